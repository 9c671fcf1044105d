"""Chapter 16, with the changes that it suggests and with a wrong formula."""

import numpy as np

import cplib

from .harness import code_cells, run_cells, run_edited


def runs(outcome):
    """Run the reader's method on the cases of "Try your change"."""
    method = outcome.names["lemke_method"]
    return [method(*case, maxiter=100) for case in outcome.names["cases"].values()]


def test_another_covering_vector_shortens_murtys_path_and_keeps_the_answers():
    outcome = run_edited("16", "d = np.ones(n)", "d = np.linspace(2, 1, n)")
    for run, case in zip(runs(outcome), outcome.names["cases"].values()):
        assert np.allclose(run.x, outcome.names["textbook"](*case).x)
    assert runs(outcome)[-1].nit < 64 and outcome.noted("2^n pivots")


def test_without_the_rule_for_ties_one_problem_cycles():
    outcome = run_edited("16", "2 * n, lexicographic_test", "2 * n, ratio_test")
    reasons = [run.reason for run in runs(outcome)]
    assert reasons == ["solved", "solved", "iteration limit", "solved", "solved"]
    assert outcome.noted("The problem that cycled")


def test_the_greatest_ratio_leads_to_rays():
    outcome = run_edited("16", "min(falling, key=ratios", "max(falling, key=ratios")
    *others, murty = runs(outcome)
    assert {run.reason for run in others} == {"ray"}
    assert murty.success and murty.nit == 2
    assert outcome.noted("finds a solution whenever there is one")


def test_another_example_game_and_law_of_friction_carry_through():
    edits = {
        "[[2, 1], [1, 2]], [-5, -4]": "np.eye(3), [-1, 1, -2]",
        "[[2, 3], [1, 10]]": "[[2, 3, 1], [1, 2, 3], [3, 1, 2]]",
        "[mu, -1, -1, 0]": "[2 * mu, -1, -1, 0]",
    }
    outcome = run_edited("16", edits)
    assert np.allclose(outcome.names["run"].x, [1, 0, 2])
    assert np.allclose(outcome.names["equilibria"]["label 0"], 1 / 3)
    assert outcome.noted("needs two unknowns")
    assert outcome.noted("The dots lie on the closed form")
    assert not outcome.noted("after pivot 2") and not outcome.noted("meets a ray")


def test_a_rule_for_ties_that_moves_q_the_other_way_is_noticed():
    outcome = run_edited("16", "tableau[i, :n])", "-tableau[i, :n])")
    assert outcome.noted("it settles ties and nothing else")


def test_raising_the_wrong_variable_of_the_label_is_noticed():
    outcome = run_edited("16", "label + n if label in basis else label", "label + n")
    assert outcome.noted("the same label retraces the walk")


def test_the_josephy_newton_step_may_be_solved_for_but_not_skipped(capsys):
    cells = code_cells("16")
    needed = [c for c in cells if "live.start" in c.source or "def check_4" in c.source]
    check = run_cells(needed).names["check_4"]
    check(lambda p, x: x + cplib.lemke(cplib.LCP(p.jac(x), p.F(x), lower=-x)).x)
    check(lambda p, x: cplib.solve(p, x).x)
    right, wrong = capsys.readouterr().out.splitlines()
    assert right == "Correct." and wrong.startswith("Not yet: step 1")
