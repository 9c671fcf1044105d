"""With no tol, the units of F and of x decide neither the verdict nor the answer."""

import re

import numpy as np
import pytest
from scipy import sparse

import cplib
from cplib import GCP, LCP, MCP, NCP, MaxEquations, Minimax, Status, solve
from cplib.solver.errors import backward_error
from cplib.solver.units import natural_units, restated

INF = np.inf
EXAMPLES = cplib.examples.collection()


def free(F, jac=None):
    return MCP(F, -INF, INF, jac)


def in_units(problem, r, c, exact):
    """Multiply F by r, and take y = x / c for the unknowns."""
    jac = lambda y: sparse.diags_array(r) @ problem.jac(c * y) @ sparse.diags_array(c)
    F = lambda y: r * problem.F(c * y)
    return MCP(F, problem.lower / c, problem.upper / c, jac if exact else None)


@pytest.mark.parametrize("each_its_own", [False, True])
@pytest.mark.parametrize("k", range(len(EXAMPLES)), ids=[e.name for e in EXAMPLES])
def test_the_collection_in_any_units(k, each_its_own):
    given, start = EXAMPLES[k].problem, EXAMPLES[k].starts[0]
    powers = np.random.default_rng(k).uniform(-9, 9, (2, start.size))
    r, c = 10 ** (powers if each_its_own else powers[:, [0] * start.size])
    result = solve(in_units(given, r, c, exact=k % 2), start / c)
    assert result.success and given.residual(c * result.x) <= 1e-7


@pytest.mark.parametrize(
    ("F", "solution"),
    [
        (lambda x: 1e-9 * (x - 5), 5),
        (lambda c: (c / 1e-9) ** 2 - 4, 2e-9),
        (lambda p: 3e9 * p - 7e9 / (1 + p), (np.sqrt(93) - 3) / 6),
        (lambda x: x - 1e25, 1e25),
        (lambda x: x**3, 0),
    ],
)
def test_awkward_units_from_a_start_of_one(F, solution):
    result = solve(NCP(F), 1)
    assert result.success and result.x == pytest.approx([solution], rel=1e-7, abs=0)


def test_rounding_error_is_a_success_that_says_so():
    result = solve(NCP(lambda p: 3e9 * p - 7e9 / (1 + p)), 1)
    assert result.success and result.nit <= 6 and result.residual > 1e-8
    assert "rounding" in result.message


def test_single_precision():
    result = solve(NCP(lambda x: x.astype(np.float32) ** 2 - 2), 1)
    assert result.success and "accurate to single precision" in result.message
    assert result.x == pytest.approx([np.sqrt(2)], rel=1e-6)


@pytest.mark.parametrize(
    ("F", "solution", "within"),
    [
        (lambda x: np.exp(x) - 1 - 1e-12, 1e-12, 1e-15),
        (lambda x: (x + 1e8) - 1e8 - 0.123, 0.123, 1e-7),
        (lambda x: x**3 - 3.3 * x**2 + 3.63 * x - 1.331, 1.1, 1e-4),
    ],
)
def test_terms_that_cancel_inside_f(F, solution, within):
    result = solve(free(lambda x: 1e9 * F(x)), 3)
    assert result.success and abs(result.x[0] - solution) < within


@pytest.mark.parametrize("power", [2, 0, -2])
def test_a_fine_string_over_an_obstacle(power):
    n = 10_000
    s = np.linspace(0, 1, n + 2)[1:-1]
    M = sparse.diags_array([-1.0, 2, -1], offsets=[-1, 0, 1], shape=(n, n))
    result = solve(LCP(M * (n + 1.0) ** power, 0 * s, 0.2 - 2 * (s - 0.5) ** 2))
    tangent = 2 - 4 * np.sqrt(0.15)  # the slope of the line from 0 that touches it
    assert result.success and result.x[0] / s[0] == pytest.approx(tangent, rel=1e-6)


