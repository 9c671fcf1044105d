"""Chapter 14, with the changes of data that it suggests and some awkward ones."""

import pytest

from .harness import run_edited

COSTS = "[10, 20, 28, 40]"


def test_a_slower_bridge_shortens_the_journey():
    outcome = run_edited("14", "[0, 45, 45, 0, 0]", "[0, 45, 45, 0, 15]")
    assert outcome.names["after"].x[-1] == pytest.approx(75)
    harmful = outcome.names["fine"][outcome.names["harm"]]
    assert harmful[[0, -1]] == pytest.approx([2, 6], abs=0.06)
    assert outcome.noted("everyone takes 80")
    assert not outcome.noted("The dots lie on the lines")


def test_a_cheaper_newcomer_leaves_no_kink_to_study():
    outcome = run_edited("14", COSTS, "[10, 20, 28, 30]")
    assert outcome.names["outputs"][3] > 0 and outcome.names["by_cost"][3, 3] < 0
    assert outcome.noted("two values of our formula")
    assert outcome.noted("find that point by hand")
    assert not outcome.noted("The gap shrinks")


def test_a_bigger_plant_comes_off_its_bound_and_a_plant_may_have_none():
    outcome = run_edited("14", "[20, 30, 40, 40]", "[40, 30, np.inf, 40]")
    assert not outcome.noted("None can gain")
    names = outcome.names
    assert 20 < names["outputs"][0] < 40 and names["by_cost"][0, 1] > 0
    assert names["path"][:, 3].max() < 1e-6


def test_a_small_change_of_cost_keeps_every_statement_true():
    outcome = run_edited("14", COSTS, "[10, 22, 28, 40]")
    assert outcome.names["outputs"][1] < 21
    assert not outcome.notes


def test_a_fifth_firm_and_a_fourth_route_carry_through():
    edits = {
        COSTS: "[10, 20, 28, 40, 25]",
        "[20, 30, 40, 40]": "[20, 30, 40, 40, 10]",
        '"BT", "AB"]': '"BT", "AB", "ST"]',
        "45, 0, 0]": "45, 0, 0, 70]",
        "10, 0])": "10, 0, 0])",
        '"SBT", "SABT"]': '"ST", "SABT"]',
    }
    outcome = run_edited("14", edits)
    assert outcome.names["after"].x == pytest.approx([0, 0.5, 3.5, 70], abs=1e-5)
    assert outcome.names["by_cost"].shape == (5, 5)
    assert outcome.noted("needs four firms")
    for words in "None can gain", "The gap shrinks", "The dots lie", "our capacities":
        assert not outcome.noted(words)


def test_the_formulas_follow_data_that_are_not_whole_numbers():
    outcome = run_edited("14", "[10, 0, 0, 10, 0]", "[7.3, 0.1, 0, 10, 1.7]")
    assert outcome.noted("everyone takes 80")
    assert not outcome.noted("The dots lie on the lines")


def test_a_negative_capacity_is_refused_in_its_own_cell():
    outcome = run_edited("14", "[20, 30, 40, 40]", "[-20, 30, 40, 40]", may_raise=True)
    assert "the bounds cross at index 0" in str(outcome.error)
