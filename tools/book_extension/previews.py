"""Write the HTML of each page's targets to a script, for _static/previews.js to show.

A script can be loaded from a file: address, where another page could not be fetched.
"""

import json
from itertools import islice, takewhile
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

from .citations import entries

LONGEST = 6  # blocks after a paragraph or a heading


def continues(block: nodes.Node) -> bool:
    """Tell whether a block goes on with the statement before it."""
    if isinstance(block, nodes.paragraph):
        bold = block.next_node(nodes.strong)  # a run-in heading begins something new
        return not (bold and block.astext().startswith(bold.astext()))
    return isinstance(block, nodes.math_block | nodes.Sequential)


def excerpt(target: nodes.Element) -> list[nodes.Node]:
    """Return the blocks that show a target: all of it, or its beginning."""
    if isinstance(target, nodes.section):
        first, rest = nodes.rubric("", "", *target[0].deepcopy()), target[1:]
    elif isinstance(target, nodes.paragraph):
        first, rest = target, target.parent[target.parent.index(target) + 1 :]
    elif isinstance(target, nodes.list_item):
        return list(target.children)
    else:
        return [target]
    return [first, *islice(takewhile(continues, rest), LONGEST)]


def write_previews(app: Sphinx, doctree: nodes.document, page: str) -> None:
    """Write chapters/NAME.previews.js, which maps anchors to HTML."""
    anchors = {target.anchor for target in app.env.metadata[page].get("numbered", [])}
    anchors |= {entry.citation_id for entry in entries(app)}
    builder: Any = app.builder
    previews = {}
    for node in doctree.findall(nodes.Element):
        for anchor in anchors.intersection(node["ids"]):
            copy = nodes.compound("", *(block.deepcopy() for block in excerpt(node)))
            previews[anchor] = builder.render_partial(copy)["fragment"]
    if previews:
        file = Path(app.outdir) / f"{page}.previews.js"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(f"document.currentScript.previews = {json.dumps(previews)};\n")


def setup(app: Sphinx) -> None:
    """Connect the handler, before boxes are folded."""
    app.connect("doctree-resolved", write_previews)
