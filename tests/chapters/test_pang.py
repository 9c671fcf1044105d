"""Chapter 5, with the changes that it suggests, a student's own, and likely slips."""

import math

import numpy as np
import pytest
import sympy as sp

import cplib

from .harness import edited, run_cells, run_edited

CHOICE = "plus_formula = logistic"
ROWS = "[[x1 + 4 * x2 - 2, x1 - 4 * x2 - 2], [2 * x2 - sp.Rational(1, 2)]]"
BFGS = {
    "gamma=0.5, ": "",  # and the threshold is no longer an option
    "size < gamma * mu": "size < mu / 2",
    "    mu = mu0\n": "    mu = mu0\n    H = np.eye(len(x))\n",
    "        _, gradient = objective(x)\n        d = -gradient": (
        "        _, old = objective(x)\n        d = -H @ old"
    ),
    "        size = norm(gradient)\n": """\
        size = norm(gradient)
        print("in the loop")
        y = gradient - old
        if y @ d > 0:
            A = np.eye(len(x)) - np.outer(d, y) / (y @ d)
            H = A @ H @ A.T + t * np.outer(d, d) / (y @ d)
""",
}


def run_as_far_as(words, edits, skip=()):
    """Run the chapter up to the cell that holds `words`, without the `skip` tags."""
    cells = edited("05", edits)
    (last,) = [k for k, cell in enumerate(cells) if words in cell.source]
    outcome = run_cells([c for c in cells[: last + 1] if not set(skip) & set(c.tags)])
    assert outcome.error is None and not outcome.failed
    return outcome


def run_visible(edits):
    return run_as_far_as("live.try_change", edits, skip=["hide-input"])


def compared(outcome):
    """Return our outcomes, and our steps over the original's, in Try your change."""
    rows = outcome.names["comparison"].rows
    return [row[3] for row in rows], np.array([int(r[4]) / int(r[2]) for r in rows])


@pytest.fixture(scope="module")
def chks():
    formula = "(z + sp.sqrt(z**2 + 4 * mu**2)) / 2"
    return run_edited("05", CHOICE, f"plus_formula = {formula}")


def check_the_split(outcome):
    endings, ratios = compared(outcome)
    assert set(endings) == {"solved"}
    assert ratios[:3].min() > 1 > ratios[3:].max()


def test_the_chks_function_takes_one_edit(chks):
    check_the_split(chks)
    assert chks.noted("log-sum-exp") and chks.noted("a largest error of 1 μ")
    assert not chks.noted("has the weight") and not chks.noted("our smooth maximum")


def test_the_derivations_follow_the_chks_function(chks):
    F, G, z, mu = (chks.names[name] for name in ("F_i", "G_i", "z", "mu"))
    (partner,) = sp.solve(chks.names["smooth_min"], G)
    assert partner == mu**2 / F  # (16) is the central path
    assert chks.names["error"].subs({z: 3, mu: 2}) == 1


def test_the_uniform_density_takes_one_edit():
    outcome = run_visible({CHOICE: "plus_formula = uniform"})
    check_the_split(outcome)
    F, G, mu = (outcome.names[name] for name in ("F_i", "G_i", "mu"))
    assert outcome.names["smooth_min"].subs(G, F) == F - mu / 8


def test_shrinking_faster_helps_in_the_pit_and_hurts_in_the_valley():
    outcome = run_visible({"gamma1=0.5": "gamma1=0.05"})
    endings, ratios = compared(outcome)
    assert set(endings) == {"solved"}
    assert ratios[1:3].min() > 1.2 and ratios[3:].max() < 0.7
    case = next(iter(cplib.tables.TABLES["pang-4.1"].cases()))
    ours, original = (
        method(case.problem, case.x0, stop="residual", tol=0.005, **case.options)
        for method in (outcome.names["pang_method"], cplib.smoothing_gradient)
    )
    assert ours.history[-1].mu < original.history[-1].mu / 2


