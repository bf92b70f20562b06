"""Undoing two things that Excel does to dates: swapping day and month, and turning codes into dates."""

import datetime
import re
from collections.abc import Sequence

import numpy as np

from interbirth.surveys.codes.missing import with_declared
from interbirth.surveys.column import Column
from interbirth.surveys.containers.table import UnreadableColumn
from interbirth.surveys.quality import Quality

# How a cell that Excel holds as a date arrives, from a workbook or by way of a text file.
_CONVERTED = re.compile(r"(\d{4})-(\d\d)-(\d\d)(?: 00:00:00)?")
_TYPED = re.compile(r"(\d\d?)[/.-](\d\d?)[/.-](?:19|20)?\d\d(?: .*)?")
_CODES = (-99, -9, -8, -1, 88, 97, 98, 99, 888, 997, 998, 999, 8888, 9996, 9997, 9998, 9999, 99998, 99999)
_LONG_CODES = (999998, 999999)
_NEARBY_DAYS = 730


def unswapped(columns: Sequence[Column], quality: Quality) -> list[Column]:
    """Return the columns with day and month put back, if a spreadsheet in another locale has swapped them.

    It converts 04/08/1997, wrongly, and leaves 20/04/2007 as text. So no date has a day above 12, and every
    text has.
    """
    dates = {column.name: found for column in columns if len(found := _converted(column))}
    shown = [each.name for each in columns if each.name in dates and _shows_a_swap(each, dates[each.name])]
    if not shown:
        return list(columns)
    # The other columns came in by the same door, even if all their dates could be converted.
    return [
        _swapped(each, dates[each.name], shown, quality)
        if each.name in shown or (each.name in dates and _may_be_swapped(dates[each.name]))
        else each
        for each in columns
    ]


def _converted(column: Column) -> np.ndarray:
    """Return the position, year, month and day of each cell that is a converted date."""
    cells = column.cells if column.is_text else ()
    found = (
        (at, _CONVERTED.fullmatch(text))
        for at, text in enumerate(cells)
        if text[4:5] == "-" and text not in column.declared
    )
    return np.array([(at, *map(int, date.groups())) for at, date in found if date], int).reshape(-1, 4)


def _may_be_swapped(dates: np.ndarray) -> bool:
    # Dates that are known to the month all have one day, and there is nothing wrong with them.
    months, days = dates[:, 2], dates[:, 3]
    return 1 <= days.min() <= days.max() <= 12 and 2 * len(set(days)) >= len(set(months))


def _shows_a_swap(column: Column, dates: np.ndarray) -> bool:
    typed = [sorted(map(int, found.groups())) for found in map(_TYPED.fullmatch, column.cells) if found]
    larger = [high for low, high in typed if 1 <= low <= 12 and high <= 31]
    if not larger:
        # Dates that were all typed as the first of a month have all become days of January.
        return (
            set(dates[:, 2]) == {1}
            and _may_be_swapped(dates)
            and len(set(dates[:, 3])) > 5 < len(set(dates[:, 1]))
        )
    if np.mean(np.array(larger) > 12) < 0.9:
        return False
    if len(dates) >= 20 and len(larger) >= 5 and 0 < np.mean(dates[:, 3] > 12) < 0.2:
        raise UnreadableColumn(
            column.name,
            "has been through a spreadsheet, which seems to have swapped day and month in some of the dates, "
            "and left others as text. Import the original again with that column as text.",
        )
    return _may_be_swapped(dates)


def _swapped(column: Column, dates: np.ndarray, shown: list[str], quality: Quality) -> Column:
    texts = list(column.cells)
    for place, year, month, day in dates:
        texts[place] = f"{year}-{day:02}-{month:02}"
    sign = "No date cell has a day above 12" + ("" if column.name in shown else f", as in {shown[0]}")
    quality.count(
        "doubtful",
        f"{column.name}: day and month swapped by a spreadsheet",
        column.counts[dates[dates[:, 2] != dates[:, 3], 0]].sum(),
        "rows",
        f"{sign}. They were swapped back. Check a few against the original.",
    )
    return column.respelt(texts)


def without_codes(column: Column, epoch: datetime.datetime, quality: Quality) -> Column:
    """Return a column in which 9999, in a cell formatted as a date, is unknown and not a day in 1927."""
    dates = _converted(column)
    dates = dates[(dates[:, 2] <= 12) & (dates[:, 3] <= 31)]
    months = (12 * (dates[:, 1] - 1970) + dates[:, 2] - 1).astype("datetime64[M]")
    serials = (months + (dates[:, 3] - 1).astype("m8[D]") - np.datetime64(epoch.date())).astype(int)
    # Excel takes 1900 for a leap year.
    serials -= (epoch.year == 1899) & (serials > 0) & (serials <= 60)
    counts, may_be_code = column.counts[dates[:, 0]], np.isin(serials, (*_CODES, *_LONG_CODES))
    is_code = np.zeros(len(column.cells), bool)
    for at in np.flatnonzero(may_be_code):
        # Somebody was born on that day. But then others were born near it, and about as many on each day.
        nearby = ~may_be_code & (np.abs(serials - serials[at]) <= _NEARBY_DAYS)
        is_code[dates[at, 0]] = not nearby.any() or counts[at] > max(2 * counts[nearby].max(), 3)
    quality.count(
        "note",
        f"{column.name}: codes for missing in cells formatted as dates",
        column.counts[is_code].sum(),
        "rows",
        f"Read as unknown: {', '.join(map(str, serials[is_code[dates[:, 0]]]))}.",
    )
    return with_declared(column, is_code)
