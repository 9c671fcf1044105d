"""How a solution moves with a parameter, by the implicit function theorem."""

import numpy as np
from numpy.typing import ArrayLike

from cplib.analysis.diagnostics import missing_entries
from cplib.numerics import Array, Matrix, is_finite, require
from cplib.numerics.differences import refine
from cplib.numerics.inputs import Interval, as_real, wrong_type
from cplib.numerics.linalg import Mask, lu_solver, norm, submatrix
from cplib.numerics.scaling import equilibrate, scaled
from cplib.problems import LCP, MCP
from cplib.solver import solve

GIVEN_ACCURACY = 1e-14  # the relative accuracy of a Jacobian that was given
ZERO_SUM = 1e-9  # a sum this much smaller than its terms counts as zero
MOST_ERROR = 0.1  # a derivative that is less sure than this, relatively, is refused

NO_DERIVATIVE = (
    "the Jacobian is singular, or too nearly so, on the variables that are free to "
    "move: the solution may not be unique, or may have no finite derivative"
)


def sensitivity(
    problem: MCP,
    x: ArrayLike,
    dF: ArrayLike = 0.0,
    *,
    dlower: ArrayLike = 0.0,
    dupper: ArrayLike = 0.0,
    one_sided: bool = False,
    tol: float = 1e-6,
) -> Array:
    """Return the derivative of a solution with respect to one or more parameters.

    A variable at a bound with ``F[i] != 0`` moves with that bound. The others keep
    their ``F[i] = 0``, which is a linear system for their derivatives. One
    factorization serves all the parameters, and a sparse Jacobian stays sparse.

    Parameters
    ----------
    problem : MCP, NCP or LCP
        The problem at the present values of the parameters.
    x : array_like
        A solution of it.
    dF, dlower, dupper : array_like
        The partial derivatives of F (at `x`) and of the bounds with respect to the
        parameters: of shape (n,) for one parameter, or (n, m) for m. A scalar fills
        the array.
    one_sided : bool
        Accept a degenerate solution, one with some ``x[i]`` at a bound and
        ``F[i] = 0``, and return the derivative as each parameter *increases*. For a
        decrease, negate the three derivatives and the answer. This takes one `solve`
        for each parameter. It is unique if the Jacobian is a P matrix; if there are
        several branches of solutions, it follows one of them.
    tol : float
        The largest residual accepted. Distances to a bound and values of F up to
        this size count as zero. Away from the bounds, so does a value of F that is
        within rounding, or 1e-9, of the size of its terms.

    Returns
    -------
    ndarray
        The derivative of `x`, of shape (n,) or (n, m).

    Raises
    ------
    ValueError
        If `x` is no solution, or is degenerate and `one_sided` is false, or if the
        problem's `jac_sparsity` lacks an entry.
    numpy.linalg.LinAlgError
        If the linear system is singular to within the accuracy of `x` and of the
        Jacobian, or if no one-sided derivative is found.

    Examples
    --------
    How does the solution of an LCP depend on q?

    >>> problem = cplib.LCP([[4, 1], [2, 3]], [1, -1])
    >>> dx = cplib.sensitivity(problem, cplib.solve(problem).x, np.eye(2))
    >>> dx.round(4) + 0
    array([[ 0.    ,  0.    ],
           [ 0.    , -0.3333]])
    """
    if not isinstance(problem, MCP):
        raise wrong_type("sensitivity takes a cplib MCP, NCP or LCP", problem)
    Interval(0).check(tol, "tol")
    problem = problem.for_run()
    x = problem.point(x)
    shape, (dF, dl, du) = _columns(problem, x.size, dF=dF, dlower=dlower, dupper=dupper)
    if not x.size:
        return np.zeros(shape)
    require(problem.residual(x) < np.inf, "x is not a solution: F(x) is not finite")
    F = problem.F(x)
    J = _jacobian(problem, x)
    at_lower = x - problem.lower <= tol
    at_upper = problem.upper - x <= tol
    with np.errstate(all="ignore"):
        terms = np.nan_to_num(abs(J) @ np.abs(x), posinf=0)
    is_zero = np.abs(F) <= max(ZERO_SUM, 10 * problem.precision) * terms
    excused = is_zero & ~at_lower & ~at_upper
    residual = np.abs(problem.gap(x, np.where(excused, 0, F))).max()
    require(
        residual <= tol,
        f"x is not a solution: its residual {residual:.1e} exceeds tol = {tol:g}",
    )

    # The derivative lies between `low` and `high`, which are equal where x is held.
    low = np.where(at_lower[:, None], dl, -np.inf)
    high = np.where(at_upper[:, None], du, np.inf)
    pressed_down = at_lower & np.greater(F, tol)
    pressed_up = at_upper & np.less(F, -tol)
    high[pressed_down] = dl[pressed_down]
    low[pressed_up] = du[pressed_up]
    held = (low == high).all(axis=1)
    degenerate = np.flatnonzero((at_lower | at_upper) & ~held)
    if degenerate.size and not one_sided:
        i = degenerate[0]
        raise ValueError(
            f"the solution is degenerate: x[{i}] is at a bound and F[{i}] is zero, to "
            "within tol. The derivative may differ on the two sides; pass "
            "one_sided=True, or a smaller tol if x or F is that small in your units"
        )
    # A variable that stays put may have an infinite slope, as sqrt(x) has at 0.
    J = _without(J, held, held & ~low.any(axis=1))
    require(is_finite(J), "the Jacobian is not finite at x")
    if not degenerate.size:
        return _linear(problem, x, J, held, low, dF).reshape(shape)
    columns = []
    for change, *bounds in zip(dF.T, low.T, high.T):
        held, moves = _active_set(J, change, *bounds)
        columns.append(_linear(problem, x, J, held, moves[:, None], change[:, None]))
    return np.hstack(columns).reshape(shape)


