"""Complementarity problems: with bounds, or between two functions."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds

from cplib.numerics import Array, Matrix, is_finite, require
from cplib.numerics.inputs import as_matrix, as_vector
from cplib.numerics.linalg import max_norm, stack
from cplib.problems.base import Point, Problem
from cplib.problems.bounds import as_bounds, two_sides
from cplib.problems.function import Function, UserFunction
from cplib.problems.labels import Labels


class MCP(Problem):
    """A mixed complementarity problem: one with lower and upper bounds.

    Find x between the bounds such that each ``F(x)[i]`` is >= 0 if ``x[i]`` is at
    its lower bound, <= 0 if it is at its upper bound, and 0 if it is in between.

    Parameters
    ----------
    F : callable
        Maps a vector of length n to a vector of length n.
    lower, upper : array_like
        Vectors, or one number for all. They may be equal. None or infinity means no
        bound. A `scipy.optimize.Bounds` may stand in place of both.
    jac : callable, optional
        Returns the dense or sparse Jacobian of `F`. The default is finite
        differences that stay inside the bounds.
    args : tuple, optional
        Further arguments: the calls are ``F(x, *args)`` and ``jac(x, *args)``.
    jac_sparsity : array_like or sparse matrix, optional
        An n by n matrix that is nonzero, or has a stored entry, wherever the Jacobian
        may be nonzero. Finite differences are then sparse, and columns with no row
        in common share a call of `F`. Without it they are limited to 5,000 unknowns.
        `check_jacobian` tests the pattern.
    bounds : Bounds or sequence of (min, max) tuples, optional
        In place of `lower` and `upper`, as for `scipy.optimize.minimize`.

    Notes
    -----
    The unknowns are one vector, and everything is matched by position. If the bounds,
    the start or the values of `F` or `jac` carry pandas labels in different orders,
    a ValueError says so.

    Examples
    --------
    >>> cplib.MCP(lambda x: x - 3, lower=0, upper=2).residual([2.0])
    0.0
    """

    def __init__(
        self,
        F: UserFunction,
        lower: Any = ...,
        upper: Any = ...,
        jac: UserFunction | None = None,
        *,
        args: Any = (),
        jac_sparsity: Any = None,
        bounds: Any = None,
    ) -> None:
        lower, upper = two_sides(lower, upper, bounds)
        labels = self.labels.learner()
        lower = labels.align(lower, "lower")
        upper = labels.align(upper, "upper")
        jac_sparsity = labels.align(jac_sparsity, "jac_sparsity")
        self.labels = Labels(labels.orders)
        self.lower, self.upper = box = as_bounds(lower, upper)
        self.size = None if self.lower.size == 1 else self.lower.size
        f = Function(F, jac, ("F", "jac"), args, jac_sparsity, bounds=box)
        self.functions, f.labels = (f,), self.labels
        if jac_sparsity is not None:
            self._sized(np.shape(jac_sparsity)[1], "a row of jac_sparsity")

    @classmethod
    def from_sympy(cls, expressions: Any, symbols: Any, *args: Any, **kw: Any) -> Self:
        """Build the problem, with an exact Jacobian, from SymPy expressions.

        Parameters
        ----------
        expressions, symbols : sequence
            The components of F, and the unknowns in order.
        *args, **kw
            The bounds `lower` and `upper`, if the class takes them.

        Notes
        -----
        Finite sums and products are written out, and a definite integral is found in
        closed form or by quadrature, which can miss a very narrow peak. Where NumPy
        lacks a function or a term overflows, SymPy does the arithmetic, slowly. Beyond
        100 unknowns the Jacobian is sparse, if nine tenths of it is zero.
        """
        from cplib.problems.symbolic import compile_with_jacobian

        F, jac = compile_with_jacobian(expressions, symbols, square=True)
        return cls(F, *args, **kw, jac=jac)._sized(jac.shape[1])  # type: ignore[misc]

    def start(self, x0: ArrayLike | None) -> Array:
        """Check and copy a start. Without one, bounds of length 1 mean one unknown."""
        is_unsized = x0 is None and self.size is None
        return super().start(np.zeros(1) if is_unsized and self.lower.ndim else x0)

    def F(self, x: ArrayLike) -> Array:
        """Return F(x)."""
        return self.functions[0](x)

    def jac(self, x: ArrayLike) -> Matrix:
        """Return the Jacobian of F at x."""
        return self.functions[0].jacobian(x)

    def measure(self, x: Array) -> Point:
        """Do as `Problem.measure` does, without copying x or F(x)."""
        F = self.functions[0].borrow(x)
        return Point(x, F, max_norm(self.gap(x, F)) if is_finite(F) else np.inf)

    def gap(self, x: Array, F: Array) -> Array:
        """Return each equation's signed residual, clip(F, x - upper, x - lower)."""
        # The textbook form x - clip(x - F, lower, upper) loses F when x is huge.
        gap = x - self.upper  # reused, as new memory is slow for a large problem
        np.maximum(F, gap, out=gap)
        return np.minimum(gap, x - self.lower, out=gap)


