"""What lets a reader change a chapter's method and see what happens.

Nothing here minds a run that took no steps, diverged or met NaN.
"""

import functools
import inspect
import io
import traceback
from collections.abc import Callable, Iterable, Mapping
from contextlib import redirect_stdout
from dataclasses import dataclass
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import ArrayLike

from cplib.analysis.diagnostics import convergence_orders
from cplib.book import cells, plots
from cplib.book.display import Table, brief, small
from cplib.driver.adapter import accepted
from cplib.driver.result import Result
from cplib.formatting import strict
from cplib.numerics.inputs import Array, require
from cplib.problems import Problem
from cplib.tables import TABLES

MOST_STEPS = 16  # a longer run is shown by its beginning and its end
MOST_CASES = 24  # more cases than this are added up, table by table
EXTRA_TOL = 1e-8  # the tolerance for cases that belong to no table


def start(seconds: float | None = 30) -> None:
    """Prepare a notebook: the figures' style, no overflow warnings, a time limit.

    From here on, an error in a folded cell is shown as a note and does not end Run All,
    and prints from the reader's code are left out there. A cell that computes for more
    than `seconds` is interrupted; None sets no limit.
    """
    plots.use_style()
    np.seterr(all="ignore")  # a diverging run shows in its table
    cells.install(seconds)


def needs(holds: object, text: str) -> None:
    """End the cell here, with `text` as a note, unless a condition holds.

    The text is a sentence such as "This figure needs two unknowns". When the book is
    tested or built (``CPLIB_STRICT=1``) this is an assertion.
    """
    if not holds:
        raise (AssertionError if strict() else cells.Unmet)(text)


def field(run: Result, name: str) -> Array:
    """Return ``run.history[name]``, or NaN for each iterate if none recorded it."""
    if any(name in record for record in run.history):
        return run.history[name]
    return np.full(len(run.history), np.nan)


def order(errors: ArrayLike, floor: float = 1e-14) -> float:
    """Return the last of the `convergence_orders`, or NaN if there is none."""
    errors = np.asarray(errors, dtype=float)
    if errors.size == 0 or not np.isfinite(errors).all():
        return np.nan
    orders = convergence_orders(np.abs(errors), floor=floor)
    return float(orders[-1]) if orders.size else np.nan


def distance(run: Result, other: Result) -> float:
    """Return the largest gap between two runs' iterates, relative where they exceed 1.

    It is infinite if the runs took different numbers of steps, or met NaN.
    """
    ours, theirs = run.history["x"], other.history["x"]
    if ours.shape != theirs.shape:
        return np.inf
    gaps = np.abs(ours - theirs) / np.maximum(1, np.abs(theirs))
    return np.inf if np.isnan(gaps).any() else float(gaps.max())


def steps(
    run: Result, columns: Mapping[str, str] | None = None, floor: float = 1e-12
) -> Table:
    """Lay a run out with one row for each iterate, and say how it ended.

    `columns` maps fields of the history to their headings, which go between the step
    number and the residual. Numbers below `floor` are mostly rounding error, and are
    not spelled out.
    """
    columns = columns or {}

    def cell(value: Any) -> str:
        if isinstance(value, np.ndarray) and value.size == 1:
            value = value.item()
        tiny = isinstance(value, float) and 0 < abs(value) < 1e-3
        return small(value, floor) if tiny else brief(value)

    rows = []
    for k, record in enumerate(run.history):
        entries = [cell(record.get(name, "")) for name in columns]
        rows.append([str(k), *entries, small(record["residual"], floor)])
    if len(rows) > MOST_STEPS:
        half = MOST_STEPS // 2
        rows[half:-half] = [["..."] * len(rows[0])]
    caption = f"Outcome: {run.reason}, after {run.nit} step{'s' * (run.nit != 1)}."
    return Table(["k", *columns.values(), "residual"], rows, caption)


