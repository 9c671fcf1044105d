"""The verdict of `solve`, on models whose answers are known by construction."""

import re

import numpy as np
import pytest
from scipy import linalg, sparse

from cplib import GCP, LCP, MCP, NCP, Status, lemke, solve
from cplib.solver import plan
from cplib.solver.convergence import Doubt, Reference, assess, last_resort
from cplib.solver.errors import forward_error

from . import known

INF = np.inf


def free(F, jac=None):
    return MCP(F, -INF, INF, jac)


def doubt(problem, start, x, stalled=True, tol=None):
    """Apply the rules to one point, with no search."""
    problem = problem.for_run()
    with np.errstate(all="ignore"):
        ref = Reference(problem, np.array(start, float), tol)
        return assess(ref, problem.measure(np.array(x, float)), stalled).doubt


def test_rule_1_compares_each_equation_with_its_own_terms():
    problem = free(lambda x: [1e9 * (x[0] - 2), 1e-9 * (x[1] - 3)])
    assert doubt(problem, [1, 1], [2, 3], stalled=False) is None
    assert doubt(problem, [1, 1], [2, 3.001]) is Doubt.RESIDUAL


def test_rule_2_forgives_noise_in_a_zero_once_progress_has_stopped():
    problem = free(lambda x: [x[0] - 1, x[1]])
    assert doubt(problem, [2, 2], [1, 1e-17], stalled=False) is Doubt.RESIDUAL
    assert doubt(problem, [2, 2], [1, 1e-17]) is None


@pytest.mark.parametrize("tol", [None, 1e-8])
def test_rule_2_does_not_neglect_entries_whose_ratios_matter(tol):
    ratios = free(lambda x: [x[0] - 2 * x[1], x[0] / x[1] - 1, x[2] - 1])
    hyperbola = free(lambda x: [x[0] * x[1] - 1, x[0]])
    assert doubt(ratios, [1, 1, 2], [1e-20, 1e-20, 1], tol=tol) is Doubt.DISCONTINUITY
    assert doubt(hyperbola, [1, 1], [2.0**-60, 2.0**60], tol=tol) is Doubt.DISCONTINUITY


def test_rule_2_allows_a_limit_at_which_f_is_undefined():
    assert (
        doubt(NCP(lambda x: [x[0] * np.log(x[0]) + 1, x[1] - 1]), [1, 2], [1e-20, 1])
        is None
    )


@pytest.mark.parametrize("x", [1e3, 1e17, 1e40])
@pytest.mark.parametrize("form", known.INSOLUBLE)
@pytest.mark.parametrize("tail", known.TAILS)
def test_rule_3_accepts_no_point_far_along_a_tail(tail, form, x):
    problem = NCP(lambda x: known.INSOLUBLE[form](known.TAILS[tail], x))
    for y in 0, 1, x:
        assert doubt(problem, [0, 2], [x, y]) is not None


@pytest.mark.parametrize("x", [50, 1e3])
@pytest.mark.parametrize("form", ["alone", "beside another", "through one"])
@pytest.mark.parametrize("tail", ["exponential", "gaussian", "tanh", "logistic"])
def test_rule_3_accepts_no_start_at_which_f_has_faded(tail, form, x):
    problem = NCP(lambda x: known.INSOLUBLE[form](known.TAILS[tail], x))
    assert not solve(problem, [x, 1], maxiter=30).success


def test_rule_3_distrusts_a_value_that_is_rounding_noise():
    problem = NCP(lambda x: np.log(x + 1) - np.log(x + 2))
    for x in np.geomspace(1e14, 1e16, 30):
        assert doubt(problem, [0], [x]) is not None


def test_rule_3_distrusts_a_slope_that_is_rounding_noise():
    F = lambda x: known.INSOLUBLE["through one"](known.TAILS["hyperbola"], x)
    for x in np.linspace(1e8, 1.3e8, 12):
        assert doubt(NCP(F), [0, 0], [x, 1]) is not None


