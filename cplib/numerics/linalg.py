"""Linear algebra that treats dense and sparse matrices alike, and never densifies."""

from collections.abc import Callable
from copy import copy
from functools import cache, partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from scipy.linalg import blas, lapack
from scipy.sparse.csgraph import structural_rank
from scipy.sparse.linalg import SuperLU, splu

from cplib.numerics.inputs import Array, Matrix, is_finite

Solver: TypeAlias = Callable[[Array], Array]
Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]

SAFE_MINIMUM = 1e-290  # it counts as zero, but its reciprocal does not overflow
BAND_WASTE = 4  # a band is narrow if it has at most this many places for each entry
DENSE_ROW = 10  # a row is dense if it has more than this times sqrt(n) entries
LAST_CHOICE = 1e-10  # the weight that keeps a dense row from being chosen as a pivot
STRONG_DIAGONAL = 0.1  # a diagonal entry is strong at this share of its row's largest
LEAST_PIVOT = 0.01  # it stays the pivot down to this share of its column's largest
PRODUCT_FILL = 50  # A^T A is formed only if that takes this many products an entry
# SuperLU's settings for diagonal pivots. Small blocks suit the sparse factors.
SYMMETRIC = {"options": {"SymmetricMode": True}, "panel_size": 2, "relax": 2}
REFINEMENTS = 5  # the most solves for one right side, with static pivots
REFINED = 1e-10  # the backward error at which they stop


def norm(v: Array) -> float:
    """Return the Euclidean length of a vector, without overflow in the squares."""
    return blas.dnrm2(v)


def max_norm(v: Array) -> float:
    """Return the largest absolute value in a vector that is free of NaN."""
    return abs(v.item(blas.idamax(v))) if len(v) else 0.0


def stack(blocks: list[Matrix]) -> Matrix:
    """Put matrices one above another. The result is sparse if any of them is."""
    if any(map(sparse.issparse, blocks)):
        return sparse.csr_array(sparse.vstack([*map(sparse.csr_array, blocks)]))
    return np.vstack(blocks)


def scale_rows(d: Array, A: Matrix) -> Matrix:
    """Return diag(d) A."""
    if isinstance(A, np.ndarray):
        return d[:, None] * A
    scaled = sparse.csr_array(A, dtype=float, copy=True)
    scaled.data *= np.repeat(d, np.diff(scaled.indptr))
    scaled.eliminate_zeros()
    return scaled


def scale_columns(A: Matrix, d: Array) -> Matrix:
    """Return A diag(d)."""
    if isinstance(A, np.ndarray):
        return A * d
    scaled = sparse.csr_array(A, dtype=float, copy=True)
    scaled.data *= d[scaled.indices]
    scaled.eliminate_zeros()
    return scaled


def reciprocal(v: Array) -> Array:
    """Return 1 / v for v > 0, and 0 where v is 0 or nearly so."""
    return 1 / np.where(v > SAFE_MINIMUM, v, np.inf)


def with_entries(A: sparse.csr_array, entries: NDArray[Any]) -> sparse.csr_array:
    """Return a matrix that shares the pattern of A, so that it is for reading only."""
    B = copy(A)  # a new matrix would check the pattern again
    B.data = entries
    return B


def with_short_indices(A: sparse.csr_array) -> sparse.csr_array:
    """Return A with 32-bit indices, the only kind that csgraph and PyAMG take."""
    indices = A.indices.astype(np.int32, copy=False)
    indptr = A.indptr.astype(np.int32, copy=False)
    return sparse.csr_array((A.data, indices, indptr), shape=A.shape)


def submatrix(A: Matrix, i: Indices) -> Matrix:
    """Return the rows and columns of A that have the indices i."""
    return A.take(i, 0).take(i, 1) if isinstance(A, np.ndarray) else A[i][:, i]


def add_diagonal(A: Matrix, d: ArrayLike) -> Matrix:
    """Return A + diag(d), for a vector or a scalar d."""
    if isinstance(A, np.ndarray):
        total = A.copy()
        total.ravel()[:: len(A) + 1] += np.asarray(d)
        return total
    i = np.arange(A.shape[0] + 1, dtype=np.int32)  # diags_array is much slower
    return sparse.csr_array((np.full(A.shape[0], d, float), i[:-1], i)) + A


def row_norms(A: Matrix) -> Array:
    """Return the Euclidean length of each row."""
    return _reduce_rows(np.hypot, A)


def row_maxima(A: Matrix) -> Array:
    """Return the largest absolute value in each row."""
    return _reduce_rows(np.maximum, A)


def _reduce_rows(operation: np.ufunc, A: Matrix) -> Array:
    if isinstance(A, np.ndarray):
        return operation.reduce(np.abs(A), axis=1)
    A = sparse.csr_array(A)
    reduced = operation.reduceat(np.append(np.abs(A.data), 0), A.indptr[:-1])
    return np.where(np.diff(A.indptr), reduced, 0)


