"""What people really type: each form works, or its error gives the remedy."""

import math

import numpy as np
import pandas as pd
import pytest
import sympy as sp
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.optimize import Bounds
from scipy.sparse.linalg import aslinearoperator

import cplib
from cplib import GCP, LCP, MCP, NCP, MaxEquations, Minimax, solve
from cplib.problems.function import outside_domain

INF = np.inf
x, y, a = sp.symbols("x y a")
M = pd.DataFrame(np.diag([2, 1]), index=["a", "b"], columns=["a", "b"])
AB = pd.Series({"a": -6.0, "b": -1.0})
BA = AB[::-1]


def test_an_lcp_matches_labels_to_the_columns_of_its_matrix():
    for matrix, q in (M, BA), (M[::-1], AB), (M[::-1], BA):
        assert_allclose(solve(LCP(matrix, q)).x, [3, 1])
    problem = LCP(M, BA, upper=pd.Series({"b": 5, "a": 2}))
    solution = pd.Series({"b": 1, "a": 2})
    assert problem.residual(solution) == 0
    assert problem.F(solution).tolist() == [-2, 0]
    assert solve(problem, solution).nit == 0
    dF = pd.Series({"b": 1, "a": 0})
    assert_allclose(cplib.sensitivity(problem, solution, dF), [0, -1])
    example = cplib.examples.Example("labelled", problem, [solution], [solution])
    assert example.starts[0].tolist() == example.solutions[0].tolist() == [2, 1]
    assert solve(problem, method=lambda problem, x0: solution).success
    assert [problem.labels.name(i) for i in (0, 1)] == ["a", "b"]


def test_equations_may_have_labels_of_their_own():
    matrix = M.set_axis(["first", "second"])
    q = pd.Series({"second": -1, "first": -6})
    assert_allclose(solve(LCP(matrix, q, upper=-BA)).x, [3, 1])


def test_labels_that_agree_or_are_absent_go_by_position():
    assert_allclose(solve(LCP(M, pd.Series([-6, -1]))).x, [3, 1])
    problem = MCP(lambda x: M @ x + AB, 0 * AB, None, lambda x: M)
    assert_allclose(solve(problem, -AB).x, [3, 1])


def test_one_start_does_not_bind_the_next():
    problem = NCP(lambda x: x - 1)
    assert solve(problem, -AB).success and solve(problem, -BA).success


@pytest.mark.parametrize(
    "run",
    [
        lambda: LCP(M.to_numpy(), AB, lower=BA),
        lambda: LCP(M, pd.Series({"b": -1, "A": -6})),
        lambda: LCP(pd.DataFrame(np.eye(2)), pd.Series({1: -1, 0: -6})),
        lambda: MCP(abs, AB, -BA),
        lambda: MCP(abs, AB, 9).residual(BA),
        lambda: MCP(abs, AB, 9, jac_sparsity=M[::-1]),
        lambda: solve(MCP(abs, AB, 9), BA),
        lambda: solve(
            MCP(abs, bounds=pd.DataFrame({"a": [0] * 3, "b": 1}, [*"abc"])),
            pd.Series(0, [*"cba"]),
        ),
        lambda: solve(MCP(lambda x: BA, AB, 9)),
        lambda: solve(NCP(lambda x: BA), -AB),
        lambda: solve(NCP(lambda x: AB + x, lambda x: M[["b", "a"]]), [1, 1]),
        lambda: solve(NCP(lambda x: (AB + x).sort_values()), [9, 0]),
        lambda: solve(GCP(lambda x: AB + x, lambda x: BA + x), [0, 0]),
        lambda: solve(NCP(lambda x: BA), -AB, method=lambda problem, x0: x0),
    ],
)
def test_orders_that_cannot_be_reconciled_are_refused(run):
    with pytest.raises(ValueError, match="has the labels .* with .reindex"):
        run()


@pytest.mark.parametrize(
    "problem",
    [
        NCP(lambda x: x >= 1),
        NCP(lambda x: [x[0] >= 1, x[1] - 2]),
        NCP(lambda x: x > AB),
        GCP(abs, lambda x: (x[0] == 1, True)),
        Minimax(lambda x: x > 0),
        MaxEquations(lambda x: [[x[0]], [x[1] <= 0, -1]]),
    ],
)
def test_comparisons_are_refused(problem):
    with pytest.raises(ValueError, match="True or False.* return lhs - rhs"):
        solve(problem, [2, 2])


