"""The runs behind `plots.explore`, and the values of a slider."""

import builtins
import html
import json
import re

import numpy as np
import pytest

import cplib

plt = pytest.importorskip("matplotlib.pyplot")
plots = pytest.importorskip("cplib.book.plots")

PROBLEM = cplib.LCP(np.eye(2), [-1, -1])


@cplib.method(maxiter=200)
def erratic(problem, x):
    """Behave differently from each of the starts 0.5, 1.5, 2.5 and 3.5."""
    kind = int(x[0])
    while True:
        yield {"x": x, "y": -x}
        if kind == 3:
            raise np.linalg.LinAlgError
        x = [np.ones(2), 30 * x, np.nan * x][kind]


@pytest.fixture
def explore(monkeypatch):
    """Return the runs from a row of four starts, and the data for the script."""
    shown = {}
    display = lambda bundle, raw: shown.update(bundle)
    monkeypatch.setattr(builtins, "display", display, raising=False)

    def explore(run_from, **options):
        _, ax = plt.subplots(figsize=(2, 2))
        ax.set(xlim=(0, 4), ylim=(0, 4))
        runs = plots.explore(ax, run_from, "Four starts", grid=(4, 1), **options)
        payload = re.search('data-runs="(.*?)"', shown["text/html"])[1]
        return runs, json.loads(html.unescape(payload))

    yield explore
    plt.close("all")


def in_data(data, k):
    left, bottom, width, height = data["axes"]
    return (np.array(data["paths"][k]) - [left, bottom]) / [width, height] * 4


def test_every_kind_of_run_has_a_path_and_an_outcome(explore, monkeypatch):
    monkeypatch.setenv("CPLIB_STRICT", "0")
    with np.errstate(all="ignore"):
        runs, data = explore(lambda x0: erratic(PROBLEM, x0))
    assert [run.success for run in runs] == [True, False, False, False]
    assert data["outcomes"][0] == "From (0.5, 2): solved, after 1 step, at (1, 1)."
    assert data["outcomes"][3] == "From (3.5, 2): raised LinAlgError."
    assert in_data(data, 0) == pytest.approx(np.array([[0.5, 2], [1, 1]]), abs=0.05)
    assert runs[1].nit > 60 >= len(data["paths"][1])
    far = in_data(data, 1)[-1]
    assert 100 < far[0] < 1e6 and far[1] / far[0] == pytest.approx(2 / 1.5, rel=0.02)
    assert len(data["paths"][2]) == 1


def test_other_coordinates_can_be_drawn(explore):
    run_from = lambda x0: erratic(PROBLEM, [0.5, 2])
    _, data = explore(run_from, coordinates=lambda record: (record.x[0], record.y[0]))
    assert in_data(data, 0)[-1] == pytest.approx([1, -1], abs=0.05)
    with pytest.raises(ValueError, match="two coordinates"):
        explore(run_from, coordinates=lambda record: record.x[:1])


def test_an_error_is_raised_under_test_or_if_no_start_escapes_it(explore, monkeypatch):
    with pytest.raises(np.linalg.LinAlgError):
        explore(lambda x0: erratic(PROBLEM, x0, maxiter=2))
    monkeypatch.setenv("CPLIB_STRICT", "0")
    with pytest.raises(np.linalg.LinAlgError):
        explore(lambda x0: erratic(PROBLEM, [3, 3]))


def test_a_slider_needs_a_value_for_each_figure():
    with pytest.raises(ValueError, match="each figure a value"):
        plots.slider([plt.figure(figsize=(1, 1))], "Nothing", values=[1, 2])
