"""`from_sympy` gives the values and slopes that SymPy finds in high precision."""

import pickle
import random

import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose
from scipy import sparse

import cplib
from cplib import LCP, MCP, NCP, MaxEquations, Minimax

x, y, t, k = sp.symbols("x y t k")
HALF = sp.Rational(1, 2)


@pytest.mark.parametrize(
    ("expression", "start", "root"),
    [
        (sp.Integral(x**2, (x, 0, x)) + x**2 - 18, 1, 3),
        (sp.Sum((x - k) ** 3 + x - k, (k, 1, 3)), 0, 2),
        (x - 1 + 1 / (1 + sp.exp(800 - x)), 0, 1),
        (x - sp.log(10**20), 0, 20 * np.log(10)),
    ],
    ids=str,
)
def test_solve_finds_the_root(expression, start, root):
    result = cplib.solve(NCP.from_sympy([expression], [x]), start)
    assert result.success
    assert_allclose(result.x, root, rtol=1e-8)


BOUND_VARIABLES = [  # an expression, a point, and the value and the slope there
    (sp.Sum(x**2, (x, 1, 3)) * x**2, 2, 56, 56),
    (sp.Sum(x**k, (k, 0, 110)), 1, 111, 110 * 111 / 2),
    (sp.Sum(x**k, (k, 0, 3)), 0, 1, 1),
    (sp.Sum(x * t, (t, 1, k), (k, 1, 3)), 2, 20, 10),
    (sp.Sum(x**k / sp.factorial(k), (k, 0, sp.oo)), 1, np.e, np.e),
    (sp.Product(x + k, (k, 0, 2)), 0, 0, 2),
    (sp.Integral(sp.exp(x * t), (t, 0, 1)), 0, 1, 0.5),
    (sp.Integral(sp.exp(x * t), (t, 0, 1)), 1e-12, 1, 0.5),
    (sp.Integral(sp.sin(x * t), (t, -1, 1)), 1, 0, 0),
    (sp.Integral(t**t, (t, 0, x)), 1, 0.7834305107121344, 1),
    (sp.Integral(x * sp.exp(-((t - 99) ** 2)), (t, -sp.oo, sp.oo)), 0, 0, np.pi**0.5),
    (sp.Integral(sp.Max(x - t, 0), (t, 0, 9)), 2, 2, 2),
    (sp.Integral(sp.Heaviside(x - t), (t, 0, 9)), 2, 2, 1),
    (sp.Integral(x * t, (t, 0, y), (y, 0, x)), 2, 8 / 3, 16 / 3),
    (sp.Integral(x**2, x), 3, 9, 9),
    (sp.Derivative(abs(x) ** 3, x), -2, -12, 12),
    (sp.Subs(sp.Derivative(x**3, x), x, 2 * x), 1, 12, 24),
    (sp.Limit(sp.sin(x * t) / t, t, 0), 2, 2, 1),
]
EXTREMES = [
    (sp.exp(x) / (1 + sp.exp(x)), 800, 1, 0),
    (sp.log(1 + sp.exp(x)), 1e9, 1e9, 1),
    (sp.exp(x) / (1 + sp.exp(x + 9)), 705, np.exp(-9), 0),
    (sp.exp(-x) / (sp.exp(-x) + sp.exp(-800)), 800, 0.5, -0.25),
    (x / sp.sqrt(1 + x**2), 1e200, 1, 0),
    (sp.exp(-sp.exp(x)), 1e9, 0, 0),
    (sp.gamma(x + 1) / sp.gamma(x), 200, 200, 1),
    (sp.Max(x, 10**30) + sp.sqrt(10**40 + 1) * x, 1e10, 2e30, 1e20),
    (sp.log(10**400 * x), 1, 400 * np.log(10), 1),
    (x * (sp.sqrt(10**40 + 1) - 10**20) * 10**20, 2, 1, 0.5),
    (x - 123456789.12345679, 123456789.12345679, 0, 1),
    (sp.Integer(10**30), 1, 1e30, 0),
]
SPECIAL_FUNCTIONS = [
    (sp.polylog(2, x), -1, -(np.pi**2) / 12, np.log(2)),
    (sp.hyper([1, 1], [2], x), 0.5, 2 * np.log(2), 4 - 4 * np.log(2)),
    (x * sp.zeta(3) + sp.Catalan, 0, 0.915965594177219, 1.2020569031595942),
    (x - sp.CRootOf(t**5 - t - 1, 0), 0, -1.1673039782614187, 1),
    (sp.LambertW(x), np.e, 1, 0.5 / np.e),
    (sp.hyper([], [], x), 1, np.e, np.e),
    (sp.factorial(x), -0.5, np.pi**0.5, -(np.pi**0.5) * (np.euler_gamma + np.log(4))),
    (sp.Piecewise((1, sp.polylog(2, x) > 1), (x, True)), 0.9, 1, 0),
]
KINKS = [
    (x * sp.floor(x), 2.5, 5, 2),
    (x + sp.ceiling(x / 2), 2.5, 4.5, 1),
    (sp.Mod(x**2, 2), 2.5, 0.25, 5),
    (sp.Mod(7, x), 2.5, 2, -2),
    (sp.frac(x), 2.5, 0.5, 1),
    (sp.Max(x**2, 1, x), 2.5, 6.25, 5),
    (sp.sign(x) * x**2, -2, -4, 4),
    (abs(sp.log(x)), 0.5, np.log(2), -2),
    (abs(x) ** (3 * HALF) + (x**2 + x) ** 1.5, 0, 0, 0),
    (sp.Piecewise((sp.sqrt(x), x > 0), (2 * x, True)), -1, -2, 2),
    (sp.Piecewise((x**2, (x > 0) & (x < 1)), (x, True)), 0.25, 1 / 16, 0.5),
]


