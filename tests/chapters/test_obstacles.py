"""The changes that "Obstacles and options" invites, and a wrong formula."""

from .harness import run_edited


def test_a_wilder_share_makes_the_put_dearer_and_the_holder_more_patient():
    outcome = run_edited("13", '"sigma": 0.2', '"sigma": 0.3')
    assert "the put is worth 9.8" in outcome.printed
    assert outcome.noted("The boundary rises from 81") and outcome.noted("69 today")
    assert not outcome.noted("The tree also confirms")


def test_the_membrane_lets_go_of_a_lowered_hill():
    outcome = run_edited("13", "hill(0.6,", "hill(0.2,")
    assert len(outcome.notes) == 1 and outcome.noted("2 patches")


def test_a_v_cycle_needs_its_coarse_correction():
    line = "d = d + times(P, solve_coarse(times(P.T, b - times(A, d))))"
    outcome = run_edited("13", line, "pass")
    assert len(outcome.notes) == 1 and outcome.noted("levels off")


def test_a_wrong_coarse_matrix_is_noticed():
    outcome = run_edited("13", "P.T @ M @ P", "M[kept][:, kept]")
    assert outcome.noted("fewer than a tenth as many wrong points")


def test_a_loaded_membrane_is_still_solved_by_every_method():
    outcome = run_edited("13", "np.zeros(N * N), 0.2", "np.full(N * N, 30.0), 0.2")
    assert not outcome.noted("All four solve") and not outcome.noted("Both reach")
