"""Finite differences: any natural size, single precision, and sparse patterns."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

import cplib
from cplib import GCP, MCP, NCP, MaxEquations, Minimax
from cplib.numerics.sparsity import group_columns

SIZES = 10.0 ** np.arange(-9, 10, 3)
SHAPES = {  # a function of t = x / size, and its derivative
    "square": (lambda t: t**2 + t - 4, lambda t: 2 * t + 1),
    "growth": (lambda t: np.exp(t) - 2, np.exp),
    "saturation": (lambda t: t / (1 + t) - 0.3, lambda t: (1 + t) ** -2.0),
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("dtype", "rtol"), [(float, 2e-3), (np.float32, 5e-2)])
@pytest.mark.parametrize("t", [0, 1e-5, 0.7, 3])
def test_steps_suit_any_natural_size(shape, dtype, rtol, t):
    f, slope = SHAPES[shape]
    for size in SIZES:
        problem = NCP(lambda x: f((x / size).astype(dtype)))
        assert_allclose(problem.jac(t * size), slope(t) / size, rtol, err_msg=size)


@pytest.mark.parametrize("pattern", [None, np.ones((7, 7))])
def test_each_unknown_gets_its_own_step(pattern):
    A = np.random.default_rng(0).uniform(1, 2, (7, 7))
    problem = NCP(lambda x: A @ np.exp(x / SIZES), jac_sparsity=pattern)
    for t in 0, 1:
        J = sparse.csr_array(problem.jac(t * SIZES)).toarray()
        assert_allclose(J, A * np.exp(t) / SIZES, rtol=2e-3)


@pytest.mark.parametrize("seed", range(20))
def test_a_step_that_is_too_long_spoils_no_entry_of_its_column(seed):
    """The first step may overflow, and an entry near 0 has no digits to show it."""
    rng = np.random.default_rng(seed)
    exact = cplib.examples.kanzow().problem
    units = 10 ** rng.uniform(-10, -7, 5)
    x = np.array([0, 0, 1, 2, 3]) + rng.choice([0, 1e-12, 1e-6, 0.3], 5)
    J = NCP(lambda y: exact.F(y / units)).jac(x * units)
    assert_allclose(J * units, exact.jac(x), rtol=1e-2, atol=1e-2)


@pytest.mark.parametrize("x", [1e-12, 1e-9, 1e-6])
def test_a_small_unknown_of_ordinary_size_keeps_an_ordinary_step(x):
    assert_allclose(NCP(lambda x: np.exp(x) - 1).jac(x), np.exp(x), rtol=1e-7)
    assert_allclose(NCP(lambda x: 1 - np.cos(x)).jac(x), x, atol=3e-8)


@pytest.mark.parametrize(
    "spoil",
    [lambda v: (v + 1e6) - 1e6, lambda v: v + 1e-10 * np.sin(1e15 * v)],
    ids=["cancellation", "noise"],
)
def test_errors_in_f_are_not_taken_for_curvature(spoil):
    """They make the first estimate look wrong, but a shorter step is worse."""
    rng = np.random.default_rng(0)
    for A in rng.uniform(1, 2, (50, 3, 3)):
        x = rng.choice([0, 1e-9, 1e-6, 1], 3)
        J = NCP(lambda x: spoil(A @ np.exp(x))).jac(x)
        assert_allclose(J, A * np.exp(x), rtol=0.02)


def test_testing_the_steps_costs_one_call_and_only_near_zero():
    for x, calls in ([1, 2, 3], 4), ([0, 0, 3], 5):
        problem = NCP(lambda x: x**2 + x.sum() - 1).for_run()
        problem.jac(x)
        assert problem.counts == {"nfev": calls, "njev": 1}


def test_a_long_step_may_fail_without_harm():
    def table(x):
        if x[0] > 1.5:
            raise ValueError("above the table's range")
        return 1.0

    assert NCP(table).jac(1) == 0
    assert NCP(lambda x: 1e30 + math.exp(600 * x[0] - 600)).jac(1) == 0


def test_single_precision_is_noticed_in_every_class():
    f = lambda x: x.astype(np.float32)
    problems = [
        NCP(lambda x: list(f(x))),
        GCP(abs, f),
        Minimax(f),
        MaxEquations(lambda x: [f(x), x]),
        cplib.bandler_charalambous(sum, f, 1),
    ]
    for problem in problems:
        problem.residual([1.0])
        assert problem.precision == np.finfo(np.float32).eps
    double = NCP(abs)
    double.residual([1.0])
    assert double.precision == np.finfo(float).eps


def membrane(k):
    """Return F, its Jacobian, its pattern and the obstacle, on a k by k grid."""
    line = sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(k, k))
    L = sparse.csr_array(sparse.kronsum(line, line))
    s = np.linspace(-0.5, 0.5, k)
    obstacle = (0.2 - 2 * (s[:, None] ** 2 + s**2)).ravel()
    F = lambda u: L @ u + (u**3 + 1) / k**2
    return F, lambda u: L + sparse.diags_array(3 * u**2 / k**2), L, obstacle


def test_a_large_jacobian_takes_about_ten_calls_inside_the_bounds():
    F, jac, pattern, obstacle = membrane(317)

    def inside(u):
        assert (obstacle <= u).all() and (u <= 0.3).all()
        return F(u)

    problem = MCP(inside, obstacle, 0.3, jac_sparsity=pattern).for_run()
    u = np.maximum(obstacle, 0)
    u[::3] = 0.3
    problem.F(u)
    J = problem.jac(u)
    assert problem.counts["nfev"] - 1 <= 10
    assert abs(J - jac(u)).max() < 1e-6


def test_solve_and_sensitivity_need_only_the_pattern():
    F, jac, pattern, obstacle = membrane(72)
    exact = MCP(F, obstacle, None, jac)
    differenced = MCP(F, obstacle, None, jac_sparsity=pattern)
    result = cplib.solve(differenced)
    assert result.success and exact.residual(result.x) < 1e-8
    derivatives = [
        cplib.sensitivity(problem, result.x, 1.0, tol=1e-8)
        for problem in (differenced, exact)
    ]
    assert_allclose(*derivatives, rtol=1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_grouped_differences_are_right_in_every_class(seed):
    rng = np.random.default_rng(seed)
    A = rng.normal(size=(30, 30)) * (rng.random((30, 30)) < 0.1)
    x = rng.normal(size=30)
    groups = group_columns(sparse.csr_array(A))
    assert groups.max() < 15
    assert all(((A[:, groups == g] != 0).sum(axis=1) <= 1).all() for g in groups)
    f = lambda x: A @ np.sin(x)
    rows = lambda x: f(x)[:20].reshape(4, 5)
    jacobians = [
        NCP(f, jac_sparsity=A != 0).jac(x),
        GCP(f, f, jac_sparsity=A).jac_G(x),
        Minimax(lambda x: f(x)[:20], jac_sparsity=A[:20]).jac(x),
        MaxEquations(rows, jac_sparsity=sparse.coo_matrix(A[:20])).jac(x),
    ]
    for J in jacobians:
        assert_allclose(J.toarray(), (A * np.cos(x))[: J.shape[0]], atol=1e-6)


def test_a_stored_zero_is_part_of_the_pattern():
    pattern = sparse.csr_array(([0.0, 1.0], ([0, 1], [0, 1])))
    assert_allclose(NCP(lambda x: x, jac_sparsity=pattern).jac([1, 1]).diagonal(), 1)
    assert pattern.data.tolist() == [0, 1]


def test_check_jacobian_tests_a_large_jacobian_and_its_pattern():
    F, jac, pattern, _ = membrane(80)
    x = np.random.default_rng(0).uniform(0.2, 2, 6400)
    assert cplib.check_jacobian(NCP(F, jac, jac_sparsity=pattern), x)
    assert cplib.check_jacobian(NCP(F, jac_sparsity=pattern), x)

    slip = sparse.csr_array(([0.01, 3], ([7, 9], [8, 5000])), shape=pattern.shape)
    check = cplib.check_jacobian(
        NCP(F, lambda u: jac(u) + slip, jac_sparsity=pattern), x
    )
    assert [entry[:3] for entry in check.wrong] == [("jac", 7, 8), ("jac", 9, 5000)]

    check = cplib.check_jacobian(
        NCP(lambda u: F(u) + slip @ u, jac_sparsity=pattern), x
    )
    assert repr(check) == "jac_sparsity[9, 5000] is 0, but finite differences give 3"


def test_a_bad_pattern_is_named():
    with pytest.raises(ValueError, match="jac_sparsity has shape .* should be 2-D"):
        NCP(abs, jac_sparsity=[1, 1])
    with pytest.raises(ValueError, match=r"jac_sparsity has shape \(2, 2\)"):
        Minimax(abs, jac_sparsity=np.eye(2)).jac([1, 2, 3])
    with pytest.raises(ValueError, match="a row of 6000 nonzeros"):
        Minimax(sum, jac_sparsity=np.ones((1, 6000))).jac(np.ones(6000))


def test_extrapolation_cancels_the_error_of_second_order():
    # Central differences alone are out by 1e-8 in the first, and 1e-6 in the second.
    steep = Minimax(lambda x: np.exp(100 * x))
    assert_allclose(steep.jac(0), 100, rtol=1e-10)
    high = Minimax(lambda x: 1e6 + np.exp(20 * x))
    assert_allclose(high.jac(0), 20, rtol=5e-8)
