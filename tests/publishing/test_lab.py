"""Open the reader's copies in real JupyterLab: follow links, and change algorithms."""

import json
import os
import re
import secrets
import sys
import time
from types import SimpleNamespace
from typing import NamedTuple

import nbformat
import pytest
from playwright.sync_api import expect

from .audit import slides, wait_for
from .processes import running
from .project import make_copy

pytestmark = pytest.mark.browser

PANEL = "jupyterapp.shell.currentWidget"
ALL_DRAWN = f"""{PANEL}.content.widgets.every(cell => !cell.placeholder
    && (cell.model.type != "markdown" || cell.node.querySelector(".myst")))"""
UNFINISHED = "could not be finished"  # in the note of a fold that met an error
UNTRUE = "The text says"  # how the note of a failed claim begins


class Edit(NamedTuple):
    """A change to a live cell, and what the reader should see after it."""

    chapter: str  # the beginning of the notebook's name
    old: str  # text that occurs once in the chapter's live cells
    new: str
    result: str  # text in the cell to look at, whose output must change
    shows: str  # a regular expression for that output


EDITS = {
    "penalized Fischer-Burmeister": Edit(
        chapter="03",
        old="- (a + b)",
        new="- (a + b) - sp.Max(a, 0) * sp.Max(b, 0) / 20",
        result="run = du_method(example",
        shows=r"solved, after [4-6] steps",  # still at Newton's pace
    ),
    "another example": Edit(
        chapter="07",
        old="x1**3 - x2, x1**2 + x1 * x2 + x2 - 3",
        new="x1**2 + x2 - 4, x2 + 1",
        result="run = wang_method(example",
        shows=r"Outcome: solved",
    ),
    "CHKS smoothing": Edit(
        chapter="09",
        old="sp.sqrt(A**2 + B**2 + 2 * mu**2)",
        new="sp.sqrt((a - b) ** 2 + 4 * mu**2)",
        result="run = smoothing_newton(example",
        shows=r"Outcome: solved, after (\d|10) steps",
    ),
}


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    """Do as `make lab` does, on loopback and apart from the user's own settings."""
    folder, home = (tmp_path_factory.mktemp(name) for name in ("lab", "jupyter"))
    env = os.environ | {"CPLIB_STRICT": "0", "JUPYTER_PREFER_ENV_PATH": "1"}
    for kind in "CONFIG", "DATA", "RUNTIME":
        env[f"JUPYTER_{kind}_DIR"] = str(home)
    decoy = home / "kernels/python3/kernel.json"  # the project's kernel must win
    decoy.parent.mkdir(parents=True)
    decoy.write_text(json.dumps({"argv": ["false"], "display_name": "Another Python"}))
    make_copy("lab", folder, env)
    folder /= "chapters"
    token = secrets.token_hex()
    options = [
        "--no-browser",
        "--allow-root",
        "--expose-app-in-browser",
        "--ip=127.0.0.1",
        f"--IdentityProvider.token={token}",
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]
    command = sys.executable, "-m", "jupyterlab", *options
    with (
        open(home / "log", "w") as log,
        running(*command, cwd=folder, env=env, stderr=log) as process,
    ):
        deadline = time.monotonic() + 120
        while "is running at" not in (text := (home / "log").read_text()):
            assert process.poll() is None and time.monotonic() < deadline, text
            time.sleep(0.2)
        url = json.loads(next(home.glob("jpserver-*.json")).read_text())["url"]
        yield SimpleNamespace(folder=folder, url=url, token=token)


class Lab:
    """A copy of a chapter, open in the browser. JupyterLab saves it unasked."""

    def __init__(self, server, visit, chapter, trusted=True):
        (original,) = server.folder.glob(f"{chapter}*.ipynb")
        notebook = nbformat.read(original, as_version=4)
        name = f"copy-{secrets.token_hex(4)}"
        if not trusted:  # trust goes by content, so make it new
            notebook.metadata["title"] = name
        nbformat.write(notebook, server.folder / f"{name}.ipynb")
        self.cells = notebook.cells
        path = f"lab/workspaces/{name}/tree/{name}.ipynb?token={server.token}"
        self.page = visit(server.url + path)
        self.page.wait_for_selector(".jp-Notebook .myst h1")
        self.page.wait_for_function(ALL_DRAWN)  # until then, the cells move about
        self.wait_for_kernel()

    def wait_for_kernel(self):
        status = f"{PANEL}.sessionContext.kernelDisplayStatus"
        self.page.wait_for_function(f"{status} == 'idle'")

    def find(self, text):
        """Return the number of the first cell that holds the text."""
        return next(i for i, cell in enumerate(self.cells) if text in cell.source)

    def select(self, number):
        """Scroll to a cell and select it."""
        self.page.evaluate(f"{PANEL}.content.deselectAll()")
        self.page.evaluate(f"{PANEL}.content.activeCellIndex = {number}")
        wait_for(self.page, f"{PANEL}.content.scrollToItem({number}, 'start')")
        return self.page.locator(f".jp-Cell[data-windowed-list-index='{number}']")

    def run_all(self):
        """Clear the stored results, give the Run menu's command, and wait for it."""
        self.page.evaluate(
            f"{PANEL}.content.widgets.forEach(c => c.model.clearExecution?.())"
        )
        wait_for(self.page, "jupyterapp.commands.execute('notebook:run-all-cells')")

    def retype(self, old, new):
        """Change the one live cell that holds the old text."""
        live = [n for n, cell in enumerate(self.cells) if "live" in cell.metadata]
        (number,) = (n for n in live if old in self.cells[n].source)
        self.select(number).locator(".cm-line").first.click()
        self.page.keyboard.press("ControlOrMeta+a")
        self.page.keyboard.insert_text(self.cells[number].source.replace(old, new))

    def shown(self, text):
        """Return the output on the screen of the first cell that holds the text."""
        for _ in range(100):  # a cell has no visible text until it is in view and drawn
            words = self.select(self.find(text)).locator(".jp-OutputArea").inner_text()
            if words.strip():
                return words
            self.page.wait_for_timeout(200)
        pytest.fail(f"the cell with {text!r} shows no output")

    def explored_path(self):
        """Point at the explorer, and return the path that it draws."""
        cell = self.select(self.find("plots.explore("))
        drawing = cell.get_by_role("application")
        drawing.hover(position={"x": 120, "y": 100})
        expect(cell.locator(".cplib-outcome")).to_contain_text("From")
        return drawing.locator("path").first.get_attribute("d")

    def follow(self, address):
        """Click the first link to an address, and return the notebook that opens."""
        cell = self.select(self.find(f"]({address})"))
        file, _, fragment = address.partition("#")
        ending = f"[href$='#{fragment}']" if fragment else ""
        cell.locator(f"a[href*='/files/{file}']{ending}").first.click()
        self.page.wait_for_function(f"{PANEL}.context.path == '{file}'")
        return self.page.locator("#" + self.page.evaluate(f"{PANEL}.id"))

    def requests_elsewhere(self):
        return [fault for fault in self.page.faults if "another host" in fault]

    def code_cells(self):
        cells = self.page.evaluate(f"{PANEL}.model.toJSON().cells")
        return [cell for cell in cells if cell["cell_type"] == "code"]


