"""The loop that runs a method: when to stop, and whether that is a success."""

from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np
from scipy.optimize import OptimizeResult

from cplib.driver.log import Callback, Log, check_limits
from cplib.driver.result import Result, Status
from cplib.numerics.inputs import Array, as_vector, is_finite, require
from cplib.numerics.linalg import norm
from cplib.problems import Point, Problem

Ending: TypeAlias = Status | dict[str, Any] | None
Iterates: TypeAlias = Generator[dict[str, Any] | Array, None, Ending]
Stop: TypeAlias = str | Sequence[str] | Callable[[Any], str | Sequence[str]]

FLAT = 1e-3  # a merit function is flat where |gradient| < FLAT sqrt(merit)
RECENT = 5  # the number of iterates in which to look for a flight to infinity
RAPID = 10  # a step that divides the residual by this is converging
STEADY = 0.9  # a step that keeps this share of an earlier one's length has not shrunk
LONG = 1e-3  # a step is long if it adds this share to |x|
FAR = 10  # x is far away if it is this many times the size of the start


def run(
    problem: Problem,
    iterates: Iterator[Any],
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
    log = Log(problem, maxiter, callback)
    stop = stop(problem) if callable(stop) else stop
    rules = [stop] if isinstance(stop, str) else list(stop)
    recent: deque[Point] = deque(maxlen=RECENT)
    extras: dict[str, Any] = {}
    status = None
    with np.errstate(all="ignore"):  # methods test for NaN and infinity themselves
        while status is None:
            try:
                point, fields = _read(problem, next(iterates))
            except StopIteration as end:
                require(recent, "the method must yield its starting point first")
                ending = end.value
                extras |= ending if type(ending) is dict else {"status": ending}
                given = extras.pop("status", None)
                status = _reason_for_giving_up(given, log.history[-1])
                break
            log.add(point, fields)
            status, record = log.stop, log.history[-1]
            if not recent:
                start = point.x
                if unknown := [rule for rule in rules if rule not in record]:
                    raise ValueError(f"stop={unknown[0]!r} is none of {sorted(record)}")
            recent.append(point)
            if point.residual == np.inf:
                status = Status.NON_FINITE
            elif (reason := _stopping_rule(record, rules, tol)) is not None:
                status, log.best = reason, point

        # The residual decides, whatever the method may have claimed or supplied.
        x, fun, residual = log.best
        if residual <= tol and (residual := problem.residual(x)) <= tol:
            status = Status.DIVERGING if _running_away(start, recent) else Status.SOLVED
        elif status is Status.SOLVED:
            status = Status.INACCURATE
        result = log.result(Point(x, fun, residual), status)
    result.update(extras | result)
    return result


def _read(problem: Problem, item: Any) -> tuple[Point, dict[str, Any]]:
    """Split what a method has yielded into a measured point and its other fields."""
    fields = dict(item) if isinstance(item, dict) else {"x": item}
    fun = fields.pop("fun", None)
    if fun is not None and "residual" in fields:
        return Point(fields["x"], fun, fields["residual"]), fields
    x = as_vector(fields["x"], "the iterate x", problem.size)
    if not is_finite(x):
        return Point(x, np.nan, np.inf), fields
    return Point(x, problem.fun(x), problem.residual(x)), fields


def _reason_for_giving_up(given: Status | None, record: OptimizeResult) -> Status:
    """Name a stationary point, which to a method looks like any failed search."""
    status = Status.STALLED if given is None else Status(given)
    flat = record.get("gradient", np.inf) < FLAT * abs(record.get("merit", 0)) ** 0.5
    if flat and status in (Status.LINE_SEARCH, Status.STALLED):
        return Status.STATIONARY
    return status


def _running_away(start: Array, recent: Sequence[Point]) -> bool:
    """Tell a residual that fades with distance, as 1/x does, from convergence.

    The signs are long outward steps that do not shrink, each for a modest gain.
    """
    if len(recent) < RECENT or RAPID * recent[-1].residual < recent[-2].residual:
        return False
    sizes = np.array([norm(point.x) for point in recent])
    growth = np.diff(sizes)
    steady = growth[-1] > max(STEADY * growth[0], LONG * sizes[-1])
    return bool(growth.min() > 0 and steady and sizes[-1] > FAR * (1 + norm(start)))


def _stopping_rule(
    record: OptimizeResult, rules: list[str], tol: float
) -> Status | None:
    """Return the reason to stop at this iterate, if there is one."""
    met = [rule for rule in rules if record.get(rule, np.inf) <= tol]
    if record["residual"] <= tol and (met or record["nit"] == 0):
        return Status.SOLVED
    if met:
        return Status.STATIONARY if "gradient" in met else Status.INACCURATE
    return None
