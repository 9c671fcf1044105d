"""The smoothing Newton method, its smoothing function, its family and its table."""

import pickle

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import cplib
from cplib import Status
from cplib.examples import liu_family
from cplib.methods.liu_dong_tang import (
    H,
    phi,
    phi_gradient,
    smoothing_newton,
    solve_newton,
    split,
)
from cplib.tables.liu_dong_tang import TABLES

M, Q = np.array([[4.0, 1.0], [2.0, 3.0]]), np.array([1.0, -1.0])
SMALL = cplib.LCP(M, Q)

powers = lambda low, high: st.floats(low, high).map(lambda e: 10.0**e)
sizes = powers(-3, 3) | powers(-140, 300)
numbers = st.just(0.0) | sizes | sizes.map(lambda size: -size)
mus = st.floats(1e-3, 1.57) | powers(-140, 0)


def exact(mu, a, b):
    """Return (2) as printed, with its A and B, in mpmath's arithmetic."""
    c, s = mpmath.cos(mu) ** 2, mpmath.sin(mu) ** 2
    A, B = a * c + b * s, a * s + b * c
    return a + b - mpmath.sqrt(A**2 + B**2 + 2 * mu**2), A, B


def exact_gradient(*point):
    h = mpmath.mpf(10) ** -700
    moved = ([v + h * (i == j) for j, v in enumerate(point)] for i in range(3))
    return [(exact(*other)[0] - exact(*point)[0]) / h for other in moved]


@given(mus | st.just(0.0), numbers, numbers)
def test_phi_is_as_accurate_as_its_arguments(mu, a, b):
    with mpmath.workdps(1500):
        point = [mpmath.mpf(v) for v in (mu, a, b)]
        value = exact(*point)[0]
        # What a relative change in each argument does: no formula can beat this.
        effect = sum(abs(v * d) for v, d in zip(point, exact_gradient(*point)))
        assert abs(float(phi(mu, a, b)) - value) <= 1e-14 * effect + 1e-300


@given(mus, numbers, numbers)
def test_gradient_of_phi(mu, a, b):
    with mpmath.workdps(1500):
        wanted = [float(d) for d in exact_gradient(*map(mpmath.mpf, (mu, a, b)))]
    dmu, da, db = phi_gradient(mu, a, b)
    assert_allclose(dmu, wanted[0], rtol=1e-11, atol=1e-14)
    assert_allclose([da, db], wanted[1:], rtol=1e-11, atol=1e-300)
    assert 0 <= da <= 2 and 0 <= db <= 2  # Lemma 1


def test_phi_at_the_kink():
    assert phi(0, 0, 0) == 0
    assert phi_gradient(0, 0, 0) == (0, 1, 1)


def full_jacobian(problem, z):
    """Assemble the matrix of Lemma 4."""
    mu, x, y = split(z)
    a, eye = x - problem.lower, np.eye(x.size)
    dmu, da, db = phi_gradient(mu, a, y)
    J = sparse.csr_array(problem.jac(x)).toarray()
    return np.block(
        [
            [np.eye(1, z.size)],
            [a[:, None], J + mu * eye, -eye],
            [(dmu + y)[:, None], np.diag(da), np.diag(db + mu)],
        ]
    )


@pytest.mark.parametrize(
    "problem",
    [
        liu_family(5, 0).problem,
        cplib.examples.ahn(6).problem,
        cplib.LCP(M, Q, lower=[-2, 3]),
    ],
)
@pytest.mark.parametrize("mu", [1e-3, 0.3, 1.5])
def test_block_elimination_solves_the_full_system(problem, mu):
    rng = np.random.default_rng(0)
    z = np.append(mu, rng.normal(size=2 * problem.size))
    right, full = rng.normal(size=z.size), full_jacobian(problem, z)
    slopes = [H(problem, z + h) - H(problem, z - h) for h in 1e-6 * np.eye(z.size)]
    assert_allclose(full, np.transpose(slopes) / 2e-6, atol=1e-5)
    assert_allclose(solve_newton(problem, z, right), np.linalg.solve(full, right))


@pytest.mark.parametrize("tau", [0, 0.4])
def test_each_step_obeys_equations_18_to_22_and_lemma_11(tau):
    example, gamma = liu_family(8, 1, skew=True), 0.3
    problem = example.problem
    result = smoothing_newton(problem, example.starts[0], mu0=1, gamma=gamma, tau=tau)
    history = result.history
    points = np.column_stack([history["mu"], history["x"], history["y"]])
    G = lambda z: z[0] + np.linalg.norm(H(problem, z)[1:])
    for z, new, t in zip(points, points[1:], history["step_length"][1:]):
        value = H(problem, z)
        Lambda = tau * np.linalg.norm(value) / (1 + G(z) ** 2) * value[1:]
        target = np.append(gamma * min(1, G(z) ** 2), Lambda)
        dz = np.linalg.solve(full_jacobian(problem, z), target - value)
        assert_allclose(new, z + t * dz, atol=1e-9)
        holds = lambda t: G(z + t * dz) <= (1 - 0.2 * (1 - gamma - tau) * t) * G(z)
        assert holds(t) and (t == 1 or not holds(t / 0.8))
    mu, beta = history["mu"], history["beta"]
    assert result.success and np.nanmin(history["step_length"]) < 1
    assert (np.diff(mu) <= 0).all() and (np.diff(beta) <= 0).all()
    assert (mu >= beta).all() and (beta > 0).all()


