"""Each stage alone, so that no later one can hide its faults."""

from itertools import islice

import numpy as np
import pytest
from scipy import sparse

from cplib import GCP, LCP, MCP, NCP, MaxEquations
from cplib.numerics.linalg import add_diagonal, lu_solver
from cplib.solver.active_set import active_set, tensor_step
from cplib.solver.descent import descent, equation
from cplib.solver.homotopy import homotopy, linearize, soft_projection
from cplib.solver.interior import Walls, interior, newton_step, predict_and_correct
from cplib.solver.units import balanced

from . import models

INF = np.inf
A = np.array([[4.0, 1, 0, -1], [-2, 30, 1, 0], [0, 1, 0.5, 0.2], [1, 0, -3, 9]])
LOWER = np.array([0, -INF, -1, -INF])
UPPER = np.array([INF, 0.6, 1, INF])
X = np.array([0.3, 0.2, -0.4, 0.7])
UNITS = np.array([2, 0.1, 1, 5])


def F(x):
    return A @ x + x**3 + [1, -40, 0.1, -2]


def jac(x):
    return A + np.diag(3 * x**2)


BOX = MCP(F, LOWER, UPPER, jac)


def differences(f, x, h=1e-6):
    return np.transpose([f(x + d) - f(x - d) for d in h * np.eye(x.size)]) / (2 * h)


def stated_as(kind, r=1, s=1):
    """State a problem, with its functions multiplied by r and s."""
    rF, rJ = lambda x: r * F(x), lambda x: np.reshape(r, (-1, 1)) * jac(x)
    return {
        "box": MCP(rF, LOWER, UPPER, rJ),
        "sparse": MCP(rF, LOWER, UPPER, lambda x: sparse.csr_array(rJ(x))),
        "NCP": NCP(rF, rJ),
        "GCP": GCP(rF, lambda x: s * np.sinh(x), rJ, lambda x: np.diag(s * np.cosh(x))),
        "maxima": MaxEquations(lambda x: np.c_[-rF(x), -r * x]),
    }[kind]


KINDS = pytest.mark.parametrize("kind", ["box", "sparse", "NCP", "GCP", "maxima"])


@KINDS
def test_the_jacobian_of_each_equation(kind):
    Phi, jacobian = equation(balanced(stated_as(kind, s=7), X + 0.1, UNITS))
    V = sparse.csr_array(jacobian(X / UNITS)).toarray()
    np.testing.assert_allclose(V, differences(Phi, X / UNITS), atol=1e-5)


@KINDS
def test_scaling_removes_the_units_of_each_function(kind):
    r, s = np.array([[1e3, 1e-3, 1, 50], [1e-2, 7, 1e4, 1]])
    plain, scaled = (
        equation(balanced(stated_as(kind, *sizes), X, UNITS))[0](X / UNITS)
        for sizes in [(1, 1), (r, s)]
    )
    np.testing.assert_allclose(scaled, plain, rtol=1e-5)


@pytest.mark.parametrize(
    ("stage", "most_steps"),
    [
        (lambda: active_set(BOX, X), 7),
        (lambda: descent(BOX, X, UNITS), 10),
        (lambda: descent(BOX, X, None), 10),
        (lambda: interior(BOX, X), 10),
        (lambda: interior(BOX, X, wide=True), 30),
    ],
    ids=["active set", "descent", "unscaled", "interior", "wide"],
)
def test_each_stage_converges_inside_the_bounds_and_ends(stage, most_steps):
    with np.errstate(all="ignore"):
        points = np.array(list(stage()))
    assert (points >= LOWER).all() and (points <= UPPER).all()
    assert min(map(BOX.residual, points[:most_steps])) < 1e-6


def test_a_right_guess_solves_an_lcp_in_one_step():
    problem = LCP([[4, 1], [2, 3]], [1, -1])
    assert next(active_set(problem, np.zeros(2))) == pytest.approx([0, 1 / 3])


@pytest.mark.parametrize("matrix", [np.array, sparse.csr_array])
@pytest.mark.parametrize("constant", [0, 2])
def test_the_second_step_is_exact_for_a_quadratic(constant, matrix):
    """Newton's method would halve x at each step, down to the simple or double root."""
    problem = NCP(
        lambda x: (x - 3) ** 2 - constant, lambda x: matrix(np.diag(2 * x - 6))
    )
    _, second = islice(active_set(problem, np.full(3, 1027.0)), 2)
    assert second == pytest.approx(3 + constant**0.5, rel=1e-9)


def test_the_tensor_step_is_the_root_of_its_model():
    d, w, s = np.random.default_rng(0).normal(size=(3, 5)) * [[1], [0.1], [1]]
    e = tensor_step(d.copy(), w, s)
    np.testing.assert_allclose(e - d, (e @ s / (s @ s)) ** 2 * w)
    assert np.linalg.norm(e - d) > 1e-3


