"""A Sphinx extension that executes only the pages whose results may have changed.

Sphinx by itself looks at a page's date. It would miss a change to cplib, forget the
warnings of a page that it has read, keep links to a section that has gone, and leave
the HTML of a page that has gone.
"""

import hashlib
import json
import os
import shutil
import sys
from pathlib import Path
from typing import Any

from contents import pages
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.environment import BuildEnvironment

# A change to any of these executes every chapter again.
INPUTS = "cplib/**/*", "benchmarks/**/*", "tools/**/*.py", "requirements.txt", "*.yml"
# These extensions keep no state while pages are read, but do not declare it.
UNDECLARED = (
    "sphinx-mathjax-offline",
    "sphinx_jupyterbook_latex",
    "sphinx_multitoc_numbering",
)


def fingerprints(app: Sphinx) -> dict[str, str]:
    """Return a hash, for each page, of all that its results depend on."""
    shared = hashlib.sha256(sys.version.encode())
    for pattern in INPUTS:
        for path in sorted(Path(app.srcdir).glob(pattern)):
            if path.is_file() and "__pycache__" not in path.parts:
                shared.update(bytes(path) + path.read_bytes())
    sources = {name: Path(app.env.doc2path(name)) for name in app.env.found_docs}
    return {
        name: hashlib.sha256(shared.digest() + path.read_bytes()).hexdigest()
        for name, path in sources.items()
    }


class Record:
    """The fingerprints of the pages that were last read without a warning."""

    def __init__(self, app: Sphinx) -> None:
        self.file = Path(app.doctreedir) / "fingerprints.json"
        self.current: dict[str, str] = {}

    def outdated(self, app: Sphinx, *_: Any) -> list[str]:
        """List the pages to read, and strike them off until that has gone well."""
        self.current = fingerprints(app)
        before = json.loads(self.file.read_text()) if self.file.exists() else {}
        sound = dict(self.current.items() & before.items())
        self.write(sound)
        return [name for name in self.current if name not in sound]

    def confirm(self, app: Sphinx, env: BuildEnvironment) -> None:
        """Record every page, if reading has ended without a warning."""
        if not app._warncount:
            self.write(self.current)

    def write(self, entries: dict[str, str]) -> None:
        """Replace the record."""
        self.file.parent.mkdir(parents=True, exist_ok=True)
        self.file.write_text(json.dumps(entries))


def every_page(app: Sphinx, env: BuildEnvironment) -> set[str]:
    """Have all the HTML written, which is quick, so that every link is checked."""
    return env.found_docs


def only_listed_pages(app: Sphinx, config: Config) -> None:
    """Read only what _toc.yml lists. Jupyter Book's option fails on a [path]."""
    config.include_patterns = [f"{page}.*" for page in pages(Path(app.srcdir))]


def clear_output(app: Sphinx) -> None:
    """Remove the last build's pages, images and error logs, lest they be published."""
    if Path(app.outdir).parts[-2:] == ("_build", "html"):
        shutil.rmtree(app.outdir)
        Path(app.outdir).mkdir()


def use_all_cores(app: Sphinx) -> None:
    """Execute pages side by side. Jupyter Book's command line has no option for it."""
    if sys.platform == "linux":  # Sphinx forks, which is safe nowhere else
        app.parallel = len(os.sched_getaffinity(0))
        for name in UNDECLARED:
            app.extensions[name].parallel_read_safe = True


def setup(app: Sphinx) -> dict[str, Any]:
    """Register the extension."""
    record = Record(app)
    app.connect("config-inited", only_listed_pages)
    app.connect("builder-inited", clear_output, priority=0)
    app.connect("builder-inited", use_all_cores)
    app.connect("env-get-outdated", record.outdated)
    app.connect("env-updated", every_page)
    app.connect("env-check-consistency", record.confirm)
    return {"parallel_read_safe": True}
