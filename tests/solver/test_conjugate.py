"""Active-set steps by conjugate gradients, on their own."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import lsq_linear

from cplib.solver.conjugate import (
    LOOSE_FORCING,
    Budget,
    Quadratic,
    active_set_step,
    projected_search,
    red_black,
)
from tests.solver.grids import dome_energy, scaled, uneven


def quadratic(A, g, lower, upper):
    A = sparse.csr_array(A)
    return Quadratic(A, A.diagonal(), *map(np.asarray, (g, lower, upper)))


def chessboard(N):
    return np.indices((N, N)).sum(axis=0).ravel() % 2 == 0


def solver(A, red=None, budget=None):
    red = np.full(A.shape[0], False) if red is None else red
    return red_black(A, A.diagonal(), red, budget or Budget(500))


def test_the_guess_holds_what_is_pushed_through_a_bound():
    model = quadratic(2 * np.eye(3), [4.0, 1, -4], -np.ones(3), np.ones(3))
    assert model.jacobi.tolist() == [-1, -0.5, 1]
    assert model.free.tolist() == [False, True, False]


def test_energies_add_up_along_a_path():
    model = dome_energy(6)
    d, e = np.random.default_rng(0).uniform(size=(2, 36))
    total = model.energy(d) + model.after(d).energy(e)
    np.testing.assert_allclose(total, model.energy(d + e))


@pytest.mark.parametrize("red", [None, chessboard(20), np.arange(400) % 3 == 0])
def test_a_solve_leaves_the_held_unknowns_alone_and_is_only_as_close_as_asked(red):
    A, free = dome_energy(20).A, np.arange(400) % 7 > 0
    b = free * np.cos(np.arange(400) / 50)
    for forcing in LOOSE_FORCING, 1e-9:
        d = solver(A, red)(free, b, forcing)
        left = np.linalg.norm((A @ d - b)[free]) / np.linalg.norm(b)
        assert forcing / 10 < left <= forcing and not d[~free].any()


def test_eliminating_the_red_unknowns_halves_the_iterations():
    A, b = uneven(20), np.ones(400)
    plain, reduced = Budget(1000), Budget(1000)
    solver(A, None, plain)(b > 0, b, 1e-8)
    solver(A, chessboard(20), reduced)(b > 0, b, 1e-8)
    assert 1000 - reduced.products < 0.55 * (1000 - plain.products)


def test_a_solve_that_exceeds_its_budget_is_reported():
    model = dome_energy(20)
    assert active_set_step(model, solver(model.A, None, Budget(2)), 0.01) is None


def test_a_direction_of_negative_curvature_is_reported():
    solve = solver(sparse.csr_array([[1.0, 2], [2, 1]]))
    assert solve(np.array([True, True]), np.array([1.0, -1]), 0.01) is None


def test_a_step_does_not_depend_on_the_units():
    model = dome_energy(12)
    c = 10 ** np.random.default_rng(0).uniform(-6, 6, 144)
    A = scaled(c, model.A, c)
    other = quadratic(A, c * model.g, model.lower / c, model.upper / c)
    d, e = (
        active_set_step(m, solver(m.A, chessboard(12)), 0.01) for m in (model, other)
    )
    np.testing.assert_allclose(c * e, d, atol=1e-12)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_search_shortens_a_step_that_projection_would_spoil(sign):
    """Two unknowns are tied by a stiff spring, and only the first meets a bound."""
    A = [[101.0, -100], [-100, 101]]
    reach = np.array([0.3, np.inf])
    model = quadratic(A, [-sign, -sign], -reach, reach)
    full = sign * np.ones(2)
    assert projected_search(model, full).tolist() == (full / 4).tolist()
    assert projected_search(model, -full) is None


def test_steps_go_downhill_to_the_solution_of_bounded_least_squares():
    for seed in range(20):
        rng = np.random.default_rng(seed)
        B = rng.normal(size=(13, 12))
        b = rng.normal(size=13)
        lower, upper = -rng.uniform(size=12), rng.uniform(size=12)
        model = quadratic(B.T @ B, -B.T @ b, lower, upper)
        total = np.zeros(12)
        for _ in range(20):
            here = model.after(total)
            d = active_set_step(here, solver(model.A), 1e-6)
            assert here.energy(d) <= 1e-14
            total += d
        expected = lsq_linear(B, b, (lower, upper), method="bvls").x
        np.testing.assert_allclose(total, expected, atol=1e-7)
