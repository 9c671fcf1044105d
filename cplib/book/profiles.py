"""Pictures of a `Comparison`. A method has the same look in each of them."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from cplib.analysis.comparison import Comparison
from cplib.book.plots import COLOURS
from cplib.numerics.inputs import Interval

INKS = *COLOURS, "#000000", "#8c564b"
DASHES = "-", "--", "-.", ":", (0, (6, 1.5)), (0, (3, 1, 1, 1, 1, 1)), (0, (2, 2))


def line_style(i: int) -> dict[str, Any]:
    """Return the colour and dashes of the method in place `i`."""
    return {"color": INKS[i % len(INKS)], "linestyle": DASHES[i % len(DASHES)]}


def plot_profiles(ax: Axes, comparison: Comparison, largest: float = 64) -> None:
    """Draw each method's labelled performance profile, up to the factor `largest`."""
    Interval(1).check(largest, "largest")
    for i, (name, ratios) in enumerate(comparison.ratios.items()):
        factors = np.unique([1, *ratios[ratios < largest], largest])
        heights = (ratios <= factors[:, None]).mean(axis=1)
        ax.step(factors, heights, where="post", label=name, **line_style(i))
    ax.set_xscale("log", base=2)
    ax.xaxis.set_major_formatter("{x:g}")
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.set(xlim=(1, largest), ylim=(0, 1.02), ylabel="runs solved")
    ax.set_xlabel(r"work allowed, as a multiple $\tau$ of the least")
