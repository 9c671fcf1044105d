"""The decorator that turns a generator into a solver, and checks its arguments."""

import functools
import inspect
from collections.abc import Callable, Iterable
from inspect import Parameter
from typing import Any, TypeAlias, Union, get_args, get_origin

from numpy.typing import ArrayLike

from cplib.driver.loop import Iterates, Stop, run
from cplib.driver.result import Result
from cplib.numerics.inputs import Interval, wrong_type
from cplib.problems import Problem

Method: TypeAlias = Callable[..., Result]  # a solver made by `method`

# What SciPy's solvers take, and here belongs to the problem.
OF_THE_PROBLEM = {
    "args": "cplib.NCP(F, args=(a, b))",
    "jac": "cplib.NCP(F, jac=J)",
    "jac_sparsity": "cplib.NCP(F, jac_sparsity=pattern)",
    "bounds": "cplib.MCP(F, bounds=bounds)",
}


def method(
    *classes: type[Problem],
    tol: float = 1e-8,
    maxiter: int = 100,
    stop: Stop = "residual",
) -> Callable[[Callable[..., Iterates]], Method]:
    """Turn a generator of iterates into a solver.

    The generator is called as ``steps(problem, x, **options)``. It yields the start
    and then each new point, either bare or as a dict with ``x`` and whatever else
    the history should hold. To give up, it returns a `Status`. A method that already
    knows both ``fun`` and ``residual`` may yield them, to save the driver the work.

    The solver is called as ``solver(problem, x0, **options)`` and returns a
    `Result`. Beside the generator's own options it takes `tol`, `maxiter` and
    `stop`, and ``callback``: a function that receives the history's record after
    each step and may raise StopIteration.

    Parameters
    ----------
    *classes : type
        The problem classes that the method takes; by default, all.
    tol : float
        The default tolerance. A run succeeds if its residual ends within it.
    maxiter : int
        The default limit on the number of steps.
    stop : str, sequence of str, or callable
        The default stopping rule: the run ends when one of these fields of the
        record is within `tol`. A callable chooses the fields from the problem.
        A start that solves the problem is returned at once under any rule.

    Returns
    -------
    callable
        The decorator.

    Examples
    --------
    >>> @cplib.method(cplib.MCP)
    ... def projection(problem, x, *, step=0.2):
    ...     while True:
    ...         yield x
    ...         x = np.clip(x - step * problem.F(x), problem.lower, problem.upper)
    >>> projection(cplib.LCP([[4, 1], [2, 3]], [1, -1]), [1, 1]).x.round(6)
    array([0.      , 0.333333])
    """
    if not all(isinstance(c, type) and issubclass(c, Problem) for c in classes):
        raise TypeError("write @method() or @method(cplib.NCP, ...), with parentheses")
    shared: Any = {"tol": tol, "maxiter": maxiter, "callback": None, "stop": stop}

    def decorate(steps: Callable[..., Iterates]) -> Method:
        name = getattr(steps, "__name__", "the method")
        if not inspect.isgeneratorfunction(steps):
            raise TypeError(f"{name} must yield its iterates")
        parameters = list(inspect.signature(steps).parameters.values())
        starred = Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD
        own = {p.name: p for p in parameters[2:] if p.kind not in starred}
        others = [p for p in parameters if p.kind is p.VAR_KEYWORD]  # as **options
        ranges = {option: _ranges(steps, p) for option, p in own.items()}
        defaults = {option: p.default for option, p in own.items()} | shared

        @functools.wraps(steps)
        def solver(problem: Problem, x0: ArrayLike | None = None, **given: Any) -> Any:
            check_class(name, problem, classes or (Problem,))
            for option, value in given.items():
                if option not in defaults and not others:
                    raise no_such_option(name, option, defaults)
                for interval in ranges.get(option, ()):
                    if value is not None or own[option].default is not None:
                        interval.check(value, option)
            settings = shared | given
            options = {k: v for k, v in settings.items() if k in own or k not in shared}
            problem = problem.for_run()
            x = problem.start(x0)
            limits: Any = {key: settings[key] for key in shared}
            if not x.size:  # a problem with no unknowns is solved already
                return run(problem, iter([x]), **limits | {"stop": "residual"})
            return run(problem, steps(problem, x, **options), **limits)

        solver.__signature__ = _signature(defaults, others)  # type: ignore[attr-defined]
        return solver

    return decorate


def check_class(name: str, problem: object, classes: tuple[type, ...]) -> None:
    """Raise a TypeError unless the problem is one that the function `name` takes."""
    if not isinstance(problem, classes):
        wanted = " or ".join(c.__name__ for c in classes).replace("Problem", "problem")
        hint = ". Wrap a function as cplib.NCP(F)" if callable(problem) else ""
        hint = ". Use cplib.solve" if isinstance(problem, Problem) else hint
        raise wrong_type(f"{name} takes a cplib {wanted}", problem, hint)


def no_such_option(name: str, option: str, known: Iterable[str]) -> TypeError:
    """Return the error for an option that a method lacks."""
    if option in OF_THE_PROBLEM:
        remedy = f"give it to the problem, as in {OF_THE_PROBLEM[option]}"
    else:
        remedy = f"it has {', '.join(known)}"
    return TypeError(f"{name} has no option {option!r}; {remedy}")


def _ranges(steps: Callable[..., Any], parameter: Parameter) -> list[Interval]:
    """Find the intervals in an annotation such as ``Positive | None``."""
    annotation = parameter.annotation
    if isinstance(annotation, str):  # under `from __future__ import annotations`
        try:
            annotation = eval(annotation, inspect.unwrap(steps).__globals__)
        except Exception:  # it may name what only a type checker imports
            return []
    members = [m for m in get_args(annotation) if m is not type(None)]
    if get_origin(annotation) is Union and len(members) == 1:
        annotation = members[0]
    notes = getattr(annotation, "__metadata__", ())
    return [note for note in notes if isinstance(note, Interval)]


def _signature(named: dict[str, Any], others: list[Parameter]) -> inspect.Signature:
    """Describe the solver, not the generator, to ``help`` and to editors."""
    parameters = [
        Parameter("problem", Parameter.POSITIONAL_OR_KEYWORD),
        Parameter("x0", Parameter.POSITIONAL_OR_KEYWORD, default=None),
        *(Parameter(k, Parameter.KEYWORD_ONLY, default=v) for k, v in named.items()),
    ]
    return inspect.Signature(parameters + others)
