"""`make book` executes what may have changed, and keeps nothing that is out of date."""

from nbformat.v4 import new_code_cell, new_markdown_cell

from .project import build_html, small_book, write_page


def chapter(name, text="", code=""):
    """Return the cells of a chapter that leaves a file behind when it is executed."""
    return [
        new_markdown_cell(f"# Chapter {name}\n\n{text}"),
        new_code_cell(f"open('../{name}.ran', 'w').close()\n{code}"),
    ]


def test_only_what_may_have_changed_is_executed(tmp_path):
    link = "[There](b.ipynb#a-section) is Du's (7)."
    section = "## A section\n\n$$x = 0 \\tag{7}$$"
    texts = {"a": chapter("a", link), "b": chapter("b", section)}
    texts |= dict.fromkeys("cdef", "# A page")  # enough to be read side by side
    parts = {"A paper (Du)": "b", "The rest": "cdef"}
    folder = small_book(tmp_path / "course [2026]", texts, parts)
    html = folder / "_build/html"

    def build():
        """Return the chapters that were executed, and what a failure printed."""
        done = build_html(folder, execute=True)
        marks = sorted(folder.glob("*.ran"))
        for mark in marks:
            mark.unlink()
        return [mark.stem for mark in marks], done.stdout if done.returncode else ""

    assert build() == (["a", "b"], "")
    assert not (html / "README.html").exists()

    write_page(folder, "b", chapter("b", "## Renamed"))
    executed, failure = build()
    assert executed == ["b"] and "a-section" in failure  # the link in a is checked
    assert "Nothing displays (7)" in failure  # and so is its mention of a number

    write_page(folder, "b", chapter("b", section, code="1 / 0"))
    for _ in range(2):  # a second build does not forget the error
        executed, failure = build()
        assert executed == ["b"] and "ZeroDivisionError" in failure
    assert list(html.rglob("*.log"))

    write_page(folder, "b", texts["b"])
    toc = folder / "_toc.yml"
    toc.write_text(toc.read_text().replace("trial/f", "trial/g"))
    (folder / "trial/f.md").rename(folder / "trial/g.md")
    with open(folder / "cplib/tables/new.csv", "w") as file:
        file.write("any change to the library")
    assert build() == (["a", "b"], "")
    assert 'href="b.html#equation-7"' in (html / "trial/a.html").read_text()
    assert (html / "trial/g.html").exists()
    assert not [*html.rglob("*.log"), *html.rglob("f.*")]