@pytest.mark.parametrize(("r", "c"), [(1e-9, 1), (1e9, 1e-9)])
@pytest.mark.parametrize(
    "F",
    [
        lambda x: -1 - x,
        lambda x: np.tanh(x) - 1,
        lambda x: -np.exp(-x),
        lambda x: np.array([x[1] - 1 / (1 + x[0]), -x[1]]),
        lambda x: np.array([x[0] - x[1] - 1, x[1] - x[0] - 1]),
    ],
)
def test_no_units_make_a_solution_where_there_is_none(F, r, c):
    assert not solve(NCP(lambda y: r * F(c * y)), [0, 0], maxiter=600).success


@pytest.mark.parametrize(("centre", "start"), [(0, 1e9), (1e7, 0)])
def test_a_near_miss_is_not_blamed_on_rounding(centre, start):
    assert not solve(free(lambda x: (x - centre) ** 2 + 1), start, maxiter=300).success


@pytest.mark.parametrize("seed", range(3))
def test_the_other_classes_in_any_units(seed):
    r, s, c = 10 ** np.random.default_rng(seed).uniform(-9, 9, (3, 4))
    ncp = cplib.examples.kojshin().problem
    F = lambda y: r * ncp.F(c * y)
    rows = lambda y: -np.c_[r * c * y, F(y)]
    for problem in GCP(F, lambda y: s * c * y), MaxEquations(rows):
        result = solve(problem, 1 / c)
        assert result.success and ncp.residual(c * result.x) <= 1e-6


@pytest.mark.parametrize(("r", "c"), [(1e-9, 1), (1e9, 1), (1, 1e9), (1, 1e-9)])
def test_minimax_in_any_units(r, c):
    pieces = lambda y: r * np.array([(c * y[0]) ** 2, (c * y[0] - 3) ** 2 / 4])
    result = solve(Minimax(pieces), 5 / c)
    assert result.success and c * result.x == pytest.approx([1], rel=1e-6)


def test_a_given_tol_is_absolute():
    assert solve(NCP(lambda x: 1e-9 * (x - 5)), 1, tol=1e-8).nit == 0


@pytest.mark.parametrize("tol", [1e-8, 0])
def test_a_tol_out_of_reach_names_one_within_it(tol):
    problem = NCP(lambda p: 3e9 * p - 7e9 / (1 + p))
    result = solve(problem, 1, tol=tol)
    assert result.status is Status.STALLED and result.nit <= 10
    named = float(re.search(r"tol=(\S+) is within reach", result.message)[1])
    assert named <= 1e-5 and solve(problem, 1, tol=named).success


def test_the_error_and_the_natural_units_follow_the_users_units():
    problem = cplib.examples.kojshin().problem
    start, x = np.array([1.0, 2, 0, 0]), np.array([1.1, 0.2, 2.5, 0])
    r, c = 10 ** np.random.default_rng(0).uniform(-9, 9, (2, 4))
    other = in_units(problem, r, c, exact=True)
    errors = [
        backward_error(p, y, p.F(y), abs(p.jac(y)), abs(y))
        for p, y in [(problem, x), (other, x / c)]
    ]
    assert errors[0] == pytest.approx(errors[1])
    ours, theirs = natural_units(problem, start), natural_units(other, start / c)
    np.testing.assert_allclose([c * theirs.x, theirs.F / r], ours)
    assert restated(other, 1 / c, r).jac(x) == pytest.approx(problem.jac(x))


@pytest.mark.parametrize("size", [1e-7, 1e7])
def test_the_pieces_of_a_row_may_each_have_their_own_unit(size):
    def rows(x):
        return np.column_stack([size * (root - x + (root - x) ** 3), -x])

    root = np.array([1.0, -1, 2])
    plain = solve(MaxEquations(lambda x: rows(x) / [size, 1]), np.zeros(3))
    result = solve(MaxEquations(rows), np.zeros(3))
    assert result.success and result.nit <= plain.nit + 1
    np.testing.assert_allclose(result.x, [1, 0, 2], atol=1e-7)
