"""Newton's method on the min map: guess the active bounds, and solve for the rest.

The problem is the equation clip(F(x) / c, x - upper, x - lower) = 0, for any positive
c. With c the diagonal of F', all three arguments are in the units of x. Where the clip
picks a bound, Newton's step moves the variable onto it. The other variables are *free*,
and their step d makes the linearized F vanish:

    F'[free, free] d[free] = -(F + F' d[bound])[free].

For an LCP a right guess gives the solution at once. For a nonlinear F, `tensor_step`
adds the curvature that the last step has shown. There is no merit function, so the
guesses can cycle, and the stage gives up quickly.

The method is known as the primal-dual active set strategy, after Hintermueller, Ito and
Kunisch (2002). Chapter 12 shows where it is quick and where it is slow.
"""

import math
from collections.abc import Iterator
from itertools import count

import numpy as np
from scipy.linalg.blas import daxpy, ddot, dnrm2

from cplib.numerics.inputs import Array
from cplib.numerics.linalg import reduced_solvers
from cplib.problems import LCP, MCP, NCP
from cplib.solver.points import move, sane

DECREASE = 0.6  # a step makes progress if it brings the error to this share of its best


def active_set(problem: MCP, x: Array, patience: float = 2) -> Iterator[Array]:
    """Take full steps, until more than `patience` in a row make little progress."""
    linear = type(problem) is LCP
    some_fixed = type(problem) is not NCP and (problem.lower == problem.upper).any()
    least_size = np.inf
    idle = 0
    F = problem.borrow(x)
    last_x, last_F = x, F
    for k in count():
        if k == 0 or not linear:
            J = problem.borrow_jacobian(x)
            solver_for = reduced_solvers(J)
            slope = abs(J.diagonal())
            slope[np.logical_not(slope)] = 1
        pull = F / slope
        error = problem.gap(x, pull)
        free = error == pull
        if some_fixed:
            free &= problem.lower < problem.upper

        size = dnrm2(error)
        idle = 0 if size < DECREASE * least_size else idle + 1
        least_size = min(least_size, size)
        if idle > patience:
            return

        # The step is -error, which is right already for the variables at a bound.
        i = free.nonzero()[0]
        if i.size:
            error[i] = 0
            b = (F - J.dot(error) if dnrm2(error) else F)[i]
            if not ((solve := solver_for(i, 0)) and sane(d := solve(b), x, size)):
                if not (solve := solver_for(i, size)):  # singular, even with a shift
                    return
                d = solve(b)
            if k > 0 and not linear:
                s = last_x - x
                d = tensor_step(d, solve((last_F - F - J.dot(s))[i]), s[i])
            error[i] = d
            del solve  # its factors may be large
        if (moved := move(problem, x, x - error)) is None:
            return
        yield moved
        last_x, last_F = x, F
        x, F = moved, problem.borrow(moved)


def tensor_step(d: Array, w: Array, s: Array) -> Array:
    """Correct Newton's step -d for curvature, as in Schnabel and Frank's tensor method.

    At the last point, x + s, the linear model misses F by F' w. So model F(x - e) by
    F - F' e + g^2 F' w, where g = e.s / s.s. Its root is e = d + g^2 w, and the product
    with s gives a quadratic for g. Keep d if that has no root, or if the correction
    is longer than d; otherwise overwrite it. Chapter 12 derives this, with its source.
    """
    ss, ds, ws = ddot(s, s), ddot(d, s), ddot(w, s)
    discriminant = ss * ss - 4 * ds * ws
    if not (ss > 0 and discriminant >= 0):
        return d
    g = 2 * ds / (ss + math.sqrt(discriminant))
    return daxpy(w, d, a=g * g) if g * g * dnrm2(w) <= dnrm2(d) else d
