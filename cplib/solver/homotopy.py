"""Deform a trivial problem into the real one, and follow its solution on the way.

For t = 1 the function (1 - t) F(x) + t (x - a) has the solution a, and for t = 0 it is
F. To keep the bounds we write x = P(z), where P is the projection onto them, smoothed
by mu = sqrt(t). The solutions are then the zeros of

    H(z, t) = (1 - t) F(x) + t (x - a) + z - x,

which form a curve. It may turn back in t, so we advance by distance along it: a step
along the tangent *predicts* the next point, and Newton's method *corrects* it. The
points are w = (z, -log t), and the problem is scaled first.

For a homotopy of this kind, and when its path exists, see Z. Zhou and B. Yu, "A
smoothing homotopy method based on Robinson's normal equation for mixed complementarity
problems", J. Ind. Manag. Optim. 7 (2011).
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from cplib.numerics import Array, is_finite, linalg
from cplib.numerics.linalg import add_diagonal, norm, scale_columns
from cplib.problems import MCP
from cplib.solver.points import project
from cplib.solver.units import balanced, power_of_two

FIRST_STEP = 0.1
SHORTEST_ARC = 1e-8
MOST_ARCS = 300
MOST_CORRECTIONS = 4
ON_PATH = 0.01  # a correction is negligible at this share of the step
ARRIVED = 25  # the value of -log t at which to stop
HORIZON = 1e10  # a path that grows by this factor has escaped
DISTANT = 1e150  # stands for the distance to a missing bound; its square is finite


class Local(NamedTuple):
    """The path as it looks from a point w near it."""

    x: Array
    correction: Array  # the shortest Newton step back to the path
    tangent: Array  # of length 1, and pointing to smaller t


def homotopy(problem: MCP, a: Array, unit: Array) -> Iterator[Array]:
    """Follow the path from t = 1 to t near 0, measuring the variables in `unit`."""
    c = power_of_two(unit)
    look = partial(linearize, balanced(problem, a, c), a / c)
    w = np.append(a / c, 0)
    here = look(w)
    if here is None:
        return
    heading = here.tangent
    horizon = HORIZON * (1 + norm(w))
    h = FIRST_STEP
    for _ in range(MOST_ARCS):
        if landing := advance(look, w, heading, h):
            w, here = landing
            heading = np.sign(here.tangent @ heading) * here.tangent
            h *= 2
            yield c * here.x
        else:
            h /= 2
        if w[-1] > ARRIVED or h < SHORTEST_ARC or norm(w) > horizon:
            return


def advance(
    look: Callable[[Array], Local | None], w: Array, heading: Array, h: float
) -> tuple[Array, Local] | None:
    """Step by h and return to the path. Give None unless the corrections shrink."""
    negligible = ON_PATH * min(h, 1 + ON_PATH * norm(w))
    allowed = h / 2
    w = w + h * heading
    for _ in range(MOST_CORRECTIONS):
        here = look(w)
        if here is None or not norm(here.correction) <= allowed:
            return None
        w = w + here.correction
        if norm(here.correction) <= negligible:
            return (w, here) if w[-1] > 0 else None
        allowed = norm(here.correction) / 2
    return None


def linearize(problem: MCP, a: Array, w: Array) -> Local | None:
    """Linearize H at w. Return None where that fails."""
    z = w[:-1]
    t = np.exp(-w[-1])
    x, x_by_z, x_by_log_mu = soft_projection(problem, z, np.sqrt(t))
    if not (is_finite(x) and is_finite(F := problem.borrow(x))):
        return None
    H = (1 - t) * F + t * (x - a) + z - x
    H_by_x = (1 - t) * add_diagonal(problem.borrow_jacobian(x), -1)
    H_by_log_t = H_by_x @ x_by_log_mu / 2 - t * (F - (x - a))
    solve = linalg.lu_solver(add_diagonal(scale_columns(H_by_x, x_by_z), 1))
    if solve is None:
        return None
    tangent = np.append(solve(H_by_log_t), 1)
    tangent /= norm(tangent)
    step = np.append(-solve(H), 0)
    return Local(x, step - (step @ tangent) * tangent, tangent)


def soft_projection(problem: MCP, z: Array, mu: float) -> tuple[Array, Array, Array]:
    """Return the smoothed projection of z, and its derivatives by z and by log(mu).

    At each bound, max(gap, 0) becomes (gap + sqrt(gap^2 + 4 mu^2)) / 2.
    """
    x = project(problem, z)
    by_z = np.ones(z.size)
    by_log_mu = np.zeros(z.size)
    for sign, bound in (1, problem.lower), (-1, problem.upper):
        gap = np.minimum(sign * (z - bound), DISTANT)
        root = np.hypot(gap, 2 * mu)
        x = x + sign * 2 * mu**2 / (root + np.abs(gap))  # free of cancellation
        by_z = by_z - (1 - gap / root) / 2
        by_log_mu = by_log_mu + sign * 2 * mu**2 / root
    return project(problem, x), by_z, by_log_mu
