"""Tables 1 to 4 of Du (2014)."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from cplib.driver.result import Result, Status
from cplib.examples import du_squares
from cplib.formatting import small
from cplib.methods.du import generalized_newton
from cplib.reformulations.equation import Reformulation
from cplib.reformulations.ncp_functions import FischerBurmeister
from cplib.tables import du_replay
from cplib.tables.core import Case, PrintedTable, read_printed

DIRECTIONS = {
    "15": "newton",
    "35": "levenberg-marquardt",
    "36": "modified-levenberg-marquardt",
}
LINE_SEARCHES = {"17": "goldstein", "32": "nonmonotone"}
EXCHANGED = {"(35)": "36", "(36)": "35"}
LARGE_START = 1e5
NAMES = {"(15)": "Newton", "(35)": "LM", "(36)": "modified LM"}


class _Direction(str):
    """A label that equals the paper's, such as "(15)", and prints as a name."""

    def __str__(self) -> str:
        return " ".join(NAMES.get(word, word) for word in self.split())


def _cases(table: str) -> Iterator[Case]:
    problem = du_squares().problem
    for row in read_printed("du.csv", table):
        label = {
            "start": f"({row['x0'].replace(' ', ', ')})",
            "direction": _Direction(f"({row['direction_eq']})"),
        }
        options = {
            "direction": DIRECTIONS[row["direction_eq"]],
            "line_search": LINE_SEARCHES[row["line_search_eq"]],
            "damping": 1.0,
            "stop": "merit",
        }
        printed = {"k": int(row["steps"]), "merit": float(row["psi"])}
        x0 = np.array(row["x0"].split(), dtype=float)
        yield Case(label, problem, x0, options, printed)


def _measure(case: Case, result: Result) -> dict[str, Any]:
    Phi = Reformulation(case.problem, FischerBurmeister())
    return {"k": result.nit, "merit": Phi.merit(result.x)}


def _judge(printed: dict[str, Any], computed: dict[str, Any]) -> str:
    """Call it a match if the step count agrees, and the merit to three digits."""
    close = abs(computed["merit"] - printed["merit"]) <= 1e-3 * printed["merit"]
    return "match" if close and computed["k"] == printed["k"] else "differs"


def _replayed_cases(table: str) -> Iterator[Case]:
    """Give the cases the starts and directions that `du_replay` lists."""
    for case in _cases(table):
        label, x0, options = dict(case.label), case.x0, dict(case.options)
        if x0[0] >= LARGE_START:
            x0 = np.full(2, x0[0])
            label["start"] = "({0:.0e}, {0:.0e})".format(x0[0]).replace("+0", "")
        exchanged = table == "4" or (table == "3" and x0[0] == 10)
        if exchanged and (equation := EXCHANGED.get(label["direction"])):
            options["direction"] = DIRECTIONS[equation]
            label["direction"] = _Direction(label["direction"] + f" as ({equation})")
        yield replace(case, label=label, x0=x0, options=options)


def _measure_replay(case: Case, result: Result) -> dict[str, Any]:
    return _measure(case, result) | {"k": result.nit + 1}


def _judge_replay(printed: dict[str, Any], computed: dict[str, Any]) -> str:
    """Call it a match if the count agrees, and the merit to 1e-12."""
    if abs(computed["merit"] - printed["merit"]) > 1e-12:
        return "differs"
    return "match" if computed["k"] == printed["k"] else "same Ψ: k differs"


def _table(number: str, search: int) -> PrintedTable:
    name = {17: "Goldstein", 32: "nonmonotone"}[search]
    stated = PrintedTable(
        title=f"Du, Table {number}, with the {name} search",
        method=generalized_newton,
        tol=1e-4,
        cases=partial(_cases, number),
        measure=_measure,
        judge=_judge,
        columns={
            "k": lambda v: str(v["k"]),
            "Ψ": lambda v: small(v["merit"], digits=3),
        },
        endings=(Status.SOLVED, Status.INACCURATE),  # Psi <= 1e-4 is a loose rule
        inferred=("a run stops at Ψ ≤ 1e-4; all 19 printed values suggest it",),
    )
    replayed = replace(
        stated,
        title=f"{stated.title}, replayed",
        method=du_replay.as_run,
        cases=partial(_replayed_cases, number),
        measure=_measure_replay,
        judge=_judge_replay,
        columns={**stated.columns, "Ψ": lambda v: small(v["merit"], digits=7)},
        inferred=du_replay.FIRM + du_replay.FITTED,
    )
    return replace(stated, replayed=replayed)


TABLES = {
    f"du-{i}": _table(str(i), search) for i, search in enumerate((17, 32, 17, 32), 1)
}
