"""What nbval does not check in the stored notebooks."""

import ast
import copy
import re
import runpy
from pathlib import Path

import pytest

nbformat = pytest.importorskip("nbformat")

ROOT = Path(__file__).resolve().parent.parent
NOTEBOOKS = sorted((ROOT / "chapters").glob("*.ipynb"))
CHAPTERS = [path for path in NOTEBOOKS if path.name[0].isdigit()]
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
each_chapter = pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
FOLD_LABEL = r"# ((Plot|Check|Table|Setup|Source|Data): |Checker for |Solution to )"


def tags(cell):
    return set(cell.metadata.get("tags", []))


def plain(text):
    return " ".join(re.sub(r"[*$`]", "", text).lower().split())


def exercises(path):
    """Group the cells from each exercise's box up to the next one's."""
    groups = []
    for cell in nbformat.read(path, 4).cells:
        if "{admonition} Exercise" in cell.source:
            groups.append([])
        if groups:
            groups[-1].append(cell)
    return groups


def printed(cells, tag):
    outputs = [o for cell in cells if tag in tags(cell) for o in cell.outputs]
    return "".join(output.get("text", "") for output in outputs)


def code_cells(path):
    return [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]


@each_notebook
def test_it_was_run_from_top_to_bottom(path):
    counts = [cell.execution_count for cell in code_cells(path)]
    assert counts == list(range(1, len(counts) + 1)), "run `make refresh`"


@each_notebook
def test_each_fold_says_what_it_holds(path):
    tool = runpy.run_path(ROOT / "tools" / "refresh.py")
    for cell in code_cells(path):
        if tool["FOLDED"] & tags(cell):
            assert re.match(FOLD_LABEL, cell.source), cell.source
            stored = copy.deepcopy(cell.metadata)
            tool["fold"](cell)
            assert cell.metadata == stored, "run `make refresh`"


@each_notebook
def test_live_cells_are_short_and_use_nothing_from_inside_the_package(path):
    for cell in code_cells(path):
        if "live" in cell.metadata:
            assert len(cell.source.splitlines()) <= 40, cell.metadata.live
            assert "from cplib" not in cell.source
            assert not tags(cell) & {"hide-input", "hide-cell"}


@each_notebook
def test_each_claim_quotes_the_text_and_gives_a_measurement(path):
    cells = nbformat.read(path, 4).cells
    prose = plain(" ".join(c.source for c in cells if c.cell_type == "markdown"))
    for cell in code_cells(path):
        for node in ast.walk(ast.parse(cell.source)):
            name = getattr(getattr(node, "func", None), "id", None)
            if name in ("claim", "claim_equal"):
                assert len(node.args) == 3, ast.unparse(node)
                quotation = node.args[1 if name == "claim" else 2]
                assert isinstance(quotation, ast.Constant), ast.unparse(node)
                assert plain(quotation.value) in prose, quotation.value


@each_notebook
def test_outputs_are_clean_and_figures_described(path):
    for cell in code_cells(path):
        for output in cell.outputs:
            data = output.get("data", {})
            assert output.output_type != "error" and output.get("name") != "stderr"
            text = output.get("text", "") + data.get("text/plain", "")
            assert not re.search(r"site-packages|np\.float64| at 0x", text)
            if "image/png" in data:
                assert cell.metadata.mystnb.image.alt


@each_notebook
def test_each_figure_has_a_caption(path):
    def draws(cell):
        shown = [output.get("data", {}) for output in cell.outputs]
        return any("image/png" in d or "<img " in d.get("text/html", "") for d in shown)

    figures = filter(draws, code_cells(path))
    bare = [c.source.splitlines()[0] for c in figures if not c.metadata.get("caption")]
    if bare:
        pytest.fail("\n".join(["These have no caption:", *bare]), pytrace=False)


@each_chapter
def test_each_exercise_has_a_mark_of_difficulty_and_a_solution(path):
    found = exercises(path)
    assert len(found) >= 3
    for number, cells in enumerate(found, 1):
        assert re.search(rf"Exercise {number} \(★(☆☆|★☆|★★)\)", cells[0].source)
        boxes = [c for c in cells if c.source.startswith(":::{admonition} Solution")]
        assert len(boxes) == 1 and boxes[0].source.endswith(":::")


@each_chapter
def test_each_check_fails_on_the_starter_and_passes_on_the_solution(path):
    """nbval holds the stored verdicts equal to those of a fresh run."""
    coding = [cells for cells in exercises(path) if any(map(tags, cells))]
    checked = [cells for cells in coding if any("starter" in tags(c) for c in cells)]
    assert len(checked) >= 2
    for cells in checked:
        assert any("checker" in tags(cell) for cell in cells)
        assert "Not yet" in printed(cells, "starter")
        assert "Correct." not in printed(cells, "starter")
        assert "Correct." in printed(cells, "solution")
        assert "Not yet" not in printed(cells, "solution")


@each_chapter
def test_it_ends_with_what_to_remember(path):
    assert "## What to remember" in nbformat.read(path, 4).cells[-1].source


def test_the_contents_list_every_page():
    listed = re.findall(r"chapters/(\S+)", (ROOT / "_toc.yml").read_text())
    pages = [*NOTEBOOKS, *(ROOT / "chapters").glob("*.md")]
    assert sorted(listed) == sorted(page.stem for page in pages)
