"""Turn what people type into float64 arrays, or say what is wrong with it."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import isfinite
from numbers import Integral, Real
from typing import Annotated, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.linalg.blas import dasum

Array: TypeAlias = NDArray[np.float64]
Matrix: TypeAlias = Array | sparse.csr_array


def require(condition: object, message: str) -> None:
    """Raise ``ValueError(message)`` unless the condition holds."""
    if not condition:
        raise ValueError(message)


def wrong_type(wanted: str, given: object, hint: str = "") -> TypeError:
    """Return the error that says what was wanted, and what kind of thing was given."""
    return TypeError(f"{wanted}, not {type(given).__name__}{hint}")


def check_count(value: Any, name: str, least: int = 0) -> None:
    """Raise an error that names the option unless it is a large enough integer."""
    if not isinstance(value, int | Integral) or value < least:  # int is quicker to test
        wanted = f"an integer, {least} or more"
        raise ValueError(f"{name} must be {wanted}, but is {value!r}")


class ComplexError(ValueError):
    """Numbers that should be real are complex."""


def as_real(value: Any, name: str) -> Array:
    """Copy `value` into a new float64 array of the same shape."""
    try:
        array = np.asarray(value)
        if array.dtype.kind in "fiub":
            real = array.astype(float)
            if array is not value and np.ma.is_masked(value):
                real[value.mask] = np.nan  # asarray shows what lay under the mask
            return real
        if sparse.issparse(value):
            return as_real(value.toarray(), name)
        if array.dtype.kind == "O":  # float() refuses None, where astype gives NaN
            return np.array([float(v) for v in array.flat]).reshape(array.shape)
    except (TypeError, ValueError) as error:
        cause = _remedy(value) or error
        raise ValueError(f"{name} must be an array of real numbers: {cause}") from None
    if array.dtype.kind == "c":
        raise ComplexError(f"{name} must be real numbers, but is complex")
    raise ValueError(f"{name} must be real numbers, but is of type {array.dtype}")


def _remedy(value: Any) -> str | None:
    """Say what to do about the usual things that are not arrays of numbers."""
    if value is None:
        return "it is None; does a function lack its return?"
    if isinstance(value, Mapping):
        return (
            "it is a dict, but entries go by position; fix an order, as in "
            "np.hstack([d[key] for key in keys])"
        )
    if hasattr(value, "matvec"):
        return (
            "it is a LinearOperator, whose entries cannot be read; give a dense or "
            "sparse matrix, such as A @ np.eye(n), or give only the function, as in "
            "cplib.NCP(lambda x: A @ x + q, jac_sparsity=pattern)"
        )
    if symbols := sorted(_free_symbols(value)):
        return (
            f"it depends on the SymPy symbols {symbols}; give parameters their values "
            "with .subs(...), and state a problem in SymPy with from_sympy"
        )
    if isinstance(value, list | tuple) and any(map(np.iterable, value)):
        return (
            "its parts differ in length or are not numbers; join blocks into one "
            "vector with np.hstack, and take them apart with np.split"
        )
    return None


def _free_symbols(value: Any) -> set[str]:
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return set().union(*map(_free_symbols, value))
    return set(map(str, getattr(value, "free_symbols", ())))


def as_vector(
    value: Any, name: str, size: int | None = None, *, empty: bool = False
) -> Array:
    """Copy a scalar, a row or a column into a 1-D array, of `size` if given.

    It may have no entries only if `size` is 0 or `empty` is true.
    """
    vector = as_real(value, name)
    if vector.ndim != 1:
        if vector.size not in (0, max(vector.shape, default=1)):
            raise ValueError(
                f"{name} must be a vector, but has shape {vector.shape}; flatten it "
                "with np.ravel, and let the function work on x.reshape(...) and "
                "flatten its answer"
            )
        vector = vector.reshape(-1)
    if vector.size == 0 and size != 0 and not empty:
        raise ValueError(f"{name} is empty")
    if size is not None and vector.size != size:
        raise ValueError(f"{name} has length {vector.size}, but should have {size}")
    return vector


def as_matrix(value: Any, name: str, shape: tuple[int, int] | None = None) -> Matrix:
    """Copy a matrix into a 2-D array, or into a CSR array if it is sparse."""
    matrix: Matrix
    if sparse.issparse(value):
        if value.dtype.kind == "c":
            raise ComplexError(f"{name} must be real, but is complex")
        matrix = sparse.csr_array(value, dtype=float, copy=True)
        matrix.sum_duplicates()
    else:
        matrix = as_real(value, name)
    if shape is None:
        require(matrix.ndim == 2, f"{name} has shape {matrix.shape}, but should be 2-D")
        return matrix
    if matrix.ndim < 2 and min(shape) <= 1 and np.prod(matrix.shape) == np.prod(shape):
        matrix = matrix.reshape(shape)
    if matrix.shape != shape:
        raise ValueError(f"{name} has shape {matrix.shape}, but should have {shape}")
    return matrix


def is_finite(array: Matrix) -> bool:
    """Tell whether a dense or sparse array is free of NaN and infinity."""
    values: Any = array
    if type(values) is not np.ndarray:
        values = values.data if sparse.issparse(values) else np.asarray(values)
    if values.dtype.char == "d" and values.size and isfinite(dasum(values.ravel("K"))):
        return True  # a sum is the quickest test, but it can overflow
    return bool(np.isfinite(values).all())


@dataclass(frozen=True)
class Interval:
    """The values that an option may take: low < value < high.

    The driver enforces it for an option annotated ``Annotated[float, Interval]``.
    With ``closed=True`` the value may also equal `low`.
    """

    low: float
    high: float = np.inf
    closed: bool = False

    def check(self, value: Any, name: str) -> None:
        """Raise an error that names the option unless `value` lies inside."""
        if not isinstance(value, int | float | Real):
            raise TypeError(f"{name} must be a real number, not {value!r}")
        number = float(value)
        if not (self.low < number < self.high or self.closed and number == self.low):
            interval = f"{'[' if self.closed else '('}{self.low:g}, {self.high:g})"
            raise ValueError(f"{name} must lie in {interval}, but is {value}")


Positive = Annotated[float, Interval(0)]
NonNegative = Annotated[float, Interval(0, closed=True)]
AboveOne = Annotated[float, Interval(1)]
BelowOne = Annotated[float, Interval(0, 1)]
BelowHalf = Annotated[float, Interval(0, 0.5)]
