"""Keep to the points where a problem is defined: in its bounds, with F finite."""

import numpy as np
from scipy.linalg.blas import dasum, dnrm2

from cplib.numerics.inputs import Array, is_finite
from cplib.problems import MCP, NCP, Problem

START_MARGINS = (1e-2, 1, 1e2)  # the distances from the bounds at which to try a start
SHORT_OF_BOUND = 0.9  # the share of the way to a bound on which F is undefined
WILD = 1e5  # a step this many times longer than x comes from a singular matrix


def project(problem: Problem, x: Array) -> Array:
    """Return the nearest point inside the problem's bounds, if it has any."""
    if type(problem) is NCP:
        return np.maximum(x, problem.lower)
    if isinstance(problem, MCP):
        x = np.maximum(x, problem.lower)
        return np.minimum(x, problem.upper, out=x)
    return x


def probe(problem: Problem, x: Array, size: int) -> Array:
    """Return F at the projection of x, or `size` NaNs if F refuses that point."""
    try:
        return problem.borrow(project(problem, x))
    except Exception:  # no step leads here, so it may be far outside the model
        return np.full(size, np.nan)


def inside(problem: MCP, x: Array, margin: Array | float) -> Array:
    """Return the nearest point that keeps this margin from the bounds, if it can."""
    margin = np.minimum(margin, (problem.upper - problem.lower) / 4)
    return np.clip(x, problem.lower + margin, problem.upper - margin)


def defined_start(problem: Problem, x: Array) -> Array:
    """Project x, and move it off the bounds if F is not finite on them."""
    x = project(problem, x)
    if is_finite(problem.borrow(x)) or not isinstance(problem, MCP):
        return x
    moved = (inside(problem, x, margin) for margin in START_MARGINS)
    return next((y for y in moved if is_finite(problem.borrow(y))), x)


def move(problem: Problem, x: Array, target: Array) -> Array | None:
    """Go from x to the projected target, or short of a bound where F is undefined."""
    if not dasum(target) < np.inf:
        return None
    y = project(problem, target)
    if dasum(problem.borrow(y)) < np.inf:  # the quickest test for finite values
        return y
    y = np.where(y == target, y, x + SHORT_OF_BOUND * (y - x))
    return y if is_finite(problem.borrow(y)) else None


def sane(d: Array, x: Array, error: float) -> bool:
    """Tell a Newton step from the rounding error that a singular matrix magnifies."""
    return dnrm2(d) <= WILD * (1 + error + dnrm2(x))
