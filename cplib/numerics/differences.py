"""Finite-difference Jacobians, inside the bounds, for unknowns of any natural size.

The slope s(h) = (f(x + h e_j) - f(x)) / h is column j of the Jacobian, with an error
of order h. Two slopes extrapolate to (k s(h) - h s(k)) / (k - h), with an error of
order h k. That is the central difference if k = -h, and a one-sided one if k = 2 h.

A forward difference with step h has two errors: about h |f''| from the curvature, and
eps |f| / h from rounding. If f changes on the scale of x, they balance at
h = sqrt(eps) |x|; for a second-order difference, at h = eps^(1/3) |x|.

But x says little about that scale when it is near 0. So the first step takes the scale
to be max(1, |x|), and is then tested. It is shortened where curvature shows, as for a
concentration of 1e-9, and lengthened where rounding does, as for a pressure of 1e9.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from cplib.numerics.inputs import Array, Matrix, is_finite
from cplib.numerics.linalg import Mask
from cplib.numerics.sparsity import Pattern

# For each order of accuracy, the multiples of the step to take, best first.
STENCILS = {
    1: np.array([[1], [-1]]),
    2: np.array([[1, -1], [1, 2], [-1, -2]]),
}
LEAST_ROOM = 1e-6  # a step cut to less than this fraction measures only rounding error
SHORTER = 100  # the factor by which a step is cut
MAX_SHORTENINGS = 7
LONGER = 1e4  # and that by which it is stretched
MAX_LENGTHENINGS = 2
CLEAR = 1e3  # a change in f is clear if it is this many times its rounding error
BLUR = 4  # a difference may be out by this many rounding errors
GENEROUS_BLUR = 50  # and, beyond reasonable doubt, by no more than this many
RATIO = 5**0.5  # of two steps; it is irrational, lest rounded values agree by chance
SURE = 1e5  # a shorter step must come within this factor of the best accuracy
AGREEMENT = {1: 1e-4, 2: 1e-6}  # estimates of each order that agree so well will do
ROW_SHARE = 1e-9  # and so will those that differ by this little, beside their row
SLOPE_NOISE = 1e-10  # the rounding error that a second-order slope may keep


@dataclass
class Differences:
    """A function at a point, ready to be differenced."""

    f: Callable[[Array], Array]  # it may overwrite its argument
    x: Array
    fx: Array  # f(x)
    eps: float  # the relative precision of the values of f
    lower: Array | float  # no unknown is moved out of these bounds, or further out
    upper: Array | float
    pattern: Pattern  # the entries to estimate

    def __post_init__(self) -> None:
        self.lower = np.minimum(self.lower, self.x)
        self.upper = np.maximum(self.upper, self.x)
        self.below = self.x - self.lower
        self.above = self.upper - self.x

    def usual_step(self, order: int) -> Array:
        """Return the best steps if f changes on the scale of max(1, |x|)."""
        return self.eps ** (1 / (order + 1)) * np.maximum(1, np.abs(self.x))

    def estimate(self, step: Array, order: int) -> Array:
        """Return the entries of the Jacobian, to an accuracy of order 1 or 2.

        A column is zero if its step is, or if its unknown has no room to move. Where
        f is not finite on one side of x, the other side is used.
        """
        stencils, pattern = STENCILS[order], self.pattern
        room = np.maximum(self.below, self.above)
        movable = (step > 0) & (room > LEAST_ROOM * step)
        step = np.minimum(step, room / order)
        offsets = stencils[:, :, None] * step  # by stencil, point and unknown
        fits = (-self.below <= offsets) & (offsets <= self.above)
        untried = movable & np.logical_and.reduce(fits, axis=1)

        entries = np.zeros(pattern.entries_shape)
        while np.count_nonzero(untried):
            wanted = np.logical_or.reduce(untried)
            choice = untried.argmax(axis=0)
            found = self._extrapolate(stencils[choice].T * (wanted * step))
            np.copyto(entries, found, where=wanted[pattern.columns])
            if is_finite(entries):
                break
            untried[choice, np.arange(choice.size)] = False
            untried &= pattern.columns_with(~np.isfinite(entries))
        return entries

    def moved(self, offset: Array) -> Array:
        """Return x + offset, kept inside the bounds."""
        return np.minimum(np.maximum(self.x + offset, self.lower), self.upper)

    def inward(self, step: Array) -> Array:
        """Turn round each step that has no room above x, and more below."""
        return np.where(self.above < np.minimum(step, self.below), -step, step)

    def rounding(self, entries: Array) -> Array:
        """Estimate the rounding error in each value of f, from its terms' sizes."""
        slopes = self.pattern.matrix(np.where(np.isfinite(entries), abs(entries), 0))
        return self.eps * (np.abs(self.fx) + slopes @ np.abs(self.x))

    def _extrapolate(self, offsets: Array) -> Array:
        """Return the slopes for one row of offsets, or the limit that two suggest."""
        slopes, h = self._slopes(offsets[0])
        if len(offsets) == 1:
            return slopes
        others, k = self._slopes(offsets[1])
        return (k * slopes - h * others) / (k - h)

    def _slopes(self, offset: Array) -> tuple[Array, Array]:
        """Return the slope for each entry, and the step that x really took for it."""
        target = self.moved(offset)
        values = np.full(self.pattern.entries_shape, np.nan)
        for columns, rows, entries in self.pattern.groups(offset != 0):
            point = self.x.copy()
            point[columns] = target[columns]
            values[entries] = self.f(point)[rows]
        h = (target - self.x)[self.pattern.columns]
        values -= self.fx[self.pattern.rows]
        values /= h
        return values, h


