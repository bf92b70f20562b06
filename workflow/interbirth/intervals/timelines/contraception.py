"""The DHS contraceptive calendar: a letter for each month, the newest first."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from interbirth.intervals.columns.standard import GESTATION
from interbirth.intervals.timelines.steps import steps_column
from interbirth.surveys.column import Column
from interbirth.surveys.quality import Quality

CONTRACEPTION = "contraception"
# The calendar as Stata, SPSS and R name it, and then its first month.
_NAMES = ("vcal_1", "vcal$1", "vcal.1", "vcal_01", "vcal$01")
CALENDAR_COLUMNS = (*_NAMES, "v017")
# The letters that mean the same in every survey, by the DHS Contraceptive Calendar Tutorial.
_LETTERS = {"none": b"0", "modern": b"1234567NLCFMES", "traditional": b"89WA"}
_PREGNANCY = b"BPT"
_UNPLACED, _PREGNANT = -1, -2


def contraception_column(
    columns: Mapping[str, Column], interview: np.ndarray, shift: int, quality: Quality
) -> pd.Categorical | None:
    """Return the steps of the method in use nine months earlier, if the file has a calendar.

    `columns` and the Gregorian `interview` are by interval. `shift` makes the file's months Gregorian.
    """
    calendar = next((columns[name] for name in _NAMES if name in columns and columns[name].is_text), None)
    if calendar is None:
        return None
    lengths = np.array([len(text) for text in calendar.cells])
    # Its newest letter is the interview's month, and its last v017.
    from_interview = interview - calendar.by_row(lengths) + 1
    first = columns["v017"].by_row(columns["v017"].numbers) + shift if "v017" in columns else from_interview
    first = np.where(np.isnan(first), from_interview, first)
    known = ~calendar.blank
    detail = "Their months are counted from v017. Check that the calendar has lost no letters."
    misfits = (first != from_interview)[known].sum()
    quality.count("doubtful", "Calendars that do not end at the interview", misfits, "intervals", detail)
    quality.count("note", "No contraceptive calendar", (~known).sum(), "intervals", "They have no value.")

    group = np.full(len(first), -1)
    group[known], pairs = pd.factorize(calendar.index[known] * 2.0**16 + 2**15 + first[known])
    cell, start = np.divmod(pairs.astype(np.int64), 2**16)
    uses = _uses(calendar.cells, lengths.max() + 1, calendar.counts, quality)[cell]
    woman, month = np.nonzero(np.diff(uses, prepend=np.int8(_UNPLACED)))
    values = pd.Categorical.from_codes(uses[woman, month], list(_LETTERS))
    return steps_column(group, woman, (start - 2**15)[woman] + month + GESTATION, values)


def _uses(texts: np.ndarray, width: int, counts: np.ndarray, quality: Quality) -> np.ndarray:
    """Return each calendar's use in each month, the oldest first. A pregnancy has the use before it."""
    padded = "".join(text[::-1].ljust(width) for text in texts).encode("latin1", "replace")
    letters = np.frombuffer(padded, np.uint8).reshape(len(texts), width)
    meanings = np.full(256, _UNPLACED, np.int8)
    for code, each in [*enumerate(_LETTERS.values()), (_PREGNANT, _PREGNANCY)]:
        meanings[list(each)] = code
    uses = meanings[letters]
    is_odd = (uses == _UNPLACED) & (letters != ord(" "))
    odd = ", ".join(map(chr, np.unique(letters[is_odd])))
    detail = f"They are {odd}, whose meaning differs by country. Those months have no value."
    quality.count(
        "doubtful",
        "Calendar letters that cannot be placed",
        counts[is_odd.any(axis=1)].sum(),
        "intervals",
        detail,
    )
    before = np.full(len(texts), _UNPLACED, np.int8)
    for month in range(width):
        before = uses[:, month] = np.where(uses[:, month] == _PREGNANT, before, uses[:, month])
    return uses
