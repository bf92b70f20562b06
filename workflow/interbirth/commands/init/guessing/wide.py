"""Seeing a table with a row per woman, and numbered columns for her children, as one with a row per birth."""

import re
from collections import defaultdict

import numpy as np

from interbirth.commands.init.guessing.dates import find_dates
from interbirth.commands.init.guessing.mothers import Mothers, are_plausible
from interbirth.commands.init.guessing.sheet import Sheet
from interbirth.study.surveys import child_number
from interbirth.surveys.column import Column


def by_birth(sheet: Sheet) -> tuple[Sheet, Mothers] | None:
    """Return the table with a column such as child*_dob for each numbered set, if one holds births."""
    sets = _numbered_sets(sheet)
    if not sets:
        return None
    numbers = sorted({number for members in sets.values() for number in members})
    blank = Column.of_numbers("", np.full(sheet.rows, np.nan))
    titles = {
        **sheet.titles,
        **{name: sheet.titles.get(members[min(members)], "") for name, members in sets.items()},
    }
    stacked = {
        pattern: Column.stacked(
            pattern, [sheet.columns.get(members.get(number, ""), blank) for number in numbers]
        )
        for pattern, members in sets.items()
    }
    women = np.tile(np.arange(sheet.rows), len(numbers))
    every_slot = Mothers((), women)
    births = [
        date.known
        for date in find_dates(Sheet(stacked, titles))
        if are_plausible(every_slot.gaps(date.months))
    ]
    # Women have different numbers of children, where the rounds of a panel have a date for everyone.
    births = [known for known in births if len(set(np.bincount(women, known))) > 1]
    if not births:
        return None
    is_birth = np.any(births, axis=0)
    rows = np.flatnonzero(is_birth)
    slots = np.repeat(numbers, sheet.rows)
    stacked = {
        pattern: column
        for pattern, column in stacked.items()
        if np.isin(slots[rows], list(sets[pattern])).mean() > 0.8
        and _is_filler(column.index[~is_birth & np.isin(slots, list(sets[pattern]))])
    }
    numbered = {name for pattern in stacked for name in sets[pattern].values()}
    of_women = {
        name: column.take(women[rows]) for name, column in sheet.columns.items() if name not in numbered
    }
    of_births = Sheet(stacked).take(rows).columns
    kept = {name: column for name, column in of_women.items() if len(column.cells)}
    return Sheet(kept | of_births, titles), Mothers(_identifier(sheet, numbered), women[rows])


def _numbered_sets(sheet: Sheet) -> dict[str, dict[int, str]]:
    """Return, by pattern, the columns whose names differ only in a number that counts up from 0 or 1."""
    sets: dict[str, dict[int, str]] = defaultdict(dict)
    for name in (name for name in sheet.columns if "*" not in name):
        for digits in re.finditer(r"\d+", name):
            # The child's number may run into the question's, as in b012 and q21501.
            start, end = digits.span()
            for first, last in {(start, end), (start, min(start + 2, end)), (max(end - 2, start), end)}:
                pattern = f"{name[:first]}*{name[last:]}"
                if (number := child_number(pattern, name)) is not None:
                    sets[pattern][number] = name
    counting = {
        pattern: members
        for pattern, members in sets.items()
        if len(members) > 1 and min(members) <= 1 and max(members) < min(len(members) + 2, 40)
    }
    # In b3_01 both numbers count up. The child's is the one whose columns hold the same kind of value.
    return {
        pattern: members
        for pattern, members in counting.items()
        if _are_alike([sheet.columns[n] for n in members.values()])
    }


def _are_alike(columns: list[Column]) -> bool:
    """Say whether columns are all words, or numbers of about one size."""
    sizes = set()
    for column in columns:
        real = column.numbers[
            ~np.isin(column.numbers, (0, 88, 98, 99, 8888, 9998, 9999)) & ~(column.numbers < 0)
        ]
        if len(real):
            sizes.add(-9 if np.isnan(real).mean() > 0.5 else np.log10(np.nanmedian(real)))
    return not sizes or max(sizes) - min(sizes) < 2


def _is_filler(cells: np.ndarray) -> bool:
    """Say whether a set is blank or has a code where there is no child, as numbered questions do not."""
    return bool(np.sort(np.bincount(cells + 1))[-2:].sum() >= 0.9 * len(cells))


def _identifier(sheet: Sheet, numbered: set[str]) -> tuple[str, ...]:
    named = (name for name in sheet.named("identifier") if name not in numbered)
    return tuple(name for name in named if len(sheet.columns[name].cells) == sheet.rows)[:1]
