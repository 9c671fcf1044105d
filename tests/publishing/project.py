"""Copies of the project, so that no test depends on an earlier build or leaves one."""

import os
import shutil
import sys
from pathlib import Path

import nbformat
import yaml
from contents import ROOT
from refresh import METADATA

from .processes import attempt, run

REPOSITORY = "https://github.com/owner/name"


def copy_project(folder, *without):
    """Copy the work tree as it stands, without what git ignores."""
    ignored = [line.strip("/") for line in (ROOT / ".gitignore").read_text().split()]
    ignore = shutil.ignore_patterns(".git", *ignored, *without)
    return shutil.copytree(ROOT, folder, ignore=ignore, dirs_exist_ok=True)


def make_copy(kind, target, env=None):
    """Run tools/copies.py, and return what it printed."""
    return run(sys.executable, ROOT / "tools/copies.py", kind, target, env=env)


def build_html(folder, execute=False, **settings):
    """Build a copy's HTML; by default from the stored outputs, which nbval checks.

    The settings are environment variables. Returns the finished process, whose status
    is zero if nothing gave a warning.
    """
    if not execute:
        config = yaml.safe_load((folder / "_config.yml").read_text())
        config["execute"]["execute_notebooks"] = "off"
        (folder / "_config.yml").write_text(yaml.safe_dump(config))
    program = Path(sys.executable).with_name("jupyter-book")
    options = "--quiet", "--warningiserror", "--keep-going"
    env = os.environ | {"BOOK_REPOSITORY": "", "BOOK_DOWNLOADS": ""} | settings
    return attempt(program, "build", folder, *options, env=env)


def small_book(folder, texts, parts=None):
    """Write a book with the real one's configuration; the first page is its front page.

    Each page is given by its name, and is either Markdown or a list of cells. `parts`
    maps each part's caption to its pages; by default there is one part.
    """
    copy_project(folder, "*.ipynb", "tests")
    (folder / "trial").mkdir()
    for name, text in texts.items():
        write_page(folder, name, text)
    root, *others = texts
    toc = {"format": "jb-book", "root": f"trial/{root}", "parts": []}
    for caption, names in (parts or {"A part": others}).items():
        chapters = [{"file": f"trial/{name}"} for name in names]
        toc["parts"].append({"caption": caption, "chapters": chapters})
    (folder / "_toc.yml").write_text(yaml.safe_dump(toc))
    return folder


def write_page(folder, name, text):
    """Write or replace a page of a small book."""
    if isinstance(text, str):
        (folder / f"trial/{name}.md").write_text(text, encoding="utf-8")
    else:
        notebook = nbformat.v4.new_notebook(cells=text, metadata=METADATA)
        nbformat.write(notebook, folder / f"trial/{name}.ipynb")
