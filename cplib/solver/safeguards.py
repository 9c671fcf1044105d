"""Three ways in which a small backward error can deceive, and a test for each.

    continuous                  prices that all shrink to 0 seem to clear a market
    fades                       -exp(-x) seems to vanish, far enough out
    rounding_hides_the_data     x - y = 1 and x - y = 2 seem to agree at x = y = 1e17

They are heuristics, since they see F at only a few points.
"""

from functools import cached_property
from typing import Any

import numpy as np

from cplib.numerics.inputs import Array, Matrix
from cplib.numerics.linalg import SAFE_MINIMUM, Mask, max_norm
from cplib.problems import LCP, Point
from cplib.solver.errors import scaled_residuals
from cplib.solver.points import project
from cplib.solver.units import Units, natural_units, slopes

ATOL = 1e-8  # the residual that we reach if we can, whatever the units
SOLVE_ERROR = 64  # the backward error that a linear solve may leave, in units of eps
NEGLIGIBLE = 1e-7  # a ratio of two sizes at which the smaller is lost
SLIGHT = 1e-4  # a change in F that is small beside its terms

# Points on the line from the start (0) through x (1) at which to look for fading
JUST_BEYOND = 1.01
FAR_BEYOND = 4
BACK = 0.9


class Reference:
    """What points are measured against. It does not change during a search."""

    def __init__(self, problem: Any, x: Array, tol: float | None) -> None:
        self.problem = problem
        self.tol = tol
        self.goal = ATOL if tol is None else tol
        self.start = problem.measure(x)
        self.abs_F = abs(problem.borrow(x)) + SAFE_MINIMUM
        self.rounding = SOLVE_ERROR * problem.precision
        # Within a stage, only a point with a residual this small is worth a test.
        self.promising = max(self.goal, self.rounding * self.start.residual)

    @cached_property
    def typical(self) -> Units:
        """The typical sizes of x and F. Those of an LCP do not depend on the start."""
        problem, x = self.problem, self.start.x
        linear = isinstance(problem, LCP)
        return natural_units(problem, project(problem, 0 * x) if linear else x)


def continuous(ref: Reference, x: Array, F: Array) -> bool:
    """Tell whether F stays the same, however the negligible entries of x tend to 0.

    A function of their ratios, such as a demand that depends on prices, does not.
    """
    problem = ref.problem
    negligible = np.abs(x) <= NEGLIGIBLE * ref.typical.x
    if isinstance(problem, LCP) or not x[negligible].any():
        return True
    allowed = SLIGHT * (np.abs(F) + ref.typical.F)
    factors = 10 ** np.random.default_rng(0).uniform(-100, 0, x.size)
    small = np.copysign(NEGLIGIBLE * ref.typical.x, x)
    for shrink in factors, 1e-100 / factors:  # each ratio rises once, and falls once
        y = project(problem, np.where(negligible, shrink * small, x))
        if not (np.abs(problem.borrow(y) - F) <= allowed).all():
            return False
    return True


def fades(ref: Reference, point: Point, F: Array, abs_J: Matrix) -> bool:
    """Tell whether an equation has become small, and stays so further from the start.

    We look along the line from the start, and again moving only those unknowns on which
    the small equations have ceased to depend. abs_J is |F'(x)|.
    """
    problem, x, start = ref.problem, point.x, ref.start.x
    if isinstance(problem, LCP):
        return False
    onward = start + JUST_BEYOND * (x - start)
    start = np.where(project(problem, onward) == onward, start, x)  # or it met a bound
    level = 4 * point.residual + SAFE_MINIMUM  # leave room for rounding
    small = abs(F) <= level
    terms = ref.abs_F + abs_J.dot(abs(x))
    flat = abs(x - start) * abs_J.T.dot(small / terms) <= SLIGHT
    if is_huge(x):  # the slopes of an unknown that has run so far may be mere noise
        flat |= NEGLIGIBLE * abs(x) > 1 + abs(start)
    for origin in start, np.where(flat, start, x):
        if max_norm(x - origin) and fades_from(ref, origin, x, small, level):
            return True
    return False


def fades_from(
    ref: Reference, origin: Array, x: Array, rows: Mask, level: float
) -> bool:
    """Tell whether one of these rows falls to `level` on the way to x, and stays there.

    One that is exactly 0 may be so by right, as min(x - 1, 0) is. It is then clearly
    not 0 just before that region begins, whereas one that underflows is tiny there.
    """

    def size(t: float) -> Array:
        return abs(ref.problem.borrow(project(ref.problem, origin + t * (x - origin))))

    for t, limit in (JUST_BEYOND, level + SLIGHT * ref.abs_F), (FAR_BEYOND, level):
        rows = rows & (size(t) <= limit)
        if not np.count_nonzero(rows):  # usually at once, with F evaluated close to x
            return False
    first = size(0)
    rows &= first > 10 * level
    if (size(1)[rows] > SAFE_MINIMUM).any():
        return True
    t = 1.0
    while rows.any():
        t *= BACK
        emerged = rows & ~(size(t) <= SAFE_MINIMUM)
        if emerged.any() and (size(BACK * t) <= SLIGHT * first)[emerged].any():
            return True
        rows &= ~emerged
    return False


def rounding_hides_the_data(ref: Reference, x: Array, F: Array, limit: float) -> bool:
    """Tell whether the residual, or a huge x's rounding error, rivals the data."""
    problem = ref.problem
    linear = isinstance(problem, LCP)

    def exceeds(data: float, size: Array) -> bool:
        residuals = scaled_residuals(problem, x, F / (data + SAFE_MINIMUM), size)
        return max_norm(residuals) > max(limit, ref.rounding)

    huge = is_huge(x)
    if huge:  # compare row by row, except with data that are tiny by accident
        noise = np.finfo(float).eps * (slopes(problem, x) @ np.abs(x))
        typical = ref.typical.F + NEGLIGIBLE * ref.typical.F.max()
        if (noise > SLIGHT * typical).any():
            return True
    data = max_norm(problem.q if linear else ref.abs_F)
    if not exceeds(data, np.abs(x)):  # the usual case, which needs no scaling
        return False
    if linear:
        data = linear_data(ref, F)
    elif not huge:  # a warm start, whose F is small although its terms are not
        data = ref.typical.F.max()
    return exceeds(data, np.abs(x)) and exceeds(data, np.fmax(abs(x), ref.typical.x))


def is_huge(x: Array) -> bool:
    """Tell whether a number of size 1 is lost beside x."""
    return NEGLIGIBLE * max_norm(x) > 1


def linear_data(ref: Reference, F: Array) -> float:
    """Return the size of an LCP's loads q, or of the reactions F of its bounds.

    Both can be far smaller than the terms of M x. A reaction counts only up to the size
    that F has near 0, lest a huge x inflate it. If that is 0, the typical size is left.
    """
    problem = ref.problem
    near_zero = np.abs(problem.M @ project(problem, 0 * F) + problem.q).max()
    data = max(np.abs(problem.q).max(), min(np.abs(F).max(), near_zero))
    return data if data or near_zero else ref.typical.F.max()
