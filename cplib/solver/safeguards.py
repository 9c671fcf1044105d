"""Three ways in which a small backward error can deceive, and a test for each.

    continuous                  prices that all shrink to 0 seem to clear a market
    fades                       -exp(-x) seems to vanish, far enough out
    rounding_hides_the_data     x - y = 1 and x - y = 2 seem to agree at x = y = 1e17

They are heuristics, since they see F at only a few points. They compare x with the
start and also with 0, since the start may itself be huge, or lie where F has faded.
"""

from functools import cached_property
from typing import Any

import numpy as np

from cplib.numerics.inputs import Array, Matrix
from cplib.numerics.linalg import SAFE_MINIMUM, Mask, max_norm
from cplib.problems import LCP, Point
from cplib.solver.errors import scaled_residuals
from cplib.solver.points import probe, project
from cplib.solver.units import Units, natural_units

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
    negligible = np.abs(x) <= NEGLIGIBLE * ref.typical.x
    if isinstance(ref.problem, LCP) or not x[negligible].any():
        return True
    allowed = SLIGHT * (np.abs(F) + ref.typical.F)
    factors = 10 ** np.random.default_rng(0).uniform(-100, 0, x.size)
    small = np.copysign(NEGLIGIBLE * ref.typical.x, x)
    for shrink in factors, 1e-100 / factors:  # each ratio rises once, and falls once
        y = np.where(negligible, shrink * small, x)
        if not (np.abs(probe(ref.problem, y, F.size) - F) <= allowed).all():
            return False
    return True


def fades(ref: Reference, point: Point, F: Array, abs_J: Matrix) -> bool:
    """Tell whether an equation has become small, and stays so further on.

    We look along the line from the start. Then we move only those unknowns on which the
    small equations have ceased to depend, from the start and from 0. abs_J is |F'(x)|.
    """
    x, start = point.x, ref.start.x
    if isinstance(ref.problem, LCP):
        return False
    level = 4 * point.residual + SAFE_MINIMUM  # leave room for rounding
    small = abs(F) <= level
    size = abs(x)
    terms = ref.abs_F + abs_J.dot(size)
    flat = np.maximum(size, abs(x - start)) * abs_J.T.dot(small / terms) <= SLIGHT
    if is_huge(x) and (runaway := NEGLIGIBLE * size > 1 + abs(start)).any():
        flat |= runaway  # so far out, slopes and values may be mere noise
        level += ref.rounding * max_norm(ref.abs_F)
    for origin in start, np.where(flat, start, x), x - flat * x:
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
        return abs(probe(ref.problem, origin + t * (x - origin), rows.size))

    for t, limit in (JUST_BEYOND, level + SLIGHT * ref.abs_F), (FAR_BEYOND, level):
        rows = rows & (size(t) <= limit)
        if not np.count_nonzero(rows):  # usually at once, with F evaluated close to x
            return False
    onward = origin + JUST_BEYOND * (x - origin)  # what meets a bound is not escaping
    origin = np.where(project(ref.problem, onward) == onward, origin, x)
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


def rounding_hides_the_data(
    ref: Reference, point: Point, F: Array, abs_J: Matrix, limit: float
) -> bool:
    """Tell whether the residual, or a huge x's rounding error, rivals the data."""
    problem, x = ref.problem, point.x
    linear, huge = isinstance(problem, LCP), is_huge(x)

    def exceeds(data: float, size: Array) -> bool:
        residuals = scaled_residuals(problem, x, F / (data + SAFE_MINIMUM), size)
        return max_norm(residuals) > max(limit, ref.rounding)

    data = max_norm(problem.q if linear else ref.abs_F)
    if not huge and point.residual <= ATOL and not exceeds(data, abs(x)):
        return False  # the usual case, which needs no further value of F

    at_zero = abs(probe(problem, 0 * x, F.size))
    if huge:  # compare row by row, except with data that are tiny by accident
        typical = ref.typical.F
        if not linear:
            typical = np.where((at_zero > 0) & (at_zero < typical), at_zero, typical)
        noise = np.finfo(float).eps * (abs_J @ abs(x))
        if (noise > SLIGHT * (typical + NEGLIGIBLE * typical.max())).any():
            return True

    if linear:
        data = linear_data(ref, F, at_zero.max())
    else:
        data = ref.typical.F.max()
        dwarfed = huge or at_zero.max() < SLIGHT * (abs_J @ abs(x)).max()
        if dwarfed and 0 < at_zero.max() < data:  # the start has hidden the data
            data = at_zero.max()
    return exceeds(data, abs(x)) and exceeds(data, np.fmax(abs(x), ref.typical.x))


def linear_data(ref: Reference, F: Array, at_zero: float) -> float:
    """Return the size of an LCP's loads q, or of the reactions F of its bounds.

    Both can be far smaller than the terms of M x. A reaction counts only up to the size
    that F has near 0, lest a huge x inflate it. If that is 0, the typical size is left.
    """
    data = max(max_norm(ref.problem.q), min(max_norm(F), at_zero))
    return data if data or at_zero else ref.typical.F.max()


def is_huge(x: Array) -> bool:
    """Tell whether a number of size 1 is lost beside x."""
    return NEGLIGIBLE * max_norm(x) > 1
