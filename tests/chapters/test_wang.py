"""Chapter 7, with the changes that it suggests and with some likely slips."""

import numpy as np
import pytest
import sympy as sp
from numpy.linalg import norm
from scipy.optimize import minimize_scalar

import cplib
from cplib.tables import rerun

from .harness import assert_calm, code_cells, edited, run_cells, run_edited

NORM = "(abs(a) ** p + abs(b) ** p + mu**p) ** (1 / p)"
ON_FIXED_PROBLEMS = [
    "unit circle",
    "its Jacobian is",
    "gives equality",
    "takes the same steps",
]


def results(method, table):
    return [row.result for row in rerun(table, method, maxiter=60).rows]


def run_without_figures(edits, keep=()):
    """Run chapter 7 up to "Try your change", without the plots that are not kept."""
    cells = []
    for cell in edited("07", edits):
        if "live.try_change" in cell.source:
            break
        label = cell.source.partition("\n")[0]
        if not label.startswith("# Plot") or any(words in label for words in keep):
            cells.append(cell)
    outcome = run_cells(cells)
    assert outcome.error is None and not outcome.failed
    assert_calm(outcome)
    return outcome


def test_textbook_rejection_takes_one_edit_and_solves_table_6_2():
    outcome = run_without_figures({"step_length(psi, slope=value @ J @ d)": "0.0"})
    runs = results(outcome.names["wang_method"], "wang-6.2")
    original = results(cplib.smoothing_trust_region, "wang-6.2")
    assert sum(run.success for run in runs) == 20
    assert {h.t for run in runs for h in run.history[1:]} == {0, 1}
    assert sum(run.nit for run in runs) > 2 * sum(run.nit for run in original)
    assert outcome.noted("takes the same steps")

    runs = results(outcome.names["wang_method"], "wang-6.4")
    sizes = [abs(run.x).max() for run in runs if not run.success]
    assert 2 <= len(sizes) <= 5 and np.median(sizes) > 1000


def test_merely_halving_mu_converges_linearly():
    rule = "min(mu / 2, ALPHA * beta / (2 * kappa), xi, beta**2 / 2)"
    outcome = run_without_figures(
        {rule: "mu / 2"}, keep=["best step", "local convergence"]
    )
    assert outcome.names["run"].success
    assert np.allclose(outcome.names["orders"][:3], 1, atol=0.1)


def test_another_smoothing_function_carries_through_the_derivations():
    smoothed_min = {NORM: "sp.sqrt((a - b)**2 + 4 * mu**2)"}
    outcome = run_without_figures(smoothed_min)
    names = outcome.names
    assert names["wang_method"](names["example"], [3, -1]).nit == 6
    runs = results(names["wang_method"], "wang-6.2")
    assert 5 <= sum(not run.success for run in runs) <= 12
    assert not outcome.noted("its Jacobian is")
    assert sp.simplify(names["xi"] + names["zeta"]) == 0
    assert outcome.noted("unit circle") and outcome.noted("a multiple of")
    assert names["leading"].subs(names["epsilon"], sp.Rational(1, 10)) == 0


def test_a_third_unknown_leaves_out_only_the_figures_of_the_plane():
    edits = {"x2 - 3])": "x2 - 3, x3 + x1 - 2])", "[x1, x2])": "[x1, x2, x3])"}
    outcome = run_edited("07", edits)
    assert np.allclose(outcome.names["run"].x, [1, 1, 1])
    assert len(outcome.skipped) == 3 and outcome.noted("needs two unknowns")
    assert not any(map(outcome.noted, ON_FIXED_PROBLEMS))


def test_the_dogleg_can_replace_the_trust_region_step():
    cells = code_cells("07")
    (step,) = [c.source for c in cells if "def trust_step" in c.source]
    (dogleg,) = [c.source for c in cells if "def dogleg_step" in c.source]
    dogleg = dogleg[dogleg.index("def ") : dogleg.index("check_4")]
    body = step[step.index("GAMMA") :]
    outcome = run_without_figures({body: dogleg.replace("dogleg_step", "trust_step")})
    assert outcome.names["run"].success and "GAMMA" not in outcome.names
    assert outcome.noted("takes the same steps")
    assert not outcome.noted("a definite decrease")
    assert not outcome.noted("best compromise")


def test_slips_in_rule_3_6_and_in_xi_hat_are_noticed():
    outcome = run_without_figures({"min(mu / 2, gain / kappa)": "mu / 2"})
    assert outcome.noted("takes the same steps")
    outcome = run_without_figures({"axis=1).max()": "axis=1).min()"})
    assert outcome.noted("gives equality")


def test_an_uphill_step_fails_lemma_3_1():
    outcome = run_without_figures({"solve(R.T, -g)": "solve(R.T, g)"})
    assert not outcome.names["run"].success
    assert outcome.noted("a definite decrease") and outcome.noted("correction")


@pytest.fixture(scope="module")
def exercises():
    """The checkers and solutions of chapter 7's two exercises on steps."""
    cells = code_cells("07")
    wanted = [c for c in cells if c.source.partition("\n")[0][-2:] in (" 3", " 4")]
    return run_cells([cells[0], *wanted]).names


def cauchy_by_search(J, value, radius):
    g = J.T @ value
    found = minimize_scalar(
        lambda t: norm(value - t * J @ g), bounds=(0, radius / norm(g))
    )
    return -found.x * g


def cauchy_without_the_square(J, value, radius):
    g = J.T @ value
    return -min(norm(g) / norm(J @ g), radius / norm(g)) * g


def shortened_newton(J, value, radius):
    newton = np.linalg.solve(J, -value)
    return newton * min(1, radius / norm(newton))


@pytest.mark.parametrize(
    "checker, answer, verdict",
    [
        ("check_3", cauchy_by_search, "Correct"),
        ("check_3", cauchy_without_the_square, "Not yet"),
        ("check_3", shortened_newton, "Not yet"),
        ("check_4", shortened_newton, "Not yet"),
        ("check_4", cauchy_by_search, "Not yet"),
    ],
)
def test_the_checkers_of_steps(exercises, capsys, checker, answer, verdict):
    exercises[checker](answer)
    assert capsys.readouterr().out.startswith(verdict)
