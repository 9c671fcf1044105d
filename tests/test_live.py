"""The helpers that keep a chapter running after a reader's change."""

import numpy as np
import pytest
import sympy as sp

import cplib
from cplib.book import live
from cplib.book.symbolic import claim_equal

PROBLEM = cplib.LCP([[2.0]], [-2.0])


@cplib.method()
def gives_up(problem, x):
    yield x


@cplib.method(maxiter=400)
def diverges(problem, x):
    while True:
        yield {"x": x, "t": 1.0}
        x = 1e3 * x


@pytest.mark.parametrize("method", [gives_up, diverges])
def test_a_failed_run_can_be_shown(method, monkeypatch):
    monkeypatch.setattr(live.plt, "show", lambda: live.plt.gcf().canvas.draw())
    run = method(PROBLEM, [5.0])
    assert np.isnan(live.field(run, "kind")).all()
    assert np.isnan(live.order(run.history["residual"]))
    assert live.distance(run, cplib.generalized_newton(PROBLEM, [5.0])) == np.inf
    assert len(live.steps(run, {"t": "t"}).rows) <= live.MOST_STEPS + 1
    cases = {"mine": (PROBLEM, [5.0])}
    (row,) = live.try_change(method, cplib.generalized_newton, [], cases).rows
    assert (row[1], row[3]) == ("solved", run.reason)
    live.plt.close("all")


def test_a_checker_names_the_line_of_an_error_in_the_answer(capsys):
    def answer(x):
        return 1 / x

    live.checker(lambda function: function(0))(answer)
    printed = capsys.readouterr().out
    assert "ZeroDivisionError" in printed and "return 1 / x" in printed


def test_unequal_formulas_get_one_note_with_a_counterexample(monkeypatch, capsys):
    t = sp.Symbol("t", positive=True)
    with pytest.raises(AssertionError, match="differ by .* at t = "):
        claim_equal(t**2, t, "they agree")
    monkeypatch.delenv("CPLIB_STRICT")
    claim_equal(sp.sqrt(t**2), t, "they agree")
    claim_equal(sp.Matrix([t, t]), sp.zeros(2, 1), "they vanish")
    (note,) = capsys.readouterr().out.splitlines()
    assert "they vanish" in note
