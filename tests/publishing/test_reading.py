"""What the build adds to plain notebooks: links, previews, captions and an index."""

import base64
import re

import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_output
from playwright.sync_api import expect

from .audit import PHONE
from .project import ROOT, build_html, small_book

pytestmark = pytest.mark.browser

FILLER = "A line, with $x^2$.\n\n" * 80
DU = rf"""# Du's method

A **merit function** is *not* **a bold sentence that is far too long**.

$$a = b \tag{{1, 2}}$$

{FILLER}
:::{{admonition}} Proof of Theorem 8, with Lemma 4
:class: dropdown hint
{FILLER}
**Lemma 4.** It is so.

$$e = f \tag{{5}}$$

**Step 1.** Begin.
:::

:::{{admonition}} Theorem 8 (global convergence)
:class: important
The iterates $x_k$ converge.
:::

:::{{admonition}} Exercise 2 (★☆☆)
:class: tip
Prove it.
:::

:::{{admonition}} Solution
:class: dropdown seealso
Done.
:::

{FILLER}"""
# A paragraph of Liu's chapter, and where each of its links must lead.
MENTIONS = {
    "Its own (1).": ["#equation-1"],
    "Du's (1) and (2), but (1).": ["03-du.html#equation-1"] * 2 + ["#equation-1"],
    "Du's line search (5).": ["03-du.html#equation-5"],
    "Du's derived (3).": ["03-du.html#equation-3"],
    "Du's Lemma\n4 and Du's Theorem 8.": ["03-du.html#lemma-4", "03-du.html#theorem-8"],
    "The paper's (30), its (31), Table 9, $(32)$ and `(33)`.": [],
    "[Qi & Sun (1993)](bibliography.md)": ["bibliography.html#cite-qi1993-1"],
    "[Qi (1993)](bibliography.md)": ["bibliography.html#cite-qi1993convergence-1"],
    "[Dirkse & Ferris's PATH](bibliography.md)": [
        "bibliography.html#cite-dirkse1995path-1"
    ],
    "[the bibliography](bibliography.md)": ["bibliography.html"],
    "Lost: (5), Theorem 8, Du's (9).": [],
    "[Nobody (1900)](bibliography.md)": ["bibliography.html"],
}


def code(source, data=None, **metadata):
    outputs = [new_output("display_data", data=data)] if data else []
    return new_code_cell(source, outputs=outputs, metadata=metadata)


@pytest.fixture(scope="module")
def site(browser, tmp_path_factory):
    png = base64.b64encode(
        (ROOT / "chapters/_static/membrane.png").read_bytes()
    ).decode()
    folded = {"tags": ["hide-input"]}
    texts = {
        "front": "# Front\n\nAs Du shows, Theorem 8 needs (5).",
        "03-du": [
            new_markdown_cell(DU),
            code("show()", {"text/latex": r"$$c = d \tag{3}$$"}),
            code("plot()", {"image/png": png}, caption="A dome, with $x$ from (3)."),
            code(
                "slide()",
                {"text/html": f'<img src="data:image/png;base64,{png}">'},
                caption="Another.",
            ),
            code("# Check: silent", **folded),
            code("# Check: speaking", {"text/plain": "1"}, **folded),
            new_markdown_cell(
                "Advice on editing", metadata={"tags": ["notebook-only"]}
            ),
        ],
        "09-liu": "\n\n".join(["# Liu", r"$$g = h \tag{1}$$", *MENTIONS]),
        "glossary": "# Glossary\n\n[Merit functions](03-du.ipynb#dus-method)\n: Ψ.",
        "bibliography": "# Sources\n\n```{bibliography}\n:list: bullet\n:all:\n```",
        "subject-index": "# Index\n\n```{subject-index}\n```",
    }
    *_, glossary, sources, index = texts
    parts = {
        "One (Du)": ["03-du"],
        "Two (Liu, Dong & Tang)": ["09-liu"],
        "Appendices": [glossary, sources, index],
    }
    build = build_html(folder := small_book(tmp_path_factory.mktemp("b"), texts, parts))
    build.pages = folder / "_build/html/trial"
    return build


