"""Make the subject index, and give search the same entries (see _static/search.js).

They are the bold terms of the chapters, the glossary's terms, and the numbered results.
"""

import json
import re
import unicodedata
from itertools import groupby
from pathlib import Path
from typing import Any

from contents import chapter_number, pages, papers
from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

from .mentions import STATEMENTS
from .targets import Target, link, numbered_targets


class SubjectIndex(SphinxDirective):
    """The place of the index, which is filled in when every page has been read."""

    def run(self) -> list[nodes.Node]:
        """Return the empty index."""
        return [nodes.container(classes=["subject-index"])]


def record_glossary(app: Sphinx, doctree: nodes.document) -> None:
    """Note each term of the glossary, and the section that it links to."""
    page, entries = app.env.docname, []
    for term in doctree.findall(nodes.term) if page.endswith("/glossary") else []:
        term["ids"].append(nodes.make_id(f"term {term.astext()}"))
        section = term.next_node(addnodes.pending_xref) or {}
        entry = Target(term.astext(), page, term["ids"][-1], "Glossary")
        entries.append((entry, section.get("reftarget"), section.get("reftargetid")))
    app.env.metadata[page]["glossary"] = entries


def spelling(term: str) -> str:
    """Return a term in plain lower-case letters, for sorting."""
    plain = unicodedata.normalize("NFKD", term).lower().replace("-", " ")
    return re.sub(r"[^\w ]", "", plain)


def singular(term: str) -> str:
    """Return a key that "Level sets" and "level set" share."""
    return re.sub("ies$", "y", spelling(term)).removesuffix("s")


def terms(app: Sphinx) -> list[list[Target]]:
    """List each term's places, in alphabetical order. Its definition comes first."""
    metadata = app.env.metadata
    book = pages(Path(app.srcdir))
    places: dict[str, list[Target]] = {}
    for page in book:
        for target in metadata[page].get("terms", []):
            places.setdefault(singular(target.label), []).append(target)
    glossary = [entry for page in book for entry in metadata[page].get("glossary", [])]
    for entry, page, slug in glossary:
        found = places.setdefault(singular(entry.label), [])
        heading = metadata.get(page, {}).get("myst_slugs", {}).get(slug)
        if heading and not any(target.page == page for target in found):
            found.append(Target(entry.label, page, *heading[1:]))
        found.sort(key=lambda target: target.page != page)
        found.append(entry)
    return sorted(places.values(), key=lambda found: spelling(found[-1].label))


def results(app: Sphinx) -> dict[str, list[Target]]:
    """Map each paper's authors, or a chapter's title, to its numbered results."""
    scopes = papers(Path(app.srcdir))
    for page in pages(Path(app.srcdir)):
        if chapter_number(page) and not any(page in own for own in scopes.values()):
            scopes[app.env.titles[page].astext()] = [page]

    def order(target: Target) -> tuple[str, list[int]]:
        kind, number = target.label.split()
        return kind, [int(part) for part in number.split(".")]

    found = {}
    for name, own in scopes.items():
        targets = numbered_targets(app.env, own).values()
        if stated := [t for t in targets if t.label.startswith(STATEMENTS)]:
            found[name] = sorted(stated, key=order)
    return found


def capitalised(term: str) -> str:
    """Begin a term with a capital, unless it begins with a symbol, as "p-norm" does."""
    return term[0].upper() + term[1:] if re.match("[a-z]{2}", term) else term


def place(target: Target) -> str:
    """Return a few words that say where a target is."""
    number = chapter_number(target.page)
    return f"chapter {number}" if number else target.title.lower()


def subject(target: Target) -> str:
    """Return the words in brackets that end the title of a result's own box, if any."""
    words = re.search(r" \(\D.*\)$", target.title)
    return words[0] if words and not target.rank else ""


def fill_index(app: Sphinx, doctree: nodes.document, page: str) -> None:
    """Fill in the index: the terms by their initials, then the results by paper."""

    def line(words: str, targets: list[Target]) -> nodes.paragraph:
        paragraph = nodes.paragraph("", words)
        for where, (first, *_) in groupby(targets, place):
            paragraph += [nodes.Text(", "), link(app, page, first, where)]
        return paragraph

    for index in list(doctree.findall(nodes.container)):
        if "subject-index" not in index["classes"]:
            continue
        for initial, group in groupby(terms(app), lambda t: spelling(t[0].label)[:1]):
            index += nodes.rubric("", initial.upper() if initial.isascii() else initial)
            index += [line(capitalised(found[-1].label), found) for found in group]
        for name, targets in results(app).items():
            index += nodes.rubric("", f"Results: {name}")
            index += [line(t.label + subject(t), [t]) for t in targets]


def offer_to_search(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: Any
) -> None:
    """Put the entries on the search page, each as [words, page, anchor, place]."""
    if page != "search":
        return
    named = [(capitalised(found[-1].label), found[0]) for found in terms(app)]
    for name, targets in results(app).items():
        named += [(f"{t.label}{subject(t)}, {name}", t) for t in targets]
    entries = [[words, t.page, t.anchor, place(t)] for words, t in named]
    app.add_js_file(None, body=f"const DEFINITIONS = {json.dumps(entries)};")
    app.add_js_file("search.js", loading_method="defer")


def setup(app: Sphinx) -> None:
    """Connect the handlers."""
    app.add_directive("subject-index", SubjectIndex)
    app.connect("doctree-read", record_glossary, priority=900)
    app.connect("doctree-resolved", fill_index)
    app.connect("html-page-context", offer_to_search)
