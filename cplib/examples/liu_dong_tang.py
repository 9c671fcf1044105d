"""The random test problems in section 6 of Liu, Dong & Tang."""

from functools import partial
from numbers import Integral

import numpy as np

from cplib.examples.example import Example
from cplib.numerics.inputs import Array, require
from cplib.problems import NCP


def liu_family(n: int, seed: int, *, skew: bool = False) -> Example[NCP]:
    """Draw a dense NCP with F(x) = p arctan(x) + (A'A + B) x + q.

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
    for name, value, least in (("n", n, 1), ("seed", seed, 0)):
        require(
            isinstance(value, Integral) and value >= least,
            f"{name} must be an integer, {least} or more, but is {value!r}",
        )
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
    J = M.copy()
    J.flat[:: x.size + 1] += p / (1 + x**2)
    return J
