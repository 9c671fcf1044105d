"""Figures that a reader can play with. They need no kernel and no network."""

import base64
import builtins
import io
import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from html import escape
from importlib.resources import files
from itertools import product
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cplib.book.display import brief
from cplib.driver.adapter import failed
from cplib.driver.result import Result
from cplib.formatting import strict
from cplib.numerics.inputs import Array, require

MOST_POINTS = 60  # a longer path goes straight on to its last point
OFF_THE_PAGE = 1e4  # a point further out, in widths of the axes, is drawn this far away
SLIDE = (
    "const all = this.closest('.cplib-slider').querySelectorAll('img');"
    "all.forEach((img, k) => img.style.display = k == this.value ? 'block' : 'none');"
    "const words = all[this.value].dataset.value;"
    "this.ariaValueText = this.nextElementSibling.textContent = words"
)


def _png(figure: Any) -> bytes:
    """Draw a figure, and close it."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", bbox_inches=figure.bbox_inches)
    plt.close(figure)
    return buffer.getvalue()


def _image(png: bytes, alt: str, attributes: str, shown: bool = True) -> str:
    style = f"max-width: 100%; display: {'block' if shown else 'none'}"
    source = f"data:image/png;base64,{base64.b64encode(png).decode()}"
    return f'<img alt="{escape(alt)}" style="{style}" {attributes} src="{source}">'


@dataclass(frozen=True, repr=False)
class Slider:
    """Pictures behind a slider. It displays as HTML."""

    pictures: list[bytes]
    label: str
    alt: str
    values: Sequence[object] | None = None

    def __repr__(self) -> str:
        return f"<Slider of {len(self.pictures)} pictures>"

    def _repr_html_(self) -> str:
        values = range(len(self.pictures)) if self.values is None else self.values
        words, images = [brief(value) for value in values], ""
        for k, (png, word) in enumerate(zip(self.pictures, words)):
            alt = f"{self.alt} ({self.label} {word})"
            images += _image(png, alt, f'data-value="{escape(word)}"', shown=k == 0)
        return (
            f'<div class="cplib-slider">{images}<label>{escape(self.label)} '
            f'<input type="range" min="0" max="{len(words) - 1}" value="0" '
            f'aria-valuetext="{escape(words[0])}" autocomplete="off" oninput="{SLIDE}" '
            "data-lm-suppress-shortcuts "  # or JupyterLab takes the arrow keys
            'style="width: 60%; height: 2rem; vertical-align: middle"> <span style="'
            f'display: inline-block; min-width: 3em">{escape(words[0])}</span>'
            "</label></div>"
        )


def slider(
    figures: Iterable[Figure],
    alt: str,
    label: str = "step",
    values: Sequence[object] | None = None,
) -> Slider:
    """Put figures behind a slider, and close them.

    Parameters
    ----------
    figures : iterable of Figure
        The frames, in order.
    alt : str
        What they show, for readers who cannot see them.
    label : str
        What the slider sets.
    values : sequence, optional
        Its value in each frame. By default the frames are counted from 0.
    """
    pictures = [_png(figure) for figure in figures]
    require(pictures, "a slider needs at least one figure")
    require(values is None or len(values) == len(pictures), "give each figure a value")
    return Slider(pictures, label, alt, values)


def explore(
    ax: Axes,
    run_from: Callable[[Array], Result],
    alt: str,
    *,
    grid: tuple[int, int] = (12, 8),
    coordinates: Callable[[Any], Any] = lambda record: record.x,
) -> list[Result]:
    """Show a figure in which pointing at a start shows a method's path from there.

    Call it in place of ``plt.show()``. The picture itself marks each start as solved or
    not and shows four of the paths, so it also serves on paper.

    Parameters
    ----------
    ax : Axes
        The landscape, with its limits set.
    run_from : callable
        Runs the method from a point of the picture. An error counts as a failed run,
        unless every start raises one.
    alt : str
        What the figure shows, for readers who cannot see it.
    grid : pair of int
        The number of starts across and up.
    coordinates : callable
        Returns the two coordinates in the picture of a record of the history.

    Returns
    -------
    list of Result
        The runs, row by row from the bottom left.
    """
    require(min(grid) >= 1, f"the grid needs at least one start, but is {grid}")
    ax.set(xlim=ax.get_xlim(), ylim=ax.get_ylim())  # the paths must not move them
    across, up = map(_midpoints, (ax.get_xlim(), ax.get_ylim()), grid)
    starts = np.array([(s, t) for t in up for s in across])
    runs = _run_all(run_from, starts)
    paths, outcomes = [], []
    for start, run in zip(starts, runs):
        points = [start, *map(coordinates, run.history[1:])]
        require(np.shape(points[-1]) == (2,), "each record needs two coordinates")
        paths.append(_drawable(ax, np.array(points, dtype=float)))
        steps = f"after {run.nit} step{'s' * (run.nit != 1)}"
        end = f", {steps}, at {brief(np.round(points[-1], 4))}" * bool(run.history)
        outcomes.append(f"From {brief(start)}: {run.reason}{end}.")

    solved = np.array([run.success for run in runs], dtype=bool)
    ax.plot(*starts[solved].T, ".", color="C0")
    ax.plot(*starts[~solved].T, "x", color="C1")
    for i, j in product(*({count // 4, count - 1 - count // 4} for count in grid)):
        k = j * grid[0] + i
        ax.plot(*paths[k].T, ".-", color="C0" if solved[k] else "C1", lw=0.9, ms=3)
    if hasattr(builtins, "display"):  # IPython provides it
        key = f"Solved from {solved.sum()} of {solved.size} starts (dots)"
        key += "." if solved.all() else ", and not from the others (crosses)."
        html = _explorer(ax, paths, outcomes, grid[0], alt, key)
        builtins.display({"text/html": html, "text/plain": key}, raw=True)
    else:
        plt.show()
    return runs


def _midpoints(limits: tuple[float, float], count: int) -> Array:
    """Return round numbers near the middles of equal parts of an interval."""
    points, gap = np.linspace(*limits, 2 * count + 1, retstep=True)
    return points[1::2].round(1 - int(np.floor(np.log10(abs(2 * gap)))))


def _run_all(run_from: Callable[[Array], Result], starts: Array) -> list[Result]:
    runs, errors = [], 0
    for start in starts:
        try:
            runs.append(run_from(start.copy()))
        except Exception as error:
            if strict() or (errors := errors + 1) == len(starts):
                raise
            runs.append(failed(start, f"raised {type(error).__name__}", {}))
    return runs


def _drawable(ax: Axes, path: Array) -> Array:
    """Cut a path at its first NaN, shorten it, and pull in its distant points."""
    path = path[np.logical_and.accumulate(np.isfinite(path).all(axis=1))]
    path = np.delete(path, slice(MOST_POINTS - 1, -1), axis=0)
    reach = np.abs(path - path[0]).max(axis=1, keepdims=True)
    limit = OFF_THE_PAGE * np.abs(ax.viewLim.size).max()
    return path[0] + (path - path[0]) * (limit / np.maximum(reach, limit))


def _explorer(
    ax: Any, paths: list[Array], outcomes: list[str], columns: int, alt: str, key: str
) -> str:
    """Return the picture, with the paths in its pixels for explore.js to draw."""
    script = files(__package__).joinpath("explore.js").read_text("utf-8")
    image = _image(_png(ax.figure), alt, f'onload="{escape(script)}"')
    # Only now that the figure has been drawn is its layout settled.
    pixels = [ax.transData.transform(path).round().astype(int) for path in paths]
    data = {
        "size": ax.figure.bbox.size.tolist(),
        "axes": np.round(ax.bbox.bounds).tolist(),
        "columns": columns,
        "paths": [path.tolist() for path in pixels],
        "outcomes": outcomes,
    }
    payload = escape(json.dumps(data, separators=(",", ":")))
    return (
        f'<div class="cplib-explore" data-runs="{payload}" '
        f'style="width: fit-content; margin: auto; text-align: center">{image}'
        f'<div class="cplib-key">{key}</div></div>'
    )
