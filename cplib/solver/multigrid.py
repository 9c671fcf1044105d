"""Multigrid for the energy E of `conjugate`: solve a coarser problem first.

On a fine grid, an active-set step moves the edge of the contact region by about one
point, and a conjugate-gradient iteration carries information about as far. Coarse grids
cure both. Let the prolongation P interpolate from some of the unknowns, the coarse
ones, to all of them. Among the steps d = P z, the energy is

    E(P z) = (P^T g).z + z.(P^T A P) z / 2.

With the bounds of the coarse unknowns, that is a smaller problem of the same kind. We
solve it first, in the same way, and P z then has nearly the right contact region. The
same levels precondition conjugate gradients, by a V-cycle on the free unknowns.

PyAMG, which is optional, chooses the coarse unknowns and P from the entries of A. Its
method is that of Ruge and Stüben, "Algebraic multigrid", in Multigrid Methods (SIAM,
1987), 73-130, as cited in PyAMG's documentation.
"""

from functools import cache, partial
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from cplib.numerics.inputs import Array, is_finite
from cplib.numerics.linalg import Mask, Solver
from cplib.solver import conjugate
from cplib.solver.conjugate import LOOSE_FORCING, Budget, FreeSolver, Quadratic

# PyAMG's levels, the finest first. Each has its matrix `A`. All but the last have `P`,
# its transpose `R`, and `splitting`, which marks the coarse unknowns.
Levels: TypeAlias = list[Any]

COARSEST = 50  # so few unknowns need no coarser level
COARSE_STEPS = 2  # active-set steps on each coarse level
HELD_SHARE = 0.25  # a coarse unknown is held if this share of what it moves is held
CYCLE_COST = 10  # in products with A
COARSE_BUDGET = 10 * CYCLE_COST  # for a coarse step; a Laplacian needs about 2 cycles


@cache
def available() -> bool:
    """Tell whether PyAMG can be imported, and works with this NumPy and SciPy."""
    try:
        n = 2 * COARSEST
        A = sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(n, n))
        v_cycle(coarsen(A.tocsr()), np.full(n, True))(np.ones(n))
    except Exception:  # a mismatch of versions can raise anything
        return False
    return True


def coarsen(A: sparse.csr_array) -> Levels:
    """Return ever coarser levels, or none at all if they show A to be indefinite."""
    from pyamg import ruge_stuben_solver

    A = sparse.csr_matrix(A)  # PyAMG 5.1 warns about an array
    # The second pass adds the coarse unknowns that rough coefficients need.
    splitting = ("RS", {"second_pass": True})
    levels = ruge_stuben_solver(
        A, CF=splitting, interpolation="direct", max_coarse=COARSEST
    ).levels
    sound = (is_finite(level.A) and level.A.diagonal().min() > 0 for level in levels)
    return levels if all(sound) else []


def coarse_step(levels: Levels, model: Quadratic) -> Array:
    """Return the step that the coarser levels propose, moved into the bounds."""
    if len(levels) == 1:
        return np.zeros(model.g.size)
    fine, below = levels[0], levels[1:]
    A, kept = below[0].A, fine.splitting
    g, lower, upper = fine.R @ model.g, model.lower[kept], model.upper[kept]
    coarse = Quadratic(A, A.diagonal(), g, lower, upper)
    z = coarse_step(below, coarse)
    for _ in range(COARSE_STEPS):
        solve = preconditioned(A, coarse.diagonal, below, Budget(COARSE_BUDGET))
        d = conjugate.active_set_step(coarse.after(z), solve, LOOSE_FORCING)
        if d is None:
            break
        z = z + d
    return np.clip(fine.P @ z, model.lower, model.upper)


def preconditioned(
    A: sparse.csr_array, diagonal: Array, levels: Levels, budget: Budget
) -> FreeSolver:
    """Return conjugate gradients for A, with one V-cycle in each iteration."""

    def solve(free: Mask, b: Array, forcing: float) -> Array | None:
        weights = free / diagonal
        goal = forcing**2 * float(b @ (weights * b))
        afford = partial(budget.spend, CYCLE_COST)
        cycle = v_cycle(levels, free)
        return conjugate.conjugate_gradients(A.dot, b, weights, goal, afford, cycle)

    return solve


def v_cycle(levels: Levels, free: Mask) -> Solver:
    """Return a function that solves the free rows of A d = b approximately.

    The levels are built once, for all the unknowns. Each guess only masks them, which
    costs a few more iterations than building them anew, and far less time.
    """
    from pyamg.relaxation.relaxation import gauss_seidel_indexed

    level = levels[0]
    rows = np.flatnonzero(free).astype(level.A.indptr.dtype)
    solve_coarse = None
    if len(levels) > 1:
        held = 1.0 - free
        solve_coarse = v_cycle(levels[1:], level.R @ (held - HELD_SHARE) < 0)

    def cycle(b: Array) -> Array:
        d = np.zeros(b.size)
        gauss_seidel_indexed(level.A, d, b, rows, sweep="forward")
        if solve_coarse is not None:  # the error that a sweep leaves is smooth
            residual = free * (b - level.A @ d)
            d += free * (level.P @ solve_coarse(level.R @ residual))
        # The reverse order makes the cycle symmetric, as conjugate gradients require.
        gauss_seidel_indexed(level.A, d, b, rows, sweep="backward")
        return d

    return cycle