def test_rounding_never_raises_mu_or_makes_it_zero():
    example = liu_family(30, 0)
    result = smoothing_newton(example.problem, example.starts[0], gamma=1e-30)
    assert result.success and (result.history["mu"] > 0).all()
    for seed in range(10):
        example = liu_family(30, seed)
        history = smoothing_newton(example.problem, example.starts[0]).history
        assert (np.diff(history["mu"]) <= 0).all()
        assert (history["mu"] >= history["beta"]).all()


def test_y0_is_ones_by_default_and_is_left_alone():
    assert_array_equal(smoothing_newton(SMALL, [1, 1]).history[0].y, [1, 1])
    y0 = np.array([5.0, -2.0])
    result = smoothing_newton(SMALL, [1, 1], y0=y0)
    assert_array_equal([result.history[0].y, y0], [[5, -2], [5, -2]])
    assert_allclose(result.x, [0, 1 / 3], atol=1e-6)


def test_lower_bounds_are_a_shift():
    lower = np.array([-7.0, 100.0])
    shifted = smoothing_newton(cplib.LCP(M, Q - M @ lower, lower), lower + 1)
    plain = smoothing_newton(SMALL, [1, 1])
    assert_allclose(shifted.history["x"] - lower, plain.history["x"], atol=1e-10)


def test_a_sparse_problem_too_large_to_be_made_dense():
    example = cplib.examples.ahn(100_000)
    assert smoothing_newton(example.problem, np.full(100_000, 0.3), y0=0).success


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"y0": [1, 2, 3]}, "y0 has length 3"),
        ({"y0": np.nan}, "y0 contains NaN"),
        ({"y0": 1j}, "y0 must be real"),
        ({"mu0": 2.0}, "mu0 must lie between"),
        ({"mu0": 1e-4}, "mu0 must lie between"),
        ({"tau": 1.0}, r"gamma \+ tau"),
        ({"tau": -0.1}, "tau must lie in"),
        ({"delta": 1.0}, "delta must lie in"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        smoothing_newton(SMALL, [1, 1], **options)


@pytest.mark.parametrize("bounds", [(0, [np.inf, 1]), ([0, -np.inf], np.inf)])
def test_other_bounds_are_refused(bounds):
    with pytest.raises(ValueError, match="finite lower bound and no upper"):
        smoothing_newton(cplib.LCP(M, Q, *bounds))


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_a_singular_newton_matrix_is_reported(form):
    # At (1, 0, 0) the reduced matrix is 1 + (1 + mu) (F' + mu), which is 0.
    result = smoothing_newton(cplib.LCP(form([[-1.5]]), [-1]), 0, y0=0, mu0=1)
    assert result.status is Status.SINGULAR


@pytest.mark.parametrize(
    ("F", "jac", "status"),
    [
        (lambda x: x * np.nan, None, Status.NON_FINITE),
        (lambda x: x - 1, lambda x: np.nan, Status.NON_FINITE),
        (lambda x: x - 5, lambda x: -1, Status.LINE_SEARCH),
    ],
)
def test_failures_come_back_with_their_reason(F, jac, status):
    assert smoothing_newton(cplib.NCP(F, jac), [3.0], y0=0).status is status


def test_trial_points_where_f_is_undefined_are_rejected():
    result = smoothing_newton(cplib.NCP(np.log), [20.0])
    assert result.success and np.nanmin(result.history["step_length"]) < 1


def test_huge_values_do_not_overflow():
    result = smoothing_newton(cplib.LCP([[1]], [1]), [1e200], y0=1e200)
    assert result.success


@pytest.mark.parametrize("stop", ["H", "residual"])
def test_an_infeasible_problem_is_not_called_solved(stop):
    result = smoothing_newton(cplib.LCP([[0]], [-1]), [1], stop=stop, maxiter=60)
    assert not result.success and result.residual >= 1


def test_a_tolerance_below_rounding_error_ends_in_the_line_search():
    example = liu_family(50, 0)
    result = smoothing_newton(example.problem, example.starts[0], tol=0)
    assert result.status is Status.LINE_SEARCH and result.residual < 1e-12


@pytest.mark.parametrize("skew", [False, True])
def test_family(skew):
    example = liu_family(12, 3, skew=skew)
    problem, x = example.problem, example.starts[0]
    assert cplib.check_jacobian(problem, x)
    assert_array_equal(liu_family(12, 3, skew=skew).problem.F(x), problem.F(x))
    assert_array_equal(pickle.loads(pickle.dumps(problem)).F(x), problem.F(x))
    assert not np.allclose(liu_family(12, 4, skew=skew).problem.F(x), problem.F(x))


def test_only_the_skew_family_is_always_monotone():
    def least(seed, skew):
        J = liu_family(30, seed, skew=skew).problem.jac(np.full(30, 1e9))
        return np.linalg.eigvalsh(J + J.T)[0]

    assert min(least(seed, True) for seed in range(10)) > 0
    assert min(least(seed, False) for seed in range(10)) < 0


@pytest.mark.parametrize(("n", "seed"), [(0, 0), (2.5, 0), (3, -1), (3, None)])
def test_family_rejects_bad_arguments(n, seed):
    with pytest.raises(ValueError, match="must be an integer"):
        liu_family(n, seed)


def test_table_never_claims_a_match():
    table = TABLES["liu-1"]
    cases = list(table.cases())
    assert [case.problem.size for case in cases[::3]] == [*range(50, 301, 50), 400]
    row = table.run(cases[0], smoothing_newton)
    assert row.computed["H"] <= 1e-6 and row.verdict == "in range"
    verdicts = [table.judge(cases[0].printed, {"k": k}) for k in (18, 19, 33, 34)]
    assert verdicts == ["below range", "in range", "in range", "above range"]
    other = table.run(cases[0], lambda problem, x0: row.result.x)
    assert 0 < other.computed["H"] < 1e-5
