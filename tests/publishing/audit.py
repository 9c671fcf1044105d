"""Everything that is checked on every page. test_audit.py shows each check failing."""

import re
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit

DESKTOP = {"width": 1280, "height": 800}
PHONE = {"width": 360, "height": 740}
CHECKS = Path(__file__).with_suffix(".js").read_text()
FOLDED_TITLE = re.compile(r"^\s*(Solution\b|Proof of )")
LOAD_IMAGES = """Promise.allSettled([...document.images].map(
    image => Object.assign(image, { loading: "eager" }).decode()))"""
STILL = "* { transition: none !important; scroll-behavior: auto !important }"


def wait_for(page, promise):
    """Await a promise within the page's time limit, which `page.evaluate` ignores."""
    page.wait_for_function(f"async () => {{ await {promise}; return true }}")


def audit(page, html):
    """Return the faults of an open page of the site in the folder `html`."""
    page.add_style_tag(content=STILL)
    wait_for(page, "window.typesetAll?.()")
    wait_for(page, LOAD_IMAGES)
    wait_for(page, "document.fonts.ready")
    checks = page.evaluate_handle(CHECKS)

    def check(*names):
        return [f for name in names for f in checks.evaluate(f"c => c.{name}()")]

    faults = unfold(page) + move_sliders(page) + follow_links(page, html)
    faults += check("maths", "markup", "images", "names", "code", "width", "contrast")
    page.emulate_media(color_scheme="dark")
    page.wait_for_selector("html[data-theme=dark]")
    faults += check("contrast")
    page.set_viewport_size(PHONE)
    return faults + check("width") + page.faults


def unfold(page):
    """Open each solution and proof with a click, and then the folded code."""
    faults = []
    title = page.locator(".admonition-title", has_text=FOLDED_TITLE)
    for box in page.locator("article .admonition", has=title).all():
        heading = box.locator(".admonition-title").first
        folded = box.bounding_box()["height"]
        if folded > 2 * heading.bounding_box()["height"]:
            faults.append(f"box is not folded: {heading.inner_text()}")
            continue
        heading.click()
        if box.bounding_box()["height"] <= folded + 10:
            faults.append(f"box does not open: {heading.inner_text()}")
    if page.locator(".tag_solution:not(.dropdown .tag_solution)").count():
        faults.append("solution's code is outside its box")
    page.locator("article details").evaluate_all("ds => ds.forEach(d => d.open = true)")
    return faults


def slides(slider):
    """Tell whether a slider shows one picture, and another once it is moved."""

    def shown():
        return slider.locator("img:visible").evaluate_all("is => is.map(i => i.src)")

    before = shown()
    slider.locator("input").press("End")
    return len(before) == len(shown()) == 1 and shown() != before


def move_sliders(page):
    sliders = page.locator(".cplib-slider").all()
    return ["slider does not work" for slider in sliders if not slides(slider)]


@cache
def anchors(file):
    return set(re.findall(r'\sid="([^"]+)"', file.read_text(encoding="utf-8")))


def follow_links(page, html):
    """Check that each link within the site leads to a file, and to an anchor in it."""
    faults, here = [], urlsplit(page.url)
    for link in set(page.evaluate("[...document.links].map(a => a.href)")):
        url = urlsplit(link)
        if url.netloc != here.netloc:
            continue
        file = html / unquote(url.path).lstrip("/")
        if not file.is_file():
            faults.append(f"broken link: {url.path}")
        elif url.fragment and unquote(url.fragment) not in anchors(file):
            faults.append(f"broken anchor: {url.path}#{url.fragment}")
    return faults
