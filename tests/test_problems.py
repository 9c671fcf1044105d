"""The problem classes: residuals, Jacobians and refusals."""

import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose
from scipy import sparse

import cplib
from cplib import GCP, LCP, MCP, NCP, MaxEquations, Minimax

x, y = sp.symbols("x y")
INF = np.inf


@pytest.mark.parametrize(
    ("point", "value", "residual"),
    [(0, 5, 0), (0, -5, 2), (2, -5, 0), (1, 0.25, 0.25), (0.5, 3, 0.5), (3, 0, 1)],
)
def test_residual_with_bounds(point, value, residual):
    assert MCP(lambda x: value, 0, 2).residual(point) == residual


def test_residual_does_not_cancel_at_a_huge_point():
    assert NCP(lambda x: -1).residual(1e20) == 1


@pytest.mark.parametrize("value", [np.nan, INF])
def test_residual_is_infinite_where_the_function_is_not_finite(value):
    f = lambda x: [value]
    for problem in NCP(f), GCP(f, abs), Minimax(f), MaxEquations(lambda x: [f(x)]):
        assert problem.residual(0) == INF


def test_minimax_residual_needs_both_balance_and_a_tie():
    problem = Minimax.from_sympy([x, -x], [x])
    assert problem.residual(0) < 1e-15
    assert problem.residual(1e-3) == pytest.approx(1e-3, rel=1e-3)
    assert Minimax.from_sympy([x, 2 * x], [x]).residual(0) == pytest.approx(1)


def test_from_sympy_on_every_class():
    F, J, at = [x * y, sp.exp(x)], [[2, 1], [np.e, 0]], [1, 2]
    assert_allclose(NCP.from_sympy(sp.Matrix(F), (x, y)).jac(at), J, rtol=1e-15)
    assert_allclose(Minimax.from_sympy(F, [x, y]).jac(at), J, rtol=1e-15)
    assert_allclose(GCP.from_sympy([y, x], F, [x, y]).jac_G(at), J, rtol=1e-15)
    assert MCP.from_sympy(F, [x, y], -1, upper=[3, 4]).upper.tolist() == [3, 4]
    linear = LCP.from_sympy([2 * x - 1, x + y], [x, y])
    assert (linear.M.tolist(), linear.q.tolist()) == ([[2, 0], [1, 1]], [-1, 0])
    ragged = MaxEquations.from_sympy([F, [x]], [x, y])
    assert_allclose(ragged.jac(at), [*J, [1, 0]], rtol=1e-15)
    assert_allclose(ragged.fun(at), [np.e, 1])


def test_from_sympy_differentiates_abs_and_powers_at_zero():
    problem = NCP.from_sympy([abs(x - 1), (x + y) ** sp.Rational(3, 2)], [x, y])
    assert problem.jac([0, 0]).tolist() == [[-1, 0], [0, 0]]


@pytest.mark.parametrize(
    "form", [list, np.vstack, lambda b: sparse.csr_array(np.vstack(b))]
)
def test_max_equations_take_blocks_or_one_stack(form):
    blocks = [[[1, 0], [0, -1]], [[0, 1]]]
    problem = MaxEquations(lambda x: [[x[0], -x[1]], [x[1]]], lambda x: form(blocks))
    assert cplib.check_jacobian(problem, [0.3, 0.4])


@pytest.mark.parametrize("point", [[0, 0, 5, 7], [1, 1e-9, 5, -7], [0.5, 5e-10, 5, 0]])
def test_differences_stay_inside_the_bounds(point):
    lower, upper = np.array([0, 0, 5, -INF]), np.array([1, 1e-9, 5, INF])

    def F(x):
        assert (lower <= x).all() and (x <= upper).all()
        return x**2 + x

    expected = np.diag((2 * np.array(point) + 1) * [1, 1, 0, 1])
    assert_allclose(MCP(F, lower, upper).jac(point), expected, atol=1e-6)