class NCP(MCP):
    """A nonlinear complementarity problem: x >= 0, F(x) >= 0 and x.F(x) = 0.

    Parameters
    ----------
    F, jac, args, jac_sparsity
        As for `MCP`, of which this is the case with bounds 0 and infinity.

    Examples
    --------
    >>> import sympy
    >>> x, y = sympy.symbols("x y")
    >>> problem = cplib.NCP.from_sympy([x**2 - 4, x + y], [x, y])
    >>> problem.residual([2, 0])
    0.0
    >>> problem.jac([2, 0])
    array([[4., 0.],
           [1., 1.]])
    """

    def __init__(
        self,
        F: UserFunction,
        jac: UserFunction | None = None,
        *,
        args: Any = (),
        jac_sparsity: Any = None,
    ) -> None:
        super().__init__(F, 0.0, np.inf, jac, args=args, jac_sparsity=jac_sparsity)

    def gap(self, x: Array, F: Array) -> Array:
        """Return each equation's signed residual, min(F, x)."""
        return np.minimum(F, x)


class LCP(MCP):
    """A linear complementarity problem: an `MCP` with F(x) = M x + q.

    Parameters
    ----------
    M : array_like or sparse matrix
        A square matrix. It is copied, and stays sparse if it is sparse.
    q : array_like
        A vector.
    lower, upper, bounds
        As for `MCP`; by default, 0 and infinity.

    Notes
    -----
    If `M` is a pandas DataFrame, the unknowns are in the order of its columns. Its
    rows, and any Series given as `q`, a bound or a start, are matched by label.

    Examples
    --------
    >>> cplib.LCP([[4, 1], [2, 3]], [1, -1]).residual([0, 1 / 3])
    0.0
    """

    def __init__(
        self,
        M: Any,
        q: ArrayLike,
        lower: Any = 0.0,
        upper: Any = np.inf,
        *,
        bounds: Any = None,
    ) -> None:
        self.labels = Labels(learning=True)
        M = self.labels.align(M, "M", binding=True)
        self.q = as_vector(self.labels.align(q, "q"), "q", empty=True)
        n = self.q.size
        self.M = as_matrix(M, f"M (for q of length {n})", (n, n))
        require(is_finite(self.M), "M contains NaN or infinity")
        require(is_finite(self.q), "q contains NaN or infinity")
        if bounds is not None or isinstance(lower, Bounds):  # the defaults give way
            lower = ... if np.array_equal(lower, 0.0) else lower
            upper = ... if np.array_equal(upper, np.inf) else upper
        super().__init__(self._affine, lower, upper, self._constant, bounds=bounds)
        self._sized(n, "q")

    def borrow_jacobian(self, x: Array) -> Matrix:
        """Return M, for reading only. It counts as one evaluation, as any other."""
        self.functions[0].njev += 1
        return self.M

    def _affine(self, x: Array) -> Array:
        return self.M @ x + self.q

    def _constant(self, x: Array) -> Matrix:
        return self.M

    @classmethod
    def from_sympy(cls, expressions: Any, symbols: Any, *args: Any, **kw: Any) -> Self:
        """Build the problem from SymPy expressions that are affine in the symbols."""
        from cplib.problems.symbolic import affine_parts

        return cls(*affine_parts(expressions, symbols), *args, **kw)


class GCP(Problem):
    """A generalized complementarity problem: F(x) >= 0, G(x) >= 0 and F.G = 0.

    Parameters
    ----------
    F, G : callable
        Each maps a vector of length n to a vector of length n.
    jac_F, jac_G : callable, optional
        Their dense or sparse Jacobians; by default, finite differences.
    args, jac_sparsity
        As for `MCP`, and shared by F and G: the pattern must cover both Jacobians.

    Examples
    --------
    >>> cplib.GCP(lambda x: x - 1, lambda x: 3 - x).residual([3.0])
    0.0
    """

    def __init__(
        self,
        F: UserFunction,
        G: UserFunction,
        jac_F: UserFunction | None = None,
        jac_G: UserFunction | None = None,
        *,
        args: Any = (),
        jac_sparsity: Any = None,
    ) -> None:
        self.functions = (
            Function(F, jac_F, ("F", "jac_F"), args, jac_sparsity),
            Function(G, jac_G, ("G", "jac_G"), args, jac_sparsity),
        )

    @classmethod
    def from_sympy(cls, F: Any, G: Any, symbols: Any) -> Self:
        """Build the problem, with exact Jacobians, from two lists of expressions."""
        from cplib.problems.symbolic import compile_with_jacobian

        f, jac_f = compile_with_jacobian(F, symbols, square=True)
        g, jac_g = compile_with_jacobian(G, symbols, square=True)
        return cls(f, g, jac_f, jac_g)._sized(jac_f.shape[1])

    def F(self, x: ArrayLike) -> Array:
        """Return F(x)."""
        return self.functions[0](x)

    def G(self, x: ArrayLike) -> Array:
        """Return G(x)."""
        return self.functions[1](x)

    def jac_F(self, x: ArrayLike) -> Matrix:
        """Return the Jacobian of F at x."""
        return self.functions[0].jacobian(x)

    def jac_G(self, x: ArrayLike) -> Matrix:
        """Return the Jacobian of G at x."""
        return self.functions[1].jacobian(x)

    def gap(self, x: Array, F: Array) -> Array:
        """Return each pair's signed residual, min(F, G)."""
        G = self.G(x)
        return np.where(np.isfinite(G), np.minimum(F, G), np.inf)

    @property
    def counts(self) -> dict[str, int]:
        F, G = self.functions
        return {"nfev": max(F.nfev, G.nfev), "njev": max(F.njev, G.njev)}

    def borrow(self, x: Array) -> Array:
        return np.append(self.F(x), self.G(x))

    def borrow_jacobian(self, x: Array) -> Matrix:
        return stack([self.jac_F(x), self.jac_G(x)])
