"""The standard problems are what they claim to be, and each can be solved."""

import numpy as np
import pytest
from scipy.optimize import least_squares, minimize

import cplib
from cplib.examples.standard import collection, programs

EXAMPLES = {example.name: example for example in collection()}
PUBLISHED_OPTIMA = {
    "hs32": 1,
    "hs35": 1 / 9,
    "hs43": -44,
    "hs64": 6299.842428,
    "hs71": 17.0140173,
    "hs100": 680.6300573,
}
PROGRAMS = {program.values.__name__: program for program in programs.BUILDERS}


def tagged(tag):
    return [name for name, example in EXAMPLES.items() if tag in example.tags]


def polish(problem, x):
    """Seek a solution with SciPy, so that no solver of ours vouches for the data."""
    Phi = cplib.Reformulation(problem, cplib.FischerBurmeister())
    tight = {"xtol": 1e-15, "ftol": 1e-15, "gtol": 1e-15, "max_nfev": 300}
    with np.errstate(all="ignore"):
        return least_squares(Phi, x, x_scale="jac", **tight).x


def solution(name):
    example = EXAMPLES[name]
    if example.solutions:
        return example.solutions[0]
    if name not in PROGRAMS:
        return polish(example.problem, example.starts[0])
    program, z = PROGRAMS[name], example.starts[0].copy()
    n, equal = len(program.start), len(program.values(*program.start))
    equal -= program.equalities
    z[:n] = minimize(
        lambda x: program.values(*x)[0] / 100,
        program.start,
        method="SLSQP",
        bounds=list(zip(example.problem.lower[:n], example.problem.upper[:n])),
        constraints=[
            {"type": "ineq", "fun": lambda x: program.values(*x)[1:equal]},
            {"type": "eq", "fun": lambda x: program.values(*x)[equal:]},
        ],
        tol=1e-9,
    ).x
    return polish(example.problem, z)


def jacobian(problem, x):
    J = problem.jac(x)
    return J if isinstance(J, np.ndarray) else J.toarray()


def test_size_and_kinds():
    assert len(EXAMPLES) == len(collection()) >= 30
    kinds = {tag for example in EXAMPLES.values() for tag in example.tags}
    assert kinds == {
        *("non-monotone", "degenerate", "singular", "badly scaled", "local minima"),
        *("undefined outside", "active sets", "KKT", "game", "economic"),
        *("box", "sparse"),
    }
    assert all(len(tagged(kind)) >= 2 for kind in kinds)


def test_every_kind_of_bound_occurs():
    problem = EXAMPLES["every-bound"].problem
    kinds = set(zip(np.isfinite(problem.lower), np.isfinite(problem.upper)))
    assert len(kinds) == 4 and (problem.lower == problem.upper).any()


@pytest.mark.parametrize("name", EXAMPLES)
def test_is_small_solvable_and_not_solved_at_the_start(name):
    example = EXAMPLES[name]
    problem = example.problem
    assert problem.size <= 50
    assert all(1e-3 < problem.residual(x) < np.inf for x in example.starts)
    assert all(problem.residual(x) < 1e-12 for x in example.solutions)
    assert problem.residual(solution(name)) < 1e-9
    is_ncp = not problem.lower.any() and np.isinf(problem.upper).all()
    assert ("box" in example.tags) != is_ncp


@pytest.mark.parametrize("name", PROGRAMS)
def test_kkt_point_has_the_published_optimum(name):
    program = PROGRAMS[name]
    x = solution(name)[: len(program.start)]
    assert program.values(*x)[0] == pytest.approx(PUBLISHED_OPTIMA[name], rel=1e-8)


def test_published_equilibrium_of_the_river_basin():
    published = [21.146, 16.027, 2.724, 0.574, 0]
    assert solution("river-basin") == pytest.approx(published, abs=3e-3)


@pytest.mark.parametrize("name", tagged("degenerate"))
def test_degenerate(name):
    problem, x = EXAMPLES[name].problem, solution(name)
    at_bound = (x == problem.lower) | (x == problem.upper)
    assert (abs(problem.F(x)[at_bound]) < 1e-12).any()


@pytest.mark.parametrize("name", EXAMPLES)
def test_non_monotone_is_the_tag_of_just_those_that_prove_so(name):
    example = EXAMPLES[name]
    problem, start = example.problem, example.starts[0]
    others = np.random.default_rng(0).uniform(0.05, 0.95, (4, problem.size))
    points = [*example.starts, start + 1, start / 10 + 0.1, *others, *(3 * others)]
    free = np.broadcast_to(problem.lower < problem.upper, problem.size)
    least = 0
    for x in points:
        if ((problem.lower < x) & (x < problem.upper))[free].all():
            J = jacobian(problem, x)[free][:, free]
            least = min(least, np.linalg.eigvalsh(J + J.T)[0] / abs(J).max(initial=1))
    assert (least < -1e-4) == ("non-monotone" in example.tags)


@pytest.mark.parametrize("name", tagged("undefined outside"))
def test_undefined_outside(name):
    problem, x = EXAMPLES[name].problem, EXAMPLES[name].starts[0]
    with np.errstate(all="ignore"):
        assert problem.residual(-1 - x) == np.inf


@pytest.mark.parametrize("name", tagged("local minima"))
def test_descent_ends_at_a_false_minimum(name):
    problem = EXAMPLES[name].problem
    Phi = cplib.Reformulation(problem, cplib.FischerBurmeister())
    ends = [minimize(Phi.merit, x, method="Nelder-Mead") for x in EXAMPLES[name].starts]
    assert any(end.success and problem.residual(end.x) > 1e-3 for end in ends)


def test_newton_on_the_minimum_cycles():
    Phi = cplib.Reformulation(EXAMPLES["cycle"].problem, cplib.Minimum())
    x = start = EXAMPLES["cycle"].starts[0]
    for _ in range(3):
        x = x - np.linalg.solve(Phi.jacobian(x), Phi(x))
    assert x == pytest.approx(start)
