"""The buttons and links by which a reader takes the book away, or runs it."""

import os
import re
from pathlib import Path
from typing import Any

import nbformat
from plain_notebook import stand_alone
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.errors import ConfigError

GITHUB = re.compile(r"(https://github\.com/([\w.-]+)/([\w.-]+?))(?:\.git)?/?")


def repository() -> re.Match[str] | None:
    """Return the address in BOOK_REPOSITORY, its owner and its name, if it is set."""
    address = os.environ.get("BOOK_REPOSITORY", "")
    match = GITHUB.fullmatch(address)
    if address and not match:
        raise ConfigError(
            "BOOK_REPOSITORY must look like https://github.com/OWNER/NAME, "
            f"not {address!r}"
        )
    return match


def link_repository(app: Sphinx, config: Config) -> None:
    """Add the Binder and repository buttons, if the address is known."""
    if match := repository():
        config.html_theme_options.update(
            repository_url=match[1],
            repository_branch="HEAD",  # the default branch, whatever its name
            path_to_docs="work",  # where binder/postBuild puts the reader's copies
            use_repository_button=True,
            launch_buttons={
                "binderhub_url": "https://mybinder.org",
                "notebook_interface": "jupyterlab",
            },
        )


def link_downloads(
    app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: Any
) -> None:
    """Link to the PDF and the workbook, if BOOK_DOWNLOADS says that they will come."""
    context["downloads"] = bool(os.environ.get("BOOK_DOWNLOADS"))


def write_notebooks(app: Sphinx, error: Exception | None) -> None:
    """Replace the notebook behind each download button by one that stands alone."""
    match = repository()

    def address(page: str, slug: str) -> str:
        """Return where GitHub Pages shows a section, or "" if that is unknown."""
        if not match:
            return ""
        heading = app.env.metadata[page].get("myst_slugs", {}).get(slug)
        anchor = f"#{heading[1]}" if heading else ""
        return f"https://{match[2]}.github.io/{match[3]}/{page}.html{anchor}"

    for page in [] if error else app.env.found_docs:
        source = Path(app.env.doc2path(page))
        if source.suffix == ".ipynb":
            notebook = nbformat.read(source, as_version=4)
            stand_alone(notebook, page, match[1] if match else "", address)
            nbformat.write(notebook, Path(app.outdir) / f"_sources/{page}.ipynb")


def drop_thebe(app: Sphinx, config: Config) -> None:
    """Keep out Thebe's scripts, which Jupyter Book adds twice and we do not use."""
    listeners = app.events.listeners["env-before-read-docs"]
    for listener in list(listeners):
        if listener.handler.__name__ == "init_thebe_core":
            app.disconnect(listener.id)


def setup(app: Sphinx) -> None:
    """Connect the handlers."""
    app.connect("config-inited", link_repository)
    app.connect("config-inited", drop_thebe)
    app.connect("html-page-context", link_downloads)
    app.connect("build-finished", write_notebooks)
