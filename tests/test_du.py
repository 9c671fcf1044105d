"""Du's generalized Newton method, its parts, and its tables."""

import numpy as np
import pytest
from scipy import sparse

import cplib
from cplib import Status, generalized_newton
from cplib.methods import du

DIRECTIONS = "newton", "levenberg-marquardt", "modified-levenberg-marquardt"
SEARCHES = "goldstein", "armijo", "nonmonotone"
SQUARES = cplib.examples.du_squares().problem
KOJSHIN = cplib.examples.kojshin()
SMALL = cplib.LCP([[4, 1], [2, 3]], [1, -1])
ACCURATE = {"stop": "residual", "tol": 1e-8}


def reformulate(problem):
    return cplib.Reformulation(problem, cplib.FischerBurmeister())


@pytest.mark.parametrize("name", ["ahn", "kojshin", "kanzow", "mathiesen", "nash"])
def test_defaults_solve_standard_problems(name):
    example = getattr(cplib.examples, name)()
    for x0 in example.starts:
        assert generalized_newton(example.problem, x0).success
        assert generalized_newton(example.problem, x0, tol=1e-8).success


def test_the_default_stop_is_step_1_with_the_papers_epsilon():
    gradients = generalized_newton(SQUARES, [10, 1]).history["gradient"]
    assert gradients[-1] <= 1e-4 < gradients[-2]


@pytest.mark.parametrize("direction", DIRECTIONS)
@pytest.mark.parametrize("line_search", SEARCHES)
def test_every_variant_solves_a_gcp_and_a_box(direction, line_search):
    gcp = cplib.GCP(lambda x: [x[0] ** 3 - 8, x[0] + x[1]], lambda x: x - [1, -1])
    box = cplib.MCP(lambda x: x - [3, -3, 1, 7], [0, 0, -np.inf, 5], [2, 2, np.inf, 5])
    options = {"direction": direction, "line_search": line_search, **ACCURATE}
    for problem, solution in (gcp, [2, -1]), (box, [2, 0, 1, 5]):
        result = generalized_newton(problem, np.full(len(solution), 4), **options)
        assert result.success
        np.testing.assert_allclose(result.x, solution, atol=1e-7)


@pytest.mark.parametrize("direction", DIRECTIONS)
def test_directions_solve_their_equations(direction):
    x, Phi = np.array([2.0, -1, 0.5, 3]), reformulate(KOJSHIN.problem)
    V, value = Phi.jacobian(x), Phi(x)
    shift = dict(zip(DIRECTIONS, (0, np.linalg.norm(value), abs(value))))[direction]
    run = generalized_newton(KOJSHIN.problem, x, direction=direction, damping=0.3)
    d = run.history[1].direction
    np.testing.assert_allclose(V.T @ V @ d + 0.3 * shift * d, -V.T @ value)


@pytest.mark.parametrize("direction", DIRECTIONS)
@pytest.mark.parametrize("element", ["clarke", "min"])
def test_sparse_stays_sparse(direction, element):
    problem = cplib.examples.ahn(100_000).problem  # dense, it would take 80 GB
    run = generalized_newton(problem, direction=direction, element=element, maxiter=1)
    assert run.history[1].merit < run.history[0].merit


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_a_singular_matrix_gives_a_gradient_step(form):
    problem = cplib.LCP(form([[0, 1], [0, 1]]), [-1, -2])
    result = generalized_newton(problem, [1, 1], **ACCURATE)
    first = result.history[1]
    assert first.fallback and result.success
    np.testing.assert_allclose(first.direction, -reformulate(problem).gradient([1, 1]))
    np.testing.assert_allclose(result.x, [0, 2], atol=1e-7)


@pytest.mark.parametrize("factor", [0.99, 1.01])
def test_the_descent_test_switches_at_its_threshold(factor):
    x, Phi = [3.0, 5.0], reformulate(SMALL)
    length = np.linalg.norm(np.linalg.solve(Phi.jacobian(x), Phi(x)))
    rho = factor * 2 * Phi.merit(x) / length**3
    run = generalized_newton(SMALL, x, rho=rho, exponent=3, maxiter=1)
    assert run.history[1].fallback == (factor > 1)


def test_the_element_at_a_kink_is_a_mean_of_two_limits():
    rng = np.random.default_rng(0)
    A, B = rng.normal(size=(2, 4, 4))
    F, G = (lambda x: A @ x + [0, 0, 0, -1]), (lambda x: B @ x)
    problem, z = cplib.GCP(F, G, lambda x: A, lambda x: B), 1e-10 * rng.normal(size=4)
    seen = []
    generalized_newton(problem, np.zeros(4), direction=lambda V, _: seen.append(V))
    limits = [reformulate(problem).jacobian(side * z) for side in (1, -1)]
    np.testing.assert_allclose(seen[0], np.mean(limits, axis=0), atol=1e-8)


def test_the_min_element_picks_the_smaller_function():
    problem = cplib.GCP(lambda x: 2 * x, lambda x: 3 * x - [0, 5])
    V = du.choose_element("min")(problem, np.ones(2))
    np.testing.assert_allclose(V, np.diag([2, 3]), atol=1e-6)


def test_the_min_element_points_uphill_on_example_13():
    run = generalized_newton(SQUARES, [10, 1], element="min", stop="merit")
    assert run.history["fallback"][1:].all() and run.history[-1].merit <= 1e-4


def test_goldstein_takes_the_first_step_that_meets_both_sides():
    values = {1: 2.0, 0.5: 0.01, 0.25: 0.7}  # too long, too short, and acceptable
    assert du.goldstein(values.get, -2.0, [1.0], beta=0.1) == 0.25


