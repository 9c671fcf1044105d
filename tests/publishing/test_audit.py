"""Show that each check of a page can fail, on a small book with a faulty page.

That book has the real one's configuration, but no repository address.
"""

import pytest
from book_extension.downloads import repository
from nbformat.v4 import new_code_cell, new_markdown_cell, new_output
from sphinx.errors import ConfigError

from cplib.book.interactive import Slider

from .audit import audit
from .project import build_html, small_book

pytestmark = pytest.mark.browser

SOLUTION = ":::{admonition} Solution\n:class: dropdown seealso\nIt is $x^2$.\n:::"
SLIDER = Slider([b"one", b"two"], "step", "Two pictures in a row")._repr_html_()
TAGGED = r"$$\begin{pmatrix} 1 \\ 2 \end{pmatrix} \tag{1}$$"
FAULTS = {  # each has its text, and the fault that must be reported
    "bracket": (r"$\left( x$", "MathJax error: Extra"),
    "macro": (r"$\nosuchmacro$", "MathJax error: Undefined"),
    "dollar": ("Half a formula: $x + 1", "raw markup: Half"),
    "latex": (r"No dollars round \alpha", "raw markup: No dollars"),
    "fence": ("A box ::: that never opened", "raw markup: A box"),
    "link": ('<a href="nowhere.html">there</a>', "broken link"),
    "anchor": ('<a href="sound.html#nowhere">there</a>', "broken anchor"),
    "image": ('<img src="lost.png" alt="A picture that is lost">', "broken image"),
    "alt": ('<img src="../_static/file.png" alt="a plot">', "no meaningful alt"),
    "style": ('<link rel="stylesheet" href="lost.css">', "failed request"),
    "host": ('<script src="ELSEWHERE/a.js"></script>', "request to another host"),
    "script": ("<script>undefinedFunction()</script>", "script error"),
    "wide": ('<div style="width: 500px">Wide</div>', "page scrolls sideways"),
    "dark": ('<p style="color: #222">Black ink</p>', "low contrast, dark"),
    "light": ('<p style="color: #ddd">Pale ink</p>', "low contrast, light"),
    "open": (SOLUTION.replace("dropdown ", ""), "box is not folded"),
    "stuck": (
        SOLUTION.replace("seealso", "stuck")
        + "\n\n<style>.stuck { max-height: 2.5em }</style>",
        "box does not open",
    ),
    "name": (
        '<details><summary aria-label="Toggle">A fold</summary></details>',
        "fold not named",
    ),
    "tab": ('<div><mjx-container tabindex="0"/></div>', "formula is a tab stop"),
    "slider": (SLIDER.replace("oninput", "data-oninput"), "slider does not work"),
}


def with_solution(columns):
    """Return the cells of a page with a solution whose code has the given width."""
    result = new_output("stream", text="1\n")
    code = new_code_cell("#" * columns, outputs=[result], execution_count=1)
    code.metadata.tags = ["solution"]
    return [new_markdown_cell(f"# A page\n\n{TAGGED}\n\n{SOLUTION}"), code]


@pytest.fixture(scope="module")
def site(browser, serve, tmp_path_factory):
    elsewhere = serve(tmp_path_factory.mktemp("elsewhere"))
    text = "\n\n".join(text for text, _ in FAULTS.values())
    faults = new_markdown_cell(text.replace("ELSEWHERE", elsewhere.url))
    texts = {
        "sound": with_solution(columns=88),
        "faulty": [*with_solution(columns=120), faults],
    }
    folder = small_book(tmp_path_factory.mktemp("faulty"), texts)
    build = build_html(folder)
    assert build.returncode == 0, build.stdout
    site = serve(folder / "_build/html")
    site.html, site.elsewhere = folder / "_build/html", elsewhere
    return site


def test_a_sound_page_passes(site, visit):
    assert audit(visit(f"{site.url}/trial/sound.html"), site.html) == []


def test_every_fault_is_found(site, visit):
    found = audit(visit(f"{site.url}/trial/faulty.html"), site.html)
    expected = ["code scrolls sideways", *(fault for _, fault in FAULTS.values())]
    missed = [e for e in expected if not any(fault.startswith(e) for fault in found)]
    assert not missed, found
    assert site.elsewhere.requests == []  # blocked, as well as noticed


def test_without_an_address_only_the_download_button_is_shown(site, visit):
    page = visit(f"{site.url}/trial/sound.html")
    assert page.get_by_label("Download this page").is_visible()
    assert page.get_by_label("Launch interactive content").count() == 0
    assert page.locator("a[href*=mybinder], a[href*='github.com']").count() == 0
    assert page.locator(".book-downloads").count() == 0  # there is no PDF to offer


def test_a_malformed_address_is_refused(monkeypatch):
    monkeypatch.setenv("BOOK_REPOSITORY", "owner/name")
    with pytest.raises(ConfigError, match="BOOK_REPOSITORY must look like"):
        repository()