def test_shrinking_sooner_stalls_in_the_valley():
    endings, ratios = compared(run_visible({"gamma=0.5": "gamma=50"}))
    assert endings[1:3] == 2 * ["iteration limit"]
    assert np.allclose(ratios[3:], 1, atol=0.15)


def test_an_ncp_in_three_unknowns_is_solved_and_only_the_figures_decline():
    ncp = "as_rows(unknowns, [x1 + x2 - 1, x2 + x3 + 1, x3**3 + x3 - 2])"
    edits = {"unknowns = [x1, x2]": "unknowns = [x1, x2, x3]", ROWS: ncp}
    outcome = run_edited("05", edits)
    assert np.allclose(outcome.names["run"].x, [1, 0, 1], atol=0.005)
    assert outcome.finished and outcome.noted("needs two unknowns")
    about_the_example = "stop on the floor", "sharp valley", "hasty run"
    assert all(any(w in note for w in about_the_example) for note in outcome.disputes)


def test_bfgs_directions_dispute_no_formula_and_prints_stay_out_of_folds():
    outcome = run_edited("05", BFGS)
    endings, ratios = compared(outcome)
    assert set(endings) == {"solved"} and ratios[0] < 0.5
    assert len(outcome.disputes) == 1 and outcome.noted("take the same steps")
    assert outcome.finished and outcome.noted("needs the option gamma")
    most = sum(outcome.names[name].nit for name in ("run", "gcp_run", "depot_run"))
    assert 0 < outcome.printed.count("in the loop") <= most


def test_a_wrong_slope_fails_the_checks_of_the_weights():
    edits = {"z + value, 1 - slope": "z + value, slope - 9"}
    outcome = run_as_far_as("# Check: the weights are the derivatives", edits)
    assert outcome.noted("has the weight") and outcome.noted("has the cure")


def test_a_search_without_the_curvature_condition_is_noticed():
    edits = {"gradient @ d >= sigma2 * slope": "True"}
    outcome = run_as_far_as("# Check: our search lands in the band", edits)
    assert outcome.noted("one over the curvature")


def gaussian_plus(z, mu, spread=1.0):
    v = z / (mu * spread)
    slope = (1 + math.erf(v / 2**0.5)) / 2
    return z * slope + mu * spread * math.exp(-v * v / 2) / math.sqrt(math.tau), slope


def test_the_checker_takes_the_gaussian_function_in_any_form(chks, capsys):
    s, z, mu = (chks.names[name] for name in ("s", "z", "mu"))
    density = sp.exp(-(s**2) / 2) / sp.sqrt(2 * sp.pi)
    raw = chks.names["convolution"](density).doit()  # this form is 0/0 at z = 0
    pair = sp.Tuple(raw, raw.diff(z))
    check = chks.names["check_2"]
    check(gaussian_plus)
    check(sp.lambdify((z, mu), pair))
    check(lambda point, width: pair.subs({z: point, mu: width}))
    assert capsys.readouterr().out == 3 * "Correct.\n"


@pytest.mark.parametrize(
    ("checker", "answer"),
    [
        ("check_1", [lambda mu: -mu * np.log(2) / 3]),
        ("check_1", [lambda mu: np.log(2) / 3]),
        ("check_2", [lambda z, mu: gaussian_plus(z, 1)]),
        ("check_2", [lambda z, mu: gaussian_plus(z, mu, spread=0.5**0.5)]),
        ("check_2", [lambda z, mu: (gaussian_plus(z, mu)[0], float(z > 0))]),
        ("check_4", [0, 0]),
        ("check_4", [0, 2 * np.tanh(1) - np.tanh(2)]),
    ],
)
def test_the_checkers_refuse_plausible_mistakes(chks, capsys, checker, answer):
    chks.names[checker](*answer)
    verdict = capsys.readouterr().out
    assert verdict.startswith("Not yet") and "raised" not in verdict
