"""Smooth approximations of max(t, 0), of min(a, b) and of the largest of many values.

A smoothed plus function is the convolution of max(t, 0) with a symmetric density of
width mu: Chen-Mangasarian smoothing. Each one here takes ``(t, mu)``, with mu > 0, and
returns its value and its derivative in t. Any function that does so can replace them.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from cplib.numerics.inputs import Array, Interval, as_vector

Plus: TypeAlias = Callable[[ArrayLike, float], tuple[Array, Array]]


def uniform_plus(t: ArrayLike, mu: float) -> tuple[Array, Array]:
    """Smooth max(t, 0) with the uniform density on (-1/2, 1/2).

    The result is a parabola for ``|t| < mu/2`` and exact elsewhere. Its error is at
    most mu/8.

    Examples
    --------
    >>> uniform_plus([-1, 0, 1], mu=1)
    (array([0.   , 0.125, 1.   ]), array([0. , 0.5, 1. ]))
    """
    Interval(0).check(mu, "mu")
    slope = np.clip(t, -mu / 2, mu / 2) / mu + 0.5
    return np.where(slope < 1, mu * slope**2 / 2, t), slope


def logistic_plus(t: ArrayLike, mu: float) -> tuple[Array, Array]:
    """Smooth max(t, 0) with the logistic density: mu log(1 + exp(t/mu)).

    Its error is at most mu log 2.
    """
    Interval(0).check(mu, "mu")
    with np.errstate(over="ignore"):
        z = np.divide(t, mu)
    return np.maximum(t, 0.0) + mu * np.log1p(np.exp(-np.abs(z))), expit(z)


def chks_plus(t: ArrayLike, mu: float) -> tuple[Array, Array]:
    """Smooth max(t, 0) with the density 2/(s^2 + 4)^(3/2).

    This is the Chen-Harker-Kanzow-Smale function (t + sqrt(t^2 + 4 mu^2))/2. Its
    error is at most mu.
    """
    Interval(0).check(mu, "mu")
    root = np.hypot(t, 2 * mu)
    value = np.maximum(t, 0.0) + mu * (2 * mu / (root + np.abs(t)))  # no cancellation
    return value, value / root


@dataclass(frozen=True)
class SmoothMinimum:
    """The smoothed minimum ``a - plus(a - b, mu)``, for use in a `Reformulation`.

    Parameters
    ----------
    mu : float
        The smoothing parameter, above 0.
    plus : callable
        A smoothed plus function.

    Examples
    --------
    >>> SmoothMinimum(mu=1)([0, 1e20], [0, 3])
    array([-0.125,  3.   ])
    """

    mu: float
    plus: Plus = uniform_plus

    def __call__(self, a: ArrayLike, b: ArrayLike) -> Array:
        """Return the value, or NaN where an argument is infinite."""
        gap = np.abs(np.subtract(a, b, dtype=float))
        # The density is symmetric, so this is the same function; as written in the
        # definition, it would lose b when a is huge.
        value = np.minimum(a, b) - self.plus(-gap, self.mu)[0]
        return np.where(np.isfinite(gap), value, np.nan)

    def gradient(self, a: ArrayLike, b: ArrayLike) -> tuple[Array, Array]:
        """Return the partial derivatives with respect to a and b."""
        gap = np.subtract(a, b, dtype=float)
        return self.plus(-gap, self.mu)[1], self.plus(gap, self.mu)[1]


def log_sum_exp(values: ArrayLike, mu: float) -> tuple[float, Array]:
    """Smooth the largest of m values: mu log(sum(exp(values / mu))).

    The largest value is taken out first, so nothing overflows however small mu is.

    Parameters
    ----------
    values : array_like
        A vector.
    mu : float
        The smoothing parameter. With mu = 0 the result is the maximum itself.

    Returns
    -------
    value : float
        At least the maximum, and at most mu log(m) above it.
    weights : ndarray
        Its gradient, the softmax weights, which are >= 0 and sum to 1. With mu = 0,
        the first of the largest values has all the weight.

    Examples
    --------
    >>> value, weights = log_sum_exp([1000, 1000, 0], mu=1e-3)
    >>> round(value, 6), weights
    (1000.000693, array([0.5, 0.5, 0. ]))
    """
    Interval(0, closed=True).check(mu, "mu")
    values = as_vector(values, "values")
    first = values.argmax()
    if mu == 0:
        return float(values[first]), 1.0 * (np.arange(values.size) == first)
    with np.errstate(over="ignore"):  # an exponent of -inf gives the right weight, 0
        terms = np.exp((values - values[first]) / mu)
    total = terms.sum()
    return float(values[first] + mu * np.log(total)), terms / total
