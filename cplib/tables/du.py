"""Tables 1 to 4 of Du (2014), as stated and as replayed.

The replay is inferred from the printed numbers: we have not seen the author's code.
The apparent slips live here, in parts that are handed to `generalized_newton`, and
not in the method. Numbers in brackets are the paper's equation numbers.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from cplib.driver.result import Result, Status
from cplib.examples import du_squares
from cplib.formatting import small
from cplib.methods.du import Along, generalized_newton, nonmonotone
from cplib.numerics import Array, backtrack
from cplib.numerics.linalg import norm
from cplib.problems import GCP
from cplib.reformulations.equation import Reformulation
from cplib.reformulations.ncp_functions import FischerBurmeister
from cplib.tables.core import Case, PrintedTable, read_printed

SEARCHES = "Goldstein", "nonmonotone", "Goldstein", "nonmonotone"  # in Tables 1 to 4
DIRECTIONS = {
    "15": "newton",
    "35": "levenberg-marquardt",
    "36": "modified-levenberg-marquardt",
}
LINE_SEARCHES = {"17": "goldstein", "32": "nonmonotone"}
EXCHANGED = {"(35)": "36", "(36)": "35"}
LARGE_START = 1e5
IN_WORDS = {"(15)": "Newton", "(35)": "LM", "(36)": "modified LM"}

FIRM = (
    "firm: V₁₁ has 10 x₁ where the derivative has 20 x₁",
    "firm: a run stops at Ψ ≤ 1e-4, and k is its number of steps plus one",
    "firm: the two large starts are (1e5, 1e5) and (1e7, 1e7)",
    "firm: (35) adds diag(0.01, 1) to VᵀV, and (36) adds diag(0.01 Φ₁, Φ₂)",
    "firm: the labels (35) and (36) are exchanged in Table 4, and in Table 3 from "
    "(10, 10)",
)
FITTED = (
    "fitted: (16) acts as g₁d₂ + g₂d₁ + 2‖d‖³ ≤ 0 with g = ∇Ψ, and spares (35)",
    "fitted: a direction that passes (16) takes a full step",
    "fitted: (32) acts as Armijo's rule, with β = 0.1",
    "fitted: (17) acts as MATLAB's a <= b <= c, with β = 0.25",
)
SHIFTS = np.array([0.01, 1.0])
RHO = 2
EXPONENT = 3
BETA = {"goldstein": 0.25, "nonmonotone": 0.1}
NO_CAP = 1e-300  # as rho, it leaves the decision to the test (16) in `as_run`


class _Direction(str):
    """A label that equals the paper's, such as "(15)", and prints as a name."""

    def __str__(self) -> str:
        return " ".join(IN_WORDS.get(word, word) for word in self.split())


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


def as_run(
    problem: GCP,
    x0: Array,
    *,
    direction: str,
    line_search: str,
    tol: float,
    coefficient: float = 10,
) -> Result:
    """Run Method 1 on Example 13 with the inferred parts.

    With ``coefficient=20`` the Jacobian is the true one, and all else is unchanged.
    """
    gradient, passed = np.zeros(2), False  # what one part leaves for the next

    def matrix(problem: GCP, x: Array) -> Array:
        """Return V, with `coefficient` in place of the 20 in its first entry."""
        nonlocal gradient
        gradient = Reformulation(problem, FischerBurmeister()).gradient(x)
        root = np.hypot(problem.F(x), problem.G(x))
        return np.diag((4 * x**3 + np.array([coefficient, 2]) * x) / root - 4 * x)

    def choose(V: Array, value: Array) -> Array:
        """Return the solution of (15), (35) or (36), or the spare direction."""
        nonlocal passed
        shift = {
            "newton": 0 * SHIFTS,
            "levenberg-marquardt": SHIFTS,
            "modified-levenberg-marquardt": SHIFTS * value,
        }[direction]
        spare = -V.T @ value
        d = np.linalg.solve(V.T @ V + np.diag(shift), spare)
        crossed = gradient[::-1] @ d + RHO * norm(d) ** EXPONENT <= 0  # (16)
        passed = bool(crossed) or direction == "levenberg-marquardt"
        return d if passed else spare

    def step(psi: Along, slope: float, merits: Sequence[float]) -> float | None:
        """Return the step length."""
        if passed:
            return 1.0
        beta = BETA[line_search]
        if line_search == "nonmonotone":
            return nonmonotone(psi, slope, merits, beta, memory=0)

        def chained(t: float) -> bool:
            """Read (17) as MATLAB does: the first test's 0 or 1 enters the second."""
            first = merits[-1] + (1 - beta) * t * slope <= psi(t)
            return float(first) <= merits[-1] + beta * t * slope

        return backtrack(chained)

    return generalized_newton(
        problem,
        x0,
        element=matrix,
        direction=choose,
        line_search=step,
        rho=NO_CAP,
        stop="merit",
        tol=tol,
    )


def _replayed_cases(table: str) -> Iterator[Case]:
    """Give the cases the starts and directions that `FIRM` lists."""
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


def _judge_replay(printed: dict[str, Any], computed: dict[str, Any]) -> str:
    """Call it a match if the count agrees, and the merit to 1e-12."""
    if abs(computed["merit"] - printed["merit"]) > 1e-12:
        return "differs"
    return "match" if computed["k"] == printed["k"] else "same Ψ: k differs"


def _table(number: str, search: str) -> PrintedTable:
    stated = PrintedTable(
        title=f"Du, Table {number}, with the {search} search",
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
        method=as_run,
        cases=partial(_replayed_cases, number),
        measure=lambda case, result: _measure(case, result) | {"k": result.nit + 1},
        judge=_judge_replay,
        columns={**stated.columns, "Ψ": lambda v: small(v["merit"], digits=7)},
        inferred=FIRM + FITTED,
    )
    return replace(stated, replayed=replayed)


TABLES = {f"du-{i}": _table(str(i), search) for i, search in enumerate(SEARCHES, 1)}
