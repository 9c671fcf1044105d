"""The loop that every method shares: stopping, history and the verdict."""

from collections import deque
from collections.abc import Callable, Generator, Sequence
from itertools import count
from numbers import Integral
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy.optimize import OptimizeResult

from cplib.driver.report import active_bounds, equation_residuals, explain
from cplib.driver.result import History, Result, Status
from cplib.numerics.inputs import Array, Interval, as_vector, is_finite, require
from cplib.numerics.linalg import norm
from cplib.problems import Minimax, Problem

Ending: TypeAlias = Status | dict[str, Any] | None
Iterates: TypeAlias = Generator[dict[str, Any] | Array, None, Ending]
Callback: TypeAlias = Callable[[OptimizeResult], object]
Stop: TypeAlias = str | Sequence[str] | Callable[[Any], str | Sequence[str]]

TOLERANCES = Interval(0, closed=True)
LARGEST_STORED = 10_000  # longer vectors are left out of the history
FLAT = 1e-3  # a merit function is flat where |gradient| < FLAT sqrt(merit)
RECENT = 5  # the number of iterates in which to look for a flight to infinity
RAPID = 10  # a step that divides the residual by this is converging
STEADY = 0.9  # a step that keeps this share of an earlier one's length has not shrunk
LONG = 1e-3  # a step is long if it adds this share to |x|
FAR = 10  # x is far away if it is this many times the size of the start


class Point(NamedTuple):
    """An iterate, with what the result reports of it."""

    x: Array
    fun: Any
    residual: float


class Verdict(NamedTuple):
    """An ending that the driver takes on trust, since `solve` has tests of its own.

    It is the item ``verdict`` of a dict that the generator yields or returns.
    """

    end: Point
    status: Status
    message: str = ""  # by default, the status's own


def run(
    problem: Problem,
    iterates: Iterates,
    tol: float,
    maxiter: int,
    callback: Callback | None,
    stop: Stop,
) -> Result:
    """Follow the iterates until a rule stops them. See `method` for the arguments.

    A generator that gives up returns a `Status`, or a dict with the key ``status``
    whose other items join the result.
    """
    check_limits(tol, maxiter)
    if callback is not None and not callable(callback):
        raise TypeError(f"callback must be a function, not {type(callback).__name__}")
    stop = stop(problem) if callable(stop) else stop
    rules = [stop] if isinstance(stop, str) else list(stop)
    minimax = isinstance(problem, Minimax)
    callers_errors: Any = callback and np.geterr()
    history = History()
    recent: deque[OptimizeResult] = deque(maxlen=RECENT)
    extras: dict[str, Any] = {}
    status = verdict = None
    with np.errstate(all="ignore"):  # methods test for NaN and infinity themselves
        for nit in count():
            try:
                record = _record(problem, next(iterates), nit)
            except StopIteration as end:
                require(history, "the method must yield its starting point first")
                ending = end.value
                extras |= ending if type(ending) is dict else {"status": ending}
                verdict = extras.pop("verdict", None)
                status = _reason_for_giving_up(extras.pop("status", None), history[-1])
                break
            x, fun, residual = record["x"], record.pop("fun"), record["residual"]
            score = fun if minimax else residual
            if type(record.get("verdict")) is Verdict:
                verdict = record.pop("verdict")
            if not nit:
                start, best, least = x, (x, fun, residual), score
                if unknown := [rule for rule in rules if rule not in record]:
                    raise ValueError(f"stop={unknown[0]!r} is none of {sorted(record)}")
            history.append(record if x.size <= LARGEST_STORED else _scalars(record))
            recent.append(record)
            status = verdict.status if verdict else _stopping_rule(record, rules, tol)
            if score < least or (status is not None and status != Status.NON_FINITE):
                best, least = (x, fun, residual), score
            if callback is not None and nit:
                try:
                    with np.errstate(**callers_errors):
                        callback(OptimizeResult(record, x=x.copy(), fun=np.copy(fun)))
                except StopIteration:
                    status = Status.CALLBACK if status is None else status
            if status is not None or nit >= maxiter:
                break
        if type(verdict) is not Verdict:
            status = Status.ITERATION_LIMIT if status is None else status
            x, fun, residual = best
            if residual <= tol:  # the method may have supplied it, so measure it too
                residual = problem.residual(x)
            status = _status(status, residual <= tol, start, list(recent))
            verdict = Verdict(Point(x, fun, residual), status)
        result = _result(problem, verdict, history)
    for key, value in extras.items():
        result.setdefault(key, value)
    return result