@pytest.mark.parametrize(
    ("expression", "point", "value", "slope"),
    BOUND_VARIABLES + EXTREMES + SPECIAL_FUNCTIONS + KINKS,
)
def test_known_values_and_slopes(expression, point, value, slope):
    problem = NCP.from_sympy(expression, x)
    found = problem.F(point).item(), problem.jac(point).item()
    assert_allclose(found, [value, slope], rtol=1e-11, atol=1e-15)


@pytest.mark.parametrize(
    "expression",
    [
        sp.LambertW(5 * x),
        sp.sqrt(x) * sp.sqrt(x - 1),
        1 / (x + 1),
        sp.Piecewise((x, x > 0)),
        sp.Integral(t**x, (t, 0, 1)),
        sp.exp(sp.exp(-(10**9) * x)),
    ],
    ids=str,
)
def test_what_is_complex_undefined_or_too_large_is_no_solution(expression):
    assert MCP.from_sympy(expression, x, None, None).residual(-1) == np.inf


@pytest.mark.parametrize(
    ("expression", "cause"),
    [
        (sp.Function("g")(x), "cannot evaluate g"),
        (x + sp.O(x**2), "cannot evaluate Order"),
        (sp.Integral(sp.Piecewise((t**t, t < x), (0, True)), (t, 0, 1)), "Integral"),
        (sp.zeta(x), "cannot differentiate zeta"),
        (sp.Sum(sp.sin(k**2), (k, 1, x)), "cannot differentiate Sum"),
        (sp.Integral(sp.Function("g")(x), x), "cannot evaluate Integral"),
    ],
)
def test_what_cannot_be_done_is_named(expression, cause):
    with pytest.raises(ValueError, match=f"{cause}.*; rewrite"):
        NCP.from_sympy(expression, x)


def test_a_function_of_ones_own_that_has_no_values_is_named():
    class growth(sp.Function):
        def fdiff(self, argindex=1):
            return self

    with pytest.raises(NotImplementedError, match="can evaluate growth"):
        cplib.solve(NCP.from_sympy(growth(x) - 2, x), 1)


