"""`cplib.solve` on small problems: robustness, honesty and its interface."""

import math

import numpy as np
import pytest

import cplib
from cplib import GCP, LCP, MCP, NCP, MaxEquations, Minimax, Status, solve
from cplib.examples import collection, kojshin

INF = np.inf
EXAMPLES = collection()


def guarded(F, lower, upper):
    """State an MCP with no Jacobian, whose F refuses points outside the bounds."""

    def checked(x):
        assert (lower <= x).all() and (x <= upper).all()
        return F(x)

    return MCP(checked, lower, upper)


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.name)
def test_every_standard_start_is_solved_without_a_jacobian(example):
    given = example.problem
    for start in example.starts:
        result = solve(guarded(given.F, given.lower, given.upper), start)
        assert result.success and given.residual(result.x) <= 1e-8
        assert (given.lower <= result.x).all() and (result.x <= given.upper).all()


def test_nearly_all_are_solved_in_other_units():
    rng, solved = np.random.default_rng(0), []
    for example in EXAMPLES:
        given, start = example.problem, example.starts[0]
        r, c = 2.0 ** rng.integers(-7, 8, (2, start.size))
        problem = guarded(
            lambda y: r * given.F(c * y), given.lower / c, given.upper / c
        )
        solved.append(solve(problem, start / c).success)
    assert sum(solved) >= len(solved) - 1


@pytest.mark.parametrize(
    ("F", "lower", "upper", "start", "solution"),
    [
        (lambda x: (x - 1) ** 2 - 1.01, 0, INF, 0, 1 + 1.01**0.5),
        (lambda x: 1.01 - (x + 1) ** 2, -INF, 0, 0, -1 - 1.01**0.5),
        (lambda x: (x - 50) ** 2 - 2501, 0, INF, 0, 50 + 2501**0.5),
        (lambda x: np.log(x) + [1, 10, -5], 0, INF, [0, 0, 0], np.exp([-1, -10, 5])),
        (lambda x: np.exp(x) - 2, 0, INF, 200, np.log(2)),
        (lambda x: math.exp(x[0]) - 2, -INF, INF, -10, np.log(2)),
        (lambda x: np.arctan(x - 10), -INF, INF, -50, 10),
        (lambda x: (x - 1) * np.exp(-x), 0, INF, 3, 1),
        (lambda x: x - 1e12, 0, INF, 0, 1e12),
        (lambda x: x[::-1] - 5, [2, 0], [2, 9], [7, 7], [2, 9]),
    ],
)
def test_traps(F, lower, upper, start, solution):
    result = solve(guarded(F, np.array(lower), np.array(upper)), start)
    assert result.success
    np.testing.assert_allclose(result.x, solution, rtol=1e-6)


def test_an_infinite_derivative_on_the_bound():
    problem = NCP(lambda x: np.sqrt(x) - 2, lambda x: np.diag(0.5 / np.sqrt(x)))
    assert solve(problem, 0).x == pytest.approx([4])


@pytest.mark.parametrize("seed", range(4))
def test_bimatrix_games(seed):
    A, B = np.random.default_rng(seed).uniform(1, 10, (2, 5, 5))
    assert solve(LCP(np.block([[0 * A, A], [B.T, 0 * A]]), -np.ones(10))).success


@pytest.mark.parametrize(
    "F",
    [
        lambda x: 0 * x - 1,
        lambda x: -1 - x,
        lambda x: -1 / (1 + x),
        lambda x: x / (1 + x) - 1,
        lambda x: -np.exp(-x),
        lambda x: -np.exp(-(x**2)),
        lambda x: [-np.exp(-x[0]), x[1] - 1],
        lambda x: [x[1] - 1 / (1 + x[0]), -x[1]],
        lambda x: [x[0] - x[1] - 1, x[1] - x[0] - 1],
    ],
)
def test_a_problem_with_no_solution_ends_by_itself(F):
    result = solve(NCP(F), [0, 0])
    assert result.status is Status.STALLED and result.nit < 2500


@pytest.mark.parametrize(
    "F",
    [
        lambda x: 1e-12 - np.exp(-x),
        lambda x: 1e-6 - 1 / (1 + x),
        lambda x: (x - 2) ** 9,
        lambda x: np.minimum(x - 50, 0),
    ],
)
def test_a_flat_solution_is_not_mistaken_for_an_asymptote(F):
    assert solve(NCP(F), 0).success


def test_runs_are_repeatable_and_leave_the_jacobian_alone():
    M = np.array([[0.0, -1], [-1, 0]])
    problem = NCP(lambda x: M @ x - 1, lambda x: M)
    first, second = (solve(problem, [1, 2]).history for _ in range(2))
    assert "restart" in first["stage"]
    np.testing.assert_array_equal(first["x"], second["x"])
    np.testing.assert_array_equal(M, [[0, -1], [-1, 0]])


def test_the_history_holds_the_problems_own_residuals():
    problem = cplib.examples.hanshoop().problem
    history = solve(problem, np.ones(14)).history
    assert list(history["residual"]) == [problem.residual(x) for x in history["x"]]