def _columns(
    problem: MCP, n: int, **given: ArrayLike
) -> tuple[tuple[int, ...], list[Array]]:
    """Return the derivatives' common shape, and each of them as an n by m array."""
    arrays = {k: as_real(problem.labels.align(v, k), k) for k, v in given.items()}
    shape = next((a.shape for a in arrays.values() if a.ndim), (n,))
    fits = shape[0] == n and len(shape) <= 2 and 0 not in shape[1:]
    for name, a in arrays.items():
        require(is_finite(np.ravel(a)), f"{name} contains NaN or infinity")
        require(
            a.ndim == 0 or (fits and a.shape == shape),
            f"{name} has shape {a.shape}, but dF, dlower and dupper must be scalars or "
            f"share one shape, ({n},) or ({n}, m)",
        )
    m = shape[1] if len(shape) == 2 else 1
    return shape, [np.broadcast_to(a, shape).reshape(n, m) for a in arrays.values()]


def _jacobian(problem: MCP, x: Array, step: float = 1.0) -> Matrix:
    """Return F'(x). Its error goes into the answer, so differences are second-order."""
    if problem.has_jacobian:
        return problem.jac(x)
    (F,) = problem.functions
    with np.errstate(all="ignore"):
        at = F.differences(x)
        entries, error = refine(at, step * at.usual_step(2))
        for _, i, j, *_ in missing_entries(at, entries, error):
            raise ValueError(f"jac_sparsity lacks the entry [{i}, {j}] of the Jacobian")
    return at.pattern.matrix(entries)


def _without(J: Matrix, rows: Mask, columns: Mask) -> Matrix:
    """Return J with zeros in the given rows and columns."""
    if isinstance(J, np.ndarray):
        return np.where(rows[:, None] | columns, 0.0, J)
    entries = J.tocoo(copy=True)
    entries.data[rows[entries.row] | columns[entries.col]] = 0
    return entries.tocsr()


def _linear(
    problem: MCP, x: Array, J: Matrix, held: Mask, moves: Array, dF: Array
) -> Array:
    """Return the dx that equals `moves` where held, with J dx + dF = 0 elsewhere."""
    dx, free = np.where(held[:, None], moves, 0.0), np.flatnonzero(~held)
    if not free.size:
        return dx
    # Equilibrate first, so that what counts as singular does not depend on the units.
    block = submatrix(J, free)
    r, c = equilibrate(block)
    solve_scaled = lu_solver(scaled(r, block, c))
    # A generic right-hand side is magnified by about 1 / (least singular value).
    probes = np.random.default_rng(0).normal(size=(3, free.size))
    differenced = 10 * problem.precision ** (2 / 3)
    limit = 1 / (GIVEN_ACCURACY if problem.has_jacobian else differenced)
    if solve_scaled is None or not all(norm(solve_scaled(b)) < limit for b in probes):
        raise np.linalg.LinAlgError(NO_DERIVATIVE)
    inverse = lambda B: np.column_stack([c * solve_scaled(r * b) for b in B.T])
    dx[free] = -inverse((J @ dx + dF)[free])

    # Near a multiple root J can be well conditioned and yet mostly error. It then
    # changes greatly under one more Newton step, or with the difference step.
    better = x.copy()
    better[free] -= inverse(problem.F(x)[free, None])[:, 0]
    other = _jacobian(problem, np.clip(better, problem.lower, problem.upper), 0.5)
    error = inverse((submatrix(other, free) - block) @ dx[free])
    if not (np.abs(error) <= MOST_ERROR * np.abs(dx[free]).max(axis=0)).all():
        raise np.linalg.LinAlgError(NO_DERIVATIVE)
    return dx


def _active_set(J: Matrix, dF: Array, low: Array, high: Array) -> tuple[Mask, Array]:
    """Solve the linearised problem; return who stays at a bound, and how it moves."""
    require((low <= high).all(), "equal bounds would cross as the parameter increases")
    linear = LCP(J, dF, low, high)
    result = solve(linear)
    if not result.success:
        raise np.linalg.LinAlgError(
            "found no one-sided derivative: the solution may jump or vanish as the "
            "parameter increases"
        )
    stays_low = result.x - linear.lower <= np.maximum(result.fun, 0)
    stays_high = linear.upper - result.x <= np.maximum(-result.fun, 0)
    return stays_low | stays_high, np.where(stays_low, low, high)
