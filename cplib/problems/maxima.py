"""Problems stated with a maximum: max-equations and minimax."""

from collections.abc import Mapping
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from cplib.numerics.inputs import Array, Matrix, as_matrix, is_finite, require
from cplib.numerics.linalg import norm
from cplib.numerics.weights import best_weights
from cplib.problems.base import Problem, max_norm
from cplib.problems.function import Function, UserFunction
from cplib.problems.labels import Labels


class _Maxima(Problem):
    """A problem made of smooth functions, its *pieces*."""

    def pieces(self, x: ArrayLike) -> Array:
        """Return the values of all the pieces, end to end in one vector."""
        return self.functions[0](x)

    def jac(self, x: ArrayLike) -> Matrix:
        """Return the Jacobian of `pieces` at x."""
        return self.functions[0].jacobian(x)


class MaxEquations(_Maxima):
    """A system of equations ``max(rows(x)[i]) = 0``, one for each row i.

    Parameters
    ----------
    rows : callable
        Returns a sequence of rows of numbers. Rows may differ in length.
    jac : callable, optional
        Returns one Jacobian for each row, or all of them stacked in one dense or
        sparse matrix. The default is finite differences.
    args, jac_sparsity : optional
        As for `MCP`. The pattern is that of the stacked Jacobian.

    Examples
    --------
    >>> problem = cplib.MaxEquations(lambda x: [[x[0] - 1, -x[1]], [x[1] - 2]])
    >>> problem.fun([3, 2])
    array([2., 0.])
    """

    def __init__(
        self,
        rows: UserFunction,
        jac: UserFunction | None = None,
        *,
        args: Any = (),
        jac_sparsity: Any = None,
    ) -> None:
        self._rows = _Rows(
            rows, jac, ("rows", "jac"), args=args, sparsity=jac_sparsity, square=False
        )
        self._set_functions(self._rows)

    @classmethod
    def from_sympy(cls, rows: Any, symbols: Any) -> Self:
        """Build the problem, with exact Jacobians, from rows of SymPy expressions."""
        from cplib.problems.symbolic import as_list, compile_with_jacobian

        rows = [*map(as_list, rows.tolist() if hasattr(rows, "tolist") else rows)]
        pieces, jac = compile_with_jacobian([e for row in rows for e in row], symbols)
        in_rows = partial(_in_rows, pieces, [*map(len, rows)])
        return cls(in_rows, jac)._sized(jac.shape[1])

    def rows(self, x: ArrayLike) -> list[Array]:
        """Return the rows at x."""
        return np.split(self.pieces(x), np.cumsum(self._rows.lengths)[:-1])

    def fun(self, x: ArrayLike) -> Array:
        """Return the maximum of each row."""
        return np.array([row.max() for row in self.rows(x)])

    def residual(self, x: ArrayLike) -> float:
        """Return the max-norm of the row maxima."""
        return max_norm(self.fun(x))


class _Rows(Function):
    """A function that returns rows, read as one vector with the rows end to end."""

    lengths: list[int]  # of the rows, at the latest call

    def value(self, x: Array, labels: Labels) -> Array:
        given = self.f(x, *self.args)
        if hasattr(given, "iloc"):  # a DataFrame would yield its column names
            given = labels.align(given, "rows(x)").to_numpy()
        is_list = np.iterable(given) and not isinstance(given, Mapping)
        given = list(given) if is_list else []
        require(given, "rows(x) must be a list of rows")
        rows = [self.read(row, f"rows(x)[{i}]", labels) for i, row in enumerate(given)]
        self.lengths = [row.size for row in rows]
        return np.concatenate(rows)

    def jacobian(self, x: Array, shape: tuple[int, int], labels: Labels) -> Matrix:
        assert self.jac is not None
        blocks = labels.align(self.jac(x, *self.args), "jac(x)")
        is_matrix = sparse.issparse(blocks) or hasattr(blocks, "iloc")
        is_list = np.iterable(blocks) and not is_matrix
        if not is_list or len(blocks) != len(self.lengths):  # already stacked
            return as_matrix(blocks, "jac(x)", shape)
        matrices = [
            as_matrix(labels.align(block, "jac(x)"), f"jac(x)[{i}]", (m, x.size))
            for i, (block, m) in enumerate(zip(blocks, self.lengths))
        ]
        if any(map(sparse.issparse, matrices)):
            return sparse.csr_array(sparse.vstack([*map(sparse.csr_array, matrices)]))
        return np.vstack(matrices)


def _in_rows(pieces: UserFunction, lengths: list[int], x: Array) -> list[Array]:
    return np.split(pieces(x), np.cumsum(lengths)[:-1])


class Minimax(_Maxima):
    """The problem of minimising ``max(pieces(x))``.

    Parameters
    ----------
    pieces : callable
        Maps a vector of length n to the values of m smooth functions.
    jac : callable, optional
        Returns their m by n Jacobian. The default is central differences.
    args, jac_sparsity : optional
        As for `MCP`.

    Examples
    --------
    >>> problem = cplib.Minimax(lambda x: [x[0] ** 2, (x[0] - 2) ** 2])
    >>> problem.fun([1.0]), problem.residual([1.0]) < 1e-9
    (1.0, True)
    """

    def __init__(
        self,
        pieces: UserFunction,
        jac: UserFunction | None = None,
        *,
        args: Any = (),
        jac_sparsity: Any = None,
    ) -> None:
        # The residual needs differences of better than first order.
        options = {"args": args, "sparsity": jac_sparsity, "square": False, "order": 2}
        self._set_functions(Function(pieces, jac, ("pieces", "jac"), **options))

    @classmethod
    def from_sympy(cls, pieces: Any, symbols: Any) -> Self:
        """Build the problem, with an exact Jacobian, from SymPy expressions."""
        from cplib.problems.symbolic import compile_with_jacobian

        values, jac = compile_with_jacobian(pieces, symbols)
        return cls(values, jac)._sized(jac.shape[1])

    def fun(self, x: ArrayLike) -> float:
        """Return max(pieces(x))."""
        return float(self.pieces(x).max())

    def residual(self, x: ArrayLike) -> float:
        """Return the error in the first-order optimality conditions.

        At a minimiser a convex combination of the active pieces' gradients is zero.
        The residual is the least length of a convex combination of the vectors
        (gradient, gap below the maximum), one for each piece.
        """
        values = self.pieces(x)
        if not is_finite(values) or not is_finite(J := self.jac(x)):
            return np.inf
        gaps = values.max() - values
        w = best_weights(J, gaps)
        return norm(np.append(J.T @ w, gaps @ w))
