"""Which problems the iterative stages take, and that they solve them without LU."""

import sys
import tracemalloc
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import sparse

from cplib import LCP, MCP, solve
from cplib.numerics import linalg
from cplib.solver import iterative, multigrid
from cplib.solver.iterative import iterative_stages
from tests.solver.grids import dome, inclusions, laplacian, scaled, uneven

PLAIN, MULTIGRID = "conjugate gradients", "multigrid"
needs_pyamg = pytest.mark.skipif(not multigrid.available(), reason="needs PyAMG")
# A size of square grid for each stage.
BOTH = pytest.mark.parametrize(
    ("N", "stage"), [(50, PLAIN), pytest.param(70, MULTIGRID, marks=needs_pyamg)]
)


@pytest.fixture
def no_lu(monkeypatch):
    monkeypatch.setattr(linalg, "splu", lambda *_, **__: pytest.fail("LU was used"))


@pytest.fixture(
    params=[None, SimpleNamespace(ruge_stuben_solver=lambda *_, **__: np.gone)],
    ids=["absent", "broken"],
)
def no_pyamg(request, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyamg", request.param)
    multigrid.available.cache_clear()
    yield
    multigrid.available.cache_clear()


def stages(problem):
    x = np.clip(np.zeros(problem.size), problem.lower, problem.upper)
    return dict(iterative_stages(problem, x, problem.jac(x)))


def assert_solved_by(stage, problem, x0=None, most_steps=20):
    result = solve(problem, x0)
    assert result.success and set(result.history["stage"][1:]) == {stage}
    assert result.nit <= most_steps
    return result


def swirl(N):
    """Return convection along the grid's rows, at a speed that differs between them."""
    slope = sparse.diags_array([-1.0, 1.0], offsets=[-1, 1], shape=(N, N))
    return sparse.kron(sparse.diags_array(np.linspace(-N, N, N)), slope)


@pytest.mark.parametrize(
    ("M", "expected"),
    [
        (laplacian(30), []),
        (laplacian(5000, 1), []),
        (sparse.kronsum(laplacian(4, 1), laplacian(2000, 1)), []),
        (sparse.kronsum(laplacian(2000, 1), laplacian(4, 1)), []),
        (laplacian(50) + swirl(50), []),
        (laplacian(50), [PLAIN]),
        (laplacian(20, 3), [PLAIN]),
        pytest.param(laplacian(70), [MULTIGRID], marks=needs_pyamg),
    ],
    ids=[
        "small",
        "line",
        "band",
        "strip",
        "swirl",
        "square",
        "cube",
        "fine",
    ],
)
def test_the_matrix_chooses_the_stage(M, expected):
    assert list(stages(LCP(M, -np.ones(M.shape[0])))) == expected


@BOTH
def test_a_stage_ends_by_itself_at_the_level_of_rounding(N, stage):
    problem = LCP(*dome(N))
    points = list(stages(problem)[stage])
    assert len(points) < 25 and problem.residual(points[-1]) < 1e-11
    assert all((x >= problem.lower).all() for x in points)


@BOTH
def test_the_steps_do_not_depend_on_the_units(N, stage):
    M, q, lower = dome(N)
    r, c = 10 ** np.random.default_rng(0).uniform(-9, 9, (2, q.size))
    if stage == MULTIGRID:  # its interpolation needs the unknowns in one unit
        c = np.full(q.size, c[0])
    plain = list(stages(LCP(M, q, lower))[stage])
    other = list(stages(LCP(scaled(r, M, c), r * q, lower / c))[stage])
    for k in 0, 3:
        np.testing.assert_allclose(c * other[k], plain[k], atol=1e-3)
    np.testing.assert_allclose(c * other[-1], plain[-1], atol=1e-12)
    assert abs(len(other) - len(plain)) <= 3


@BOTH
def test_bounds_of_every_kind(N, stage, no_lu):
    n = N * N
    kind = np.arange(n) * 4 // n
    lower = np.array([-0.01, -np.inf, -0.01, -np.inf])[kind]
    upper = np.array([0.01, 0.01, np.inf, np.inf])[kind]
    M = laplacian(N).tolil()
    for i in 5, n // 2:  # the row of a fixed unknown may hold anything
        lower[i] = upper[i] = 0.005
        M[i, i] = -7
    q = 20 * np.sin(np.linspace(0, 8 * np.pi, n))
    x = assert_solved_by(stage, LCP(M, q, lower, upper)).x
    assert (x == lower).sum() > 50 and (x == upper).sum() > 50


@pytest.mark.parametrize("sign", [1, -1])
def test_an_unknown_that_is_sent_to_a_bound_lands_on_it(sign):
    rng = np.random.default_rng(0)
    x = sign * rng.uniform(-9, -1, 2500)
    bound = sign * rng.uniform(0.1, 0.2, 2500)
    assert (sign * (x + (bound - x) - bound) < 0).any()  # rounding leaves some short
    bounds = (-np.inf, bound) if sign > 0 else (bound, np.inf)
    problem = LCP(laplacian(50), np.full(2500, -sign * 1e7), *bounds)
    ((_, stage),) = iterative_stages(problem, x, problem.M)
    assert (next(stage) == bound).all()


def test_the_numbering_and_the_shape_of_a_grid_do_not_matter(no_lu):
    M, q, lower = dome(20, 3)
    ball = np.flatnonzero(lower > -0.3)
    runs = []
    for i in ball, np.random.default_rng(0).permutation(ball):
        result = assert_solved_by(PLAIN, LCP(M[i][:, i], q[i], lower[i]))
        runs.append((result.nit, result.x[i.argsort()]))
    assert abs(runs[0][0] - runs[1][0]) <= 1
    np.testing.assert_allclose(runs[0][1], runs[1][1], atol=1e-10)


def test_stiff_inclusions_in_a_cube_need_no_lu(no_lu):
    assert_solved_by(PLAIN, LCP(*inclusions(24, 3)), most_steps=25)


@needs_pyamg
def test_multigrid_gives_up_on_stiff_inclusions_before_it_costs_many_lus(monkeypatch):
    spent, spend = [], iterative.Budget.spend
    watch = lambda budget, products: spent.append(products) or spend(budget, products)
    monkeypatch.setattr(iterative.Budget, "spend", watch)
    problem = LCP(*inclusions(70, 2))
    list(stages(problem)[MULTIGRID])
    assert sum(spent) < 5 * iterative.lu_cost(35, problem.M.nnz)


@pytest.mark.parametrize(
    ("N", "dimensions"), [(25, 3), pytest.param(125, 2, marks=needs_pyamg)]
)
def test_an_unknown_takes_less_than_a_kilobyte(N, dimensions, no_lu):
    problem = LCP(*dome(N, dimensions))
    tracemalloc.start()
    result = solve(problem)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.success and peak < 1000 * problem.size


@BOTH
def test_scaled_rows_of_an_uneven_membrane(N, stage, no_lu):
    _, q, lower = dome(N)
    rows = 10 ** np.random.default_rng(0).uniform(-2, 2, q.size)
    M = scaled(rows, uneven(N) + laplacian(N) / N**2, np.ones(q.size))
    assert_solved_by(stage, LCP(M, q, lower))


@BOTH
def test_a_nonlinear_problem(N, stage, no_lu):
    M, _, lower = dome(N)
    jac = lambda x: M + sparse.diags_array(50 * np.cosh(10 * x))
    problem = MCP(lambda x: M @ x + 5 * np.sinh(10 * x), lower, np.inf, jac)
    assert_solved_by(stage, problem)


@needs_pyamg
def test_multigrid_takes_few_steps_from_any_start(no_lu):
    problem = LCP(*dome(150))
    solution = assert_solved_by(MULTIGRID, problem, most_steps=8).x
    rough = np.random.default_rng(0).uniform(size=solution.size)
    assert_solved_by(MULTIGRID, problem, rough, most_steps=16)
    errors = []
    watch = lambda record: errors.append(abs(record.x - solution).max())
    assert solve(problem, solution * (1 + 1e-7), callback=watch).success
    assert len(errors) <= 4 and max(errors) < 1e-8  # no coarse step spoilt the start


@BOTH
def test_a_jacobian_by_differences(N, stage, no_lu):
    M, _, lower = dome(N)
    problem = MCP(lambda x: M @ x + 5 * np.sinh(10 * x), lower, np.inf, jac_sparsity=M)
    assert_solved_by(stage, problem)


def test_an_ill_conditioned_matrix_on_which_full_steps_would_cycle(no_lu):
    rng = np.random.default_rng(0)
    places = rng.integers(3000, size=(2, 9000))
    B = sparse.csr_array((rng.normal(size=9000), tuple(places)), shape=(3000, 3000))
    M = B.T @ B + 1e-4 * sparse.eye_array(3000)
    assert_solved_by(PLAIN, LCP(M, rng.normal(size=3000), 0, 50), most_steps=40)


def test_without_pyamg_a_fine_square_gets_conjugate_gradients(no_pyamg):
    assert_solved_by(PLAIN, LCP(*dome(70)))


@needs_pyamg
def test_a_time_step_whose_contact_region_moves_far_takes_few_steps():
    """An option on two assets. The diagonal dominates, but coarse levels still pay."""
    half = np.exp(np.linspace(-1, 1, 120)) / 2
    payoff = np.maximum(1 - half[:, None] - half, 0).ravel()
    M = 1.001 * sparse.eye_array(120**2) + 1e-3 * laplacian(120)
    assert_solved_by(MULTIGRID, LCP(M, -payoff, payoff), payoff, most_steps=10)


def test_without_pyamg_a_fine_cube_still_avoids_lu(no_pyamg, no_lu, monkeypatch):
    monkeypatch.setattr(iterative, "SOLID_DEPTH", 10)  # so that 20 points are many
    assert_solved_by(PLAIN, LCP(*dome(20, 3)))


def test_lu_takes_over_when_conjugate_gradients_stall():
    M, q, lower = dome(48)
    result = solve(LCP(M @ M / 48**4, q, lower))  # a stiff plate
    used = result.history["stage"]
    assert result.success and used[1] == PLAIN and used[-1] != PLAIN


@BOTH
def test_an_indefinite_problem_is_still_solved(N, stage):
    M = laplacian(N) - 30 * sparse.eye_array(N * N)  # its least eigenvalue is about -10
    problem = LCP(M, np.ones(N * N), -np.inf, np.inf)
    assert solve(problem).success


@BOTH
def test_a_singular_matrix(N, stage):
    M = laplacian(N)
    floating = M - sparse.diags_array(M @ np.ones(N * N))  # tied nowhere
    _, q, lower = dome(N)
    assert solve(LCP(floating, q + 1, lower)).success  # it rests on the obstacle
    rising = LCP(floating, q - 1, lower)  # and this has no solution
    assert len(list(stages(rising)[stage])) < 50


@BOTH
@pytest.mark.parametrize("tol", [1e-5, 1e-7, 1e-9])
def test_the_last_solve_aims_at_the_tolerance_and_not_far_beyond(N, stage, tol, no_lu):
    result = solve(LCP(*dome(N)), tol=tol)
    assert result.success and set(result.history["stage"][1:]) == {stage}
    assert result.residual > tol / 1000
