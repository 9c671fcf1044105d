"""The smoothing trust-region method of Wang, Ma & Li (2011).

The equation Phi(x) = 0 is smoothed to Phi_mu(x) = 0. Each step nearly minimises
|Phi_mu + J d| subject to |d| <= radius, and mu falls as the iterates make progress.
Numbers in brackets are the paper's equation numbers.
"""

import numpy as np

from cplib.driver import Iterates, Status, method
from cplib.numerics import Array, Matrix, backtrack, is_finite, require
from cplib.numerics.inputs import AboveOne, BelowHalf, BelowOne, NonNegative, Positive
from cplib.numerics.linalg import norm, normal_solver, row_norms
from cplib.problems import GCP, MCP
from cplib.reformulations import equation
from cplib.reformulations.equation import Reformulation
from cplib.reformulations.ncp_functions import FischerBurmeister

TINY = 1e-300  # the paper needs mu > 0, but its bounds on mu can underflow
LEAST_SHIFT = 1e-15  # rounding loses a smaller shift, relative to the entries of B
MOST_SHIFTS = 200  # a handful are needed; the limit guards against rounding


@method(MCP, GCP, tol=1e-6, maxiter=300, stop=("residual", "gradient"))  # Step 1
def smoothing_trust_region(
    problem: MCP | GCP, x: Array, *, p: AboveOne = 2.0,
    delta0: Positive = 100.0, delta_min: NonNegative = 1.0, gamma: AboveOne = 1.1,
    eta1: BelowOne = 1e-4, eta2: BelowOne = 0.75,
    alpha1: BelowOne = 0.5, alpha2: AboveOne = 2.0,
    lam: BelowOne = 0.5, sigma: BelowHalf = 0.1,
    eta: BelowOne = 0.9, alpha: BelowOne = 0.05, tau: Positive = 2.0,
    nu: Positive = 30.0, svd: bool = False,
) -> Iterates:  # fmt: skip
    """Solve a complementarity problem by Algorithm 3.1 of Wang, Ma & Li.

    Each step minimises a linear model of the smoothed Fischer-Burmeister equation
    in a trust region, and searches along the step if that is unsuccessful. The
    defaults are those of the paper's section 6. Iterates may leave the bounds; a
    trial point where F is not finite is rejected.

    Parameters
    ----------
    problem : NCP, LCP, MCP or GCP
        The paper treats the NCP. The others use the same steps on their
        `Reformulation`.
    x0 : array_like
        The start.
    p : float
        The exponent of the norm in the Fischer-Burmeister function.
    delta0, delta_min : float
        The first radius, and the least radius after a successful step.
    gamma : float
        A step that is too long is aimed at the radius divided by this. The paper
        gives no value.
    eta1, eta2 : float
        The ratios of actual to predicted decrease that make a step successful, and
        that enlarge the radius.
    alpha1, alpha2 : float
        The factors that shrink and enlarge the radius.
    lam, sigma : float
        The line search's backtracking factor and its fraction of the slope.
    eta, alpha, tau, nu : float
        The constants that govern the smoothing parameter, in (3.3) to (3.5).
    svd : bool
        Find each step from the singular values of J. It is the same step, but costs
        more and escapes the rounding in J^T J, which matters if J's condition number
        nears 1e8. This has no effect on a sparse Jacobian.
    tol, maxiter, callback, stop
        See `method`. The paper stops when ``"residual"`` or ``"gradient"``, the
        length of the merit function's gradient, is at most 1e-6, or at 300 steps.

    Returns
    -------
    Result
        Its history adds ``merit``, ``gradient``, ``mu``, ``beta`` and ``radius`` at
        each iterate, and for the step that led there its ``trial`` direction,
        ``ratio``, ``step_length`` and the ``branch`` of Step 6.

    Examples
    --------
    >>> problem = cplib.NCP(lambda x: [x[0] ** 2 - 4, x[0] + x[1]])
    >>> result = cplib.smoothing_trust_region(problem, [1, 1], p=5)
    >>> result.success, abs(result.x).round(5)
    (True, array([2., 0.]))
    """
    require(eta1 < eta2, "eta1 must be less than eta2")
    require(delta_min < delta0, "delta0 must exceed delta_min")
    Phi = Reformulation(problem, FischerBurmeister(p))  # (2.3)

    # Step 0
    kappa = smoothing_constant(problem, x)
    beta = norm(Phi(x))
    mu = alpha * beta / (2 * kappa)
    radius = delta0
    last_step: dict[str, object] = {}
    while True:
        state = {"x": x, "mu": mu, "beta": beta, "radius": radius, **last_step}
        yield state | {"merit": Phi.merit(x), "gradient": norm(Phi.gradient(x))}

        # Step 2: the trial step
        Phi_mu = Reformulation(problem, FischerBurmeister(p, mu))  # (2.5)
        value = Phi_mu(x)
        J = Phi_mu.jacobian(x)
        find_step = _step_by_svd if svd else trust_region_step
        d = find_step(J, value, radius, gamma)
        if d is None:
            return Status.NON_FINITE

        # Step 3: how good was the model?
        psi = Phi_mu.merit(x)
        change = J @ d
        predicted = -(value + change / 2) @ change  # expanded, so as not to cancel
        ratio = (psi - Phi_mu.merit(x + d)) / predicted  # (1.5)
        if not np.isfinite(ratio):
            ratio = -np.inf

        # Step 4: take the step, or part of a poor one
        slope = value @ change
        armijo = lambda t: Phi_mu.merit(x + t * d) <= psi + sigma * t * slope  # (3.1)
        t = 1.0 if ratio >= eta1 else backtrack(armijo, lam)
        if t is None:
            return Status.LINE_SEARCH
        x = x + t * d

        # Step 5: the radius (3.2)
        if ratio < eta1:
            radius = alpha1 * radius
        elif ratio < eta2:
            radius = max(delta_min, radius)
        else:
            radius = max(delta_min, alpha2 * radius)

        # Step 6: the smoothing parameter
        size = norm(Phi(x))
        smoothing_error = norm(Phi(x) - Phi_mu(x))
        gain = norm(value) - norm(Phi_mu(x))
        if size <= max(eta * beta, smoothing_error / alpha):  # (3.3)
            branch = "6.1"
            beta = size
            xi = xi_hat(problem, x, nu * beta, p)
            mu = min(mu / 2, alpha * beta / (2 * kappa), xi, Phi.merit(x))  # (3.4)
        elif norm(Phi_mu.gradient(x)) <= tau * mu:  # (3.5)
            branch = "6.2"
            mu = min(mu / 2, gain / kappa)  # (3.6)
        elif gain <= 0:  # only rounding allows this, and nothing would change
            return Status.LINE_SEARCH
        else:
            branch = "6.3"
        mu = max(mu, TINY)
        last_step = {"trial": d, "ratio": ratio, "step_length": t, "branch": branch}


