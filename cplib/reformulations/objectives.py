"""The function that a gradient method minimises, for each class of problem."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from cplib.numerics.inputs import Array, Interval, is_finite
from cplib.numerics.smoothing import Plus, SmoothMinimum, log_sum_exp, uniform_plus
from cplib.problems import GCP, MCP, MaxEquations, Minimax
from cplib.problems.piecewise_affine import PiecewiseAffine
from cplib.reformulations.equation import Reformulation


class Objective(Protocol):
    """A function to minimise. A `Reformulation` is one."""

    def merit(self, x: ArrayLike) -> float:
        """Return its value."""

    def gradient(self, x: ArrayLike) -> Array:
        """Return its gradient."""


def smoothed(
    problem: MCP | GCP | MaxEquations | Minimax, mu: float, plus: Plus = uniform_plus
) -> Objective:
    """Return the smooth function that stands in for a problem, for a given mu > 0.

    For `Minimax` it is the `log_sum_exp` of the pieces. Otherwise it is half the sum
    of squares of smoothed equations: the `log_sum_exp` of each row for `MaxEquations`,
    and for `PiecewiseAffine` or a complementarity problem the convolution or the
    `SmoothMinimum` that belongs to the smoothed plus function `plus`.

    Examples
    --------
    >>> objective = smoothed(cplib.LCP([[1]], [0]), mu=8)
    >>> objective.merit([0]), objective.gradient([0])
    (0.5, array([-1.]))
    """
    Interval(0).check(mu, "mu")
    if not callable(plus):
        raise TypeError(f"plus must be a function such as uniform_plus, not {plus!r}")
    if isinstance(problem, Minimax):
        return _LogSumExp(problem, mu)
    if isinstance(problem, PiecewiseAffine):
        return _Convolution(problem, mu, plus)
    if isinstance(problem, MaxEquations):
        return RowSquares(problem, mu)
    return Reformulation(problem, SmoothMinimum(mu, plus))


@dataclass(frozen=True)
class RowSquares:
    """Half the sum of squares of the rows' maxima, smoothed if mu > 0.

    With mu = 0, the gradient at a tie is that of the row's first largest entry.
    """

    problem: MaxEquations
    mu: float = 0.0

    def merit(self, x: ArrayLike) -> float:
        """Return the value."""
        values = np.array([value for value, _ in self._rows(x)])
        return float(values @ values) / 2

    def gradient(self, x: ArrayLike) -> Array:
        """Return the gradient."""
        factors = [value * weights for value, weights in self._rows(x)]
        return self.problem.jac(x).T @ np.concatenate(factors)

    def _rows(self, x: ArrayLike) -> list[tuple[float, Array]]:
        return [log_sum_exp(row, self.mu) for row in self.problem.rows(x)]


@dataclass(frozen=True)
class _LogSumExp:
    problem: Minimax
    mu: float

    def merit(self, x: ArrayLike) -> float:
        pieces = self.problem.pieces(x)
        return log_sum_exp(pieces, self.mu)[0] if is_finite(pieces) else np.nan

    def gradient(self, x: ArrayLike) -> Array:
        return self.problem.jac(x).T @ log_sum_exp(self.problem.pieces(x), self.mu)[1]


@dataclass(frozen=True)
class _Convolution:
    problem: PiecewiseAffine
    mu: float
    plus: Plus

    def merit(self, x: ArrayLike) -> float:
        value, _ = self.problem.convolution(np.ravel(x), self.mu, self.plus)
        return float(value @ value) / 2

    def gradient(self, x: ArrayLike) -> Array:
        value, slope = self.problem.convolution(np.ravel(x), self.mu, self.plus)
        return value * slope
