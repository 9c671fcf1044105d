"""Run several methods on many problems, and judge them all by one residual."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from cplib.analysis.parallel import Workers, run_jobs
from cplib.driver.adapter import accepted, attempt
from cplib.driver.log import check_limits
from cplib.driver.result import Result
from cplib.examples import Example, collection
from cplib.formatting import Table, progress
from cplib.numerics.inputs import Array, require
from cplib.problems import Problem


@dataclass(frozen=True, eq=False)
class Run:
    """The `result` of a `method` on an `example`, from ``example.starts[start]``."""

    method: str
    example: Example[Problem]
    start: int
    result: Result

    def work(self, counts: Mapping[str, Any] | None = None) -> int:
        """Count evaluations of the function, with a Jacobian worth n of them.

        Give a record of the history as `counts` for the work up to that iterate.
        """
        counts = self.result if counts is None else counts
        # A difference Jacobian is already counted in nfev.
        given = self.example.problem.has_jacobian
        return int(counts["nfev"] + given * self.result.x.size * counts["njev"])


@dataclass(frozen=True, repr=False, eq=False)
class Comparison:
    """The outcome of `compare`. It displays as a summary with a row for each method.

    Attributes
    ----------
    runs : dict
        For each method's name, its list of `Run`. The lists are in the same order.
    """

    runs: dict[str, list[Run]]

    def where(self, keep: Callable[[Example[Any]], object]) -> "Comparison":
        """Narrow the comparison to the examples for which ``keep(example)`` holds."""
        runs = {m: [r for r in rs if keep(r.example)] for m, rs in self.runs.items()}
        require(all(runs.values()), "no example meets the condition")
        return Comparison(runs)

    @property
    def solved(self) -> dict[str, int]:
        """How many runs each method solved."""
        return {m: sum(r.result.success for r in rs) for m, rs in self.runs.items()}

    @property
    def work(self) -> dict[str, Array]:
        """Each method's `Run.work` on each run: at least 1, infinite for a failure."""
        cost = lambda run: max(run.work(), 1) if run.result.success else np.inf
        return {m: np.array([*map(cost, rs)], float) for m, rs in self.runs.items()}

    def profile(self, factor: float) -> dict[str, float]:
        """Evaluate the performance profiles at a `factor` of 1 or more.

        For each method, that is the fraction of all runs that it solved with at most
        `factor` times the work of the method that did best on that run.
        """
        require(factor >= 1, f"factor must be at least 1, but is {factor}")
        return {
            name: float(np.mean(np.isfinite(ratios) & (ratios <= factor)))
            for name, ratios in self.ratios.items()
        }

    @property
    def ratios(self) -> dict[str, Array]:
        """`work` divided by the least work of any method on the same run."""
        work = self.work
        least = np.min(list(work.values()), axis=0)
        return {m: w / np.where(np.isinf(least), 1, least) for m, w in work.items()}

    def failures(self, method: str | None = None) -> Table:
        """List the failed runs with their reasons, for one method or for all."""
        names = list(self.runs)
        require(method in (None, *names), f"{method!r} is none of the methods {names}")
        rows = [
            (run.method, run.example.name, run.start, run.result.reason)
            for name in ([method] if method else names)
            for run in self.runs[name]
            if not run.result.success
        ]
        return Table(["method", "problem", "start", "reason"], rows)

    def summary(self) -> Table:
        """Tabulate how often each method succeeded, and at what cost."""
        rows = []
        for name, work in self.work.items():
            solved, ratios = work[np.isfinite(work)], self.ratios[name]
            median = f"{np.median(solved):.0f}" if solved.size else ""
            counts = [np.sum(ratios <= factor) for factor in (1, 2)]
            rows.append([name, f"{solved.size} of {work.size}", *counts, median])
        header = ["method", "solved", "cheapest", "within 2×", "median work if solved"]
        return Table(header, rows)

    def __repr__(self) -> str:
        return repr(self.summary())

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()


def compare(
    methods: Mapping[str, Callable[..., Any]],
    examples: Iterable[Example[Problem]] | None = None,
    *,
    tol: float = 1e-8,
    maxiter: int = 500,
    workers: Workers = 1,
) -> Comparison:
    """Run every method on every example from each of its starts.

    A run succeeds if the original problem's residual at the point returned is at
    most `tol`, whatever the method claims, unless the driver saw it diverge. A method
    that raises or diverges fails that run, with the reason, and the comparison goes
    on. If it takes more than a second, it counts the runs on stderr.

    Parameters
    ----------
    methods : dict
        A name for each method. A method is a function ``method(problem, x0)`` that
        returns a result or a point, or a generator of iterates. It is given those
        of `tol`, `maxiter` and ``stop="residual"`` that it takes. Set its other
        options with `functools.partial`.
    examples : iterable of Example, optional
        By default, `cplib.examples.collection`.
    tol : float
        The residual that counts as success.
    maxiter : int
        The limit on a run's steps. A plain function must see to this itself.
    workers : int or map-like callable
        The number of processes, or -1 for one on each CPU. Or a function that is
        called as ``workers(function, items)``, such as `multiprocessing.Pool.map`.
        Unless the processes are forked by `compare` itself, sending them lambdas,
        closures or what a notebook has defined takes the package cloudpickle. A run
        that cannot be sent is done in this process, with a warning. Where Python does
        not fork, as on Windows and macOS, each worker imports the main script, so a
        script must call `compare` under ``if __name__ == "__main__":``.

    Examples
    --------
    >>> methods = {"solve": cplib.solve, "idle": lambda problem, x0: x0}
    >>> comparison = cplib.compare(methods, [cplib.examples.ahn(5)])
    >>> comparison.solved
    {'solve': 1, 'idle': 0}
    >>> comparison.failures()
    method  problem  start   reason
      idle      ahn      0  stalled
    """
    if not isinstance(methods, Mapping) or not all(map(callable, methods.values())):
        raise TypeError("methods must be a dict of functions, as {'auto': cplib.solve}")
    check_limits(tol, maxiter)
    require(methods, "methods is empty")
    examples = collection() if examples is None else examples
    examples = list(examples) if isinstance(examples, Iterable) else [examples]
    require(examples, "examples is empty")
    if not all(isinstance(example, Example) for example in examples):
        raise TypeError("wrap a problem: cplib.examples.Example(name, problem, starts)")
    cases = [(e, i) for e in examples for i in range(len(e.starts))]
    jobs: list[Callable[[], Result]] = []
    for method in methods.values():
        options = accepted(method, {"maxiter": maxiter, "stop": "residual"})
        run = partial(attempt, method, tol=tol, **options)
        jobs += [partial(run, e.problem, e.starts[i]) for e, i in cases]
    results = iter(list(progress(run_jobs(jobs, workers), len(jobs), "runs")))
    runs = {m: [Run(m, *case, next(results)) for case in cases] for m in methods}
    return Comparison(runs)
