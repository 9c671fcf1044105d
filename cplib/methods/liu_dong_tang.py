"""The smoothing Newton method of Liu, Dong & Tang.

The unknown is the vector z = (mu, x, y) of length 2n + 1, in which y stands for F(x).
The method solves H(z) = 0, where

    H(z) = (mu, Gamma(z)),
    Gamma(z) = (F(x) - y + mu x, phi(mu, x, y) + mu y).

The terms mu x and mu y are a Tikhonov regularisation. Each Newton step aims not at 0
but at a small target, which keeps mu positive, and a line search lowers
G(z) = mu + |Gamma(z)|. Numbers in brackets are the paper's.
"""

import numpy as np
from numpy.typing import ArrayLike

from cplib.driver import Iterates, Status, method
from cplib.numerics import Array, backtrack, is_finite, require
from cplib.numerics.inputs import BelowOne, NonNegative, Positive, as_vector
from cplib.numerics.linalg import add_diagonal, norm, scale_rows, solve_linear
from cplib.problems import MCP
from cplib.reformulations.equation import has_pairs
from cplib.reformulations.ncp_functions import FischerBurmeister


@method(MCP, tol=1e-6, maxiter=500, stop="H")  # Step 1
def smoothing_newton(
    problem: MCP,
    x: Array,
    *,
    y0: ArrayLike = 1.0,
    mu0: Positive = 1e-3,
    gamma: BelowOne = 5e-4,
    tau: NonNegative = 1e-3,
    sigma: BelowOne = 0.2,
    delta: BelowOne = 0.8,
) -> Iterates:
    """Solve an NCP by Algorithm 6 of Liu, Dong & Tang.

    The smoothing parameter is an unknown of the Newton equation, beside x and
    y = F(x). A step costs one n by n solve, sparse if the Jacobian is, and one line
    search. The paper proves convergence when F is a P0 function and the solution
    set is nonempty and bounded. The defaults are those of its section 6. Iterates
    may leave the bounds; a trial point where F is not finite is rejected.

    Parameters
    ----------
    problem : NCP, LCP or MCP
        Every variable must have a finite lower bound and no upper bound.
    x0 : array_like
        The start.
    y0 : array_like
        The start for y. A scalar fills the vector.
    mu0 : float
        The first smoothing parameter, between `gamma` and pi/2.
    gamma : float
        A step aims mu at ``gamma * min(1, merit**2)``.
    tau : float
        The weight of the term (21), below ``1 - gamma``. With 0, the step solves
        the usual smoothing Newton equation.
    sigma, delta : float
        The line search's fraction of the promised decrease, and its backtracking
        factor.
    tol, maxiter, callback, stop
        See `method`. The paper stops when ``"H"``, the length of H(z), is at most
        1e-6. The residual can then still exceed `tol`, above all if x or F(x) is
        large; ``stop="residual"`` goes on until it does not.

    Returns
    -------
    Result
        Its history adds ``y``, ``mu``, ``beta``, ``H`` and ``merit``, which is G of
        (17), at each iterate, and the ``step_length`` that led there.

    Examples
    --------
    >>> problem = cplib.LCP([[4, 1], [2, 3]], [1, -1])
    >>> result = cplib.smoothing_newton(problem, [1, 1])
    >>> result.success, abs(result.x).round(5)
    (True, array([0.     , 0.33333]))
    """
    # Step 0
    require(gamma < mu0 < np.pi / 2, "mu0 must lie between gamma and pi/2")
    require(gamma + tau < 1, "gamma + tau must be less than 1")
    z = first_point(problem, mu0, x, y0)
    last_step: dict[str, float] = {}
    while True:
        mu, x, y = split(z)
        value = H(problem, z)
        merit = _merit(value)
        beta = gamma * min(1, merit) ** 2  # (20)
        state = {"x": x, "y": y, "mu": mu, "beta": beta, **last_step}
        yield state | {"H": norm(value), "merit": merit}

        # Step 2
        Lambda = tau * norm(value) / (1 + merit**2) * value[1:]  # (21)
        target = np.append(beta, Lambda)  # (19)
        dz = solve_newton(problem, z, target - value)  # (18)
        if dz is None:
            finite = is_finite(value) and is_finite(problem.jac(x))
            return Status.SINGULAR if finite else Status.NON_FINITE

        # Step 3
        promised = sigma * (1 - gamma - tau) * merit
        change = lambda t: _merit(H(problem, _move(z, dz, t, beta))) - merit
        t = backtrack(lambda t: change(t) <= -t * promised, delta)  # (22)
        if t is None:
            return Status.LINE_SEARCH

        # Step 4
        z = _move(z, dz, t, beta)
        last_step = {"step_length": t}


