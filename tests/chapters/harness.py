"""Run an edited chapter in this process, and report what a reader would see."""

import contextlib
import io
import json
import linecache
import os
import traceback
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

matplotlib = pytest.importorskip("matplotlib")
matplotlib.use("agg")
plt = pytest.importorskip("matplotlib.pyplot")
guarding = pytest.importorskip("cplib.book.cells")

CHAPTERS = Path(__file__).resolve().parents[2] / "chapters"


@dataclass
class Cell:
    source: str
    live: bool
    tags: list


@dataclass
class Outcome:
    """What a run of a chapter left behind.

    `names` holds its variables, and `error` is the first traceback that it showed.
    `failed` maps the first line of each fold that an error cut short to that error.
    `skipped` has the first lines of the cells that were ended by `live.needs`, or that
    lacked a name because a cell above gave up. `notes` has every note, and `disputes`
    those that come from claims. `finished` says whether the last cell was reached.
    """

    names: dict = field(default_factory=dict)
    printed: str = ""
    error: BaseException | None = None
    error_is_the_readers: bool = False
    failed: dict = field(default_factory=dict)
    skipped: list = field(default_factory=list)
    finished: bool = False

    @property
    def notes(self):
        return [line for line in self.printed.splitlines() if line.startswith("Note.")]

    @property
    def disputes(self):
        return [note for note in self.notes if note.startswith("Note. The text says")]

    def noted(self, words):
        return any(words in note for note in self.notes)


def code_cells(chapter):
    """Return the code cells of the chapter whose file name starts with `chapter`."""
    (path,) = CHAPTERS.glob(f"{chapter}*.ipynb")
    cells = json.loads(path.read_text("utf-8"))["cells"]
    return [
        Cell(
            "".join(c["source"]), "live" in c["metadata"], c["metadata"].get("tags", [])
        )
        for c in cells
        if c["cell_type"] == "code"
    ]


def draw_and_close():
    """Stand in for plt.show. Placing the ticks meets what drawing would, and sooner."""
    for number in plt.get_fignums():
        for ax in plt.figure(number).axes:
            ax.get_xticks(), ax.get_yticks()
    plt.close("all")


def run_cells(cells):
    """Run cells as a reader's kernel would, except that any warning is an error."""
    outcome, printed = Outcome(), io.StringIO()
    outcome.names.update(__name__="__main__", display=repr)
    with (
        mock.patch.dict(os.environ, CPLIB_STRICT="0"),
        mock.patch.object(plt, "show", draw_and_close),
        mock.patch.object(matplotlib.figure.Figure, "savefig"),  # the sliders' frames
        mock.patch.object(guarding, "missing", set()),
        contextlib.redirect_stdout(printed),
        warnings.catch_warnings(),
        matplotlib.rc_context(),
        np.errstate(),
    ):
        warnings.simplefilter("error")
        for quiet in DeprecationWarning, PendingDeprecationWarning, ResourceWarning:
            warnings.simplefilter("ignore", quiet)
        guard = guarding.Guard(mock.Mock(user_ns=outcome.names))
        outcome.finished = all(
            run_cell(cell, f"<{'live ' * cell.live}cell {number}>", guard, outcome)
            for number, cell in enumerate(cells)
        )
    outcome.printed = printed.getvalue()
    return outcome


def run_cell(cell, name, guard, outcome):
    """Run one cell under the kernel's guard, and tell whether Run All would go on."""
    linecache.cache[name] = 0, None, cell.source.splitlines(True), name
    label = cell.source.partition("\n")[0]
    guard.before_cell(mock.Mock(raw_cell=cell.source))
    try:
        exec(compile(cell.source, name, "exec"), outcome.names)
    except Warning:
        raise  # a reader would see it, even in a fold
    except Exception as error:
        if guarding.expects(error):
            outcome.skipped.append(label)
        elif guard.label:
            outcome.failed[label] = error
        if not guard.explain(error) and outcome.error is None:
            outcome.error, outcome.error_is_the_readers = error, is_the_readers(error)
        return guard.goes_on
    finally:
        guard.after_cell(None)
        plt.close("all")
    return True


def is_the_readers(error):
    frames = traceback.extract_tb(error.__traceback__)
    ours = [f.filename for f in frames if f.filename.startswith(("<live", "<cell"))]
    bad_limit = any(f.name == "check_limits" for f in frames)  # in a decorator
    return bad_limit or bool(ours) and ours[-1].startswith("<live")


def edited(chapter, edits):
    """Return a chapter's cells with each key, which a live cell holds, replaced."""
    cells = code_cells(chapter)
    for old, new in edits.items():
        (cell,) = [cell for cell in cells if cell.live and old in cell.source]
        assert cell.source.count(old) == 1
        cell.source = cell.source.replace(old, new)
    return cells


def run_edited(chapter, old, new=None, *, may_raise=False, may_fail=()):
    """Run a chapter with `old` replaced by `new`, or with a dict of such edits.

    No traceback may show unless `may_raise`. No fold may be cut short by an error
    unless its first line holds one of the strings in the list `may_fail`.
    """
    outcome = run_cells(edited(chapter, old if new is None else {old: new}))
    if outcome.error is not None and not may_raise:
        raise outcome.error
    for label, error in outcome.failed.items():
        excused = may_raise and is_the_readers(error)
        if not excused and not any(words in label for words in may_fail):
            raise error
    assert_calm(outcome)
    return outcome


def assert_calm(outcome):
    """Require one note at most for a statement, and no error but the reader's own."""
    if outcome.error is not None and not outcome.error_is_the_readers:
        raise outcome.error
    statements = [note.partition(". In this run")[0] for note in outcome.disputes]
    assert len(set(statements)) == len(statements), statements
    assert all("we find" in note for note in outcome.disputes), outcome.disputes
