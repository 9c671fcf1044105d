"""The examples of the four papers, with the papers' starts.

Pang, Ju & Du take their three minimax problems from Charalambous and Conn.
"""

from functools import partial

import numpy as np
from scipy import sparse

from cplib.examples.example import Example
from cplib.numerics.inputs import Array, check_count
from cplib.numerics.linalg import add_diagonal
from cplib.problems import GCP, LCP, NCP, Minimax
from cplib.problems.penalty import bandler_charalambous


def du_squares() -> Example[GCP]:
    """Du's Example 13, with the starts of the tables. Its Jacobians vanish at 0."""
    jac = lambda x: np.diag(2 * x)
    problem = GCP(lambda x: x**2, lambda x: x**2 + [10, 1], jac, jac)
    starts = (10, 1), (100, 100), (1e3, 1e4), (1e5, 1e6), (1e7, 1e8), (1, 1), (10, 10)
    return Example("du_squares", problem, starts, [[0, 0]], ["singular"])


def _three_pieces(p: int, q: int) -> Minimax:
    """Return the problem whose first piece is x1^p + x2^q."""

    def pieces(x: Array) -> list[float]:
        a, b = x
        return [a**p + b**q, (2 - a) ** 2 + (2 - b) ** 2, 2 * np.exp(b - a)]

    def jac(x: Array) -> list[list[float]]:
        a, b = x
        e = 2 * np.exp(b - a)
        return [[p * a ** (p - 1), q * b ** (q - 1)], [2 * a - 4, 2 * b - 4], [-e, e]]

    return Minimax(pieces, jac)


def charalambous_conn_1() -> Example[Minimax]:
    """Pang's Example 4.1: two of three pieces meet at the minimum, about 1.9522245."""
    starts = [[3.7, -4], [1.9, -0.4], [2.9, -0.4], [2.7, -1], [1.5, -0.7], [1.0, -1]]
    return Example("charalambous_conn_1", _three_pieces(2, 4), starts, tags=["minimax"])


def charalambous_conn_2() -> Example[Minimax]:
    """Pang's Example 4.2: all three pieces meet at the minimum, 2."""
    starts = [[4, -3.9], [3, -2.5], [3, -1.8], [2.7, 3], [1.6, -0.8], [1.0, -1]]
    problem = _three_pieces(4, 2)
    return Example("charalambous_conn_2", problem, starts, [[1, 1]], ["minimax"])


def rosen_suzuki(alpha: float = 10.0) -> Example[Minimax]:
    """Pang's Example 4.3: a quadratic with three quadratic constraints; minimum -44.

    `alpha` is the weight in `bandler_charalambous`. The reduction is exact if it
    exceeds 3, the sum of the Lagrange multipliers.
    """
    squares = np.array([1, 1, 2, 1])
    linear = np.array([-5, -5, -21, 7])
    A = np.array([[1, 1, 1, 1], [1, 2, 1, 2], [1, 1, 1, 0]])
    B = np.array([[-1, 1, -1, 1], [1, 0, 0, 1], [-2, 1, 0, 1]])
    problem = bandler_charalambous(
        lambda x: squares @ x**2 + linear @ x,
        lambda x: B @ x - A @ x**2 + [8, 10, 5],
        alpha,
        grad=lambda x: 2 * squares * x + linear,
        jac=lambda x: B - 2 * A * x,
    )
    starts = [
        [0.2, 1.4, 2.5, -0.3],
        [0.12, 1.3, 2.4, -0.2],
        [0.13, 1.3, 2.2, -0.1],
        [0.17, 1.2, 2.4, -0.2],
        [0.2, 1.1, 2.3, -0.2],
        [0.15, 1.4, 2.6, -0.16],
    ]
    solutions = [[0, 1, 2, -1]] if alpha >= 3 else []
    return Example("rosen_suzuki", problem, starts, solutions, ["minimax"])


def ahn(n: int = 200) -> Example[LCP]:
    """Wang's Example 1, Ahn's: a sparse tridiagonal LCP in `n` unknowns."""
    check_count(n, "n", 2)
    M = sparse.diags_array([1.0, 4.0, -2.0], offsets=[-1, 0, 1], shape=(n, n))
    return Example("ahn", LCP(M, -np.ones(n)), [np.zeros(n)], tags=["sparse"])


def kojshin() -> Example[NCP]:
    """Wang's Example 2, Kojima and Shindo's: its first solution is degenerate."""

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
    """Wang's Example 3, Kanzow's: the gradient of ``exp(|x - c|^2)``, badly scaled."""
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
    """Wang's Example 4, Mathiesen's modified: solved by (t, 0, 0, 0), 0 <= t <= 3."""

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
    """Wang's Example 5, from MCPLIB: a growth model with 10 activities.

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
    """Wang's Example 6, from MCPLIB: the Nash-Cournot equilibrium of ten firms."""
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


def liu_family(n: int, seed: int, *, skew: bool = False) -> Example[NCP]:
    """Draw an NCP of Liu's section 6: F(x) = p arctan(x) + (A'A + B) x + q.

    The entries are uniform: those of A and B in (-20, 20), of q in (-5, 5), of p in
    (0, 4) and of the start in (0, 1). F is often not a P0 function, and for
    n in the hundreds it seldom is. The example has an exact Jacobian.

    Parameters
    ----------
    n : int
        The number of unknowns.
    seed : int
        Chooses the instance.
    skew : bool
        Make B skew-symmetric, by mirroring its upper triangle, and leave the rest
        of the instance as it is. F is then strictly monotone.

    Examples
    --------
    >>> example = cplib.examples.liu_family(50, seed=0)
    >>> cplib.smoothing_newton(example.problem, example.starts[0]).success
    True
    """
    check_count(n, "n", 1)
    check_count(seed, "seed")
    rng = np.random.default_rng(seed)
    A, B = rng.uniform(-20, 20, (2, n, n))
    q = rng.uniform(-5, 5, n)
    p = rng.uniform(0, 4, n)
    x0 = rng.uniform(0, 1, n)
    if skew:
        B = np.triu(B, 1) - np.triu(B, 1).T
    M = A.T @ A + B
    problem = NCP(partial(_F, M, q, p), partial(_jacobian, M, p))
    tags = ["dense", "monotone" if skew else "non-monotone"]
    return Example("liu-skew" if skew else "liu", problem, [x0], tags=tags)


def _F(M: Array, q: Array, p: Array, x: Array) -> Array:
    return p * np.arctan(x) + M @ x + q


def _jacobian(M: Array, p: Array, x: Array) -> Array:
    return add_diagonal(M, p / (1 + x**2))
