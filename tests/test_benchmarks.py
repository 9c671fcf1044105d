"""The benchmark's problems, its runner, and the pages that quote its results."""

import importlib
import sys
from pathlib import Path

import numpy as np
import pytest

import cplib

BENCHMARKS = Path(__file__).parents[1] / "benchmarks"


@pytest.fixture
def module(monkeypatch):
    """Import one of the benchmark's scripts, and forget them all afterwards."""
    monkeypatch.syspath_prepend(BENCHMARKS)
    yield importlib.import_module
    for path in BENCHMARKS.glob("*.py"):
        sys.modules.pop(path.stem, None)


def test_the_benchmarks_problems_are_the_librarys(module):
    workloads = module("workloads")
    pairs = [
        (workloads.liu(20), cplib.examples.liu_family(20, seed=0).problem),
        (workloads.kojima_shindo(1), cplib.examples.kojshin().problem),
    ]
    for w, problem in pairs:
        x = w.x0 + np.arange(w.x0.size)
        np.testing.assert_allclose(w.F(x), problem.F(x))
        np.testing.assert_allclose(w.jac(x), problem.jac(x))


def test_the_cube_has_the_laplacian_and_the_dome(module):
    w = module("workloads").cube(5)
    centre = 62
    assert w.lower[centre] == 0.2
    assert w.F(w.lower)[centre] == pytest.approx(12)  # 4 in each direction


def test_the_mesh_has_the_laplacian(module):
    w = module("workloads").mesh(400)
    inner = w.lower > 0
    # -Laplacian is 8 for the dome, and each point stands for 1/n of the disc.
    assert np.median(w.F(w.lower)[inner]) == pytest.approx(8 * np.pi / 4, rel=0.2)


@pytest.mark.parametrize("solver", ["cplib", "loop"])
def test_a_run_of_dates_prices_the_put(module, solver):
    w = module("workloads").put(201)
    solve, _ = getattr(module("solvers"), f"{solver}_solver")(w, "solve", 1e-8)
    values, _ = module("worker").march(w, solve)
    assert values[100] == pytest.approx(6.09, abs=0.02)  # chapter 13's binomial tree


def test_a_peer_need_be_no_more_accurate_than_solve(module, monkeypatch):
    run, asked = module("run"), {}

    def fastest(workload, argument, solver, variants, tol):
        asked[solver, argument] = tol
        return {"variant": variants[0], "seconds": 1, "residual": 10.0**-argument}

    monkeypatch.setattr(run, "installed", lambda solver: True)
    monkeypatch.setattr(run, "fastest", fastest)
    run.measure(module("cases").dense("", "liu", 7, 12))
    assert (asked["petsc", 7], asked["petsc", 12]) == (1e-7, run.TOL)


def test_the_solvers_take_turns_and_the_least_time_counts(module, monkeypatch):
    run, order = module("run"), []

    def fastest(workload, argument, solver, variants, tol):
        order.append(solver)
        seconds = 1 if order.count(solver) == 3 else 2
        return {"variant": variants[0], "seconds": seconds, "residual": 0}

    monkeypatch.setattr(run, "installed", lambda solver: solver != "scipy")
    monkeypatch.setattr(run, "fastest", fastest)
    row = run.measure(module("cases").dense("", "liu", 7))
    assert order == ["cplib", "petsc"] * (1 + run.ROUNDS)
    assert row["cplib"][0]["seconds"] == row["petsc"][0]["seconds"] == 1


def test_the_pages_state_the_saved_results(module):
    report = module("report")
    for path, text in report.pages(report.load()).items():
        same = path.read_text(encoding="utf-8") == text
        assert same, f"{path.name} is out of date: run `python benchmarks/report.py`"


def test_every_case_is_saved(module):
    cases, saved = module("cases"), module("report").load()
    assert list(saved["newton"]) == list(cases.NEWTON)
    assert list(saved["pivoting"]) == list(cases.PIVOTING)
    assert list(saved["series"]) == list(cases.SERIES)


def test_saving_a_subset_keeps_the_other_results(module, monkeypatch):
    run, report = module("run"), module("report")
    before, saved = report.load(), []
    outcome = {"variant": "new", "seconds": 1.0, "residual": 0.0, "version": "1"}
    monkeypatch.setattr(sys, "argv", ["run.py", "cube32", "--save"])
    monkeypatch.setattr(run, "machine", lambda: {"hardware": before["hardware"]})
    monkeypatch.setattr(run, "installed", lambda solver: solver != "petsc")
    monkeypatch.setattr(run, "fastest", lambda *case: outcome)
    monkeypatch.setattr(report, "save", saved.append)
    run.main()
    title = before["newton"]["cube32"]["title"]
    before["newton"]["cube32"] = {
        "title": title,
        "cplib": [outcome],
        "scipy": [outcome],
    }
    assert saved == [before]


def test_a_variant_that_fails_is_passed_over(module):
    outcome = module("run").fastest("kojima_shindo", 1, "scipy", ["none", "hybr"])
    assert outcome["variant"] == "hybr"
