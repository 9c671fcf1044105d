"""Turn a constrained minimisation into a minimax problem, by an exact penalty."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from cplib.numerics.inputs import Array, as_vector, is_finite, require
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
    pieces = _Pieces(f, g, weights)
    return Minimax(pieces, None if grad is None and jac is None else pieces.jacobian)


@dataclass
class _Pieces:
    """The pieces f and f - alpha g, with their Jacobian."""

    f: Function
    g: Function
    alpha: Array

    def _weights(self, m: int) -> Array:
        size = self.alpha.size
        require(size in (1, m), f"alpha has length {size}, for {m} constraints")
        return np.broadcast_to(self.alpha, m)

    def __call__(self, x: Array) -> Array:
        f, g = as_vector(self.f(x), "objective(x)", 1), self.g(x)
        pieces = np.append(f, f - self._weights(g.size) * g)
        # Differences of the pieces must know if f or g has only single precision.
        single = max(self.f.precision, self.g.precision) > DOUBLE
        return pieces.astype(np.float32 if single else float)

    def jacobian(self, x: Array) -> Any:
        gradient, J = self.f.jacobian(x), self.g.jacobian(x)
        J = scale_rows(self._weights(J.shape[0]), J)
        gradient = sparse.csr_array(gradient) if sparse.issparse(J) else gradient
        copies = gradient[np.zeros(J.shape[0], int)]
        return stack([gradient, copies - J])
