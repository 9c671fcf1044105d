"""Run any function that claims to be a method, and check what it returns."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cplib.driver.decorator import OF_THE_PROBLEM, method, no_such_option
from cplib.driver.loop import run
from cplib.driver.result import History, Result, Status
from cplib.numerics.inputs import Array, as_vector
from cplib.problems import Problem


def accepted(
    function: Callable[..., Any], options: dict[str, Any], *, by_name: bool = False
) -> dict[str, Any]:
    """Keep those of the options that the function takes.

    With `by_name`, a parameter ``**options`` does not count as taking them.
    """
    if inspect.isgeneratorfunction(function):
        function = method()(function)
    parameters = inspect.signature(function).parameters
    if not by_name and any(p.kind is p.VAR_KEYWORD for p in parameters.values()):
        return dict(options)
    return {name: value for name, value in options.items() if name in parameters}


def call_method(
    function: Callable[..., Any],
    problem: Problem,
    x0: ArrayLike | None,
    tol: float,
    **options: Any,
) -> Result:
    """Call ``function(problem, x0, **options)`` and test its answer afresh.

    The function is a bare generator of iterates, or a solver that returns a `Result`,
    anything else with an attribute ``x``, or just the point. It gets `tol` if it takes
    that. The result has our own residual, status and counts of evaluations, and its
    ``nit`` is 0 if the function does not report one.
    """
    if inspect.isgeneratorfunction(function):
        function = method()(function)
    for option in OF_THE_PROBLEM.keys() & options:
        if option not in accepted(function, options):
            raise no_such_option("the method", option, {})
    problem = problem.for_run()
    start = problem.start(x0)
    with np.errstate(all="ignore"):
        options = accepted(function, {"tol": tol}) | options
        answer = function(problem, start.copy(), **options)
    counts = problem.counts
    name = "the method's answer"
    x = answer if hasattr(answer, "iloc") else getattr(answer, "x", answer)
    x = as_vector(problem.labels.align(x, name), name, start.size)
    result = run(problem, iter([x]), tol, 1, None, "residual")
    result.update(counts, nit=getattr(answer, "nit", 0))
    if isinstance(answer, Result):
        result.history = answer.history
        if answer.status is Status.DIVERGING or not (result.success or answer.success):
            result.update(success=False, status=answer.status, message=answer.message)
        if result.status is Status.INFEASIBLE:
            result.update(answer | result)  # with its certificate
    return result


def attempt(
    function: Callable[..., Any],
    problem: Problem,
    x0: ArrayLike | None,
    tol: float,
    **options: Any,
) -> Result:
    """Do as `call_method` does, but return an exception as a failed result."""
    problem = problem.for_run()
    x = problem.start(x0)
    try:
        return call_method(function, problem, x, tol, **options)
    except Exception as error:  # one broken run must not end a whole table
        return failed(x, f"{type(error).__name__}: {error}", problem.counts)


def failed(x: Array, message: str, counts: dict[str, int]) -> Result:
    """Return the result of a run from x that raised an exception."""
    result = Result(x=x, success=False, status=Status.ERROR, message=message)
    result.update(counts, fun=np.nan, residual=np.inf, nit=0, history=History())
    return result
