"""`compare` judges every method alike, in one process or several."""

import multiprocessing
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.optimize import OptimizeResult

import cplib
from cplib.analysis.comparison import compare
from cplib.book.profiles import plot_profiles
from cplib.examples import Example
from cplib.examples.standard import collection


def line(jac=None):
    return Example("line", cplib.NCP(lambda x: x - 2, jac), [[0, 0], [5, 5]])


def spending(*calls):
    """Make a method that solves `line` with so many calls from each start."""

    def method(problem, x0):
        budget = calls[int(x0[0] > 0)]
        for k in range(budget or 0):
            problem.F(x0 + k)
        return x0 if budget is None else [2, 2]

    return method


def outcomes(comparison):
    return [
        (run.method, run.example.name, run.start, run.result.reason, run.work())
        for runs in comparison.runs.values()
        for run in runs
    ]


@pytest.fixture
def race():
    methods = {"a": spending(2, 9), "b": spending(4, 3), "c": spending(2, None)}
    return compare(methods, [line()])


def test_profile_and_summary(race):
    assert race.solved == {"a": 2, "b": 2, "c": 1}
    assert race.ratios["a"].tolist() == [1, 3]
    assert race.profile(1) == {"a": 0.5, "b": 0.5, "c": 0.5}
    assert race.profile(2) == {"a": 0.5, "b": 1, "c": 0.5}
    assert race.profile(np.inf) == {"a": 1, "b": 1, "c": 0.5}
    assert race.summary().rows[2] == ["c", "1 of 2", "1", "1", "2"]
    assert "1 of 2" in repr(race) and "<table>" in race._repr_html_()
    assert race.failures().rows == [["c", "line", "1", "stalled"]]
    assert race.failures("a").rows == []


def test_the_picture_is_the_profile(race):
    ax = Figure().subplots()
    plot_profiles(ax, race, largest=8)
    assert [curve.get_label() for curve in ax.lines] == ["a", "b", "c"]
    for curve in ax.lines:
        for factor, height in curve.get_xydata():
            assert race.profile(factor)[curve.get_label()] == height


def test_a_run_that_nobody_solves_still_counts():
    assert compare({"c": spending(2, None)}, [line()]).profile(np.inf) == {"c": 0.5}


@pytest.mark.parametrize("jac", [None, lambda x: np.eye(2)])
def test_a_jacobian_costs_n_evaluations_however_it_is_got(jac):
    def newton(problem, x):
        return x - np.linalg.solve(problem.jac(x), problem.F(x))

    at_zero, away = compare({"n": newton}, [line(jac)], tol=1e-6).work["n"]
    assert away == 3
    assert at_zero == (3 if jac else 4)  # at 0, one more call tests the step


def test_failures_have_reasons():
    def raises(problem, x0):
        raise RuntimeError("oops")

    def explodes(problem, x):
        while True:
            yield x
            x = 1e200 * (x + 1)

    def wanders(problem, x):
        while True:
            yield (x := x + 3)

    methods = {
        "raises": raises,
        "explodes": explodes,
        "wanders": wanders,
        "boasts": lambda problem, x0: OptimizeResult(x=x0, success=True),
        "misshapen": lambda problem, x0: [1, 2, 3],
    }
    comparison = compare(methods, [line()], maxiter=7)
    assert not any(comparison.solved.values())
    assert [row[3] for row in comparison.failures().rows[::2]] == [
        "RuntimeError: oops",
        "non finite",
        "iteration limit",
        "stalled",
        "ValueError: the method's answer has length 3, but should have 2",
    ]
    assert comparison.runs["wanders"][0].result.nit == 7


def test_every_method_stops_on_the_same_residual():
    flat = Example("flat", cplib.NCP(lambda x: (x - 1) ** 2), [[2]])
    method = partial(cplib.smoothing_trust_region, p=3)
    assert not method(flat.problem, [2], tol=1e-10).success
    assert compare({"p = 3": method}, [flat], tol=1e-10).solved == {"p = 3": 1}


def test_a_bare_generator_takes_options_through_partial():
    def relax(problem, x, *, step=0.0):
        while True:
            yield x
            x = x - step * problem.F(x)

    methods = {"stuck": relax, "moving": partial(relax, step=0.5)}
    assert compare(methods, [line()], maxiter=40).solved == {"stuck": 0, "moving": 2}