@pytest.mark.parametrize("args", [(3,), 3])
@pytest.mark.parametrize("jac", [None, lambda x, c: 1])
def test_args_reach_every_function(args, jac):
    f = lambda x, c: x - c
    problems = [
        NCP(f, jac, args=args),
        MCP(f, 0, 9, jac, args=args),
        GCP(f, f, jac, jac, args=args),
        MaxEquations(lambda x, c: [x - c], jac, args=args),
        Minimax(lambda x, c: (x - c) ** 2, args=args),
        cplib.bandler_charalambous(f, f, 2, grad=jac, jac=jac, args=args),
    ]
    for problem in problems:
        assert_allclose(solve(problem, 1).x, 3, rtol=1e-6)


@pytest.mark.parametrize("option", ["args", "jac", "jac_sparsity", "bounds"])
@pytest.mark.parametrize("method", ["auto", "generalized_newton", lambda p, x0: x0])
def test_what_belongs_to_the_problem_is_sent_there(option, method):
    with pytest.raises(TypeError, match=f"give it to the problem, as in .*{option}="):
        solve(NCP(abs), 1, method, **{option: (1,)})


@pytest.mark.parametrize(
    "given",
    [
        {"lower": [0, None], "upper": (None, 2)},
        {"lower": np.array([0, None]), "upper": [INF, 2]},
        {"lower": Bounds([0, -INF], [INF, 2])},
        {"bounds": Bounds([0, -INF], [INF, 2])},
        {"bounds": [(0, None), (None, 2)]},
    ],
)
def test_bounds_take_scipys_forms(given):
    for problem in MCP(abs, **given), LCP(np.eye(2), [1, 1], **given):
        assert problem.lower.tolist() == [0, -INF]
        assert problem.upper.tolist() == [INF, 2]


def test_scalar_bounds_fit_any_size():
    f = lambda x: x - [-1, 0.5, 2]
    b = Bounds(0, 1)  # it holds arrays of length 1
    problems = (
        MCP(f, b),
        MCP(f, bounds=(0, 1)),
        MCP(f, b.lb, b.ub),
        MCP(f, [0], [1] * 3),
    )
    for problem in (*problems, LCP(np.eye(3), f(np.zeros(3)), b.lb, b.ub)):
        for method in "auto", "generalized_newton":
            result = solve(problem, np.zeros(3), method, tol=1e-8)
            assert_allclose(result.x, [0, 0.5, 1], atol=1e-7)
    assert_allclose(solve(MCP(lambda x: x - 2, b.lb, b.ub)).x, [1])
    assert_allclose(solve(MCP(f, None, None), np.zeros(3)).x, [-1, 0.5, 2])


@pytest.mark.parametrize(
    "build",
    [
        lambda: MCP(abs, (0, 1)),
        lambda: MCP(abs, 0, 1, bounds=(0, 1)),
        lambda: MCP(abs, bounds=([0, 0], [1, 1])),
        lambda: MCP(abs, bounds=([0, 0, 0], [1, 1, 1])),
        lambda: LCP(np.eye(2), [1, 1], [(0, 1), (0, None)]),
        lambda: LCP(np.eye(2), [1, 1], Bounds(0, 1), 2),
    ],
)
def test_doubtful_bounds_are_refused(build):
    with pytest.raises((TypeError, ValueError), match="give lower and upper, or"):
        build()


@pytest.mark.parametrize("M", [[], np.zeros((0, 0)), sparse.csr_array((0, 0))])
@pytest.mark.parametrize("method", ["auto", "generalized_newton", "smoothing_newton"])
def test_an_lcp_may_have_no_unknowns(M, method):
    for result in solve(LCP(M, []), method=method), solve(LCP(M, [], []), [], method):
        assert result.success and result.x.shape == (0,) and result.residual == 0
        assert "success: True" in repr(result)
    assert cplib.sensitivity(LCP(M, []), [], 1.0).shape == (0,)


OPERATOR = aslinearoperator(np.eye(2))


