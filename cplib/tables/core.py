"""Run the cases of a printed table, and set the results beside the print."""

import csv
import html
import time
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

from cplib.driver.adapter import accepted, attempt
from cplib.driver.result import Result, Status
from cplib.formatting import Table, progress
from cplib.numerics.inputs import Array


def read_printed(filename: str, table: str) -> list[dict[str, str]]:
    """Read the rows of one table from the package's CSV files."""
    lines = (files("cplib.tables") / filename).read_text("utf-8").splitlines()
    return [row for row in csv.DictReader(lines) if row["table"] == table]


@dataclass(frozen=True)
class Case:
    """One printed result, and the run that should reproduce it."""

    label: dict[str, str]  # the columns that tell it from the table's other cases
    problem: Any
    x0: Array
    options: dict[str, Any]
    printed: dict[str, Any]  # what the paper reports; no method ever sees it


@dataclass(frozen=True)
class Row:
    """A case, re-run.

    Attributes
    ----------
    case : Case
        The ``label``, ``problem``, ``x0`` and ``options``, and what is ``printed``.
    result : Result
    computed : dict
        Our values, under the same names as ``case.printed``, and ``cpu``: the
        run's processor time in seconds.
    verdict : str
        "match", another of the table's verdicts, or "failed: " and the reason.
    """

    case: Case
    result: Result
    computed: dict[str, Any]
    verdict: str


@dataclass(frozen=True)
class PrintedTable:
    """A table of a paper: its cases, and how to measure and judge a run.

    Attributes
    ----------
    title : str
    method, tol
        The paper's method and tolerance.
    cases : callable
        Builds the cases.
    measure : callable
        ``measure(case, result)`` returns the computed values.
    judge : callable
        ``judge(printed, computed)`` returns the verdict.
    columns : mapping
        For each quantity shown, a function that formats it from the printed or the
        computed values.
    endings : tuple of Status
        The ways to stop that the paper regards as normal. Any other is a failure.
    inferred : tuple of str
        The settings in use that come from the printed numbers, not from the text.
    replayed : PrintedTable, optional
        The table as its authors seem to have run it, where that is known to differ.
    """

    title: str
    method: Callable[..., Any]
    tol: float
    cases: Callable[[], Iterable[Case]]
    measure: Callable[[Case, Result], dict[str, Any]]
    judge: Callable[[dict[str, Any], dict[str, Any]], str]
    columns: Mapping[str, Callable[[dict[str, Any]], str]]
    endings: tuple[Status, ...] = (Status.SOLVED,)
    inferred: tuple[str, ...] = ()
    replayed: "PrintedTable | None" = None

    def run(self, case: Case, method: Callable[..., Any], **options: Any) -> Row:
        """Run one case, with those of its options that the method names."""
        settings = accepted(method, case.options, by_name=True)
        if getattr(method, "__name__", None) != self.method.__name__:
            settings.pop("stop", None)  # it names a field of the paper's own method
        settings = {"tol": self.tol} | settings | options
        start = time.process_time()
        result = attempt(method, case.problem, case.x0, **settings)
        seconds = time.process_time() - start
        computed, verdict = {}, f"failed: {result.reason}"
        if result.residual < float("inf"):
            computed = {"cpu": seconds, **self.measure(case, result)}
            if result.status in self.endings:
                verdict = self.judge(case.printed, computed)
        return Row(case, result, computed, verdict)

    def rerun(self, method: Callable[..., Any], **options: Any) -> "Rerun":
        """Run every case."""
        cases = list(self.cases())
        rows = (self.run(case, method, **options) for case in cases)
        return Rerun(self, list(progress(rows, len(cases), self.title)))


@dataclass(frozen=True, repr=False)
class Rerun:
    """The `rows` of a `table`, re-run. It displays printed beside computed values."""

    table: PrintedTable
    rows: list[Row]

    def count(self, verdict: str = "match") -> int:
        """Count the rows whose verdict starts with the given word."""
        return sum(row.verdict.startswith(verdict) for row in self.rows)

    @property
    def tally(self) -> str:
        """The verdicts with their counts, the commonest first."""
        counts = Counter(row.verdict.partition(":")[0] for row in self.rows)
        return ", ".join(f"{verdict} ({n})" for verdict, n in counts.most_common())

    def as_table(self) -> Table:
        """Lay the rows out for display."""
        columns = self.table.columns
        header = [
            f"{name} {who}" for name in columns for who in ("printed", "computed")
        ]
        lines, previous = [], None
        for row in self.rows:
            first, *rest = row.case.label.values()
            cells = [
                show(values) if values else ""
                for show in columns.values()
                for values in (row.case.printed, row.computed)
            ]
            lines.append([first * (first != previous), *rest, *cells, row.verdict])
            previous = first
        caption = f"{self.table.title}. Verdicts: {self.tally}."
        return Table([*self.rows[0].case.label, *header, "verdict"], lines, caption)

    def __repr__(self) -> str:
        settings = [f"Inferred: {setting}" for setting in self.table.inferred]
        return "\n".join([repr(self.as_table()), *settings])

    def _repr_html_(self) -> str:
        page = self.as_table()._repr_html_()
        if self.table.inferred:
            items = "".join(f"<li>{html.escape(s)}</li>" for s in self.table.inferred)
            page += f"<small>Inferred from the print:<ul>{items}</ul></small>"
        return page
