"""IPUMS gives some samples' dates in a local calendar too, or only in it. They must all be read in one."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from interbirth.errors import InterbirthError
from interbirth.study.surveys import Calendar
from interbirth.surveys.column import Column
from interbirth.surveys.quality import Quality

_CALENDARS: dict[str, Calendar] = {"": "gregorian", "_et": "ethiopian", "_np": "nepali", "_af": "afghan"}
_NAME = re.compile(r"(kiddob|dob|intdate|mar1st)cmc(?P<suffix>_et|_np|_af|)", re.IGNORECASE)
_FIRST_SPECIAL = 9990


def in_one_calendar(
    candidates: Mapping[str, Sequence[Column]], quality: Quality
) -> tuple[dict[str, Column | None], Calendar | None]:
    """Return a column for each date that IPUMS names, or none if it cannot be used; and a local calendar."""
    versions = {role: found for role, columns in candidates.items() if (found := _by_suffix(role, columns))}
    if not any(suffix for found in versions.values() for suffix in found):
        return {}, None
    essential = [versions[role] for role in ("interview_date", "birth_date") if role in versions]
    # Best of all is a calendar that every date has.
    suffix = max(
        _CALENDARS,
        key=lambda each: [sum(each in found for found in group) for group in (essential, versions.values())],
    )
    chosen: dict[str, Column | None] = {}
    for role, found in versions.items():
        chosen[role] = found.get(suffix) or _converted(found, suffix, list(versions.values()), quality)
        if chosen[role] is None:
            name = next(iter(found.values())).name
            wanted = name.lower().split("_")[0] + suffix
            cause = (
                f"{name} is in another calendar than the other dates. Add {wanted.upper()} to the extract."
            )
            if role in ("interview_date", "birth_date"):
                raise InterbirthError(cause)
            quality.remark("doubtful", f"No {role} in the {_CALENDARS[suffix].title()} calendar", cause)
    return chosen, _CALENDARS[suffix] if suffix else None


def _by_suffix(role: str, columns: Sequence[Column]) -> dict[str, Column]:
    # Every woman has an interview, so a column that gives few of them one is of no use.
    share = 0.5 if role == "interview_date" else 0
    return {
        found["suffix"].lower(): column
        for column in columns
        if (found := _NAME.fullmatch(column.name)) and np.isfinite(_dates(column)).mean() > share
    }


def _dates(column: Column) -> np.ndarray:
    return column.by_row(
        np.where((column.numbers > 0) & (column.numbers < _FIRST_SPECIAL), column.numbers, np.nan)
    )


def _converted(
    found: Mapping[str, Column], suffix: str, others: Sequence[Mapping[str, Column]], quality: Quality
) -> Column | None:
    """Move a date by as much as another one differs, which the file has in both calendars."""
    for own, column in found.items():
        for other in (other for other in others if own in other and suffix in other):
            shifts = _dates(other[suffix]) - _dates(other[own])
            if np.isfinite(shifts).any():
                shift = round(np.nanmedian(shifts))
                detail = f"It is moved by {shift} months, as {other[own].name} is from {other[suffix].name}."
                quality.remark("note", f"{column.name} is in another calendar", detail)
                dates = _dates(column)
                return Column.of_numbers(
                    column.name, np.where(np.isnan(dates), column.by_row(column.numbers), dates + shift)
                )
    return None
