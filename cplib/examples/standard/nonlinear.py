"""Small nonlinear problems, each with one difficulty in a pure form.

Those named after Powell, and Freudenstein and Roth, are systems of equations in
the test set of Moré, Garbow and Hillstrom: MCPs whose bounds are all infinite.
"""

import numpy as np

from cplib.examples.example import Example
from cplib.numerics.inputs import Array
from cplib.problems import MCP, NCP


def josephy() -> Example[NCP]:
    """Josephy's relative of the Kojima-Shindo problem, with MCPLIB's starts."""

    def F(x: Array) -> list[float]:
        a, b, c, d = x
        return [
            3 * a**2 + 2 * a * b + 2 * b**2 + c + 3 * d - 6,
            2 * a**2 + a + b**2 + 3 * c + 2 * d - 2,
            3 * a**2 + a * b + 2 * b**2 + 2 * c + 3 * d - 1,
            a**2 + 3 * b**2 + 2 * c + 3 * d - 3,
        ]

    starts: list[list[float]] = [[0] * 4, [1] * 4, [100] * 4, [1, 0, 1, 0]]
    starts += [[1, 0, 0, 0], [0, 1, 1, 0], [0, 1, 0, 1], [1.25, 0, 0, 0.5]]
    solution = [6**0.5 / 2, 0, 0, 0.5]
    return Example("josephy", NCP(F), starts, [solution], ["non-monotone"])


def billups() -> Example[NCP]:
    """Billups' problem: the start is almost a solution, but the real one is far."""
    problem = NCP(lambda x: (x - 1) ** 2 - 1.01)
    tags = ["non-monotone", "local minima"]
    return Example("billups", problem, [[0]], [[1 + 1.01**0.5]], tags)


def cubic() -> Example[NCP]:
    """A monotone function whose derivative vanishes at the first start."""
    problem = NCP(lambda x: (x - 1) ** 3 - 1)
    return Example("cubic", problem, [[1], [100]], [[2]], ["singular"])


def ripple() -> Example[NCP]:
    """A monotone LCP plus a sine wave, which covers the merit function in dents."""
    M, solution = np.array([[2, 1, 0], [-1, 2, 1], [0, -1, 2]]), np.array([4, 0, 6])

    def F(x: Array) -> Array:
        return M @ (x - solution) + 3 * np.sin(2 * (x - solution)) + [0, 1, 0]

    tags = ["non-monotone", "local minima"]
    return Example("ripple", NCP(F), [[0, 0, 0], [10, 10, 10]], [solution], tags)


def roots() -> Example[NCP]:
    """Square roots, one of which has an infinite slope at the solution."""
    problem = NCP(lambda x: np.sqrt(x) + x.sum() / 5 - [3, 0.5, 2])
    starts = [[0, 0, 0], [1, 1, 1], [100, 100, 100]]
    return Example("roots", problem, starts, [[4, 0, 1]], ["undefined outside"])


def logit() -> Example[MCP]:
    """Fractions between 0 and 1, with F infinite at both bounds."""
    solution = np.array([1e-4, 0.3, 0.9, 0.999])

    def F(x: Array) -> Array:
        odds = x / (1 - x) * (1 - solution) / solution
        return np.log(odds) + (x - solution).sum()

    starts, tags = [[0.5] * 4, [0.99, 0.99, 0.01, 0.01]], ["undefined outside", "box"]
    return Example("logit", MCP(F, 0, 1), starts, [solution], tags)


def every_bound() -> Example[MCP]:
    """One variable of each kind: free, bounded below, above, both ways, and fixed."""
    lower, upper = [-np.inf, 0, -np.inf, -1, -1, 2], [np.inf, np.inf, 1, 1, 1, 2]
    solution, value = np.array([-3, 0, 1, 0.5, -1, 2]), [0, 2, -1, 0, 0, 5]
    skew = np.eye(6, k=1) - np.eye(6, k=-1)

    def F(x: Array) -> Array:
        return 5 * np.arctan(x - solution) + skew @ (x - solution) + value

    problem, starts = MCP(F, lower, upper), [[0] * 6, [50, 50, -50, 1, 1, 2]]
    return Example("every-bound", problem, starts, [solution], ["box", "degenerate"])


def powell_singular() -> Example[MCP]:
    """Powell's function whose Jacobian has rank 2 at the solution."""

    def F(x: Array) -> list[float]:
        a, b, c, d = x
        return [a + 10 * b, 5**0.5 * (c - d), (b - 2 * c) ** 2, 10**0.5 * (a - d) ** 2]

    problem, tags = MCP(F, -np.inf, np.inf), ["singular", "non-monotone", "box"]
    return Example("powell-singular", problem, [[3, -1, 0, 1]], [[0] * 4], tags)


def powell_scaled() -> Example[MCP]:
    """Powell's badly scaled function, solved near (1.098e-5, 9.106)."""

    def F(x: Array) -> list[float]:
        return [1e4 * x.prod() - 1, np.exp(-x).sum() - 1.0001]

    problem, tags = MCP(F, -np.inf, np.inf), ["badly scaled", "non-monotone", "box"]
    return Example("powell-scaled", problem, [[0, 1]], tags=tags)


def freudenstein_roth() -> Example[MCP]:
    """Freudenstein and Roth's cubics: descent leads to a false minimum."""

    def F(x: Array) -> list[float]:
        a, b = x
        return [a - 13 + ((5 - b) * b - 2) * b, a - 29 + ((b + 1) * b - 14) * b]

    problem, tags = MCP(F, -np.inf, np.inf), ["non-monotone", "local minima", "box"]
    return Example("freudenstein-roth", problem, [[0.5, -2]], [[5, 4]], tags)


BUILDERS = (
    *(josephy, billups, cubic, ripple, roots, logit, every_bound),
    *(powell_singular, powell_scaled, freudenstein_roth),
)
