"""Descent on a merit function, by Newton and Levenberg-Marquardt steps.

Scale the problem, and write it as Phi(x) = 0 with Jacobian V. Phi is the
Fischer-Burmeister `Reformulation`, or the rows' maxima for `MaxEquations`. Each step is
the first of these that lowers |Phi|, once it is projected into the bounds:

    parts of Newton's step,       V d = -Phi,
    ever more damped steps,       (V^T V + damping I) d = -V^T Phi.

The test is *nonmonotone*: a step need only beat the worst of the last few iterates, so
it can cut across the bends of a narrow valley. Chapter 3 derives the steps, from Du's
paper, and chapter 12 shows a problem that needs each safeguard.
"""

from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np

from cplib.numerics import Array, Matrix, is_finite, linalg
from cplib.numerics.linalg import norm, scale_columns
from cplib.problems import GCP, MCP, MaxEquations
from cplib.reformulations.equation import Reformulation
from cplib.reformulations.ncp_functions import FischerBurmeister
from cplib.solver.points import move, sane
from cplib.solver.units import balanced, power_of_two

Square: TypeAlias = MCP | GCP | MaxEquations

MEMORY = 5  # the number of iterates whose worst a step must beat
SUFFICIENT = 1 - 1e-4  # and the share of it that the step may leave
WINDOW = 20  # the number of steps over which progress is judged
PROGRESS = 0.7  # they must bring |Phi| to this share of its least value before them
OUTDATED = 1e-6  # once |Phi| has fallen by this factor, it is time to scale afresh
NEWTON_PARTS = 0.5 ** np.arange(6)
DAMPINGS = 10.0 ** np.arange(-10, 7, 2)
DAMPED_PARTS = (1, 0.25)
# On a power or an exponential, Newton's step divides |Phi| by a number from e to 4.
# That pace is the sign that a longer step would do better.
SLOW_PACE = (0.2, 0.45)
STRETCHES = (2, 4, 8, 16)


def descent(problem: Square, x: Array, units: Array | None) -> Iterator[Array]:
    """Reduce |Phi| inside the bounds, until it stalls or its scaling is out of date.

    The variables are measured in `units`, and None means no scaling.
    """
    c = np.ones(x.size) if units is None else power_of_two(units)
    problem = problem.for_run() if units is None else balanced(problem, x, c)
    x = x / c
    Phi, jacobian = equation(problem)
    value = Phi(x)
    past = [norm(value)]

    def trial(d: Array) -> tuple[float, Array]:
        y = move(problem, x, x + d)
        if y is None or (y == x).all():
            return np.inf, x
        return norm(Phi(y)), y

    while worth_going_on(past):
        for d in steps(problem, x, jacobian(x), value):
            size, y = trial(d)
            if size < SUFFICIENT * max(past[-MEMORY:]):
                break
        else:
            return
        if SLOW_PACE[0] < size / past[-1] < SLOW_PACE[1]:
            for stretch in STRETCHES:
                longer = trial(stretch * d)
                if not longer[0] < size:
                    break
                size, y = longer
        x = y
        yield c * x
        value = Phi(x)
        past.append(size)


def equation(problem: Square) -> tuple[Any, Any]:
    """Return the function Phi, and the one that gives its Jacobian."""
    if isinstance(problem, MaxEquations):
        return problem.fun, lambda x: problem.jac(x)[problem.highest(problem.pieces(x))]
    Phi = Reformulation(problem, FischerBurmeister())
    return Phi, Phi.jacobian


def worth_going_on(past: list[float]) -> bool:
    """Judge the values that |Phi| has taken."""
    if len(past) <= WINDOW:
        return past[-1] > 0
    return OUTDATED * past[0] < min(past[-WINDOW:]) < PROGRESS * min(past[:-WINDOW])


def steps(problem: Square, x: Array, V: Matrix, value: Array) -> Iterator[Array]:
    """Offer ever more cautious steps: parts of Newton's, then ever more damped ones."""
    if not is_finite(V):
        return
    d = linalg.solve_linear(V, -value) if value.size == x.size else None
    if d is not None and sane(d, x, norm(value)):
        yield from (part * d for part in NEWTON_PARTS)
    if isinstance(problem, MCP):  # hold a variable that descent would push outside
        blocked = x == np.where(V.T @ value > 0, problem.lower, problem.upper)
        V = scale_columns(V, 1.0 - blocked)
    for damping in DAMPINGS:
        d = linalg.damped_least_squares(V, -value, damping)
        if d is not None:
            yield from (part * d for part in DAMPED_PARTS)
