"""What every method promises: input as people write it, and no false success."""

import math

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import cplib
from cplib import LCP, MCP, NCP, Status

METHODS = [
    cplib.solve,
    cplib.generalized_newton,
    cplib.steepest_descent,
    cplib.smoothing_gradient,
    cplib.smoothing_trust_region,
    cplib.smoothing_newton,
]
M, Q, X0, SOLUTION = [[4, 1], [2, 3]], [1, -1], [0.3, 0.7], [0, 1 / 3]
VECTORS = {
    "tuple": tuple,
    "column": lambda v: np.reshape(v, (-1, 1)),
    "row": lambda v: np.reshape(v, (1, -1)),
    "float32": lambda v: np.array(v, np.float32),
    "matrix": lambda v: np.matrix(v).T,
    "series": lambda v: pd.Series(v, index=["b", "a"]),
}
MATRICES = {
    "list": list,
    "float32": np.float32,
    "matrix": np.matrix,
    "frame": pd.DataFrame,
    "sparse": sparse.csr_array,
}

pytestmark = pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")


@pytest.fixture(params=METHODS, ids=lambda method: method.__name__)
def method(request):
    return request.param


def F(x):
    return np.array(M) @ x + Q


def assert_clean(result, solution=SOLUTION):
    assert result.success and result.status == 0
    assert type(result.x) is np.ndarray and result.x.dtype == float
    assert result.x.shape == np.shape(solution)
    assert_allclose(result.x, solution, atol=2e-4)


@pytest.mark.parametrize("form", VECTORS.values(), ids=VECTORS)
def test_vectors_in_any_form(method, form):
    assert_clean(method(LCP(M, form(Q), form([0, 0])), form(X0)))
    assert_clean(method(NCP(lambda x: form(F(x))), X0))


@pytest.mark.parametrize("form", MATRICES.values(), ids=MATRICES)
def test_matrices_in_any_form(method, form):
    matrix = form(np.array(M))
    assert_clean(method(LCP(matrix, Q), [1, 1]))
    assert_clean(method(NCP(F, lambda x: matrix), [1, 1]))


@pytest.mark.parametrize("method", METHODS[:2], ids=lambda method: method.__name__)
@pytest.mark.parametrize("form", ["bsr", "coo", "csc", "csr", "dia", "dok", "lil"])
@pytest.mark.parametrize("kind", ["array", "matrix"])
def test_every_sparse_format(method, form, kind):
    # The papers' methods all get their matrices from the problem, as CSR arrays.
    test_matrices_in_any_form(method, getattr(sparse, f"{form}_{kind}"))


def test_scalars(method):
    assert_clean(method(LCP(2, -1), 3), [0.5])
    assert_clean(method(NCP(lambda x: 2 * x[0] - 1, lambda x: 2), 3), [0.5])
    assert_clean(method(LCP(M, Q), 1))


def test_a_function_may_reuse_its_buffer_and_spoil_its_argument(method):
    buffer = np.empty(2)

    def untidy(x):
        buffer[:] = F(x)
        x[:] = np.nan
        return buffer

    result = method(NCP(untidy), X0)
    assert_array_equal(result.x, method(NCP(lambda x: list(F(x))), X0).x)
    assert_clean(result)
    assert result.fun is not buffer


def test_the_callers_arrays_are_untouched(method):
    given = [np.array(data, float) for data in (M, Q, X0)]
    assert_clean(method(LCP(*given[:2]), given[2]))
    assert_clean(method(NCP(F, lambda x: given[0]), given[2]))
    for array, data in zip(given, (M, Q, X0)):
        assert_array_equal(array, data)


def test_crossed_bounds_are_never_solved(method):
    with pytest.raises(ValueError, match="bounds cross"):
        method(MCP(lambda x: x, 0, -1), 0)


def test_a_free_variable_solves_its_equation(method):
    problem = MCP(lambda u: 2 * u - 1, -np.inf, np.inf)
    if method is cplib.smoothing_newton:
        with pytest.raises(ValueError, match="bound"):
            method(problem, 0)
    else:
        assert_clean(method(problem, 0), [0.5])


def test_a_start_on_a_kink(method):
    problem = LCP([[2, 1], [1, 2]], [-1, 0])  # at the origin, x_2 = F_2 = 0
    assert_clean(method(problem, [0, 0]), [0.5, 0])


def test_a_start_at_the_solution_takes_no_step(method):
    result = method(LCP(M, Q), SOLUTION)
    assert (result.success, result.nit) == (True, 0)
    assert_array_equal(result.x, SOLUTION)


@pytest.mark.parametrize(
    ("infeasible", "x0"),
    [
        (lambda x: -1, 0),
        (lambda x: -1, 1e20),
        (lambda x: -1 - x, 1),
        (lambda x: -1 - x**2, 1),
    ],
)
def test_an_infeasible_problem_fails_with_a_reason(method, infeasible, x0):
    result = method(NCP(infeasible), x0, maxiter=300)
    assert not result.success and result.status != 0 and result.residual >= 0.5
    assert np.isfinite(result.x).all()


