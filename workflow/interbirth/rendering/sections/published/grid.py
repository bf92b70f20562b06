"""Arranging compared numbers in the rows and columns of a printed table."""

from dataclasses import dataclass

import pandas as pd

from interbirth.rendering.fits.terms import Row
from interbirth.rendering.results import Results
from interbirth.rendering.sections.published.words import GROUP_MARK, Number, column_titles, row_label

# The numbers of one row, by their column's title.
Line = dict[str, Number]


@dataclass(frozen=True)
class Grid:
    rows: list[Row]
    # By the column's title, and then by position in `rows`.
    columns: dict[str, dict[int, Number]]


def arrange(numbers: pd.DataFrame, results: Results) -> Grid:
    """Place each number by its `row` and `column`. In the row "Wealth: Poorer", Wealth is a heading."""
    lines = _lines(numbers, results)
    groups: dict[str, list[tuple[str, Line]]] = {}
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


def _lines(numbers: pd.DataFrame, results: Results) -> list[tuple[str, Line]]:
    records = [
        {key: value for key, value in each.items() if pd.notna(value)} for each in numbers.to_dict("records")
    ]
    lines: dict[tuple[str, int], Line] = {}
    for number, default in zip(records, column_titles(records, results.labels), strict=True):
        label, title = number.get("row") or row_label(number, results), number.get("column") or default
        # Two numbers with the same labels get a row each.
        repeat = 0
        while title in lines.setdefault((label, repeat), {}):
            repeat += 1
        lines[label, repeat][title] = number
    return [(label, line) for (label, _), line in lines.items()]
