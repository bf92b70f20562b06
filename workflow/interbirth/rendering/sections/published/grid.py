"""Compared numbers in rows and columns: as a table, and as a plot of their differences."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from interbirth.rendering import style
from interbirth.rendering.exhibits import Figure, Line, Table, applying
from interbirth.rendering.fits.forest import label_rows
from interbirth.rendering.fits.terms import Row
from interbirth.rendering.results import Results
from interbirth.rendering.sections.published.words import GROUP_MARK, Number, column_titles, row_label
from interbirth.rendering.words import numbers

# The numbers of one row, by their column's title.
Cells = dict[str, Number]
_MARK = "†"
_SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z])")
_DIFFERENCE = "Diff."
# With more columns than this, the headers are shortened so that the table fits the page.
_MOST_WIDE_COLUMNS = 4
# Differences beyond this are drawn at the edge, so that the others can still be told apart.
WIDEST = 10.0


@dataclass(frozen=True)
class Grid:
    rows: list[Row]
    # By the column's title, and then by position in `rows`.
    columns: dict[str, dict[int, Number]]


def arrange(compared: pd.DataFrame, results: Results) -> Grid:
    """Place each number by its `row` and `column`. In the row "Wealth: Poorer", Wealth is a heading."""
    lines = _lines(compared, results)
    groups: dict[str, list[tuple[str, Cells]]] = {}
    for label, line in lines:
        heading, _, level = label.partition(GROUP_MARK)
        groups.setdefault(heading, []).append((level, line))
    # The fullest row shows the order of the columns; the first may lack some.
    fullest_first = sorted((line for _, line in lines), key=len, reverse=True)
    grid = Grid([], {title: {} for line in fullest_first for title in line})
    for heading, members in groups.items():
        if any(level for level, _ in members):
            grid.rows.append(Row(heading, "heading"))
        for level, line in members:
            for title, number in line.items():
                grid.columns[title][len(grid.rows)] = number
            grid.rows.append(Row(level, "level") if level else Row(heading, "plain"))
    return grid


def _lines(compared: pd.DataFrame, results: Results) -> list[tuple[str, Cells]]:
    records = [
        {key: value for key, value in each.items() if pd.notna(value)} for each in compared.to_dict("records")
    ]
    lines: dict[tuple[str, int], Cells] = {}
    for number, default in zip(records, column_titles(records, results.labels), strict=True):
        label, title = number.get("row") or row_label(number, results), number.get("column") or default
        # Two numbers with the same labels get a row each.
        repeat = 0
        while title in lines.setdefault((label, repeat), {}):
            repeat += 1
        lines[label, repeat][title] = number
    return [(label, line) for (label, _), line in lines.items()]


def comparison_table(title: str, grid: Grid, given: str, notes: Sequence[str] = ()) -> Table:
    """`given` heads the numbers that the obtained ones are compared with."""
    shown = [number for column in grid.columns.values() for number in column.values()]
    has_differences = any("difference_in_se" in number for number in shown)
    headers = [given, "Obtained", _DIFFERENCE] if has_differences else [given, "Obtained"]
    if not has_differences and len(grid.columns) > _MOST_WIDE_COLUMNS:
        headers = [f"{header[:3]}." for header in headers]
    body = []
    for at, row in enumerate(grid.rows):
        cells = (cell for own in grid.columns.values() for cell in _cells(own.get(at))[: len(headers)])
        body.append(Line(row.role, [row.label, *cells]))
    columns = ["", *((block, each) for block in grid.columns for each in headers)]
    explanations = {
        f"Standard errors are in brackets. {_DIFFERENCE} is obtained less {given.lower()}, in the obtained "
        "standard error.": has_differences,
        "For a ratio, the difference is that of the logs.": any(
            number.get("quantity", "").startswith("ratio") for number in shown
        ),
        "The standard errors are those of the log ratios.": any(
            number.get("quantity") == "ratio_log_se" for number in shown
        ),
        f"{_MARK} As printed → as corrected. The comparison is with the corrected value.": any(
            "corrected" in number for number in shown
        ),
    }
    # The remarks on neighbouring numbers often share sentences.
    sentences = [each for number in shown for each in _SENTENCE_END.split(number.get("remark", ""))]
    remarks = dict.fromkeys(filter(None, [*(number.get("note") for number in shown), *sentences]))
    return Table(title, columns, body, [*notes, *applying(explanations), *remarks])


def _cells(number: Number | None) -> list[str]:
    if number is None:
        return ["", "", ""]
    error = number.get("obtained_std_error")
    decimals = numbers.decimals_for(error, least=number.get("value_decimals", 3))
    printed = number.get("value_decimals", decimals)
    given = numbers.fixed(number["value"], printed)
    if "corrected" in number:
        given += f" → {numbers.fixed(number['corrected'], printed)}{_MARK}"
    given += _in_brackets(number.get("std_error"), number.get("std_error_decimals", 0))
    obtained = numbers.fixed(number.get("obtained"), decimals) + _in_brackets(error, decimals)
    return [given, obtained or numbers.NOT_ESTIMABLE, numbers.fixed(number.get("difference_in_se"), 1)]


def _in_brackets(error: float | None, decimals: int) -> str:
    return "" if error is None else f" ({numbers.fixed(error, decimals)})"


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
        rows = style.dodged(list(differences), index, len(series))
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
