"""What the benchmark measures: the problems, and the variants that each solver tries.

The variants are named as in `solvers`. The likely winner comes first, since the others
are stopped once they have lost. The settings of PETSc's conjugate gradients are the
best that a search found for each grid, while `solve` gets no settings at all.
"""

from collections.abc import Sequence
from typing import NamedTuple


class Case(NamedTuple):
    title: str
    workload: str  # a function in `workloads`
    arguments: Sequence[int]  # their times add up
    variants: dict[str, Sequence[str]]  # for each solver


def petsc(*linear: str) -> list[str]:
    """Pair each of PETSc's three methods with each of these LU solvers."""
    methods = ("vinewtonrsls", "ssils", "vinewtonssls")
    return [f"{method}/{lu}".strip("/") for method in methods for lu in linear]


def dense(title: str, workload: str, *arguments: int) -> Case:
    variants = {"cplib": ["solve"], "petsc": petsc(""), "scipy": ["hybr", "lm"]}
    return Case(title, workload, arguments, dict(variants))


def sparse(title: str, workload: str, size: int, variants: list[str]) -> Case:
    solvers = {"cplib": ["solve"], "petsc": variants, "scipy": ["krylov"]}
    return Case(title, workload, [size], dict(solvers))


def reduced(*linear: str) -> list[str]:
    """Use the one method of PETSc's whose linear systems stay symmetric."""
    return [f"vinewtonrsls/{name}" for name in linear]


def pivoting(title: str, workload: str, arguments: Sequence[int], *peer: str) -> Case:
    variants = {"lemke": ["lemke"], "cplib": ["solve"], "quantecon": list(peer)}
    return Case(title, workload, arguments, dict(variants))


ON_A_SQUARE = [
    *reduced("cg eisenstat 1.9 0.3", "cg eisenstat 1.95 0.1", "cg icc 3 0.1"),
    *reduced("cg hypre 0.01", "umfpack", "nd"),
    "ssils/umfpack",
]
ON_A_CUBE = [
    *reduced("cg eisenstat 1.8 0.003", "cg eisenstat 1.8 0.02", "cg icc 0 0.001"),
    *reduced("cg icc 0 0.03", "cg jacobi 0.03", "cg hypre 0.01"),
]
ON_A_BALL = reduced(
    "cg eisenstat 1.85 0.05", "cg eisenstat 1.8 0.02", "cg icc 0 0.03", "cg hypre 0.01"
)
IN_CONTACT = reduced("cg eisenstat 1.3 0.001", "cg eisenstat 1.2 1e-4", "cg icc 0 1e-5")
ON_A_MESH = reduced("cg eisenstat 1.2 0.3", "cg jacobi 0.3", "cg hypre 0.1", "umfpack")
WARM: dict[str, Sequence[str]] = {
    "cplib": ["solve"],
    "petsc": ["vinewtonssls/natural", *reduced("natural")],
    "loop": ["dgtsv"],
}

NEWTON = {
    "kojima": dense(
        "Kojima-Shindo, n = 4, four starts", "kojima_shindo", 0, 1, 10, 100
    ),
    "liu": dense("Liu's dense family, n = 1000", "liu", 1000),
    "tridiagonal": sparse(
        "tridiagonal LCP, n = 10⁶", "tridiagonal", 10**6, petsc("natural", "nd")
    ),
    "square256": sparse("obstacle, 256² grid", "square", 256, ON_A_SQUARE),
    "bumps256": sparse("bumpy obstacle, 256² grid", "obstacle", 256, ON_A_SQUARE),
    "cube32": sparse("obstacle, 32³ grid", "cube", 32, [*ON_A_CUBE, *reduced("mumps")]),
    "cube64": sparse("obstacle, 64³ grid", "cube", 64, ON_A_CUBE),
    "ball": sparse("obstacle, ball in a 72³ grid", "ball", 72, ON_A_BALL),
    "loaded": sparse(
        "obstacle, that ball, 90% in contact", "loaded_ball", 72, IN_CONTACT
    ),
    "mesh": sparse(
        "obstacle, unstructured mesh, n = 40,000", "mesh", 40_000, ON_A_MESH
    ),
    "put": Case("American put, 200 warm starts, n = 200", "put", [200], WARM),
}
PIVOTING = {
    "pivot100": pivoting("dense definite LCP, n = 100", "definite", [100], "lcp_lemke"),
    "pivot400": pivoting("dense definite LCP, n = 400", "definite", [400], "lcp_lemke"),
    "pivot1600": pivoting(
        "dense definite LCP, n = 1600", "definite", [1600], "lcp_lemke"
    ),
    "pivotgrid": pivoting("obstacle, 40² grid", "square", [40], "lcp_lemke"),
    # `lcp_lemke` ends on a ray for a game, so the peer is the method made for games.
    "games": pivoting(
        "three games, 100 × 100", "game", range(3), "lemke_howson 10", "lemke_howson"
    ),
}
# Cost against size: the points along each side of the grid.
SERIES = {"square": (125, 250, 500, 1000), "cube": (25, 40, 63, 80, 100)}
