"""Walk from vertex to vertex of the polyhedron  w + A z = b,  w >= 0,  z >= 0.

With n equations, a vertex has n *basic* variables, and the others are zero. A *pivot*
raises one of the others, the entering variable, until a basic one falls to zero and
leaves. If B holds the basic variables' columns, they equal B^-1 b, and fall at the
rates B^-1 a for an entering column a.

If several reach zero together (degeneracy), a careless choice can cycle. So we choose
as if b were b + eps p, for an infinitesimal eps and a random vector p. That problem has
no ties, with probability one. This is the lexicographic rule, with one random column
in place of the n columns of B^-1, which a sparse problem could not afford.

See also Cottle, Pang and Stone, The Linear Complementarity Problem, Chapter 4.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg.blas import dger, idamax

from cplib.numerics.inputs import Array, Matrix
from cplib.numerics.linalg import Indices, lu_solver

UPDATES = 50  # pivots between factorizations
NEGLIGIBLE_RATE = 1e-11  # a smaller rate, relative to the largest, is rounding error
NEGLIGIBLE_VALUE = 1e-12  # so is this much below zero, relative to the values' scale
STABLE_RATE = 1e-4  # in a tie, pass over rates this much smaller than the largest


class RayError(Exception):
    """Nothing stops the entering variable: z can go for ever in this direction."""

    def __init__(self, direction: Array) -> None:
        self.direction = direction


class Basis:
    """A vertex. Variable i is w[i], and variable n + j is z[j].

    `A` should be equilibrated. `variables` names the basic variable of each row, and
    `values` holds their values. Those in the rows `free` may be negative, and so never
    leave.
    """

    def __init__(self, A: Matrix, b: Array, variables: Indices, free: Indices) -> None:
        by_columns = sparse.csc_array if sparse.issparse(A) else np.asfortranarray
        self.A: Any = by_columns(A)
        self.b = b
        self.variables = variables.copy()
        self.free = free
        self.factorize()

    @property
    def z(self) -> Array:
        """The vertex's z."""
        return self.spread(self.values)[1]

    def factorize(self) -> None:
        """Compute the vertex from the data, without the errors of earlier pivots.

        The columns of w are unit vectors, so only the rest of B needs an LU
        factorization. Raise LinAlgError if that is singular.
        """
        n = self.b.size
        is_z = self.variables >= n
        z_rows = np.flatnonzero(is_z)
        w_indices = np.where(is_z, 0, self.variables)
        tight = np.delete(np.arange(n), self.variables[~is_z])  # where w is 0
        columns = self.A[:, self.variables[is_z] - n]
        solve_tight = lu_solver(columns[tight]) if tight.size else np.copy
        if solve_tight is None:
            raise np.linalg.LinAlgError("the basis is singular")

        def solve(a: Array) -> Array:
            z = solve_tight(a[tight])
            solution = (a - columns.dot(z))[w_indices]
            solution[z_rows] = z
            return solution

        self._solve_factorized = solve
        self._updates = np.zeros((n, UPDATES), order="F")
        self._updated_rows = np.zeros(UPDATES, int)
        self._age = 0
        self.values = solve(self.b)

    def solve(self, a: Array) -> Array:
        """Return B^-1 a: the solution for the factorized basis, plus the updates."""
        solution = self._solve_factorized(a)
        solution += self._updates.dot(solution[self._updated_rows])
        return solution

    def spread(self, basic: Array) -> tuple[Array, Array]:
        """Return w and z, given their basic entries."""
        n = self.b.size
        everything = np.zeros(n + self.A.shape[1])
        everything[self.variables] = basic
        return everything[:n], everything[n:]

    def column(self, variable: int) -> Array:
        """Return the variable's column of [I, A]."""
        j = variable - self.b.size
        if j >= 0 and isinstance(self.A, np.ndarray):
            return self.A[:, j]
        column = np.zeros(self.b.size)
        if j < 0:
            column[variable] = 1
        else:
            stored = slice(self.A.indptr[j], self.A.indptr[j + 1])
            column[self.A.indices[stored]] = self.A.data[stored]
        return column

    def pivot(self, row: int, entering: int, rates: Array) -> Array:
        """Put the entering variable in the row.

        This multiplies B^-1 on the left by I + change e_row^T. Return `change`.
        """
        change = rates / -rates[row]
        change[row] = 1 / rates[row] - 1
        self.variables[row] = entering
        self.values += self.values[row] * change
        self._updates = dger(
            1.0, change, self._updates[row], a=self._updates, overwrite_a=True
        )
        self._updates[:, self._age] = change
        self._updated_rows[self._age] = row
        self._age += 1
        if self._age == UPDATES:
            self.factorize()
        return change


def complementary_path(
    basis: Basis, entering: int, ends: set[int], scale: float, rng: np.random.Generator
) -> Iterator[tuple[Array, bool]]:
    """Pivot by the complementary rule: when w[i] leaves z[i] enters, and conversely.

    After each pivot yield z, and whether one of the variables in `ends` has left.
    Differences in the values that are negligible beside `scale` count as ties. Raise
    RayError if the path goes off to infinity, and LinAlgError if rounding has led to a
    singular basis.
    """
    n = basis.b.size
    slack = NEGLIGIBLE_VALUE * scale
    perturbations = rng.uniform(1, 2, n)  # B^-1 p, which must start positive
    while True:
        rates = basis.solve(basis.column(entering))
        tied = first_to_reach_zero(basis, rates, slack)
        if not tied.size:
            raise RayError(ray(basis, entering))
        row = tied[0]
        if tied.size > 1:
            row = break_tie(basis, tied, rates, ends, perturbations)
        leaving = int(basis.variables[row])
        perturbations += perturbations[row] * basis.pivot(row, entering, rates)
        if leaving in ends:
            basis.factorize()
            yield basis.z, True
            return
        yield basis.z, False
        entering = (leaving + n) % (2 * n)


def first_to_reach_zero(basis: Basis, rates: Array, slack: float) -> Indices:
    """Return the rows that could leave, if the others may fall `slack` below zero."""
    is_falling = rates > NEGLIGIBLE_RATE * abs(rates[idamax(rates)])
    is_falling[basis.free] = False
    falling = is_falling.nonzero()[0]
    if not falling.size:
        return falling
    speeds = rates[falling]
    steps = np.maximum(basis.values[falling], 0) / speeds
    limits = steps + slack / speeds
    return falling[steps <= limits[limits.argmin()]]


def break_tie(
    basis: Basis, tied: Indices, rates: Array, ends: set[int], perturbations: Array
) -> int:
    """Choose a row that ends the path, or else the winner for b + eps p."""
    for end in ends:
        if (rows := tied[basis.variables[tied] == end]).size:
            return int(rows[0])
    tied = tied[rates[tied] >= STABLE_RATE * rates[tied].max()]
    return int(tied[np.argmin(perturbations[tied] / rates[tied])])


def ray(basis: Basis, entering: int) -> Array:
    """Return the change in z for each unit of the entering variable."""
    basis.factorize()
    _, direction = basis.spread(-basis.solve(basis.column(entering)))
    if entering >= basis.b.size:
        direction[entering - basis.b.size] = 1
    direction[np.abs(direction) < NEGLIGIBLE_RATE * np.abs(direction).max()] = 0
    return direction
