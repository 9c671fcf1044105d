"""Read bounds in each of the forms that SciPy's users know."""

from typing import Any

import numpy as np
from scipy.optimize import Bounds

from cplib.numerics.inputs import Array, as_real, as_vector, require

FORMS = "give lower and upper, or bounds= as a Bounds or a list of (min, max) tuples"


def two_sides(lower: Any, upper: Any, bounds: Any) -> tuple[Any, Any]:
    """Return the lower and the upper bounds. A side that was not given is ``...``."""
    if bounds is None and isinstance(lower, Bounds):
        bounds, lower = lower, ...
    if any((side is ...) == (bounds is None) for side in (lower, upper)):
        raise TypeError(f"{FORMS}, but not both; None means no bound")
    if bounds is None:
        return lower, upper
    if isinstance(bounds, Bounds):  # which stores a scalar as an array of length 1
        return np.squeeze(bounds.lb), np.squeeze(bounds.ub)
    table = np.array(bounds, dtype=object)
    if table.shape[-1:] != (2,) or table.ndim > 2:
        raise ValueError(f"bounds is not a (min, max) pair for each unknown; {FORMS}")
    if table.shape == (2, 2) and not isinstance(next(iter(bounds)), tuple):
        raise ValueError(f"a 2 by 2 bounds could be pairs, or (lower, upper); {FORMS}")
    if table.ndim == 2 and hasattr(bounds, "iloc"):  # keep the labels
        return bounds.iloc[:, 0], bounds.iloc[:, 1]
    return table[..., 0], table[..., 1]


def as_bounds(lower: Any, upper: Any) -> tuple[Array, Array]:
    """Check a pair of bounds, and broadcast them to one shape."""
    low = _one_side(lower, "lower", -np.inf)
    high = _one_side(upper, "upper", np.inf)
    if low.size != high.size and 1 not in (low.size, high.size):
        lengths = f"length {low.size}, but upper has length {high.size}"
        raise ValueError(f"lower has {lengths}")
    shape = np.broadcast(low, high).shape
    low, high = np.full(shape, low), np.full(shape, high)
    for i in np.flatnonzero(low > high):
        raise ValueError(
            f"the bounds cross at index {i}: "
            f"lower = {low.flat[i]:g} exceeds upper = {high.flat[i]:g}"
        )
    return low, high


def _one_side(value: Any, name: str, unbounded: float) -> Array:
    """Read a scalar or a vector in which None stands for no bound."""
    holds_objects = getattr(value, "dtype", None) == np.dtype(object)
    if value is None or isinstance(value, list | tuple) or holds_objects:
        table = np.array(value, dtype=object)
        require(table.shape[1:] != (2,) or len(table) < 2, f"{name} is pairs; {FORMS}")
        table[np.equal(table, np.array(None))] = unbounded
        value = table.tolist()
    bound = as_real(value, name)
    if np.count_nonzero(np.isfinite(bound) | (bound == unbounded)) < bound.size:
        wrong = "NaN" if np.isnan(bound).any() else -unbounded
        hint = f"use {unbounded} or None for no {name} bound"
        raise ValueError(f"{name} contains {wrong}; {hint}")
    return as_vector(bound, name, empty=True) if bound.ndim else bound
