"""The six examples in section 6 of Wang, Ma & Li (2011), with their starts."""

import numpy as np
from scipy import sparse

from cplib.examples.example import Example
from cplib.numerics.inputs import Array, require
from cplib.problems import LCP, NCP


def ahn(n: int = 200) -> Example[LCP]:
    """Example 1, Ahn's: a sparse tridiagonal LCP in `n` unknowns."""
    require(n >= 2, f"n must be at least 2, but is {n}")
    M = sparse.diags_array([1.0, 4.0, -2.0], offsets=[-1, 0, 1], shape=(n, n))
    return Example("ahn", LCP(M, -np.ones(n)), [np.zeros(n)], tags=["sparse"])


def kojshin() -> Example[NCP]:
    """Example 2, Kojima and Shindo's: its first solution is degenerate."""

    def F(x: Array) -> list[float]:
        a, b, c, d = x
        return [
            3 * a**2 + 2 * a * b + 2 * b**2 + c + 3 * d - 6,
            2 * a**2 + a + b**2 + 10 * c + 2 * d - 2,
            3 * a**2 + a * b + 2 * b**2 + 2 * c + 9 * d - 9,
            a**2 + 3 * b**2 + 2 * c + 3 * d - 3,
        ]

    def jac(x: Array) -> list[list[float]]:
        a, b, _, _ = x
        return [
            [6 * a + 2 * b, 2 * a + 4 * b, 1, 3],
            [4 * a + 1, 2 * b, 10, 2],
            [6 * a + b, a + 4 * b, 2, 9],
            [2 * a, 6 * b, 2, 3],
        ]

    starts = [np.full(4, t) for t in (0, 1, 10, 100, -100)]
    solutions = [[6**0.5 / 2, 0.0, 0.0, 0.5], [1.0, 0.0, 3.0, 0.0]]
    tags = ["non-monotone", "degenerate"]
    return Example("kojshin", NCP(F, jac), starts, solutions, tags)


def kanzow() -> Example[NCP]:
    """Example 3, Kanzow's: the gradient of ``exp(|x - c|^2)``, badly scaled."""
    centre = np.arange(1, 6) - 2

    def F(x: Array) -> Array:
        u = x - centre
        return 2 * u * np.exp(u @ u)

    def jac(x: Array) -> Array:
        u = x - centre
        return 2 * np.exp(u @ u) * (np.eye(5) + 2 * np.outer(u, u))

    starts = [[0] * 5, [1, 2, 3, 1, 2], [2] * 5, [1, 2, 3, 4, 5], [1, 0, 1, 3, 5]]
    tags = ["degenerate", "badly scaled"]
    return Example("kanzow", NCP(F, jac), starts, [[0, 0, 1, 2, 3]], tags)


def mathiesen() -> Example[NCP]:
    """Example 4, Mathiesen's modified: solved by (t, 0, 0, 0), 0 <= t <= 3."""

    def F(x: Array) -> list[float]:
        a, b, c, d = x
        return [
            -b + c + d,
            a - (4.5 * c + 2.7 * d) / (b + 1),
            5 - a - (0.5 * c + 0.3 * d) / (c + 1),
            3 - a,
        ]

    def jac(x: Array) -> list[list[float]]:
        _, b, c, d = x
        return [
            [0, -1, 1, 1],
            [1, (4.5 * c + 2.7 * d) / (b + 1) ** 2, -4.5 / (b + 1), -2.7 / (b + 1)],
            [-1, 0, (0.3 * d - 0.5) / (c + 1) ** 2, -0.3 / (c + 1)],
            [-1, 0, 0, 0],
        ]

    starts = [np.full(4, t) for t in (1, 2, -2, -4, 9)]
    tags = ["singular", "economic", "non-monotone"]
    return Example("mathiesen", NCP(F, jac), starts, [[0] * 4, [3, 0, 0, 0]], tags)


def hanshoop(discount: float = 0.7) -> Example[NCP]:
    """Example 5, from MCPLIB: a growth model with 10 activities.

    The unknowns are their levels, and the prices of 2 goods and 2 resources. The
    paper calls `discount` alpha.
    """
    A = np.array([[2] * 10, [3, 3, 2, 2, 1, 1, 1, 0.5, 1.5, 0.5]])
    B = np.array(
        [[1.5] * 6 + [4, 3, 1.5, 1.5], [2.7, 2.7, 1.8, 1.8, 0.9, 0.9, 0.9, 0.4, 2, 1.5]]
    )
    C = np.array([[1] * 10, [0.5, 1.5, 1.5, 0.5, 0.5, 1.5, 1.5, 0.5, 0.5, 1.5]])
    power = 0.2  # the paper's p, which is not the norm's
    M = np.zeros((14, 14))
    M[:10, 10:] = np.vstack([A - discount * B, C]).T
    M[10:, :10] = np.vstack([B - A, -C])
    q = np.append(np.zeros(12), [0.8, 0.8])
    W = np.zeros((3, 14))  # the utility is v = prod(W z)^power
    W[0, :2], W[1, 2:4], W[2, 4:6] = (1, 2.5), (2.5, 1), (2, 3)

    def F(z: Array) -> Array:
        s = W @ z
        return M @ z + q - np.prod(s**power) * power * (W.T @ (1 / s))

    def jac(z: Array) -> Array:
        s = W @ z
        inner = np.outer(power / s, power / s) - np.diag(power / s**2)
        return M - np.prod(s**power) * (W.T @ inner @ W)

    levels = [0.3] * 10, [0.5] * 10, [1.0] * 10, [0.3, 0.0] * 5
    starts = [x + [0.0] * 4 for x in levels]
    tags = ["undefined outside", "economic", "non-monotone"]
    return Example("hanshoop", NCP(F, jac), starts, tags=tags)


def nash() -> Example[NCP]:
    """Example 6, from MCPLIB: the Nash-Cournot equilibrium of ten firms."""
    c = np.array([5, 3, 8, 5, 1, 3, 7, 4, 6, 3])
    beta = np.array([1.2, 1, 0.9, 0.6, 1.5, 1, 0.7, 1.1, 0.95, 0.75])
    gamma, L = 1.2, 10

    def F(x: Array) -> Array:
        total = x.sum()
        price = (5000 / total) ** (1 / gamma)
        return c + (L * x) ** (1 / beta) - price + x * price / (gamma * total)

    def jac(x: Array) -> Array:
        total = x.sum()
        fall = (5000 / total) ** (1 / gamma) / (gamma * total)  # -d price / d total
        own = L / beta * (L * x) ** (1 / beta - 1) + fall
        shared = fall * (1 - (1 + 1 / gamma) * x / total)
        return np.diag(own) + shared[:, None]

    starts = [
        [1.0] * 10,
        [10.0] * 10,
        [1.0, 1.2, 1.4, 1.6, 1.8, 2.1, 2.3, 2.5, 2.7, 2.9],
        [7.0, 4, 3, 1, 8, 4, 1, 6, 3, 2],
    ]
    return Example("nash", NCP(F, jac), starts, tags=["undefined outside", "game"])
