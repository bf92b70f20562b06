"""Finding the columns of an unknown table whose values could be dates."""

import datetime
import re
from collections.abc import Iterator
from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import cached_property
from typing import Any

import numpy as np

from interbirth.commands.init.guessing.names import stem
from interbirth.commands.init.guessing.sheet import Sheet, mostly
from interbirth.surveys.codes.missing import says_no_answer
from interbirth.surveys.column import Column
from interbirth.surveys.dates.month_codes import counted_dates, month_code_of, with_separators
from interbirth.surveys.dates.text import ORDERS, UNKNOWN_PARTS, date_parts, month_named

_MID_YEAR = 6
_CODES = (0, -1, -7, -8, -9, -99, 8888, 9996, 9997, 9998, 9999, 99999, 999998, 999999, 99999998, 99999999)
_TEXTS_TRIED = 50


@dataclass(frozen=True, eq=False)
class Date:
    """One way to read a column, or a year and a month, as dates."""

    # Its entry under `columns`.
    setting: str | dict[str, Any]
    # By row, as century-month codes. They are rough: enough to check a guess.
    months: np.ndarray
    # What plain numbers count, as `date_numbers` spells it. Such a column may be no date at all.
    counting: str | None = None
    # Values of the month's column that are no months, such as codes for seasons.
    strays: tuple[str, ...] = ()

    @property
    def names(self) -> list[str]:
        parts = self.setting.values() if isinstance(self.setting, dict) else [self.setting]
        return [part for part in parts if isinstance(part, str)]

    @property
    def is_year_only(self) -> bool:
        return isinstance(self.setting, dict) and len(self.names) == 1

    @cached_property
    def known(self) -> np.ndarray:
        return ~np.isnan(self.months)

    def goes_with(self, other: "Date") -> bool:
        counts_alike = self.counting == other.counting or None in (self.counting, other.counting)
        return counts_alike and set(self.names).isdisjoint(other.names)


def find_dates(sheet: Sheet) -> list[Date]:
    return [date for name in sheet.columns for date in _readings(name, sheet) if date.known.any()]


def _readings(name: str, sheet: Sheet) -> Iterator[Date]:
    column = sheet.columns[name]
    column = column.without(np.isin(column.numbers, _CODES))
    if len(column.cells) <= _TEXTS_TRIED or column.declared:
        column = column.without(says_no_answer(column))
    numbers = column.numbers
    if not len(column.cells):
        return
    if mostly(column, np.isnan(numbers), 0.5):
        yield from _from_texts(column, column.spellings)
        return
    is_whole = mostly(column, numbers % 1 == 0, 0.99)
    is_year = (numbers >= 1560) & (numbers <= 2100)
    if mostly(column, is_year):
        years = column.by_row(np.where(is_year, numbers, np.nan))
        yield _with_month(name, years, sheet) if is_whole else Date(name, np.floor(12 * (years - 1900)) + 1)
    elif not is_whole:
        return
    elif mostly(column, (numbers >= 0) & (numbers < 100), 0.95):
        if sheet.suggests(name, "year") and _month_beside(name, sheet, by_name=True):
            yield _with_month(name, column.by_row(_in_full(numbers)), sheet)
    elif mostly(column, numbers >= 150_000):
        packed = column.without(~(numbers >= 150_000))
        yield from _from_texts(packed, with_separators(packed.numbers))
    elif mostly(column, (numbers > 0) & (numbers < 2400), 0.95):
        yield Date(name, column.by_row(np.where(numbers < 2400, numbers, np.nan)), "cmc")
    elif mostly(column, np.abs(numbers) < 10**5, 0.99):
        for counting in ("excel_days", "stata_days"):
            dates = counted_dates(np.clip(numbers, -(10**5), 10**5), counting)
            is_possible = (dates <= np.datetime64(datetime.date.today())) & (dates > np.datetime64("1900"))
            if mostly(column, is_possible, 0.99):
                yield Date(name, column.by_row(month_code_of(dates)), counting)


