"""Which entries of a Jacobian may be nonzero, and which columns can share a call.

Columns that have no row in common can be differenced together: when all their
unknowns move at once, each value of the function feels only one of them. The idea is
due to Curtis, Powell and Reid (1974), as cited in SciPy's `least_squares`.

A pattern holds a matrix as an array of its *entries*. For a vector v, ``v[rows]`` and
``v[columns]`` line up with that array, so one formula serves dense and sparse alike.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from cplib.numerics.inputs import Array, Matrix, as_matrix, require
from cplib.numerics.linalg import Mask

MAX_UNKNOWNS = 5000  # a dense Jacobian of this size takes 200 MB

Group: TypeAlias = tuple[Any, Any, Any]  # indices of columns, rows and entries


class DensePattern:
    """Every entry may be nonzero. The array of entries is the matrix itself."""

    def __init__(self, shape: tuple[int, int]) -> None:
        require(
            shape[1] <= MAX_UNKNOWNS,
            f"a dense finite-difference Jacobian is limited to {MAX_UNKNOWNS} "
            f"unknowns, but this problem has {shape[1]}; pass a sparse Jacobian as "
            "jac, or the pattern of its nonzeros as jac_sparsity",
        )
        self.shape = shape
        self.entries_shape = shape
        self.rows: Any = np.s_[:, None]
        self.columns: Any = np.s_[:]

    def groups(self, wanted: Mask) -> Iterator[Group]:
        """Yield the groups that hold a wanted column. Here each column is alone."""
        return ((j, np.s_[:], np.s_[:, j]) for j in wanted.nonzero()[0].tolist())

    def columns_with(self, marked: Mask) -> Mask:
        """Tell which columns hold a marked entry. One answer may stand for all."""
        return np.logical_or.reduce(marked)

    def matrix(self, entries: Array) -> Matrix:
        """Return the matrix that has these entries."""
        return entries


class SparsePattern:
    """Only the nonzeros of a given matrix may be. The entries run row by row.

    The methods are those of `DensePattern`.
    """

    def __init__(self, given: Any) -> None:
        self.ones = sparse.csr_array(as_matrix(given, "jac_sparsity"))
        # A stored zero counts: it may be a Jacobian's entry that vanished by luck.
        self.ones.data[:] = 1
        self.shape = self.ones.shape
        self.rows = np.repeat(np.arange(self.shape[0]), np.diff(self.ones.indptr))
        self.columns = self.ones.indices
        self.entries_shape = self.columns.shape

    @cached_property
    def _groups(self) -> list[Group]:
        longest = np.diff(self.ones.indptr).max()
        require(
            longest <= MAX_UNKNOWNS,
            f"jac_sparsity has a row of {longest} nonzeros, so each Jacobian would "
            "take as many evaluations; pass a sparse Jacobian as jac",
        )
        group = group_columns(self.ones)
        numbers = sparse.csc_array(self.matrix(np.arange(self.rows.size)))
        members = [np.flatnonzero(group == g) for g in range(group.max() + 1)]
        entries = [numbers[:, j].data for j in members]
        return [(j, self.rows[k], k) for j, k in zip(members, entries)]

    def groups(self, wanted: Mask) -> Iterator[Group]:
        return (group for group in self._groups if wanted[group[0]].any())

    def columns_with(self, marked: Mask) -> Mask:
        return np.bincount(self.columns[marked], minlength=self.shape[1]) > 0

    def matrix(self, entries: NDArray[Any]) -> Matrix:
        layout = entries, self.columns, self.ones.indptr
        return sparse.csr_array(layout, shape=self.shape, copy=True)


Pattern: TypeAlias = DensePattern | SparsePattern


def group_columns(A: sparse.csr_array) -> NDArray[np.intp]:
    """Put each column, in turn, in the first group that has none of its rows."""
    by_column = A.tocsc()
    all_rows = by_column.indices.tolist()
    present = [0] * A.shape[0]  # bit g of present[i] is set if group g has row i
    groups = []
    for start, end in pairwise(by_column.indptr.tolist()):
        rows = all_rows[start:end]
        taken = 0
        for i in rows:
            taken |= present[i]
        first_free = ~taken & (taken + 1)  # the lowest bit that is not set
        for i in rows:
            present[i] |= first_free
        groups.append(first_free.bit_length() - 1)
    return np.array(groups)