@pytest.mark.parametrize("start", [0.5, 40])
def test_rule_3_tells_underflow_from_a_flat_region(start):
    assert doubt(free(lambda x: np.minimum(x**2 - 4, 0)), [start], [40]) is None
    assert doubt(free(lambda x: np.tanh(x) - 1), [start], [40]) is Doubt.FADING


def test_rule_4_doubts_a_point_so_large_that_equations_agree_by_rounding():
    for size in 1, 1e-9:  # the conflict may be in units much smaller than the rest
        M = np.array([[size, -size, 0], [size, -size, 0], [0, 0, 1]])
        linear = LCP(M, [-size, -2 * size, -1], -INF)
        for problem in linear, free(linear.F), free(linear.F, linear.jac):
            assert doubt(problem, [0, 0, 0], [1e17, 1e17, 1]) is Doubt.CONDITIONING


def test_rule_4_is_not_fooled_by_a_huge_start():
    problem = free(lambda x: x[0] - x[1] - np.array([1, 2]))
    assert doubt(problem, [1e17, 1e17], [1e17, 1e17]) is Doubt.CONDITIONING


@pytest.mark.parametrize("size", [1e6, 1e12, 1e17])
@pytest.mark.parametrize("seed", range(3))
def test_contradictory_equations_fail_from_a_huge_start(seed, size):
    rng = np.random.default_rng(seed)
    M = rng.integers(-3, 4, (4, 3)) @ rng.integers(-3, 4, (3, 4))  # of rank 3
    q, start = rng.normal(size=4), size * rng.random(4)
    assert not solve(free(lambda x: M @ x + q, lambda x: M), start, maxiter=400).success


def test_a_root_is_found_from_a_start_at_which_f_has_underflowed():
    result = solve(NCP(lambda x: (x - 2) * np.exp(-x)), 1000)
    assert result.success and result.x == pytest.approx([2])


def test_a_function_may_refuse_the_points_that_only_the_test_asks_for():
    def from_a_table(pressure):
        if not 1e8 < pressure[0] < 3e8:
            raise LookupError("outside the table")
        return np.sqrt(pressure) - 1.3e4

    result = solve(NCP(from_a_table), 2e8)
    assert result.success and result.x == pytest.approx([1.69e8])


def test_a_function_may_refuse_the_points_that_the_forward_error_asks_for():
    def from_a_table(x):
        if x[0] > 2.0001:
            raise LookupError("outside the table")
        return x**2 - 4

    x = np.array([1.9999])
    assert forward_error(free(from_a_table).for_run(), x, x) == INF


def test_rule_5_settles_a_doubt_if_a_root_is_near():
    pinned = NCP(lambda x: [x[0] - 800, x[1] - np.exp(-x[0])])
    assert doubt(pinned, [1, 0], [800, 0]) is None


def test_the_forward_error_is_about_the_distance_to_a_root():
    x = np.array([2 + 2e-5])
    assert 0.9e-5 < forward_error(free(lambda x: x**2 - 4).for_run(), x, x) < 3e-5
    assert forward_error(free(lambda x: (x - 2) ** 2 + 1e-9).for_run(), x, x) == INF


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("economy", [known.exchange, known.production])
def test_an_economy_needs_no_numeraire(economy, seed):
    problem, start, error = economy(np.random.default_rng(seed))
    result = solve(problem, start)
    assert result.success and error(result.x) < 1e-6


def test_a_price_that_keeps_halving_does_not_use_up_the_steps():
    def markets(z):  # Mathiesen's economy, with the first price fixed at 1
        y, wage, rent = z
        return [wage + rent - 1, 5 - y - 0.1 * (5 * wage + 3 * rent) / wage, 3 - y]

    result = solve(GCP(markets, lambda z: z), [10, 5, 1])
    assert result.success and result.x == pytest.approx([3, 1 / 6, 5 / 6])


