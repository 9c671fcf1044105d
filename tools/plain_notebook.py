"""Make a chapter stand alone where Markdown is plain: VS Code, Colab and GitHub."""

import posixpath
import re
from collections.abc import Callable
from html import escape

from captions import with_captions
from lab_pages import SETTINGS
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell

BOX = re.compile(
    r"^(:{3,})\{admonition\} ([^\n]*)\n(?::class: ([^\n]*)\n)?(.*?)^\1 *$", re.M | re.S
)
DISPLAY = re.compile(r"\$\$(.*?)\$\$", re.S)
LINK = re.compile(
    r"\[((?:[^][]|\[[^][]*\])*)\]\((?:([\w-]+)\.(?:ipynb|md)|(?=#))#?([^)\s]*)\)"
)
END_OF_FOLD = "</details>"
EXTRAS = "[symbolic,plots,multigrid,parallel]"
FIRST_CELL = """\
from importlib.util import find_spec

if not find_spec("cplib"):
    raise ModuleNotFoundError(
        "This notebook needs cplib. In a new cell, run "
        {how!r}
    )"""


def first_cell(repository: str) -> NotebookNode:
    """Return the cell that says how to install cplib, if that is missing."""
    if repository:
        how = f'%pip install "cplib{EXTRAS} @ git+{repository}"'
    else:
        how = f'%pip install "FOLDER{EXTRAS}", where FOLDER holds the book'
    return new_code_cell(FIRST_CELL.format(how=how), id="needs-cplib")


def plain_display(display: re.Match[str]) -> str:
    """Put a display on one line, where no ">" of a quotation can get into it.

    The starred environment stops JupyterLab's MyST extension from numbering it.
    """
    tex = " ".join(display[1].split())
    return rf"$$\begin{{equation*}} {tex} \end{{equation*}}$$"


def plain_box(box: re.Match[str]) -> str:
    """Write a folded box as <details>, and any other as a quotation."""
    _, title, classes, body = box.groups("")
    body = BOX.sub(plain_box, body).strip()
    if "dropdown" in classes:
        summary = f"<summary><b>{escape(title, quote=False)}</b></summary>"
        # JupyterLab's MyST extension typesets nothing inside <details>. After a comment
        # it ignores the fold instead, which is the lesser harm, except to a solution.
        comment = "" if title == "Solution" else "<!-- -->"
        return f"<details>\n{summary}{comment}\n\n{body}\n\n{END_OF_FOLD}"
    lines = [f"**{title}**", "", *body.split("\n")]
    return "\n".join(f"> {line}".rstrip() for line in lines)


def fold_into(box: NotebookNode, cell: NotebookNode) -> None:
    """Move a solution's code, and what it printed, into the fold that ends a cell."""
    blocks = [f"```python\n{cell.source}\n```"]
    printed = "".join(output.get("text", "") for output in cell.outputs)
    if printed:
        blocks.append(f"```text\n{printed.rstrip()}\n```")
    text = box.source.rstrip().removesuffix(END_OF_FOLD)
    box.source = text + "\n\n".join([*blocks, END_OF_FOLD])


def stand_alone(
    notebook: NotebookNode,
    page: str,
    repository: str,
    address: Callable[[str, str], str],
) -> None:
    """Rewrite a page's notebook in place.

    `address(page, slug)` gives a section's address on the web. Where it gives "", the
    link becomes plain text.
    """

    def relink(link: re.Match[str]) -> str:
        text, name, slug = link.groups()
        there = posixpath.join(posixpath.dirname(page), name) if name else page
        return f"[{text}]({url})" if (url := address(there, slug)) else text

    cells = [first_cell(repository)]
    for cell in with_captions(notebook.cells, page, solutions=False):
        if "solution" in cell.metadata.get("tags", []):
            fold_into(cells[-1], cell)
        elif cell.source != SETTINGS:
            cells.append(cell)
        if cell.cell_type == "markdown":
            text = DISPLAY.sub(plain_display, LINK.sub(relink, cell.source))
            cell.source = BOX.sub(plain_box, text)
        elif cell.metadata.get("jupyter", {}).get("source_hidden"):
            cell.metadata.cellView = "form"  # Colab's way to fold a cell
    notebook.cells = cells
