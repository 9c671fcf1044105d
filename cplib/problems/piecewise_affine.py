"""One equation in one unknown whose left side is the highest of several lines."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from cplib.numerics.inputs import Array, as_real, as_vector, is_finite, require
from cplib.numerics.smoothing import Plus, uniform_plus
from cplib.problems import MaxEquations
from cplib.problems.labels import Labels


class PiecewiseAffine(MaxEquations):
    """The equation ``max(slopes * t + intercepts) = 0`` for a number t.

    This is section 3.2 of Pang, Ju & Du (2014). `smoothing_gradient` smooths it by
    `convolution`, where it would use `log_sum_exp` for other `MaxEquations`.

    Parameters
    ----------
    slopes, intercepts : array_like
        The lines, in any order. Those that are never the highest are dropped.

    Attributes
    ----------
    slopes, intercepts : ndarray
        The lines that remain, by increasing slope, as (17) asks.
    breakpoints : ndarray
        Where each line hands over to the next, as in (18).

    Examples
    --------
    >>> problem = cplib.PiecewiseAffine(slopes=[2, -1, 0], intercepts=[-5, -2, -1])
    >>> problem.breakpoints
    array([-1.,  2.])
    >>> cplib.smoothing_gradient(problem, 10).x.round(4)
    array([2.5])
    """

    def __init__(self, slopes: ArrayLike, intercepts: ArrayLike) -> None:
        p = as_vector(slopes, "slopes")
        labels = Labels(learning=True)
        labels.align(slopes, "slopes", binding=True)
        q = as_vector(labels.align(intercepts, "intercepts"), "intercepts", p.size)
        require(is_finite(p), "slopes contains NaN or infinity")
        require(is_finite(q), "intercepts contains NaN or infinity")
        kept = _upper_envelope(p, q)
        self.slopes, self.intercepts = p[kept], q[kept]
        self.breakpoints = -np.diff(self.intercepts) / np.diff(self.slopes)
        super().__init__(self._lines, self._slopes)
        self.size = 1

    def _lines(self, x: Array) -> list[Array]:
        return [self.slopes * x + self.intercepts]

    def _slopes(self, x: Array) -> list[Array]:
        return [self.slopes]

    @classmethod
    def from_sympy(cls, rows: Any, symbols: Any) -> Self:
        """Build the problem from one row of expressions, affine in one symbol."""
        import sympy

        from cplib.problems.symbolic import affine_parts, as_list

        lines, symbols = sympy.Matrix(as_list(rows)), as_list(symbols)
        require(1 in lines.shape and len(symbols) == 1, "give one row and one symbol")
        return cls(*affine_parts(lines, symbols))

    def convolution(
        self, t: ArrayLike, mu: float, plus: Plus = uniform_plus
    ) -> tuple[Array, Array]:
        """Smooth the left side by convolution with a density: equation (20).

        Return the value and the derivative, in the shape of `t`. The smoothing
        parameter `mu` is above 0, and `plus` is the density's smoothed plus function.
        """
        # The left side is its first line plus a multiple of max(t - b, 0) for each
        # breakpoint b, so smoothing adds the same multiples of the error of `plus`.
        column = as_real(t, "t")[..., None]
        offsets, jumps = column - self.breakpoints, np.diff(self.slopes)
        exact = (self.slopes * column + self.intercepts).max(axis=-1)
        value = exact + plus(-np.abs(offsets), mu)[0] @ jumps
        return value, self.slopes[0] + plus(offsets, mu)[1] @ jumps


def _upper_envelope(p: Array, q: Array) -> list[int]:
    """List the lines p t + q that are highest on some interval, from left to right."""

    def crossing(i: int, j: int) -> float:
        return (q[i] - q[j]) / (p[j] - p[i])

    kept: list[int] = []
    for new in np.lexsort((-q, p)).tolist():
        if kept and p[new] == p[kept[-1]]:  # parallel to a line that is no lower
            continue
        while len(kept) > 1 and crossing(kept[-1], new) <= crossing(*kept[-2:]):
            kept.pop()
        kept.append(new)
    return kept