def trust_region_step(
    J: Matrix, value: Array, delta: float, gamma: float = 1.1
) -> Array | None:
    """Nearly minimise |value + J d| subject to |d| <= delta, by Algorithm 3.2.

    The paper takes this algorithm from Nocedal and Yuan (1998). It solves the
    trust-region subproblem for a dense or sparse J, and aims a step that is too long at
    the length ``delta / gamma``. The answer is None if the data or B are not finite.
    """
    g = J.T @ value
    size = row_norms(J.T).max() ** 2  # the largest entry of B = J^T J
    if not (is_finite(g) and np.isfinite(size)):
        return None
    shift = 0.0
    for _ in range(MOST_SHIFTS):
        solve = normal_solver(J, shift)  # Step 2 factorizes B + shift I
        if solve is None:  # Step 1: try the least shift that rounding can notice
            shift = max(10 * shift, LEAST_SHIFT * size, TINY)
            continue
        d = -solve(g)
        length = norm(d)
        if length <= delta:  # Step 3
            return d
        u = d / length  # so that |d|^2 / |R^-T d|^2 is 1 / u.solve(u)
        shift += (gamma * length - delta) / (delta * float(u @ solve(u)))
    return None


def _step_by_svd(J: Matrix, value: Array, delta: float, gamma: float) -> Array | None:
    """Run Algorithm 3.2 in the coordinates that make a dense J diagonal."""
    if not (isinstance(J, np.ndarray) and is_finite(J)):
        return trust_region_step(J, value, delta, gamma)
    U, singular_values, Vt = np.linalg.svd(J)
    d = trust_region_step(np.diag(singular_values), U.T @ value, delta, gamma)
    return None if d is None else Vt.T @ d


def smoothing_constant(problem: MCP | GCP, x: Array) -> float:
    """Return a kappa with |Phi_mu - Phi| <= kappa mu: sqrt(n) for an NCP (2.7).

    Smoothing moves a component by at most mu for each of its finite bounds.
    """
    if isinstance(problem, GCP):
        return float(np.sqrt(x.size))
    count = np.zeros(x.size) + np.isfinite(problem.lower) + np.isfinite(problem.upper)
    return max(norm(count), 1.0)


def xi_hat(problem: MCP | GCP, x: Array, delta: float, p: float) -> float:
    """Return a mu below which the smoothed Jacobian is within delta of the true one.

    This is the bound (2.9) on the distance from the C-subdifferential, for the p-norm.
    That formula does not cover upper bounds or free variables; there we shrink mu until
    the measured distance is within `delta`.
    """
    if not equation.has_pairs(problem):
        return _measured_xi_hat(problem, x, delta, p)
    a, b = equation.pairs(problem, x)
    largest = np.maximum(np.abs(a), np.abs(b))
    away = largest > 0  # the rows without a kink
    if not away.any():
        return 1.0
    # The powers in (2.9) overflow for large p and for p near 1. So scale each pair
    # to size 1, and take logarithms.
    with np.errstate(all="ignore"):
        scale = np.where(away, largest, 1.0)
        u = a / scale
        v = b / scale
        du = np.sign(u) * np.abs(u) ** (p - 1)
        dv = np.sign(v) * np.abs(v) ** (p - 1)
        rows = row_norms(equation.combine_jacobians(problem, x, du, dv))
        log_gamma = np.max(((p - 1) * np.log(scale) + np.log(rows))[away])
        log_alpha = np.min((p * np.log(scale) + np.log(u * du + v * dv))[away])
        log_power = p / (p - 1) * (log_gamma + np.log(np.sqrt(x.size) / delta))
        if not log_power > log_alpha:  # every mu will do
            return 1.0
        log_gap = log_power + np.log(-np.expm1(log_alpha - log_power))
        return float(np.exp((2 * log_alpha - log_gap) / p))


def _measured_xi_hat(problem: MCP | GCP, x: Array, delta: float, p: float) -> float:
    """Return the first mu of 1, 0.1, 0.01, ... whose Jacobian is within delta."""
    V = Reformulation(problem, FischerBurmeister(p)).jacobian(x)

    def close(mu: float) -> bool:
        J = Reformulation(problem, FischerBurmeister(p, mu)).jacobian(x)
        return norm(row_norms(J - V)) <= delta

    return backtrack(close, shrink=0.1, smallest=1e-30) or TINY
