"""Read the HTML in a browser. It is built afresh, as the workflow would publish it."""

import json
import re

import nbformat
import pytest
from contents import pages
from playwright.sync_api import expect

from .audit import DESKTOP, PHONE, anchors, audit
from .project import REPOSITORY, ROOT, build_html, copy_project, make_copy

pytestmark = pytest.mark.browser

NOTEBOOKS = [name for name in pages() if (ROOT / f"{name}.ipynb").exists()]
CHAPTER = "chapters/07-wang-method"
SCREENS = pytest.mark.parametrize("screen", [DESKTOP, PHONE], ids=["desktop", "phone"])


@pytest.fixture(scope="module")
def site(browser, serve, tmp_path_factory):
    folder = copy_project(tmp_path_factory.mktemp("book"))
    build = build_html(folder, BOOK_REPOSITORY=REPOSITORY, BOOK_DOWNLOADS="1")
    html = folder / "_build/html"
    assert (html / "search.html").exists(), build.stdout
    make_copy("zip", html / "workbook.zip")
    (html / "book.pdf").touch()  # test_pdf.py prints a small book, `make site` this one
    site = serve(html)
    site.html, site.build = html, build
    return site


def test_the_build_gives_no_warning(site):
    assert site.build.returncode == 0, site.build.stdout


@pytest.mark.parametrize("name", [*pages(), "genindex", "search"])
def test_page(site, visit, name):
    faults = audit(visit(f"{site.url}/{name}.html"), site.html)
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_notebook_has_binder_and_download_buttons(site, name):
    page = (site.html / f"{name}.html").read_text(encoding="utf-8")
    binder = "https://mybinder.org/v2/gh/owner/name/HEAD?urlpath=lab/tree"
    assert f'href="{binder}/work/{name}.ipynb"' in page
    assert f'href="../_sources/{name}.ipynb"' in page


@SCREENS
def test_the_buttons_can_be_reached(site, visit, screen):
    page = visit(f"{site.url}/{CHAPTER}.html", screen)
    page.get_by_label("Download this page").click()
    with page.expect_download() as download:
        page.locator(".btn-download-source-button").click()
    notebook = nbformat.read(download.value.path(), as_version=4)
    assert f"git+{REPOSITORY}" in notebook.cells[0].source
    page.get_by_label("Launch interactive content").click()
    expect(page.locator("a[href*='mybinder.org']")).to_be_in_viewport(ratio=1)


def test_the_sidebar_offers_the_pdf_and_the_workbook(site, visit):
    links = visit(f"{site.url}/chapters/index.html").locator(".book-downloads a")
    expect(links.first).to_be_in_viewport()
    addresses = links.evaluate_all("links => links.map(link => link.href)")
    assert addresses == [f"{site.url}/book.pdf", f"{site.url}/workbook.zip"]


def test_every_live_cell_is_marked(site):
    marks = 0
    for name in NOTEBOOKS:
        cells = nbformat.read(ROOT / f"{name}.ipynb", as_version=4).cells
        page = (site.html / f"{name}.html").read_text(encoding="utf-8")
        marked = re.findall(r'class="cell [^"]*\blive\b', page)
        assert len(marked) == sum("live" in cell.metadata for cell in cells), name
        marks += len(marked)
    assert marks > 0


def test_every_mention_and_citation_has_a_preview(site):
    folder, links = site.html / "chapters", set()
    for name in pages():
        page = (site.html / f"{name}.html").read_text(encoding="utf-8")
        found = re.findall(r'class="(?:mention|citation) [^>]*href="(.*?)#(.*?)"', page)
        links |= {(file or f"{name.partition('/')[2]}.html", a) for file, a in found}
    assert len(links) > 100
    for file, anchor in links:
        script = (folder / file.replace(".html", ".previews.js")).read_text()
        assert json.loads(script.partition("=")[2].rstrip(";\n"))[anchor]


def test_links_in_downloaded_notebooks_lead_to_the_published_pages(site):
    text = "".join(path.read_text("utf-8") for path in site.html.rglob("*.ipynb"))
    links = set(re.findall(r"\(https://owner.github.io/name/([^#)]+)#?(.*?)\)", text))
    assert len(links) > 50
    for file, anchor in links:
        assert anchor in anchors(site.html / file) | {""}, file


def test_the_text_is_true_on_paper_too(site):
    for name in pages():
        page = (site.html / f"{name}.html").read_text(encoding="utf-8")
        article = page.partition("<article")[2].partition("</article>")[0]
        words = re.sub(r"<[^>]*>", "", article)
        assert not re.findall(r"(?i).*\b(?:click|drag the|hover)\b.*", words), name


def test_a_long_chapter_loads_only_what_is_near_the_screen(site, visit):
    page = visit(f"{site.url}/{CHAPTER}.html")
    expect(page.locator("article mjx-container").first).to_be_visible()
    assert page.locator("mjx-container").count() < page.locator(".math").count() / 5
    sizes = "performance.getEntries().map(entry => entry.decodedBodySize ?? 0)"
    assert sum(page.evaluate(sizes)) < 3e6


@pytest.mark.parametrize(
    "query, place",
    [
        ("P0", "02-toolbox.html#term-p"),
        ("Armijo", "02-toolbox.html#term-armijo"),
        ("Theorem 4.1", "07-wang-method.html#theorem-4-1"),
    ],
)
def test_search_gives_the_definition_first(site, visit, query, place):
    page = visit(f"{site.url}/search.html?q={query}")
    assert place in page.locator("#search-results a").first.get_attribute("href")


@SCREENS
def test_search(site, visit, screen):
    page = visit(f"{site.url}/index.html", screen)
    page.wait_for_url("**/chapters/index.html")
    page.locator(".search-button__button:visible").last.click()
    box = page.locator("input[type=search]:visible")
    box.fill("trust region")
    box.press("Enter")
    page.locator(f"#search-results a[href*='{CHAPTER}']").first.click()
    page.wait_for_url(f"**/{CHAPTER}.html*")
    assert not page.faults


@SCREENS
def test_the_sidebar_opens_closes_and_leads_to_every_page(site, visit, screen):
    page = visit(f"{site.url}/chapters/index.html", screen)
    links = page.locator(".bd-sidebar-primary .bd-links a.reference")
    expect(links).to_have_count(len(pages()))
    toggle = page.locator(".primary-toggle:visible")
    if screen == DESKTOP:
        expect(links.first).to_be_in_viewport()
        toggle.click()
    expect(links.first).not_to_be_in_viewport()
    toggle.click()
    expect(links.first).to_be_in_viewport()
    links.nth(pages().index(CHAPTER)).click()
    page.wait_for_url(f"**/{CHAPTER}.html")


def test_the_theme_button_darkens_the_page(site, visit):
    page = visit(f"{site.url}/chapters/index.html")
    expect(page.locator("body")).to_have_css("background-color", "rgb(255, 255, 255)")
    page.locator(".theme-switch-button:visible").click()
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")


def test_the_book_opens_from_a_file_address(site, visit):
    page = visit((site.html / "index.html").as_uri())
    page.wait_for_url("**/chapters/index.html")
    page.goto((site.html / "search.html").as_uri() + "?q=trust")
    page.locator(f"#search-results a[href*='{CHAPTER}']").first.click()
    expect(page.locator("article mjx-container").first).to_be_visible()
    assert not page.faults
