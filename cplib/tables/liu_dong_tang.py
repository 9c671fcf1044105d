"""Table 1 of Liu, Dong & Tang.

The paper's instances are random and its seeds unknown, so no row can match. We draw
three of our own at each size, with seeds 0, 1 and 2, and ask whether each step count
lies within the range of the three printed for that size. If both came from one
distribution, about half would.
"""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np

from cplib.driver.result import Result
from cplib.examples import liu_family
from cplib.formatting import small
from cplib.methods.liu_dong_tang import H, smoothing_newton
from cplib.numerics.linalg import norm
from cplib.tables.core import Case, PrintedTable, read_printed


def _cases() -> Iterator[Case]:
    for n, group in groupby(read_printed("liu-dong-tang.csv", "1"), lambda r: r["n"]):
        rows = list(group)
        counts = [int(row["iterations"]) for row in rows]
        for seed, row in enumerate(rows):
            example = liu_family(int(n), seed)
            printed = {
                "k": counts[seed],
                "cpu": float(row["cpu_seconds"]),
                "H": float(row["h_norm"]),
                "range": (min(counts), max(counts)),
            }
            label = {"n": n, "seed": str(seed)}
            yield Case(label, example.problem, example.starts[0], {}, printed)


def _measure(case: Case, result: Result) -> dict[str, Any]:
    if result.history and "H" in result.history[-1]:
        return {"k": result.nit, "H": result.history[-1]["H"]}
    z = np.concatenate([[0], result.x, result.fun])  # for another method: mu = 0, y = F
    return {"k": result.nit, "H": norm(H(case.problem, z))}


def _judge(printed: dict[str, Any], computed: dict[str, Any]) -> str:
    low, high = printed["range"]
    if low <= computed["k"] <= high:
        return "in range"
    return "below range" if computed["k"] < low else "above range"


TABLES = {
    "liu-1": PrintedTable(
        title="Liu, Dong & Tang, Table 1 (random instances: ours are not theirs)",
        method=smoothing_newton,
        tol=1e-6,
        cases=_cases,
        measure=_measure,
        judge=_judge,
        columns={
            "IT": lambda v: str(v["k"]),
            "CPU": lambda v: f"{v['cpu']:.2f}",
            "HK": lambda v: small(v["H"], floor=1e-11),
        },
    )
}
