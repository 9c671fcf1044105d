"""Print a small book. `make pdf` applies the same checks to the real one."""

import sys

import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_output
from pypdf import PdfReader

from .processes import attempt
from .project import ROOT, build_html, small_book

pytestmark = pytest.mark.browser

FOLDS = """# Folds

:::{admonition} Proof of Theorem 1
:class: dropdown hint
The proof is unfolded.
:::

:::{admonition} Solution
:class: dropdown seealso
The solution is unfolded.
:::"""
FILLER = "A line of text.\n\n" * 60  # more than a page


def formula(terms):
    return "$$" + " + ".join(["x_{11}"] * terms) + r" \tag{99}$$"


def table(columns):
    return "|" + "wide_column|" * (columns - 1) + "LAST|\n|" + "---|" * columns


def cell(source, tag, printed):
    output = new_output("stream", text=printed + "\n")
    return new_code_cell(source, outputs=[output], metadata={"tags": [tag]})


@pytest.fixture(scope="module")
def folder(browser, tmp_path_factory):
    texts = {
        "front": "# Front\n\nSee [the far section](long.md#far-away), and Du's (99).",
        "folds": [
            new_markdown_cell(FOLDS),
            cell("solution_code", "solution", "solution output"),
            cell("plotting_code", "hide-input", "plotting output"),
            cell("table_code", "hide-cell", "table output"),
            cell("# " + "word " * 40 + "CODE_END", "wide", "1 " * 55 + "OUTPUT_END"),
        ],
        "long": f"# Long\n\n{FILLER}## Far away\n\n{formula(18)}\n\n{table(10)}",
    }
    parts = {"A part (Du)": ["folds", "long"]}
    folder = small_book(tmp_path_factory.mktemp("small"), texts, parts)
    build = build_html(folder)
    assert build.returncode == 0, build.stdout
    return folder


def print_book(folder):
    return attempt(sys.executable, ROOT / "tools/pdf.py", folder)


@pytest.fixture(scope="module")
def pdf(folder):
    printing = print_book(folder)
    assert printing.returncode == 0, printing.stdout
    return PdfReader(folder / "_build/book.pdf")


def page_of(pdf, words):
    """Return the last page, counted from 0, that holds the words."""
    texts = [" ".join(page.extract_text().split()) for page in pdf.pages]
    return max((n for n, text in enumerate(texts) if words in text), default=None)


def test_proofs_and_solutions_are_unfolded_but_not_the_plotting(pdf):
    for words in "proof is unfolded", "solution is unfolded", "solution_code":
        assert page_of(pdf, words), words
    assert page_of(pdf, "plotting output") and not page_of(pdf, "plotting_code")
    assert page_of(pdf, "table output") and not page_of(pdf, "table_code")


@pytest.mark.parametrize("end", ["CODE_END", "OUTPUT_END", "LAST", "(99)"])
def test_a_wide_thing_is_printed_to_its_end(pdf, end):
    assert page_of(pdf, end)


def test_contents_links_and_bookmarks_lead_to_the_right_page(pdf):
    far = page_of(pdf, "Far away")
    assert far > page_of(pdf, "See the far section") + 2
    assert page_of(pdf, f"Far away {far + 1}") == 1

    first = pdf.pages[page_of(pdf, "See the far section")]
    assert f"sectionp.{far + 1}" in "".join(first.extract_text().split())
    assert f"(99)p.{far + 1}" in "".join(first.extract_text().split())
    places = [pdf.named_destinations[a.get_object()["/Dest"]] for a in first["/Annots"]]
    assert {pdf.get_destination_page_number(place) for place in places} == {far}

    contents, front, part, (folds, long, (section,)) = pdf.outline
    titles = [mark.title for mark in (contents, front, part, folds, long, section)]
    assert titles == ["Contents", "Front", "A part (Du)", "Folds", "Long", "Far away"]
    assert pdf.get_destination_page_number(section) == far


def test_what_cannot_be_printed_is_named(folder, pdf):
    faults = {
        r'<div class="math">\[' + "x + " * 90 + r"x\]</div>": "too wide",
        f"<table><tr>{'<td>wide_column</td>' * 30}</tr></table>": "too wide",
        '<div style="width: 900px">A banner</div>': "reaches into the margin",
        r'<span class="math">\(\nosuchmacro\)</span>': "MathJax error",
        '<img src="lost.png">': "broken image",
        '<a href="long.html#nowhere">there</a>': "broken link",
    }
    page = folder / "_build/html/trial/front.html"
    page.write_text(page.read_text().replace("<p>See ", "".join(faults) + "<p>See "))
    printing = print_book(folder)
    assert printing.returncode != 0
    assert not (folder / "_build/book.pdf").exists()
    for fault in faults.values():
        assert printing.stdout.count(fault) >= list(faults.values()).count(fault), fault
