"""A user's function and its Jacobian: call them, check the answers, and keep count."""

import re
from collections.abc import Callable
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from cplib.numerics import Array, Matrix, require
from cplib.numerics.differences import Differences, central_jacobian, forward_jacobian
from cplib.numerics.inputs import ComplexError, as_matrix, as_vector, wrong_type
from cplib.numerics.sparsity import DensePattern, SparsePattern
from cplib.problems.labels import Labels

UserFunction: TypeAlias = Callable[..., Any]

FLOAT = np.dtype(float)
DOUBLE = float(np.finfo(float).eps)
TRUTH_VALUES = frozenset({bool, np.bool_})
LARGEST_DENSE = 1_000_000  # an undefined Jacobian with more entries is stored as sparse
MATH_DOMAIN = re.compile(
    "math domain error"  # the math module's only wording before Python 3.14
    "|expected a (positive|nonnegative|finite) input"
    "|expected a number (in range from|between) -1"
    "|expected argument value"
    "|expected a noninteger or positive integer"
)
# A complex number that is compared, stored in a real array or given to `math`.
STRAY_COMPLEX = re.compile(
    r"not '?complex|'complex' and|and 'complex'|complex to float"
)


class Function:
    """A vector function as the user gave it.

    None for `jac` means finite differences of the given `order`, inside the `bounds`
    and with the pattern `sparsity`. `names` are what the user calls the two, for
    messages, and `square` says that f must return one value for each unknown.

    The copy made by `for_run` remembers its latest answers, so that a method can ask
    for F(x) wherever its formulas do and pay once. The original remembers nothing,
    since the user may change a parameter of the function.
    """

    labels = Labels()
    precision = DOUBLE  # the machine epsilon of the coarsest values of f so far
    in_run = False
    nfev = njev = 0
    _value: tuple[bytes, Array, Array] | None = None  # x's bytes, f(x), x
    _jacobian: tuple[bytes, Matrix] | None = None
    _jac_has_worked = False

    def __init__(
        self,
        f: UserFunction,
        jac: UserFunction | None,
        names: tuple[str, str],
        args: Any = (),
        sparsity: Any = None,
        *,
        square: bool = True,
        bounds: tuple[Array | float, Array | float] = (-np.inf, np.inf),
        order: int = 1,
    ) -> None:
        self.name, self.jac_name = names
        if not callable(f):
            raise wrong_type(f"{self.name} must be a function of x", f)
        if not (jac is None or callable(jac)):
            hint = "; leave it out for finite differences"
            raise wrong_type(f"{self.jac_name} must be a function of x", jac, hint)
        self.f: UserFunction = f
        self.jac: Any = jac
        self.args = args if isinstance(args, tuple) else (args,)  # as SciPy does
        self.sparsity = None if sparsity is None else SparsePattern(sparsity)
        self.square = square
        self.bounds = bounds
        self.order = order

    def for_run(self, labels: Labels) -> Self:
        """Return a copy that counts its calls from zero, and remembers the latest."""
        unused = {"nfev": 0, "njev": 0, "_jac_has_worked": False}
        return replaced(self, labels=labels, in_run=True, **unused)

    def __call__(self, x: ArrayLike) -> Array:
        """Return f(x) as a new array."""
        return self.borrow(self._point(x)).copy()

    def jacobian(self, x: ArrayLike) -> Matrix:
        """Return the Jacobian at x as a new matrix."""
        x = self._point(x)
        if not self.in_run:
            return self.differentiate(x).copy()
        key = x.tobytes()
        if self._jacobian is None or self._jacobian[0] != key:
            self._jacobian = key, self.differentiate(x).copy()
        return self._jacobian[1].copy()

    def borrow(self, x: Array) -> Array:
        """Return f at a float64 vector. Neither of the two may be changed later."""
        if not self.in_run:
            return self._evaluate(x.copy())
        if self._value is not None and self._value[2] is x:
            return self._value[1]
        key = x.tobytes()
        if self._value is None or self._value[0] != key:
            self._value = key, self._evaluate(x.copy()), x
        return self._value[1]

    def differentiate(self, x: Array) -> Matrix:
        """Call jac, or take differences. In a run, the answer is NaN where undefined.

        It may be the user's own array, so it is for reading only.
        """
        self.njev += 1
        if self.jac is None:
            estimate = forward_jacobian if self.order == 1 else central_jacobian
            with np.errstate(all="ignore"):
                return estimate(self.differences(x))
        shape = (x.size if self.square else self.borrow(x).size, x.size)
        try:
            J = self._read_jacobian(self.jac(x.copy(), *self.args), shape)
        except Exception as error:
            # Until jac has worked, an error is a bug, except on a bound: think of sqrt.
            on_bound = any((x == bound).any() for bound in self.bounds)
            excused = self.in_run and (self._jac_has_worked or on_bound)
            if not (excused and outside_domain(error)):
                raise
            if shape[0] * shape[1] <= LARGEST_DENSE:
                return np.full(shape, np.nan)
            rows = np.arange(shape[0])  # one NaN in each
            return sparse.csr_array((np.nan * rows, (rows, rows % x.size)), shape=shape)
        self._jac_has_worked = True
        return J

    def differences(self, x: Array) -> Differences:
        """Prepare to difference f at x."""
        if not self.in_run:  # a difference step is a trial point, as in a run
            return self.for_run(self.labels).differences(x)
        fx = self.borrow(x)
        shape = fx.size, x.size
        pattern = self.sparsity or DensePattern(shape)
        require(
            pattern.shape == shape,
            f"jac_sparsity has shape {pattern.shape}, but should have {shape}",
        )
        return Differences(self._evaluate, x, fx, self.precision, *self.bounds, pattern)

    def _point(self, x: ArrayLike) -> Array:
        return as_vector(self.labels.align(x, "x"), "x", empty=True)

    def _evaluate(self, x: Array) -> Array:
        """Call f, which may overwrite x. Past the start, it is NaN where undefined."""
        self.nfev += 1
        latest = self._value
        try:
            value = self._read_value(self.f(x, *self.args))
        except Exception as error:
            if latest is None or not outside_domain(error):
                raise
            return np.full(latest[1].size, np.nan)
        if value.size != x.size and (self.square or not value.size):
            require(value.size, f"{self.name}(x) is empty")
            message = f"has length {value.size}, but x has length {x.size}"
            raise ValueError(f"{self.name}(x) {message}")
        if latest is not None and value.size != latest[1].size:
            raise ValueError(f"the length of {self.name}(x) changes with x")
        return value

    def _read_value(self, raw: Any, index: str = "") -> Array:
        """Copy what f has returned into a vector, and note its precision."""
        if type(raw) is np.ndarray and raw.dtype is FLOAT and raw.ndim == 1:
            return raw.copy()
        name = f"{self.name}(x){index}"
        value = as_vector(self.labels.align(raw, name), name)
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

    def _read_jacobian(self, raw: Any, shape: tuple[int, int]) -> Matrix:
        """Check what jac has returned. A copy would cost a tenth of a factorization."""
        if type(raw) is np.ndarray and raw.dtype is FLOAT and raw.shape == shape:
            return raw
        name = f"{self.jac_name}(x)"
        return as_matrix(self.labels.align(raw, name), name, shape)


def outside_domain(error: Exception) -> bool:
    """Tell whether the error stands for what NumPy would call NaN or infinity.

    Outside a function's domain, plain Python raises an error or, for a power of a
    negative float, turns complex. That is no bug, and a method can step back.
    """
    if isinstance(error, ArithmeticError | ComplexError):
        return True
    if isinstance(error, TypeError):
        return bool(STRAY_COMPLEX.search(str(error)))
    return isinstance(error, ValueError) and bool(MATH_DOMAIN.match(str(error)))


def replaced(original: Any, **attributes: Any) -> Any:
    """Return a shallow copy with some attributes changed, faster than `copy` does."""
    fresh = object.__new__(type(original))
    fresh.__dict__ = original.__dict__ | attributes
    return fresh
