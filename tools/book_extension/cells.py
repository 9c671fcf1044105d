"""Choose the cells that a page shows, and mark the live ones."""

import nbformat
from captions import with_captions
from docutils import nodes
from sphinx.application import Sphinx


def choose_cells(app: Sphinx, page: str, source: list[str]) -> None:
    """Leave out the cells tagged "notebook-only", and give each caption a cell."""
    if not app.env.doc2path(page).endswith(".ipynb"):
        return
    notebook = nbformat.reads(source[0], as_version=4)
    notebook.cells = with_captions(
        notebook.cells, page, ":::{container} caption\n{}\n:::"
    )
    for cell in notebook.cells:
        if "notebook-only" in cell.metadata.get("tags", []):
            cell.metadata.tags.append("remove-cell")
    source[0] = nbformat.writes(notebook)


def code_cells(doctree: nodes.document) -> list[nodes.container]:
    """List a page's code cells."""
    containers = doctree.findall(nodes.container)
    return [node for node in containers if node.get("nb_element") == "cell_code"]


def drop_silent_checks(app: Sphinx, doctree: nodes.document) -> None:
    """Remove each folded check that shows nothing. It has been executed by now."""
    for cell in code_cells(doctree):
        code, *outputs = cell.children
        if "hide_mode" in cell and code.astext().startswith("# Check:") and not outputs:
            cell.parent.remove(cell)


def mark_live_cells(app: Sphinx, doctree: nodes.document) -> None:
    """Give the class "live" to each cell that the reader is invited to change."""
    for cell in code_cells(doctree):
        if "live" in cell["cell_metadata"]:
            cell["classes"].append("live")


def setup(app: Sphinx) -> None:
    """Connect the handlers."""
    app.connect("source-read", choose_cells)
    app.connect("doctree-read", drop_silent_checks)
    app.connect("doctree-read", mark_live_cells)
