"""Time one solver on one problem, and print the outcome as JSON.

Usage: worker.py WORKLOAD ARGUMENT SOLVER VARIANT TOL LIMIT. The process fails if a
solve leaves a residual above TOL, or takes more than LIMIT seconds of CPU time.

The clock covers creating the solver and solving, but not stating the problem, except
in a run of dates, where cplib must state a new one at each.
"""

import json
import os
import resource
import signal
import sys
import time
from collections.abc import Callable

import solvers
import workloads

# Solves are repeated for this many seconds, and the least time counts.
SECONDS, SECONDS_IF_TINY = 1.0, 0.2
TINY = 100  # unknowns
GLANCE = 0.2  # seconds between looks at the clock


def march(w: workloads.Workload, solve: Callable[[], solvers.Answer]) -> solvers.Answer:
    """Solve at each date, from the solution before. Return the last, and all steps."""
    assert w.affine is not None
    x, total = w.lower, 0
    for _ in range(w.dates):
        w.x0[:], w.affine[1][:] = x, -x
        x, steps = solve()
        total += steps or 0
    return x, total


def main(
    workload: str, argument: str, solver: str, variant: str, tol: str, limit: str
) -> None:
    w = getattr(workloads, workload)(int(argument))
    solve, version = getattr(solvers, f"{solver}_solver")(w, variant, float(tol))
    enough = SECONDS_IF_TINY if w.x0.size < TINY else SECONDS
    times: list[float] = []

    def give_up_if_late(*_: object) -> None:
        if time.process_time() - start > float(limit):
            os._exit(1)  # an exception might be caught on its way through the solver

    # A timer on the CPU clock would make that clock too coarse, so look at it instead.
    start = time.process_time()
    signal.signal(signal.SIGALRM, give_up_if_late)
    signal.setitimer(signal.ITIMER_REAL, GLANCE, GLANCE)
    while len(times) < 2 or sum(times) < enough:
        start = time.process_time()
        x, steps = march(w, solve) if w.dates > 1 else solve()
        times.append(time.process_time() - start)
        if not w.residual(x) <= float(tol):
            sys.exit("not solved")
    signal.setitimer(signal.ITIMER_REAL, 0)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss  # KiB; bytes on macOS
    peak *= 1 if sys.platform == "darwin" else 1024
    outcome = {"variant": variant, "seconds": min(times), "steps": steps}
    outcome |= {"residual": w.residual(x), "megabytes": round(peak / 1e6)}
    print(json.dumps(outcome | {"version": version}))


if __name__ == "__main__":
    main(*sys.argv[1:])
