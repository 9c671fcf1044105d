"""The benchmark's problems, in NumPy and SciPy alone, so that every solver shares them.

Each asks for x >= lower, F(x) >= 0 and (x - lower).F(x) = 0.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce
from typing import TypeAlias

import numpy as np
from scipy import sparse
from scipy.spatial import Delaunay

Matrix: TypeAlias = np.ndarray | sparse.spmatrix


@dataclass
class Workload:
    F: Callable
    jac: Callable
    x0: np.ndarray
    lower: np.ndarray
    affine: tuple[Matrix, np.ndarray] | None = None  # (M, q), for an LCP
    dates: int = 1  # with more, each solution x is the next start, and -x the next q

    def residual(self, x: np.ndarray) -> float:
        """The one measure by which every solver is judged."""
        return float(np.abs(np.minimum(x - self.lower, self.F(x))).max())


def kojima_shindo(start: int) -> Workload:
    def F(x: np.ndarray) -> np.ndarray:
        a, b, c, d = x.tolist()
        return np.array(
            [
                3 * a * a + 2 * a * b + 2 * b * b + c + 3 * d - 6,
                2 * a * a + a + b * b + 10 * c + 2 * d - 2,
                3 * a * a + a * b + 2 * b * b + 2 * c + 9 * d - 9,
                a * a + 3 * b * b + 2 * c + 3 * d - 3,
            ]
        )

    def jac(x: np.ndarray) -> np.ndarray:
        a, b, _, _ = x.tolist()
        return np.array(
            [
                [6 * a + 2 * b, 2 * a + 4 * b, 1, 3],
                [4 * a + 1, 2 * b, 10, 2],
                [6 * a + b, a + 4 * b, 2, 9],
                [2 * a, 6 * b, 2, 3],
            ]
        )

    return Workload(F, jac, np.full(4, float(start)), np.zeros(4))


def liu(n: int) -> Workload:
    """The instance ``cplib.examples.liu_family(n, seed=0)``."""
    rng = np.random.default_rng(0)
    A, B = rng.uniform(-20, 20, (2, n, n))
    q, p, x0 = rng.uniform(-5, 5, n), rng.uniform(0, 4, n), rng.uniform(0, 1, n)
    M = A.T @ A + B

    def jac(x: np.ndarray) -> np.ndarray:
        J = M.copy()
        J.flat[:: n + 1] += p / (1 + x**2)
        return J

    return Workload(lambda x: p * np.arctan(x) + M @ x + q, jac, x0, np.zeros(n))


def tridiagonal(n: int) -> Workload:
    """Ahn's matrix, with a random q that puts part of the solution on the bound."""
    M = sparse.diags([1.0, 4.0, -2.0], [-1, 0, 1], shape=(n, n))
    return _linear(M, np.random.default_rng(0).uniform(-1, 1, n), np.zeros(n))


def obstacle(N: int) -> Workload:
    """A loaded membrane over a bumpy floor, on an N by N grid in the unit square."""
    wave = np.sin(3 * np.pi * np.arange(1, N + 1) / (N + 1))
    floor = 0.1 * np.outer(wave, wave).ravel() - 0.3
    return _linear(_laplacian(N, 2), np.full(N * N, 10.0), floor)


def square(N: int) -> Workload:
    return _box(N, 2)


def cube(N: int) -> Workload:
    return _box(N, 3)


def ball(N: int) -> Workload:
    """The points of `cube` that are less than 1/2 from its centre."""
    squares = _squared_radii(N, 3)
    inside = squares < 0.25
    M = _laplacian(N, 3).tocsr()[inside][:, inside]
    return _linear(M, np.zeros(inside.sum()), _dome(squares[inside]))


def loaded_ball(N: int) -> Workload:
    """The same, with a load that presses nine tenths of the points onto the dome."""
    w = ball(N)
    return _linear(w.jac(w.x0), np.full(w.x0.size, 1000.0), w.lower)


