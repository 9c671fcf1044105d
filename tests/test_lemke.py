"""Lemke's method, its certificates, and Lemke and Howson's method for games."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.optimize import linprog

import cplib
from cplib import LCP, Status, lemke
from cplib.methods import certificates
from cplib.methods.lemke_howson import first_player
from cplib.numerics import basis
from cplib.reformulations.standard_form import StandardForm

INF = np.inf
FORMS = pytest.mark.parametrize("form", [np.array, sparse.csr_array])


def any_bounds(rng, n):
    """Lower only, upper only, neither, both, and both equal."""
    kinds = np.array([[0, INF], [-1, INF], [-INF, 2], [-INF, INF], [-1, 2], [1, 1]])
    return kinds[rng.integers(len(kinds), size=n)].T


def semidefinite(rng, n):
    """Small integers and a low rank, so that ties and singular blocks are common."""
    G = rng.integers(-1, 2, (n, n // 3))
    K = rng.integers(-1, 2, (n, n)) * (rng.random((n, n)) < 0.2)
    return G @ G.T + K - K.T


def in_other_units(problem, rng, decades, exactly=False):
    rows, units = 10 ** rng.uniform(-decades, decades, (2, problem.size))
    if exactly:  # rounding could make a singular matrix regular
        rows, units = np.exp2(np.round(np.log2([rows, units])))
    M = rows[:, None] * problem.M * units
    return LCP(M, rows * problem.q, problem.lower / units, problem.upper / units), units


def is_feasible(problem):
    """Ask a linear program whether some x gives F the signs that it needs."""
    above, below = np.isinf(problem.upper), np.isinf(problem.lower)
    program = linprog(
        np.zeros(problem.size),
        A_ub=np.vstack([-problem.M[above], problem.M[below]]),
        b_ub=np.append(problem.q[above], -problem.q[below]),
        bounds=np.c_[problem.lower, problem.upper],
    )
    return program.success


def game(A, B):
    m, n = A.shape
    M = np.block([[np.zeros((m, m)), A], [B.T, np.zeros((n, n))]])
    return LCP(M, -np.ones(m + n))


def assert_equilibrium(A, B, z):
    x, y = np.split(z, [len(A)])
    x, y = x / x.sum(), y / y.sum()
    assert min(x.min(), y.min()) > -1e-10
    assert_allclose([x @ A @ y, x @ B @ y], [(A @ y).min(), (x @ B).min()], rtol=1e-9)


def test_the_path_of_a_small_problem():
    result = lemke(LCP([[2, 1], [1, 2]], [-5, -4]), covering=1)
    assert_allclose(result.history["x"], [[0, 0], [0, 0], [1, 0], [2, 1]])
    assert_allclose(result.history["artificial"][1:], [5, 3, 0])
    assert result.success and result.nit == 3


def test_the_covering_vector_is_in_the_callers_units():
    problem = LCP([[2e6, 1e6], [1, 2]], [-5e6, -4])
    result = lemke(problem, covering=[1e6, 1])
    assert_allclose(result.history["artificial"][1:], [5, 3, 0])


@pytest.mark.parametrize("n", [1, 4, 9])
def test_murtys_problem_takes_two_to_the_n_pivots(n):
    M = np.eye(n) + 2 * np.tri(n, k=-1)
    result = lemke(LCP(M, -np.cumsum(2.0 ** np.arange(n, 0, -1))), covering=1)
    assert result.success and result.nit == 2**n


@FORMS
def test_a_semidefinite_problem_is_solved_or_proved_infeasible(form):
    rng, outcomes = np.random.default_rng(0), set()
    for n in rng.integers(1, 16, 80):
        data = semidefinite(rng, n), rng.integers(-2, 3, n), *any_bounds(rng, n)
        result = lemke(LCP(form(data[0]), *data[1:]))
        expected = Status.SOLVED if is_feasible(LCP(*data)) else Status.INFEASIBLE
        assert result.status is expected
        outcomes.add(expected)
    assert len(outcomes) == 2


def test_the_ray_of_a_semidefinite_problem_is_itself_the_proof(monkeypatch):
    monkeypatch.setattr(certificates, "search", lambda problem: None)
    rng, proofs = np.random.default_rng(1), 0
    for n in rng.integers(2, 12, 80):
        M, q = semidefinite(rng, n), rng.integers(-3, 2, n)
        result = lemke(LCP(M, q), covering=1)
        if not result.success:
            y = result.certificate
            assert y.min() >= 0 and (M.T @ y).max() < 1e-12 and q @ y < -1e-6
            proofs += 1
    assert proofs > 10


def test_the_verdict_does_not_depend_on_the_units():
    rng = np.random.default_rng(2)
    for n in rng.integers(2, 16, 60):
        problem = LCP(semidefinite(rng, n), rng.integers(-2, 3, n), *any_bounds(rng, n))
        scaled, units = in_other_units(problem, rng, decades=5, exactly=True)
        result = lemke(scaled)
        if is_feasible(problem):
            assert problem.residual(units * result.x) < 1e-8
        else:
            assert result.status is Status.INFEASIBLE


@FORMS
def test_any_matrix_is_solved_within_finite_bounds(form):
    rng = np.random.default_rng(3)
    for n in rng.integers(1, 12, 40):
        M, q = rng.integers(-3, 4, (n, n)), rng.integers(-3, 4, n)
        assert lemke(LCP(form(M), q, -1, 2)).success


def test_a_p_matrix_that_is_far_from_semidefinite():
    rng = np.random.default_rng(4)
    for n in rng.integers(1, 8, 40):
        M = np.eye(n) + np.tril(rng.integers(-5, 6, (n, n)), -1)
        assert lemke(LCP(M, rng.integers(-3, 4, n), *any_bounds(rng, n))).success


@pytest.mark.parametrize("far", [1e10, 1e20, 1e308])
def test_distant_bounds_cost_no_digits(far):
    result = lemke(LCP([[4, 1], [2, 3]], [1, -1], -far, far))
    assert result.success
    assert_allclose(result.x, [-0.4, 0.6])


def test_problems_that_need_no_pivot():
    M, q = [[4, 1], [2, 3]], [1, -1]
    assert_allclose(lemke(LCP(M, q, -INF, INF)).x, [-0.4, 0.6])
    assert_array_equal(lemke(LCP(M, q, 2, 2)).x, [2, 2])
    assert_array_equal(lemke(LCP(M, [1, 1]), [5, 5]).x, [0, 0])
    assert lemke(LCP(M, q), [0, 1 / 3]).nit == 0


def test_a_problem_on_which_the_first_of_tied_rows_cycles(monkeypatch):
    problem = LCP([[1, 2, 0], [0, 1, 2], [2, 0, 1]], [-1, -1, -1])
    assert_allclose(lemke(problem, covering=1).x, 1 / 3)
    monkeypatch.setattr(basis, "break_tie", lambda basis, tied, *rest: tied[0])
    assert lemke(problem, covering=1, maxiter=100).reason == "iteration limit"


def test_a_tie_goes_to_the_row_that_a_perturbed_problem_would_choose():
    rng, rows = np.random.default_rng(0), np.arange(6)
    for rates, p in rng.uniform(1, 9, (20, 2, 6)):
        vertex = lambda b: basis.Basis(rates[:, None], b, rows, free=rows[:0])
        tied = basis.first_to_reach_zero(vertex(rates), rates, slack=1e-12)
        (first,) = basis.first_to_reach_zero(vertex(rates + 1e-6 * p), rates, slack=0)
        assert tied.size == 6
        assert basis.break_tie(vertex(rates), tied, rates, set(), p) == first


def test_a_ray_that_proves_nothing_is_not_called_infeasible():
    solvable = LCP([[-1, 2], [2, -1]], [-1, -1])
    assert solvable.residual([1, 1]) == 0
    result = lemke(solvable)
    assert result.status is Status.RAY and "certificate" not in result


def test_an_infeasible_problem_whose_ray_is_no_certificate():
    result = lemke(LCP([[0, 1], [-1, -1]], [-2, 1]))  # x_2 >= 2 and x_1 + x_2 <= 1
    assert result.status is Status.INFEASIBLE
    assert_allclose(result.certificate, [1, 1])


def test_false_certificates_are_refused():
    y = np.ones(2)
    M, q = np.array([[1, -1], [-1, 1]]), [1, -2]
    assert certificates.verified(LCP(M, q), y) is not None
    assert certificates.verified(LCP(M, [2, -2]), y) is None
    assert certificates.verified(LCP(M + 1e-9 * np.eye(2), q), y) is None
    assert certificates.verified(LCP(M, q, upper=9), y) is None
    assert certificates.verified(LCP(M, [-1, 2]), -y) is None


def test_an_unreachable_tolerance_is_not_blamed_on_a_ray():
    rng = np.random.default_rng(5)
    G = rng.normal(size=(20, 20))
    result = lemke(LCP(G @ G.T, rng.normal(size=20)), tol=0)
    assert result.status is Status.STALLED and result.residual < 1e-12


def test_a_solution_that_overflows_is_a_failure_and_no_proof():
    result = lemke(LCP(1e-300, -1e300))
    assert not result.success and result.status is not Status.INFEASIBLE


def test_a_variable_far_smaller_than_the_others_is_repaired():
    result = lemke(LCP(np.eye(2), [-1e8, -1e-6]))
    assert_allclose(result.x, [1e8, 1e-6])


@pytest.mark.parametrize("covering", [0, -1, [1, np.inf], [1, np.nan], [1, 1, 1], "a"])
def test_a_bad_covering_vector_is_named(covering):
    with pytest.raises(ValueError, match="covering"):
        lemke(LCP(np.eye(2), [-1, -1]), covering=covering)


def test_the_shared_interface():
    M, q, seen = np.array([[2.0, 1], [1, 2]]), np.array([-5.0, -4]), []
    problem = LCP(M, q)
    result = cplib.solve(problem, method="lemke", callback=seen.append)
    assert result.success and [record.nit for record in seen] == [1, 2, 3]
    assert_array_equal(result.fun, M @ result.x + q)
    assert_array_equal(problem.M, M)
    assert_array_equal(problem.q, q)
    assert lemke(problem, maxiter=2).status is Status.ITERATION_LIMIT
    with pytest.raises(TypeError, match="takes a cplib LCP"):
        lemke(cplib.NCP(np.cos), 0)


def test_a_large_sparse_problem_stays_sparse():
    n = 100_000
    M = sparse.diags_array([-1.0, 4.0, -1.0], offsets=[-1, 0, 1], shape=(n, n))
    q = np.where(np.arange(n) % 5000, 1, -1)
    assert lemke(LCP(M, q, upper=np.where(q < 0, 0.1, INF))).success


COSTS = {
    "random": lambda rng, shape: rng.uniform(1, 2, (2, *shape)),
    "integers": lambda rng, shape: rng.integers(1, 4, (2, *shape)),
    "zero-sum": lambda rng, shape: (A := rng.integers(1, 3, shape), 3 - A),
    "millions": lambda rng, shape: rng.uniform(1e8, 2e8, (2, *shape)),
}


@pytest.mark.parametrize("costs", COSTS.values(), ids=COSTS)
@pytest.mark.parametrize("shape", [(1, 1), (1, 5), (7, 3), (40, 60), (100, 100)])
@pytest.mark.parametrize("method", [lemke, cplib.solve])
def test_games(method, shape, costs):
    A, B = costs(np.random.default_rng(0), shape)
    result = method(game(A, B))
    assert result.success
    assert_equilibrium(A, B, result.x)


@FORMS
def test_a_game_in_any_order_and_units(form):
    rng = np.random.default_rng(1)
    A, B = rng.uniform(1, 2, (2, 30, 20))
    problem, units = in_other_units(game(A, B), rng, decades=4)
    order = rng.permutation(50)
    result = lemke(LCP(form(problem.M[order][:, order]), problem.q[order]))
    assert_equilibrium(A, B, units * result.x[np.argsort(order)])


def test_a_long_path_is_abandoned_for_another_label():
    result = lemke(game(*np.random.default_rng(0).uniform(1, 2, (2, 100, 100))))
    assert result.success and result.nit < 3000
    assert {0, 1} <= set(result.history[1:]["label"])


@pytest.mark.parametrize("seed", [2, 3])
def test_a_game_of_near_conflict_is_traced(seed):
    A, noise = np.random.default_rng(seed).normal(size=(2, 100, 100))
    A, B = 6 + A, 6 - 0.8 * A + 0.6 * noise
    result = lemke(game(A, B))
    assert result.history[-1].label == -1 and result.nit < 10_000
    assert_equilibrium(A, B, result.x)


def test_a_game_with_costs_of_zero():
    A = np.array([[0, 3], [2, 1]])  # the first label's equilibrium costs nothing
    assert_allclose(lemke(game(A, A.T)).x, [0, 1, 0, 1])
    assert lemke(game(A * [1, 0], A)).status is Status.INFEASIBLE


@pytest.mark.parametrize(
    ("M", "q"),
    [
        (1 - np.eye(3), [-1, -1, -1]),
        ([[1, 1], [1, 0]], [-1, -1]),
        ([[0, -1], [1, 0]], [-1, -1]),
        ([[0, 1], [1, 0]], [-1, 0]),
        (np.roll(np.eye(100), 1, axis=0), -np.ones(100)),
    ],
)
def test_what_is_no_game(M, q):
    assert first_player(StandardForm(LCP(M, q), split=False)) is None
