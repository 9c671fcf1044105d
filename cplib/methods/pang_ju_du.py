"""The two gradient methods of Pang, Ju & Du (2014).

Both minimise a function f by steps x <- x - t grad f(x), where t meets the Wolfe
conditions (7) and (8). Method 2.1 needs f to be smooth. Method 2.2 replaces f by a
smoothing function, and shrinks its parameter mu when the gradient is small beside mu.

Numbers in brackets are the paper's equation numbers.
"""

from typing import Any

import numpy as np

from cplib.driver import Iterates, Status, method
from cplib.numerics import Array, backtrack, require
from cplib.numerics.inputs import BelowHalf, BelowOne, Positive
from cplib.numerics.linalg import norm
from cplib.numerics.smoothing import Plus, uniform_plus
from cplib.problems import GCP, MCP, MaxEquations, Minimax
from cplib.reformulations.equation import Reformulation
from cplib.reformulations.ncp_functions import FischerBurmeister
from cplib.reformulations.objectives import Objective, RowSquares, smoothed

SHORTEST_STEP = 1e-20  # backtracking gives up once both t and the move are below this
LONGEST_STEP = 1e30  # if a step this long is too short, f has no lower bound
NARROWEST_BRACKET = 1e-12  # bisection ends at this width, relative to the step
NEGLIGIBLE_MU = 1e-16  # smoothing below this, relative to min(mu0, 1), changes nothing
SMALLEST_MU = 1e-300  # mu is a divisor, so it must not underflow to zero


@method(MaxEquations, GCP, MCP, tol=1e-5, maxiter=10_000)
def steepest_descent(
    problem: MaxEquations | GCP | MCP,
    x: Array,
    *,
    sigma1: BelowHalf = 0.25,
    sigma2: BelowOne = 0.75,
    rho: BelowOne = 0.5,
) -> Iterates:
    """Minimise a merit function by Method 2.1 of Pang, Ju & Du.

    Each step goes down the gradient, as far as the Wolfe conditions allow. No linear
    system is solved, and convergence is linear at best.

    Parameters
    ----------
    problem : MaxEquations, GCP, NCP, LCP or MCP
        The theory needs a continuously differentiable merit function. For a
        complementarity problem we use that of Fischer and Burmeister, which is one.
        For `MaxEquations` it is half the sum of squares of the rows' maxima, and the
        method can jam if that has a kink; `smoothing_gradient` is the remedy.
    x0 : array_like
        The start.
    sigma1, sigma2 : float
        The constants of the Wolfe conditions (7) and (8), as in section 4.
    rho : float
        The backtracking factor. The paper gives no value.
    tol, maxiter, callback, stop
        See `method`. The paper gives no stopping rule. By default the run ends when
        ``"residual"`` is at most 1e-5; ``"gradient"`` and ``"step"`` also serve.

    Returns
    -------
    Result
        Its history adds ``merit`` and ``gradient`` (its length) at each iterate, and
        for the move that led there its ``step_length`` t and its size ``step``.

    Examples
    --------
    >>> problem = cplib.MaxEquations(lambda x: [[x[0] - 1, -x[1]], [x[1] - 2]])
    >>> cplib.steepest_descent(problem, [5, 5]).x.round(4)
    array([1., 2.])
    """
    require(sigma1 < sigma2, "sigma1 must be less than sigma2")  # Step 1
    if isinstance(problem, MaxEquations):
        f: Objective = RowSquares(problem)  # (6)
    else:
        f = Reformulation(problem, FischerBurmeister())
    last_step = {"step": np.inf}
    while True:
        g = f.gradient(x)  # Step 2
        yield {**_record(f, x, g), **last_step}

        t = wolfe_step(f, x, -g, sigma1, sigma2, rho)  # (7) and (8)
        if t == 0:
            return _reason_for_no_step(g)
        x = x - t * g
        last_step = {"step": t * norm(g), "step_length": t}


