"""Prove that an LCP has no solution.

At a solution F[i] >= 0 if x[i] has no upper bound, and F[i] <= 0 if it has no lower
one. Take weights y that are positive only on rows of the first kind, and negative only
on the second. Then y.F(x) >= 0 at a solution. If y.F(x) < 0 everywhere within the
bounds, y is a *certificate* that there is none. For x >= 0 this asks for

    y >= 0,    M^T y <= 0,    q.y < 0.

By Farkas' lemma, a certificate exists whenever no x gives F the signs that it needs.

In floating point, a matrix that is singular cannot be told from one that is only
ill-conditioned. So a candidate counts only once it has been checked in exact rational
arithmetic, on the numbers that are stored. And y.F(x) must be clearly below 0, since
rounding can make a model's redundant equations contradict each other in the last digit.
"""

from fractions import Fraction
from typing import TypeAlias

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from cplib.numerics.inputs import Array, is_finite
from cplib.numerics.linalg import Indices, add_diagonal, lu_solver, row_maxima
from cplib.problems import LCP
from cplib.reformulations.standard_form import StandardForm

Exact: TypeAlias = dict[int, Fraction]  # the nonzero entries of a vector

CANCELLED = 1e-9  # a sum may be meant to be 0 if it is this much smaller than its terms
DENOMINATOR = 10_000  # weights are first tried as fractions no more complex than this
MOST_BITS = 3e7  # the elimination gives up once it has written numbers of this length
NEARLY_SINGULAR = 1e-12  # the relative shift that lets a singular M be factorized
SIMPLEX_STEPS = 20_000  # on an ill-conditioned matrix they might never end


def verified(problem: LCP, y: Array) -> Array | None:
    """Return a certificate near y, rounded and with largest entry 1, or None."""
    y = np.where(np.isinf(np.where(y > 0, problem.upper, problem.lower)), y, 0)
    slopes = problem.M.T @ y
    tight = np.abs(slopes) <= CANCELLED * (abs(problem.M.T) @ np.abs(y))
    slopes[tight] = 0
    corner = np.where(slopes > 0, problem.upper, np.where(slopes < 0, problem.lower, 0))
    terms = np.append(slopes * corner, y * problem.q)  # of the greatest value of y.F(x)
    if not terms.sum() < -CANCELLED * np.abs(terms).sum():
        return None

    y = y / np.abs(y).max()
    support = np.flatnonzero(y)
    columns: list[Exact] = [{} for _ in range(y.size)]
    nonzeros = [part.tolist() for part in sparse.find(problem.M[support])]
    for i, j, entry in zip(*nonzeros):
        columns[j][i] = Fraction(entry)
    weights = [Fraction(w).limit_denominator(DENOMINATOR) for w in y[support]]
    if not _proves(problem, support, columns, weights):
        weights = [Fraction(w) for w in y[support]]
        _make_orthogonal(weights, [columns[j] for j in np.flatnonzero(tight)])
        if not _proves(problem, support, columns, weights):
            return None
    y[support] = weights
    return y / np.abs(y).max()


def _dot(column: Exact, weights: list[Fraction]) -> Fraction:
    return sum((a * weights[i] for i, a in column.items()), Fraction(0))


def _proves(
    problem: LCP, support: Indices, columns: list[Exact], weights: list[Fraction]
) -> bool:
    """Check the certificate that has these weights on the rows `support`, exactly."""
    lower, upper, q = np.broadcast_arrays(problem.lower, problem.upper, problem.q)
    greatest = Fraction(0)
    for i, weight in zip(support, weights):
        if weight and np.isfinite(upper[i] if weight > 0 else lower[i]):
            return False
        greatest += weight * Fraction(q[i])
    for j, column in enumerate(columns):
        if slope := _dot(column, weights):
            corner = upper[j] if slope > 0 else lower[j]
            if np.isinf(corner):
                return False
            greatest += slope * Fraction(corner)
    return greatest < 0


def _make_orthogonal(weights: list[Fraction], columns: list[Exact]) -> None:
    """Change a weight for each independent column, until all the products are 0.

    This is Gaussian elimination. It leaves the weights alone if it takes too long.
    """
    pivots: dict[int, Exact] = {}
    order: dict[int, int] = {}
    bits = 0
    for column in map(dict, columns):
        # Taken in order, no pivot brings back an entry that an earlier one removed.
        while present := column.keys() & pivots.keys():
            i = min(present, key=order.__getitem__)
            factor = column[i] / pivots[i][i]
            for k, a in pivots[i].items():
                column[k] = column.get(k, 0) - factor * a
                if not column[k]:
                    del column[k]
            bits += len(pivots[i]) * (64 + factor.denominator.bit_length())
            if bits > MOST_BITS:
                return
        if column:
            i = max(column, key=lambda i: abs(column[i] * weights[i]))
            pivots[i], order[i] = column, len(order)
    for i, column in reversed(pivots.items()):
        weights[i] -= _dot(column, weights) / column[i]


def search(problem: LCP) -> Array | None:
    """Look for a certificate: a null vector of M^T, or else by linear programming."""
    M = problem.M
    if solve := lu_solver(add_diagonal(M.T, NEARLY_SINGULAR * row_maxima(M).max())):
        null = solve(solve(-problem.q))  # two steps of inverse iteration
        if (y := verified(problem, null)) is not None:
            return y

    form = StandardForm(problem, split=True)
    costs = form.q / np.abs(form.q.min())
    if not is_finite(costs):
        return None
    A, b = sparse.csr_array(form.M.T), np.zeros(form.q.size)  # M^T y <= 0
    program = linprog(costs, A, b, bounds=(0, 1), options={"maxiter": SIMPLEX_STEPS})
    if not program.success:
        return None
    y = np.where(program.x > CANCELLED, program.x, 0)
    return verified(problem, form.weights(y))
