"""A plot of the differences between obtained and given numbers, in standard errors."""

import numpy as np

from interbirth.rendering import style
from interbirth.rendering.exhibits import Figure
from interbirth.rendering.fits.forest import label_rows
from interbirth.rendering.sections.published.grid import Grid

# Differences beyond this are drawn at the edge, so that the others can still be told apart.
WIDEST = 10.0


def differences_figure(title: str, grid: Grid, given: str) -> Figure | None:
    series = {
        block: differences
        for block, column in grid.columns.items()
        if (
            differences := {
                row: each["difference_in_se"] for row, each in column.items() if "difference_in_se" in each
            }
        )
    }
    if not series:
        return None
    figure, (axes,) = style.new_figure(height=1.0 + len(grid.rows) * max(0.15, 0.05 * len(series)), width=5.5)
    axes.axvspan(-2, 2, color=style.GREY, alpha=0.15, linewidth=0)
    axes.axvline(0, color=style.GREY, linewidth=0.6)
    for index, (block, differences) in enumerate(series.items()):
        rows = np.array(list(differences)) + (index - (len(series) - 1) / 2) * 0.6 / len(series)
        values = np.array(list(differences.values()))
        beyond = np.abs(values) > WIDEST
        look = {"linestyle": "", **style.point_style(index)}
        axes.plot(values[~beyond], rows[~beyond], label=block, **look)
        axes.plot(np.sign(values[beyond]) * WIDEST, rows[beyond], markerfacecolor="white", **look)
    largest = max(abs(value) for differences in series.values() for value in differences.values())
    edge = np.clip(largest, 3, WIDEST) + 0.5
    axes.set(xlim=(-edge, edge), xlabel=f"Obtained less {given.lower()} (standard errors)")
    label_rows(axes, grid.rows)
    axes.tick_params(axis="y", length=0)
    if len(series) > 1:
        style.legend_below(figure)
    notes = ["The band covers two standard errors either side."]
    if largest > WIDEST:
        notes.append(f"Open symbols lie more than {WIDEST:g} standard errors away.")
    return Figure(title, figure, notes)
