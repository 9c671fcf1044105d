"""Economic equilibria: prices at which markets clear. The starts are ours."""

import numpy as np

from cplib.examples.example import Example
from cplib.numerics.inputs import Array
from cplib.problems import LCP, MCP, NCP


def walras() -> Example[NCP]:
    """Mathiesen's economy: one activity and three prices, whose scale is free."""
    technology = np.array([1, -1, -1])
    shares, endowment = np.array([0.9, 0.1]), np.array([0, 5, 3])

    def F(z: Array) -> Array:
        level, p = z[0], z[1:]
        demand = np.append(shares * (endowment @ p) / p[:2], 0)
        return np.append(-technology @ p, endowment + level * technology - demand)

    starts, solutions = [[1, 1, 1, 1], [10, 1, 5, 1]], [[3, 6, 1, 5], [3, 12, 2, 10]]
    tags = ["economic", "singular", "non-monotone"]
    return Example("walras", NCP(F), starts, solutions, tags)


def scarf() -> Example[MCP]:
    """Scarf's three traders, whose prices circle for ever if they follow demand.

    Trader i owns one unit of good i and wants goods i and i + 1 in equal amounts.
    We fix the first price at 1.
    """

    def F(p: Array) -> Array:
        amount = p / (p + np.roll(p, -1))
        return 1 - amount - np.roll(amount, 1)

    problem = MCP(F, [1, 0, 0], [1, np.inf, np.inf])
    starts, tags = [[1, 2, 0.5], [1, 0.1, 3]], ["economic", "non-monotone", "box"]
    return Example("scarf", problem, starts, [[1, 1, 1]], tags)


def exchange() -> Example[MCP]:
    """Three traders with constant elasticities, and four goods; the first costs 1."""
    owned = np.array([[3, 0, 1, 0.1], [0, 20, 1, 0], [1, 2, 0, 0.2]])
    taste = np.array([[1, 2, 1, 3], [4, 1, 2, 1], [1, 1, 5, 2]])
    elasticity = np.array([[0.5], [1.3], [2.0]])

    def F(p: Array) -> Array:
        basket = taste / p**elasticity
        return owned.sum(axis=0) - (owned @ p / (basket @ p)) @ basket

    problem = MCP(F, [1, 0, 0, 0], [1] + [np.inf] * 3)
    starts = [[1.0, 1, 1, 1], [1, 10, 0.1, 0.1]]
    tags = ["economic", "undefined outside", "non-monotone", "box"]
    return Example("exchange", problem, starts, tags=tags)


def transport() -> Example[LCP]:
    """Dantzig's canneries, with the data of GAMS's version: 6 shipments, 5 prices."""
    cost = 0.09 * np.array([2.5, 1.7, 1.8, 2.5, 1.8, 1.4])
    A = np.vstack([-np.kron(np.eye(2), np.ones(3)), np.tile(np.eye(3), 2)])
    M = np.block([[np.zeros((6, 6)), -A.T], [A, np.zeros((5, 5))]])
    problem = LCP(M, np.append(cost, [350, 600, -325, -300, -275]))
    prices = [0, 0, 0.225, 0.153, 0.126]
    solutions = [[t, 300, 0, 325 - t, 0, 275, *prices] for t in (0, 50)]
    tags = ["economic", "KKT", "singular", "degenerate", "badly scaled"]
    return Example("transport", problem, [[0] * 11], solutions, tags)


def traffic() -> Example[NCP]:
    """Flows on four routes over five congested roads, and the least travel time."""
    uses = np.array(
        [[1, 0, 1, 0], [0, 1, 0, 1], [1, 0, 0, 1], [0, 1, 1, 0], [0, 0, 1, 1]]
    )
    free, capacity = np.array([4, 9, 10, 5, 2]), np.array([15, 30, 25, 10, 10]) * 100

    def F(z: Array) -> Array:
        time = free * (1 + 0.15 * (uses @ z[:4] / capacity) ** 4)
        return np.append(time @ uses - z[4], z[:4].sum() - 5000)

    starts = [[0] * 5, [5000, 0, 0, 0, 0]]
    return Example("traffic", NCP(F), starts, tags=["economic", "badly scaled"])


BUILDERS = walras, scarf, exchange, transport, traffic
