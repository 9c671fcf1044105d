"""The generalized Newton method of Du (2014).

Numbers in brackets are the paper's equation numbers.
"""

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Annotated, Any, TypeAlias

import numpy as np

from cplib.driver import Iterates, Status, method
from cplib.numerics import Array, Matrix, as_vector, backtrack
from cplib.numerics.inputs import BelowHalf, Interval, Positive, as_matrix, check_count
from cplib.numerics.linalg import damped_least_squares, norm, solve_linear
from cplib.problems import GCP, MCP
from cplib.reformulations.equation import Reformulation
from cplib.reformulations.ncp_functions import FischerBurmeister, Minimum

AboveTwo = Annotated[float, Interval(2)]
Part: TypeAlias = str | Callable[..., Any]
Along: TypeAlias = Callable[[float], float]

LEVEL = 1e-5  # ground is level if a move of the size of x changes Psi by this fraction
ROUNDING = 1e-16  # a smaller relative gain cannot be seen
TANGENT = 0.01  # psi follows its tangent if their changes differ by this fraction
LEAST_STEP = 1e-300  # it keeps the smallest trial step from underflowing to zero


@method(MCP, GCP, tol=1e-4, maxiter=500, stop="gradient")  # Step 1
def generalized_newton(
    problem: MCP | GCP,
    x: Array,
    *,
    direction: Part = "newton",
    line_search: Part = "goldstein",
    element: Part = "clarke",
    rho: Positive = 1e-8,
    exponent: AboveTwo = 2.1,
    beta: BelowHalf = 0.1,
    memory: int = 5,
    damping: Positive = 1e-4,
) -> Iterates:
    """Solve a complementarity problem by Method 1 of Du.

    Each step solves the Newton equation for the Fischer-Burmeister function Phi,
    falls back on steepest descent if that gives no good direction, and searches
    along the line for a lower merit Psi. The default `tol`, 1e-4, is the paper's. It
    gives no values for the other constants, so those defaults are ours. Iterates may
    leave the bounds; a trial point where F is not finite is rejected.

    Parameters
    ----------
    problem : GCP, NCP, LCP or MCP
        The paper treats the GCP. Bounds use the same steps on their `Reformulation`.
    x0 : array_like
        The start.
    direction : str or callable
        ``"newton"`` (15), ``"levenberg-marquardt"`` (35) or
        ``"modified-levenberg-marquardt"`` (36). Or a function ``direction(V, value)``
        of the matrix and of Phi(x) that returns a vector, or None if it has none.
    line_search : str or callable
        ``"goldstein"`` (17), ``"nonmonotone"`` (32), or ``"armijo"``, the right half
        of (17). Where halving cannot meet both halves, "goldstein" takes Armijo's
        step. Or a function ``line_search(psi, slope, merits)`` that returns a step
        length, or None to give up: ``psi(t)`` is Psi(x + t d), `slope` is its
        derivative at 0, and `merits` holds Psi at every iterate, the present one last.
    element : str or callable
        The matrix V: ``"clarke"`` (11), or ``"min"`` (33), which belongs to min(F, G)
        and seldom gives a descent direction for Psi. Or a function
        ``element(problem, x)``. The gradient of Psi never depends on this choice. At a
        kink "clarke" takes the centre of the disc, which can make V singular
        arbitrarily near a BD-regular solution; the rate is then linear.
    rho, exponent : float
        The constants of the descent test (16), where `exponent` is called p.
    beta : float
        The line search's fraction of the slope.
    memory : int
        M_0 in (32): how many earlier merit values the nonmonotone search recalls.
    damping : float
        (35) adds ``damping * |Phi|`` to the diagonal, and (36) ``damping * |Phi_i|``.
    tol, maxiter, callback, stop
        See `method`. Step 1 stops on ``"gradient"``, the length of the gradient of
        Psi, which on a flat problem is within `tol` before ``"residual"`` is. The
        paper's tables appear to stop on ``"merit"``.

    Returns
    -------
    Result
        Its history adds ``merit`` and ``gradient`` at each iterate, and for the step
        that led there its ``direction``, ``slope`` and ``step_length``, and
        ``fallback``: whether that direction was steepest descent.

    Examples
    --------
    >>> problem = cplib.GCP(lambda x: x**2 - 4, lambda x: x - 1)
    >>> result = cplib.generalized_newton(problem, [10.0], tol=1e-8)
    >>> result.success, result.x.round(6)
    (True, array([2.]))
    >>> pseudoinverse = lambda V, value: -np.linalg.pinv(V) @ value
    >>> cplib.generalized_newton(problem, [10.0], direction=pseudoinverse).success
    True
    """
    matrix = choose_element(element)  # (11) or (33)
    propose = choose_direction(direction, damping)  # (15), (35) or (36)
    search = choose_line_search(line_search, beta, memory)  # (17) or (32)
    Phi = Reformulation(problem, FischerBurmeister())  # (7)
    merits: list[float] = []
    last_step: dict[str, object] = {}
    while True:
        merit = Phi.merit(x)  # (13)
        gradient = Phi.gradient(x)
        merits.append(merit)
        yield {"x": x, "merit": merit, "gradient": norm(gradient), **last_step}
        if not np.isfinite(merit + norm(gradient)):
            return Status.NON_FINITE

        d = propose(matrix(problem, x), Phi(x))  # Step 2; None if V is singular
        descends = d is not None and gradient @ d + rho * (d @ d) ** (exponent / 2) <= 0
        if not descends:  # (16)
            d = -gradient

        slope = gradient @ d  # Step 3
        t = search(lambda t: Phi.merit(x + t * d), slope, merits) if slope < 0 else None
        if t is None:  # on level ground, rounding error hides any decrease
            level = norm(gradient) * max(1, norm(x)) <= LEVEL * merit
            return Status.STATIONARY if level else Status.LINE_SEARCH
        x = x + t * d
        last_step = {"direction": d, "slope": slope, "step_length": t}
        last_step["fallback"] = not descends