@pytest.mark.parametrize("start", kojshin().starts)
def test_the_other_classes_of_equations(start):
    ncp = kojshin().problem
    for problem in GCP(ncp.F, lambda x: x), MaxEquations(lambda x: -np.c_[x, ncp.F(x)]):
        assert ncp.residual(solve(problem, start).x) <= 1e-8


@pytest.mark.parametrize(
    "rows", [lambda x: [[x[0] + x[1] - 1, -5]], lambda x: [[x[0] - 1], [x[1]], [-x[1]]]]
)
def test_max_equations_need_not_be_square(rows):
    assert solve(MaxEquations(rows), [3, 3]).success


def cb2(x):
    a, b = x
    return np.array([a**2 + b**4, (2 - a) ** 2 + (2 - b) ** 2, 2 * np.exp(b - a)])


def brown_dennis(x, t=np.arange(1, 21) / 5):  # noqa: B008
    first, second = x[0] + x[1] * t - np.exp(t), x[2] + x[3] * np.sin(t) - np.cos(t)
    return first**2 + second**2


@pytest.mark.parametrize(
    ("pieces", "start", "least"),
    [
        (cb2, [2, 2], 1.9522245),
        (lambda x: cb2(x) + 1e3, [2, 2], 1001.9522245),
        (lambda x: cb2(x) * 100, [2, 2], 195.22245),
        (brown_dennis, [25, 5, -5, -1], 115.70644),
        (lambda x: np.abs(x - 1) ** 2, [1, 2, -3], 0),
    ],
)
def test_minimax(pieces, start, least):
    result = solve(Minimax(pieces), start)
    assert result.success and result.fun == pytest.approx(least, rel=1e-7, abs=1e-8)


@pytest.mark.parametrize("pieces", [lambda x: [x[0], 2 * x[0]], lambda x: -np.log(x)])
def test_an_unbounded_minimax_fails(pieces):
    assert not solve(Minimax(pieces), 1).success


@pytest.mark.parametrize(
    "name", ["generalized_newton", "smoothing_trust_region", "smoothing_newton"]
)
def test_a_named_method_stops_on_the_residual(name):
    problem, start = LCP([[4, 1], [2, 3]], [1, -1]), [0.3, 0.7]
    direct = getattr(cplib, name)(problem, start, tol=1e-10, stop="residual")
    result = solve(problem, start, name, tol=1e-10)
    assert result.success and result.nit == direct.nit
    np.testing.assert_array_equal(result.x, direct.x)


def test_a_readers_method_is_judged_afresh():
    problem = LCP([[2]], [-1])

    def projection(problem, x, step=0.1):
        while True:
            yield x
            x = np.maximum(0, x - step * problem.F(x))

    assert solve(problem, 3, projection, step=0.5).nit == 1
    assert solve(problem, 3, lambda problem, x: [0.5]).success
    assert not solve(problem, 3, lambda problem, x: x).success


def test_maxiter_and_callback():
    seen = []
    result = solve(kojshin().problem, 100, maxiter=3, callback=seen.append)
    assert result.status is Status.ITERATION_LIMIT
    assert [record.nit for record in seen] == [1, 2, 3]


def test_bad_arguments_are_named():
    problem = LCP([[1]], [1])
    with pytest.raises(ValueError, match="smoothing_newton.*not 'newton'"):
        solve(problem, method="newton")
    with pytest.raises(TypeError, match="no option 'tolerance'"):
        solve(problem, tolerance=1)
    with pytest.raises(TypeError, match="cplib.NCP"):
        solve(lambda x: x, [1])


@pytest.mark.parametrize(("scale", "shift"), [(1e5, 0), (1e-4, 0), (1, 1e5)])
def test_minimax_without_a_jacobian_in_awkward_units(scale, shift):
    pieces = cplib.examples.charalambous_conn_1().problem.pieces
    problem = cplib.Minimax(lambda x: pieces(scale * (x - shift)))
    result = cplib.solve(problem, np.full(2, shift + 2 / scale))
    assert result.success and abs(result.fun - 1.9522245) < 1e-7


def test_slsqp_respects_the_iteration_limit():
    problem = cplib.Minimax(lambda x: (x - 1) ** 2)
    result = cplib.solve(problem, np.arange(50.0), maxiter=1)
    assert result.nit == 1 and result.nfev < 2000


def test_an_escape_along_a_hyperbola_is_no_solution():
    problem = MCP(lambda x: [x[0] * x[1] - 1, x[0]], -INF, INF)
    assert not solve(problem, [1, 1]).success


def test_few_indefinite_problems_with_a_planted_solution_are_missed():
    """Descent in absolute units alone, judged over ten steps, misses a quarter."""
    missed = 0
    for seed in range(1, 60, 2):
        rng = np.random.default_rng(seed)
        n = rng.choice([5, 10, 20, 40])
        x = rng.uniform(0, 3, n) * (rng.random(n) < 0.6)
        M = rng.normal(size=(n, n))
        q = rng.uniform(0, 2, n) * (x == 0) - M @ x
        missed += not solve(LCP(M, q)).success
    assert missed <= 3
