"""Chapters 9 and 10, changed as their text invites."""

import os

import pytest

from .harness import assert_calm, code_cells, edited, run_cells, run_edited

FORMULA = "sp.sqrt(A**2 + B**2 + 2 * mu**2)"
LAMBDA = "tau * norm(value) / (1 + G(value) ** 2) * value[1:]"
EXAMPLE = "cplib.NCP.from_sympy([sp.atan(x - 1)], [x])"
SLOW = "plots.explore", "def least", "try_change", "# Table: ten random", "check_"


def run_quickly(old, new, last="# Plot: the error"):
    """Run an edited chapter 9 as far as the cell with `last`, less its slow cells."""
    cells = edited("09", {old: new})
    (end,) = [k for k, cell in enumerate(cells) if last in cell.source]
    quick = [c for c in cells[: end + 1] if not any(s in c.source for s in SLOW)]
    outcome = run_cells(quick)
    assert outcome.error is None and not outcome.failed
    assert_calm(outcome)
    return outcome


def table_work(outcome, count="nit"):
    """Add up a count over the chapter's six random problems: ours, then cplib's."""
    cplib = outcome.names["cplib"]
    totals = []
    for method in outcome.names["smoothing_newton"], cplib.smoothing_newton:
        examples = [
            cplib.examples.liu_family(n, s) for n in (50, 100) for s in range(3)
        ]
        runs = [method(e.problem, e.starts[0]) for e in examples]
        assert all(run.success for run in runs)
        totals.append(sum(run[count] for run in runs))
    return totals


def test_chks_smoothing_takes_one_edit_and_converges_quadratically():
    outcome = run_edited("09", FORMULA, "sp.sqrt((a - b) ** 2 + 4 * mu**2)")
    ours, theirs = table_work(outcome)
    assert 0.4 < ours / theirs < 0.65
    assert outcome.names["run"].success and outcome.names["run"].nit <= 10
    assert min(outcome.names["orders"]) > 1.7
    assert outcome.noted("takes the same steps")
    for words in "these blocks", "Lemma", "All ten runs", "Every run":
        assert not outcome.noted(words)
    a, b, mu, R = (outcome.names[name] for name in ("a", "b", "mu", "R_"))
    assert outcome.names["zero_set"].equals(4 * (a * b - mu**2))
    assert outcome.names["phi_a"] == 1 - (a - b) / R
    assert outcome.names["phi_mu"] == -4 * mu / R


def test_an_example_that_is_not_p0_fails_from_some_starts():
    outcome = run_edited("09", "sp.atan(x - 1)", "(x - 1) ** 2 - 1.01")
    assert not outcome.skipped
    assert {run.success for run in outcome.names["runs"]} == {True, False}
    for words in "hyperbola", "these blocks", "same steps", "Lemma":
        assert not outcome.noted(words)


def test_a_linear_example_in_three_unknowns_is_solved_without_its_figures():
    problem = "cplib.LCP([[2, 1, 0], [1, 2, 0], [0, 0, 1]], [-1, 1, -2])"
    outcome = run_edited("09", EXAMPLE, problem)
    assert outcome.names["run"].x == pytest.approx([0.5, 0, 2], abs=1e-6)
    assert len(outcome.skipped) == 3 and outcome.noted("needs one unknown")


def test_the_derived_jacobian_follows_a_changed_equation():
    outcome = run_quickly("- y + mu * x", "- y + 3 * mu * x", "# Check: jacobian")
    assert outcome.names["H_prime"][1, 0] == 3 * outcome.names["x1"]
    assert outcome.noted("[(2, 1), (2, 2)]")  # the blocks that `jacobian` must follow


def test_the_same_phi_written_another_way_changes_no_statement():
    outcome = run_quickly("formula = a + b", "formula = A + B", "# Check: jacobian")
    assert not outcome.notes


def test_the_usual_merit_function_changes_little():
    old = "value[0] + norm(value[1:])"
    ours, theirs = table_work(run_quickly(old, "norm(value)", "# Live: Algorithm 6"))
    assert abs(ours - theirs) <= 0.15 * theirs


def test_a_linear_lambda_breaks_lemmas_8_and_13_and_the_rate_but_not_lemma_9():
    outcome = run_quickly(LAMBDA, "0.3 * value[1:]")  # the check's tau is 0.3
    merits = outcome.names["run"].history["G"]
    assert merits[-1] / merits[-2] == pytest.approx(0.3, abs=0.01)
    ours, theirs = table_work(outcome)
    assert ours > theirs
    assert outcome.noted("Lemma 8") and outcome.noted("Lemma 13")
    assert outcome.noted("correct digits doubles")
    assert not outcome.noted("Lemma 9")


def test_an_unbounded_lambda_breaks_lemma_9():
    assert run_quickly(" / (1 + G(value) ** 2)", "", "# Check: Lemmas 8").noted(
        "Lemma 9"
    )


def test_a_coarser_search_takes_more_steps_and_fewer_evaluations():
    outcome = run_quickly("delta=0.8", "delta=0.2", "# Live: Algorithm 6")
    ours, theirs = table_work(outcome)
    assert ours > 1.3 * theirs
    ours, theirs = table_work(outcome, "nfev")
    assert ours < theirs


def test_a_wrong_jacobian_is_noticed():
    assert run_quickly("[v + y,", "[v,", "# Check: jacobian").noted("[(3, 1)]")


def test_a_sign_in_the_right_hand_side_gives_a_run_of_no_steps():
    outcome = run_quickly("right = -H(problem, z)", "right = H(problem, z)")
    assert outcome.names["run"].nit == 0
    assert outcome.noted("Six steps")


@pytest.mark.skipif("LONG" not in os.environ, reason="takes minutes; set LONG=1")
def test_what_chapter_10_says_of_sixty_seeds():
    cells = code_cells("10")
    (cell,) = [cell for cell in cells if cell.source.count("draws = {")]
    cell.source = cell.source.replace("draws.items()", "[(n, 60) for n in draws]")
    outcome = run_cells(cells)
    assert outcome.error is None
    names = outcome.names
    interval = [names[name] for name in ("low", "ratio", "high")]
    assert interval == pytest.approx([0.99, 1.10, 1.22], abs=0.01)
    assert sum(map(len, names["ours"].values())) == 420 - 6
    median = names["np"].median
    medians = [median(names["ours"][n]) for n in names["sizes"]]
    assert median(names["printed"] / medians) == pytest.approx(1.12, abs=0.01)
    wins = [names["wins"](n, range(60)) for n in (50, 100, 200)]
    assert wins == pytest.approx([50, 30, 30], abs=4)
