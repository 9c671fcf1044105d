"""Join the built pages into one long page, laid out for paper."""

import json
from html import escape
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote, urljoin, urlsplit

import yaml
from bs4 import BeautifulSoup
from contents import pages, parts

STYLE = Path(__file__).with_name("print") / "print.css"
MATHJAX = {
    "tex": {"packages": {"[-]": ["noundefined"]}},
    "options": {
        "processHtmlClass": "math|output_area",
        "menuOptions": {"settings": {"assistiveMml": False}},
    },
}
ABOUT = """This is the printed form of an executable book. Its proofs and solutions are
unfolded. A line that begins with ▸ stands for code that only draws or checks, which is
in the notebooks. A rule down the side of a block of code marks a live cell: one that
you can change in the notebook, to see what follows. A small raised number after a
reference is the page that it leads to.
In the index, the glossary's pages are in italics."""


class Entry(NamedTuple):
    """A line of the contents."""

    kind: str  # "part", "chapter" or "section"
    title: str
    target: str  # an id in the long page


def joined_id(page: str, anchor: str = "") -> str:
    """Return what an id in a page becomes in the long page."""
    stem = page.rpartition("/")[2]
    return f"{stem}--{anchor}" if anchor else stem


def read_article(html: Path, page: str, book: list[str]) -> Any:
    """Return a page's text, with its ids, links and images fit for the long page."""
    file = html / f"{page}.html"
    soup: Any = BeautifulSoup(file.read_text(encoding="utf-8"), "html.parser")
    article = soup.select_one("article.bd-article")
    for extra in article.select(".headerlink, .toctree-wrapper"):
        extra.decompose()
    for element in article.select("[id]"):
        element["id"] = joined_id(page, element["id"])
    article["id"] = joined_id(page)
    for image in article.select("img"):
        image["src"] = urljoin(file.as_uri(), image["src"])
        del image["loading"], image["onload"]  # so an explorer stays a still picture
    for link in article.select("a[href]"):
        address = urlsplit(urljoin(f"{page}.html", link["href"]))
        target = address.path.removesuffix(".html")
        if not address.scheme and target in book:
            link["href"] = "#" + joined_id(target, unquote(address.fragment))
        elif not address.scheme:  # such as the search page, which paper lacks
            link.unwrap()
    for fold in article.select("details.hide"):
        label = fold.select_one(".collapsed").get_text()
        line = soup.new_tag("p", attrs={"class": "fold"}, string=label)
        fold.replace_with(line, *fold.select(".cell_output"))
    for box in article.select("details.dropdown"):
        box.name, box.summary.name = "div", "p"
    for link in article.select(".subject-index a"):
        link.clear()  # the page's number is enough
    for slider in article.select(".cplib-slider"):
        show_frames(soup, slider)
    return article


def show_frames(soup: Any, slider: Any) -> None:
    """Replace a slider by its first, middle and last pictures."""
    frames = slider.select("img")
    label = slider.label.find(string=True).strip()
    slider.clear()
    for number in sorted({0, len(frames) // 2, len(frames) - 1}):
        value = frames[number].get("data-value", number)
        figure = soup.new_tag("figure")
        figure.append(soup.new_tag("img", src=frames[number]["src"]))
        figure.append(soup.new_tag("figcaption", string=f"{label} {value}"))
        slider.append(figure)


def headings(article: Any) -> list[Entry]:
    """List a page's title and its sections."""
    entries = [Entry("chapter", article.h1.get_text(), article["id"])]
    for heading in article.select("section > h2"):
        entries.append(Entry("section", heading.get_text(), heading.parent["id"]))
    return entries


def contents_line(entry: Entry) -> str:
    """Return a line of the contents, with room for a page number."""
    if entry.kind == "part":
        return f"<h2>{escape(entry.title)}</h2>"
    return (
        f'<a class="{entry.kind}" href="#{entry.target}">'
        f'<span class="math">{escape(entry.title)}</span>'
        '<span class="page-number"></span></a>'
    )


def running_head(number: int, article: Any) -> str:
    """Return the style that puts a chapter's title at the top of its pages."""
    title = json.dumps(article.h1.get_text(), ensure_ascii=False)
    return (
        f'[id="{article["id"]}"] {{ page: chapter{number} }}\n'
        f"@page chapter{number} {{ @top-center {{ content: {title} }} }}\n"
    )


def join(root: Path) -> tuple[str, list[Entry]]:
    """Return the long page of the book that was built in root, and its contents."""
    html, book = root / "_build/html", pages(root)
    articles = {page: read_article(html, page, book) for page in book}
    entries = []
    for caption, names in parts(root).items():
        if caption:
            entries.append(Entry("part", caption, joined_id(names[0])))
        for name in names:
            entries += headings(articles[name])

    config = yaml.safe_load((root / "_config.yml").read_text(encoding="utf-8"))
    title, author = escape(config["title"]), escape(config["author"])
    heads = "".join(running_head(*pair) for pair in enumerate(articles.values()))
    static = (html / "_static").as_uri()
    text = f"""<!DOCTYPE html>
        <html lang="en-GB" data-theme="light">
        <meta charset="utf-8"><title>{title}</title>
        <link rel="stylesheet" href="{static}/pygments.css">
        <link rel="stylesheet" href="{STYLE.resolve().as_uri()}">
        <style>{heads}</style>
        <script>window.MathJax = {json.dumps(MATHJAX)}</script>
        <script defer src="{static}/mathjax/tex-chtml.js"></script>
        <header><h1>{title}</h1><p>{author}</p><p class="about">{ABOUT}</p></header>
        <nav><h1>Contents</h1>{"".join(map(contents_line, entries))}</nav>
        {"".join(map(str, articles.values()))}"""
    return text, entries
