"""The Sphinx extension for what this book needs beyond Jupyter Book.

The notebooks stay plain, so that JupyterLab can show them. Each module adds one thing
that only the HTML and the PDF need.
"""

import os
from typing import Any

from sphinx.application import Sphinx

from . import (
    cells,
    citations,
    cross_references,
    downloads,
    figures,
    folds,
    maths,
    previews,
    subject_index,
    targets,
)

# The order matters where two of them handle the same event.
MODULES = (
    cells,
    figures,
    folds,
    maths,
    targets,
    citations,
    cross_references,
    subject_index,
    previews,
    downloads,
)


def setup(app: Sphinx) -> dict[str, Any]:
    """Register the extension."""
    os.environ["CPLIB_STRICT"] = "1"  # notebook kernels inherit it
    for module in MODULES:
        module.setup(app)
    return {"parallel_read_safe": True}
