"""Dates of every kind, as century-month codes: 12 x (year - 1900) + month."""

import re
from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from interbirth.errors import InterbirthError
from interbirth.study.surveys import Survey, Timeline
from interbirth.surveys.codes.fields import unreadable
from interbirth.surveys.codes.missing import says_no_answer
from interbirth.surveys.column import Column
from interbirth.surveys.dates.text import ORDERS, UNKNOWN_PARTS, date_parts, month_named, require_months
from interbirth.surveys.quality import Quality

DATE_ROLES = ("interview_date", "birth_date", "mother_birth_date", "union_date", "death_date")
_UNKNOWN_YEARS = (7777, 8888, 9996, 9997, 9998, 9999)
_UNKNOWN_DATES = (*_UNKNOWN_YEARS, 99999, 999998, 999999, 99999998, 99999999)
_FILLERS = (0, -1, -7, -8, -9, -97, -98, -99, -999, -9999)
_ORIGINS = {"excel_days": "1899-12-30", "stata_days": "1960-01-01", "stata_months": "1960-01"}

# One column, or a year and a month, of which either may be a constant.
DateSource = tuple[Column | int, ...]


@dataclass(frozen=True)
class _Parts:
    """The year, month and day of each row, missing where they are not known."""

    year: np.ndarray
    month: np.ndarray
    day: np.ndarray


def year_of(month_code: np.ndarray) -> np.ndarray:
    return 1900 + (month_code - 1) // 12


def month_code_of(dates: np.ndarray) -> np.ndarray:
    return (dates.astype("datetime64[M]") - np.datetime64("1899-12")) / np.timedelta64(1, "M")


def read_dates(
    sources: Mapping[str, DateSource], survey: Survey, rows: int, quality: Quality
) -> dict[str, np.ndarray]:
    """Return the dates of the roles that hold one. A layout's own columns are century-month codes.

    With a `death_date` comes `age_at_death`, in completed months if both dates have days.
    """
    sources = {role: sources[role] for role in DATE_ROLES if role in sources}
    coded = set(sources) - set(survey.columns.sources() if survey.columns else ())
    return dates_in(sources, survey, rows, quality, coded)


def dates_in(
    sources: Mapping[str, DateSource],
    file: Survey | Timeline,
    rows: int,
    quality: Quality,
    coded: Container[str] = (),
    interview: np.ndarray | None = None,
) -> dict[str, np.ndarray]:
    """Read any dates of one file. Those in `coded` are month codes, and `interview` gives a century."""
    whole = {role: part for role, (part, *more) in sources.items() if not more and isinstance(part, Column)}
    for column in whole.values():
        require_months(column)
    codes = _unknown_codes(whole.values())
    texts = {role: _date_texts(column) for role, column in whole.items()}
    orders = _orders({role: (whole[role], found) for role, found in texts.items()}, file)
    dates: dict[str, np.ndarray] = {}
    days = {}
    for role in sources:
        if role in whole:
            counting = "cmc" if role in coded else file.date_numbers
            parts = _from_one_column(whole[role], texts[role], orders[role], counting, codes, file)
        else:
            year, month = sources[role]
            parts = _Parts(_years(year, rows), _months(month, file, rows), np.array(np.nan))
        year_in_full = _with_century(role, parts.year, dates.get("interview_date", interview), file, quality)
        # Ethiopia's thirteenth month lasts five days.
        dates[role] = 12 * (year_in_full - 1900) + np.minimum(parts.month, 12)
        days[role] = parts.day
    if "death_date" in dates:
        falls_short = days["death_date"] < days["birth_date"]
        dates["age_at_death"] = dates["death_date"] - dates["birth_date"] - falls_short
    return dates


def _months_in_year(file: Survey | Timeline) -> int:
    return 13 if file.calendar == "ethiopian" else 12


def _unknown_codes(columns: Iterable[Column]) -> tuple[int, ...]:
    """Return the numbers that are no month codes. In the Thai calendar, 7777 is January 2005."""
    is_thai = any(
        ((column.numbers > 7200) & (column.numbers < 8800) & (column.numbers != 7777)).any()
        for column in columns
    )
    return tuple(code for code in _UNKNOWN_DATES if not (is_thai and code == 7777))