def _status(
    status: Status, solved: bool, start: Array, recent: list[OptimizeResult]
) -> Status:
    """Decide on success by the residual, whatever the method may have claimed."""
    if solved:
        return Status.DIVERGING if _running_away(start, recent) else Status.SOLVED
    return Status.INACCURATE if status is Status.SOLVED else status


def _result(problem: Problem, verdict: Verdict, history: History) -> Result:
    """Describe a run that has ended."""
    end, status, message = verdict
    residuals = equation_residuals(problem, end.x, end.fun)
    return Result(
        x=end.x.copy(),
        fun=end.fun,
        success=status is Status.SOLVED,
        status=status,
        message=message or explain(problem, status, residuals),
        residual=end.residual,
        residuals=residuals,
        at_bound=active_bounds(problem, end.x, residuals),
        nit=len(history) - 1,
        **problem.counts,
        history=history,
    )


def check_limits(tol: float, maxiter: int) -> None:
    """Raise an error that names a bad tolerance or iteration limit."""
    TOLERANCES.check(tol, "tol")
    if not isinstance(maxiter, Integral) or maxiter < 0:
        raise ValueError(f"maxiter must be an integer, 0 or more, but is {maxiter!r}")


def _record(problem: Problem, item: dict[str, Any] | Array, nit: int) -> OptimizeResult:
    """Describe what a method has yielded, measuring it on the original problem."""
    record = OptimizeResult(item if isinstance(item, dict) else {"x": item})
    if "fun" not in record or "residual" not in record:
        x = record["x"] = as_vector(record["x"], "the iterate x", problem.size)
        finite = is_finite(x)
        record["fun"] = problem.fun(x) if finite else np.nan
        record["residual"] = problem.residual(x) if finite else np.inf
    record.update(problem.counts, nit=nit)
    return record


def _scalars(record: OptimizeResult) -> OptimizeResult:
    return OptimizeResult({k: v for k, v in record.items() if np.ndim(v) == 0})


def _reason_for_giving_up(given: Status | None, record: OptimizeResult) -> Status:
    """Name a stationary point, which to a method looks like any failed search."""
    status = Status.STALLED if given is None else Status(given)
    flat = record.get("gradient", np.inf) < FLAT * abs(record.get("merit", 0)) ** 0.5
    if flat and status in (Status.LINE_SEARCH, Status.STALLED):
        return Status.STATIONARY
    return status


def _running_away(start: Array, recent: list[OptimizeResult]) -> bool:
    """Tell a residual that fades with distance, as 1/x does, from convergence.

    The signs are long outward steps that do not shrink, each for a modest gain.
    """
    if len(recent) < RECENT or RAPID * recent[-1]["residual"] < recent[-2]["residual"]:
        return False
    sizes = np.array([norm(record["x"]) for record in recent])
    growth = np.diff(sizes)
    steady = growth[-1] > max(STEADY * growth[0], LONG * sizes[-1])
    return bool(growth.min() > 0 and steady and sizes[-1] > FAR * (1 + norm(start)))


def _stopping_rule(
    record: OptimizeResult, rules: list[str], tol: float
) -> Status | None:
    """Return the reason to stop at this iterate, if there is one."""
    if record["residual"] == np.inf:
        return Status.NON_FINITE
    met = [rule for rule in rules if record.get(rule, np.inf) <= tol]
    if record["residual"] <= tol and (met or record["nit"] == 0):
        return Status.SOLVED
    if met:
        return Status.STATIONARY if "gradient" in met else Status.INACCURATE
    return None
