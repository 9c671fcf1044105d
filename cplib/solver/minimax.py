"""Minimise the largest of several smooth functions f_i, in two stages.

The first stage minimises the height v of a point of the *epigraph*:

    minimise v  subject to  v >= f_i(x) for each i.

That is a smooth program, which SciPy's SLSQP solves from afar. But SLSQP compares
values of the maximum, so it finds only half the digits of x. The second stage finds the
rest, by Newton's method on the program's Karush-Kuhn-Tucker conditions,

    sum(w_i f_i'(x)) = 0,    sum(w_i) = 1,    0 <= w_i  perp  v - f_i(x) >= 0,

which are a mixed complementarity problem in z = (x, v, w). The weights w are the
multipliers of the constraints.

SLSQP is the method of D. Kraft, "A software package for sequential quadratic
programming", DFVLR-FB 88-28 (1988), as cited in SciPy's `minimize`.
"""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import approx_fprime, minimize

from cplib.numerics.inputs import Array, is_finite, require
from cplib.numerics.linalg import Indices
from cplib.numerics.sparsity import MAX_UNKNOWNS
from cplib.numerics.weights import best_weights
from cplib.problems import MCP, Minimax
from cplib.solver.active_set import active_set

SLSQP_TOLERANCE = 1e-14  # on the change in v: go on for as long as rounding allows
SLSQP_STEPS = 100  # its limit is this many steps,
SLSQP_STEPS_PER_UNKNOWN = 5  # and this many more for each unknown
SPARE_PIECES = 10  # n + 1 pieces tie at a typical minimum; we keep 2 n and these
HESSIAN_STEP = 1e-6  # longer than sqrt(eps), as the gradients may be differences too
ALLOWED_RISE = 1e-7  # the relative rise in the maximum that a Newton step may bring


def check_size(x: Array) -> None:
    """Refuse a problem that is too large for dense matrices."""
    require(
        x.size <= MAX_UNKNOWNS,
        f"minimax problems are solved with dense matrices, for up to {MAX_UNKNOWNS} "
        f"unknowns, but this one has {x.size}; state its optimality conditions as an "
        "MCP with a sparse Jacobian",
    )


def gradients(problem: Minimax, x: Array) -> Array:
    """Return the Jacobian of the pieces as the dense array that SLSQP needs."""
    J = problem.jac(x)
    return J if isinstance(J, np.ndarray) else J.toarray()


def epigraph(problem: Minimax, x: Array, maxiter: int) -> Iterator[Array]:
    """Minimise v subject to v >= pieces(x), by SLSQP in z = (x, v).

    The height v is measured from the present maximum, in units of the highest piece's
    slope. The iterates come out only when SLSQP has finished, so it needs `maxiter`.
    """
    top = problem.fun(x)
    highest = problem.pieces(x).argmax()
    slope = np.abs(gradients(problem, x)[highest]).max()
    unit = slope if slope > 0 else 1.0

    def room(z: Array) -> Array:
        return z[-1] - (problem.pieces(z[:-1]) - top) / unit

    def room_jacobian(z: Array) -> Array:
        J = gradients(problem, z[:-1]) / unit
        return np.column_stack([-J, np.ones(len(J))])

    upward = np.append(np.zeros(x.size), 1)
    limit = min(maxiter, SLSQP_STEPS + SLSQP_STEPS_PER_UNKNOWN * x.size)
    path: list[Array] = []
    end = minimize(
        lambda z: z[-1],
        np.append(x, 0),
        jac=lambda z: upward.copy(),
        method="SLSQP",
        constraints={"type": "ineq", "fun": room, "jac": room_jacobian},
        callback=lambda z: path.append(z[:-1].copy()),
        options={"ftol": SLSQP_TOLERANCE, "maxiter": limit},
    )
    path.append(end.x[:-1])
    yield from filter(is_finite, path)


def optimality_conditions(problem: Minimax, n: int, kept: Indices) -> MCP:
    """Return the conditions on z = (x, v, w), with a weight for each piece kept."""
    m = kept.size

    def F(z: Array) -> Array:
        x, v, w = np.split(z, [n, n + 1])
        mean_gradient = w @ gradients(problem, x)[kept]
        return np.hstack([mean_gradient, 1 - w.sum(), v - problem.pieces(x)[kept]])

    def jac(z: Array) -> Array:
        x, _, w = np.split(z, [n, n + 1])
        J = gradients(problem, x)[kept]
        step = max(HESSIAN_STEP, np.sqrt(problem.precision)) * (1 + np.abs(x))
        hessian = approx_fprime(x, lambda y: w @ gradients(problem, y)[kept], step)
        A = np.column_stack([J, -np.ones(m)])  # the slopes of f_i(x) - v
        H = np.pad(hessian.reshape(n, n), (0, 1))
        return np.block([[H, A.T], [-A, np.zeros((m, m))]])

    lower = np.append(np.full(n + 1, -np.inf), np.zeros(m))
    return MCP(F, lower, np.inf, jac)


def polish(problem: Minimax, x: Array) -> Iterator[Array]:
    """Solve the optimality conditions from x, for the pieces that are highest there."""
    n = x.size
    values = problem.pieces(x)
    J = gradients(problem, x)
    if not is_finite(J):
        return
    top = values.max()
    kept = np.argsort(-values)[: 2 * n + SPARE_PIECES]
    unit = 1 + np.abs(J[kept[0]]).max()
    w = best_weights(J[kept] / unit, (top - values[kept]) / unit)
    z = np.hstack([x, top, w])

    conditions = optimality_conditions(problem, n, kept).for_run()
    ceiling = top + ALLOWED_RISE * (1 + abs(top))  # a saddle meets the conditions too
    for point in active_set(conditions, z):
        if problem.fun(point[:n]) <= ceiling:
            yield point[:n]
