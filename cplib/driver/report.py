"""Describe the point at which a run ended: what is wrong there, and what to try."""

from typing import Any

import numpy as np

from cplib.driver.result import CHECK_JACOBIAN
from cplib.numerics.inputs import Array
from cplib.numerics.linalg import max_norm
from cplib.problems import LCP, MCP, Minimax, Point, Problem

NAMED = 3  # a message names at most this many equations
NOTABLE = 0.01  # and only those with this share of the largest residual
TOUCHING = 1e-6  # no variable is at a bound if it is further off, relative to |x|


def equation_residuals(problem: Problem, point: Point) -> Array | None:
    """Return the residual of each equation. A minimax problem has no equations.

    It is infinite where a value is not finite.
    """
    if not isinstance(point.fun, np.ndarray) or isinstance(problem, Minimax):
        return None
    residuals = abs(problem.gap(point.x, point.fun))
    if point.residual == np.inf:
        residuals[~np.isfinite(point.fun)] = np.inf
    return residuals


def active_bounds(problem: Problem, x: Array, residuals: Array | None) -> Any:
    """Mark the variables that are at a bound, or return None if there are no bounds.

    A method may stop just short of a bound, and then that distance is the residual.
    """
    if residuals is None or not isinstance(problem, MCP) or not x.size:
        return None
    distance = np.minimum(x - problem.lower, problem.upper - x)
    if distance[distance.argmin()] == np.inf:
        return None
    return distance <= np.minimum(residuals, TOUCHING * max(1, max_norm(x)))


def explain(problem: Problem, message: str, residuals: Array | None) -> str:
    """Fit a failure's message to the problem, and name the worst equations."""
    if isinstance(problem, LCP) or not problem.has_jacobian:
        message = message.replace(CHECK_JACOBIAN, "Try")
    if residuals is None or not residuals.any():
        return message
    largest = residuals.max()
    count = np.count_nonzero(residuals >= NOTABLE * largest)
    worst = np.argsort(-residuals, kind="stable")[: min(count, NAMED)]
    names = [str(problem.labels.name(i)) for i in worst]
    fault = "The value is not finite"
    if largest < np.inf:
        fault = "The residual is largest"
        names = [f"{name} ({residuals[i]:.1e})" for name, i in zip(names, worst)]
    listed = ", ".join(names) + (f" and {count - NAMED} more" if count > NAMED else "")
    equations = "equation" if count == 1 else "equations"
    return f"{message} {fault} in {equations} {listed}."