@pytest.mark.parametrize("edit", EDITS.values(), ids=EDITS)
def test_an_edit_changes_the_result_and_the_explorer(server, visit, edit):
    lab = Lab(server, visit, edit.chapter)
    before, path = lab.shown(edit.result), lab.explored_path()  # as stored

    lab.retype(edit.old, edit.new)
    lab.run_all()
    cells = lab.code_cells()
    outputs = [output for cell in cells for output in cell["outputs"]]
    assert [output["evalue"] for output in outputs if "evalue" in output] == []
    assert all(cell["execution_count"] for cell in cells)  # it ran to the end
    notes = "".join("".join(output.get("text", "")) for output in outputs)
    assert UNFINISHED not in notes
    assert UNTRUE in notes  # the chapter has noticed
    after = lab.shown(edit.result)
    assert after != before
    assert re.search(edit.shows, after), after
    assert lab.explored_path() != path
    assert lab.requests_elsewhere() == []


@pytest.fixture(scope="module")
def with_slider(server):
    """The name of the first chapter that has a slider."""
    files = sorted(server.folder.glob("[0-9]*.ipynb"))
    return next(file.stem for file in files if b"plots.slider(" in file.read_bytes())


def test_an_untrusted_chapter_is_readable(server, visit, with_slider):
    lab = Lab(server, visit, with_slider, trusted=False)
    notebook = lab.page.locator(".jp-Notebook")
    expect(notebook).not_to_contain_text("numbering: false", use_inner_text=True)
    box = lab.select(lab.find("{admonition} Exercise")).locator(".myst")
    expect(box).to_contain_text("Exercise")
    expect(box).not_to_contain_text(":::")
    expect(lab.select(lab.find("$$")).locator(".katex:visible").first).to_be_visible()
    slider = lab.select(lab.find("plots.slider("))
    expect(slider.locator("img:visible")).to_have_count(1)
    assert lab.requests_elsewhere() == []


def test_sliders_and_folds_work_before_anything_is_run(server, visit, with_slider):
    lab = Lab(server, visit, with_slider)
    slider = lab.select(lab.find("plots.slider(")).locator(".cplib-slider")
    expect(slider).to_be_visible()
    assert slides(slider)

    for number, cell in enumerate(lab.cells):
        if "{admonition} Solution" in cell.source:
            shown = lab.select(number).locator(".jp-Cell-inputWrapper")
            expect(shown).to_have_text("Solution", use_inner_text=True)

    number = lab.find("# Solution to Exercise")
    box = lab.select(number - 1).locator("details").first
    box.locator("summary").click()
    expect(box.locator("p").first).to_be_visible()

    code = lab.select(number)
    label = code.locator(".jp-InputPlaceholder .jp-Placeholder-content")
    expect(label).to_have_text(re.compile(r"^# Solution to Exercise \d+$"))
    for part, placeholder in (".cm-content", "Input"), (".jp-OutputArea", "Output"):
        expect(code.locator(part)).to_be_hidden()
        code.locator(f".jp-{placeholder}Placeholder .jp-Placeholder-content").click()
        expect(code.locator(part)).to_be_visible()


def test_a_link_opens_another_chapter_at_its_section(server, visit):
    lab = Lab(server, visit, "glossary")
    opened = lab.follow("02-toolbox.ipynb#cell-id=p-matrices-and-their-relatives")
    heading = opened.get_by_role("heading", name="P-matrices and their relatives")
    expect(heading).to_be_in_viewport()


def test_a_link_opens_a_reference_page_that_is_filled_in(server, visit):
    opened = Lab(server, visit, "index").follow("api.ipynb")
    expect(opened).to_contain_text("cplib.NCP(F, jac=None")
    expect(opened).not_to_contain_text("Unknown")