def article(site, name):
    text = (site.pages / f"{name}.html").read_text(encoding="utf-8")
    soup = BeautifulSoup(text, "html.parser")
    for mark in soup.select(".headerlink"):
        mark.decompose()
    return soup.article


def addresses(element):
    return [link["href"] for link in element.select("a")]


def test_each_mention_leads_to_its_own_papers_number(site):
    found = map(addresses, article(site, "09-liu").select("p"))
    assert dict(zip(MENTIONS, found, strict=True)) == MENTIONS
    named_before = ["03-du.html#theorem-8", "03-du.html#equation-5"]
    assert addresses(article(site, "front").p) == named_before


def test_what_leads_nowhere_fails_the_build(site):
    assert site.returncode != 0
    warnings = re.findall(r"WARNING: (?:Nothing displays )?(.*?)[:,]", site.stdout)
    assert warnings == [
        '"Nobody (1900)" fits 0 entries of the bibliography',
        "(5) [Liu]",
        "Theorem 8 [Liu]",
        "(9) [Du]",
    ]


def test_figures_are_numbered_and_have_files_of_their_own(site):
    first, second = article(site, "03-du").select("figure")
    assert (
        first.figcaption.get_text().strip()
        == r"Figure 3.1. A dome, with \(x\) from (3)."
    )
    assert addresses(first.figcaption) == ["#equation-3"]
    assert second.figcaption.get_text().strip() == "Figure 3.2. Another."
    assert all((site.pages / figure.img["src"]).is_file() for figure in (first, second))


def test_what_only_a_notebook_needs_is_left_out(site):
    text = article(site, "03-du").get_text()
    assert "Check: speaking" in text
    assert "Check: silent" not in text and "Advice on editing" not in text


def test_the_index_lists_terms_and_results(site):
    lines = article(site, "subject-index").select(".subject-index p:not(.rubric)")
    assert {line.get_text(): addresses(line) for line in lines} == {
        "Merit functions, chapter 3, glossary": [
            "03-du.html#term-merit-function",
            "glossary.html#term-merit-functions",
        ],
        "Lemma 4, chapter 3": ["03-du.html#lemma-4"],
        "Theorem 8 (global convergence), chapter 3": ["03-du.html#theorem-8"],
    }


def test_pointing_or_focusing_shows_the_target(site, visit):
    page = visit((site.pages / "09-liu.html").as_uri())
    preview = page.get_by_role("tooltip")
    page.get_by_role("link", name="Lemma 4").hover()
    expect(preview).to_contain_text("It is so.")
    expect(preview.locator("mjx-container")).to_be_in_viewport()
    expect(preview).not_to_contain_text("Step 1")
    page.mouse.move(0, 0)
    expect(preview).to_be_hidden()

    page.get_by_role("link", name="Theorem 8").focus()
    page.keyboard.press("Tab")
    expect(preview).to_contain_text("A nonsmooth version of Newton")
    page.keyboard.press("Escape")
    expect(preview).to_be_hidden()
    assert not page.faults


def test_a_tap_shows_the_target_and_another_opens_its_fold(site, visit):
    page = visit((site.pages / "09-liu.html").as_uri(), PHONE, has_touch=True)
    link = page.get_by_role("link", name="(5)")
    link.tap()
    expect(page.get_by_role("tooltip")).to_be_in_viewport(ratio=1)
    link.tap()
    expect(page.locator("#equation-5 mjx-container")).to_be_in_viewport()
    solution = page.locator("details", has_text="Done.")
    expect(solution.locator("summary")).to_have_text("Solution to Exercise 2")
    expect(solution.get_by_text("Done.")).to_be_hidden()
    assert not page.faults