def _years(source: Column | int, rows: int) -> np.ndarray:
    if isinstance(source, int):
        return np.full(rows, float(source))
    years = source.numbers
    unknown = says_no_answer(source) | np.isin(years, _UNKNOWN_YEARS) | (years < 0)
    if (years[~unknown] >= 1000).any():
        unknown |= np.isin(years, UNKNOWN_PARTS)
    is_year = (years % 1 == 0) & ((years < 100) | ((years >= 1000) & (years < 3000)))
    for place in np.flatnonzero(~is_year & ~unknown):
        raise unreadable(source, place, "a year")
    return source.by_row(np.where(unknown, np.nan, years))


def _months(source: Column | int, file: Survey | Timeline, rows: int) -> np.ndarray:
    if isinstance(source, int):
        return np.full(rows, float(source))
    named = np.array([month_named(word) for word in source.words], float)
    unknown = says_no_answer(source)
    # R numbers the names of months by the alphabet.
    is_named = np.isfinite(named) & ~unknown
    by_name = len(set(named[is_named])) == is_named.sum() >= np.isin(source.numbers, range(1, 13)).sum()
    months = np.where(np.isnan(source.numbers) | (by_name & is_named), named, source.numbers)
    unknown |= np.isin(months, UNKNOWN_PARTS) | (months < 0)
    for place in np.flatnonzero(~np.isin(months, range(1, _months_in_year(file) + 1)) & ~unknown):
        hint = " (Ethiopia's thirteenth needs `calendar: ethiopian`)" if months[place] == 13 else ""
        raise unreadable(source, place, f"a month{hint}")
    return source.by_row(np.where(unknown, np.nan, months))


def _date_texts(column: Column) -> dict[int, str]:
    """Return the cells that spell out a calendar date, by position. Packed digits get separators."""
    numbers, known = column.numbers, ~says_no_answer(column) & ~np.isin(column.numbers, _UNKNOWN_DATES)
    texts = {
        int(place): column.cells[place]
        for place in np.flatnonzero(known & column.is_text)
        if np.isnan(numbers[place]) or re.fullmatch(r"\d\d?\.\d{4}", column.cells[place])
    }
    packed = np.flatnonzero(known & (numbers >= 130_000))
    return texts | dict(zip(packed.tolist(), with_separators(numbers[packed]), strict=True))


def with_separators(packed: np.ndarray) -> list[str]:
    """Spell numbers such as 20031125, 200311 or 25112003 as dates."""
    texts = [f"{number:.0f}" for number in packed]
    if all(re.fullmatch(r"(1[3-9]|2[0-5]|99)\d\d([09]\d|1[0-3])(\d\d)?", text) for text in texts):
        return [f"{text[:4]}-{text[4:6]}-{text[6:]}" for text in texts]
    return [f"{text[:-6]}/{text[-6:-4]}/{text[-4:]}" for text in texts]


def _orders(columns: Mapping[str, tuple[Column, dict[int, str]]], file: Survey | Timeline) -> dict[str, str]:
    """Return the order of day and month in each column. One that does not show it follows the others."""
    if file.date_order:
        return dict.fromkeys(columns, file.date_order)
    possible, open_question = {}, {}
    for role, (column, texts) in columns.items():
        readings = {
            order: [date_parts(text, order, _months_in_year(file)) for text in texts.values()]
            for order in ORDERS
        }
        fitting = [order for order in ORDERS[:2] if None not in readings[order]]
        # If no order fits, reading by the best one names the cell that is at fault.
        possible[role] = fitting or [min(ORDERS, key=lambda order: readings[order].count(None))]
        pairs = zip(texts.values(), readings["day_first"], readings["month_first"], strict=True)
        if len(fitting) == 2 and (example := next((text for text, a, b in pairs if a != b), None)):
            open_question[role] = f"'{example}' in column {column.name}"
    shown = {orders[0] for orders in possible.values() if len(orders) == 1}
    if open_question and len(shown) != 1:
        raise InterbirthError(
            f"{next(iter(open_question.values()))} is ambiguous: the day or the month may come first. "
            "Add `date_order: day_first` or `date_order: month_first` beside its `path`."
        )
    return {role: min(shown) if role in open_question else orders[0] for role, orders in possible.items()}


