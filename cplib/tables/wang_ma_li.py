"""Tables 6.1 to 6.6 of Wang, Ma & Li (2011), as stated and as replayed."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from cplib.driver.result import Result
from cplib.examples import papers as examples
from cplib.formatting import small
from cplib.methods.wang_ma_li import smoothing_trust_region
from cplib.reformulations.equation import Reformulation
from cplib.reformulations.ncp_functions import FischerBurmeister
from cplib.tables.core import Case, PrintedTable, read_printed

NAMES = "Ahn", "Kojshin", "Kanzow", "Mathiesen", "Hanshoop", "Nash"
DEGENERATE = 1e-3  # a solution is degenerate if some pair (x_i, F_i) is this short

# What the printed numbers suggest that the authors ran. Chapter 8 gives the evidence.
GAMMA = 1.000001
DISCOUNT = 1.0
HUGE_NU = 1e100  # it makes xi-hat 1, which never is the least term of (3.4) here
ON_THE_BOUNDARY = (
    f"γ = {GAMMA} in Algorithm 3.2, for which the paper gives no value (fitted to "
    "Table 6.2's four runs from ±100 with p ≤ 2; any γ close enough to 1 will do)"
)
LESS_ROUNDING = (
    "svd=True (our precaution, and no guess about the authors' code: the steps are "
    "the same, without the rounding in JᵀJ that sways counts in Tables 6.3 and 6.5)"
)
HANSHOOP = (
    f"the problem's α is {DISCOUNT:g}, where our copy has 0.7 (firm: start (1) "
    "singles it out, and the other twelve rows test it)",
    "(3.4) has no ξ̂ (fitted: start (1) chooses it and the other twelve rows test it, "
    "but Tables 6.1, 6.2 and 6.4 need ξ̂)",
)


def _cases(table: str) -> Iterator[Case]:
    for row in read_printed("wang-ma-li.csv", table):
        build = getattr(examples, row["problem"])
        case = row["case"]
        example = build(int(case)) if table == "6.1" else build()
        if table == "6.1":
            label, x0 = {"n": case}, example.starts[0]
        elif " " in case:
            label = {"start": f"({case.replace(' ', ', ')})"}
            x0 = np.array(case.split(), dtype=float)
        else:
            label, x0 = {"start": f"({case})"}, example.starts[int(case) - 1]
        printed = {
            "k": int(row["k"]),
            "merit": float(row["theta"]),
            "digits": row["theta"],
        }
        if row["degenerate"]:
            printed["degenerate"] = row["degenerate"] == "1"
        options = {"p": float(row["p"])}
        yield Case(label | {"p": row["p"]}, example.problem, x0, options, printed)


def _replayed_cases(table: str) -> Iterator[Case]:
    for case in _cases(table):
        problem = case.problem
        options = case.options | {"gamma": GAMMA, "svd": True}
        if table == "6.5":
            problem = examples.hanshoop(DISCOUNT).problem
            options["nu"] = HUGE_NU
        yield replace(case, problem=problem, options=options)


def _measure(case: Case, result: Result) -> dict[str, Any]:
    Phi = Reformulation(case.problem, FischerBurmeister(case.options["p"]))
    computed = {"k": result.nit, "merit": Phi.merit(result.x)}
    if "degenerate" in case.printed:  # only Table 6.2 tells its solutions apart
        shortest = np.hypot(result.x, result.fun).min()
        computed["degenerate"] = bool(shortest < DEGENERATE)
    return computed


def _judge(printed: dict[str, Any], computed: dict[str, Any]) -> str:
    """Call it a match if the step count agrees, and the solution reached."""
    same = all(printed.get(key) == computed.get(key) for key in ("k", "degenerate"))
    return "match" if same else "differs"


def _table(number: str, name: str) -> PrintedTable:
    stated = PrintedTable(
        title=f"Wang, Ma & Li, Table {number} ({name})",
        method=smoothing_trust_region,
        tol=1e-6,
        cases=partial(_cases, number),
        measure=_measure,
        judge=_judge,
        columns={
            "k": lambda v: f"{v['k']}{'*' * v.get('degenerate', False)}",
            "Ψ": lambda v: v.get("digits") or small(v["merit"], floor=1e-22, digits=3),
        },
    )
    own = HANSHOOP if number == "6.5" else ()
    replayed = replace(
        stated,
        title=f"{stated.title}, replayed",
        cases=partial(_replayed_cases, number),
        inferred=(ON_THE_BOUNDARY, *own, LESS_ROUNDING),
    )
    return replace(stated, replayed=replayed)


TABLES = {f"wang-6.{i}": _table(f"6.{i}", name) for i, name in enumerate(NAMES, 1)}
