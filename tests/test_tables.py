"""Re-running printed tables, and the helpers that display them."""

import numpy as np
import pytest
import sympy as sp

import cplib
from cplib.book import display
from cplib.book.symbolic import assert_equal, assert_matches
from cplib.tables import TABLES, rerun


def test_all_printed_results_are_in_the_package():
    counts = {}
    for name, table in TABLES.items():
        paper = name.split("-")[0]
        counts[paper] = counts.get(paper, 0) + len(list(table.cases()))
    assert counts == {"du": 19, "pang": 18, "wang": 108, "liu": 21}


def test_a_readers_function_gets_the_settings_that_it_takes():
    seen = []

    def mine(problem, x0, p):
        seen.append(p)
        return cplib.solve(problem, x0).x

    run = rerun("wang-6.4", mine)
    assert seen == [1.2, 2, 5, 10] * 5
    assert all(row.result.success for row in run.rows)
    assert run.count("differs") == 20  # it reports no steps


@pytest.mark.parametrize("name", ["du-4", "pang-4.2", "wang-6.5"])
def test_solve_can_run_a_table(name):
    assert all(row.result.success for row in rerun(name, cplib.solve).rows)


def test_failures_are_rows_with_reasons():
    def broken(problem, x0):
        raise RuntimeError("<oops>")

    run = rerun("wang-6.2", broken)
    assert run.count("failed: RuntimeError: <oops>") == 20
    assert "&lt;oops&gt;" in run._repr_html_()
    assert rerun("wang-6.2", maxiter=1).count("failed: iteration limit") == 20
    assert rerun("wang-6.2", lambda problem, x0: x0 * np.nan).count("failed: non") == 20


def test_the_solution_reached_is_part_of_the_verdict():
    table = TABLES["wang-6.2"]
    printed = {"k": 8, "degenerate": True}
    assert table.judge(printed, printed) == "match"
    assert table.judge(printed, {"k": 8, "degenerate": False}) == "differs"


def test_bad_requests_are_named():
    with pytest.raises(ValueError, match="choose from .*wang-6.1"):
        rerun("6.1")
    with pytest.raises(TypeError, match="no option 'gama'"):
        rerun("wang-6.2", gama=2)
    assert "gamma must lie in" in rerun("wang-6.2", gamma=0.5).rows[0].verdict


def test_a_long_run_shows_progress(monkeypatch, capsys):
    clock = iter([0, 0.5, 2, 3])
    monkeypatch.delenv("CPLIB_STRICT")
    monkeypatch.setattr("cplib.formatting.monotonic", lambda: next(clock))
    assert list(display.progress("abc", 3, "work")) == list("abc")
    assert capsys.readouterr().err == "\rwork: 2 of 3\rwork: 3 of 3\n"


def test_a_false_claim_fails_a_test_and_informs_a_reader(monkeypatch, capsys):
    with pytest.raises(AssertionError, match="it is so"):
        display.claim(False, "it is so")
    monkeypatch.delenv("CPLIB_STRICT")
    display.claim(False, "it is so", 2 / 3)
    note = 'Note. The text says "it is so". In this run we find: 0.6667.\n'
    assert capsys.readouterr() == (note, "")


def test_the_symbolic_checks_can_fail():
    t = sp.Symbol("t")
    with pytest.raises(AssertionError, match="differ by"):
        assert_equal(sp.Matrix([t, t]), sp.Matrix([t, t**2]))
    with pytest.raises(AssertionError):
        assert_matches(sp.sin(t), lambda t: t, {t: (0, 0.01)})
