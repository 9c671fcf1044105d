"""Active-set steps whose linear systems are solved inexactly, by conjugate gradients.

If A is symmetric and positive definite, the complementarity problem for g + A d says
that the step d minimises the energy

    E(d) = g.d + d.A d / 2    subject to    lower <= d <= upper.

An active-set step guesses which unknowns end on a bound, and asks that g + A d be zero
for the others, the free ones. That system is positive definite too, so conjugate
gradients can solve it with products by A alone. They stop once the residual has fallen
by a given factor, the *forcing term*.

With exact solves this is the primal-dual active-set strategy of Hintermüller, Ito and
Kunisch, SIAM J. Optim. 13 (2003), 865-888, as cited in step 41 of deal.II's tutorial.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse
from scipy.linalg.blas import daxpy

from cplib.numerics.inputs import Array
from cplib.numerics.linalg import Mask, Solver, submatrix

# Given the free unknowns, b and the forcing term, it solves the free rows of A d = b.
# The other entries of b and d are 0. It returns None if it stalls.
FreeSolver: TypeAlias = Callable[[Mask, Array, float], Array | None]

LOOSE_FORCING = 0.05  # for a guess that is about to change
STEP_LENGTHS = 0.5 ** np.arange(30)


class Quadratic:
    """The energy E of a step d, and the bounds on d, between which lies 0.

    `jacobi` is the projected Jacobi step: the best for each unknown, if no other moved.
    The guess is that an unknown is `free` unless that step takes it to a bound.
    """

    def __init__(
        self, A: sparse.csr_array, diagonal: Array, g: Array, lower: Array, upper: Array
    ) -> None:
        self.A, self.diagonal, self.g = A, diagonal, g
        self.lower, self.upper = lower, upper
        self.jacobi = np.clip(-g / diagonal, lower, upper)
        self.free = (lower < self.jacobi) & (self.jacobi < upper)

    def energy(self, d: Array) -> float:
        """Return E(d)."""
        return float(d @ self.g + d @ (self.A @ d) / 2)

    def after(self, d: Array) -> "Quadratic":
        """Return the same problem, seen from the end of the step d."""
        g = self.g + self.A @ d
        return Quadratic(self.A, self.diagonal, g, self.lower - d, self.upper - d)


@dataclass
class Budget:
    """The work that may still be done, counted in products with A."""

    products: float

    def spend(self, products: float) -> bool:
        """Pay for some work, and tell whether there was enough left."""
        self.products -= products
        return self.products >= 0


def conjugate_gradients(
    product: Solver,
    b: Array,
    weights: Array,
    goal: float,
    afford: Callable[[], bool],
    precondition: Solver | None = None,
) -> Array | None:
    """Solve product(d) = b, until the residual r has r.(weights r) <= goal.

    The weights, which invert the diagonal, are also the default preconditioner. Return
    None if the matrix is not positive definite, or an iteration cannot be afforded.
    """
    residual = b.copy()
    d = np.zeros(b.size)
    direction = np.zeros(b.size)
    previous: Any = np.inf
    while (slope := residual @ (z := weights * residual)) > goal:
        if precondition:
            z = precondition(residual)
            slope = residual @ z
        direction = daxpy(direction, z, a=slope / previous)  # z += a direction
        previous = slope
        change = product(direction)
        curvature = direction @ change
        if not (curvature > 0 and afford()):
            return None
        d = daxpy(direction, d, a=slope / curvature)
        residual = daxpy(change, residual, a=-slope / curvature)
    return d


def red_black(
    A: sparse.csr_array, diagonal: Array, red: Mask, budget: Budget
) -> FreeSolver:
    """Return conjugate gradients for the system left when red unknowns are eliminated.

    No two red unknowns are neighbours, so A has the blocks [[B, C], [C^T, D]] with D
    diagonal. The black unknowns' matrix is the Schur complement B - C D^-1 C^T. On a
    grid that can be coloured like a chessboard, whatever its shape and numbering, this
    halves both the vectors and the number of iterations.
    """
    reds, blacks = np.flatnonzero(red), np.flatnonzero(~red)
    rows = A[blacks]
    whole_B, whole_C = rows[:, blacks], rows[:, reds]
    whole_D = diagonal[reds]

    def solve(free: Mask, b: Array, forcing: float) -> Array | None:
        i = np.flatnonzero(free[blacks])
        black = blacks[i]
        B, C = submatrix(whole_B, i), whole_C[i]
        C_transposed = C.T
        D_inverse = free[reds] / whole_D  # its zeros leave out those that are held
        p = conjugate_gradients(
            lambda p: B @ p - C @ (D_inverse * (C_transposed @ p)),
            b[black] - C @ (D_inverse * b[reds]),
            weights=1 / diagonal[black],
            goal=forcing**2 * float(b @ (b / diagonal)),
            afford=lambda: budget.spend(1),
        )
        if p is None:
            return None
        d = np.zeros(b.size)
        d[black] = p
        d[reds] = D_inverse * (b[reds] - C_transposed @ p)
        return d

    return solve


def active_set_step(
    model: Quadratic, solve: FreeSolver, forcing: float
) -> Array | None:
    """Return Newton's step for the model's guess, made safe; or None, after a stall."""
    held = ~model.free * model.jacobi  # these go to their bounds
    g = model.g + model.A @ held if held.any() else model.g
    if (rest := solve(model.free, model.free * -g, forcing)) is None:
        return None
    return projected_search(model, held + rest)


def projected_search(model: Quadratic, d: Array) -> Array | None:
    """Return d if it is within the bounds, or else a projected part that lowers E.

    Full steps can cycle, unless A is an M-matrix. And where a stiff part of a membrane
    crosses a bound, projection bends it, so that only a very short step will do.
    """
    if (model.lower <= d).all() and (d <= model.upper).all():
        return d
    steps = (np.clip(t * d, model.lower, model.upper) for t in STEP_LENGTHS)
    return next((step for step in steps if model.energy(step) <= 0), None)
