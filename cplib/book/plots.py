"""The book's one figure style, and the pictures that several chapters draw."""

from collections.abc import Callable, Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib import cycler  # type: ignore[attr-defined]
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from cplib.book.interactive import Slider as Slider
from cplib.book.interactive import explore as explore
from cplib.book.interactive import slider as slider
from cplib.numerics.inputs import Array

# The Okabe-Ito colours, which stay distinct for colour-blind readers.
COLOURS = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555"
BLUE, RED, GREEN, PINK, ORANGE, SKY, GREY = COLOURS
MARKERS = "osD^vPX"
CEILING = 1e100  # a diverging run is drawn no higher, or the axis would overflow
TERRAIN = LinearSegmentedColormap.from_list("terrain", ["#ffffff", "#9db8cc"])


def use_style() -> None:
    """Apply the book's style. Figures are opaque, so they read in a dark theme."""
    style: dict[Any, Any] = {
        "figure.figsize": (7.0, 3.4),
        "figure.dpi": 110,
        "figure.facecolor": "white",
        "figure.constrained_layout.use": True,
        "axes.prop_cycle": cycler(color=COLOURS),
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.titlesize": "medium",
        "font.size": 10,
        "image.cmap": "cividis",
        "legend.frameon": False,
        "legend.fontsize": 9,
        "lines.linewidth": 1.8,
        "lines.markersize": 4.5,
    }
    plt.rcParams.update(style)


def plot_convergence(
    ax: Axes,
    curves: Mapping[str, ArrayLike],
    ylabel: str = "residual",
    floor: float = 1e-16,
) -> None:
    """Draw sequences against the step number, on a logarithmic scale.

    `curves` maps a label to each sequence, and each gets a marker of its own. Values
    below `floor` are drawn at that level.
    """
    for i, (label, values) in enumerate(curves.items()):
        y = np.clip(values, floor, CEILING)
        marker, every = MARKERS[i % len(MARKERS)], max(1, y.size // 20)
        ax.semilogy(y, marker=marker, markevery=every, label=label)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlabel="step $k$", ylabel=ylabel)
    if len(curves) > 1:
        ax.legend()


def sample(
    f: Callable[[Array], float],
    xlim: tuple[float, float],
    ylim: tuple[float, float],
    points: int = 70,
) -> tuple[Array, Array, Array]:
    """Evaluate a function of two variables on a grid, for `plot_landscape`."""
    x, y = np.linspace(*xlim, points), np.linspace(*ylim, points)
    return x, y, np.array([[f(np.array([s, t])) for s in x] for t in y])


def plot_landscape(ax: Axes, x: Array, y: Array, z: Array, levels: int = 14) -> None:
    """Draw pale contours of z, lighter where it is lower, as a map for iterates."""
    heights = np.unique(np.nanquantile(z, np.linspace(0, 1, levels + 1) ** 1.7))
    ax.contourf(x, y, z, heights, colors=TERRAIN(np.linspace(0, 1, len(heights))))
    ax.contour(x, y, z, heights, colors="#7d93a5", linewidths=0.4, linestyles="-")
    ax.set(xlabel="$x_1$", ylabel="$x_2$", xlim=x[[0, -1]], ylim=y[[0, -1]])
