"""Models whose answers are known by construction, for testing the verdict.

Each generator returns a problem, a start, and a function that gives the error of a
point without the package's help.
"""

import numpy as np
from scipy import sparse

from cplib import LCP, MCP, NCP

INF = np.inf


def exchange(rng, goods=5, traders=3):
    """Traders with CES tastes swap goods. No price is fixed, so only ratios matter."""
    prices = rng.uniform(0.2, 5, goods)
    tastes = rng.uniform(0.1, 1, (traders, goods))
    sigma = rng.uniform(0.2, 2.5, (traders, 1))

    def demand(p, income):
        weights = tastes * p**-sigma
        return weights * (income / (weights @ p))[:, None]

    # Each trader owns a share of what they all demand, so `prices` clear the market.
    incomes = rng.uniform(1, 10, traders)
    supply = demand(prices, incomes).sum(axis=0)
    owned = np.outer(incomes / incomes.sum(), supply)
    F = lambda p: supply - demand(p, owned @ p).sum(axis=0)
    return NCP(F), np.ones(goods), lambda p: abs(F(p / p.max()) / supply).max()


def production(rng, goods=3, factors=2):
    """Sectors with CES costs, a consumer and no numeraire, far from the benchmark."""
    shares = rng.dirichlet(np.ones(factors), goods)
    spending = rng.dirichlet(np.ones(goods))
    endowment = 10 ** rng.uniform(-0.7, 0.7, factors)
    sigma = rng.choice([0.2, 0.5, 0.8, 1.5, 3])
    scale = 10.0 ** rng.integers(0, 3)

    def F(z):
        y, p, w, income = np.split(z, np.cumsum([goods, goods, factors]))
        cost = (shares @ w ** (1 - sigma)) ** (1 / (1 - sigma))
        used = y @ (shares * (cost[:, None] / w) ** sigma)
        markets = np.r_[cost - p, y - spending * income / p / scale, endowment - used]
        return np.r_[scale * markets, income - scale * endowment @ w]

    def error(z):
        z = np.r_[z[:goods], z[goods:] / z[goods:-1].max()]
        return abs(np.minimum(z, F(z) / scale)).max()

    return NCP(F), np.r_[np.ones(2 * goods + factors), scale], error


def bending(n, dimensions=1):
    """The biharmonic operator of a simply supported beam or plate, in whole numbers."""
    T = sparse.diags_array([-1.0, 2, -1], offsets=[-1, 0, 1], shape=(n, n))
    L = T if dimensions == 1 else sparse.kronsum(T, T)
    return sparse.csr_array(L @ L)


def beam(n, floor, stiffness=1.0, cubic=None):
    """A beam under a unit load, which rests on the floor if that is above -5/384.

    With `cubic`, it is stated as a function, with that much of a nonlinear term.
    """
    s = np.arange(1, n + 1) / (n + 1)
    exact = -(s - 2 * s**3 + s**4) / 24
    if floor > -1 / 384:  # it touches along an interval
        hanging = (-24 * floor) ** 0.25
        t = np.maximum(hanging - np.minimum(s, 1 - s), 0)
        exact = floor + (2 * hanging * t**3 - t**4) / 24
    M, q = stiffness * (n + 1.0) ** 4 * bending(n), np.full(n, stiffness)
    error = lambda x: abs(x - exact).max() / abs(exact).max()
    if cubic is None:
        return LCP(M, q, floor), None, error
    F = lambda x: M @ x + q + cubic * (x - exact) ** 3
    jac = lambda x: M + sparse.diags_array(3 * cubic * (x - exact) ** 2)
    return MCP(F, floor, INF, jac), np.zeros(n), error


def propped_beam(n):
    """An unloaded beam, lifted by a prop in its middle. Its data are in the bounds."""
    s = np.arange(1, n + 1) / (n + 1)
    t = np.minimum(s, 1 - s)
    lower = np.where(np.arange(n) == n // 2, 1.0, -1.0)
    exact = 3 * t - 4 * t**3
    return LCP(bending(n), np.zeros(n), lower), None, lambda x: abs(x - exact).max()


def plate(rng, n):
    """A plate above a rough floor, with the load and the contacts chosen first."""
    s = np.sin(np.pi * np.arange(1, n + 1) / (n + 1))
    exact = np.outer(s, s).ravel()
    M = (n + 1.0) ** 4 * bending(n, 2)
    touching = rng.random(n * n) < 0.01
    q = 50 * touching - M @ exact
    return LCP(M, q, exact - 0.1 * ~touching), None, lambda x: abs(x - exact).max()


# Positive functions that tend to 0 as x grows, some of them by cancellation.
TAILS = {
    "exponential": lambda x: np.exp(-x),
    "gaussian": lambda x: np.exp(-(x**2)),
    "reciprocal": lambda x: 1 / (1 + x),
    "root": lambda x: (1 + x) ** -0.5,
    "tanh": lambda x: 1 - np.tanh(x),
    "logistic": lambda x: 1 - 1 / (1 + np.exp(-x)),
    "saturation": lambda x: 1 - x / (1 + x),
    "arctan": lambda x: np.pi / 2 - np.arctan(x),
    "hyperbola": lambda x: np.sqrt(x**2 + 1) - x,
}

# Ways to build from a tail g a system that has a solution only at infinity.
INSOLUBLE = {
    "alone": lambda g, x: [-g(x[0]), x[1]],
    "beside another": lambda g, x: [-g(x[0]), x[1] - 1],
    "through zero": lambda g, x: [x[1] - g(x[0]), -x[1]],
    "through one": lambda g, x: [x[1] - 1 - g(x[0]), 1 - x[1]],
    "along a diagonal": lambda g, x: [-g(x[0] + x[1]), x[1] - x[0]],
}
