"""Tables 4.1 to 4.3 of Pang, Ju & Du (2014)."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from cplib.driver.result import Result, Status
from cplib.examples import papers as examples
from cplib.formatting import small
from cplib.methods.pang_ju_du import smoothing_gradient
from cplib.tables.core import Case, PrintedTable, read_printed

STATED_TOL = 1e-5
SAME_POINT = 1e-12  # of the fifteen printed decimals, the last few depend on rounding

# The example, mu0 and the tolerance of each table. `_inferred` says which of them come
# from the printed digits, and the chapter on the paper's experiments shows how.
SETTINGS = {
    "4.1": (examples.charalambous_conn_1, 0.688, STATED_TOL),
    "4.2": (examples.charalambous_conn_2, 0.5, STATED_TOL),
    "4.3": (examples.rosen_suzuki, 0.288, 1e-4),
}


def _inferred(mu0: float, tol: float) -> tuple[str, ...]:
    """List what a table's runs take from the print, with the evidence for each."""
    evidence = "Row 1 chose it, and rows 2 to 6 test it."
    settings = [
        f"μ₀ = {mu0}, for which the paper gives no value. {evidence}",
        "ρ = 0.5, for which the paper gives no value; f is the smoothed value; and k "
        "is the number of steps less one. Row 1 of Table 4.1 chose these three, and "
        "the other 17 rows of the three tables test them.",
    ]
    if tol != STATED_TOL:
        stated = f"where the paper states {STATED_TOL:.0e}"
        settings.append(f"The tolerance is {tol:.0e}, {stated}. {evidence}")
    return tuple(settings)


def _cases(table: str) -> Iterator[Case]:
    build, mu0, _ = SETTINGS[table]
    problem = build().problem
    for row in read_printed("pang-ju-du.csv", table):
        x0 = np.array(row["x0"].split(), dtype=float)
        x = np.array(row["x"].split(), dtype=float)
        label = {"start": f"({row['x0'].replace(' ', ', ')})"}
        printed = {"x": x, "f": float(row["f"]), "k": int(row["k"])}
        yield Case(label, problem, x0, {"mu0": mu0}, printed)


def _measure(case: Case, result: Result) -> dict[str, Any]:
    """Measure as the paper does: f is the smoothed value, and k omits the last step.

    For a method that does not smooth, f is the true maximum and k counts every step.
    """
    computed = {"x": result.x, "f": case.problem.fun(result.x), "k": result.nit}
    for record in result.history[1:]:
        if "mu" in record and np.array_equal(record["x"], result.x):
            computed |= {"f": record.get("merit", computed["f"]), "k": result.nit - 1}
    return computed


def _judge(printed: dict[str, Any], computed: dict[str, Any]) -> str:
    """Call it a match if x agrees to 1e-12 and k exactly."""
    distance = np.abs(printed["x"] - computed["x"]).max()
    if distance > SAME_POINT:
        return f"differs: x by {small(distance, digits=1)}"
    return "match" if printed["k"] == computed["k"] else "same x: k differs"


# Two points of four components do not fit side by side on a page.
_WHOLE_POINT = {"x": lambda v: f"({v['x'][0]:z.5f}, {v['x'][1]:z.5f})"}
_FIRST_COMPONENT = {"x₁": lambda v: f"{v['x'][0]:z.6f}"}

TABLES = {
    f"pang-{table}": PrintedTable(
        title=f"Pang, Ju & Du, Table {table}",
        method=smoothing_gradient,
        tol=tol,
        cases=partial(_cases, table),
        measure=_measure,
        judge=_judge,
        columns={
            **(_FIRST_COMPONENT if table == "4.3" else _WHOLE_POINT),
            "f": lambda v: f"{v['f']:.6f}",
            "k": lambda v: str(v["k"]),
        },
        endings=(Status.SOLVED, Status.INACCURATE),
        inferred=_inferred(mu0, tol),
    )
    for table, (_, mu0, tol) in SETTINGS.items()
}
