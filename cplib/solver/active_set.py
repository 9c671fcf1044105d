"""Newton's method on the min map: guess the active bounds, and solve for the rest.

The problem is the equation clip(F(x) / c, x - upper, x - lower) = 0, for any positive
c. With c the diagonal of F', all three arguments are in the units of x. Where the clip
picks a bound, Newton's step moves the variable onto it. The other variables are *free*,
and their step d makes the linearized F vanish:

    F'[free, free] d[free] = -(F + F' d[bound])[free].

For an LCP a right guess gives the solution at once. There is no merit function, so the
guesses can cycle, and the stage gives up quickly.

The method is known as the primal-dual active set strategy, after Hintermueller, Ito and
Kunisch (2002). Chapter 12 shows where it is quick and where it is slow.
"""

from collections.abc import Iterator

import numpy as np

from cplib.numerics.inputs import Array
from cplib.numerics.linalg import norm, reduced_solver
from cplib.problems import LCP, MCP
from cplib.solver.points import move, sane

DECREASE = 0.6  # a step makes progress if it brings a measure to this share of its best


def active_set(problem: MCP, x: Array, patience: float = 2) -> Iterator[Array]:
    """Take full steps, until more than `patience` in a row make little progress.

    Progress is a much smaller residual, or far fewer changes to the guess.
    """
    movable = problem.lower < problem.upper
    some_fixed = np.count_nonzero(movable) < movable.size
    least_size = fewest_changes = np.inf
    idle = 0
    guess = None
    while True:
        F = problem.borrow(x)
        if guess is None or type(problem) is not LCP:
            J = problem.borrow_jacobian(x)
            solve = reduced_solver(J)
            slope = np.abs(J.diagonal())
            if np.count_nonzero(slope) < x.size:
                slope[slope == 0] = 1
        pull = F / slope
        error = problem.gap(x, pull)
        free = error == pull
        if some_fixed:
            free &= movable

        size = norm(error)
        idle = 0 if size < DECREASE * least_size else idle + 1
        if size < least_size:
            least_size = size
        if guess is not None and fewest_changes:
            changes = int(np.count_nonzero(free != guess))
            idle = 0 if changes < DECREASE * fewest_changes else idle
            fewest_changes = min(fewest_changes, changes)
        if idle > patience:
            return
        guess = free

        # The step is -error, which is right already for the variables at a bound.
        i = free.nonzero()[0]
        if i.size:
            error[i] = 0
            b = (F - J.dot(error) if norm(error) else F)[i]
            d = solve(i, b, 0)
            if d is None or not sane(d, x, size):  # singular, so shift the diagonal
                d = solve(i, b, size)
            if d is None:
                return
            error[i] = d
        if (moved := move(problem, x, x - error)) is None:
            return
        x = moved
        yield x
