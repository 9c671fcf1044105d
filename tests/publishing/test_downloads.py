"""The notebook behind a page's download button, read as plain Markdown."""

import re
import sys

import nbformat
import pytest
from bs4 import BeautifulSoup
from contents import ROOT, pages
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from plain_notebook import first_cell, stand_alone

from .project import REPOSITORY

NOTEBOOKS = [name for name in pages() if (ROOT / f"{name}.ipynb").exists()]
PLAIN = MarkdownIt().enable("table").use(dollarmath_plugin, double_inline=True)


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_download_reads_well_and_keeps_its_folds(name):
    notebook = nbformat.read(ROOT / f"{name}.ipynb", as_version=4)
    text = "\n".join(cell.source for cell in notebook.cells)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    solutions = [c.source for c in code if "solution" in c.metadata.get("tags", [])]

    stand_alone(notebook, name, "", lambda page, slug: "")
    nbformat.validate(notebook)
    markdown = [cell.source for cell in notebook.cells if cell.cell_type == "markdown"]
    page = BeautifulSoup("".join(map(PLAIN.render, markdown)), "html.parser")

    assert page.find().name == "h1"
    assert not re.findall(r":::|\{admonition\}|:class:|numbering:", page.get_text())
    assert all(link["href"].startswith("http") for link in page.select("a"))
    assert len(page.select("details")) == text.count(":class: dropdown")
    folded = [block.get_text().strip() for block in page.select("details pre")]
    assert all(solution in folded for solution in solutions)
    assert len(notebook.cells) - len(markdown) == 1 + len(code) - len(solutions)
    quoted = [line for cell in markdown for line in cell.split("\n") if line[:1] == ">"]
    assert all(line.count("$$") % 2 == 0 for line in quoted)


@pytest.mark.parametrize(
    "repository, source", [(REPOSITORY, f"@ git+{REPOSITORY}"), ("", "FOLDER")]
)
def test_the_first_cell_says_how_to_install_cplib(monkeypatch, repository, source):
    cell = first_cell(repository).source
    exec(cell, {})
    monkeypatch.setitem(sys.modules, "cplib", None)  # as if it were missing
    with pytest.raises(ModuleNotFoundError, match="%pip install") as error:
        exec(cell, {})
    assert source in str(error.value) and "\n" not in str(error.value)
