"""Lemke and Howson's method for the LCP of a game between two players.

If the players' costs are A > 0 and B > 0, and their mixed strategies are
proportional to x and y, the equilibria are the solutions of

    x >= 0,  A y - 1 >= 0,      y >= 0,  B^T x - 1 >= 0,      with both products zero.

Lemke's method ends on a ray for this LCP at once. But the payoffs 2 - A and 2 - B, for
costs of at most 1, describe the same game, and give an LCP  w = 1 - P z  with P > 0 in
its two blocks. Its polyhedron is bounded, so there are no rays, and z = 0 is the
artificial equilibrium. Raising any z[k], the *label*, starts a path to a true one.

The paths of different labels differ widely in length, so we abandon a long one for the
next label's, with a little more patience each time. If the players' interests nearly
conflict, they may all be long, so now and then we try another kind of path: `tracing`.

The method is from Lemke and Howson, "Equilibrium points of bimatrix games" (1964).
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from cplib.numerics.basis import NEGLIGIBLE_VALUE, Basis, RayError, complementary_path
from cplib.numerics.inputs import Array, Matrix
from cplib.reformulations.standard_form import StandardForm

Path: TypeAlias = Iterator[tuple[Array, bool]]  # z, and whether it is the last

LEAST_DENSITY = 1 / 8  # of the blocks A and B, which we have to store in full
GROWTH = 1.2  # of the number of pivots allowed, from one label to the next
LABELS_PER_TRACE = 4  # after this many labels we try `tracing`,
TRACE_PATIENCE = 10  # and allow it this many times the pivots
NO_LABEL = -1  # stands for the label during it


def first_player(form: StandardForm) -> NDArray[np.bool_] | None:
    """Mark one player's unknowns, in whatever order they come; None if it is no game.

    A game has q < 0 and M >= 0, and M links only unknowns of different players.
    """
    M = form.M
    if form.free.size or form.q.max() >= 0 or M.diagonal().any() or M.min() < 0:
        return None
    links = sparse.csr_array(M != 0)
    # Give each unknown a twin, and let every link lead from an unknown to a twin. A
    # path from an unknown to its own twin is then a cycle of odd length in M.
    doubled = sparse.block_array([[None, links], [links, None]], format="csr")
    _, components = connected_components(doubled, directed=False)
    own, twins = np.split(components, 2)
    first = own < twins
    room = 2 * first.sum() * (~first).sum()
    if (own == twins).any() or links.nnz < LEAST_DENSITY * room:
        return None
    return first


def lemke_howson(
    M: Matrix, q: Array, first: NDArray[np.bool_], rng: np.random.Generator
) -> Iterator[tuple[int, Array | None]]:
    """Yield the label after each pivot, and with it a solution after the last.

    An equilibrium at which a player pays nothing does not solve the LCP. If some costs
    are zero, the labels may therefore run out before a solution is found.
    """
    n = q.size
    costs = (M if isinstance(M, np.ndarray) else M.toarray()) / -q[:, None]
    largest = costs.max(axis=0)
    largest[largest == 0] = 1
    payoffs = np.where(first[:, None] != first, 2 - costs / largest, 0)
    payoffs = np.asfortranarray(payoffs)

    def paths() -> Iterator[tuple[int, Path, float]]:
        patience = float(n)
        for label in range(n):
            basis = Basis(payoffs, np.ones(n), np.arange(n), free=np.arange(0))
            ends = {label, n + label}
            yield label, complementary_path(basis, n + label, ends, 1.0, rng), patience
            if (label + 1) % LABELS_PER_TRACE == 0:
                yield NO_LABEL, tracing(payoffs, first, rng), TRACE_PATIENCE * patience
            patience *= GROWTH

    for label, path, patience in paths():
        with suppress(np.linalg.LinAlgError, RayError):
            for pivots, (z, is_end) in enumerate(path, 1):
                if is_end and (x := _from_payoffs(z, first)) is not None:
                    yield label, x / largest
                    return
                yield label, None
                if pivots > patience:
                    break


def tracing(payoffs: Array, first: NDArray[np.bool_], rng: np.random.Generator) -> Path:
    """Follow Lemke's path for the game as an LCP in strategies and least costs.

    With C the costs 3 - payoffs, and E the matrix that adds up each player's z, it is

        z >= 0,  C z - E^T v >= 0,      v >= 0,  E z - 1 >= 0.

    The covering vector (C p, 1) makes each player reply to a mixture of a random guess
    p, with weight t, and of what the other really does. The last z is scaled as at the
    end of a label's path.
    """
    n = first.size
    E = np.array([first, ~first], dtype=float)
    C = np.where(first[:, None] != first, 3 - payoffs, 0)
    guess = rng.uniform(1, 2, n)
    guess /= E.T @ (E @ guess)
    d = np.r_[C @ guess, 1, 1]
    M = np.block([[C, -E.T], [E, np.zeros((2, 2))]])
    q = np.r_[np.zeros(n), -1, -1]

    artificial = 2 * q.size  # the number of t; the one before it is the last v's
    basis = Basis(-np.c_[M, d], q, np.arange(q.size), free=np.arange(0))
    basis.pivot(q.size - 1, artificial, -d)
    for z, is_end in complementary_path(basis, artificial - 1, {artificial}, 1.0, rng):
        best_payoffs = 3 - z[n : n + 2]
        yield (z[:n] / (E.T @ best_payoffs[::-1]) if is_end else z[:n]), is_end


def _from_payoffs(z: Array, first: NDArray[np.bool_]) -> Array | None:
    """Rescale each player's z so that the other's least cost is 1, unless it is 0."""
    totals = np.where(first, z[first].sum(), z[~first].sum())
    least_costs = 2 * totals - 1  # (2 - A) z <= 1 says that A z >= 2 sum(z) - 1
    return z / least_costs if least_costs.min() > NEGLIGIBLE_VALUE else None
