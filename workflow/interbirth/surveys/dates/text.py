"""Dates written as text, down to the month."""

import re

from interbirth.errors import InterbirthError
from interbirth.surveys.codes.missing import plain
from interbirth.surveys.column import Column

ORDERS = ("day_first", "month_first", "year_first")
UNKNOWN_PARTS = (0, 77, 88, 97, 98, 99)
# How each month's name starts in English, French, Spanish, Portuguese and German.
_MONTHS = (
    "jan|ene",
    "feb|fev",
    "mar|mrz",
    "apr|avr|abr",
    "may|mai",
    "jun|juin",
    "jul|juil",
    "aug|aou|ago",
    "sep|set",
    "oct|out|okt",
    "nov",
    "dec|dic|dez",
)
_TIME = re.compile(r"[t ,]+\d{1,2}:\d\d.*$")
# 2003q1, Q1 2003 and 2003-W05, in which the small number is no month.
_NO_MONTH = re.compile(r"(\d{4}\W?)?(?P<unit>[qtwhs])\W?\d\d?(?(1)(-\d)?|\W+(\d\d){1,2})", re.IGNORECASE)
_UNITS = {"q": "quarters", "t": "quarters", "w": "weeks", "h": "half-years", "s": "half-years or weeks"}


def require_months(column: Column) -> None:
    """Refuse a column of dates that does not give their months."""
    period = column.period
    if column.is_text and (found := next(filter(None, map(_NO_MONTH.fullmatch, column.cells)), None)):
        period = f"{_UNITS[found['unit'].lower()]}, such as {found[0]}"
    if period:
        raise InterbirthError(
            f"column {column.name} holds dates in {period}, and intervals need months. "
            "Save it as calendar dates, or as a year and a month."
        )


def month_named(word: str) -> int | None:
    return next((month for month, start in enumerate(_MONTHS, 1) if re.match(start, plain(word))), None)


def date_parts(text: str, order: str, months_in_year: int = 12) -> tuple[int, int, int] | None:
    """Return the year, month and day (or 0) as they are written, or nothing if this order does not fit."""
    if _NO_MONTH.fullmatch(text):
        return None
    text = _TIME.sub("", text.lower())
    digits = re.findall(r"\d+", text)
    named = [month for word in re.findall(r"[^\W\d_]+", text) if (month := month_named(word))]
    if not digits or len(digits) + bool(named) not in (2, 3) or max(map(len, digits)) > 4:
        return None
    year_leads = len(digits[0]) == 4 or (order == "year_first" and len(digits[-1]) != 4)
    year = digits.pop(0 if year_leads else -1)
    rest = [int(part) for part in digits]
    month = named[-1] if named else rest.pop(0 if year_leads or order == "month_first" else -1)
    is_day = all(day <= 32 or day in UNKNOWN_PARTS for day in rest)
    is_month = month <= months_in_year or month in UNKNOWN_PARTS
    return (int(year), month, sum(rest)) if len(year) in (2, 4) and is_day and is_month else None