def test_prices_that_have_shrunk_until_they_underflow_are_no_solution():
    problem = NCP(lambda p: 1 + p / p.sum())
    assert doubt(problem, [1, 2], [3e-302, 6e-302]) is Doubt.DISCONTINUITY


def test_the_last_resort_accepts_no_prices_that_have_shrunk():
    problem = GCP(lambda p: 1 + p / abs(p).sum(), lambda p: p).for_run()
    with np.errstate(all="ignore"):
        ref = Reference(problem, np.ones(2), None)
        point = problem.measure(np.array([-3e-296, 6e-296]))
        assert last_resort(ref, point).doubt is not None


def test_a_failure_says_when_only_ratios_matter():
    F = lambda x: [x[0] - 2 * x[1], x[0] / x[1] - 1, x[2] - 1]
    result = solve(free(F), [1, 1, 1])
    assert not result.success and "ratios" in result.message


@pytest.mark.parametrize(
    "model",
    [
        lambda: known.beam(2000, -1),
        lambda: known.beam(5000, -1, stiffness=1e7),
        lambda: known.beam(2500, -1e-3, stiffness=1e-14),
        lambda: known.beam(2500, -1e-3, cubic=1e3),
        lambda: known.propped_beam(4001),
    ],
)
def test_a_fine_beam_is_solved_and_its_digits_counted(model):
    problem, start, error = model()
    result = solve(problem, start)
    digits = int(re.search(r"trust about (\d+) digit", result.message)[1])
    assert result.success and result.nit < 80
    assert digits - 1 < -np.log10(error(result.x)) < digits + 4


def test_the_digits_are_counted_from_a_start_that_hides_the_load():
    problem, start, _ = known.beam(2500, -1, cubic=1)
    assert "trust about" in solve(problem, start + 1).message


@pytest.mark.parametrize(
    ("n", "words"), [(4, "negligible"), (9, "trust about"), (12, "no digit")]
)
def test_a_tiny_residual_does_not_hide_the_hilbert_matrix(n, words):
    M = linalg.hilbert(n)
    result = solve(LCP(M, -M.sum(axis=1)))
    assert result.success and words in result.message


@pytest.mark.parametrize("largest", [40, 200])
@pytest.mark.parametrize("seed", range(30))
def test_an_lcp_has_the_digits_that_its_message_promises(seed, largest):
    rng = np.random.default_rng(seed)
    n = rng.integers(3, largest)
    Q, _ = linalg.qr(rng.normal(size=(n, n)))
    M = Q * np.logspace(0, -rng.uniform(2, 16), n) @ Q.T
    exact = rng.uniform(1, 2, n)
    result = solve(LCP(M, -M @ exact))
    counted = re.search(r"trust about (\d+) digit", result.message)
    promised = 3 * 10.0 ** -(int(counted[1]) if counted else 8)
    assert result.success
    assert abs(result.x - exact).max() < promised or "no digit" in result.message
    assert "no digit" not in result.message or np.linalg.cond(M) > 1e8


def test_a_plate():
    problem, start, error = known.plate(np.random.default_rng(0), 25)
    result = solve(problem, start)
    assert result.success and error(result.x) < 1e-8


def test_a_beam_too_fine_for_floating_point_is_neither_solved_nor_infeasible():
    problem, start, _ = known.beam(60_000, -1)
    x = plan.active_set(problem, np.zeros(problem.size)).send(None)
    assert doubt(problem, 0 * x, x) is not None
    assert plan.certificates.verified(problem, x) is None


def test_an_unloaded_beam_is_not_solved_by_any_smooth_shape():
    problem, _, error = known.propped_beam(30_001)
    s = np.linspace(0, 1, problem.size + 2)[1:-1]
    shape = 3 * np.sin(np.pi * s)  # it misses the prop, and F is only rounding error
    assert problem.residual(shape) < 1e-14 and error(shape) > 1
    assert doubt(problem, problem.lower.clip(0), shape) is Doubt.CONDITIONING


