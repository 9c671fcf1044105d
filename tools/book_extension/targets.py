"""Record where each page displays an equation, states a result or defines a term.

The records are kept with the page's metadata, which Sphinx saves between builds and
discards when it reads the page again.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from contents import chapter_number
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment

from .mentions import find_mentions

# A label can stand in several places. It leads to the first of the lowest rank.
STATED, RUN_IN, IN_BOLD, IN_TITLE, IN_HEADING, IN_CAPTION = range(6)
LONGEST_TERM = 5  # words; more than that in bold is emphasis


class Target(NamedTuple):
    """A place that a link can lead to."""

    label: str  # "(3.1)", "Theorem 8" or a term
    page: str
    anchor: str
    title: str  # of the box that states it, or else of its section
    rank: int = STATED


def numbered_places(
    doctree: nodes.document,
) -> Iterator[tuple[str, nodes.Element, int]]:
    """Yield each label that a page displays, with its element and its rank."""
    for block in doctree.findall(nodes.math_block):
        for tags in re.findall(r"\\tag\{(.*?)\}", block.astext()):
            for tag in tags.split(","):
                yield f"({tag.strip()})", block, STATED
    for node in doctree.findall(lambda n: isinstance(n, nodes.title | nodes.strong)):
        holder = node.parent
        for mention in find_mentions(node.astext()):
            leads = mention.phrase == 0
            if mention.label.startswith("("):
                continue
            if isinstance(node, nodes.strong):
                yield mention.label, holder, RUN_IN if leads else IN_BOLD
            elif isinstance(holder, nodes.admonition):
                states = leads and "warning" not in holder["classes"]
                yield mention.label, holder, STATED if states else IN_TITLE
            else:
                yield mention.label, holder, IN_HEADING
    for raw in doctree.findall(nodes.raw):
        for caption in re.findall(r"<caption>(.*?)</caption>", raw.astext()):
            for mention in find_mentions(caption):
                if mention.label.startswith("Table"):
                    yield mention.label, ancestor(raw, "cell_output"), IN_CAPTION


def ancestor(node: nodes.Element, name: str) -> nodes.Element:
    """Return the nearest element around a node that has this tag or this class."""
    while node.parent and name not in (node.tagname, *node["classes"]):
        node = node.parent
    return node


def bold_terms(doctree: nodes.document) -> Iterator[nodes.strong]:
    """Yield the bold text that is neither a run-in heading nor a sentence."""
    for bold in doctree.findall(nodes.strong):
        text = bold.astext()
        before = "".join(n.astext() for n in bold.parent[: bold.parent.index(bold)])
        short = len(text.split()) <= LONGEST_TERM
        if (
            before
            and short
            and text[-1] not in ".,:;?"
            and not any(find_mentions(text))
        ):
            yield bold


def record_targets(app: Sphinx, doctree: nodes.document) -> None:
    """Give each target an anchor, and note it in the page's metadata."""
    page = app.env.docname
    taken = set(doctree.ids)

    def target(label: str, node: nodes.Element, name: str, rank: int) -> Target:
        if not node["ids"]:
            anchor = nodes.make_id(name)
            while anchor in taken:
                anchor += "-again"
            taken.add(anchor)
            node["ids"].append(anchor)
        box = isinstance(node, nodes.admonition)
        title = (node if box else ancestor(node, "section"))[0].astext()
        return Target(label, page, node["ids"][0], title, rank)

    numbered: dict[str, Target] = {}
    for label, node, rank in sorted(numbered_places(doctree), key=lambda p: p[2]):
        if label not in numbered:
            name = f"equation {label}" if label.startswith("(") else label
            numbered[label] = target(label, node, name, rank)
    terms = [
        target(bold.astext(), bold, f"term {bold.astext()}", STATED)
        for bold in bold_terms(doctree)
        if chapter_number(page)
    ]
    app.env.metadata[page].update(numbered=list(numbered.values()), terms=terms)


def numbered_targets(env: BuildEnvironment, pages: list[str]) -> dict[str, Target]:
    """Map each label that these pages display to its best place."""
    found = [t for page in pages for t in env.metadata[page].get("numbered", [])]
    best: dict[str, Target] = {}
    for target in sorted(found, key=lambda target: target.rank):
        best.setdefault(target.label, target)
    return best


def link(app: Sphinx, here: str, target: Target, text: str) -> nodes.reference:
    """Return a link from a page to a target."""
    address = app.builder.get_relative_uri(here, target.page)
    return nodes.reference("", text, internal=True, refuri=f"{address}#{target.anchor}")


def setup(app: Sphinx) -> None:
    """Connect the handler, after Sphinx's own have collected the metadata."""
    app.connect("doctree-read", record_targets, priority=900)
