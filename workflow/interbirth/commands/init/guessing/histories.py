"""Choosing the dates of a birth history among a table's dates, by how they lie to each other."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from interbirth.commands.init.guessing.dates import Date
from interbirth.commands.init.guessing.mothers import Mothers, best_mothers, name_score
from interbirth.commands.init.guessing.sheet import Sheet
from interbirth.surveys.dates.rounds import several_rounds

_FERTILE_MONTHS = (12 * 10, 12 * 56)
_LONGEST_FIELDWORK = 48
_MOST_READINGS = 3
_Item = TypeVar("_Item")


@dataclass(frozen=True)
class History:
    """One reading of a table. A list holds the dates that fit a role equally well."""

    mothers: Mothers
    birth: Date
    interviews: list[Date]
    mother_births: list[Date]
    unions: list[Date]


def find_histories(sheet: Sheet, dates: Sequence[Date], candidates: Sequence[Mothers]) -> list[History]:
    """Return the best reading or, where neither values nor names decide, the best few."""
    found = []
    for birth in (date for date in dates if not _says(sheet, date, "death", "union_date", "of_another")):
        others = [date for date in dates if date.goes_with(birth)]
        own = [date for date in others if _gives_mothers_ages(date, birth)]
        if mothers := best_mothers(sheet, candidates, birth, own):
            found.append(_history(sheet, mothers, birth, others, own))

    def support(history: History) -> tuple[bool, bool, bool]:
        is_dated = history.birth.counting is None or _says(sheet, history.birth, "date")
        return bool(history.interviews), bool(history.mother_births), is_dated or bool(history.interviews)

    def name(history: History) -> tuple[int, int]:
        says = [_says(sheet, history.birth, hint) for hint in ("of_child", "birth", "not_birth")]
        return says[0] + 2 * says[1] - 4 * says[2], name_score(history.mothers, sheet)

    found = [history for history in found if _hangs_together(history, sheet)]
    found = [history for history in _best(found, support) if any(support(history))]
    found = [each for each in found if not any(_derives_from(each, other) for other in found)] or found
    found = _best(found, name)
    births = _distinct([history.birth for history in found])
    return [history for history in found if history.birth in births]


def find_deaths(sheet: Sheet, dates: Sequence[Date], birth: Date) -> list[Date]:
    """Return the dates that are named as deaths, and that only some children have, after their birth."""
    return _distinct(
        [
            date
            for date in dates
            if _says(sheet, date, "death")
            and not _says(sheet, date, "of_mother", "of_another", "age_at_death")
            if date.goes_with(birth) and not date.is_year_only and date.known.sum() < birth.known.sum()
            if _nearly_all((date.months >= birth.months)[date.known & birth.known], 0.95)
        ]
    )


def _history(sheet: Sheet, mothers: Mothers, birth: Date, others: list[Date], own: list[Date]) -> History:
    def says(date: Date, *hints: str) -> bool:
        return _says(sheet, date, *hints)

    free = [date for date in others if set(date.names).isdisjoint(mothers.names)]
    fixed = [date for date in free if mothers.varies(date.months) <= 0.05 and not says(date, "of_another")]
    ends = [date for date in fixed if _ends_observation(date, birth, sheet)]
    hers = [date for date in own if date in fixed and not says(date, "union_date", "not_birth")]
    unions = [date for date in fixed if says(date, "union_date") and _opens_union(date, birth)]
    # Of several unions, order 0 starts at the first.
    unions.sort(key=lambda date: (-date.known.sum(), np.nanmedian(date.months)))
    return History(
        mothers,
        birth,
        _distinct(
            _best(
                ends, lambda date: (says(date, "interview_date"), not says(date, "death"), says(date, "end"))
            )
        ),
        _distinct(_best(hers, lambda date: 2 * says(date, "of_mother") + says(date, "birth"))),
        unions[:1],
    )


def _hangs_together(history: History, sheet: Sheet) -> bool:
    """Refuse a reading in which women's own births, grouped by chance, pass for their children's."""
    if history.mother_births:
        return True
    if len(history.mothers.names) > 1 and not history.mothers.are_together:
        return False
    waits = [np.nanmin(date.months - history.birth.months) for date in history.interviews]
    return min(waits, default=0) < _FERTILE_MONTHS[0] or _says(sheet, history.birth, "of_child")


def _ends_observation(date: Date, birth: Date, sheet: Sheet) -> bool:
    wait = (date.months - birth.months)[birth.known & date.known]
    # A date that is known only to the year can seem a few months early.
    slack = 6 * (date.is_year_only + birth.is_year_only)
    if (
        len(wait) < birth.known.sum() / 2
        or not _nearly_all(wait >= -slack, 0.95)
        or np.median(wait) > 12 * 60
    ):
        return False
    if _says(sheet, date, "interview_date"):
        return True
    if _says(sheet, date, "birth", "union_date", "not_birth"):
        return False
    is_recent = np.nanquantile(date.months, 0.99) - np.nanmax(birth.months) < _LONGEST_FIELDWORK
    is_her_death = _says(sheet, date, "death") and _says(sheet, date, "of_mother")
    return bool(is_recent and is_fieldwork(date)) or is_her_death or _says(sheet, date, "end")


def is_fieldwork(date: Date) -> bool:
    """Say whether dates lie as close together as a survey's interviews, and a register's exits do not."""
    first, last = np.nanquantile(date.months, [0.01, 0.99])
    return bool(last - first <= _LONGEST_FIELDWORK or several_rounds(date.months))


def _opens_union(date: Date, birth: Date) -> bool:
    wait = (birth.months - date.months)[birth.known & date.known]
    return len(wait) > 0 and bool(np.mean(wait >= 0) > 0.5 and np.median(wait) < 240)


def _gives_mothers_ages(own: Date, birth: Date) -> bool:
    ages = (birth.months - own.months)[birth.known & own.known]
    if len(ages) < birth.known.sum() / 2:
        return False
    is_fertile = (ages >= _FERTILE_MONTHS[0]) & (ages <= _FERTILE_MONTHS[1])
    return _nearly_all(is_fertile, 0.97) and 12 * 17 <= np.median(ages) <= 12 * 38


def _derives_from(history: History, other: History) -> bool:
    """Say whether a history's dates are the other's conceptions, deaths, or previous or next births."""
    date, birth = history.birth, other.birth
    if _is_previous(history, other) or _is_previous(other, history):
        return _is_previous(history, other)
    lag = (date.months - birth.months)[date.known & birth.known]
    if not len(lag) or not date.goes_with(birth) or np.mean(lag == 0) > 0.9:
        return False
    if np.mean((lag >= -10) & (lag <= 0)) > 0.9 and np.median(lag) <= -7:
        return True
    is_sparser = date.known.sum() < 0.9 * birth.known.sum() and birth.known[date.known].mean() > 0.9
    is_later = np.mean(lag >= 0) > 0.97 and np.mean(lag > 10) > 0.1 and birth.known[date.known].mean() > 0.9
    return bool(is_sparser or is_later)


def _is_previous(history: History, other: History) -> bool:
    """Say whether a history's dates are those of the row before, so that it lacks each mother's last."""
    earlier, later = history.birth, other.birth
    lag = (later.months - earlier.months)[earlier.known & later.known]
    if not len(lag) or np.mean(lag > 0) < 0.9:
        return False
    mother = other.mothers.codes * 10**5
    comes_again = np.isin(mother + later.months, (mother + earlier.months)[earlier.known])
    # A column of next births ends with a blank, or with the interview.
    is_last = later.known & ~comes_again
    for interview in (*history.interviews, *other.interviews):
        is_last &= later.months != interview.months
    return bool(comes_again[later.known].mean() > 0.3 and is_last.sum() > len(np.unique(mother)) / 3)


def _distinct(dates: list[Date]) -> list[Date]:
    """Return one of each set of dates that agree, or that are readings of the same column."""
    kept: list[Date] = []
    for date in sorted(
        dates,
        key=lambda date: (date.is_year_only, -date.known.sum(), len(date.names), date.counting is not None),
    ):
        if not any(date.names == other.names or _agree(date, other) for other in kept):
            kept.append(date)
    return kept[:_MOST_READINGS]


def _agree(date: Date, other: Date) -> bool:
    lag = (date.months - other.months)[date.known & other.known]
    return _nearly_all(np.abs(lag) <= 6 * (date.is_year_only or other.is_year_only), 0.95)


def _best(items: list[_Item], score: Callable[[_Item], Any]) -> list[_Item]:
    scores = [score(item) for item in items]
    return [item for item, each in zip(items, scores, strict=True) if each == max(scores)]


def _nearly_all(holds: np.ndarray, share: float) -> bool:
    return bool(holds.mean() >= share) if len(holds) else False


def _says(sheet: Sheet, date: Date, *hints: str) -> bool:
    return sheet.suggests(date.names[0], *hints)
