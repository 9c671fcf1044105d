"""A user's function and its Jacobian: call them, and check what they return."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from cplib.numerics.inputs import Array, Matrix, as_matrix, as_vector, require
from cplib.numerics.sparsity import DensePattern, Pattern, SparsePattern
from cplib.problems.labels import Labels

UserFunction: TypeAlias = Callable[..., Any]

FLOAT = np.dtype(float)
DOUBLE = float(np.finfo(float).eps)
TRUTH_VALUES = frozenset({bool, np.bool_})


class Function:
    """A vector function as the user gave it. An `Evaluator` calls it for a method.

    None for `jac` means finite differences of the given `order`, inside the `bounds`
    and with the pattern `sparsity`. `names` are what the user calls the two, for
    messages, and `square` says that f must return one value for each unknown.
    `precision` is the machine epsilon of the coarsest type of number that f has
    returned.
    """

    def __init__(
        self,
        f: UserFunction,
        jac: UserFunction | None,
        names: tuple[str, str],
        *,
        args: Any = (),
        sparsity: Any = None,
        square: bool = True,
        bounds: tuple[Array | float, Array | float] = (-np.inf, np.inf),
        order: int = 1,
    ) -> None:
        self.name, self.jac_name = names
        _require_function(f, self.name)
        if jac is not None:
            _require_function(
                jac, self.jac_name, "; leave it out for finite differences"
            )
        self.f = f
        self.jac = jac
        self.args = args if isinstance(args, tuple) else (args,)  # as SciPy does
        self.sparsity = None if sparsity is None else SparsePattern(sparsity)
        self.square = square
        self.bounds = bounds
        self.order = order
        self.precision = DOUBLE

    def value(self, x: Array, labels: Labels) -> Array:
        """Return f(x) as a new float64 vector. The function may overwrite x."""
        raw = self.f(x, *self.args)
        if type(raw) is np.ndarray and raw.dtype is FLOAT and raw.shape == x.shape:
            return raw.copy()
        value = self.read(raw, f"{self.name}(x)", labels)
        if self.square and value.size != x.size:
            raise ValueError(
                f"{self.name}(x) has length {value.size}, but x has length {x.size}"
            )
        return value

    def read(self, raw: Any, name: str, labels: Labels) -> Array:
        """Copy values of f into a vector, and note their precision."""
        value = as_vector(labels.align(raw, name), name)
        dtype = np.asarray(raw).dtype
        listed = isinstance(raw, list | tuple)
        require(
            dtype.kind != "b" and not (listed and TRUTH_VALUES & set(map(type, raw))),
            f"{name} holds True or False, but should hold numbers; "
            "for a condition lhs >= rhs, return lhs - rhs",
        )
        if dtype.kind == "f" and dtype.itemsize < FLOAT.itemsize:
            self.precision = max(self.precision, float(np.finfo(dtype).eps))
        return value

    def jacobian(self, x: Array, shape: tuple[int, int], labels: Labels) -> Matrix:
        """Return jac(x). It may be the user's own array, so it is for reading only."""
        assert self.jac is not None
        J = self.jac(x, *self.args)
        if type(J) is np.ndarray and J.dtype is FLOAT and J.shape == shape:
            return J
        name = f"{self.jac_name}(x)"
        return as_matrix(labels.align(J, name), name, shape)

    def pattern(self, shape: tuple[int, int]) -> Pattern:
        """Return the entries that finite differences must estimate."""
        given = self.sparsity
        if given is None:
            return DensePattern(shape)
        require(
            given.shape == shape,
            f"jac_sparsity has shape {given.shape}, but should have {shape}",
        )
        return given


def _require_function(given: Any, name: str, hint: str = "") -> None:
    if not callable(given):
        kind = type(given).__name__
        raise TypeError(f"{name} must be a function of x, not {kind}{hint}")
