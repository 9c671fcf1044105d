"""Factorize many singular matrices. A test runs this in a process of its own."""

import sys

import numpy as np
from scipy import sparse

import cplib
from cplib.numerics import linalg


def signs(rng, rows, columns, density):
    return rng.choice([-1.0, 1], (rows, columns)) * (
        rng.random((rows, columns)) < density
    )


def too_few_columns(rng, n):
    """Some rows share fewer columns than their number, though none is empty."""
    A = signs(rng, n, n, 3 / n) + 2 * np.eye(n)[rng.permutation(n)]
    k = rng.integers(3, n // 2)
    A[:k, k - 2 :] = 0
    A[:k, 0] = 1
    return A[rng.permutation(n)][:, rng.permutation(n)]


def saddle(rng, n):
    """The optimality conditions of an LP with more variables than constraints."""
    B = signs(rng, n // 3, n, 0.1) + 2 * np.eye(n // 3)[:, np.arange(n) % (n // 3)]
    return np.block([[np.zeros((n, n)), -B.T], [B, np.zeros((n // 3, n // 3))]])


def repeated_rows(rng, n):
    """The pattern has full rank, but the numbers cancel exactly."""
    return np.kron(
        signs(rng, n // 2, n // 2, 2 / n) + 4 * np.eye(n // 2), np.ones((2, 2))
    )


def with_stored_zeros(A):
    stored = sparse.csr_array((A != 0) + np.eye(len(A)))
    stored.data = A[stored.nonzero()]
    return stored


def main(count):
    for seed in range(count):
        rng = np.random.default_rng(seed)
        kind = (too_few_columns, saddle, repeated_rows)[seed % 3]
        dense = kind(rng, rng.integers(12, 120))
        A = with_stored_zeros(dense) if seed % 2 else sparse.csr_array(dense)
        b = rng.normal(size=len(dense))
        assert linalg.lu_solver(A) is None or kind is repeated_rows
        pivoting = linalg.StaticPivoting()
        for matrix in linalg.add_diagonal(A, 0.5), A:
            linalg.lu_solver(matrix, pivoting)
        linalg.normal_solver(A, 0)
        linalg.damped_least_squares(A, b, 0)
        if solve := linalg.reduced_solvers(A)(np.flatnonzero(b < 1), 0):
            solve(b[b < 1])
        if seed % 10 == 0:
            through_the_library(A, b)


def through_the_library(A, b):
    """Free variables, and bounds that are far away, make A the Newton matrix."""
    free = cplib.LCP(A, b, -np.inf, np.inf)
    for method in cplib.solve, cplib.generalized_newton, cplib.smoothing_trust_region:
        method(free, maxiter=2)
    ones = np.ones(b.size)
    cplib.smoothing_newton(cplib.LCP(A, -A @ ones), 2 * ones, maxiter=2)
    try:
        cplib.sensitivity(cplib.LCP(A, -A @ ones), ones, b)
    except np.linalg.LinAlgError:
        return
    raise AssertionError("a singular system has no sensitivity")


if __name__ == "__main__":
    main(int(sys.argv[1]))
