"""Supply a method with values and Jacobians, and keep count of what they cost."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from cplib.numerics.differences import Differences
from cplib.numerics.inputs import Array, Matrix, as_vector
from cplib.numerics.steps import central_jacobian, forward_jacobian
from cplib.problems.domain import outside_domain
from cplib.problems.function import Function
from cplib.problems.labels import Labels

LARGEST_DENSE = 1_000_000  # a Jacobian of NaN with more entries is stored as sparse


class Evaluator:
    """Counts the calls of a `Function`, and in a run remembers the latest answers.

    A method can then ask for F(x) wherever its formulas do and pay once. Outside a
    run nothing is remembered, since the user may change a parameter of the function.
    """

    def __init__(self, function: Function, labels: Labels, in_run: bool = False):
        self.function = function
        self.labels = labels
        self.in_run = in_run
        self.nfev = 0
        self.njev = 0
        self._value: tuple[bytes, Array, Array] | None = None  # x's bytes, f(x), x
        self._jacobian: tuple[bytes, Matrix] | None = None
        self._jac_has_worked = False

    def __call__(self, x: ArrayLike) -> Array:
        """Return f(x) as a new array."""
        return self.borrow(self._point(x)).copy()

    def jacobian(self, x: ArrayLike) -> Matrix:
        """Return the Jacobian at x as a new matrix."""
        x = self._point(x)
        if not self.in_run:
            return self._differentiate(x).copy()
        key = x.tobytes()
        if self._jacobian is None or self._jacobian[0] != key:
            self._jacobian = key, self._differentiate(x).copy()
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

    def borrow_jacobian(self, x: Array) -> Matrix:
        """Return the Jacobian at a float64 vector, to be read before the next call.

        It may be the user's own array: copying costs a tenth of a factorization.
        """
        return self.jacobian(x) if self.function.jac is None else self._differentiate(x)

    def differences(self, x: Array) -> Differences:
        """Prepare to difference f at x."""
        if not self.in_run:  # a difference step is a trial point, as in a run
            return Evaluator(self.function, self.labels, in_run=True).differences(x)
        function, fx = self.function, self.borrow(x)
        pattern = function.pattern((fx.size, x.size))
        eps = function.precision
        return Differences(self._evaluate, x, fx, eps, *function.bounds, pattern)

    def _point(self, x: ArrayLike) -> Array:
        if type(x) is not np.ndarray:
            x = self.labels.align(x, "x")
        return as_vector(x, "x", empty=True)

    def _evaluate(self, x: Array) -> Array:
        """Call f, which may overwrite x. Past the start, it is NaN where undefined."""
        self.nfev += 1
        latest = self._value
        try:
            value = self.function.value(x, self.labels)
        except Exception as error:
            if latest is None or not outside_domain(error):
                raise
            return np.full(latest[1].size, np.nan)
        if latest is not None and value.size != latest[1].size:
            raise ValueError(f"the length of {self.function.name}(x) changes with x")
        return value

    def _differentiate(self, x: Array) -> Matrix:
        """Call jac, or take differences. In a run, it is NaN where undefined."""
        self.njev += 1
        function = self.function
        if function.jac is None:
            estimate = forward_jacobian if function.order == 1 else central_jacobian
            with np.errstate(all="ignore"):
                return estimate(self.differences(x))
        shape = (x.size if function.square else self.borrow(x).size, x.size)
        try:
            J = function.jacobian(x.copy(), shape, self.labels)
        except Exception as error:
            # Until jac has worked, an error is a bug, except on a bound: think of sqrt.
            on_bound = any((x == bound).any() for bound in function.bounds)
            excused = self.in_run and (self._jac_has_worked or on_bound)
            if not (excused and outside_domain(error)):
                raise
            return _undefined(shape)
        self._jac_has_worked = True
        return J


def _undefined(shape: tuple[int, int]) -> Matrix:
    """Return a matrix of NaN or, if that would be large, one with NaN in each row."""
    m, n = shape
    if m * n <= LARGEST_DENSE:
        return np.full(shape, np.nan)
    rows = np.arange(m)
    return sparse.csr_array((np.full(m, np.nan), (rows, rows % n)), shape=shape)
