"""Lead each link such as [Qi & Sun (1993)](bibliography.md) to its own entry."""

import re
from typing import Any

from docutils import nodes
from pybtex.richtext import Text
from sphinx.application import Sphinx
from sphinx.util import logging

logger = logging.getLogger(__name__)


def entries(app: Sphinx) -> list[Any]:
    """List the bibliography's entries, as sphinxcontrib-bibtex has recorded them."""
    domain: Any = app.env.get_domain("cite")
    return domain.citations


def surnames(entry: Any) -> list[str]:
    """List the surnames of an entry's authors."""
    people = entry.persons.get("author", [])
    return [str(Text.from_latex(" ".join(person.last_names))) for person in people]


def matches(text: str, citations: list[Any]) -> list[Any]:
    """List the entries that a link's text fits best.

    It must begin with the first author's name, and any year must agree. Of such
    entries, the best have most of its names, then most of its capitalised words in
    their title, and then the fewest authors.
    """
    year = re.search(r"\b\d{4}\b", text)
    fits: dict[tuple[int, int, int], list[Any]] = {}
    for citation in citations:
        names = surnames(citation.entry)
        named = [name for name in names if re.search(rf"\b{name}\b", text)]
        dated = not year or year[0] == citation.entry.fields.get("year", year[0])
        if names and re.match(rf"{names[0]}\b", text) and dated:
            title = citation.entry.fields.get("title", "")
            words = [word for word in re.findall(r"[A-Z]\w+", text) if word in title]
            fits.setdefault((-len(named), -len(words), len(names)), []).append(citation)
    return fits[min(fits)] if fits else []


def link_citations(app: Sphinx, doctree: nodes.document, page: str) -> None:
    """Add the entry's anchor to each link to the bibliography that names authors."""
    citations = entries(app)
    for reference in doctree.findall(nodes.reference):
        text = " ".join(reference.astext().split())
        is_general = "bibliography" in text.lower()
        if is_general or not reference.get("refuri", "").endswith("bibliography.html"):
            continue
        found = matches(text, citations)
        if len(found) == 1:
            reference["refuri"] += f"#{found[0].citation_id}"
            reference["classes"].append("citation")
        elif citations:
            message = f'"{text}" fits {len(found)} entries of the bibliography, not one'
            logger.warning(message, location=reference)


def setup(app: Sphinx) -> None:
    """Connect the handler."""
    app.connect("doctree-resolved", link_citations)
