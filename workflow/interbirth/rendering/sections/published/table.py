"""A table of given numbers, each beside the one obtained."""

import re
from collections.abc import Sequence

from interbirth.rendering.exhibits import (
    Line,
    Table,
    applying,
)
from interbirth.rendering.sections.published.grid import Grid
from interbirth.rendering.sections.published.words import Number
from interbirth.rendering.words import numbers

_MARK = "†"
_SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z])")
_DIFFERENCE = "Diff."
# With more columns than this, the headers are shortened so that the table fits the page.
_MOST_WIDE_COLUMNS = 4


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
