"""The stage of `solve` for a large sparse Jacobian that is symmetric and definite.

The LU factors of a grid's matrix fill in: for n unknowns in three dimensions they take
about n^(4/3) memory and n^2 time. This stage factorises nothing. It is an inexact
Newton method for the min map: each step is that of `active_set`, but found by
`conjugate`, with or without the coarse levels of `multigrid`. The Jacobian may be any
that `symmetry` recognises. Whether it is positive definite is found by trying.

The stage must halve the residual for no more work than one factorisation would take.
Otherwise it ends, and `solve` goes on with LU.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count

import numpy as np
from scipy import sparse

from cplib.numerics import Array, Matrix, linalg
from cplib.numerics.linalg import SAFE_MINIMUM, Indices, Mask, bandwidths, submatrix
from cplib.problems import LCP, MCP
from cplib.solver import conjugate, multigrid, symmetry
from cplib.solver.conjugate import LOOSE_FORCING, Budget, Quadratic, red_black
from cplib.solver.convergence import ATOL, RTOL
from cplib.solver.points import move
from cplib.solver.symmetry import Symmetric
from cplib.solver.units import magnitudes

LARGE = 2000  # with fewer unknowns, LU is cheap whatever the matrix
NARROW = 10  # and so it is for a band, or a strip of grid, narrower than this
# Up to this depth, in two and in three dimensions, coarse levels do not pay.
FLAT_DEPTH = 100
SOLID_DEPTH = 250
RENEWAL = 6  # the coarse levels propose every sixth step
STEP_COST = 10  # beside its linear system, in products with the Jacobian
MOST_PER_UNKNOWN = 10  # iterations; in exact arithmetic, one each solves any system

TIGHT_FORCING = 1e-4  # for a guess that has stopped changing
FEW_FREE = 0.25  # or has so small a share free that iterations cost little
FINAL_FORCING = 1e-7  # the least that is asked for, in order to finish in one step
UNDERSHOOT = 0.1  # the last solve aims at this part of the goal
NOISE_EPSILONS = 1000  # a relative residual of this many epsilons may be rounding error


def iterative_stages(
    problem: MCP, x: Array, J: Matrix, tol: float | None = None
) -> Iterator[tuple[str, Iterator[Array]]]:
    """Yield the stage that suits J, the Jacobian at the start x, if there is one."""
    if x.size < LARGE or isinstance(J, np.ndarray) or J.nnz <= 3 * x.size:
        return
    # An unknown with equal bounds cannot move, so its row and column do not matter.
    mask = np.broadcast_to(problem.lower < problem.upper, x.shape)
    n = int(np.count_nonzero(mask))
    if n < LARGE or max(bandwidths(J)) < NARROW:
        return
    movable = slice(None) if n == x.size else np.flatnonzero(mask)
    J = _part(J, movable)
    parent = symmetry.breadth_first_tree(J)
    levels = symmetry.along_paths(np.add, 1 * (parent != np.arange(n)), parent)
    depth = int(levels.max()) + 1
    width = n / depth  # of a typical cut through the graph
    if width < NARROW or (form := symmetry.symmetric_form(J, parent)) is None:
        return
    solid = width > 2 * depth  # the graph has more than two dimensions
    allowance = min(lu_cost(width, J.nnz), MOST_PER_UNKNOWN * n)
    stage = partial(inexact_newton, problem, x, movable, form, tol)
    if depth > (SOLID_DEPTH if solid else FLAT_DEPTH) and multigrid.available():
        yield "multigrid", stage(Steps(allowance))
    else:
        yield "conjugate gradients", stage(Steps(allowance, red_ones(form.A, levels)))


def lu_cost(width: float, entries: int) -> float:
    """Estimate the time of a factorisation, counted in products with the matrix.

    A cut through the graph fills in completely. The two numbers were fitted to
    SuperLU's times on squares and cubes.
    """
    return 300 + 60 * width**3 / entries


def red_ones(A: sparse.csr_array, levels: Array) -> Mask:
    """Mark unknowns of which no two are neighbours: those alone on an even level."""
    even = levels % 2 == 0
    graph = linalg.with_entries(A, np.ones(A.nnz, bool))
    return even & (graph @ even.astype(np.float32) == 1)  # the diagonal counts as one


class Steps:
    """Find each step, and keep what the next can use: the guess and the solver.

    The solver is `red_black` if the red unknowns are given, and multigrid if not.
    """

    def __init__(self, allowance: float, red: Mask | None = None) -> None:
        self.allowance = allowance
        self.budget = Budget(allowance)
        self.red = red
        self.free = np.zeros(0, dtype=bool)
        self.A: sparse.csr_array | None = None

    def find(self, model: Quadratic, k: int, goal: Callable[[], float]) -> Array | None:
        """Return step k, or None. The forcing term goal() would end the run."""
        A, diagonal, budget = model.A, model.diagonal, self.budget
        renew = self.red is None and k % RENEWAL == 0
        if A is not self.A:
            self.A = A
            if renew:  # in between, the levels of an older matrix will do
                self.levels = multigrid.coarsen(A)
            if self.red is not None:
                self.solve = red_black(A, diagonal, self.red, budget)
            elif self.levels:
                self.solve = multigrid.preconditioned(A, diagonal, self.levels, budget)
            else:
                return None
        settled = np.array_equal(model.free, self.free)
        self.free = model.free
        if renew and not settled:
            d = multigrid.coarse_step(self.levels, model)
            if model.energy(d) < 0:  # otherwise it would spoil a good point
                return d

        if settled:
            forcing = last if (last := goal()) >= FINAL_FORCING else TIGHT_FORCING
        else:
            cheap = self.red is not None and model.free.mean() < FEW_FREE
            forcing = TIGHT_FORCING if cheap else LOOSE_FORCING
        return conjugate.active_set_step(model, self.solve, forcing)


def inexact_newton(
    problem: MCP,
    x: Array,
    movable: Indices | slice,
    form: Symmetric,
    tol: float | None,
    steps: Steps,
) -> Iterator[Array]:
    """Take inexact active-set steps, for as long as they make progress."""
    lower = np.broadcast_to(problem.lower, x.shape)[movable]
    upper = np.broadcast_to(problem.upper, x.shape)[movable]
    noise = NOISE_EPSILONS * problem.precision
    least = np.inf
    for k in count():
        A, diagonal, weights = form
        here = x[movable]
        g = weights * problem.borrow(x)[movable]
        model = Quadratic(A, diagonal, g, lower - here, upper - here)
        residual = math.sqrt(model.jacobi**2 @ diagonal)
        if residual < least / 2:
            least = residual
            steps.budget.products = steps.allowance
        elif residual <= noise * math.sqrt(here**2 @ diagonal):
            return
        if not steps.budget.spend(STEP_COST):
            return
        d = steps.find(model, k, partial(last_forcing, form, model, here, tol))
        if d is None:
            return

        there = np.clip(here + d, lower, upper)
        # Rounding must not leave an unknown just short of the bound it was sent to.
        np.copyto(there, lower, where=d <= model.lower)
        np.copyto(there, upper, where=d >= model.upper)
        y = x.copy()
        y[movable] = there
        if (moved := move(problem, x, y)) is None:
            return
        x = moved
        yield x

        if not isinstance(problem, LCP):
            J = _part(problem.borrow_jacobian(x), movable)
            if (new := symmetry.weighted(J, weights)) is None:
                return
            form = new


def last_forcing(
    form: Symmetric, model: Quadratic, x: Array, tol: float | None
) -> float:
    """Return the forcing term with which a step should pass the test of convergence."""
    errors = np.abs(model.jacobi) * form.diagonal
    excess = (errors / form.weights).max() / (tol or ATOL)
    if not tol:  # a small backward error is needed too, and a tiny one is enough
        terms = np.abs(model.g) + magnitudes(form.A) @ np.abs(x) + SAFE_MINIMUM
        backward = (errors / terms).max()
        excess = np.clip(excess, backward / RTOL, backward / np.finfo(float).eps)
    return UNDERSHOOT / max(excess, 1)


def _part(J: Matrix, movable: Indices | slice) -> sparse.csr_array:
    """Return the rows and columns of J for the unknowns that can move."""
    J = sparse.csr_array(J)
    return J if isinstance(movable, slice) else submatrix(J, movable)
