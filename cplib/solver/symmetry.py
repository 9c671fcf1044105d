"""Recognise a sparse Jacobian that is symmetric once its rows have been scaled.

Multiplying F_i by a weight w_i > 0 changes no solution, but it hides symmetry. We look
for weights that restore it:

    w_i J_ij = w_j J_ji    for all i and j.

Join the unknowns i and j if J_ij is not zero. In each connected part of that graph we
may give one unknown, the root, the weight 1. The equation then fixes the weight of
each neighbour, and so on outwards along a breadth-first tree. The edges outside the
tree test the weights.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from cplib.numerics.inputs import Array
from cplib.numerics.linalg import Indices, scale_rows, with_short_indices

# Finite differences leave a Jacobian unsymmetric by about 1e-8, and a long path adds
# up many such errors in the weights.
ASYMMETRY = 1e-5


class Symmetric(NamedTuple):
    """A symmetric form of a Jacobian J: A = diag(weights) J."""

    A: sparse.csr_array
    diagonal: Array
    weights: Array | float


def symmetric_form(J: sparse.csr_array, parent: Indices) -> Symmetric | None:
    """Scale the rows of J to make it symmetric, given its `breadth_first_tree`."""
    if form := weighted(J, 1.0):
        return form
    child = np.arange(parent.size)
    with np.errstate(all="ignore"):  # an edge with no way back has no finite weight
        ratios = J[parent, child] / J[child, parent]
        return weighted(J, along_paths(np.multiply, ratios, parent))


def weighted(J: sparse.csr_array, weights: Array | float) -> Symmetric | None:
    """Return diag(weights) J, if that is symmetric and has a positive diagonal."""
    A = scale_rows(weights, J) if isinstance(weights, np.ndarray) else J
    diagonal = A.diagonal()
    if not 0 < diagonal.min() <= diagonal.max() < np.inf:
        return None
    # With the diagonal scaled to 1, compare A v and A^T v for a random v.
    scale = 1 / np.sqrt(diagonal)
    v = scale * np.random.default_rng(0).uniform(1, 2, scale.size)
    symmetric = np.abs(scale * (A @ v - A.T @ v)).max() <= ASYMMETRY
    return Symmetric(with_short_indices(A), diagonal, weights) if symmetric else None


def breadth_first_tree(J: sparse.csr_array) -> Indices:
    """Return each unknown's parent: its neighbour towards the root. A root is its own.

    A root has the fewest neighbours in its part, so on a mesh it lies at the edge.
    """
    graph = with_short_indices(J if J.data.all() else J != 0)
    degrees = np.diff(graph.indptr)
    roots = degrees.argmin(keepdims=True)
    reached, parent = csgraph.breadth_first_order(graph, roots[0])
    if reached.size < degrees.size:
        _, part = csgraph.connected_components(graph, connection="strong")
        order = degrees.argsort(kind="stable")
        roots = order[np.unique(part[order], return_index=True)[1]]
        _, parent, _ = csgraph.dijkstra(
            graph != 0, indices=roots, return_predecessors=True, min_only=True
        )
    parent[roots] = roots
    return parent.astype(np.intp)


def along_paths(operation: np.ufunc, values: Array, parent: Indices) -> Array:
    """Add or multiply the values on each unknown's path to its root.

    The root's value must be neutral. Each pass doubles the length that is covered.
    """
    while not np.array_equal(grandparent := parent[parent], parent):
        values = operation(values, values[parent])
        parent = grandparent
    return values