def test_an_unloaded_string_with_free_ends_rests_on_the_highest_point():
    D = np.diff(np.eye(40), axis=0)
    M = D.T @ np.diag(np.linspace(1, 2, 39)) @ D
    floor = 0.7 * np.sin(np.linspace(0, 3, 40))
    result = solve(LCP(M, np.zeros(40), floor))
    assert result.success and np.ptp(result.x) < 1e-12 and (result.x >= floor).all()


@pytest.mark.parametrize("tail", ["exponential", "reciprocal", "tanh", "saturation"])
def test_a_root_far_along_a_tail_is_found(tail):
    g = known.TAILS[tail]
    result = solve(NCP(lambda x: g(12.0) - g(x)), 0)
    assert result.success and result.x == pytest.approx([12], rel=1e-4)


@pytest.mark.parametrize("method", [solve, lemke])
def test_the_last_bit_of_a_matrix_decides_whether_it_is_infeasible(method):
    def status(corner):
        return method(LCP([[1, -1], [-1, corner]], [-1, -1])).status

    assert status(1) is Status.INFEASIBLE
    assert status(np.nextafter(1, 2)) is not Status.INFEASIBLE  # positive definite


def test_equations_that_conflict_only_by_rounding_are_not_called_infeasible():
    M = [[0, 0, -1], [0, 0, 1], [1, -1, 0]]  # the first two rows fix x[2] twice
    rounded, wrong = (LCP(M, [0.1 + 0.2, -total, 0], -INF) for total in (0.3, 0.31))
    assert plan.certificates.search(rounded) is None and solve(rounded).success
    assert solve(wrong).status is Status.INFEASIBLE


@pytest.mark.parametrize(("m", "n"), [(10, 4), (30, 8), (80, 30)])
def test_a_program_with_inexact_data_is_proved_infeasible(m, n):
    rng = np.random.default_rng(m)
    A = rng.normal(size=(m, n))
    A[-1] = -rng.random(m - 1) @ A[:-1]  # so A x >= 1 asks for the impossible
    M = np.block([[np.zeros((n, n)), -A.T], [A, np.zeros((m, m))]])
    lower = np.r_[np.full(n, -INF), np.zeros(m)]
    result = solve(LCP(M, np.r_[np.zeros(n), -np.ones(m)], lower))
    assert result.status is Status.INFEASIBLE
    assert result.certificate[n:].min() >= 0
    assert abs(result.certificate @ M).max() < 1e-12


def test_a_floating_membrane_is_proved_infeasible():
    D = sparse.diags_array([-1.0, 1], offsets=[0, 1], shape=(49, 50))
    result = solve(LCP(sparse.kronsum(D.T @ D, D.T @ D), np.full(2500, -1.0)))
    assert result.status is Status.INFEASIBLE and (result.certificate == 1).all()


@pytest.mark.parametrize("seed", range(4))
def test_a_game_is_solved_at_the_equilibrium_near_its_start(seed):
    rng = np.random.default_rng(seed)
    A, B = 2 - np.eye(4) + rng.uniform(0, 0.2, (2, 4, 4))  # it pays to agree
    M = np.block([[0 * A, A], [B.T, 0 * B]])
    mixed = np.linalg.solve(M, np.ones(8))
    result = solve(LCP(M, -np.ones(8)), mixed + 1e-3 * rng.normal(size=8))
    assert mixed.min() > 0 and result.x == pytest.approx(mixed)


@pytest.mark.parametrize("as_function", [False, True])
def test_scaling_keeps_both_bounds(as_function):
    problem = LCP(np.eye(2), [-1e9, 1e9], [-3e8, -2e8], [4e8, 5e8])
    if as_function:
        problem = MCP(problem.F, problem.lower, problem.upper)
    start = np.array([1e8, 1e8])
    search = plan.rescaled(plan.Search(problem.for_run(), start, None, 10))
    *_, y = plan.active_set(search.problem, search.start)
    assert list(search.unit * y) == [4e8, -2e8]