LEAVES = x, y, x, y, sp.pi, sp.Rational(-2, 7), sp.Integer(3), sp.log(10**25)
OPERATIONS = [
    lambda a, b: a + b,
    lambda a, b: a - 2 * b,
    lambda a, b: a * b,
    lambda a, b: a / (1 + b**2),
    lambda a, b: (1 + a**2) ** sp.sin(b),
    lambda a, b: sp.atan(a) + sp.erf(b),
    lambda a, b: b / (1 + sp.exp(900 * sp.cos(a))),
    lambda a, b: sp.log(1 + sp.exp(800 + a)) - b,
    lambda a, b: abs(a - HALF) * b,
    lambda a, b: sp.Max(a, b + HALF),
    lambda a, b: sp.Piecewise((a, x < y), (b, True)),
    lambda a, b: sp.Sum(sp.cos(a) ** k * b / k, (k, 1, 3)),
    lambda a, b: sp.Product(a + b / k, (k, 1, 2)),
    lambda a, b: sp.Subs(a, x, b),
]


def random_expression(rng, depth):
    if depth == 0:
        return rng.choice(LEAVES)
    parts = [random_expression(rng, d) for d in (depth - 1, rng.randrange(depth))]
    return rng.choice(OPERATIONS)(*parts)


@pytest.mark.parametrize("seed", range(20))
def test_a_random_expression_agrees_with_sympy_in_high_precision(seed):
    rng = random.Random(seed)
    expression = random_expression(rng, 2 + seed % 2)
    point = [rng.uniform(-2, 2), rng.uniform(-2, 2)]
    problem = Minimax.from_sympy([expression], [x, y])

    done, h = expression.doit(), sp.Float("1e-20", 60)
    a, b = (sp.Float(v, 60) for v in point)
    f = lambda a, b: done.xreplace({x: a, y: b}).evalf(60)
    exact = f(a, b), (f(a + h, b) - f(a, b)) / h, (f(a, b + h) - f(a, b)) / h
    found = np.append(problem.pieces(point), problem.jac(point))
    assert_allclose(found, np.array(exact, float), rtol=1e-9, atol=1e-11)


def test_a_long_chain_has_a_sparse_jacobian():
    n = 101
    u = sp.symbols(f"u:{n}")
    chain = [3 * u[i] - u[i - 1] - 1 for i in range(n)]
    M = 3 * np.eye(n) - np.roll(np.eye(n), -1, axis=1)
    J = NCP.from_sympy([e + v**2 for e, v in zip(chain, u)], u).jac(np.arange(n))
    linear = LCP.from_sympy(chain, u)
    assert sparse.issparse(J) and sparse.issparse(linear.M)
    assert_allclose(J.toarray(), M + np.diag(2 * np.arange(n)))
    assert_allclose(linear.M.toarray(), M)


def test_a_sum_of_thousands_of_unknowns():
    u = sp.symbols("u:3200")
    problem = Minimax.from_sympy([sp.Add(*u)], u)
    assert problem.fun(np.ones(3200)) == problem.jac(np.ones(3200)).sum() == 3200


def test_unknowns_may_be_indexed_or_have_any_name():
    v, odd = sp.IndexedBase("v"), sp.symbols(r"lambda x0 \mu x[0]")
    problem = Minimax.from_sympy([sp.Sum(k * v[k] ** 2, (k, 1, 2))], [v[1], v[2]])
    assert problem.jac([3, 5]).tolist() == [[6, 20]]
    problem = Minimax.from_sympy([odd[0] + odd[1] ** 2 + odd[2] * odd[3]], odd)
    assert problem.jac([1, 2, 3, 4]).tolist() == [[1, 4, 4, 3]]
    linear = LCP.from_sympy([sp.Eq(2 * v[0], 1)], [v[0]])
    assert (linear.M.item(), linear.q.item()) == (2, -1)


@pytest.mark.parametrize("e", [x**2, x + sp.floor(x), abs(x), sp.Heaviside(x)], ids=str)
def test_an_lcp_must_be_affine(e):
    with pytest.raises(ValueError, match="nonlinear"):
        LCP.from_sympy(e, x)


def test_a_problem_pickles():
    problem = pickle.loads(pickle.dumps(MaxEquations.from_sympy([[x**2, 1], [x]], x)))
    assert problem.fun(3).tolist() == [9, 3]
    assert problem.jac(3).tolist() == [[6], [0], [1]]
