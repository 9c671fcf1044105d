"""The log of a run: its history, its best point, its limits and its result."""

from collections.abc import Callable
from copy import copy
from typing import Any, TypeAlias

import numpy as np
from scipy.optimize import OptimizeResult

from cplib.driver.result import CHECK_JACOBIAN, History, Result, Status
from cplib.numerics.inputs import Array, Interval, check_count, wrong_type
from cplib.numerics.linalg import max_norm
from cplib.problems import LCP, MCP, Minimax, Point, Problem

Callback: TypeAlias = Callable[[OptimizeResult], object]

TOLERANCES = Interval(0, closed=True)
LARGEST_STORED = 10_000  # longer vectors are left out of the history
NAMED = 3  # a message names at most this many equations
NOTABLE = 0.01  # and only those with this share of the largest residual
TOUCHING = 1e-6  # no variable is at a bound if it is further off, relative to |x|


def score(problem: Problem, point: Point) -> float:
    """Return the number by which points are ranked."""
    return point.fun if isinstance(problem, Minimax) else point.residual


def check_limits(tol: float, maxiter: int) -> None:
    """Raise an error that names a bad tolerance or iteration limit."""
    TOLERANCES.check(tol, "tol")
    check_count(maxiter, "maxiter")


class Log:
    """The iterates so far.

    `best` is the one of least `score`. `stop` is set once the callback or `maxiter`
    ends the run.
    """

    def __init__(self, problem: Problem, maxiter: int, callback: Callback | None):
        if callback is not None and not callable(callback):
            raise wrong_type("callback must be a function", callback)
        self.problem, self.maxiter, self.callback = problem, maxiter, callback
        self.callers_errors: Any = callback and np.geterr()
        self.history = History()
        self.least = np.inf
        self.stop: Status | None = None

    def add(self, point: Point, fields: dict[str, Any]) -> None:
        """Record an iterate, and show it to the callback."""
        x, fun, residual = point
        nit = len(self.history)
        record = OptimizeResult(fields | self.problem.counts)
        record["x"], record["residual"], record["nit"] = x, residual, nit
        stored = record
        if x.size > LARGEST_STORED:
            stored = OptimizeResult({k: v for k, v in record.items() if not np.ndim(v)})
        self.history.append(stored)
        if (rank := score(self.problem, point)) < self.least or not nit:
            self.best, self.least = point, rank
        if nit >= self.maxiter:
            self.stop = Status.ITERATION_LIMIT
        if self.callback is not None and nit:
            try:
                with np.errstate(**self.callers_errors):
                    self.callback(OptimizeResult(record, x=x.copy(), fun=np.copy(fun)))
            except StopIteration:
                self.stop = Status.CALLBACK

    def result(self, end: Point, status: Status, message: str = "") -> Result:
        """Describe a run that ends at this point. By default the status explains it."""
        problem = self.problem
        residuals = equation_residuals(problem, end)
        solved = status is Status.SOLVED
        message = message or status.message
        return Result(
            x=end.x.copy(),
            fun=copy(end.fun),  # the problem may still remember this array
            success=solved,
            status=status,
            message=message if solved else explain(problem, message, residuals),
            residual=end.residual,
            residuals=residuals,
            at_bound=active_bounds(problem, end.x, residuals),
            nit=len(self.history) - 1,
            **problem.counts,
            history=self.history,
        )


def equation_residuals(problem: Problem, point: Point) -> Array | None:
    """Return the residual of each equation. A minimax problem has no equations.

    It is infinite where a value is not finite.
    """
    if not isinstance(point.fun, np.ndarray) or isinstance(problem, Minimax):
        return None
    residuals = abs(problem.gap(point.x, point.fun))
    if point.residual == np.inf:
        residuals[~np.isfinite(point.fun)] = np.inf
    return residuals


def active_bounds(problem: Problem, x: Array, residuals: Array | None) -> Any:
    """Mark the variables that are at a bound, or return None if there are no bounds.

    A method may stop just short of a bound, and then that distance is the residual.
    """
    if residuals is None or not isinstance(problem, MCP) or not x.size:
        return None
    distance = np.minimum(x - problem.lower, problem.upper - x)
    if distance[distance.argmin()] == np.inf:
        return None
    return distance <= np.minimum(residuals, TOUCHING * max(1, max_norm(x)))


def explain(problem: Problem, message: str, residuals: Array | None) -> str:
    """Fit a failure's message to the problem, and name the worst equations."""
    if isinstance(problem, LCP) or not problem.has_jacobian:
        message = message.replace(CHECK_JACOBIAN, "Try")
    if residuals is None or not residuals.any():
        return message
    largest = residuals.max()
    count = np.count_nonzero(residuals >= NOTABLE * largest)
    worst = np.argsort(-residuals, kind="stable")[: min(count, NAMED)]
    names = [str(problem.labels.name(i)) for i in worst]
    fault = "The value is not finite"
    if largest < np.inf:
        fault = "The residual is largest"
        names = [f"{name} ({residuals[i]:.1e})" for name, i in zip(names, worst)]
    listed = ", ".join(names) + (f" and {count - NAMED} more" if count > NAMED else "")
    equations = "equation" if count == 1 else "equations"
    return f"{message} {fault} in {equations} {listed}."