@pytest.mark.parametrize(
    ("run", "remedy"),
    [
        (lambda: solve(NCP(abs), np.ones((2, 3))), "x0 .* np.ravel"),
        (lambda: MCP(abs, np.zeros((3, 3)), 1), "lower .* np.ravel"),
        (lambda: NCP(lambda x: x.reshape(2, 2)).F(np.ones(4)), "flatten its answer"),
        (lambda: solve(NCP(abs), [np.ones(2), np.ones(3)]), "x0 .* np.hstack"),
        (lambda: NCP(lambda x: (x[:2], x[2])).F(np.ones(3)), "np.hstack"),
        (lambda: solve(NCP(abs), {"p": 1, "q": 2}), "x0 .* dict.* fix an order"),
        (lambda: NCP(lambda x: {"p": x[0]}).F(1), "dict.* fix an order"),
        (lambda: MCP(abs, {"p": 0}, 1), "lower .* dict"),
        (lambda: NCP(lambda x: None).F(1), "lack its return"),
        (lambda: LCP(OPERATOR, [1, 1]), "LinearOperator.* jac_sparsity"),
        (lambda: NCP(abs, lambda x: OPERATOR).jac([1, 1]), "LinearOperator"),
        (lambda: NCP.from_sympy([x - a], [x]), r"\['a'\].* \.subs"),
        (lambda: LCP.from_sympy([a * x - 1], [x]), r"\['a'\].* \.subs"),
        (lambda: LCP.from_sympy([x >= 1], [x]), "lhs - rhs"),
        (lambda: MCP.from_sympy([x], [x], 0, a), r"upper .* \.subs"),
        (lambda: LCP(sp.Matrix([[a]]), [1]), r"M .*\['a'\].* \.subs"),
        (lambda: NCP(lambda x: x - a).F(1), r"\['a'\].* \.subs"),
    ],
)
def test_the_error_gives_the_remedy(run, remedy):
    with pytest.raises(ValueError, match=remedy):
        run()


def test_a_masked_value_is_undefined():
    assert NCP(lambda x: np.ma.log(x - 1)).residual([1.0]) == INF


@pytest.mark.parametrize("x0", [4, 0])
def test_a_math_error_in_the_jacobian_is_forgiven(x0):
    problem = NCP(lambda x: math.sqrt(x[0]) - 0.1, lambda x: 0.5 / math.sqrt(x[0]))
    assert_allclose(solve(problem, x0).x, 0.01, rtol=1e-6)


@pytest.mark.parametrize("x0", [4, 0])
def test_a_jacobian_that_never_works_raises(x0):
    with pytest.raises(ZeroDivisionError):
        solve(NCP(lambda x: x - 1, lambda x: 1 / 0), x0)


def test_a_run_does_not_depend_on_earlier_calls_of_the_jacobian():
    problem = NCP(lambda x: x - 2, lambda x: math.sqrt(x[0] - 3))
    problem.jac(4)
    with pytest.raises(ValueError, match="math domain error|nonnegative input"):
        cplib.generalized_newton(problem, 1)


@pytest.mark.parametrize(("n", "is_dense"), [(2, True), (100_000, False)])
def test_an_undefined_jacobian_is_dense_unless_it_is_large(n, is_dense):
    problem = NCP(np.sqrt, lambda x: 0.5 / math.sqrt(x[0])).for_run()
    J = problem.jac(np.zeros(n))
    assert isinstance(J, np.ndarray) == is_dense
    assert np.isnan(J @ np.ones(n)).all()


@pytest.mark.parametrize("outer", [lambda t: t, float, math.atan, lambda t: max(t, -1)])
def test_a_power_that_turns_complex_is_outside_the_domain(outer):
    problem = MCP(lambda x: outer(float(x[0]) ** 0.5 - 0.1), None, None)
    assert_allclose(solve(problem, 4).x, 0.01, rtol=1e-6)
    with pytest.raises((TypeError, ValueError), match="complex"):
        solve(problem, -4)


@pytest.mark.parametrize(
    ("name", "argument", "wording"),  # the wording is Python 3.14's
    [
        ("sqrt", -1, "expected a nonnegative input, got -1.0"),
        ("log", 0, "expected a positive input"),
        ("log1p", -2, "expected argument value > -1, got -2.0"),
        ("acosh", 0, "expected argument value not less than 1, got 0.0"),
        ("asin", 2, "expected a number in range from -1 up to 1, got 2.0"),
        ("atanh", 2, "expected a number between -1 and 1, got 2.0"),
        ("sin", INF, "expected a finite input, got inf"),
        ("gamma", 0, "expected a noninteger or positive integer, got 0.0"),
    ],
)
def test_domain_errors_are_known_in_each_wording(name, argument, wording):
    with pytest.raises(ValueError) as caught:
        getattr(math, name)(argument)
    assert outside_domain(caught.value) and outside_domain(ValueError(wording))
    assert not outside_domain(ValueError("expected a 2-D array"))


def test_a_borrowed_matrix_is_counted_like_any_jacobian():
    linear = LCP([[2.0]], [1])
    for problem in linear.for_run(), NCP(linear.F, linear.jac).for_run():
        for point in np.eye(3)[:, :1]:
            assert problem.borrow_jacobian(point) == 2
        assert problem.counts["njev"] == 3
