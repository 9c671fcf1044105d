"""Obstacle problems on grids, for the tests of the iterative stages."""

from functools import reduce

import numpy as np
from scipy import sparse

from cplib.solver.conjugate import Quadratic


def laplacian(N, dimensions=2):
    line = sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(N, N))
    M = line
    for _ in range(dimensions - 1):
        M = sparse.kronsum(M, line)
    return sparse.csr_array(M) * (N + 1) ** 2


def dome(N, dimensions=2):
    """Return M, q and the lower bound for a membrane over a paraboloid."""
    s = np.arange(1, N + 1) / (N + 1)
    squares = sum((c - 0.5) ** 2 for c in np.meshgrid(*dimensions * [s]))
    return laplacian(N, dimensions), np.zeros(N**dimensions), 0.2 - 2 * squares.ravel()


def dome_energy(N):
    """Return the dome's energy, seen from the lowest point that is not below zero."""
    M, _, lower = dome(N)
    x = np.maximum(lower, 0)
    return Quadratic(M, M.diagonal(), M @ x, lower - x, np.full(x.size, np.inf))


def uneven(N, seed=0):
    """Return the matrix of a membrane whose stiffness varies from edge to edge."""
    slope = sparse.diags_array([1.0, -1.0], offsets=[0, -1], shape=(N + 1, N))
    same = sparse.eye_array(N)
    G = sparse.vstack([sparse.kron(slope, same), sparse.kron(same, slope)])
    stiffness = 10 ** np.random.default_rng(seed).uniform(-1, 1, G.shape[0])
    return sparse.csr_array(G.T @ sparse.diags_array(stiffness) @ G)


def inclusions(N, dimensions):
    """Return M, q and the lower bound for a membrane with very stiff patches."""
    s = np.linspace(0, 1, N + 2)
    stiff = reduce(np.multiply.outer, dimensions * [np.sin(15 * s)]).ravel() > 0.3
    slope = sparse.diags_array([-1.0, 1], offsets=[0, 1], shape=(N + 1, N + 2))
    same, M = sparse.eye_array(N + 2), 0
    for axis in range(dimensions):
        G = reduce(
            sparse.kron, [slope if k == axis else same for k in range(dimensions)]
        )
        M = M + G.T @ sparse.diags_array(2 / (abs(G) @ np.where(stiff, 1e-6, 1))) @ G
    inner = reduce(np.multiply.outer, dimensions * [s * (1 - s)]).ravel() > 0
    M = sparse.csr_array(M)[inner][:, inner] * (N + 1) ** 2
    return M, np.full(N**dimensions, 5.0), 1.5 * dome(N, dimensions)[2]


def scaled(rows, M, columns):
    return sparse.csr_array(sparse.diags_array(rows) @ M @ sparse.diags_array(columns))