def newton(V: Matrix, value: Array) -> Array | None:
    """Solve the Newton equation (15)."""
    return solve_linear(V, -value)


def levenberg_marquardt(V: Matrix, value: Array, damping: float) -> Array | None:
    """Solve (35) with sigma = damping |Phi|."""
    return damped_least_squares(V, -value, damping * norm(value))


def modified_marquardt(V: Matrix, value: Array, damping: float) -> Array | None:
    """Solve (36) with lambda_i = damping sign(Phi_i), so no shift is negative."""
    return damped_least_squares(V, -value, damping * abs(value))


def nonmonotone(
    psi: Along, slope: float, merits: Sequence[float], beta: float, memory: int
) -> float | None:
    """Return the step of (32). With no memory, that is Armijo's step."""
    highest = max(merits[-1 - memory :])
    # As a difference, the test cannot be passed by a step that changes nothing.
    lower = lambda t: psi(t) - highest <= beta * t * slope < 0
    return backtrack(lower, smallest=step_that_gains(ROUNDING * merits[-1], slope))


def goldstein(
    psi: Along, slope: float, merits: Sequence[float], beta: float
) -> float | None:
    """Return the step of (17), or Armijo's if no power of 1/2 meets both sides."""
    psi = cache(psi)
    merit = merits[-1]
    both = lambda t: (1 - beta) * t * slope <= psi(t) - merit <= beta * t * slope < 0
    # Once psi follows its tangent, shorter steps meet (17) only by rounding error.
    tangent = lambda t: abs(psi(t) - merit - t * slope) <= -TANGENT * t * slope
    smallest = step_that_gains(ROUNDING * merit, slope)
    t = backtrack(lambda t: both(t) or tangent(t), smallest=smallest)
    return t if t and both(t) else nonmonotone(psi, slope, merits, beta, memory=0)


def step_that_gains(decrease: float, slope: float) -> float:
    """Return the step for which the tangent predicts this decrease, at most 1."""
    return min(max(LEAST_STEP, decrease / -slope), 1.0)


def choose_element(element: Part) -> Callable[[MCP | GCP, Array], Matrix]:
    """Turn the option `element` into a function whose answer is checked."""
    named = {
        "clarke": lambda p, x: Reformulation(p, FischerBurmeister()).jacobian(x),
        "min": lambda p, x: Reformulation(p, Minimum()).jacobian(x),
    }
    chosen = look_up("element", element, named)
    return lambda p, x: as_matrix(chosen(p, x.copy()), "the element", (x.size, x.size))


def choose_direction(direction: Part, damping: float) -> Callable[..., Any]:
    """Turn the option `direction` into a function whose answer is checked."""
    named = {
        "newton": newton,
        "levenberg-marquardt": partial(levenberg_marquardt, damping=damping),
        "modified-levenberg-marquardt": partial(modified_marquardt, damping=damping),
    }
    chosen = look_up("direction", direction, named)

    def propose(V: Matrix, value: Array) -> Array | None:
        try:
            d = chosen(V, value)
        except np.linalg.LinAlgError:  # how NumPy and SciPy report a singular V
            return None
        d = None if d is None else as_vector(d, "the direction", value.size)
        return d if d is not None and 0 < norm(d) < np.inf else None

    return propose


def choose_line_search(search: Part, beta: float, memory: int) -> Callable[..., Any]:
    """Turn the option `line_search` into a function whose answer is checked."""
    check_count(memory, "memory")
    named = {
        "goldstein": partial(goldstein, beta=beta),
        "nonmonotone": partial(nonmonotone, beta=beta, memory=memory),
        "armijo": partial(nonmonotone, beta=beta, memory=0),
    }
    chosen = look_up("line_search", search, named)

    def step_length(psi: Along, slope: float, merits: list[float]) -> float | None:
        t = chosen(psi, slope, tuple(merits))
        if t is not None:
            Interval(0).check(t, "the step length from line_search")
        return t

    return step_length


def look_up(option: str, given: Part, named: dict[str, Any]) -> Callable[..., Any]:
    """Return the function that was given, or the one that was named."""
    if callable(given):
        return given
    if isinstance(given, str) and given in named:
        return named[given]
    wanted = f"a function or one of {list(named)}"
    raise ValueError(f"{option} must be {wanted}, but is {given!r}")
