"""Turn each mention of a number into a link, and warn of one that leads nowhere.

CONTRIBUTING.md tells authors the rules.
"""

import re
from collections.abc import Iterator
from pathlib import Path

from contents import papers
from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.util import logging

from .mentions import Mention, find_mentions
from .targets import Target, link, numbered_targets

NOT_PROSE = (
    nodes.reference,
    nodes.title,
    nodes.literal,
    nodes.math,
    nodes.FixedTextElement,  # code, displays and raw HTML
    addnodes.desc,  # docstrings
)
# What comes before a number that the book need not display.
QUOTED = re.compile(r"\b(?:paper[’']s|[Ii]ts)(?:\s[a-z]+)?\s$")
# "Chapter 3's Exercise 2" and "Exercise 2 of the toolbox", with @ for the mention.
OF_ANOTHER = re.compile(r"[’']s\s@|@\s(?:of|in|there)\b")
logger = logging.getLogger(__name__)


def prose(node: nodes.Element) -> Iterator[nodes.Text]:
    """Yield the pieces of text in which a number may become a link."""
    for child in list(node.children):
        if isinstance(child, nodes.Text):
            yield child
        elif isinstance(child, nodes.Element) and not isinstance(child, NOT_PROSE):
            yield from prose(child)


def join_lines(doctree: nodes.document) -> None:
    """Make one piece of adjacent texts, since a line may break within a mention."""
    for element in doctree.findall(nodes.paragraph):
        for k in range(len(element) - 1, 0, -1):
            if all(isinstance(piece, nodes.Text) for piece in element[k - 1 : k + 1]):
                element[k - 1 : k + 1] = [nodes.Text(element[k - 1] + element[k])]


def ancestors(node: nodes.Node) -> Iterator[nodes.Element]:
    """Yield the elements around a node, from the inside out."""
    while node.parent:
        node = node.parent
        yield node


def text_before(text: nodes.Text) -> str:
    """Return what precedes a piece of text in its paragraph, or in its table's row."""
    before = ""
    node: nodes.Node = text
    for parent in ancestors(text):
        if not isinstance(parent, nodes.TextElement | nodes.entry | nodes.row):
            break
        place = next(k for k, child in enumerate(parent.children) if child is node)
        gap = " | " if isinstance(parent, nodes.row) else ""
        before = "".join(n.astext() + gap for n in parent.children[:place]) + before
        node = parent
    return before


class Resolver:
    """Decides which paper each number on one page belongs to."""

    def __init__(self, app: Sphinx, page: str) -> None:
        book = papers(Path(app.srcdir))
        first_author = {names: re.split(r"\W", names)[0] for names in book}
        self.own = next((first_author[n] for n in book if page in book[n]), "")
        self.targets = {
            first_author[n]: numbered_targets(app.env, book[n]) for n in book
        }
        self.targets[""] = numbered_targets(app.env, [page])
        # The whole list of authors is matched, since Du is also Pang's co-author.
        lists = [re.sub(r"\s&\s", r"\\s(?:&|and)\\s", names) for names in book]
        names = "|".join([*lists, *first_author.values()]) or "(?!)"
        self.author = re.compile(rf"\b(?:{names})\b")
        self.owner = re.compile(rf"\b({names})[’']s((?:\s[\w-]+){{0,2}})\s$")

    def last_named(self, text: str) -> list[str]:
        """Return the paper that a text names last, as a list of one or none."""
        return [re.split(r"\W", name)[0] for name in self.author.findall(text)[-1:]]

    def section_paper(self, text: nodes.Text) -> list[str]:
        """Return the paper that an appendix's section is about, likewise."""
        sections = [n for n in ancestors(text) if isinstance(n, nodes.section)]
        headings = " ".join(section[0].astext() for section in reversed(sections))
        return [] if self.own else self.last_named(headings)

    def scopes(self, mention: Mention, before: str, section: list[str]) -> list[str]:
        """List the papers to try, where "" stands for the page itself."""
        if mention.label.startswith("Exercise"):
            return [""]
        usual = [self.own] if self.own else ["", *section, *self.last_named(before)]
        if owner := self.owner.search(before):
            return self.last_named(owner[1]) + (usual if owner[2] else [])
        return usual

    def resolve(self, mention: Mention, text: nodes.Text) -> Target | None:
        """Return a mention's target, and warn if it should have one but has not."""
        before = text_before(text) + text[: mention.phrase]
        section = self.section_paper(text)
        if mention.label.startswith("Exercise") and OF_ANOTHER.search(
            f"{before}@{text[mention.end :]}"
        ):
            return None
        scopes = self.scopes(mention, before, section)
        for scope in scopes:
            if mention.label in self.targets[scope]:
                return self.targets[scope][mention.label]
        if not (mention.is_optional or section or QUOTED.search(before)):
            where = next(filter(None, scopes), "this page")
            words = f"{before[-40:]}{text[mention.phrase : mention.end + 20]}"
            message = f'Nothing displays {mention.label} [{where}]: "{words}"'
            logger.warning(message, location=text.parent)
        return None


def link_mentions(app: Sphinx, doctree: nodes.document, page: str) -> None:
    """Link every mention on a page. This is done at each build, for every page."""
    resolver = Resolver(app, page)
    join_lines(doctree)
    for text in prose(doctree):
        pieces: list[nodes.Node] = []
        done = 0
        for mention in find_mentions(text):
            target = resolver.resolve(mention, text)
            if target and not is_label(text, target, page):
                reference = link(app, page, target, text[mention.start : mention.end])
                reference["classes"].append("mention")
                pieces += [nodes.Text(text[done : mention.start]), reference]
                done = mention.end
        if pieces:
            siblings = text.parent.children
            place = next(k for k, child in enumerate(siblings) if child is text)
            text.parent[place : place + 1] = [*pieces, nodes.Text(text[done:])]


def is_label(text: nodes.Text, target: Target, page: str) -> bool:
    """Tell whether a text is the bold label of the very place that it would link to."""
    inside = any(target.anchor in node["ids"] for node in ancestors(text))
    return inside and target.page == page and isinstance(text.parent, nodes.strong)


def setup(app: Sphinx) -> None:
    """Connect the handler."""
    app.connect("doctree-resolved", link_mentions)
