"""Recognising a symmetric matrix behind scaled rows and columns."""

import numpy as np
import pytest
from scipy import sparse

from cplib.solver.symmetry import along_paths, breadth_first_tree, symmetric_form
from tests.solver.grids import laplacian, scaled, uneven


def form(J):
    return symmetric_form(J, breadth_first_tree(J))


def random_scales(n):
    return 10 ** np.random.default_rng(0).uniform(-8, 8, (2, n))


@pytest.mark.parametrize(
    "M",
    [
        uneven(9),
        laplacian(4, 3),
        sparse.block_diag([uneven(4), [[2.0]], laplacian(70, 1)]),
    ],
    ids=["uneven", "cube", "three parts"],
)
def test_scaling_is_undone(M):
    rows, columns = random_scales(M.shape[0])
    J = scaled(rows, M, columns)
    A, _, weights = form(J)
    A = A.toarray()
    np.testing.assert_allclose(A, A.T, rtol=1e-12)
    np.testing.assert_allclose(A, weights[:, None] * J.toarray(), rtol=1e-12)


@pytest.mark.parametrize(("dimensions", "depth"), [(1, 6), (2, 12), (3, 18)])
def test_the_tree_goes_from_corner_to_corner_in_any_numbering(dimensions, depth):
    order = np.random.default_rng(0).permutation(7**dimensions)
    parent = breadth_first_tree(laplacian(7, dimensions)[order][:, order])
    edges = 1 * (parent != np.arange(parent.size))
    assert along_paths(np.add, edges, parent).max() == depth


def test_the_errors_of_finite_differences_are_forgiven():
    J = laplacian(150)
    J.data *= 1 + 3e-8 * np.random.default_rng(0).normal(size=J.nnz)
    assert form(J) is not None


def test_stored_zeros_and_long_indices_do_no_harm():
    J = laplacian(5)
    J[0, 1] = J[1, 0] = 0
    J.indices, J.indptr = J.indices.astype(np.int64), J.indptr.astype(np.int64)
    before = J.copy()
    assert form(J).A.indices.dtype == np.int32
    np.testing.assert_array_equal(J.data, before.data)


@pytest.mark.parametrize(
    ("entry", "factor"),
    [
        ((7, 8), 1.01),  # no weights can mend a cycle through this edge
        ((0, 1), 0),
        ((1, 0), 0),
        ((0, 1), -1),
        ((7, 7), 0),
        ((7, 7), -1),
        ((7, 8), np.nan),
        ((7, 7), np.inf),
    ],
)
def test_other_matrices_are_refused(entry, factor):
    J = laplacian(5)
    J[entry] *= factor
    assert form(J) is None
