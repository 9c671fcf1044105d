"""Scaling: find units in which a problem's numbers are about 1, and restate it in them.

A variable's unit is its size at the start. One that starts at 0 takes its unit from the
equations: if the terms of F[i] add up to s[i], then x[j] begins to matter there at the
size s[i] / |F'[i, j]|. A change in the user's units changes these in the same way, so
the restated problem does not depend on the user's choice.
"""

from typing import Any, NamedTuple

import numpy as np

from cplib.numerics import linalg
from cplib.numerics.inputs import Array, Matrix, is_finite
from cplib.numerics.linalg import SAFE_MINIMUM, reciprocal, row_maxima, scale_columns
from cplib.numerics.scaling import equilibrate, scaled
from cplib.problems import GCP, MCP, MaxEquations, Minimax, Problem


class Units(NamedTuple):
    """The natural sizes of the variables, and of the functions."""

    x: Array
    F: Array


def magnitudes(J: Matrix) -> Matrix:
    """Return |J|, with 0 for any entry that is not finite."""
    sizes = abs(J if isinstance(J, np.ndarray) else J.data)
    if not is_finite(sizes):
        sizes[~np.isfinite(sizes)] = 0
    return sizes if isinstance(J, np.ndarray) else linalg.with_entries(J, sizes)


def slopes(problem: Problem, x: Array) -> Matrix:
    """Return the `magnitudes` of the Jacobian at x."""
    return magnitudes(problem.borrow_jacobian(x))


def natural_units(problem: Problem, x: Array) -> Units:
    """Estimate the typical sizes from the start x."""
    F = np.abs(problem.borrow(x))
    J = slopes(problem, x)
    _, unit = equilibrate(J, rows=reciprocal(F + J @ np.abs(x)), columns=np.abs(x))
    if isinstance(problem, MCP):
        width = problem.upper - problem.lower
        unit = np.where(width > 0, np.minimum(unit, width), unit)
    terms = F + J @ unit
    return Units(unit, np.where(terms > 0, terms, 1))


def power_of_two(v: Any) -> Array:
    """Round to a number by which multiplying and dividing are exact."""
    return np.exp2(np.round(np.log2(v)).clip(-1000, 1000))  # lest it overflow


def restated(problem: Any, c: Array, r: Array) -> Any:
    """Return the problem in the unknowns y = x / c, with its functions divided by r."""

    def F(y: Array) -> Array:
        return problem.borrow(c * y) / r

    def jac(y: Array) -> Matrix:
        return scaled(1 / r, problem.borrow_jacobian(c * y), c)

    n = c.size
    if isinstance(problem, MCP):
        return MCP(F, problem.lower / c, problem.upper / c, jac)
    if isinstance(problem, GCP):
        halves = lambda y: F(y)[:n], lambda y: F(y)[n:]
        return GCP(*halves, lambda y: jac(y)[:n], lambda y: jac(y)[n:])
    if isinstance(problem, MaxEquations):
        return MaxEquations(lambda y: problem.split(F(y)), jac)
    return Minimax(F, jac if problem.has_jacobian else None)


def balanced(problem: Any, x: Array, c: Array) -> Any:
    """Restate the problem in the units c, so that each function's largest slope is 1.

    The slopes are those at x. A minimum or a maximum then compares like with like.
    """
    r = row_maxima(scale_columns(problem.borrow_jacobian(x), c))
    r = np.where((r > SAFE_MINIMUM) & (r < np.inf), r, 1.0)
    return restated(problem, c, r).for_run()