@pytest.mark.parametrize(
    ("w", "s"),
    [([1, 0], [1, 0]), ([0, 2], [1, 0]), ([1, 0], [0, 0]), ([np.nan, 0], [1, 0])],
    ids=["no root", "too long", "no last step", "not finite"],
)
def test_the_tensor_step_falls_back_on_newtons(w, s):
    assert tensor_step(*np.array([[1.0, 0], w, s])).tolist() == [1, 0]


def test_descent_stretches_its_steps_down_an_exponential():
    problem = MCP(lambda x: np.exp(x) - 2, -INF, INF)
    assert next(descent(problem, np.array([50.0]), np.ones(1))) == pytest.approx([34])


def interior_state():
    walls = Walls(BOX, X)
    s, y = walls.slacks(X), np.array([1, 0.3, 20, 2])
    return walls, lu_solver(add_diagonal(jac(X), walls.total(y / s))), F(X), s, y


def test_the_interior_step_is_newtons():
    walls, _, _, s, y = state = interior_state()
    target = np.array([0.1, 0.2, 0.3, 0.4])
    dx, ds, dy, length = newton_step(*state, target)

    def conditions(t):
        x, force = X + t[0] * dx, y + t[0] * dy
        balance = F(x) - walls.total(walls.sign * force)
        return np.append(balance, walls.slacks(x) * force - target)

    slope = differences(conditions, np.zeros(1))[:, 0]
    np.testing.assert_allclose(slope, -conditions([0]), atol=1e-6)
    left = np.append(1 + length * ds / s, 1 + length * dy / y)
    assert length < 1 and left.min() == pytest.approx(0.005)


@pytest.mark.parametrize("in_step", [False, True])
def test_mehrotras_corrector(in_step):
    """Its target cancels the predictor's error of second order, and adds centring."""
    walls, _, _, s, y = state = interior_state()
    _, ds, dy, t = newton_step(*state, 0 * s)
    predicted = (s + t * ds) * (y + t * dy)
    second_order = (predicted - (1 - t) * s * y) / t
    centring = (predicted.sum() / (s @ y)) ** 3
    step = predict_and_correct(*state, in_step)
    aim = s * y + s * step.dy + y * step.ds
    np.testing.assert_allclose(aim + second_order, centring * np.mean(s * y))

    before = F(X) - walls.total(walls.sign * y)
    after = before + jac(X) @ step.dx - walls.total(walls.sign * step.dy)
    np.testing.assert_allclose(after, in_step * centring * before, atol=1e-10)


@pytest.mark.parametrize("kind", [models.shipping, models.program, models.traffic])
def test_a_wide_start_solves_a_degenerate_model(kind):
    problem = kind(np.random.default_rng(0)).for_run()
    with np.errstate(all="ignore"):
        points = interior(problem, np.zeros(problem.size), wide=True)
        assert any(problem.residual(x) < 1e-7 for x in points)


def test_the_derivatives_of_the_soft_projection():
    z, mu = np.array([-0.5, 0.9, 0.8, 3]), np.array([0.3, 0.2, 0.5, 1])
    _, by_z, by_log_mu = soft_projection(BOX, z, mu)
    along_z = differences(lambda z: soft_projection(BOX, z, mu)[0], z)
    along_mu = differences(lambda v: soft_projection(BOX, z, np.exp(v))[0], np.log(mu))
    np.testing.assert_allclose(
        [along_z, along_mu], [np.diag(by_z), np.diag(by_log_mu)], atol=1e-8
    )


def test_the_homotopys_tangent_and_correction():
    def H(w):
        z, t = w[:-1], np.exp(-w[-1])
        x = soft_projection(BOX, z, np.sqrt(t))[0]
        return (1 - t) * F(x) + t * (x - X) + z - x

    w = np.array([0.1, 3, -0.2, 0.3, 0.8])
    slopes = differences(H, w)
    here = linearize(BOX, X, w)
    np.testing.assert_allclose(slopes @ here.tangent, 0, atol=1e-7)
    assert np.linalg.norm(here.tangent) == pytest.approx(1) and here.tangent[-1] > 0
    np.testing.assert_allclose(
        here.correction, -np.linalg.pinv(slopes) @ H(w), atol=1e-7
    )


def test_the_homotopy_ends_near_the_solution():
    *_, end = homotopy(BOX, X, UNITS)
    assert BOX.residual(end) < 1e-3


def test_the_homotopy_crosses_a_hill_of_the_merit_function():
    problem = NCP(lambda x: (x - 1) ** 2 - 1.01)
    *_, end = homotopy(problem, np.zeros(1), np.ones(1))
    assert end == pytest.approx([1 + np.sqrt(1.01)])