def try_change(
    mine: Callable[..., Result],
    original: Callable[..., Result],
    tables: Iterable[str],
    extra: Mapping[str, tuple[Problem, ArrayLike]] | None = None,
    *,
    only: Callable[[Any], bool] = lambda case: True,
    **options: Any,
) -> Table:
    """Run a reader's method beside the original, and plot the first case.

    Parameters
    ----------
    mine, original : callable
        The two methods. An error in either is raised as it is, but prints are dropped.
    tables : iterable of str
        Names of printed tables. Both methods get each case's tolerance, and those of
        its settings that `mine` takes.
    extra : mapping, optional
        A label, and a problem with its start, for cases that go before the tables'.
        Their tolerance is 1e-8.
    only : callable
        Receives each case of the tables, and says whether to run it.
    **options
        Passed to every run of both methods; ``maxiter`` keeps a bad change quick.

    Returns
    -------
    Table
        Outcomes and steps; for many cases, each table's totals.
    """
    settings = {"tol": EXTRA_TOL} | options
    cases = [(name, name, *case, settings) for name, case in (extra or {}).items()]
    for name in tables:
        require(name in TABLES, f"there is no table {name!r}; try {list(TABLES)}")
        for case in filter(only, TABLES[name].cases()):
            settings = {"tol": TABLES[name].tol} | accepted(mine, case.options)
            title = f"{name} " + ", ".join(f"{k} {v}" for k, v in case.label.items())
            cases.append((name, title, case.problem, case.x0, settings | options))
    require(cases, "there is no case to run")

    groups: dict[str, list[list[Result]]] = {}
    for name, title, problem, x0, settings in cases:
        with redirect_stdout(io.StringIO()):
            runs = [method(problem, x0, **settings) for method in (original, mine)]
        if not groups:
            _plot_pair(runs, title)
        groups.setdefault(name if len(cases) > MOST_CASES else title, []).append(runs)

    rows = []
    for label, pairs in groups.items():
        theirs, ours = zip(*pairs)
        rows.append([label, *_totals(theirs), *_totals(ours)])
    header = ["case", "original", "steps", "yours", "steps"]
    return Table(header, rows)


def _plot_pair(runs: list[Result], title: str) -> None:
    _, ax = plt.subplots(figsize=(5.6, 2.8))
    residuals = [run.history["residual"] for run in runs]
    plots.plot_convergence(ax, dict(zip(["original", "yours"], residuals)))
    ax.lines[0].set(linewidth=5, markersize=9, alpha=0.35)  # it may lie under "yours"
    ax.legend()
    ax.set_title(title)
    plt.show()


def _totals(runs: tuple[Result, ...]) -> tuple[str, int]:
    solved = sum(run.success for run in runs)
    outcome = runs[0].reason if len(runs) == 1 else f"solved {solved} of {len(runs)}"
    return outcome, sum(run.nit for run in runs)


def checker(test: Callable[..., None]) -> Callable[..., None]:
    """Turn a function of assertions into one that prints a verdict on an answer.

    Examples
    --------
    >>> @checker
    ... def check(root):
    ...     assert root**2 == 9, f"its square is {root**2}"
    >>> check(2), check(3)
    Not yet: its square is 4.
    Correct.
    (None, None)
    """

    @functools.wraps(test)
    def check(*answer: Any, **named: Any) -> None:
        try:
            test(*answer, **named)
        except AssertionError as hint:
            words = str(hint) or "a check failed"
            print(f"Not yet: {words}{'' if words[-1] in '.?' else '.'}")
        except Exception as error:
            if cells.expects(error):
                raise  # the answer is not to blame
            print(f"Not yet: trying your answer raised {_describe(error, answer)}")
        else:
            print("Correct.")

    return check


def _describe(error: Exception, answer: tuple[Any, ...]) -> str:
    """Name an error, with the line of the reader's answer that led to it."""
    codes = [getattr(inspect.unwrap(part), "__code__", None) for part in answer]
    theirs = {(code.co_filename, code.co_name) for code in codes if code}
    frames = traceback.extract_tb(error.__traceback__)
    lines = [f.line for f in frames if f.line and (f.filename, f.name) in theirs]
    where = f"\n    in: {lines[-1]}" if lines else ""
    return f"{type(error).__name__}: {error}{where}"


@dataclass(frozen=True, repr=False)
class _Listing:
    code: str

    def __repr__(self) -> str:
        return "<source code>"

    def _repr_markdown_(self) -> str:
        return f"```python\n{self.code}```"


def source(*functions: Callable[..., Any]) -> _Listing:
    """Show the package's own code for some functions, without their long docstrings."""
    listings = []
    for function in functions:
        code = inspect.getsource(function)
        if inspect.getdoc(function) and code.count('"""') >= 2:
            head, docstring, body = code.split('"""', 2)
            code = f'{head}"""{docstring.splitlines()[0]}"""{body}'
        listings.append(code)
    return _Listing("\n\n".join(listings))
