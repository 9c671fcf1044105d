"""Time cplib against PETSc, SciPy, QuantEcon and a plain loop, on one thread each.

    python benchmarks/run.py                  measure, and print the tables
    python benchmarks/run.py --save           also write results.json and the tables
    python benchmarks/run.py cube32 series    measure only these; --help lists them

PETSc is optional. It is run by PETSC_PYTHON (by default /usr/bin/python3, for Debian's
python3-petsc4py and python3-scipy) and found through PETSC_DIR (by default Debian's).
QuantEcon is optional too: `pip install quantecon`.
"""

import argparse
import glob
import json
import os
import platform
import re
import subprocess
import sys
from collections.abc import Sequence
from functools import cache
from itertools import product
from pathlib import Path

import report
from cases import NEWTON, PIVOTING, SERIES, Case

HERE = Path(__file__).parent
PETSC_PYTHON = os.environ.get("PETSC_PYTHON", "/usr/bin/python3")
IMPORTS = {
    "petsc": "import scipy; from petsc4py import PETSc",
    "quantecon": "import quantecon",
}
NAMES = [*NEWTON, *PIVOTING, "series"]

# A peer stops at the residual TOL, or at that of `solve` if it is larger. `solve` is
# given no tolerance, and fails the benchmark if it leaves more than LOOSEST.
TOL, LOOSEST = 1e-8, 1e-5
LIMIT, SCIPY_LIMIT = 120, 8  # seconds for one solve
# A later variant has lost once it has taken this long, given the best time so far.
# The margin allows for a first solve, which is slower than the rest.
GRACE, MARGIN = 0.3, 1.5
# A machine's speed drifts, so each solver's best variant is timed again, in turns.
# The briefest runs feel that most, and cost least to repeat.
ROUNDS, ROUNDS_IF_BRIEF = 3, 19
BRIEF = 1e-3  # seconds


def environment() -> dict[str, str]:
    threads = [f"{name}_NUM_THREADS" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA")]
    debian = sorted(glob.glob("/usr/lib/petscdir/petsc*/*-real"))
    defaults = {"PETSC_DIR": debian[-1]} if debian else {}
    return defaults | dict(os.environ) | dict.fromkeys(threads, "1")


def output(solver: str, *arguments: object) -> str | None:
    """Run the solver's Python and return what it prints, or None if it fails."""
    python = PETSC_PYTHON if solver == "petsc" else sys.executable
    command = [python, *map(str, arguments)]
    try:
        done = subprocess.run(
            command, env=environment(), capture_output=True, text=True
        )
    except FileNotFoundError:
        return None
    return None if done.returncode else done.stdout


@cache
def installed(solver: str) -> bool:
    if solver in IMPORTS and output(solver, "-c", IMPORTS[solver]) is None:
        print(f"{solver} was not found, so it is left out.", file=sys.stderr)
        return False
    return True


def fastest(
    workload: str,
    argument: int,
    solver: str,
    variants: Sequence[str],
    tol: float = LOOSEST,
) -> dict | None:
    """Return the outcome of the quickest variant that solves the problem, or None."""
    limit: float = SCIPY_LIMIT if solver == "scipy" else LIMIT
    best: dict | None = None
    for variant in variants:
        case = workload, argument, solver, variant
        text = output(solver, HERE / "worker.py", *case, tol, limit)
        outcome = json.loads(text.splitlines()[-1]) if text else None
        verdict = f"{outcome['seconds']:.3g} s" if outcome else "failed or too slow"
        print(*case, "->", verdict, file=sys.stderr)
        if outcome and (best is None or outcome["seconds"] < best["seconds"]):
            best = outcome
            limit = min(limit, GRACE + MARGIN * best["seconds"])
    if solver in ("cplib", "lemke") and best is None:
        sys.exit(f"{solver} failed on {workload} {argument}")
    return best


def measure(case: Case) -> dict:
    """Return the title and, for each solver, its outcome for each argument."""
    row: dict = {"title": case.title}
    tols = [LOOSEST] * len(case.arguments)
    for solver, variants in case.variants.items():  # cplib's come first
        if installed(solver):
            row[solver] = [
                fastest(case.workload, argument, solver, variants, tol)
                for argument, tol in zip(case.arguments, tols)
            ]
        if solver == "cplib":
            tols = [max(TOL, outcome["residual"]) for outcome in row[solver]]
    solvers = [solver for solver in case.variants if solver in row]
    brief = all(outcome["seconds"] < BRIEF for outcome in row["cplib"])
    rounds = ROUNDS_IF_BRIEF if brief else ROUNDS
    for _, k, solver in product(range(rounds), range(len(tols)), solvers):
        if best := row[solver][k]:
            tol = LOOSEST if solver == "cplib" else tols[k]
            job = case.workload, case.arguments[k], solver, [best["variant"]], tol
            again = fastest(*job) or best
            best["seconds"] = min(best["seconds"], again["seconds"])
    return row


def series() -> dict:
    return {
        shape: {str(N): fastest(shape, N, "cplib", ["solve"]) for N in sizes}
        for shape, sizes in SERIES.items()
    }


def machine() -> dict:
    info = Path("/proc/cpuinfo")
    name = re.search(r"model name\s*: (.*)", info.read_text() if info.exists() else "")
    processor = name[1] if name else platform.processor()
    return {
        "hardware": f"{processor} ({platform.machine()}, {platform.system()})",
        "python": platform.python_version(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", help=f"any of: {', '.join(NAMES)}")
    parser.add_argument("--save", action="store_true", help="update the book's figures")
    options = parser.parse_args()
    if unknown := set(options.names) - set(NAMES):
        parser.error(f"{min(unknown)} is none of: {', '.join(NAMES)}")

    results: dict = machine() | {"newton": {}, "pivoting": {}, "series": {}}
    if options.save and options.names:  # the other figures stay as they were saved
        saved = report.load()
        if not machine().items() <= saved.items():
            parser.error("the saved figures are from another machine, so measure all")
        results = saved
    for name in options.names or NAMES:
        if name in NEWTON:
            results["newton"][name] = measure(NEWTON[name])
        elif name in PIVOTING:
            results["pivoting"][name] = measure(PIVOTING[name])
        else:
            results["series"] = series()
    print(report.everything(results))
    if options.save:
        report.save(results)


if __name__ == "__main__":
    main()
