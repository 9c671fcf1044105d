"""The coarse problem and the V-cycle, on their own."""

import numpy as np
import pytest
from scipy import sparse

from cplib.numerics.linalg import with_short_indices
from cplib.solver import multigrid
from cplib.solver.conjugate import Budget, Quadratic, active_set_step
from tests.solver.grids import dome_energy, laplacian

pytest.importorskip("pyamg")


def coarsen(A):
    return multigrid.coarsen(with_short_indices(sparse.csr_array(A)))


def test_the_v_cycle_is_symmetric_and_definite_on_the_free_unknowns():
    model = dome_energy(12)
    free = model.free
    cycle = multigrid.v_cycle(coarsen(model.A), free)
    B = np.column_stack([cycle(unit) for unit in np.eye(144)])
    np.testing.assert_allclose(B, B.T, atol=1e-15)
    assert not B[~free].any()
    assert np.linalg.eigvalsh(B[np.ix_(free, free)]).min() > 0


def step(model, levels, cycles):
    budget = Budget(cycles * multigrid.CYCLE_COST)
    solve = multigrid.preconditioned(model.A, model.diagonal, levels, budget)
    return active_set_step(model, solve, 1e-4)


@pytest.mark.parametrize("N", [30, 120])
def test_a_few_cycles_suffice_on_any_grid(N):
    model = dome_energy(N)
    levels = coarsen(model.A)
    assert step(model, levels, 8) is not None and step(model, levels, 1) is None


def test_the_coarse_step_finds_nearly_the_right_contact_region():
    model = dome_energy(100)
    levels = coarsen(model.A)
    d = solution = multigrid.coarse_step(levels, model)
    assert (d >= model.lower).all()
    for _ in range(8):
        solution = solution + step(model.after(solution), levels, 20)
    before, coarse, right = (model.after(e).free for e in (0 * d, d, solution))
    assert (before != right).sum() > 1000 and (coarse != right).sum() < 100
    assert model.energy(d) < 0.95 * model.energy(solution)


def test_the_coarse_step_treats_a_ceiling_as_it_does_a_floor():
    floor = dome_energy(30)
    ceiling = Quadratic(floor.A, floor.diagonal, -floor.g, -floor.upper, -floor.lower)
    d, e = (multigrid.coarse_step(coarsen(m.A), m) for m in (floor, ceiling))
    np.testing.assert_allclose(e, -d, atol=1e-14)


def test_a_coarse_level_exposes_an_indefinite_matrix():
    assert coarsen(laplacian(40) - 500 * sparse.eye_array(1600)) == []
