"""Chapters 3 and 4, with the changes that they suggest and with a reader's own."""

import numpy as np
import pytest

from .harness import code_cells, edited, run_cells, run_edited

sp = pytest.importorskip("sympy")

PHI = "sp.sqrt(a**2 + b**2) - (a + b)"
F = "[sp.atan(x1 + x2 - 2), x2 + 5]"
G = "[x1 + 5, sp.atan(x2 - x1)]"
FORMULAS = "circle", "ordinary Jacobian", "holds at a kink", "takes the same steps"


def run_until(words, edits):
    """Run chapter 3 as far as the first cell that holds these words."""
    cells = edited("03", edits)
    last = next(k for k, cell in enumerate(cells) if words in cell.source)
    return run_cells(cells[: last + 1])


def test_a_penalized_function_takes_one_edit_and_converges_fast():
    outcome = run_edited("03", PHI, f"{PHI} - sp.Max(a, 0) * sp.Max(b, 0) / 20")
    names = outcome.names
    assert names["run"].success and names["run"].nit <= 6
    assert min(names["orders"]) > 1.5 and names["solved"]["Method 1"] == 60
    far = names["du_method"](names["printed_example"].problem, [1e7, 1e8])
    sizes = far.history["x"][:, 1]
    assert far.nit == 50 and np.isclose(sizes[5] / sizes[4], 0.75)
    assert names["D_a"] == sp.diag(*sp.symbols("gamma1:3"))
    assert not outcome.noted("ordinary Jacobian")
    assert outcome.noted("lies on a circle") and outcome.noted("takes the same steps")


@pytest.mark.parametrize(
    "minimum", ["sp.Min(a, b)", "sp.Piecewise((a, a < b), (b, True))"]
)
def test_the_limits_at_the_kink_are_derived_for_the_minimum_too(minimum):
    names = run_until("limit =", {PHI: minimum}).names
    limits = [list(names["limit"].subs(names["omega"], w)) for w in (0, sp.pi / 2)]
    assert limits == [[0, 1], [1, 0]]


def test_a_case_that_does_not_reach_the_kink_leaves_the_limits_alone():
    far_away = f"{PHI} - sp.Piecewise((a * b - 1, a * b > 1), (0, True))"
    names = run_until("limit =", {PHI: far_away}).names
    assert list(names["limit"].subs(names["omega"], 0)) == [0, -1]


def test_the_slopes_of_a_fourth_root_do_not_underflow_at_the_kink():
    fourth_root = "(a**4 + b**4) ** sp.Rational(1, 4) - (a + b)"
    slopes = run_until("def slopes", {PHI: fourth_root}).names["slopes"]
    assert np.allclose(slopes(np.zeros(1), np.zeros(1)), -1)


def test_a_fixed_shift_needs_no_fallback_and_converges_linearly():
    shifted = "np.linalg.solve(V.T @ V + 0.1 * np.eye(len(V)), -gradient)"
    names = run_edited("03", "np.linalg.solve(V, -value)", shifted).names
    rescued = names["rescued"]
    assert rescued.success and "gradient" not in rescued.history["kind"]
    assert np.allclose(names["orders"], 1, atol=0.2)


def test_a_strict_cap_makes_the_method_creep():
    names = run_until("def du_method", {"rho=1e-8": "rho=1"}).names
    squares = names["cplib"].examples.du_squares().problem
    run = names["du_method"](squares, [10, 1], stop="merit", tol=1e-4)
    assert np.all(run.history["kind"][-3:] == "gradient")


def test_another_example_gets_every_figure_and_disputes_no_formula():
    outcome = run_edited("03", {F: "[x1**2 + x2 - 4, x2 + 1]", G: "[x1, x2]"})
    assert np.allclose(outcome.names["run"].x, [2, 0])
    assert np.allclose(outcome.names["orders"], 2, atol=0.25)
    assert outcome.noted("Method 1 solves them all") and outcome.noted("P-matrix")
    assert not outcome.skipped and not any(map(outcome.noted, FORMULAS))


def test_an_example_in_three_unknowns_skips_only_what_needs_two():
    edits = {
        "unknowns = [x1, x2]": 'x3 = sp.Symbol("x3")\nunknowns = [x1, x2, x3]',
        F: "[x1**3 - 8, x2 + x1, x3 - x1]",
        G: "unknowns",
        "x0 = [3, 1]": "x0 = [3, 1, 1]",
    }
    outcome = run_edited("03", edits)
    assert np.allclose(outcome.names["run"].x, [2, 0, 2])
    assert outcome.noted("needs two unknowns") and "fast" in outcome.names
    assert not any(map(outcome.noted, FORMULAS))


def test_without_the_fallback_a_run_of_no_steps_is_shown():
    old = 'singular\n        return -gradient, "gradient"'
    new = 'singular\n        return np.nan * value, "none"'
    outcome = run_until("One gradient step", {old: new})
    assert outcome.names["rescued"].nit == 0
    assert outcome.noted("One gradient step")


def test_exchanging_the_slopes_fails_the_checks_of_the_derivatives():
    edits = {"gamma, delta = slopes": "delta, gamma = slopes"}
    outcome = run_until("def differences", edits)
    assert outcome.noted("ordinary Jacobian") and outcome.noted("holds at a kink")


def test_the_line_search_is_not_misled_by_rounding_error():
    step_length = run_until("def step_length", {}).names["step_length"]
    for error in np.geomspace(1e-9, 1e-6, 50):  # every true step is too short
        x, d = 1 + error, -error / 25
        psi = lambda t, x=x, d=d: (x + t * d - 1) ** 2 / 2
        assert step_length(psi, slope=error * d) == 1


def test_the_checker_of_the_stopping_rule_refuses_another_tolerance(capsys):
    setup, *cells = code_cells("03")
    checker = next(cell for cell in cells if "def check_2" in cell.source)
    check = run_cells([setup, checker]).names["check_2"]
    check(tol=1e-14), check(stop="merit"), check(stop="residual")
    verdicts = [line[:7] for line in capsys.readouterr().out.splitlines()]
    assert verdicts == ["Not yet", "Not yet", "Correct"]


def test_the_checker_of_the_simpler_matrix_refuses_near_misses(capsys):
    setup, *cells = code_cells("04")
    checker = next(cell for cell in cells if "def check_2" in cell.source)
    names = run_cells([setup, checker]).names
    cplib, (x1, x2) = names["cplib"], sp.symbols("x1 x2")
    names["regular"] = cplib.GCP.from_sympy(
        [sp.atan(x1 + x2 - 2), x2 + 5], [x1 + 5, sp.atan(x2 - x1)], [x1, x2]
    )
    jacobian = lambda p, x, phi: cplib.Reformulation(p, phi).jacobian(x)
    for element in (
        lambda p, x: jacobian(p, x, cplib.FischerBurmeister()),  # it mixes the rows
        lambda p, x: -np.array([p.jac_F(x)[0], p.jac_G(x)[1]]),  # it fits one problem
        lambda p, x: -jacobian(p, x, cplib.Minimum()),
    ):
        names["check_2"](element)
    verdicts = [line[:7] for line in capsys.readouterr().out.splitlines()]
    assert verdicts == ["Not yet", "Not yet", "Correct"]
