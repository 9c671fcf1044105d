"""Finite-difference Jacobians for given steps, taken inside the bounds.

The slope s(h) = (f(x + h e_j) - f(x)) / h is column j of the Jacobian, with an error
of order h. Two slopes extrapolate to (k s(h) - h s(k)) / (k - h), with an error of
order h k. That is the central difference if k = -h, and a one-sided one if k = 2 h.

`cplib.numerics.steps` chooses the steps.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cplib.numerics.inputs import Array, is_finite
from cplib.numerics.sparsity import Pattern

# For each order of accuracy, the multiples of the step to take, best first.
STENCILS = {
    1: np.array([[1], [-1]]),
    2: np.array([[1, -1], [1, 2], [-1, -2]]),
}
LEAST_ROOM = 1e-6  # a step cut to less than this fraction measures only rounding error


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

        entries = pattern.full(0.0)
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
        values = self.pattern.full(np.nan)
        for columns, rows, entries in self.pattern.groups(offset != 0):
            point = self.x.copy()
            point[columns] = target[columns]
            values[entries] = self.f(point)[rows]
        h = (target - self.x)[self.pattern.columns]
        values -= self.fx[self.pattern.rows]
        values /= h
        return values, h
