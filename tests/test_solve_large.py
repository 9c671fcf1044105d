"""`cplib.solve` on large problems, and its linear algebra."""

import runpy
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

import cplib
from cplib import LCP, MCP, NCP, solve
from cplib.numerics.linalg import (
    damped_least_squares,
    lu_solver,
    reduced_solvers,
    row_maxima,
)

BENCHMARKS = Path(__file__).parents[1] / "benchmarks"
WORKLOADS = runpy.run_path(str(BENCHMARKS / "workloads.py"))


def second_differences(n, diagonal=2.0):
    return sparse.diags_array([-1.0, diagonal, -1.0], offsets=[-1, 0, 1], shape=(n, n))


def bordered(n):
    ones = np.ones((n, 1))
    return sparse.bmat([[None, ones.T], [-ones, second_differences(n, 4.0)]])


@pytest.mark.parametrize("N", [32, 96])
def test_the_obstacle_takes_few_steps(N):
    w = WORKLOADS["obstacle"](N)
    result = solve(LCP(*w.affine, w.lower))
    assert result.success and result.nit <= 15
    assert 0.05 < np.mean(result.x == w.lower) < 0.95


def test_a_nonlinear_obstacle_with_two_bounds_and_fixed_variables():
    K = sparse.kronsum(*2 * [second_differences(96)]) * 97**2
    upper = np.where(np.arange(96**2) % 5000, 0.3, 0)
    jac = lambda u: K - sparse.diags_array(5 * np.exp(u))
    result = solve(MCP(lambda u: K @ u - 5 * np.exp(u), 0, upper, jac))
    assert result.success and result.nit < 25


def test_lius_family_needs_only_active_sets():
    example = cplib.examples.liu_family(200, seed=0)
    result = solve(example.problem, example.starts[0])
    assert result.success and result.nit <= 8


def test_a_dense_row_and_column_stay_sparse():
    n = 20_000
    q = np.append(-n / 2, np.random.default_rng(0).normal(size=n))
    problem = LCP(bordered(n), q, lower=np.append(-np.inf, np.zeros(n)))
    tracemalloc.start()
    result, step = solve(problem), damped_least_squares(problem.M, q, 1e-4)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.success and step is not None and peak < 8 * n**2 / 50


@pytest.mark.parametrize("kind", ["negative", "zero", "floating"])
def test_a_large_infeasible_lcp_ends_early(kind):
    n = 5000
    floating = second_differences(n).tolil()
    floating[0, 0] = floating[-1, -1] = 1
    M = {"negative": -sparse.eye(n), "zero": 0 * sparse.eye(n), "floating": floating}
    result = solve(LCP(M[kind], np.random.default_rng(0).normal(size=n) - 0.1))
    assert not result.success and result.nit < 100


def test_a_tolerance_below_rounding_ends_early():
    w = WORKLOADS["tridiagonal"](2000)
    result = solve(LCP(*w.affine), tol=1e-30)
    assert result.residual < 1e-14 and result.nit < 80


def test_large_dense_work_is_refused():
    with pytest.raises(ValueError, match="limited to 5000.*sparse Jacobian"):
        solve(NCP(lambda x: x - 1), np.zeros(10**5))
    with pytest.raises(ValueError, match="up to 5000.*sparse Jacobian"):
        solve(cplib.Minimax(lambda x: x, lambda x: sparse.eye(x.size)), np.ones(10**5))


@pytest.mark.parametrize(
    "A",
    [
        second_differences(2),
        second_differences(30, 0.1),
        sparse.diags_array([1.0, 2, 5, -1], offsets=[-3, -1, 0, 2], shape=(30, 30)),
        sparse.kronsum(*2 * [second_differences(20) + 0.3 * sparse.eye(20, k=1)]),
        sparse.eye(50, k=25) + 2 * sparse.eye(50, k=-25),
        bordered(300),
    ],
    ids=["tiny", "tridiagonal", "banded", "grid", "zero diagonal", "bordered"],
)
def test_each_factorization_agrees_with_numpy(A):
    A, b = sparse.csr_array(A), np.cos(np.arange(A.shape[0]))
    dense = A.toarray()
    damped = np.linalg.solve(dense.T @ dense + 0.1 * np.eye(b.size), dense.T @ b)
    for matrix in A, dense:
        np.testing.assert_allclose(dense @ lu_solver(matrix)(b), b, atol=1e-9)
        np.testing.assert_allclose(
            damped_least_squares(matrix, b, 0.1), damped, atol=1e-8
        )
        i = np.flatnonzero(b > -0.5)
        part = dense[np.ix_(i, i)] + 0.7 * np.eye(i.size)
        np.testing.assert_allclose(part @ reduced_solvers(matrix)(i, 0.7)(b[i]), b[i])
        np.testing.assert_array_equal(row_maxima(matrix), np.abs(dense).max(axis=1))
    dense[1] = dense[0]
    dense[:, 0] = 0
    assert lu_solver(sparse.csr_array(dense)) is None
