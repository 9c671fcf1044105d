"""A complementarity problem as a square system of equations Phi(x) = 0."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from cplib.numerics.inputs import Array, Matrix, wrong_type
from cplib.numerics.linalg import add_diagonal, scale_rows
from cplib.problems import GCP, MCP
from cplib.reformulations.ncp_functions import NCPFunction


def has_pairs(problem: MCP | GCP) -> bool:
    """Tell whether the problem reads a >= 0, b >= 0, a.b = 0 for two vectors."""
    return isinstance(problem, GCP) or bool(
        np.isfinite(problem.lower).all() and np.isinf(problem.upper).all()
    )


def pairs(problem: MCP | GCP, x: Array) -> tuple[Array, Array]:
    """Return those vectors (a, b): (F, G) for a GCP, and (x - lower, F) otherwise."""
    if isinstance(problem, GCP):
        return problem.F(x), problem.G(x)
    return x - problem.lower, problem.F(x)


def combine_jacobians(problem: MCP | GCP, x: Array, da: Array, db: Array) -> Matrix:
    """Return diag(da) a'(x) + diag(db) b'(x), for the (a, b) of `pairs`."""
    if isinstance(problem, MCP):
        return add_diagonal(scale_rows(db, problem.jac(x)), da)
    A, B = scale_rows(da, problem.jac_F(x)), scale_rows(db, problem.jac_G(x))
    if sparse.issparse(A) or sparse.issparse(B):
        return sparse.csr_array(A) + sparse.csr_array(B)
    return A + B


class Reformulation:
    """The function Phi, built from an NCP function, whose zeros are the solutions.

    Component i is ``phi(x_i, F_i)`` for an NCP and ``phi(F_i, G_i)`` for a GCP.
    Two bounds take two applications: ``phi(x_i - l_i, phi(u_i - x_i, -F_i))``
    for a `phi` that is negative in the positive quadrant, as Fischer-Burmeister is.
    An infinite bound drops its application.

    Parameters
    ----------
    problem : MCP, NCP, LCP or GCP
    phi : NCPFunction
        For instance `FischerBurmeister` or `Minimum`. Either sign will do.

    Examples
    --------
    >>> Phi = cplib.Reformulation(cplib.LCP([[1]], [1]), cplib.FischerBurmeister())
    >>> Phi([3.0]), Phi.jacobian([3.0]), Phi.merit([3.0])
    (array([-2.]), array([[-0.6]]), 2.0)
    """

    def __init__(self, problem: MCP | GCP, phi: NCPFunction) -> None:
        if not isinstance(problem, MCP | GCP):
            raise wrong_type("an NCP function reformulates an MCP or a GCP", problem)
        self.problem, self.phi = problem, phi
        self._paired = has_pairs(problem)
        self._sign = 1 if self._paired else np.sign(phi(1e30, 1e30))  # sign * phi ~ min

    def __call__(self, x: ArrayLike) -> Array:
        """Return Phi(x)."""
        x = self.problem.point(x)
        return self.phi(*pairs(self.problem, x)) if self._paired else self._box(x)[0]

    def jacobian(self, x: ArrayLike) -> Matrix:
        """Return the Jacobian of Phi; at a kink, the one that `phi` chooses."""
        x = self.problem.point(x)
        if self._paired:
            da, db = self.phi.gradient(*pairs(self.problem, x))
        else:
            _, da, db = self._box(x, slopes=True)
        return combine_jacobians(self.problem, x, da, db)

    def merit(self, x: ArrayLike) -> float:
        """Return the merit function ``|Phi(x)|^2 / 2``."""
        value = self(x)
        return float(value @ value) / 2

    def gradient(self, x: ArrayLike) -> Array:
        """Return the gradient of the merit function."""
        return self.jacobian(x).T @ self(x)

    def _box(self, x: Array, slopes: bool = False) -> tuple[Array, Array, Array]:
        """Return Phi and, if `slopes`, its derivatives with respect to x_i and F_i."""
        problem: Any = self.problem
        phi, sign = self.phi, self._sign
        lower, upper, _ = np.broadcast_arrays(problem.lower, problem.upper, x)
        value, dx, dF = problem.F(x), np.zeros(x.size), np.ones(x.size)
        # Build min(x - lower, max(x - upper, F)) from the inside out, using
        # max(a, b) = -min(-a, -b) for the upper bound.
        for side, bound in ((-1, upper), (1, lower)):
            i = np.isfinite(bound)
            if not i.any():
                continue
            a, b = side * (x[i] - bound[i]), side * value[i]
            value[i] = side * sign * phi(a, b)
            if slopes:
                da, db = phi.gradient(a, b)
                dx[i], dF[i] = sign * (da + db * dx[i]), sign * db * dF[i]
        return sign * value, sign * dx, sign * dF