def solve_linear(A: Matrix, b: Array) -> Array | None:
    """Solve A x = b by LU. Return None if A is singular or x is not finite."""
    if isinstance(A, np.ndarray) and is_finite(A):
        _, _, x, info = lapack.dgesv(A, b)
        return x if not info and is_finite(x) else None
    solve = lu_solver(A)
    return x if solve and is_finite(x := solve(b)) else None


def lu_solver(A: Matrix, general: "StaticPivoting | None" = None) -> Solver | None:
    """Factorize A and return the function b -> A^-1 b, or None if A is singular.

    A sparse matrix goes to LAPACK if it is narrowly banded, and to SuperLU if not: by
    way of `general`, if that is given and no row or column is dense.
    """
    if not is_finite(A):
        return None
    if isinstance(A, np.ndarray):
        lu, pivots, info = lapack.dgetrf(A.T)  # A.T is in LAPACK's order already
        return None if info else lambda b: lapack.dgetrs(lu, pivots, b, 1)[0]
    A = sparse.csr_array(A)
    n = A.shape[0]
    counts = np.diff(A.indptr)
    if not counts.all():
        return None
    below, above = bandwidths(A)
    if n > 2 and max(below, above) <= 1:
        *factors, info = lapack.dgttrf(*(A.diagonal(k) for k in (-1, 0, 1)), 1, 1, 1)
        return None if info else lambda b: lapack.dgttrs(*factors, b)[0]
    if (below + above) * n <= BAND_WASTE * A.nnz:
        bands = np.zeros((2 * below + above + 1, n), order="F")
        diagonal = below + above + np.repeat(np.arange(n), counts) - A.indices
        np.add.at(bands, (diagonal, A.indices), A.data)
        lu, pivots, info = lapack.dgbtrf(bands, below, above, overwrite_ab=True)
        return None if info else lambda b: lapack.dgbtrs(lu, below, above, b, pivots)[0]
    crowded = DENSE_ROW * np.sqrt(n)
    if max(counts.max(), np.bincount(A.indices).max()) <= crowded:
        return (general or _pivoted_lu)(A)
    # A dense row that is chosen as a pivot fills the factors. Make it look small.
    weights = np.where(counts > crowded, LAST_CHOICE, 1)
    weights /= row_maxima(A) + SAFE_MINIMUM
    lu = _superlu(sparse.csc_array(scale_rows(weights, A)))
    return lu and (lambda b: lu.solve(weights * b))


def reduced_solvers(A: Matrix) -> Callable[[Indices, float], Solver | None]:
    """Return a function of (i, shift) that gives a solver for A[i, i] + shift I.

    It keeps the rows and columns with the increasing indices i. If they are singular,
    there is no solver, or its answers are not finite.
    """

    def general(i: Indices, shift: float) -> Solver | None:
        B = add_diagonal(submatrix(A, i), shift) if shift else submatrix(A, i)
        if isinstance(B, np.ndarray):  # B.T is in LAPACK's order, and ours to overwrite
            lu, pivots, info = lapack.dgetrf(B.T, True)
            return None if info else lambda b: lapack.dgetrs(lu, pivots, b, 1)[0]
        return lu_solver(B)

    if isinstance(A, np.ndarray) or A.nnz > 3 * A.shape[0]:
        return general
    low, middle, high = diagonals = [A.diagonal(k) for k in (-1, 0, 1)]
    if sum(map(np.count_nonzero, diagonals)) < np.count_nonzero(A.data):
        return general

    def tridiagonal(i: Indices, shift: float, b: Array) -> Array:
        j = i[:-1]
        adjacent = i[1:] == j + 1
        bands = low[j] * adjacent, middle[i] + shift, high[j] * adjacent
        *_, x, info = lapack.dgtsv(*bands, b, True, True, True)
        return np.nan * x if info else x

    return lambda i, s: partial(tridiagonal, i, s) if i.size > 1 else general(i, s)


def bandwidths(A: sparse.csr_array) -> tuple[int, int]:
    """Count the diagonals that a matrix occupies below and above the main one."""
    A = A if A.has_sorted_indices else A.sorted_indices()
    rows = np.flatnonzero(np.diff(A.indptr))
    first, last = A.indices[A.indptr[rows]], A.indices[A.indptr[rows + 1] - 1]
    return int((rows - first).max(initial=0)), int((last - rows).max(initial=0))


def _pivoted_lu(A: sparse.csr_array) -> Solver | None:
    """Factorize A by SuperLU, in an order that suits it."""
    if (np.abs(A.diagonal()) >= STRONG_DIAGONAL * row_maxima(A)).all():
        # Pivots can stay on the diagonal, where a symmetric ordering halves the fill.
        lu = _symmetric_lu(A.T, LEAST_PIVOT)  # A.T is in SuperLU's format already
        return lu and (lambda b: lu.solve(b, "T"))
    lu = _superlu(sparse.csc_array(A))
    return None if lu is None else lu.solve