def _from_texts(column: Column, texts: list[str]) -> Iterator[Date]:
    tried = texts[:: max(len(texts) // _TEXTS_TRIED, 1)]
    order = max(ORDERS, key=lambda order: sum(not np.isnan(_month_in(text, order)) for text in tried))
    if np.mean([np.isnan(_month_in(text, order)) for text in tried]) < 0.5:
        months = np.array([_month_in(text, order) for text in texts])
        if mostly(column, ~np.isnan(months)):
            yield Date(column.name, column.by_row(months))


def _month_in(text: str, order: str) -> float:
    found = date_parts(text, order)
    # Bands such as 10-14 have the shape of a month and a short year.
    if found is None or len(text) < 6 or not (found[0] < 100 or 1300 < found[0] < 2700):
        return np.nan
    return 12 * (float(_in_full(np.array(found[0]))) - 1900) + (
        found[1] if 1 <= found[1] <= 12 else _MID_YEAR
    )


def _in_full(years: np.ndarray) -> np.ndarray:
    return years + np.select([years <= datetime.date.today().year % 100, years < 100], [2000, 1900], 0)


def _with_month(name: str, years: np.ndarray, sheet: Sheet) -> Date:
    beside = _month_beside(name, sheet)
    if beside is None:
        return Date({"year": name, "month": _MID_YEAR}, 12 * (years - 1900) + _MID_YEAR)
    column = sheet.columns[beside]
    months = month_numbers(column)
    is_stray = np.isnan(months) & ~np.isin(column.numbers, UNKNOWN_PARTS) & ~says_no_answer(column)
    strays = tuple(column.spellings[place] for place in np.flatnonzero(is_stray))
    return Date({"year": name, "month": beside}, 12 * (years - 1900) + column.by_row(months), strays=strays)


def _month_beside(year: str, sheet: Sheet, by_name: bool = False) -> str | None:
    """Return the month that goes with a year: the one with the likest name, or else its neighbour."""
    places = {name: place for place, name in enumerate(sheet.columns)}
    likeness = {}
    for name in (name for name in sheet.columns if name != year and is_month(name, sheet)):
        ratio = SequenceMatcher(None, year.lower(), name.lower()).ratio()
        is_alike = sheet.suggests(name, "month") and (stem(year) == stem(name) or ratio > 0.75)
        distance = abs(places[name] - places[year])
        if (is_alike or (distance <= 2 and not by_name)) and _vary_together(
            sheet.columns[year], sheet.columns[name]
        ):
            likeness[name] = (is_alike, stem(year) == stem(name), ratio if is_alike else 0, -distance, ratio)
    return max(likeness, key=likeness.__getitem__, default=None)


def _vary_together(year: Column, month: Column) -> bool:
    """Tell a mother's month from her child's: where her year repeats from row to row, so does her month."""
    year_stays, month_stays = (np.diff(column.index) == 0 for column in (year, month))
    return len(year.cells) < 4 or len(year_stays) < 30 or abs(year_stays.mean() - month_stays.mean()) < 0.3


def month_numbers(column: Column) -> np.ndarray:
    """Return each cell as a month, or missing."""
    named = [month_named(word) if re.fullmatch(r"[^\W\d]+\.?", word) else None for word in column.words]
    months = np.where(np.isnan(column.numbers), np.array(named, float), column.numbers)
    return np.where(np.isin(months, range(1, 13)), months, np.nan)


def is_month(name: str, sheet: Sheet) -> bool:
    column = sheet.columns[name]
    if len(column.cells) > 40 or sheet.suggests(name, "day", "child"):
        return False
    column = column.without(np.isin(column.numbers, UNKNOWN_PARTS) | says_no_answer(column))
    months = month_numbers(column)
    if not mostly(column, ~np.isnan(months), 0.6):
        return False
    # Without a name to go by, every month must have its share, as the orders of births do not.
    counts = np.bincount(np.nan_to_num(months).astype(int), column.counts, 13)[1:]
    return sheet.suggests(name, "month") or bool(counts.min() > counts.sum() / 60)