def _merit(value: Array) -> float:
    """Return G of (17), given the value of H."""
    return value[0] + norm(value[1:])


def _move(z: Array, dz: Array, t: float, beta: float) -> Array:
    """Return z + t dz, for a direction that aims mu at beta."""
    moved = z + t * dz
    # (25), in a form that rounding keeps between beta and the old mu.
    moved[0] = min(z[0], beta + (1 - t) * (z[0] - beta))
    return moved


def first_point(problem: MCP, mu0: float, x: Array, y0: ArrayLike) -> Array:
    """Check the bounds and y0, and return the vector (mu0, x, y0)."""
    require(
        has_pairs(problem),
        "smoothing_newton needs a finite lower bound and no upper bound on every "
        "variable; use cplib.solve for other bounds",
    )
    y = as_vector(y0, "y0", x.size if np.shape(y0) else None)
    require(is_finite(y), "y0 contains NaN or infinity")
    return np.concatenate([[mu0], x, np.broadcast_to(y, x.shape)])


def split(z: Array) -> tuple[float, Array, Array]:
    """Return the three parts of a vector laid out as z = (mu, x, y)."""
    n = len(z) // 2
    return z[0], z[1 : n + 1], z[n + 1 :]


def H(problem: MCP, z: Array) -> Array:
    """Return H(z) of (10) to (12), with x measured from its lower bound."""
    mu, x, y = split(z)
    a = x - problem.lower
    return np.concatenate([[mu], problem.F(x) - y + mu * a, phi(mu, a, y) + mu * y])


def solve_newton(problem: MCP, z: Array, right: Array) -> Array | None:
    """Solve H'(z) dz = right, for the Jacobian of Lemma 4, by one n by n solve.

    The first block row gives dmu, and the second gives dy in terms of dx. The answer
    is None if H'(z) is singular or not finite.
    """
    mu, x, y = split(z)
    dmu, r1, r2 = split(right)
    a = x - problem.lower
    phi_mu, phi_x, phi_y = phi_gradient(mu, a, y)
    J = add_diagonal(problem.jac(x), mu)
    D = phi_y + mu

    # With dmu known, J dx - dy = r1 and phi_x dx + D dy = r2 remain.
    r1 = r1 - a * dmu
    r2 = r2 - (phi_mu + y) * dmu
    dx = solve_linear(add_diagonal(scale_rows(D, J), phi_x), r2 + D * r1)
    if dx is None:
        return None
    dy = J @ dx - r1
    return np.concatenate([[dmu], dx, dy])


def phi(mu: float, a: ArrayLike, b: ArrayLike) -> Array:
    """Return the smoothing function (2), entry by entry, for mu >= 0.

    It is minus a smoothed Fischer-Burmeister function of two convex combinations of a
    and b. In that form nothing is squared, and a huge argument does not swallow a
    small one.

    Examples
    --------
    >>> phi(0, [3, 1, 1e300], [4, 1e20, 2])
    array([2., 1., 2.])
    """
    return -FischerBurmeister(2, np.sqrt(2) * mu)(*_mix(mu, a, b))


def phi_gradient(mu: float, a: ArrayLike, b: ArrayLike) -> tuple[Array, Array, Array]:
    """Return the derivatives (3) to (5) of `phi` with respect to mu, a and b.

    (3) has the square on a - b that Lemma 4 gives it. At the kink mu = a = b = 0
    the result is (0, 1, 1), an element of the generalized gradient.
    """
    A, B = _mix(mu, a, b)
    dA, dB = FischerBurmeister(2, np.sqrt(2) * mu).gradient(A, B)
    root = np.hypot(np.hypot(A, B), np.sqrt(2) * mu)
    root = np.where(root == 0, 1.0, root)  # at the kink the numerators are 0 too
    gap = np.subtract(a, b, dtype=float)
    # Divide before multiplying, since the square of the gap may overflow.
    dmu = (gap / root * np.cos(2 * mu)) * (gap * np.sin(2 * mu)) - 2 * mu / root
    da, db = _mix(mu, -dA, -dB)  # the chain rule: sums of terms of one sign
    return dmu, da, db


def _mix(mu: float, a: ArrayLike, b: ArrayLike) -> tuple[Array, Array]:
    """Return the convex combinations A and B of (2)."""
    a = np.asarray(a, dtype=float)
    b = np.asarray(b, dtype=float)
    cos = np.cos(mu)
    sin = np.sin(mu)
    # Multiply twice, since the square of a tiny sine may underflow.
    A = a * cos * cos + b * sin * sin
    B = a * sin * sin + b * cos * cos
    return A, B
