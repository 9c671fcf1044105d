"""Join pictures to their captions, and let a page fetch them as it needs them."""

import base64
import hashlib
import io
import re
from html import escape
from pathlib import Path

from docutils import nodes
from PIL import Image
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.util import logging

from .cells import code_cells

EMBEDDED = re.compile(r'(<img\b[^>]*?)src="data:image/(png|jpeg|webp);base64,([^"]+)"')
logger = logging.getLogger(__name__)


def is_picture(output: nodes.Element) -> bool:
    """Tell whether a cell's output is an image, or HTML with one, as a slider is."""
    html = "".join(raw.astext() for raw in output.findall(nodes.raw))
    return bool(output.next_node(nodes.image) or re.search("<(img|svg)", html))


def make_figures(app: Sphinx, doctree: nodes.document) -> None:
    """Put a cell's pictures into a figure, with the caption that follows the cell."""
    for cell in code_cells(doctree):
        if "caption" not in cell["cell_metadata"]:
            continue
        outputs = [output for part in cell.children[1:] for output in part.children]
        pictures = list(filter(is_picture, outputs))
        text = cell.parent.pop(cell.parent.index(cell) + 1)[0]
        if not pictures:
            logger.warning(f"A caption has no figure: {text.astext()}", location=cell)
            continue
        figure = nodes.figure(
            ids=[nodes.make_id(text.next_node(nodes.strong).astext())]
        )
        holder = pictures[-1].parent
        holder.insert(holder.index(pictures[-1]) + 1, figure)
        for picture in pictures:
            holder.remove(picture)
        figure.extend([*pictures, nodes.caption("", "", *text.children)])


def image_file(app: Sphinx, page: str, content: bytes, suffix: str) -> str:
    """Publish an image, and return the attributes that load it as it comes into view.

    They state its size, so that nothing moves when it arrives.
    """
    name = f"_images/{hashlib.sha256(content).hexdigest()[:16]}.{suffix}"
    file = Path(app.outdir) / name
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_bytes(content)
    width, height = Image.open(io.BytesIO(content)).size
    address = "../" * page.count("/") + name
    return f'loading="lazy" width="{width}" height="{height}" src="{address}"'


def load_lazily(app: Sphinx, doctree: nodes.document, page: str) -> None:
    """Give each picture that a cell shows, a slider's frames too, a file of its own."""

    def link(image: re.Match[str]) -> str:
        return image[1] + image_file(app, page, base64.b64decode(image[3]), image[2])

    for cell in code_cells(doctree):
        for raw in cell.findall(nodes.raw):
            raw[:] = [nodes.Text(EMBEDDED.sub(link, raw.astext()))]
        for image in list(cell.findall(nodes.image)):
            if image["uri"].endswith(".png"):
                content = (Path(app.srcdir) / image["uri"]).read_bytes()
                source = image_file(app, page, content, "png")
                tag = f'<img alt="{escape(image.get("alt", ""))}" {source}>'
                image.replace_self(nodes.raw("", tag, format="html"))


def number_once(app: Sphinx, config: Config) -> None:
    """Turn off Sphinx's own numbers, which Jupyter Book turns on after _config.yml."""
    config.numfig = False


def setup(app: Sphinx) -> None:
    """Connect the handlers."""
    app.connect("config-inited", number_once, priority=900)
    app.connect("doctree-read", make_figures)
    app.connect("doctree-resolved", load_lazily)
