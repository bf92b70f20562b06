"""One look for every figure: colour-blind safe, and legible at the width of a journal's column."""

import math
from typing import Any, TypeVar

import matplotlib
import matplotlib.figure
import numpy as np
from cycler import cycler
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, FuncFormatter, NullLocator
from numpy.typing import ArrayLike

Series = TypeVar("Series")

# Okabe and Ito's palette, without its yellow, which is faint on white.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]
MARKERS = ["o", "s", "^", "D", "v", "P", "X"]
DASHES = ["-", "--", "-.", ":"]
GREY = "#777777"
# In inches. Figures are drawn at their printed size, so that 8-point text stays 8-point.
COLUMN_WIDTH = 3.5
PAGE_WIDTH = 7.0

SETTINGS: dict[Any, Any] = {
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.titlelocation": "left",
    # Left to itself, every drawing measures the ticks again to place the title.
    "axes.titley": 1.0,
    "figure.labelsize": 8,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 3.5,
    "legend.frameon": False,
    # Labels come from users' files, where $ is a dollar sign.
    "text.parse_math": False,
    "pdf.fonttype": 42,
}


def new_figure(
    panels: int = 1, columns: int = 3, height: float = 2.4, width: float | None = None, **shared: Any
) -> tuple[matplotlib.figure.Figure, list[Axes]]:
    """Return a figure and its panels, `columns` to a row and each `height` inches tall."""
    matplotlib.rcParams.update(SETTINGS)
    columns = min(columns, panels)
    rows = math.ceil(panels / columns)
    width = width or (COLUMN_WIDTH if columns == 1 else PAGE_WIDTH)
    figure = matplotlib.figure.Figure(figsize=(width, rows * height), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    for spare, above in zip(axes[panels:], axes[panels - columns :], strict=False):
        spare.remove()
        above.tick_params(labelbottom=True)
    return figure, axes[:panels]


def even_parts(series: list[Series], most: int) -> list[list[Series]]:
    """Share out more series than one plot can hold: five at four to a plot make two and three."""
    parts = math.ceil(len(series) / most)
    return [series[part * len(series) // parts : (part + 1) * len(series) // parts] for part in range(parts)]


def pages(series: list[Series], most: int) -> list[tuple[int | None, list[Series]]]:
    """Number the even parts as an exhibit's pages are: the first has no number."""
    return [(page if page > 1 else None, part) for page, part in enumerate(even_parts(series, most), 1)]


def line_style(index: int) -> dict[str, Any]:
    """Return a colour and a dash, so that lines differ in grey print too."""
    return {"color": COLOURS[index % len(COLOURS)], "linestyle": DASHES[index % len(DASHES)]}


def point_style(index: int) -> dict[str, Any]:
    return {"color": COLOURS[index % len(COLOURS)], "marker": MARKERS[index % len(MARKERS)]}


def dodged(positions: ArrayLike, index: int, series: int) -> np.ndarray:
    """Move one of several series off the rows that they share."""
    return np.add(positions, (index - (series - 1) / 2) * 0.7 / series)


def whiskers(axes: Axes, positions: ArrayLike, limited: ArrayLike, index: int, label: str) -> None:
    """Draw a series of rows, each an estimate with its lower and upper limit."""
    (estimate, low, high), look = np.asarray(limited, float).T, point_style(index)
    axes.hlines(positions, low, high, color=look["color"], linewidth=0.9)
    axes.plot(estimate, positions, linestyle="", label=label, **look)


def legend_below(figure: matplotlib.figure.Figure, columns: int = 4) -> None:
    """Draw one legend under the panels, with each label once."""
    handles: dict[str, Artist] = {}
    for axes in figure.axes:
        found, texts = axes.get_legend_handles_labels()
        handles |= dict(zip(texts, found, strict=True))
    if handles:
        widest = max(map(len, handles))
        fitting = max(1, int(figure.get_figwidth() * 15 / (widest + 7)))
        figure.legend(
            list(handles.values()), list(handles), loc="outside lower center", ncols=min(columns, fitting)
        )


def ratio_axis(axes: Axes, direction: str = "x", most_ticks: int = 6) -> None:
    """Make an axis logarithmic, with plain numbers and a line at 1. Call it after plotting."""
    horizontal = direction == "x"
    (axes.axvline if horizontal else axes.axhline)(1, color=GREY, linewidth=0.6, zorder=0)
    (axes.set_xscale if horizontal else axes.set_yscale)("log")
    low, high = axes.get_xlim() if horizontal else axes.get_ylim()
    axis = axes.xaxis if horizontal else axes.yaxis
    axis.set_major_locator(FixedLocator(ratio_ticks(low, high, most_ticks)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_locator(NullLocator())


def ratio_ticks(low: float, high: float, most: int) -> list[float]:
    """Return round ratios, the roundest first, each far enough from the ones already chosen."""
    gap = math.log(high / low) / most
    near_one = [1 + sign * step for step in (0.1, 0.05, 0.02, 0.01, 0.005, 0.002, 0.001) for sign in (1, -1)]
    ticks: list[float] = []
    for tick in [1, 10, 0.1, 100, 0.01, 2, 0.5, 5, 0.2, 1.5, 0.7, 3, 0.3, 20, 0.05, 1.2, 0.8, *near_one]:
        if low <= tick <= high and all(abs(np.log(tick / other)) >= gap for other in ticks):
            ticks.append(tick)
    return sorted(ticks)
