"""Each kind of problem as a scaled system of equations Phi(x) = 0.

With min replaced by minus the Fischer-Burmeister function phi, which has the same sign
but a smooth square,

    MCP            Phi = min((x - lower) / c, -min((upper - x) / c, -F / r)),
    GCP            Phi = min(F / r, G / s),
    MaxEquations   Phi = max(rows) / r.

Here c holds the units of the variables, and r and s the largest slope of each function
in those units, so that min compares like with like. Chapter 12 derives the nested form.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from cplib.numerics import Array, Matrix, linalg
from cplib.numerics.linalg import SAFE_MINIMUM, Indices, add_diagonal, scale_rows
from cplib.problems import GCP, MCP, MaxEquations
from cplib.reformulations.equation import combine_jacobians
from cplib.reformulations.ncp_functions import FischerBurmeister
from cplib.solver.points import finite_jacobian

Square: TypeAlias = MCP | GCP | MaxEquations
Linearization: TypeAlias = tuple[Array, Callable[[], Matrix]]
Equation: TypeAlias = Callable[[Array], Linearization]

HUGE = 1e300  # stands for the distance to a missing bound
phi = FischerBurmeister()


def equation(problem: Square, x: Array, units: Array | None) -> Equation:
    """Return the function y -> (Phi(y), a function that gives its Jacobian).

    The slopes that scale it are those at x. With None for `units`, nothing is scaled.
    """
    if isinstance(problem, MCP):
        return _box(problem, x, units)
    if isinstance(problem, GCP):
        return _pairs(problem, x, units)
    return _maxima(problem, x, units)


def _box(problem: MCP, x: Array, units: Array | None) -> Equation:
    r = row_sizes(finite_jacobian(problem, x), units)
    c = 1.0 if units is None else units
    capped = (problem.upper < np.inf).any()

    def linearize(y: Array) -> Linearization:
        F = problem.borrow(y) / r
        height = np.minimum((y - problem.lower) / c, HUGE)
        room = np.minimum((problem.upper - y) / c, HUGE)
        inner = phi(room, -F) if capped else F  # its limit, as the room grows

        def jacobian() -> Matrix:
            by_height, by_inner = phi.gradient(height, inner)
            by_room, by_minus_F = phi.gradient(room, -F) if capped else (0, -1)
            J = scale_rows(by_inner * by_minus_F / r, finite_jacobian(problem, y))
            return add_diagonal(J, (by_inner * by_room - by_height) / c)

        return -phi(height, inner), jacobian

    return linearize


def _pairs(problem: GCP, x: Array, units: Array | None) -> Equation:
    r = row_sizes(problem.jac_F(x), units)
    s = row_sizes(problem.jac_G(x), units)

    def linearize(y: Array) -> Linearization:
        F = problem.F(y) / r
        G = problem.G(y) / s

        def jacobian() -> Matrix:
            by_F, by_G = phi.gradient(F, G)
            return combine_jacobians(problem, y, -by_F / r, -by_G / s)

        return -phi(F, G), jacobian

    return linearize


def _maxima(problem: MaxEquations, x: Array, units: Array | None) -> Equation:
    def slopes_of_largest(y: Array) -> Matrix:
        rows = problem.rows(y)
        chosen = [int(k + row.argmax()) for k, row in zip(row_starts(rows), rows)]
        return problem.jac(y)[chosen]

    r = row_sizes(slopes_of_largest(x), units)

    def linearize(y: Array) -> Linearization:
        return problem.fun(y) / r, lambda: scale_rows(1 / r, slopes_of_largest(y))

    return linearize


def row_starts(rows: list[Array]) -> Indices:
    """Return the place of each row's first entry, when they are laid end to end."""
    return np.cumsum([0] + [row.size for row in rows[:-1]])


def row_sizes(J: Matrix, units: Array | None) -> Array:
    """Return the largest entry of each row of J diag(units), or 1 if there is none."""
    if units is None:
        return np.ones(J.shape[0])
    sizes = linalg.row_maxima(linalg.scale_columns(J, units))
    return np.where((sizes > SAFE_MINIMUM) & (sizes < np.inf), sizes, 1.0)
