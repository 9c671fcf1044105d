"""An interior-point method, whose step count hardly grows with the problem's size.

Give each finite bound a slack s, the distance of x from it, and a force y with which it
pushes back. With E the matrix that maps a change of x to the change of s, the problem
becomes

    F(x) = E^T y,    s y = 0,    s >= 0,    y >= 0.

We keep s and y positive, and apply Newton's method with s y = 0 relaxed to s y =
target. Eliminating ds and dy leaves a system that is as sparse as F':

    (F' + E^T diag(y / s) E) dx = E^T (target / s) - F.

The target comes from the predictor and corrector of S. Mehrotra, "On the implementation
of a primal-dual interior point method", SIAM J. Optim. 2 (1992), as cited in GLPK.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cplib.numerics import linalg
from cplib.numerics.inputs import Array, is_finite
from cplib.numerics.linalg import Solver, add_diagonal, lu_solver, norm, row_maxima
from cplib.problems import MCP
from cplib.solver.points import inside, project
from cplib.solver.units import slopes

NEAR_MARGIN = 0.1  # a near start keeps this share of |x| from the bounds
NEAR_PATIENCE = 8  # the steps that it is given to halve the error
WIDE_PATIENCE = 30  # a wide start is slow at first
REGULARIZATION = 1e-10  # added to the diagonal after a wide start
TO_BOUNDARY = 0.995  # a step goes at most this share of the way to s = 0 or y = 0
RIGID = 1e100  # the stiffness that holds a variable whose bounds are equal


class Walls:
    """The finite bounds of a problem, leaving out those of fixed variables."""

    def __init__(self, problem: MCP, x: Array) -> None:
        lower, upper, _ = np.broadcast_arrays(problem.lower, problem.upper, x)
        self.movable = lower < upper
        floors = np.flatnonzero(np.isfinite(lower) & self.movable)
        ceilings = np.flatnonzero(np.isfinite(upper) & self.movable)
        self.variable = np.append(floors, ceilings)
        self.position = np.append(lower[floors], upper[ceilings])
        self.sign = np.append(np.ones(floors.size), -np.ones(ceilings.size))

    def slacks(self, x: Array) -> Array:
        """Return the distance of x from each wall."""
        return self.sign * (x[self.variable] - self.position)

    def total(self, values: Array) -> Array:
        """Add up, for each variable, the values that belong to its walls."""
        sums = np.bincount(self.variable, values, self.movable.size)
        return sums.astype(float, copy=False)


class Step(NamedTuple):
    """Newton's direction, and a length that keeps s and y positive."""

    dx: Array
    ds: Array
    dy: Array
    length: float


def interior(problem: MCP, x: Array, wide: bool = False) -> Iterator[Array]:
    """Take Mehrotra's steps from near x, for as long as they keep halving the error.

    A `wide` run is for degenerate problems, such as linear programs. It starts far
    from every bound, and shifts the diagonal so that the matrix is not singular.
    """
    walls = Walls(problem, x)
    if not walls.variable.size:
        return
    x, y = wide_start(problem, walls, x) if wide else near_start(problem, walls, x)
    s = walls.slacks(x)
    F = problem.borrow(x)
    patience = WIDE_PATIENCE if wide else NEAR_PATIENCE
    shift = np.where(walls.movable, REGULARIZATION if wide else 0, RIGID)
    pivoting = linalg.StaticPivoting()  # every step's matrix has the same pattern
    errors: list[float] = []
    while len(errors) <= patience or errors[-1] < errors[-1 - patience] / 2:
        J = problem.borrow_jacobian(x)
        solve = lu_solver(add_diagonal(J, walls.total(y / s) + shift), pivoting)
        if solve is None:
            return
        dx, ds, dy, t = predict_and_correct(walls, solve, F, s, y, in_step=wide)
        x = project(problem, x + t * dx)  # rounding may have crossed a bound
        s = s + t * ds
        y = y + t * dy
        if not (is_finite(x) and is_finite(F := problem.borrow(x))):
            return
        imbalance = walls.movable * F - walls.total(walls.sign * y)
        errors.append(norm(imbalance) + norm(np.minimum(s, y)))
        yield x


def near_start(problem: MCP, walls: Walls, x: Array) -> tuple[Array, Array]:
    """Return a point a little inside the bounds, and forces of the size of F."""
    x = inside(problem, x, NEAR_MARGIN * (np.abs(x).max() or 1))
    force = np.abs(problem.borrow(x)).mean() or 1
    return x, np.full(walls.variable.size, force)


def wide_start(problem: MCP, walls: Walls, x: Array) -> tuple[Array, Array]:
    """Return a point and forces that should exceed the solution's, with equal s y."""
    F = problem.borrow(x)
    moves = F * linalg.reciprocal(row_maxima(slopes(problem, x)))  # to make F vanish
    size = max(1, *(np.abs(v).max() for v in (F, moves, x, walls.position)))
    x = inside(problem, x, size)
    force = max(size, np.abs(problem.borrow(x)).mean())
    return x, size * force / walls.slacks(x)


def newton_step(
    walls: Walls, solve: Solver, F: Array, s: Array, y: Array, target: Array
) -> Step:
    """Linearize F(x) = E^T y and s y = target, and solve."""
    dx = walls.movable * solve(walls.total(walls.sign * target / s) - F)
    ds = walls.sign * dx[walls.variable]
    dy = (target - y * ds) / s - y
    steepest_fall = -min((ds / s).min(), (dy / y).min())
    return Step(dx, ds, dy, TO_BOUNDARY / max(TO_BOUNDARY, steepest_fall))


def predict_and_correct(
    walls: Walls, solve: Solver, F: Array, s: Array, y: Array, in_step: bool = False
) -> Step:
    """Aim at s y = 0, and choose the real target by how far that gets.

    With `in_step`, F - E^T y is asked to fall only as fast as s y does. If it falls
    faster, x grows huge wherever the set of solutions is unbounded.
    """
    _, ds, dy, t = newton_step(walls, solve, F, s, y, np.zeros(s.size))
    mean = np.mean(s * y)
    reached = np.mean((s + t * ds) * (y + t * dy))
    centring = (reached / mean) ** 3
    curvature = t * ds * dy  # the term of (s + ds)(y + dy) that Newton's method drops
    if in_step:
        F = F - min(centring, 1) * (F - walls.total(walls.sign * y))
    return newton_step(walls, solve, F, s, y, centring * mean - curvature)
