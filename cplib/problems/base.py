"""The base class of the problems."""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from cplib.numerics.inputs import Array, Matrix, as_real, as_vector, is_finite, require
from cplib.numerics.linalg import max_norm
from cplib.problems.function import Function, replaced
from cplib.problems.labels import Labels


class Point(NamedTuple):
    """A point x, with the problem's `fun` and `residual` there."""

    x: Array
    fun: Any
    residual: float


class Problem:
    """What every problem class provides.

    Attributes
    ----------
    size : int or None
        The number of unknowns, or None if only a starting point can tell.
    """

    size: int | None = None
    labels = Labels()
    functions: tuple[Function, ...]  # F, rows or pieces; and then G, for a GCP

    def _sized(self, size: int, source: str = "symbols") -> Self:
        """Fix the number of unknowns, which only bounds can have fixed already."""
        message = f"the bounds have length {self.size}, but {source} has length {size}"
        require(self.size in (None, size), message)
        self.size = size
        return self

    def residual(self, x: ArrayLike) -> float:
        """Measure how far x is from solving the problem: 0 at a solution.

        It is the max-norm of clip(F, x - upper, x - lower) for an `MCP`, of min(F, G)
        for a `GCP`, and of the rows' maxima for `MaxEquations`. It is infinite where
        the problem's functions are not finite.
        """
        x = self.point(x)
        return self.measure(x).residual if is_finite(x) else np.inf

    def gap(self, x: Array, fun: Any) -> Array:
        """Return each equation's signed residual: by default, `fun` at x itself."""
        return fun

    def measure(self, x: Array) -> Point:
        """Return a float64 vector together with its `fun` and its `residual`."""
        fun: Any = self.fun(x)
        return Point(x, fun, max_norm(self.gap(x, fun)) if is_finite(fun) else np.inf)

    def fun(self, x: ArrayLike) -> Array | float:
        """Return the value that a result reports as ``fun``."""
        return self.functions[0](x)

    def point(self, x: ArrayLike, name: str = "x") -> Array:
        """Check a point, and copy it into a float64 vector."""
        return as_vector(self.labels.align(x, name), name, self.size)

    def start(self, x0: ArrayLike | None) -> Array:
        """Check and copy a starting point. A scalar fills a vector of known size."""
        if x0 is None:
            if self.size is None:
                raise ValueError("x0 is needed: the problem's size is not known")
            return np.zeros(self.size)
        x = as_real(self.labels.align(x0, "x0"), "x0")
        if x.ndim == 0 and self.size is not None:
            x = np.full(self.size, x)
        x = as_vector(x, "x0", self.size)
        require(is_finite(x), "x0 contains NaN or infinity")
        return x

    def for_run(self) -> Self:
        """Return a copy that counts its calls from zero, and remembers the latest.

        A method that calls another method shares its count.
        """
        if self.functions[0].in_run:
            return replaced(self)
        labels = self.labels.learner()
        functions = tuple([f.for_run(labels) for f in self.functions])
        return replaced(self, labels=labels, functions=functions)

    def borrow(self, x: Array) -> Array:
        """Return F or the pieces, or both F and G, at a float64 vector. Read only."""
        return self.functions[0].borrow(x)

    def borrow_jacobian(self, x: Array) -> Matrix:
        """Return the Jacobian of `borrow`, to be read before the next evaluation."""
        f = self.functions[0]
        return f.jacobian(x) if f.jac is None else f.differentiate(x)

    @property
    def precision(self) -> float:
        """The machine epsilon of the functions' values, once they have been called."""
        return max([f.precision for f in self.functions])

    @property
    def has_jacobian(self) -> bool:
        """Whether every Jacobian was given, so that none is differenced."""
        return all(f.jac is not None for f in self.functions)

    @property
    def counts(self) -> dict[str, int]:
        """The evaluations so far, as ``nfev`` and ``njev``."""
        return {"nfev": self.functions[0].nfev, "njev": self.functions[0].njev}

    def __repr__(self) -> str:
        size = "" if self.size is None else f" with n = {self.size}"
        return f"<{type(self).__name__}{size}>"
