"""In a file with a row per woman, telling the places that hold a birth from the empty ones."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from interbirth.study.surveys import Survey
from interbirth.surveys.codes.missing import plain, says_no_answer
from interbirth.surveys.column import Column
from interbirth.surveys.dates.text import month_named
from interbirth.surveys.layouts.known import IPUMS, Layout
from interbirth.surveys.quality import Quality

# Each variable's column for each place. The results have a row for each place and a column for each woman.
Places = Mapping[str, Sequence[Column]]

_NO_BIRTH = re.compile(
    r"none|no (\w+ )?(births?|child(ren)?)|(not |in|non.)applicable|niu\b.*|not in universe|sans objet"
    r"|no (aplica|corresponde)|nao se aplica|aucune?|ningun[oa]|nenhum"
)
# Zeros, nines and the like, alone or as each part of a date; and how spreadsheets show day 0.
_FILLER = re.compile(r"-[\d.,]+|((0+|7{2,}|8{2,}|9+[6-9])([-/., ]|$)){1,3}|1899-12-3[01]|1900-01-0[01]")
_CODES_FOR_NO_SEX = (0, 7, 8, 9, 77, 88, 97, 98, 99)


def filled_by_layout(markers: Places, layout: Layout) -> np.ndarray:
    """A DHS place whose date is missing still holds a birth. IPUMS fills the empty places with codes."""

    def filled(stem: str, column: Column) -> np.ndarray:
        # A child's number tells if a date declared missing is a birth's. Without one, it is so if rare.
        is_padding = len(markers) > 1 or column.counts[column.is_declared].sum() > 0.05 * len(column.index)
        empty = (column.numbers == 0) | (column.is_declared & is_padding)
        if layout.name == IPUMS.name:
            empty |= says_no_answer(column) | np.isin(column.numbers, (9999,) if "cmc" in stem else (98, 99))
        return column.by_row(~empty, blank=False)

    each = [[filled(stem, part) for part in parts] for stem, parts in markers.items()]
    return np.asarray(np.any(each, axis=0))


def filled_by_values(
    dates: Places, sexes: Places, layout: Layout, survey: Survey, quality: Quality
) -> tuple[np.ndarray, np.ndarray]:
    """Return the places that say something of a child, and the blank ones that come before such a place."""
    filled = np.any(
        [_has_date(stem, parts, layout, survey, quality) for stem, parts in dates.items()], axis=0
    )
    for stem, parts in sexes.items():
        column = Column.stacked(stem, parts)
        says_nothing = (
            _is_no_birth(column) | says_no_answer(column) | column.matches(survey.codes.unknown_in("sex"))
        )
        says_nothing |= np.isin(column.numbers, _CODES_FOR_NO_SEX) | (column.numbers < 0)
        is_known = column.by_row(~says_nothing, blank=False).reshape(filled.shape)
        # If most undated places have a sex, it is the form's default, and not a child's.
        if (is_known & ~filled).sum() <= max((~filled).sum() / 2, 3):
            filled |= is_known
    is_before_another = np.logical_or.accumulate(filled[::-1], axis=0)[::-1]
    return filled, is_before_another & ~filled & filled.any(axis=1, keepdims=True)


def _has_date(
    stem: str, parts: Sequence[Column], layout: Layout, survey: Survey, quality: Quality
) -> np.ndarray:
    column = Column.stacked(stem, parts)
    cells = column.index.reshape(len(parts), -1)
    in_use = cells[(cells >= 0).any(axis=1)]
    empty = _is_no_birth(column) | np.isin(column.numbers, layout.no_birth)
    # A code such as 9999 may mean either no birth or an unknown date. As the first, it fills out rows.
    may_fill = says_no_answer(column) | column.matches(survey.codes.unknown_in("birth_date"))
    may_fill |= np.array([_looks_idle(text) for text in column.spellings], bool)
    is_idle = np.append(may_fill | empty, True)[in_use]
    is_at_end = np.logical_and.accumulate(is_idle[::-1], axis=0)[::-1]
    at_end = np.bincount(in_use[is_at_end] + 1, minlength=len(column.cells) + 1)
    fills = may_fill & (at_end[1:] >= 0.8 * column.counts) & (at_end[1:] > at_end[0])
    # Beside the code that fills most places, a rare one is a child's.
    empty |= fills & (at_end[1:] >= at_end[1:].max(initial=0) / 5)
    if empty.any() and not layout.no_birth:
        listed = ", ".join(column.spellings[place] for place in np.flatnonzero(empty))
        quality.count(
            "note",
            f"{stem}: places with no birth",
            column.counts[empty].sum(),
            "cells",
            f"They hold {listed}.",
        )
    return column.by_row(~empty, blank=False).reshape(cells.shape)


def _looks_idle(text: str) -> bool:
    return bool(_FILLER.fullmatch(text)) or (text.isalpha() and not month_named(text.lower()))


def _is_no_birth(column: Column) -> np.ndarray:
    return np.array([bool(word and _NO_BIRTH.fullmatch(plain(word))) for word in column.words], bool)