@pytest.mark.parametrize("fading", [lambda x: -1 / (1 + x), lambda x: -np.exp(-x)])
def test_a_residual_that_fades_at_infinity_is_no_success(method, fading):
    problem = NCP(fading)
    assert not method(problem, 0, maxiter=300, tol=1e-8, stop="residual").success
    assert not method(problem, 0, maxiter=300).success
    if method not in (cplib.steepest_descent, cplib.smoothing_gradient):  # slow ones
        assert not cplib.solve(problem, 0, method, maxiter=300).success


def test_a_distant_flat_solution_is_a_success(method):
    problem = NCP(lambda x: (x - 20) * abs(x - 20))
    assert method(problem, 0, tol=1e-4, stop="residual").success


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_a_singular_matrix_does_not_raise(method, form):
    problem = LCP(form([[1.0, 1], [1, 1]]), [-2, -2])
    assert_clean(method(problem, [3, 3]), [1, 1])


def test_nan_at_the_start_is_reported(method):
    result = method(NCP(lambda x: x * np.nan), [1, 2])
    assert result.status is Status.NON_FINITE and not result.success


def test_a_nan_jacobian_is_reported(method):
    result = method(NCP(F, lambda x: np.full((2, 2), np.nan)), X0)
    assert result.status is Status.NON_FINITE and np.isfinite(result.x).all()


def test_a_trial_point_outside_the_domain_is_rejected(method):
    assert_clean(method(NCP(lambda x: np.log(x - 1)), 9), [2.0])


def test_counts_history_and_callback_agree(method):
    calls, seen = [], []
    problem = NCP(lambda x: calls.append("F") or F(x), lambda x: calls.append("J") or M)
    result = method(problem, X0, callback=lambda record: seen.append(record.nit))
    assert (result.nfev, result.njev) == (calls.count("F"), calls.count("J"))
    assert seen == list(range(1, result.nit + 1))
    assert len(result.history) == result.nit + 1
    assert_array_equal(result.fun, F(result.x))
    assert result.residual == problem.residual(result.x)


def test_the_iteration_limit(method):
    result = method(cplib.examples.nash().problem, 1, maxiter=1)
    assert (result.status, result.nit) == (Status.ITERATION_LIMIT, 1)


@pytest.mark.parametrize(
    ("problem", "x0", "options", "cause"),
    [
        (LCP(M, Q), [1, 2, 3], {}, "x0 has length 3"),
        (LCP(M, Q), np.eye(2), {}, "x0 must be a vector"),
        (LCP(M, Q), [1, np.nan], {}, "x0 contains NaN"),
        (LCP(M, Q), [1, 1j], {}, "x0 .* complex"),
        (NCP(F), None, {}, "x0 is needed"),
        (NCP(lambda x: x[:1]), X0, {}, r"F\(x\) has length 1"),
        (NCP(lambda x: x + 1j), X0, {}, r"F\(x\) .* complex"),
        (NCP(lambda x: None), X0, {}, r"F\(x\) must be"),
        (NCP(F, lambda x: np.eye(3)), X0, {}, r"jac\(x\) has shape \(3, 3\)"),
        (NCP(np.cos), np.ones(5001), {}, "limited to 5000 .* sparse"),
        (F, X0, {}, "cplib"),
        (LCP(M, Q), X0, {"tolerance": 1}, "no option 'tolerance'"),
        (LCP(M, Q), X0, {"tol": -1}, "tol must"),
        (LCP(M, Q), X0, {"tol": np.nan}, "tol must"),
        (LCP(M, Q), X0, {"maxiter": 2.5}, "maxiter must"),
        (LCP(M, Q), X0, {"callback": 1}, "callback must"),
    ],
)
def test_bad_arguments_name_their_cause(method, problem, x0, options, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        method(problem, x0, **options)


def test_a_large_sparse_problem_stays_sparse(method):
    problem = cplib.examples.ahn(100_000).problem  # dense, its matrix would take 80 GB
    result = method(problem, 0, maxiter=2)
    assert result.residual < problem.residual(np.zeros(problem.size))


def test_a_dense_row_does_not_fill_the_matrix(method):
    n = 100_000
    row = sparse.coo_array((np.full(n, 1e-5), (np.zeros(n, int), np.arange(n))), (n, n))
    problem = LCP(4 * sparse.eye_array(n) + row + row.T, -np.ones(n))
    result = method(problem, 0, maxiter=2)
    assert result.residual < problem.residual(np.zeros(n))


def test_a_function_may_be_written_with_math(method):
    assert_clean(method(NCP(lambda x: math.log(x[0] - 1)), 9), [2.0])
    with pytest.raises(ValueError, match="invalid literal"):
        method(NCP(lambda x: x - 1 if x[0] > 8 else int("a bug")), 9)
