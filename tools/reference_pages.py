"""Fill in the API reference and the bibliography without Sphinx, for JupyterLab."""

import inspect
import pkgutil
import re
from collections.abc import Iterator
from enum import Enum
from typing import Any

from contents import ROOT
from pybtex.database import parse_file
from pybtex.style.formatting.plain import Style

DIRECTIVE = re.compile(
    r"^```\{(eval-rst|bibliography|subject-index)\}\n(.*?)^```$", re.M | re.S
)
AUTODOC = re.compile(r"^\.\. auto\w+:: ([\w.]+)(.*)((?:\n +:.*)*)", re.M)
ROLE = re.compile(r"[{:](?:class|func|meth|mod|attr|data|obj)[}:]`(~?)([\w.]+)`")


def fill_in(page: str) -> str:
    """Replace the directives and roles that only Sphinx knows by plain Markdown."""

    def expand(directive: re.Match[str]) -> str:
        kind, body = directive.groups()
        if kind == "subject-index":
            return "The index is in the HTML and the PDF. Here, use the glossary."
        return references(body) if kind == "bibliography" else documentation(body)

    def link(role: re.Match[str]) -> str:
        if f"\n### `{role[2]}`\n" not in page:
            return f"`{label(role)}`"
        return f"[`{label(role)}`](api.md#{role[2].replace('.', '').lower()})"

    page = DIRECTIVE.sub(expand, page)
    return ROLE.sub(link, page)


def label(role: re.Match[str]) -> str:
    """Return a role's text, which a leading tilde cuts down to the last name."""
    return role[2].rpartition(".")[2] if role[1] else role[2]


def references(options: str) -> str:
    """List the entries of references.bib that pass a bibliography's filter."""
    condition = re.search(r"^:filter: key (not )?in (.*)", options, re.M)
    if condition is None:
        raise ValueError("A bibliography needs `:filter: key [not] in {...}`.")
    keys = re.findall(r'"(.*?)"', condition[2])
    entries = parse_file(ROOT / "references.bib").entries.values()
    chosen = [entry for entry in entries if (entry.key in keys) != bool(condition[1])]
    formatted = Style().format_entries(chosen)
    lines = (" ".join(entry.text.render_as("markdown").split()) for entry in formatted)
    return "\n".join(f"- {line}" for line in lines)


def documentation(directives: str) -> str:
    """Give each object named in autodoc's directives a heading and its help text."""
    sections = []
    for name, no_signature, options in AUTODOC.findall(directives):
        thing = pkgutil.resolve_name(name)
        texts = [describe(name, thing, signed=not no_signature)]
        texts += [describe(f"{name}.{m}", v) for m, v in members(thing, options)]
        sections.append("\n\n".join([f"### `{name}`", *texts]))
    return "\n\n".join(sections)


def members(thing: Any, options: str) -> Iterator[tuple[str, Any]]:
    """Yield the members that the option `:members:` asks for."""
    option = re.search(r":members:(.*)", options)
    if option is None:
        return
    listed = re.findall(r"\w+", option[1])
    for name in listed or getattr(thing, "__all__", vars(thing)):
        member = getattr(thing, name)
        documented = callable(member) or isinstance(member, property | Enum)
        if listed or (documented and not name.startswith("_")):
            yield name, member


def describe(name: str, thing: Any, signed: bool = True) -> str:
    """Return an object's name, signature and docstring."""
    if isinstance(thing, Enum):
        return f"`{name} = {thing.value!r}`"
    if signed and callable(thing):
        name += signature(thing)
    docstring = ROLE.sub(label, inspect.getdoc(thing) or "").replace("``", "`")
    return f"**`{name}`**" + (f"\n\n```text\n{docstring}\n```" if docstring else "")


def signature(function: Any) -> str:
    """Return the parameters in brackets, without their types."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # a subclass of dict has none to show
        return ""
    bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    return re.sub(r"<function (\S+) at \w+>", r"\1", str(inspect.Signature(bare)))
