"""Turn a constrained minimisation into a minimax problem, by an exact penalty."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from cplib.numerics.inputs import Array, Matrix, as_vector, is_finite, require
from cplib.numerics.linalg import scale_rows, stack
from cplib.problems import Minimax
from cplib.problems.function import DOUBLE, Function, UserFunction
from cplib.problems.labels import Labels


def bandler_charalambous(
    objective: UserFunction,
    constraints: UserFunction,
    alpha: ArrayLike,
    *,
    grad: UserFunction | None = None,
    jac: UserFunction | None = None,
    args: Any = (),
) -> Minimax:
    """Restate "minimise f(x) subject to g(x) >= 0" as a `Minimax` problem.

    The pieces are f and ``f - alpha[i] * g[i]``, so their maximum is an exact penalty
    function: f on the feasible set, and larger outside it.

    Parameters
    ----------
    objective, constraints : callable
        The functions f and g. The second returns one number for each constraint.
    alpha : array_like
        A positive weight for each constraint, or one for all. For a convex problem
        with Lagrange multipliers ``lam``, the two problems have the same minimisers
        if ``sum(lam / alpha) < 1``. With smaller weights the minimax solution may be
        infeasible, so check g there.
    grad, jac : callable, optional
        The gradient of f and the dense or sparse Jacobian of g. The default for
        each is central differences.
    args : tuple, optional
        Further arguments for all four functions.

    Examples
    --------
    >>> problem = cplib.bandler_charalambous(lambda x: x @ x, lambda x: x - 1, alpha=5)
    >>> problem.pieces([0.0]), problem.residual([1.0]) < 1e-8
    (array([0., 5.]), True)
    """
    weights = as_vector(alpha, "alpha")
    require(is_finite(weights) and weights.min() > 0, "alpha must be finite and > 0")
    f = Function(objective, grad, ("objective", "grad"), args, square=False, order=2)
    g = Function(constraints, jac, ("constraints", "jac"), args, square=False, order=2)
    labels = Labels(learning=True)
    labels.align(alpha, "alpha")
    f.labels = g.labels = Labels(labels.orders)
    pieces = partial(_pieces, f, g, weights)
    jacobian = partial(_jacobian, f, g, weights)
    return Minimax(pieces, None if grad is None and jac is None else jacobian)


def _pieces(f: Function, g: Function, alpha: Array, x: Array) -> Array:
    """Return f and f - alpha g."""
    fx, gx = as_vector(f(x), "objective(x)", 1), g(x)
    pieces = np.append(fx, fx - _weights(alpha, gx.size) * gx)
    # Differences of the pieces must know if f or g has only single precision.
    single = max(f.precision, g.precision) > DOUBLE
    return pieces.astype(np.float32 if single else float)


def _jacobian(f: Function, g: Function, alpha: Array, x: Array) -> Matrix:
    gradient, J = f.jacobian(x), g.jacobian(x)
    J = scale_rows(_weights(alpha, J.shape[0]), J)
    gradient = sparse.csr_array(gradient) if sparse.issparse(J) else gradient
    copies = gradient[np.zeros(J.shape[0], int)]
    return stack([gradient, copies - J])


def _weights(alpha: Array, m: int) -> Array:
    require(alpha.size in (1, m), f"alpha has length {alpha.size}, for {m} constraints")
    return np.broadcast_to(alpha, m)
