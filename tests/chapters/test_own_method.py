"""Chapter 15, with other penalties and with functions that are valid or not."""

import numpy as np
import pytest

from .harness import edited, run_cells, run_edited

FORMULA = "formula = careful - penalty"


def scores(outcome):
    """Return the runs solved with the reader's function, and with the usual one."""
    solved = outcome.names["contest"].solved
    return solved["memory 5, my φ"], solved["memory 5"]


def test_a_heavy_penalty_is_valid_and_hardly_moves_the_score():
    outcome = run_edited("15", "sp.Max(b, 0) / 10", "sp.Max(b, 0) * 100")
    assert not outcome.names["report"].failed
    assert outcome.names["mine"](3, 4) == pytest.approx(-1202)
    work = outcome.names["contest"].work
    changed = np.not_equal(work["memory 5, my φ"], work["memory 5"])
    assert changed.mean() > 0.3  # so the scores are those of different runs
    mine, usual = scores(outcome)
    assert abs(mine - usual) <= 4
    assert outcome.noted("0.6 - 1 - 0.4 = -0.8")


def test_the_minimum_reaches_every_later_cell():
    outcome = run_edited("15", FORMULA, "formula = sp.Min(a, b)")
    assert list(outcome.names["report"].failed) == ["smooth square"]
    for row in outcome.names["kept"]:
        x = row.case.x0
        value = np.minimum(x, row.case.problem.F(x))
        if row.result.history:  # a run that raised has none
            assert row.result.history[0].merit == pytest.approx(value @ value / 2)
    assert outcome.noted("Our method solves all five")
    mine, usual = scores(outcome)
    assert mine < usual - 4


def test_a_product_is_refuted_and_still_runs_to_the_end():
    outcome = run_edited("15", FORMULA, "formula = a * b")
    assert outcome.names["report"].failed["zero nowhere else"] == (-1, 0)
    assert outcome.noted("every check passes")
    assert scores(outcome)[0] < len(outcome.names["plain"].runs["full steps"]) / 2


def run_up_to(words, edits):
    """Run the edited chapter as far as the cell that holds some words."""
    cells = edited("15", edits)
    last = next(i for i, cell in enumerate(cells) if words in cell.source)
    outcome = run_cells(cells[: last + 1])
    assert (outcome.error, outcome.failed) == (None, {})
    return outcome


def test_a_function_that_is_often_undefined_gets_through_the_table():
    undefined = {FORMULA: "formula = sp.sqrt(a * b) + sp.log(a)"}
    outcome = run_up_to("Our method solves all five", undefined)
    assert "finite, with correct derivatives" in outcome.names["report"].failed
    assert outcome.noted("Our method solves all five")


@pytest.mark.parametrize("start", [[3], [3, 0, 1]])
def test_another_example_of_any_size_is_solved_and_noted(start):
    own = {
        'examples["kojshin"].problem': "cplib.NCP(lambda x: x**3 + x - 2)",
        "x0 = [1, 1, 1, 1]": f"x0 = {start}",
    }
    outcome = run_up_to("# Check: the first run", own)
    assert outcome.names["first_run"].x == pytest.approx(np.ones(len(start)), abs=1e-6)
    assert outcome.noted("rises of the residual")