def mesh(n: int) -> Workload:
    """The dome in a disc, by linear finite elements on n points in random order.

    The points are spread as the seeds of a sunflower are, and triangulated by
    Delaunay's rule. Those on the rim are held at zero.
    """
    k = np.arange(n) + 0.5
    rim = round(np.sqrt(4 * np.pi * n))  # so many points are as close as the others
    seeds = np.sqrt(k / (n + rim)) * np.exp(1j * np.pi * (3 - np.sqrt(5)) * k)
    seeds = np.random.default_rng(0).permutation(seeds)
    points = np.append(seeds, np.exp(2j * np.pi * np.arange(rim) / rim)) / 2
    triangles = Delaunay(np.column_stack([points.real, points.imag])).simplices
    corners = points[triangles]
    sides = np.roll(corners, 1, axis=1) - np.roll(corners, 2, axis=1)  # opposite ones
    areas = np.abs((sides[:, 0].conj() * sides[:, 1]).imag) / 2
    products = (sides[:, :, None].conj() * sides[:, None, :]).real
    entries = products / (4 * areas[:, None, None])
    places = np.repeat(triangles, 3, axis=1).ravel(), np.tile(triangles, 3).ravel()
    stiffness = sparse.csr_matrix((entries.ravel(), places))[:n, :n]
    # The factor n makes the entries as large as those of a grid's Laplacian.
    return _linear(n * stiffness, np.zeros(n), _dome(np.abs(points[:n]) ** 2))


def put(n: int) -> Workload:
    """An American put on n prices, by 200 implicit steps in time, as in chapter 13."""
    r, sigma, dates = 0.05, 0.2, 200
    s, h = np.linspace(-1.2, 1.2, n, retstep=True)
    diffusion, drift = sigma**2 / (2 * h**2), (r - sigma**2 / 2) / (2 * h)
    row = [diffusion - drift, -2 * diffusion - r, diffusion + drift]
    inner = sparse.diags(np.r_[0.0, np.ones(n - 2), 0])  # the ends keep their values
    M = sparse.identity(n) - inner @ sparse.diags(row, [-1, 0, 1], (n, n)) / dates
    payoff = np.maximum(100 - 100 * np.exp(s), 0)
    return replace(_linear(M, -payoff, payoff), dates=dates)


def definite(n: int) -> Workload:
    """A dense positive definite matrix, and a random q."""
    rng = np.random.default_rng(0)
    G = rng.normal(size=(n, n))
    return _linear(G @ G.T / n + 0.1 * np.eye(n), rng.normal(size=n), np.zeros(n))


def game(seed: int) -> Workload:
    """A random game of two players, each with 100 strategies and costs from 1 to 2."""
    A, B = np.random.default_rng(seed).uniform(1, 2, (2, 100, 100))
    M = np.block([[0 * A, A], [B.T, 0 * B]])
    return _linear(M, -np.ones(200), np.zeros(200))


def _box(N: int, dimensions: int) -> Workload:
    """The Laplacian on the unit square or cube, over the dome."""
    floor = _dome(_squared_radii(N, dimensions))
    return _linear(_laplacian(N, dimensions), np.zeros(floor.size), floor)


def _dome(squared_radii: np.ndarray) -> np.ndarray:
    return 0.2 - 2 * squared_radii


def _squared_radii(N: int, dimensions: int) -> np.ndarray:
    """Return |s - 1/2|^2 for the points s of a grid inside the unit square or cube."""
    squares = (np.arange(1, N + 1) / (N + 1) - 0.5) ** 2
    return reduce(np.add.outer, dimensions * [squares]).ravel()


def _laplacian(N: int, dimensions: int) -> sparse.spmatrix:
    T = sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(N, N)) * (N + 1) ** 2
    return reduce(sparse.kronsum, dimensions * [T])


def _linear(M: Matrix, q: np.ndarray, lower: np.ndarray) -> Workload:
    M = M if isinstance(M, np.ndarray) else sparse.csr_matrix(M).sorted_indices()
    return Workload(lambda x: M @ x + q, lambda x: M, np.zeros(q.size), lower, (M, q))
