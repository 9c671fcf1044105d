"""Replaying the printed tables with the settings that were inferred from them."""

import pytest

from cplib.tables import TABLES, replay, rerun

DU = [f"du-{i}" for i in (1, 2, 3, 4)]


def test_dus_tables_match_as_replayed_and_not_as_stated():
    assert [replay(name).count() for name in DU] == [4, 5, 3, 3]
    assert replay("du-3").count("same Ψ") == 1
    assert sum(rerun(name).count() for name in DU) == 0


def test_with_the_true_jacobian_no_row_of_dus_matches():
    for name in DU:
        table = TABLES[name].replayed
        run = table.rerun(table.method, coefficient=20)
        assert run.count("match") == run.count("same") == 0


def test_each_inferred_setting_is_listed_with_the_table():
    run = replay("du-4")
    assert len(run.table.inferred) == 9
    for setting in run.table.inferred:
        assert setting in repr(run)
    assert run._repr_html_().count("<li>") == 9
    assert "V₁₁" not in repr(rerun("du-4"))


def test_dus_directions_show_by_name_and_can_be_selected_by_number():
    run = replay("du-4")
    labels = [row.case.label["direction"] for row in run.rows]
    assert labels == ["(15)", "(35) as (36)", "(36) as (35)"]
    shown = [line[1] for line in run.as_table().rows]
    assert shown == ["Newton", "LM as modified LM", "modified LM as LM"]


def test_a_table_with_nothing_more_inferred_is_replayed_as_it_is_rerun():
    assert repr(replay("pang-4.2")) == repr(rerun("pang-4.2"))


def test_an_unknown_table_is_named():
    with pytest.raises(ValueError, match="no table 'du-5'"):
        replay("du-5")