class StaticPivoting:
    """Factorize matrices of one pattern in one order, with pivots on the diagonal.

    Exchanging rows can fill the factors of a saddle-point matrix many times over.
    Iterative refinement makes up for small pivots instead. Where it cannot, rows are
    exchanged after all, and a singular matrix then gives a solution of NaN.
    """

    def __init__(self) -> None:
        self.order: Indices | None = None

    def __call__(self, A: sparse.csr_array) -> Solver | None:
        if self.order is None:
            order = np.arange(A.shape[0])
            lu = _symmetric_lu(A.T, 0)
            self.order = lu and np.argsort(lu.perm_c)
        else:
            order = self.order
            lu = _symmetric_lu(submatrix(A, order).T, 0, "NATURAL")
        if lu is None:
            return _pivoted_lu(A)
        sizes = abs(A)
        pivoted = cache(lambda: _pivoted_lu(A))

        def solve(b: Array) -> Array:
            x, residual = np.zeros(b.size), b
            for _ in range(REFINEMENTS):
                x[order] += lu.solve(residual[order], "T")
                residual = b - A @ x
                if (abs(residual) <= REFINED * (sizes @ abs(x) + abs(b))).all():
                    return x
            fallback = pivoted()
            return fallback(b) if fallback else np.full(b.size, np.nan)

        return solve


def _symmetric_lu(
    A: sparse.csc_array, threshold: float, ordering: str = "MMD_AT_PLUS_A"
) -> SuperLU | None:
    """Permute rows and columns alike, and prefer diagonal pivots above a threshold."""
    return _superlu(A, permc_spec=ordering, diag_pivot_thresh=threshold, **SYMMETRIC)


def _superlu(A: sparse.csc_array, **settings: Any) -> SuperLU | None:
    """Return SuperLU's factors of A, or None if A is singular.

    Every call of SuperLU must come through here. If a column has no entry left to
    pivot on, SuperLU reads memory that it never wrote, and may end the process. That
    cannot happen if A has n nonzero entries in different rows and columns, since
    each elimination leaves such a set in the rest of the matrix.
    """
    if not A.diagonal().all():
        A = with_short_indices(A.T.copy()).T
        A.sum_duplicates()
        A.eliminate_zeros()
        if structural_rank(A.T) < A.shape[0]:
            return None
    try:
        return splu(A, **settings)
    except RuntimeError:  # SuperLU's way to report a zero pivot
        return None


def normal_solver(A: Matrix, shift: ArrayLike) -> Solver | None:
    """Factorize A^T A + diag(shift), and return the function that solves with it.

    Return None if that matrix is not positive definite in floating point.
    """
    if not _has_dense_row(A):
        return _cholesky(add_diagonal(A.T @ A, shift))
    # One dense row would fill the whole of A^T A, so solve for x and -A x together.
    m, n = A.shape
    corner = sparse.diags_array(-np.full(n, shift, float))
    blocks = [[sparse.eye_array(m), A], [A.T, corner]]
    solve = lu_solver(sparse.block_array(blocks, format="csr"))
    return solve and (lambda b: solve(np.append(np.zeros(m), -b))[m:])


def damped_least_squares(A: Matrix, b: Array, damping: ArrayLike) -> Array | None:
    """Minimise |A x - b|^2 + sum(damping x^2). Return None if that fails."""
    if not _has_dense_row(A):
        return solve_linear(add_diagonal(A.T @ A, damping), A.T @ b)
    solve = normal_solver(A, damping)
    return x if solve and is_finite(x := solve(A.T @ b)) else None


def _has_dense_row(A: Matrix) -> bool:
    """Tell whether A is sparse and A^T A would be far less so."""
    if isinstance(A, np.ndarray):
        return False
    return bool((np.diff(A.indptr) ** 2.0).sum() > PRODUCT_FILL * A.nnz)


def _cholesky(B: Matrix) -> Solver | None:
    """Factorize a symmetric B and return the function b -> B^-1 b.

    Return None if B is not positive definite in floating point.
    """
    if not is_finite(B):
        return None
    if isinstance(B, np.ndarray):
        R, info = lapack.dpotrf(B)
        return None if info else lambda b: lapack.dpotrs(R, b)[0]
    # SciPy has no sparse Cholesky. LU with pivots on the diagonal is the same
    # elimination, and its pivots are positive exactly when Cholesky succeeds.
    lu = _symmetric_lu(sparse.csc_array(B), 0)
    if lu is None or (lu.perm_r != lu.perm_c).any():  # a zero drove it off the diagonal
        return None
    return lu.solve if (lu.U.diagonal() > 0).all() else None
