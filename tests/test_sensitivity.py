"""Derivatives of solutions, against closed forms and against solving again."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.linalg import LinAlgError
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import cplib
from cplib.analysis.implicit import sensitivity

forms = pytest.mark.parametrize("form", [np.array, sparse.csr_array])
SMALL, SOLUTION = cplib.LCP([[4, 1], [2, 3]], [1, -1]), [0, 1 / 3]


def planted(rng, kinds):
    """Build a strongly monotone problem whose solution has the given kinds of index."""
    n = len(kinds)
    A, B = rng.normal(size=(2, n, n))
    M, x = A @ A.T / n + B - B.T + np.eye(n), rng.normal(size=n)
    below, above, F = np.transpose([KINDS[kind] for kind in kinds])
    return M, F - M @ x - x**3, x - below, x + above, x


KINDS = {  # the distances to the two bounds, and F
    "inside": (1, 1, 0),
    "unbounded": (np.inf, np.inf, 0),
    "lower": (0, np.inf, 1),
    "upper": (1, 0, -1),
    "weakly lower": (0, 1, 0),
    "weakly upper": (np.inf, 0, 0),
}


@given(
    st.lists(st.sampled_from(list(KINDS)), min_size=1, max_size=6),
    st.sampled_from([np.array, sparse.csr_array, None]),
    st.integers(0, 1000),
)
def test_against_solving_again(kinds, form, seed):
    rng = np.random.default_rng(seed)
    M, q, lower, upper, x = planted(rng, kinds)
    dF, dl, du = rng.normal(size=(3, x.size, 2))
    jac = form and (lambda x: form(M + np.diag(3 * x**2)))

    def at(theta):
        F = lambda x: M @ x + x**3 + q + dF @ theta
        return cplib.MCP(F, lower + dl @ theta, upper + du @ theta, jac)

    degenerate = any("weakly" in kind for kind in kinds)
    dx = sensitivity(at([0, 0]), x, dF, dlower=dl, dupper=du, one_sided=degenerate)
    moved = [cplib.solve(at(h), x, tol=1e-12).x - x for h in 1e-6 * np.eye(2)]
    assert_allclose(dx, np.transpose(moved) / 1e-6, atol=1e-3)


def test_the_answer_has_the_shape_of_the_question():
    assert_allclose(sensitivity(SMALL, SOLUTION, [0, 1]), [0, -1 / 3])
    assert_allclose(sensitivity(SMALL, SOLUTION, [[0], [1]]), [[0], [-1 / 3]])
    assert_allclose(sensitivity(SMALL, SOLUTION, dlower=1), [1, -2 / 3])
    assert_allclose(sensitivity(SMALL, SOLUTION, sparse.eye(2)), [[0, 0], [0, -1 / 3]])


def test_arguments_are_left_alone():
    x, change = np.array(SOLUTION), np.ones((2, 3))
    sensitivity(SMALL, x, change, dlower=change, dupper=change)
    assert_array_equal(x, SOLUTION)
    assert_array_equal(change, 1)


def test_differences_are_accurate():
    problem = cplib.NCP(lambda x: np.exp(x) - 5)
    assert_allclose(sensitivity(problem, np.log(5), -1), [1 / 5], rtol=1e-9)


def test_a_fixed_variable_is_not_degenerate():
    problem = cplib.LCP([[1, 0], [1, 1]], [-2, -5], [2, 0], [2, np.inf])
    assert_allclose(sensitivity(problem, [2, 3], [1, 1]), [0, -1])
    assert_allclose(sensitivity(problem, [2, 3], dlower=1, dupper=1), [1, -1])
    with pytest.raises(ValueError, match="would cross"):
        sensitivity(problem, [2, 3], dlower=1, one_sided=True)


def test_a_sparse_problem_too_large_to_be_made_dense():
    problem = cplib.examples.ahn(100_000).problem
    x = cplib.solve(problem).x
    assert_allclose(sensitivity(problem, x, problem.q), x, atol=1e-7)  # x scales with q


def test_several_parameters_of_a_sparse_problem_with_no_band():
    rng = np.random.default_rng(0)
    M = (np.eye(60) + 0.3 * np.eye(60, k=1))[rng.permutation(60)]
    problem = cplib.LCP(sparse.csr_array(M), np.zeros(60), -np.inf)
    dF = rng.normal(size=(60, 4))
    assert_allclose(sensitivity(problem, np.zeros(60), dF), -np.linalg.solve(M, dF))


@forms
def test_units_do_not_make_a_problem_singular(form):
    rows, columns = np.array([1e-12, 1e6]), np.array([1e8, 1e-8])
    M = rows[:, None] * np.array([[2, 1], [1, 2]]) * columns
    problem = cplib.LCP(form(M), [0, 0], -np.inf)
    assert_allclose(sensitivity(problem, [0, 0], -3 * rows), 1 / columns)


@pytest.mark.parametrize("size", [1e-12, 1, 1e12])
def test_a_degenerate_solution_has_two_slopes(size):
    kink = cplib.LCP([[2]], [0])  # x = max(0, -q / 2)
    with pytest.raises(ValueError, match=r"degenerate: x\[0\].*one_sided"):
        sensitivity(kink, 0, size)
    assert sensitivity(kink, 0, size, one_sided=True) == 0
    assert_allclose(-sensitivity(kink, 0, -size, one_sided=True), -size / 2)


def test_a_solution_that_vanishes_on_one_side():
    with pytest.raises(LinAlgError, match="no one-sided derivative"):
        sensitivity(cplib.LCP([[-1]], [0]), 0, -1, one_sided=True)


@forms
@pytest.mark.parametrize(
    "M", [[[1, 1], [1, 1]], [[0, 0], [1, 2]], [[0.1, 0.3], [0.7, 2.1]]]
)
def test_a_singular_solution(form, M):
    problem = cplib.LCP(form(M), -np.sum(M, axis=1))
    for candidate in (problem, cplib.NCP(problem.F)):
        with pytest.raises(LinAlgError, match="singular"):
            sensitivity(candidate, [1, 1], [1, 0])


@pytest.mark.parametrize("power", [2, 3])
@pytest.mark.parametrize("x", [1, 1 + 1e-4])
@pytest.mark.parametrize("exact", [True, False])
def test_a_multiple_root_is_singular_even_if_x_is_inexact(power, x, exact):
    jac = (lambda x: power * (x - 1) ** (power - 1)) if exact else None
    with pytest.raises(LinAlgError, match="singular"):
        sensitivity(cplib.NCP(lambda x: (x - 1) ** power, jac), x, 1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"x": [1, 1]}, "not a solution: its residual 1.0e"),
        ({"x": [0, np.nan]}, "not a solution"),
        ({"x": [0, 0, 0]}, "x has length 3"),
        ({"dF": [1, 2, 3]}, r"dF has shape \(3,\)"),
        ({"dF": np.ones((2, 0))}, "dF has shape"),
        ({"dF": np.eye(2), "dupper": [1, 1]}, "dupper has shape"),
        ({"dlower": np.nan}, "dlower contains NaN"),
        ({"dF": [1j, 0]}, "dF must be real"),
        ({"tol": 0}, "tol must lie in"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        sensitivity(SMALL, **{"x": SOLUTION} | arguments)


def test_other_problems_and_infinite_slopes_are_refused():
    with pytest.raises(TypeError, match="not GCP"):
        sensitivity(cplib.GCP(np.sin, np.cos), [0])
    with pytest.raises(ValueError, match="Jacobian is not finite"):
        sensitivity(cplib.NCP(lambda x: x - 1, lambda x: np.inf), 1, 1)


@forms
def test_an_infinite_slope_at_a_variable_that_stays_put_is_harmless(form):
    F = lambda x: [np.sqrt(x[0]) + 1, np.sqrt(x[0]) + x[1] - 2]
    problem = cplib.NCP(F, lambda x: form([[np.inf, 0], [np.inf, 1]]))
    assert_allclose(sensitivity(problem, [0, 2], [1, 1]), [0, -1])
    with pytest.raises(ValueError, match="Jacobian is not finite"):
        sensitivity(problem, [0, 2], dlower=1)


def test_a_tiny_solution_needs_no_jacobian():
    x = np.exp(-12)
    slope = cplib.sensitivity(cplib.NCP(lambda x: np.log(x) + 12), [x], -1)
    np.testing.assert_allclose(slope, x, rtol=1e-6)


@pytest.mark.parametrize(("unit", "dtype"), [(1e12, float), (1e3, np.float32)])
def test_a_solution_that_is_right_to_rounding_is_accepted(unit, dtype):
    problem = cplib.NCP(lambda x: unit * (x.astype(dtype) ** 2 - 2))
    assert problem.residual(2**0.5) > 1e-6
    derivative = cplib.sensitivity(problem, 2**0.5, -unit)
    assert derivative == pytest.approx(8**-0.5, rel=1e-3)
    with pytest.raises(ValueError, match="not a solution"):
        cplib.sensitivity(problem, 1.4142, -unit)


def test_a_pattern_that_lacks_an_entry_is_refused():
    F = lambda x: np.array([[2, -1], [-1, 2]]) @ x - 1
    with pytest.raises(ValueError, match=r"jac_sparsity lacks the entry \[0, 1\]"):
        sensitivity(cplib.NCP(F, jac_sparsity=np.eye(2)), [1, 1], [-1, 0])
    right = cplib.NCP(F, jac_sparsity=np.ones((2, 2)))
    assert_allclose(sensitivity(right, [1, 1], [-1, 0]), [2 / 3, 1 / 3])