def test_goldstein_takes_armijos_step_when_halving_cannot_meet_both_sides():
    psi = lambda t: 1 - t - t**2 if t < 0.6 else np.nan
    assert du.goldstein(psi, -1.0, [1.0], beta=0.1) == 0.5


@pytest.mark.parametrize("memory, step", [(0, 0.25), (1, 0.5), (2, 1), (9, 1)])
def test_nonmonotone_recalls_as_many_values_as_its_memory(memory, step):
    psi = {1: 5.0, 0.5: 2.0, 0.25: 0.5}.get
    assert du.nonmonotone(psi, -1.0, [9.0, 3.0, 1.0], 0.1, memory) == step


@pytest.mark.parametrize("line_search", SEARCHES)
def test_only_the_nonmonotone_search_lets_the_merit_rise(line_search):
    run = generalized_newton(KOJSHIN.problem, np.zeros(4), line_search=line_search)
    assert (np.diff(run.history["merit"]) > 0).any() == (line_search == "nonmonotone")


def test_a_readers_own_parts_are_used():
    run = generalized_newton(
        SMALL,
        [3, 5],
        element=lambda problem, x: [[-2, 0], [0, -2]],
        direction=lambda V, value: list(np.linalg.solve(V, -value)),
        line_search=lambda psi, slope, merits: 0.5 / len(merits),
        maxiter=2,
    )
    np.testing.assert_allclose(run.history[1].direction, reformulate(SMALL)([3, 5]) / 2)
    assert list(run.history["step_length"][1:]) == [0.5, 0.25]


@pytest.mark.parametrize(
    "useless",
    [
        lambda V, value: None,
        lambda V, value: 0 * value,
        lambda V, value: np.nan * value,
        lambda V, value: 1e200 * np.linalg.solve(V, -value),
        lambda V, value: np.linalg.solve(0 * V, value),
    ],
)
def test_a_useless_direction_is_replaced_by_steepest_descent(useless):
    run = generalized_newton(SMALL, [3, 5], direction=useless, **ACCURATE)
    assert run.success and run.history["fallback"][1:].all()


@pytest.mark.parametrize("stop", ["gradient", "merit", "residual"])
@pytest.mark.parametrize("line_search", ["goldstein", "armijo"])
def test_a_stationary_point_is_no_success(stop, line_search):
    infeasible = cplib.LCP([[-1]], [-1])
    for x0 in 3.0, -0.5:
        options = {"stop": stop, "line_search": line_search, "tol": 1e-8}
        result = generalized_newton(infeasible, x0, **options)
        assert result.status is Status.STATIONARY
        assert result.x == pytest.approx(-0.5, abs=1e-6)


@pytest.mark.parametrize("line_search", SEARCHES)
@pytest.mark.parametrize(
    "F, jac, status",
    [
        (lambda x: x - 2, lambda x: -5, Status.LINE_SEARCH),
        (lambda x: x - 2 if x == 1 else np.nan, lambda x: 1, Status.LINE_SEARCH),
        (lambda x: x - 2, lambda x: np.nan, Status.NON_FINITE),
        (lambda x: x - 1e200, lambda x: 1, Status.NON_FINITE),
    ],
)
def test_a_failure_returns_its_reason(F, jac, status, line_search):
    result = generalized_newton(cplib.NCP(F, jac), [1], line_search=line_search)
    assert result.status is status and result.nit == 0 and result.nfev < 100


@pytest.mark.parametrize(
    "option, value, message",
    [
        ("direction", "gauss", "direction must be a function or one of"),
        ("line_search", 17, "line_search must be a function or one of"),
        ("element", ["min"], "element must be a function or one of"),
        ("exponent", 2, "exponent must lie"),
        ("beta", 0.5, "beta must lie"),
        ("memory", 1.5, "memory must be an integer"),
        ("direction", lambda V, value: [1, 2, 3], "direction has length 3"),
        ("element", lambda problem, x: np.eye(3), "element has shape"),
        ("line_search", lambda psi, slope, merits: -1, "step length"),
    ],
)
def test_a_bad_option_is_named(option, value, message):
    with pytest.raises(ValueError, match=message):
        generalized_newton(SMALL, [3, 5], **{option: value})


def test_example_13_halves_x_and_step_1_stops_early():
    result = generalized_newton(SQUARES, [10, 1], tol=1e-8)
    x = result.history["x"]
    np.testing.assert_allclose(x[-1] / x[-2], 0.5, rtol=1e-4)
    assert result.status is Status.STATIONARY
    assert generalized_newton(SQUARES, [10, 1], **ACCURATE).success


def test_all_19_rows_reach_the_papers_tolerance():
    tables = [cplib.tables.rerun(f"du-{i}") for i in (1, 2, 3, 4)]
    assert [table.count("differs") for table in tables] == [5, 5, 6, 3]
    assert all(row.computed["merit"] <= 1e-4 for t in tables for row in t.rows)
    assert [row.computed["k"] for row in tables[0].rows] == [6, 10, 16, 23, 30]


@pytest.mark.parametrize("x0", [(0.5, 2), (0, 2)])
def test_goldstein_takes_no_step_that_meets_both_sides_only_by_rounding(x0):
    problem = cplib.GCP(lambda x: [-x[0], (x[1] - 1) / 5], lambda x: x)
    result = generalized_newton(problem, x0, **ACCURATE)
    assert result.success and (result.history["step_length"][1:] == 1).all()
