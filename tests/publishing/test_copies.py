"""The copies that readers work in: those of `make lab`, and the workbook."""

import json
import os
import re
import symtable
import sys
import zipfile

import nbformat
import pytest
from contents import pages
from nbformat.v4 import new_code_cell

import cplib

from .processes import run
from .project import ROOT, make_copy

NOTEBOOKS = [name for name in pages() if (ROOT / f"{name}.ipynb").exists()]
CHAPTER = "chapters/03-du-method.ipynb"
each_notebook = pytest.mark.parametrize("name", NOTEBOOKS)


@pytest.fixture(scope="module")
def copies(tmp_path_factory):
    env = os.environ | {"JUPYTER_DATA_DIR": str(tmp_path_factory.mktemp("trust"))}
    folders = {kind: tmp_path_factory.mktemp(kind) for kind in ("lab", "workbook")}
    for kind, folder in folders.items():
        make_copy(kind, folder, env)
    return folders


def cells(folder, name, kind):
    notebook = nbformat.read(folder / f"{name}.ipynb", as_version=4)
    return [cell for cell in notebook.cells if cell.cell_type == kind]


def prose(folder, name):
    return "\n\n".join(cell.source for cell in cells(folder, name, "markdown"))


def is_solution(cell):
    return "solution" in cell.metadata.get("tags", [])


@each_notebook
def test_a_working_copy_is_the_whole_chapter(copies, name):
    def words(folder):
        text = re.sub(r"(?m)^\*\*Figure [\d.]+\*\* .*", "", prose(folder, name))
        return re.sub(r"\]\(.*?\)", "]", text).split()

    assert cells(copies["lab"], name, "code") == cells(ROOT, name, "code")
    assert words(copies["lab"]) == words(ROOT)
    for cell in cells(ROOT, name, "code"):
        if "caption" in cell.metadata and not is_solution(cell):
            assert cell.metadata.caption[:12] in prose(copies["lab"], name)


@each_notebook
def test_the_workbook_lacks_the_solutions_and_nothing_else(copies, name):
    kept = [cell for cell in cells(ROOT, name, "code") if not is_solution(cell)]
    assert cells(copies["workbook"], name, "code") == kept
    assert not any(cell.source.startswith("# Solution") for cell in kept)

    def boxes(folder):
        return re.findall(r"\{admonition\} (.*)", prose(folder, name))

    wanted = [title for title in boxes(ROOT) if not title.startswith("Solution")]
    assert boxes(copies["workbook"]) == wanted
    answers = re.findall(r"\} Solution.*\n:class:.*\n+(.{40,})", prose(ROOT, name))
    assert not any(answer in prose(copies["workbook"], name) for answer in answers)


def borrowed_names(code_cells):
    """List the names that other cells read after a solution has set them."""

    def globals_read(table):
        names = {s.get_name() for s in table.get_symbols() if s.is_global()}
        return names.union(*map(globals_read, table.get_children()))

    from_solutions, borrowed = set(), set()
    for cell in code_cells:
        table = symtable.symtable(cell.source, "cell", "exec")
        bound = {
            symbol.get_name() for symbol in table.get_symbols() if symbol.is_local()
        }
        if is_solution(cell):
            from_solutions |= bound
        else:
            from_solutions -= bound
            borrowed |= globals_read(table) & from_solutions
    return sorted(borrowed)


def test_a_borrowed_name_is_noticed():
    solution = new_code_cell("a = b = 1\nimport c", metadata={"tags": ["solution"]})
    later = new_code_cell("b = 2\ndef f():\n    return a + b\nc.d")
    assert borrowed_names([solution, later]) == ["a", "c"]


@each_notebook
def test_nothing_depends_on_a_solution(name):
    assert borrowed_names(cells(ROOT, name, "code")) == []


def test_every_name_in_the_workbook_is_defined(copies):
    ruff = sys.executable, "-m", "ruff", "check", "--no-cache", "--select=F821"
    run(*ruff, "chapters", cwd=copies["workbook"])


@pytest.mark.parametrize("kind", ["lab", "workbook"])
def test_every_link_leads_to_a_file_and_to_a_cell_in_it(copies, kind):
    folder = copies[kind] / "chapters"
    ids = {
        path.name: [cell["id"] for cell in json.loads(path.read_bytes())["cells"]]
        for path in folder.glob("*.ipynb")
    }
    assert all(len(set(found)) == len(found) for found in ids.values())
    links = [
        (name, *link.partition("#cell-id=")[::2])
        for name in pages()
        for link in re.findall(r"\]\((?!https?:)(\S+?)\)", prose(copies[kind], name))
    ]
    assert any(cell for _, _, cell in links)
    broken = [
        f"{name}: {file}#{cell}"
        for name, file, cell in links
        if not (folder / file).is_file() or (cell and cell not in ids[file])
    ]
    assert broken == []


@pytest.mark.parametrize("name", pages())
def test_no_markup_is_left_that_only_sphinx_knows(copies, name):
    text = prose(copies["lab"], name)
    assert set(re.findall(r"^(?:```|:::)+\{([\w-]+)\}", text, re.M)) <= {"admonition"}
    assert re.findall(r"(?:^|\s)\{\w+\}`.*?`", text) == []


def test_the_reference_pages_are_filled_in(copies):
    bibliography = prose(copies["lab"], "chapters/bibliography")
    entries = re.findall(r"^@", (ROOT / "references.bib").read_text("utf-8"), re.M)
    assert len(re.findall(r"^- ", bibliography, re.M)) == len(entries)
    assert "Xuebin Wang" in bibliography.partition("## Further reading")[0]
    api = prose(copies["lab"], "chapters/api")
    assert "cplib.solve(problem, x0=None" in api
    assert cplib.solve.__doc__.splitlines()[0] in api
    assert "cplib.examples.collection(" in api
    assert all(status.name in api for status in cplib.Status)
    assert " at 0x" not in api


@pytest.mark.parametrize("kind", ["lab", "workbook"])
def test_work_is_kept_and_a_deleted_chapter_comes_back(copies, kind, tmp_path):
    edited, deleted = tmp_path / CHAPTER, tmp_path / "chapters/index.ipynb"
    edited.parent.mkdir()
    edited.write_text("my work")
    env = os.environ | {"JUPYTER_DATA_DIR": str(tmp_path / "trust")}
    report = make_copy(kind, tmp_path, env)
    assert edited.read_text() == "my work"
    assert CHAPTER in report and "index" not in report
    assert deleted.read_bytes() == (copies[kind] / "chapters/index.ipynb").read_bytes()


def test_the_archive_holds_the_workbook_and_its_library(copies, tmp_path):
    make_copy("zip", tmp_path / "workbook.zip")
    with zipfile.ZipFile(tmp_path / "workbook.zip") as archive:
        archive.extractall(tmp_path)
    folder = tmp_path / "workbook"
    for name in CHAPTER, "README.md", "pyproject.toml", "requirements.txt":
        assert (folder / name).read_bytes() == (copies["workbook"] / name).read_bytes()
    code = "import cplib.tables, cplib.book.display; print(cplib.__file__)"
    assert run(sys.executable, "-c", code, cwd=folder).startswith(str(folder))