def test_a_method_cannot_spoil_the_next_one():
    def vandal(problem, x0):
        x0[:] = np.nan
        return x0

    example = line()
    assert compare({"v": vandal, "s": cplib.solve}, [example]).solved["s"] == 2
    assert example.starts[0].tolist() == [0, 0]


def test_where():
    comparison = compare({"solve": cplib.solve}, [line(), cplib.examples.ahn(3)])
    assert comparison.where(lambda e: "sparse" in e.tags).solved == {"solve": 1}
    with pytest.raises(ValueError, match="no example"):
        comparison.where(lambda e: False)


def test_progress_is_shown(monkeypatch, capsys):
    monkeypatch.delenv("CPLIB_STRICT", raising=False)
    clock = iter(range(0, 100, 2))
    monkeypatch.setattr("cplib.formatting.monotonic", lambda: next(clock))
    compare({"a": spending(1, 1)}, [line()])
    assert capsys.readouterr().err == "\rruns: 1 of 2\rruns: 2 of 2\n"


def test_workers_give_the_same_answers_on_the_whole_collection():
    @cplib.method()
    def local(problem, x, *, step=0.1):
        yield x - step * problem.F(x)

    methods = {"Du": cplib.generalized_newton, "local": local}
    serial = compare(methods, maxiter=2)
    assert len(serial.runs["Du"]) == sum(len(e.starts) for e in collection())
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        spawned = compare(methods, maxiter=2, workers=pool.map)
    assert outcomes(spawned) == outcomes(serial)
    assert outcomes(compare(methods, maxiter=2, workers=2)) == outcomes(serial)


def test_what_cannot_be_pickled_runs_here_or_in_threads():
    lock = threading.Lock()
    methods = {"locked": lambda problem, x0: lock and [2, 2]}
    with multiprocessing.Pool(1) as pool, pytest.warns(match="cannot go to a worker"):
        assert compare(methods, [line()], workers=pool.map).solved == {"locked": 2}
    with ThreadPoolExecutor(2) as pool:
        assert compare(methods, [line()], workers=pool.map).solved == {"locked": 2}


CELL = """
import multiprocessing, os, sys
multiprocessing.set_start_method({start!r})
if not {cloudpickle}:
    sys.modules["cloudpickle"] = None
import cplib

pace = 1.0

@cplib.method()
def mine(problem, x):
    yield {{"x": x - pace * problem.F(x), "process": os.getpid()}}

example = cplib.examples.Example("line", cplib.NCP(lambda x: x - 2), [[0.0]])
(run,) = cplib.compare({{"mine": mine}}, [example], workers=2).runs["mine"]
print(run.result.success, run.result.history[0].process != os.getpid())
"""


@pytest.mark.parametrize(
    ("start", "cloudpickle", "parallel"),
    [
        ("spawn", True, True),
        ("fork", False, True),
        ("spawn", False, False),
    ],
)
def test_workers_run_what_a_cell_defines(start, cloudpickle, parallel):
    if start not in multiprocessing.get_all_start_methods():
        pytest.skip(f"this system has no {start}")
    cell = CELL.format(start=start, cloudpickle=cloudpickle)
    command = [sys.executable, "-c", cell]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert done.stdout.split() == ["True", str(parallel)], done.stderr
    assert ("install cloudpickle" in done.stderr) != parallel


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"methods": [cplib.solve]}, TypeError, "dict of functions"),
        ({"methods": {"a": "auto"}}, TypeError, "dict of functions"),
        ({"methods": {}}, ValueError, "methods is empty"),
        ({"examples": []}, ValueError, "examples is empty"),
        ({"examples": [line().problem]}, TypeError, "wrap a problem"),
        ({"tol": -1}, ValueError, "tol"),
        ({"maxiter": 1.5}, ValueError, "maxiter"),
        ({"workers": 0}, ValueError, "workers"),
        ({"workers": "two"}, ValueError, "workers"),
    ],
)
def test_bad_arguments(arguments, error, words):
    with pytest.raises(error, match=words):
        compare(**{"methods": {"a": cplib.solve}, "examples": [line()]} | arguments)
