"""Reading the roles with two values: sex, survival and events. Labels outrank the usual codes."""

import re
from dataclasses import dataclass

import numpy as np

from interbirth.errors import InterbirthError
from interbirth.study.surveys import Codes
from interbirth.surveys.codes.missing import plain, says_no_answer
from interbirth.surveys.codes.vocabulary import EVENTS, SEXES, SURVIVAL, YES_OR_NO, Glossary, meaning
from interbirth.surveys.column import Column, as_label
from interbirth.surveys.quality import Quality

_UNKNOWN_CODES = (7, 8, 9, 97, 98, 99, -1, -8, -9, -99)


@dataclass(frozen=True)
class Flag:
    """A role with two values. `one` and `zero` are also their keys under `codes`."""

    one: str
    zero: str
    words: Glossary
    # Whether 1 and 2 have a usual meaning.
    one_or_two: bool = True


FLAGS = {
    "sex": Flag("male", "female", SEXES),
    "alive": Flag("alive", "dead", SURVIVAL),
    "event": Flag("closed", "open", EVENTS, one_or_two=False),
}


@dataclass(frozen=True)
class Reading:
    """What each cell of a column is taken to mean: 1, 0 or missing."""

    flag: Flag
    column: Column
    of_cells: np.ndarray
    # Whether this rests on the usual codes, and not on labels or on the study.
    is_assumed: bool

    @property
    def values(self) -> np.ndarray:
        return self.column.by_row(self.of_cells)

    def turned(self, reason: str, quality: Quality) -> "Reading":
        """Return the opposite reading, and say why."""
        turned = Reading(self.flag, self.column, 1 - self.of_cells, is_assumed=False)
        item = f"Codes of {self.column.name} are not the usual ones"
        quality.remark("doubtful", item, f"{reason}, so {turned}")
        return turned

    def __str__(self) -> str:
        value = 1 if (self.of_cells == 1).any() else 0
        place = (self.of_cells == value).argmax()
        return (
            f"{self.column.words[place] or self.column.spellings[place]} is read as "
            f"{self.flag.one if value else self.flag.zero}. If that is wrong, give the survey's `codes`."
        )


def read_flag(role: str, column: Column, codes: Codes, standard: bool) -> Reading:
    """Read a column. A `standard` one has the codes of its layout where its labels are not understood."""
    flag = FLAGS[role]
    said = _said(flag, column)
    unknown = says_no_answer(column) | (np.isin(column.numbers, _UNKNOWN_CODES) & np.isnan(said))
    if getattr(codes, flag.one):
        ones, zeros = column.matches(getattr(codes, flag.one)), column.matches(getattr(codes, flag.zero))
        cells, is_assumed = np.select([ones, zeros], [1.0, 0.0], np.nan), False
    else:
        cells, is_assumed = _usual_meanings(flag, column, said, ~unknown, standard)
    if (np.isnan(cells) & ~unknown).any():
        found = ", ".join((column.words[at] or column.spellings[at]) for at in np.flatnonzero(~unknown)[:8])
        raise InterbirthError(
            f"it is ambiguous which values of column {column.name} ({found}) mean {flag.one} and which "
            f"{flag.zero}. Add `codes: {{{flag.one}: [...], {flag.zero}: [...]}}` to the survey, "
            "with `unknown: [...]` for any others."
        )
    return Reading(flag, column, cells, is_assumed)


def remark_on(reading: Reading, quality: Quality) -> None:
    """Say how a column of the user's own table was read, where it could have been the other way round."""
    is_open = reading.is_assumed and 2 in reading.column.numbers
    if (is_open or reading.flag.zero in _named(reading.flag, reading.column)) and (
        reading.of_cells >= 0
    ).any():
        quality.remark("note", f"Codes of {reading.column.name}", str(reading))


def _said(flag: Flag, column: Column) -> np.ndarray:
    """Return the value of each cell whose label names it, as "girl" and "dead" do."""
    words = flag.words
    if flag.one == "male" and {"h", "m"} <= set(column.words):
        # Hombre and mujer.
        words = {**words, "m": flag.zero}
    values = {flag.one: 1.0, flag.zero: 0.0}
    return np.array([values.get(meaning(word, words) or "", np.nan) for word in column.words])


def _named(flag: Flag, column: Column) -> set[str]:
    """Return the values in the column's name, which says what yes means: `male`, `died`, `censored`."""
    tokens = re.findall(r"[^\W\d_]{2,}", plain(as_label(column.name)))
    return {flag.words[token] for token in tokens if token in flag.words}


def _usual_meanings(
    flag: Flag, column: Column, said: np.ndarray, known: np.ndarray, standard: bool
) -> tuple[np.ndarray, bool]:
    cells = np.where(known, said, np.nan)
    if not np.isnan(cells[known]).any():
        return cells, False
    named = _named(flag, column)
    # Some programs call the column `censor` and put 1 for an event.
    if flag.zero in named and (flag.one in named or not flag.one_or_two):
        return cells, False
    yes, no = (0.0, 1.0) if flag.zero in named else (1.0, 0.0)
    asks = bool(named) or flag.one != "male"
    if asks:
        answers = [
            {"yes": yes, "no": no}.get(meaning(word, YES_OR_NO) or "", np.nan) for word in column.words
        ]
        cells = np.where(known & np.isnan(cells), answers, cells)

    is_bare = np.array([standard or not word for word in column.words], bool)
    numbers = np.where(known & is_bare & np.isnan(cells), column.numbers, np.nan)
    if np.isfinite(cells).any() and np.isfinite(numbers).any():
        # Beside a label, the one other code is its opposite, whatever the usual codes are.
        if known.sum() == 2:
            cells[np.isfinite(numbers)] = 1 - np.nanmax(cells)
            return cells, False
        is_usual = cells[column.numbers == 1] != no
        if not is_usual.all() or (cells[np.isin(column.numbers, (0, 2))] == yes).any():
            return cells, False
    from_one = flag.one_or_two and 0 not in column.numbers[known]
    if asks or from_one:
        cells = np.select([numbers == 1, numbers == (2 if from_one else 0)], [yes, no], cells)
    return cells, bool(np.isfinite(numbers).any())