def forward_jacobian(at: Differences) -> Matrix:
    """Return a first-order estimate of the Jacobian."""
    step = at.usual_step(1)
    entries = at.estimate(step, 1)
    if is_finite(at.fx):
        curved = _curved_columns(at, entries, step)
        if np.count_nonzero(curved):
            shorter, error = refine(at, curved * step, order=1)
            sure = error < SURE * at.eps**0.5 * np.abs(shorter)  # or f is just noisy
            wrong = (np.abs(shorter - entries) > error) | np.isnan(entries)
            too_long = at.pattern.columns_with(sure & wrong)[at.pattern.columns]
            np.copyto(entries, shorter, where=too_long & wrong)
        entries = _lengthen(at, entries, step)
    return at.pattern.matrix(entries)


def _curved_columns(at: Differences, entries: Array, step: Array) -> Mask:
    """Find the steps that may be too long, for at most one more call of f.

    The unknowns that are small beside their steps all move a part of the way. Where f
    is straight at that scale, the Jacobian predicts its change.
    """
    tolerance = at.eps**0.25  # half the digits of the best step
    small = step > tolerance * np.abs(at.x)
    if not np.count_nonzero(small):
        return small
    parts = (1 + np.arange(step.size) / step.size) / 3  # unequal, lest errors cancel
    point = at.moved(small * parts * at.inward(step))
    move = point - at.x
    J = at.pattern.matrix(entries)
    surprise = np.abs(at.f(point) - at.fx - J @ move)
    allowed = tolerance * (abs(J) @ np.abs(move)) + BLUR * at.rounding(entries)
    curved = ~(surprise < allowed)
    return small & at.pattern.columns_with(curved[at.pattern.rows] & (entries != 0))


def _lengthen(at: Differences, entries: Array, step: Array) -> Array:
    """Stretch the steps while rounding blurs a whole row or column."""
    pattern, rows, columns = at.pattern, at.pattern.rows, at.pattern.columns
    noise = at.eps * np.abs(at.fx)
    for _ in range(MAX_LENGTHENINGS):
        changes = np.abs(entries) * step[columns]
        blurred_rows = pattern.matrix(np.abs(entries)) @ step < CLEAR * noise
        clear_columns = pattern.columns_with(changes > CLEAR * noise[rows])
        step = step * (pattern.columns_with(blurred_rows[rows]) | ~clear_columns)
        if not np.count_nonzero(step):
            break
        with suppress(ValueError):  # a long step may run off the end of a table
            longer = at.estimate(LONGER * step, 1)
            agree = np.abs(longer - entries) * step[columns] <= BLUR * noise[rows]
            entries = np.where(agree & (step[columns] > 0), longer, entries)
        step = LONGER * step
    return entries


def central_jacobian(at: Differences) -> Matrix:
    """Return an estimate of the Jacobian of second order or better."""
    step = at.usual_step(2)
    noisy = at.eps * np.abs(at.fx).max() > SLOPE_NOISE * step.min()
    entries, _ = refine(at, SHORTER * step if noisy else step)
    return at.pattern.matrix(entries)


def refine(at: Differences, step: Array, order: int = 2) -> tuple[Array, Array]:
    """Return accurate entries of the Jacobian, and a generous bound on their errors.

    The estimates for two steps show their own error, which Richardson's
    extrapolation cancels. The steps are cut while that error is large.
    """
    pattern, rows, columns = at.pattern, at.pattern.rows, at.pattern.columns
    entries = np.full(pattern.entries_shape, np.nan)
    error = np.full(pattern.entries_shape, np.inf)
    for _ in range(1 + MAX_SHORTENINGS):
        coarse = at.estimate(step, order)
        fine = at.estimate(step / RATIO, order)
        gap = np.abs(coarse - fine)
        known = np.where(gap < np.abs(fine), fine, 0)  # a wild slope sizes no term
        blur = GENEROUS_BLUR * at.rounding(known)[rows] / step[columns]
        bound = np.fmin(2 * gap + blur, np.inf)  # never NaN
        # A step can be so long that both estimates are far too small, so compare
        # relative errors, and absolute ones only while no digit is known.
        better = bound * np.abs(entries) < error * np.abs(fine)
        better |= ~(error < np.abs(entries)) & (bound <= error)
        new = (step[columns] > 0) & better
        entries[new] = (fine + (fine - coarse) / (RATIO**order - 1))[new]
        error[new] = bound[new]
        row_sizes = np.fmin(1, pattern.matrix(np.abs(entries)).sum(axis=1))
        allowed = AGREEMENT[order] * np.abs(fine) + blur + ROW_SHARE * row_sizes[rows]
        step = np.where(pattern.columns_with(~(gap <= allowed)), step / SHORTER, 0)
        if not step.any():
            break
    return entries, error
