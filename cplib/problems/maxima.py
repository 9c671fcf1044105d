"""Problems stated with a maximum: max-equations and minimax."""

from collections.abc import Mapping
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from cplib.numerics.inputs import Array, Matrix, as_matrix, is_finite, require
from cplib.numerics.linalg import Indices, norm, stack
from cplib.numerics.weights import best_weights
from cplib.problems.base import Point, Problem
from cplib.problems.function import Function, UserFunction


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

    functions: tuple["_Rows"]

    def __init__(
        self,
        rows: UserFunction,
        jac: UserFunction | None = None,
        *,
        args: Any = (),
        jac_sparsity: Any = None,
    ) -> None:
        names = "rows", "jac"
        self.functions = (_Rows(rows, jac, names, args, jac_sparsity, square=False),)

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
        return self.split(self.pieces(x))

    def split(self, values: Array) -> list[Array]:
        """Cut a vector that has an entry for each piece into rows."""
        return np.split(values, np.cumsum(self.functions[0].lengths)[:-1])

    def highest(self, values: Array) -> Indices:
        """Return the index of each row's largest entry in such a vector."""
        starts = np.cumsum([0, *self.functions[0].lengths[:-1]])
        return starts + [row.argmax() for row in self.split(values)]

    def fun(self, x: ArrayLike) -> Array:
        """Return the maximum of each row."""
        return np.array([row.max() for row in self.rows(x)])


class _Rows(Function):
    """A function that returns rows, read as one vector with the rows end to end."""

    lengths: list[int]  # of the rows, at the latest call

    def _read_value(self, raw: Any, index: str = "") -> Array:
        if hasattr(raw, "iloc"):  # a DataFrame would yield its column names
            raw = self.labels.align(raw, "rows(x)").to_numpy()
        rows = list(raw) if np.iterable(raw) and not isinstance(raw, Mapping) else []
        require(rows, "rows(x) must be a list of rows")
        rows = [Function._read_value(self, row, f"[{i}]") for i, row in enumerate(rows)]
        self.lengths = [row.size for row in rows]
        if 0 in self.lengths:
            raise ValueError(f"rows(x)[{self.lengths.index(0)}] is empty")
        return np.concatenate(rows)

    def _read_jacobian(self, raw: Any, shape: tuple[int, int]) -> Matrix:
        is_matrix = sparse.issparse(raw) or hasattr(raw, "iloc") or not np.iterable(raw)
        if is_matrix or len(raw) != len(self.lengths):  # already stacked
            return super()._read_jacobian(raw, shape)
        blocks = [
            as_matrix(self.labels.align(block, "jac(x)"), f"jac(x)[{i}]", (m, shape[1]))
            for i, (block, m) in enumerate(zip(raw, self.lengths))
        ]
        return stack(blocks)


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
        given = pieces, jac, ("pieces", "jac"), args, jac_sparsity
        self.functions = (Function(*given, square=False, order=2),)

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

    def measure(self, x: Array) -> Point:
        return Point(x, self.fun(x), self.residual(x))
