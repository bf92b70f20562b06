"""Finding the column that tells live births from other pregnancies."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from interbirth.commands.init.guessing.dates import Date
from interbirth.commands.init.guessing.mothers import Mothers, too_short
from interbirth.commands.init.guessing.sheet import Sheet
from interbirth.surveys.codes.missing import is_special, plain, says_no_answer
from interbirth.surveys.codes.vocabulary import SURVIVAL, meaning
from interbirth.surveys.column import Column

_LIVE = re.compile(r"\bliv(e|ing)|\balive|\bviv[oa]|vivant|lebend|^lb$")
_LOST = re.compile(
    r"still ?b|miscarr|abort|avort|fausse|mort.?n|nacido muerto|natimort|loss|ectopic|(fehl|tot)geb"
)
_MOST_OUTCOMES = 10


@dataclass(frozen=True)
class Outcome:
    name: str
    # The values that mean a live birth, and the rows that have them.
    live: list[str]
    rows: np.ndarray
    # Whether the labels or the dates bear it out, and not the name alone.
    is_shown: bool


def find_outcome(sheet: Sheet, mothers: Mothers, birth: Date, dates: Sequence[Date]) -> Outcome | None:
    found = []
    for name, column in sheet.columns.items():
        if not 1 < len(column.cells) <= _MOST_OUTCOMES or mothers.describes(column):
            continue
        is_named = sheet.suggests(name, "outcome")
        # From the surest sign to the weakest.
        signs = (
            _by_labels(column),
            _by_children(column, sheet),
            _by_blank_dates(column, birth, dates, is_named),
            _by_gestation(column, birth, dates),
            _by_gaps(column, mothers, birth, is_named),
            _commonest(column) if is_named and not _is_survival(column) else None,
        )
        for rank, live in enumerate(signs):
            if live is not None and live.any() and not live.all():
                values = [column.spellings[place] for place in np.flatnonzero(live)]
                outcome = Outcome(name, values, column.by_row(live, blank=False), rank < len(signs) - 1)
                found.append(((-rank, is_named, -column.blank.sum()), outcome))
    return max(found, key=lambda each: each[0])[1] if found else None


def _by_labels(column: Column) -> np.ndarray | None:
    words = [plain(word) for word in column.words]
    lost = np.array([bool(_LOST.search(word)) for word in words])
    live = np.array([bool(_LIVE.search(word)) and not re.search(r"\bno[nt]?\b", word) for word in words])
    return live & ~lost if lost.any() else None


def _by_children(column: Column, sheet: Sheet) -> np.ndarray | None:
    """Only a child has a sex and a birth order. Some surveys ask the sex of living children alone."""
    if sheet.suggests(column.name, "alive", "death", "sex", "child") or _is_survival(column):
        return None
    live = np.ones(len(column.cells), bool)
    for name in sheet.named("sex", "child"):
        fact = sheet.columns[name]
        is_code = says_no_answer(fact) | is_special(fact.numbers)
        if sheet.suggests(name, "sex"):
            is_code |= (fact.numbers > 2) | ((fact.numbers == 0) & (2 in fact.numbers))
        shares = _shares(column, fact.by_row(~is_code, blank=False))
        if ((shares > 0.8) | (shares < 0.1)).all() and column.counts[shares < 0.1].sum() >= 5:
            live &= shares > 0.8
    return live


def _by_blank_dates(column: Column, birth: Date, dates: Sequence[Date], is_named: bool) -> np.ndarray | None:
    """A child's date of birth is blank for a loss, where the date on which the pregnancy ended is not."""
    for date in dates:
        is_same = np.mean((date.months == birth.months)[date.known]) > 0.9
        if is_same and date.known.mean() > 0.4 and (is_named or (birth.known & ~date.known).sum() >= 5):
            shares = _shares(column, date.known)
            if ((shares > 0.9) | (shares < 0.1)).all() and (shares < 0.1).any():
                return shares > 0.9
    return None


def _by_gestation(column: Column, birth: Date, dates: Sequence[Date]) -> np.ndarray | None:
    """A loss comes sooner after the conception. A rare outcome at full term is taken for a stillbirth."""
    for date in dates:
        lag = birth.months - date.months
        if np.mean((lag >= 0) & (lag <= 10)) > 0.8 and 0.02 < np.mean(lag < 7) < 0.6:
            live = (_shares(column, lag >= 7) > 0.9) & _are_common(column)
            if 0 < column.counts[~live].sum() < 2 * (lag[column.by_row(~live, blank=False)] < 7).sum():
                return live
    return None


def _by_gaps(column: Column, mothers: Mothers, birth: Date, is_named: bool) -> np.ndarray | None:
    """A loss can follow a birth by a few months, as another birth cannot."""

    def short(cells: np.ndarray) -> tuple[int, float]:
        gaps = mothers.gaps(np.where(column.by_row(cells, blank=False), birth.months, np.nan))
        return too_short(gaps), too_short(gaps) / max(len(gaps), 1)

    live = _commonest(column)
    if column.counts[live].sum() < len(column.index) / 2:
        return None
    count, share = short(np.ones_like(live))
    if count < (3 if is_named else 15) or share < 0.01:
        return None
    limit = short(live)[1] * (3 if is_named else 6)
    # A common outcome that brings no short gaps may be another kind of live birth, such as a caesarean.
    others = np.flatnonzero(~live & _are_common(column))
    are_losses = all(short(live | (np.arange(len(live)) == other))[1] > limit / 2 for other in others)
    return live if share > limit and are_losses else None


def _shares(column: Column, of_rows: np.ndarray) -> np.ndarray:
    return np.bincount(column.index + 1, of_rows, len(column.cells) + 1)[1:] / column.counts


def _commonest(column: Column) -> np.ndarray:
    return np.arange(len(column.cells)) == column.counts.argmax()


def _are_common(column: Column) -> np.ndarray:
    return column.counts >= 0.05 * column.counts.sum()


def _is_survival(column: Column) -> bool:
    return any(meaning(word, SURVIVAL) == "dead" for word in column.words)