@method(
    MaxEquations,
    GCP,
    MCP,
    Minimax,
    tol=1e-5,
    maxiter=10_000,
    stop=lambda problem: "step" if isinstance(problem, Minimax) else "residual",
)
def smoothing_gradient(
    problem: MaxEquations | GCP | MCP | Minimax,
    x: Array,
    *,
    mu0: Positive = 0.5,
    gamma: Positive = 0.5,
    gamma1: BelowOne = 0.5,
    sigma1: BelowHalf = 0.25,
    sigma2: BelowOne = 0.75,
    rho: BelowOne = 0.5,
    plus: Plus = uniform_plus,
) -> Iterates:
    """Solve a nonsmooth problem by Method 2.2 of Pang, Ju & Du.

    This is steepest descent on a smoothed objective, whose smoothing parameter mu
    shrinks whenever the gradient is small beside it. On a minimax problem the steps
    shrink with mu, so the paper's stopping rule is usually met at two or three correct
    digits, and the status is then ``INACCURATE``.

    For a minimax problem the accumulation points are Clarke stationary. A system is
    smoothed row by row, so ``STATIONARY`` refers to the smoothed merit function: it
    gives V^T Phi = 0 for some V in the C-subdifferential, which is weaker.

    Parameters
    ----------
    problem : MaxEquations, GCP, NCP, LCP, MCP or Minimax
        See `cplib.reformulations.objectives.smoothed` for how each is smoothed.
    x0 : array_like
        The start.
    mu0 : float
        The first smoothing parameter, in the units of the problem's functions. The
        paper gives no value; the default is the one inferred from its Table 4.2.
    gamma, gamma1 : float
        When the gradient is shorter than ``gamma * mu``, mu is multiplied by `gamma1`.
    sigma1, sigma2 : float
        The constants of the Wolfe conditions (7) and (8).
    rho : float
        The backtracking factor. The paper gives no value; the default is the one
        inferred from its Tables 4.1 and 4.2.
    plus : callable
        The smoothed plus function for a complementarity problem or a
        `PiecewiseAffine` equation; see `cplib.smoothing`.
    tol, maxiter, callback, stop
        See `method`. For `Minimax` the paper stops when ``"step"``, the distance
        moved, is at most 1e-5. For equations it has no rule, and we use
        ``"residual"``.

    Returns
    -------
    Result
        Its history adds ``step_length`` t, the size ``step`` and the ``mu`` of the
        move to each iterate, and for that mu the smoothed ``merit`` and ``gradient``
        (its length) there. For `Minimax`, ``fun`` is the true maximum.

    Examples
    --------
    >>> problem = cplib.GCP(lambda x: x**3 - 8, lambda x: x + 1)
    >>> result = cplib.smoothing_gradient(problem, [5])
    >>> result.success, result.x.round(4)
    (True, array([2.]))
    """
    require(sigma1 < sigma2, "sigma1 must be less than sigma2")  # Step 1
    mu = mu0
    f = smoothed(problem, mu, plus)
    g = f.gradient(x)
    yield {**_record(f, x, g), "mu": mu, "step": np.inf}
    while True:
        t = wolfe_step(f, x, -g, sigma1, sigma2, rho)  # Step 2
        if t == 0:  # go on only if Step 3 will change the function
            mu_will_shrink = norm(g) < gamma * mu
            mu_matters = mu > NEGLIGIBLE_MU * min(mu0, 1)
            if not (mu_will_shrink and mu_matters):
                return _reason_for_no_step(g)
        x = x - t * g
        last_step = {"mu": mu, "step": t * norm(g), "step_length": t}
        g = f.gradient(x)
        yield {**_record(f, x, g), **last_step}

        if norm(g) < gamma * mu:  # Step 3
            mu = max(gamma1 * mu, SMALLEST_MU)
            f = smoothed(problem, mu, plus)
            g = f.gradient(x)


def wolfe_step(
    f: Objective,
    x: Array,
    d: Array,
    sigma1: float = 0.25,
    sigma2: float = 0.75,
    rho: float = 0.5,
) -> float:
    """Find a step length that meets the Wolfe conditions (7) and (8).

    The paper takes the longest of 1, rho, rho^2, ... that meets both, but there may
    be none. We take the longest that meets (7). If (8) finds it too short, we double
    it until it is too long, and bisect. Where f ends, at the edge of its domain, the
    step may meet (7) alone.

    The answer is 0 if no step along d lowers f, or if f seems to fall without bound.
    """
    value = f.merit(x)
    slope = float(f.gradient(x) @ d)
    if not (np.isfinite(value) and -np.inf < slope < 0):
        return 0.0

    def short_enough(t: float) -> bool:
        return f.merit(x + t * d) <= value + sigma1 * t * slope  # (7)

    def long_enough(t: float) -> bool:
        return float(f.gradient(x + t * d) @ d) >= sigma2 * slope  # (8)

    t = backtrack(short_enough, rho, smallest=SHORTEST_STEP / max(1, norm(d)))
    if t is None:
        return 0.0
    too_long = np.inf if t == 1 else t / rho
    while not long_enough(t) and too_long - t > NARROWEST_BRACKET * t:
        trial = min(2 * t, (t + too_long) / 2)
        if trial > LONGEST_STEP:
            return 0.0
        if short_enough(trial):
            t = trial
        else:
            too_long = trial
    # Once the promised gain is lost in rounding, (7) passes with no gain at all.
    return t if f.merit(x + t * d) < value else 0.0


def _record(f: Objective, x: Array, g: Array) -> dict[str, Any]:
    return {"x": x, "merit": f.merit(x), "gradient": norm(g)}


def _reason_for_no_step(g: Array) -> Status:
    return Status.LINE_SEARCH if np.isfinite(g @ g) else Status.NON_FINITE
