"""Fold proofs and solutions as <details>, which browsers can name, search and open."""

from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

from .cells import code_cells


class details(nodes.General, nodes.Element):
    """A fold. Its first child is its summary."""


class summary(nodes.General, nodes.TextElement):
    """The label of a fold."""


def start_tag(writer: Any, node: nodes.Element) -> None:
    """Open the HTML element that the node is named after."""
    writer.body.append(writer.starttag(node, node.tagname, ""))


def end_tag(writer: Any, node: nodes.Element) -> None:
    """Close that element."""
    writer.body.append(f"</{node.tagname}>\n")


def fold_solutions(app: Sphinx, doctree: nodes.document) -> None:
    """Move each cell tagged "solution" into the folded box above it.

    A directive that spans cells would do this, but JupyterLab cannot show one.
    """
    for cell in code_cells(doctree):
        if "tag_solution" in cell["classes"]:
            box = cell.previous_sibling()
            if not isinstance(box, nodes.admonition):
                raise ValueError(f"{app.env.docname}: a solution cell has no box")
            cell.parent.remove(cell)
            box.append(cell)


def fold_boxes(app: Sphinx, doctree: nodes.document, page: str) -> None:
    """Fold each box of the class "dropdown". A solution names its exercise."""
    exercise = ""
    for box in list(doctree.findall(nodes.admonition)):
        title, *body = box.children
        if title.astext().startswith("Exercise "):
            exercise = " to " + title.astext().partition(" (")[0]
        if "dropdown" in box["classes"]:
            label = summary("", "", *title.children, classes=["admonition-title"])
            if title.astext() == "Solution":
                label += nodes.Text(exercise)
            box.replace_self(details("", label, *body, classes=["admonition"]))


def name_code_folds(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: Any
) -> None:
    """Let folded code be named by its label. MyST-NB gives every fold one name."""
    if "body" in context:
        generic = ' aria-label="Toggle hidden content"'
        context["body"] = context["body"].replace(generic, "")


def setup(app: Sphinx) -> None:
    """Connect the handlers."""
    for node in details, summary:
        app.add_node(node, html=(start_tag, end_tag))
    app.connect("doctree-read", fold_solutions)
    app.connect("doctree-resolved", fold_boxes, priority=900)
    app.connect("html-page-context", name_code_folds)
