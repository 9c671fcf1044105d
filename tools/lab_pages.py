"""Turn the book's pages into notebooks whose links work in JupyterLab.

JupyterLab finds no section by the name that Sphinx gives it, but it does find a cell by
its id. So each heading begins a cell that is named after it, and links name the cell.
"""

import re
from collections.abc import Iterator

import nbformat
from captions import with_captions
from contents import ROOT
from markdown_it import MarkdownIt
from mdit_py_plugins.anchors import anchors_plugin
from mdit_py_plugins.colon_fence import colon_fence_plugin
from mdit_py_plugins.dollarmath import dollarmath_plugin
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell, new_notebook
from reference_pages import fill_in

PARSER = (
    MarkdownIt()
    .use(colon_fence_plugin)
    .use(dollarmath_plugin)
    .use(anchors_plugin, max_level=3)  # as myst_heading_anchors in _config.yml
)
LINK = re.compile(r"\]\((?:([\w-]+)\.(?:ipynb|md))?(?:#([^)\s]+))?\)")
SETTINGS = "---\nnumbering: false\n---"  # or JupyterLab numbers the equations
LONGEST_ID = 64  # the notebook format's limit


def lab_page(name: str) -> NotebookNode:
    """Return the page with a name like "chapters/index", as a notebook."""
    notebook = read(name)
    cells: list[NotebookNode] = []
    for cell in with_captions(notebook.cells, name, solutions=False):
        if cell.cell_type == "markdown" and cell.source != SETTINGS:
            cells += split(relink(cell.source, name.rpartition("/")[2]))
        else:
            cells.append(cell)
    taken = set()
    for number, cell in enumerate(cells):
        if not cell.id or cell.id in taken:
            cell.id = f"text-{number}"
        taken.add(cell.id)
    notebook.cells = cells
    return notebook


def read(name: str) -> NotebookNode:
    """Read a notebook, or wrap a Markdown page in one."""
    if (ROOT / f"{name}.ipynb").exists():
        return nbformat.read(ROOT / f"{name}.ipynb", as_version=4)
    text = fill_in((ROOT / f"{name}.md").read_text(encoding="utf-8"))
    cells = [new_markdown_cell(SETTINGS, id="settings"), new_markdown_cell(text)]
    # Without a kernel's name, JupyterLab would ask the reader to choose one.
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return new_notebook(cells=cells, metadata={"kernelspec": kernel})


def cell_id(anchor: str) -> str:
    """Return the id of the cell that holds the heading with this anchor."""
    return re.sub(r"[^a-zA-Z0-9-]", "_", anchor)[:LONGEST_ID]


def relink(text: str, here: str) -> str:
    """Point the links within the book at notebooks, and at cells in them."""

    def address(link: re.Match[str]) -> str:
        page, anchor = link.groups()
        fragment = f"#cell-id={cell_id(anchor)}" if anchor else ""
        return f"]({page or here}.ipynb{fragment})" if page or anchor else link[0]

    return LINK.sub(address, text)


def split(text: str) -> Iterator[NotebookNode]:
    """Yield a cell for each heading, and one with no id for any text before them."""
    starts = {0: ""}
    for token in PARSER.parse(text):
        if token.type == "heading_open" and token.map and "id" in token.attrs:
            starts[token.map[0]] = cell_id(str(token.attrs["id"]))
    lines = text.split("\n")
    ends = [*list(starts)[1:], len(lines)]
    for (start, name), end in zip(starts.items(), ends):
        cell = new_markdown_cell("\n".join(lines[start:end]).strip("\n"))
        cell.id = name
        yield cell
