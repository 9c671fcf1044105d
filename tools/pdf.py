"""Print the built HTML as one file, _build/book.pdf, with Chromium.

Usage: ``python tools/pdf.py [folder]``; by default, this project's folder. It fails,
and names the place, if anything would be cut off or a link would lead nowhere.
"""

import io
import logging
import re
import sys
from pathlib import Path

import chromium
from contents import ROOT
from playwright.sync_api import Page, sync_playwright
from print_page import Entry, join
from pypdf import PdfReader, PdfWriter
from pypdf.generic import IndirectObject

SCRIPTS = Path(__file__).with_name("print")
PATIENCE = 600_000  # milliseconds
PARENT = {"section": "chapter", "chapter": "part", "part": ""}

TYPESET = """async () => {
    await MathJax.startup.promise;
    document.body.getBoundingClientRect(); // a layout, which asks for the fonts
    return Boolean(await document.fonts.ready);
}"""
BROKEN_LINKS = """[...document.querySelectorAll("a[href^='#']")]
    .map(link => link.getAttribute("href"))
    .filter(address => !document.getElementById(address.slice(1)))
    .map(address => `broken link: ${address}`)"""
NUMBER_PAGES = """numbers => document.querySelectorAll("a > .page-number")
    .forEach((space, k) => space.textContent = String(numbers[k])
        .padEnd(space.closest("nav, .subject-index") ? 0 : 3, "\\u2007"))"""


def print_pages(page: Page) -> PdfReader:
    """Print the open page."""
    return PdfReader(
        io.BytesIO(page.pdf(prefer_css_page_size=True, print_background=True))
    )


def locate(pdf: PdfReader) -> dict[str, int]:
    """Return the page, counted from 0, of each id that a link leads to."""
    return {
        name.removeprefix("/"): pdf.get_destination_page_number(place) or 0
        for name, place in pdf.named_destinations.items()
    }


def add_bookmarks(pdf: PdfWriter, entries: list[Entry], where: dict[str, int]) -> None:
    """Nest sections in chapters, and chapters in parts."""
    pdf.add_outline_item(title="Contents", page_number=1)
    latest: dict[str, IndirectObject] = {}  # the last bookmark of each kind
    for kind, title, target in entries:
        latest[kind] = pdf.add_outline_item(
            title=re.sub(r"\\[()]|[\\{}]", "", title),  # a bookmark cannot show maths
            page_number=where[target],
            parent=latest.get(PARENT[kind]),
            is_open=kind == "part",
        )
    pdf.page_mode = "/UseOutlines"


def main(root: Path) -> None:
    """Write the PDF of the book that was built in root."""
    long_page, result = root / "_build/print.html", root / "_build/book.pdf"
    result.unlink(missing_ok=True)
    try:
        program = chromium.find()
        text, entries = join(root)
    except FileNotFoundError as error:
        sys.exit(f"The PDF needs a browser and the HTML of `make book`. {error}")
    long_page.write_text(text, encoding="utf-8")

    with sync_playwright() as playwright:
        page = chromium.launch(playwright, program).new_page()
        page.emulate_media(media="print")
        page.goto(long_page.as_uri(), timeout=PATIENCE)
        page.wait_for_function(TYPESET, timeout=PATIENCE)
        faults = page.evaluate(BROKEN_LINKS)
        targets = page.evaluate((SCRIPTS / "references.js").read_text())
        faults += page.evaluate((SCRIPTS / "fit.js").read_text())
        if faults:
            sys.exit("\n".join(["The book cannot be printed as it is:", *faults]))
        where = locate(print_pages(page))  # a first printing finds the page numbers
        page.evaluate(NUMBER_PAGES, [where[target] + 1 for target in targets])
        printed = print_pages(page)
    if locate(printed) != where:
        sys.exit("The page numbers have moved the text, and so are wrong.")
    pdf = PdfWriter(clone_from=printed)
    add_bookmarks(pdf, entries, where)
    pdf.write(result)
    print(f"{result}: {len(pdf.pages)} pages.")


if __name__ == "__main__":
    # pypdf's copy has more objects than Chromium's original, and it remarks on that.
    logging.getLogger("pypdf._writer").setLevel(logging.ERROR)
    main(Path(sys.argv[1]).resolve() if sys.argv[1:] else ROOT)
