"""Check a hand-written Jacobian, and measure an order of convergence."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from cplib.numerics.differences import GENEROUS_BLUR, Differences, refine
from cplib.numerics.inputs import Array, Interval, as_vector, is_finite, require
from cplib.numerics.sparsity import SparsePattern
from cplib.problems import Problem
from cplib.problems.function import Function, replaced

ENTRIES_SHOWN = 5  # the number of wrong entries to print
NO_ROOM = 1e-10  # an unknown with less room than this, relatively, has no column


class WrongEntry(NamedTuple):
    """An entry of a Jacobian that finite differences contradict."""

    name: str
    row: int
    column: int
    given: float
    estimate: float


@dataclass(frozen=True, repr=False)
class JacobianCheck:
    """The verdict of `check_jacobian`: true if no entry is wrong.

    Attributes
    ----------
    wrong : list of WrongEntry
        The name, row, column, given value and estimate of each, row by row.
    """

    wrong: list[WrongEntry]

    def __bool__(self) -> bool:
        return not self.wrong

    def __repr__(self) -> str:
        lines = [
            f"{name}[{i}, {j}] is {given:.6g}, but finite differences give {other:.6g}"
            for name, i, j, given, other in self.wrong[:ENTRIES_SHOWN]
        ]
        if more := len(self.wrong) - len(lines):
            lines.append(f"... and {more} more wrong entries")
        return "\n".join(lines) or "The Jacobian agrees with finite differences."


def check_jacobian(
    problem: Problem, x: ArrayLike, *, rtol: float = 1e-5
) -> JacobianCheck:
    """Compare a problem's Jacobians with finite differences, entry by entry.

    Parameters
    ----------
    problem : Problem
        A problem that was given a Jacobian, a `jac_sparsity`, or both. Beyond 5,000
        unknowns it needs the second. A pattern is tested first, and up to five
        entries that it lacks are reported under the name ``jac_sparsity``.
    x : array_like
        The point. Avoid zeros and ones, which hide many mistakes.
    rtol : float
        The relative error that an entry may have, beyond the estimated error of
        the differences themselves.

    Returns
    -------
    JacobianCheck
        True if all is well. Printed, it points to the wrong entries.

    Examples
    --------
    >>> F = lambda x: [x[0] * x[1], x[1] ** 3]
    >>> jac = lambda x: [[x[1], x[0]], [0, 2 * x[1] ** 2]]
    >>> cplib.check_jacobian(cplib.NCP(F, jac), [0.5, 2.0])
    jac[1, 1] is 8, but finite differences give 12
    """
    if not isinstance(problem, Problem):
        raise TypeError("check_jacobian takes a problem, such as cplib.NCP(F, jac)")
    Interval(0).check(rtol, "rtol")
    problem = problem.for_run()
    x = problem.start(x)
    given = lambda f: f.jac is not None or f.sparsity
    functions = list(filter(given, problem.functions))
    require(functions, "the problem was given no Jacobian to check")
    wrong = []
    for f in functions:
        require(is_finite(f(x)), f"{f.name}(x) is not finite; check at another point")
        with np.errstate(all="ignore"):
            at = f.differences(x)
            estimate, error = refine(at, at.usual_step(2))
            error += rtol * np.abs(estimate)
            missing = missing_entries(at, estimate, error)
            wrong += missing or _wrong(f, at, estimate, error)
    return JacobianCheck(wrong)


def _wrong(
    f: Function, at: Differences, estimate: Array, error: Array
) -> list[WrongEntry]:
    """List the entries of a given Jacobian that are out by more than `error`."""
    if f.jac is None:
        return []
    # Outside a run, an error in jac is raised and not forgiven.
    given = sparse.csr_array(replaced(f, in_run=False).jacobian(at.x))
    estimates = sparse.csr_array(at.pattern.matrix(estimate))
    i, j, difference = sparse.find(given - estimates)
    if not difference.size:
        return []
    allowed = at.pattern.matrix(error)[i, j]
    movable = at.above + at.below > NO_ROOM * np.maximum(1, np.abs(at.x))
    wrong = movable[j] & np.isfinite(allowed) & ~(np.abs(difference) <= allowed)
    table = i[wrong], j[wrong], given[i, j][wrong], estimates[i, j][wrong]
    rows = sorted(zip(*(column.tolist() for column in table)))
    return [WrongEntry(f.jac_name, *row) for row in rows]


def missing_entries(at: Differences, estimate: Array, error: Array) -> list[WrongEntry]:
    """List a few entries that a sparse pattern lacks.

    A random move of all the unknowns shows the rows whose change the pattern does not
    explain. In each, bisection looks for an unknown outside the pattern that moves it.
    """
    if not isinstance(at.pattern, SparsePattern):
        return []
    lengths = np.random.default_rng(0).uniform(0.5, 1, at.x.size)
    step = lengths * at.usual_step(1)
    move = at.moved(at.inward(step)) - at.x
    surprise = at.f(at.moved(move)) - at.fx - at.pattern.matrix(estimate) @ move
    noise = GENEROUS_BLUR * at.rounding(estimate)
    excess = np.abs(surprise) / (at.pattern.matrix(error) @ np.abs(move) + noise)

    def change(i: int, columns: Any) -> float:
        offset = np.zeros(move.size)
        offset[columns] = move[columns]
        return at.f(at.moved(offset))[i] - at.fx[i]

    omitted = []
    for i in np.argsort(-excess)[: min(ENTRIES_SHOWN, np.sum(excess > 1))].tolist():
        outside = np.delete(np.arange(move.size), at.pattern.ones[[i]].indices)
        while outside.size > 1:
            halves = np.array_split(outside, 2)
            outside = max(halves, key=lambda half: abs(change(i, half)))
        if abs(found := change(i, outside)) > noise[i]:
            j = outside.item()
            omitted.append(WrongEntry("jac_sparsity", i, j, 0, float(found / move[j])))
    return sorted(omitted)


def convergence_orders(errors: ArrayLike, *, floor: float = 1e-14) -> Array:
    """Estimate the order of convergence from each three successive errors.

    If ``e[k+1] = C e[k]**q`` then q is ``log(e[k+1]/e[k]) / log(e[k]/e[k-1])``, so
    there are two fewer estimates than errors.

    Parameters
    ----------
    errors : array_like
        Errors or residuals, in order.
    floor : float
        The sequence is cut at the first error below this: it is rounding error.

    Examples
    --------
    >>> cplib.convergence_orders([1e-1, 1e-2, 1e-4, 1e-8, 0])
    array([2., 2.])
    """
    errors = as_vector(errors, "errors")
    require(is_finite(errors) and errors.min() >= 0, "errors must be finite and >= 0")
    gains = np.diff(np.log(errors[np.logical_and.accumulate(errors > floor)]))
    with np.errstate(divide="ignore", invalid="ignore"):
        return gains[1:] / gains[:-1]