def test_differences_turn_round_at_the_edge_of_the_domain():
    problem = NCP(lambda x: np.where(x <= 1, 3 * x, np.nan))
    assert_allclose(problem.jac(1), [[3]], rtol=1e-6)


def test_differences_suit_a_single_precision_function():
    problem = NCP(lambda x: (x**2).astype(np.float32))
    assert_allclose(problem.jac(3), [[6]], rtol=1e-3)


def test_a_changed_parameter_is_noticed_between_runs():
    q = np.array([-1.0])
    problem = NCP(lambda x: x + q)
    assert cplib.solve(problem, 1).nit == 0
    q[0] = -2
    assert_allclose(cplib.solve(problem, 1).x, 2)


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: MCP(abs, 0, -1), "bounds cross"),
        (lambda: LCP(np.eye(2), [1, 1], [0, 3], [1, 2]), "cross at index 1"),
        (lambda: MCP(abs, [0, 0], [1, 1, 1]), "length 2, but upper has length 3"),
        (lambda: MCP(abs, np.nan, 1), "lower contains NaN"),
        (lambda: MCP(abs, INF, INF), "lower contains inf"),
        (lambda: LCP(np.eye(3), [1, 2]), r"M .* shape \(3, 3\)"),
        (lambda: LCP([[1, 2], [3]], [1, 2]), "M .* array of real numbers"),
        (lambda: LCP([[np.nan]], [1]), "M contains NaN"),
        (lambda: LCP(sparse.eye(1) * INF, [1]), "M contains NaN or infinity"),
        (lambda: LCP([[1]], [np.nan]), "q contains NaN"),
        (lambda: LCP([[1j]], [1]), "complex"),
        (lambda: LCP(sparse.eye(1) * 1j, [1]), "complex"),
        (lambda: LCP([[1]], ["1"]), "q must be real"),
        (lambda: LCP(np.eye(2), [1, 1], [0, 0, 0]), "bounds have length 3"),
        (lambda: NCP.from_sympy([x + y], [x]), r"depend on \['y'\]"),
        (lambda: NCP.from_sympy([x], [x, y]), "1 expressions for 2 symbols"),
        (lambda: NCP.from_sympy([x, y], [x, x]), "distinct"),
        (lambda: NCP.from_sympy([x, y], {x, y}), "a set has no order"),
        (lambda: NCP.from_sympy([x >= 1], [x]), "give lhs - rhs"),
        (lambda: MaxEquations(lambda x: [[1], []]).fun(0), r"rows\(x\)\[1\] is empty"),
        (lambda: MaxEquations(lambda x: [x, x[:0]]).fun(0), r"\(x\)\[1\] is empty"),
        (lambda: Minimax(lambda x: x[:0]).fun(0), r"pieces\(x\) is empty"),
        (lambda: NCP(abs).jac(np.ones(5001)), "limited to 5000 .* jac_sparsity"),
    ],
)
def test_bad_data_is_named(build, cause):
    with pytest.raises(ValueError, match=cause):
        build()


def test_a_matrix_is_no_function():
    with pytest.raises(TypeError, match="jac must be a function"):
        NCP(abs, np.eye(2))


def test_a_sparse_minimax_residual_equals_the_dense_one():
    rng = np.random.default_rng(0)
    J = rng.normal(size=(60, 20)) * (rng.random((60, 20)) < 0.2)
    dense = Minimax(lambda x: J @ x, lambda x: J)
    thin = Minimax(lambda x: J @ x, lambda x: sparse.csr_array(J))
    for point in rng.normal(size=(5, 20)):
        assert thin.residual(point) == pytest.approx(dense.residual(point), rel=1e-9)


def test_a_large_sparse_minimax_residual_stays_sparse():
    n = 100_000
    problem = Minimax(
        lambda x: x**2 - np.arange(n), lambda x: sparse.diags_array(2 * x)
    )
    assert problem.residual(np.zeros(n)) < 1e-12
