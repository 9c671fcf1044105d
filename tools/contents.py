"""The book's table of contents."""

import re
from pathlib import Path

import yaml

ROOT = Path(__file__).resolve().parent.parent


def parts(root: Path = ROOT) -> dict[str, list[str]]:
    """Map each part's caption to its pages, which are named as in "chapters/index".

    The front page comes first, in a part with no caption.
    """
    toc = yaml.safe_load((root / "_toc.yml").read_text(encoding="utf-8"))
    found = {"": [toc["root"]]}
    for part in toc["parts"]:
        found[part["caption"]] = [entry["file"] for entry in part["chapters"]]
    return found


def pages(root: Path = ROOT) -> list[str]:
    """List the pages in the order of reading."""
    return [name for names in parts(root).values() for name in names]


def chapter_number(page: str) -> str:
    """Return "7" for "chapters/07-wang-method", and "" for a page with no number."""
    digits = re.search(r"/0*(\d+)-", page)
    return digits[1] if digits else ""


def papers(root: Path = ROOT) -> dict[str, list[str]]:
    """Map the authors that a part's caption names, in brackets, to its pages."""
    return {
        authors[1]: names
        for caption, names in parts(root).items()
        if (authors := re.search(r"\((.+)\)$", caption))
    }
