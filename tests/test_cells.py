"""What a reader sees when a cell fails, prints or never ends, in a real kernel."""

import threading

import pytest

from cplib.book.watchdog import Watchdog

pytest.importorskip("ipykernel")
nbformat = pytest.importorskip("nbformat")
nbclient = pytest.importorskip("nbclient")

CELLS = {
    "setup": """
import multiprocessing, os, time
from concurrent.futures import ProcessPoolExecutor
import matplotlib.pyplot as plt, numpy as np
from cplib.book import live, watchdog
from cplib.book.display import claim
os.environ["CPLIB_STRICT"] = "0"
watchdog.POLL = 0.02
live.start()
live.start()
stale = "from an earlier run"
""",
    "live": """# Live: a function
def f(x):
    print("the reader's")
    return 1 / x
def spin():
    while True:
        pass
""",
    "fold": """# Table: of f
print("the fold's")
claim(f(1) == 2, "it is 2", {"f(1)": f(1)})
f(4)
""",
    "visible": "def g(): print('a helper')\nf(2);",
    "helper in a fold": "# Check: g\ng()",
    "solution": "# Solution to Exercise 1\nf(2)\ng()",
    "broken": "# Plot: of f\nkept = 1\nplt.plot([1, 2])\nstale = f(0)\nplt.show()",
    "later check": "# Check: of stale\nprint(stale)",
    "later cell": "print(kept)\nstale",
    "later checker": "live.checker(lambda answer: stale)(1)",
    "assertion": "# Check: a number\nassert kept == 2",
    "undrawable": "# Plot: bad maths\nplt.title('$a^b^c$')\nplt.show()",
    "needs": "plt.plot([1])\nlive.needs(False, 'This needs two unknowns')\nprint(1)",
    "breakdown": "f(0)",
    "slip in live code": "f('one')",
    "slip in a new cell": "stail",
    "interrupt": "# Check: slow\nraise KeyboardInterrupt",
    "limit": "live.start(0.2)",
    "endless": "spin()",
    "endless fold": "# Check: endless\nspin()",
    "endless worker": """
with ProcessPoolExecutor(1) as pool:
    pool.submit(exec, "while True: pass").result()
""",
    "workers left": "multiprocessing.active_children()",
    "lifted": """
live.start(None)
end = time.process_time() + 0.4
while time.process_time() < end: 0
""",
    "limit again": "live.start(0.2)",
    "captured": "%%capture\nlive.start(None)",
    "innocent": "end = time.process_time() + 0.4\nwhile time.process_time() < end: 0",
    "strict": "os.environ['CPLIB_STRICT'] = '1'",
    "strict fold": "# Check: of f\nf(0)",
    "strict needs": "live.needs(False, 'This needs two unknowns')",
}


@pytest.fixture(scope="module")
def seen():
    """For each cell, whether Run All would go on, and a line for each output."""
    statuses = []
    cells = [nbformat.v4.new_code_cell(source) for source in CELLS.values()]
    nbclient.NotebookClient(
        nbformat.v4.new_notebook(cells=cells),
        allow_errors=True,
        coalesce_streams=True,  # the kernel may send a line in two parts
        timeout=120,
        on_cell_executed=lambda execute_reply, **_: statuses.append(
            execute_reply["content"]["status"]
        ),
    ).execute()

    def words(output):
        return output.get("text") or output.get("ename") or output.data["text/plain"]

    return {
        name: (status, [line for o in cell.outputs for line in words(o).splitlines()])
        for name, status, cell in zip(CELLS, statuses, cells, strict=True)
    }


def test_a_fold_shows_its_own_output_but_not_the_readers(seen):
    note = 'Note. The text says "it is 2". In this run we find: f(1) = 1.'
    assert seen["fold"] == ("ok", ["the fold's", note, "0.25"])
    assert seen["visible"] == ("ok", ["the reader's"])
    assert seen["helper in a fold"] == ("ok", [])
    assert seen["solution"] == ("ok", ["a helper"])


def test_an_error_in_a_fold_is_one_note_and_no_figure(seen):
    note = (
        'Note. "Plot: of f" could not be finished in this run, since `return 1 / x` in'
        " a live cell raised ZeroDivisionError: division by zero."
    )
    assert seen["broken"] == ("ok", [note])
    status, (note,) = seen["assertion"]
    assert status == "ok" and note.endswith("`assert kept == 2` does not hold.")
    status, (note, *_) = seen["undrawable"]
    assert status == "ok" and note.startswith('Note. "Plot: bad maths" could not')


def test_later_cells_do_not_use_what_a_failed_fold_should_have_replaced(seen):
    note = "Note. Skipped: this needs `stale`, which a cell above left out."
    assert seen["later check"] == ("ok", [])
    assert seen["later cell"] == ("ok", ["1", note])
    assert seen["later checker"] == ("ok", [note])


def test_needs_ends_any_cell_with_a_note(seen):
    assert seen["needs"] == ("ok", ["Note. This needs two unknowns."])


def test_the_readers_errors_keep_their_tracebacks(seen):
    assert seen["breakdown"] == ("ok", ["the reader's", "ZeroDivisionError"])
    assert seen["slip in live code"] == ("error", ["the reader's", "TypeError"])
    assert seen["slip in a new cell"] == ("error", ["NameError"])
    assert seen["interrupt"] == ("error", ["KeyboardInterrupt"])


def test_nothing_is_excused_under_test(seen):
    assert seen["strict fold"] == ("error", ["ZeroDivisionError"])
    assert seen["strict needs"] == ("error", ["AssertionError"])


def test_an_endless_loop_is_stopped_wherever_it_runs(seen):
    for name, expected in [
        ("endless", "error"),
        ("endless fold", "ok"),
        ("endless worker", "error"),
    ]:
        status, lines = seen[name]
        assert status == expected and "a loop that never ends" in lines[0]
    assert seen["workers left"] == ("ok", ["[]"])


def test_a_cell_can_lift_its_own_limit(seen):
    assert seen["lifted"] == ("ok", [])


def test_no_timer_outlives_a_captured_cell(seen):
    assert seen["innocent"] == ("ok", [])


def test_the_watchdog_does_without_threads(monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    watchdog = Watchdog()
    watchdog.seconds = 1
    watchdog.start()
    assert not watchdog.expired
