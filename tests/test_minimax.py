"""Each stage of the minimax solver alone, and the weights behind its residual."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.optimize import linprog

import cplib
from cplib.numerics import weights
from cplib.solver.minimax import epigraph, optimality_conditions, polish

# The smallest circle round these points has the first two as its diameter.
POINTS = np.array([[-1.0, 2], [3, 2], [1, 3], [0.5, 1]])
CENTRE = [1, 2]


def circle(unit=1.0):
    pieces = lambda x: unit * ((x - POINTS) ** 2).sum(axis=1)
    return cplib.Minimax(pieces, lambda x: unit * 2 * (x - POINTS)).for_run()


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_the_epigraph_stage_comes_close_from_afar(unit):
    *_, x = epigraph(circle(unit), np.array([30.0, -20]), maxiter=100)
    assert_allclose(x, CENTRE, atol=1e-5)


def test_the_epigraph_stage_keeps_to_its_limit():
    *_, x = epigraph(circle(), np.array([30.0, -20]), maxiter=1)
    assert np.abs(x - CENTRE).max() > 0.1


def test_the_conditions_hold_at_the_solution_and_their_jacobian_is_right():
    conditions = optimality_conditions(circle(), 2, np.arange(4))
    assert conditions.residual([*CENTRE, 4, 0.5, 0.5, 0, 0]) == 0
    assert conditions.residual([*CENTRE, 4, 0.5, 0.4, 0.1, 0]) > 0.1
    problem = cplib.examples.charalambous_conn_1().problem
    conditions = optimality_conditions(problem, 2, np.array([2, 0]))
    z = np.random.default_rng(0).uniform(0.2, 1, 5)
    assert cplib.check_jacobian(conditions, z, rtol=1e-4)


def test_polishing_finds_the_last_digits_in_a_few_steps():
    path = polish(circle(), np.add(CENTRE, [1e-3, 1e-3]))
    errors = [np.abs(x - CENTRE).max() for _, x in zip(range(3), path)]
    assert min(errors) < 1e-11


def test_polishing_does_not_climb_to_a_maximum():
    hill = cplib.Minimax(lambda x: -(x**2), lambda x: -2 * x).for_run()
    assert all(x**2 >= 0.0099 for x in polish(hill, np.array([0.1])))


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_the_weights_balance_the_highest_pieces(form):
    w = weights.best_weights(form([[1.0], [-3], [-1]]), np.array([0.0, 0, 5]))
    assert_allclose(w, [0.75, 0.25, 0], atol=1e-14)


def test_of_many_sparse_pieces_the_highest_get_the_weights():
    slopes, gaps = np.ones((3000, 1)), np.ones(3000)
    slopes[-1], gaps[-2:] = -3, 0
    w = weights.best_weights(sparse.csr_array(slopes), gaps)
    assert_allclose(w, np.append(np.zeros(2998), [0.75, 0.25]), atol=1e-14)


@pytest.mark.parametrize("nnls", sorted({False, weights.SOUND_NNLS}))
@pytest.mark.parametrize(("degree", "points"), [(3, 50), (4, 400), (5, 21), (7, 101)])
def test_chebyshev_fits_agree_with_linear_programming(
    degree, points, nnls, monkeypatch
):
    monkeypatch.setattr(weights, "SOUND_NNLS", nnls)
    s = np.linspace(-1, 1, points)
    V = np.vander(s, degree + 1)
    A, b = np.vstack([V, -V]), np.append(np.exp(s), -np.exp(s))
    problem = cplib.Minimax(lambda x: A @ x - b, lambda x: A)
    result = cplib.solve(problem, np.zeros(degree + 1))
    height = np.eye(degree + 2)[-1]
    best = linprog(height, np.c_[A, -np.ones(len(A))], b, bounds=(None, None))
    assert result.success and result.fun == pytest.approx(best.fun, abs=2e-7)


@pytest.mark.parametrize(("per_x", "per_f"), [(1e9, 1), (1e5, 1e6), (1e-5, 1e6)])
def test_a_minimum_is_recognised_although_units_inflate_its_residual(per_x, per_f):
    pieces = cplib.examples.rosen_suzuki().problem.pieces
    problem = cplib.Minimax(lambda y: per_f * pieces(per_x * y))
    result = cplib.solve(problem, np.zeros(4))
    assert result.success
    assert_allclose(per_x * result.x, [0, 1, 2, -1], atol=1e-6)


def test_a_long_way_down_an_exponential_is_not_taken_for_fading():
    problem = cplib.Minimax(lambda x: np.exp(np.r_[60 - x, x - 60]))
    result = cplib.solve(problem, 0)
    assert result.success and result.x == pytest.approx([60])
