"""Lemke's method: solve an LCP exactly, in finitely many pivots.

Add an artificial unknown t >= 0, times a *covering vector* d > 0:

    w = M z + q + t d,      z >= 0,  w >= 0,  z.w = 0.

For large t, z = 0 is a solution. The solutions form a path of straight pieces, which
we follow until t = 0. At each corner a variable falls to zero, and its partner starts
to rise. The path cannot meet itself, so it reaches t = 0 or a secondary ray.

If M is a P-matrix there is no such ray. If M is copositive-plus, as a positive
semidefinite matrix is, the ray's direction proves that there is no solution. For other
matrices it may prove nothing.

See also Cottle, Pang and Stone, The Linear Complementarity Problem, Section 4.4.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from cplib.driver import Iterates, Status, method
from cplib.methods import certificates
from cplib.methods.lemke_howson import first_player, lemke_howson
from cplib.numerics.basis import Basis, RayError, complementary_path
from cplib.numerics.inputs import Array, as_vector, is_finite, require
from cplib.problems import LCP
from cplib.reformulations.standard_form import StandardForm

RETRIES = 2  # with random covering vectors, after a ray that proves nothing
LEAST_COVER = 0.1  # their entries lie between this and 1
REPAIRS = 2  # further paths from the end of one, if rounding has left it infeasible


@method(LCP, maxiter=20_000)
def lemke(problem: LCP, x: Array, *, covering: ArrayLike | None = None) -> Iterates:
    """Solve a linear complementarity problem by Lemke's pivoting method.

    Apart from rounding, it finds a solution if M is a P-matrix or every bound is
    finite. If M is positive semidefinite it finds one or proves that there is none. It
    recognises a two-player game, M = [[0, A], [B.T, 0]] with A, B > 0 and q < 0 in any
    order of the unknowns, and solves that by Lemke and Howson's method.

    Parameters
    ----------
    problem : LCP
        Dense or sparse, with any bounds.
    x0 : array_like, optional
        Returned if it solves the problem. Otherwise it has no effect on the path.
    covering : array_like, optional
        The covering vector d > 0, or a scalar for all its entries. ``covering=1`` is
        the textbook's method, with no special treatment of games. By default d suits
        the units of the rows, and two others are tried if it fails.
    tol, maxiter, callback, stop
        See `method`. A step is a pivot, and `maxiter` counts them over all paths. A
        path usually takes a small multiple of n, but can take 2**n.

    Returns
    -------
    Result
        ``history["artificial"]`` holds t. A game's records hold ``label`` instead
        (-1 on a path that has none), and their ``x`` stays at the start until the
        last pivot.

        ``Status.INFEASIBLE`` means that there is no solution, and comes with weights
        y, as ``result.certificate``, that have been checked: y.F(x) would be >= 0 at a
        solution, but is < 0 everywhere within the bounds. ``Status.RAY`` means that
        the paths ended on rays which prove nothing.

    Examples
    --------
    >>> cplib.lemke(cplib.LCP([[4, 1], [2, 3]], [1, -1])).x.round(6)
    array([0.      , 0.333333])
    >>> result = cplib.lemke(cplib.LCP([[1, -1], [-1, 1]], [1, -2]))
    >>> result.reason, result.certificate
    ('infeasible', array([1., 1.]))
    """
    if covering is None:
        return (yield from pivots(problem, x))
    d = as_vector(covering, "covering", x.size if np.ndim(covering) else None)
    require(is_finite(d) and d.min() > 0, "covering must be positive and finite")
    return (yield from pivots(problem, x, np.full(x.size, d)))


def pivots(problem: LCP, x: Array, given: Array | None = None) -> Iterates:
    """Yield the start and then each pivot's record, for a `given` covering or ours."""
    start = problem.measure(x)._asdict()
    yield start
    if np.array_equal(problem.lower, problem.upper):
        yield problem.measure(np.full(x.size, problem.lower))._asdict()
        return Status.STALLED

    rng = np.random.default_rng(0)
    form = StandardForm(problem, split=False)
    if given is None and (first := first_player(form)) is not None:
        for label, z in lemke_howson(form.M, form.q, first, rng):
            if z is not None:
                yield problem.measure(form.point(z))._asdict() | {"label": label}
                return Status.STALLED  # tol is below the rounding error
            yield start | {"label": label}

    endings = set()
    for attempt, d in _attempts(problem, form, given, rng):
        try:
            for z in follow(attempt, d, rng):
                point = problem.measure(attempt.point(z))
                if point.residual == np.inf:
                    break  # an overflow, which another attempt may avoid
                yield point._asdict() | {"artificial": z[-1]}
            endings.add(Status.STALLED)  # rounding has kept the residual above tol
        except np.linalg.LinAlgError:
            continue
        except RayError as ray:
            y = certificates.verified(problem, attempt.direction(ray.direction))
            if y is not None:
                return {"status": Status.INFEASIBLE, "certificate": y}
            endings.add(Status.RAY)

    # The ray is sure to be a certificate only for some matrices, in some units.
    if (y := certificates.search(problem)) is not None:
        return {"status": Status.INFEASIBLE, "certificate": y}
    return Status.RAY if endings == {Status.RAY} else Status.STALLED


def follow(form: StandardForm, d: Array, rng: np.random.Generator) -> Iterator[Array]:
    """Yield z, with t as its last entry, after each pivot of Lemke's path.

    If the caller asks for more at the end, rounding has left some variables negative.
    A new path from that basis, with a vector that covers them, repairs it.
    """
    n = form.q.size
    artificial = 2 * n  # the number of the variable t
    stack = sparse.hstack if sparse.issparse(form.M) else np.hstack
    variables = np.arange(n)
    variables[form.free] += n
    column = d
    for _ in range(1 + REPAIRS):
        basis = Basis(-stack([form.M, column[:, None]]), form.q, variables, form.free)
        needed = np.divide(-basis.values, d, out=np.zeros(n), where=d > 0)
        row = int(needed.argmax())  # the last to become feasible as t grows
        shortfall = -basis.values[row]
        if needed[row] <= 0:
            yield basis.z
            return
        basis.pivot(row, artificial, -d)
        yield basis.z
        entering = int(variables[row] + n) % (2 * n)
        for z, _ in complementary_path(basis, entering, {artificial}, shortfall, rng):
            yield z

        variables = basis.variables
        d = np.ones(n)
        d[form.free] = 0
        w, z = basis.spread(d)
        column = w + basis.A @ z  # B d, so that t raises the basic variables by t d


def _attempts(
    problem: LCP, form: StandardForm, given: Array | None, rng: np.random.Generator
) -> Iterator[tuple[StandardForm, Array]]:
    """Yield the standard forms and covering vectors to try, in order."""
    splits = [False, True] if (problem.lower < 0).any() else [False]  # else the same
    for retry in range(1 + RETRIES if given is None else 1):
        for split in splits:
            attempt = StandardForm(problem, split) if split else form
            size = attempt.source.size
            d = np.zeros(attempt.q.size)  # 0 for the rows that keep x within its bounds
            if given is not None:
                d[:size] = attempt.row_scales * given[attempt.source]
            else:
                d[:size] = rng.uniform(LEAST_COVER, 1, size) if retry else 1
            d[attempt.free] = 0
            yield attempt, d
