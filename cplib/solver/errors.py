"""The backward and the forward error of a point, free of the problem's units.

If each x[j] changes by a fraction e of its size, then F[i] changes by up to
e (|F'| size)[i]. So the *backward error*

    |F[i]| / (|F| + |F'| size)[i]

is the relative change in the terms of F[i] that would make it 0. With size = |x| it is
*componentwise*, as in Oettli and Prager's theorem, and with a norm of x it is
*normwise*. The distance to a bound is divided by the size too, and the two are combined
as in the problem's residual.

The *forward error* is the distance to a solution. It can be larger by the condition
number, and Newton's correction estimates it, as in iterative refinement.
"""

from typing import Any

import numpy as np

from cplib.numerics.inputs import Array, Matrix
from cplib.numerics.linalg import SAFE_MINIMUM, Indices, lu_solver, max_norm, scale_rows
from cplib.problems import GCP, MCP, Minimax
from cplib.solver.points import probe, project
from cplib.solver.units import magnitudes, restated

SAMPLES = 4  # the number of random disturbances
OVERSHOOT = 32  # the multiple of a correction over which F must be nearly linear
SIDESTEP = 0.01  # a relative change of x that leaves a minimum


def scaled_residuals(problem: Any, x: Array, F: Array, size: Array) -> Array:
    """Return each equation's signed residual, given the scaled values F."""
    if isinstance(problem, MCP):
        size = size + SAFE_MINIMUM
        return problem.gap(x, F * size) / size
    return F[active_rows(problem, x, F)]


def active_rows(problem: Any, x: Array, F: Array) -> Indices:
    """Say which of the scaled values F each pair, or each maximum, asks to be 0."""
    if isinstance(problem, GCP):
        return np.arange(x.size) + x.size * (F[x.size :] < F[: x.size])
    return problem.highest(F)


def backward_error(
    problem: Any, x: Array, F: Array, abs_J: Matrix, size: Array
) -> float:
    """Return the largest backward error, given the values F and abs_J = |F'|."""
    terms = np.abs(F) + abs_J.dot(size) + SAFE_MINIMUM
    return max_norm(scaled_residuals(problem, x, F / terms, size))


def forward_error(problem: Any, x: Array, size: Array) -> float:
    """Estimate the error in x relative to `size`: infinity, if no root is in sight.

    We take Newton's step for the active equations, disturbed at random by as much as
    the residual or rounding. The step is believed only if F is nearly linear far beyond
    it, which is what the Newton-Kantorovich theorem asks in order to promise a root.
    """
    F = problem.borrow(x)
    J = problem.borrow_jacobian(x).copy()
    terms = np.abs(F) + magnitudes(J) @ size + SAFE_MINIMUM
    if isinstance(problem, MCP):
        pull = F / terms * (size + SAFE_MINIMUM)
        inside = (problem.lower < x) & (x < problem.upper)
        rows = columns = np.flatnonzero(inside & (problem.gap(x, pull) == pull))
    else:
        rows, columns = active_rows(problem, x, F / terms), np.arange(x.size)
    level = max(
        max_norm(scaled_residuals(problem, x, F / terms, size)), problem.precision
    )
    if not rows.size:
        return level
    if rows.size != columns.size:
        return np.inf

    A = scale_rows(1 / terms, J)[rows]
    if (solve := lu_solver(A[:, columns])) is None:
        return np.inf
    error = level
    for disturbance in np.random.default_rng(0).uniform(-1, 1, (SAMPLES, rows.size)):
        d = np.zeros(x.size)
        d[columns] = solve(level * disturbance - (F / terms)[rows])
        length = np.abs(d / (size + SAFE_MINIMUM)).max()
        if not OVERSHOOT * length <= 1:
            return np.inf
        y = project(problem, x + OVERSHOOT * d)
        remainder = ((probe(problem, y, F.size) - F) / terms)[rows] - A @ (y - x)
        if not np.abs(remainder).max() <= OVERSHOOT * level / 4:
            return np.inf
        error = max(error, length)
    return error


def minimax_error(problem: Minimax, x: Array, size: Array) -> float:
    """Return the residual of a minimax problem, in units that suit x."""
    slope = minimax_slope(problem, x, size)
    if not slope > 0:  # the maximum is constant or undefined here, and shows no scale
        return problem.residual(x)
    scale = np.full(problem.borrow(x).size, slope)
    return restated(problem, size, scale).residual(x / size)


def minimax_slope(problem: Minimax, x: Array, size: Array) -> float:
    """Return the slope of the maximum a little way from x, for x in units of `size`."""
    y = x + SIDESTEP * size * np.cos(np.arange(x.size))
    highest = problem.pieces(y).argmax()
    return float((magnitudes(problem.borrow_jacobian(y)) @ size)[highest])