def _from_one_column(
    column: Column,
    texts: dict[int, str],
    order: str,
    counting: str | None,
    unknown_codes: tuple[int, ...],
    file: Survey | Timeline,
) -> _Parts:
    numbers = np.where(says_no_answer(column), np.nan, column.numbers)
    numbers[list(texts)] = np.nan
    if counting in (None, "cmc"):
        numbers[np.isin(numbers, unknown_codes)] = np.nan
        # Before 1900 the codes do run through 0.
        if not (numbers[~np.isin(numbers, _FILLERS)] <= 120).any():
            numbers[np.isin(numbers, _FILLERS)] = np.nan
    if texts and counting is None:
        # Among full dates, a bare year is a date whose month is not known.
        numbers[(numbers >= 1500) & (numbers <= 2100)] = np.nan
    codes = _month_codes(column, numbers, counting)
    year, month, day = year_of(codes), (codes - 1) % 12 + 1, np.full(len(codes), np.nan)
    if counting in ("excel_days", "stata_days"):
        dates = counted_dates(numbers, counting)
        day = (dates - dates.astype("datetime64[M]")) / np.timedelta64(1, "D") + 1
    for place, text in texts.items():
        found = date_parts(text, order, _months_in_year(file))
        if found is None or (found[0] > 2999 and found[0] not in _UNKNOWN_YEARS):
            mixed = any(date_parts(text, other) for other in ORDERS if other != order)
            raise unreadable(column, place, f"a date with `date_order: {order}`" if mixed else "a date")
        if found[0] not in _UNKNOWN_YEARS and found[1] not in UNKNOWN_PARTS:
            year[place], month[place] = found[:2]
            day[place] = np.nan if found[2] in UNKNOWN_PARTS else found[2]
    return _Parts(column.by_row(year), column.by_row(month), column.by_row(day))


def counted_dates(numbers: np.ndarray, counting: str) -> np.ndarray:
    origin = np.datetime64(_ORIGINS[counting])
    return origin + np.floor(numbers).astype(f"timedelta64[{np.datetime_data(origin.dtype)[0]}]")


def _month_codes(column: Column, numbers: np.ndarray, counting: str | None) -> np.ndarray:
    known = numbers[~np.isnan(numbers)]
    if counting is not None and counting in _ORIGINS:
        return month_code_of(counted_dates(numbers, counting))
    if not len(known):
        return numbers
    are_years, fractions = 1650 <= np.median(known) <= 2100, np.round(known % 1, 6)
    if counting is None and are_years and fractions.max() > 0.12:
        return np.floor(12 * (numbers - 1900) + 1e-6) + 1
    if counting is None and are_years:
        raise InterbirthError(
            f"column {column.name} is ambiguous: values such as {known[0]:g} may be years or century-month "
            f"codes. For years, write {{year: {column.name}, month: ...}} for it. "
            "For codes, add `date_numbers: cmc` beside its `path`."
        )
    if counting is None and np.abs(known).max() > 2400:
        raise InterbirthError(
            f"column {column.name} is ambiguous: values such as {known[np.abs(known).argmax()]:g} may count "
            "days from several starts. Add `date_numbers: excel_days` (from 1900) or `date_numbers: "
            "stata_days` (from 1960, as in SAS too) beside its `path`, or save the column as dates."
        )
    for place in np.flatnonzero(numbers % 1 > 0):
        raise unreadable(column, place, "a date")
    return numbers


def _with_century(
    role: str, years: np.ndarray, interview: np.ndarray | None, file: Survey | Timeline, quality: Quality
) -> np.ndarray:
    short = years < 100
    if not short.any():
        return years
    if interview is None:
        latest = np.array(file.year + 50 if isinstance(file, Survey) and file.year else 2049)
        detail = f"They are read as {latest - 99} to {latest}. Give `year` if this is wrong."
    else:
        # A birth may be dated a little after the interview; a mother's own birth may not.
        latest = year_of(interview) + (0 if role == "mother_birth_date" else 5)
        detail = "They are read as the latest such year up to the interview."
    quality.count("doubtful", f"Two-digit years in {role}", short.sum(), "rows", detail)
    in_full = latest - (latest - years) % 100
    # In a survey of 1992, 98 and 99 are codes for don't know and missing, and not 1898 and 1899.
    is_code = (years >= 97) & (latest - in_full > 85) & (interview is not None)
    return np.where(short, np.where(is_code, np.nan, in_full), years)
