"""Equilibria of games and of markets. The starts are ours.

A game is its players' KKT conditions, side by side. A market's prices must clear it.
"""

import numpy as np

from cplib.examples.example import Example
from cplib.numerics.inputs import Array
from cplib.problems import LCP, MCP, NCP


def zero_sum() -> Example[LCP]:
    """Rock, paper, scissors for unequal stakes: two strategies and two values."""
    loss = np.array([[0, 1, -2], [-1, 0, 3], [2, -3, 0]])
    totals = np.kron(np.eye(2), np.ones(3))
    play = np.kron([[0, 1], [1, 0]], loss)
    M = np.block([[play, -totals.T], [totals, np.zeros((2, 2))]])
    problem = LCP(M, [0] * 6 + [-1] * 2, lower=[0] * 6 + [-np.inf] * 2)
    starts = [[0] * 8, [1, 0, 0, 0, 1, 0, 0, 0]]
    solution = [1 / 2, 1 / 3, 1 / 6] * 2 + [0, 0]
    return Example("zero-sum", problem, starts, [solution], ["game", "box"])


def bimatrix() -> Example[LCP]:
    """A 3 by 2 game with three equilibria. A strategy is divided by a mean loss."""
    A, B = np.array([[4, 4], [5, 2], [7, 1]]), np.array([[4, 5], [5, 1], [4, 6]])
    M = np.block([[np.zeros((3, 3)), A], [B.T, np.zeros((2, 2))]])
    solutions = [
        [1 / 4, 0, 0, 1 / 4, 0],
        [4 / 21, 1 / 21, 0, 1 / 6, 1 / 12],
        [0, 1 / 13, 2 / 13, 1 / 9, 2 / 9],
    ]
    problem, tags = LCP(M, -np.ones(5)), ["game", "non-monotone"]
    return Example("bimatrix", problem, [[0] * 5, [1] * 5], solutions, tags)


def river_basin() -> Example[LCP]:
    """Krawczyk and Uryasev's three polluters, who share two limits and their prices."""
    linear, quadratic = np.array([0.1, 0.12, 0.15]), np.array([0.01, 0.05, 0.01])
    pollution = np.array([[6.5, 5, 5.5], [4.583, 6.25, 3.75]]) * [0.5, 0.25, 0.75]
    slopes = 0.01 + np.diag(0.01 + 2 * quadratic)  # the price is 3 - sum(x) / 100
    M = np.block([[slopes, pollution.T], [-pollution, np.zeros((2, 2))]])
    problem = LCP(M, np.append(linear - 3, [100, 100]))
    return Example("river-basin", problem, [[0] * 5], tags=["game"])


def cournot() -> Example[NCP]:
    """Five firms in a market like that of `nash`, with a more elastic demand."""
    cost, beta = np.array([10, 8, 6, 4, 2]), np.array([1.2, 1.1, 1, 0.9, 0.8])

    def F(x: Array) -> Array:
        price = (5000 / x.sum()) ** (1 / 1.1)
        return cost + (x / 5) ** (1 / beta) - price * (1 - x / (1.1 * x.sum()))

    starts = [np.full(5, t) for t in (1, 10, 1000)]
    return Example("cournot", NCP(F), starts, tags=["game", "undefined outside"])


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


BUILDERS = (
    *(zero_sum, bimatrix, river_basin, cournot),
    *(walras, scarf, exchange, transport, traffic),
)
