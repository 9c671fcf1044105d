"""Prepare formulas for MathJax. chapters/_static/maths.js has them typeset."""

from docutils import nodes
from sphinx.application import Sphinx


def keep_tags(app: Sphinx, doctree: nodes.document) -> None:
    """Stop Sphinx wrapping a tagged display in "split", which allows no tag."""
    for block in doctree.findall(nodes.math_block):
        tex = block.astext()
        if r"\tag" in tex and not block["nowrap"]:
            block.clear()
            block += nodes.Text(rf"\[{tex}\]")
            block["nowrap"] = True


def bind_punctuation(app: Sphinx, doctree: nodes.document) -> None:
    """Keep a full stop or comma on the same line as the formula before it."""
    for formula in list(doctree.findall(nodes.math)):
        after = formula.next_node(descend=False, siblings=True)
        if isinstance(after, nodes.Text) and after[:1] in tuple(".,;:?)"):
            pair = nodes.inline("", "", formula.deepcopy(), classes=["unbroken"])
            pair += nodes.Text(after[0])
            formula.parent.replace(after, nodes.Text(after[1:]))
            formula.replace_self(pair)


def setup(app: Sphinx) -> None:
    """Connect the handlers."""
    app.connect("doctree-read", keep_tags)
    app.connect("doctree-read", bind_punctuation)
