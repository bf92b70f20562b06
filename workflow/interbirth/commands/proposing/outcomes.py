"""Finding the column that tells live births from other pregnancies."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from interbirth.commands.proposing.dates import Date
from interbirth.commands.proposing.mothers import Mothers, too_short
from interbirth.commands.proposing.sheet import Sheet
from interbirth.surveys.missing import plain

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
        words = [plain(word) for word in column.words]
        lost = np.array([bool(_LOST.search(word)) for word in words])
        live = (
            np.array([bool(_LIVE.search(word)) and not re.search(r"\bno[nt]?\b", word) for word in words])
            & ~lost
        )
        is_labelled, is_named = bool(lost.any() and live.any()), sheet.suggests(name, "outcome")
        if not is_labelled:
            # Most pregnancies end in a live birth.
            live = column.counts > column.counts.sum() / 2
        rows = column.by_row(live, blank=False)
        is_shown = is_labelled or (live.any() and _dates_show_it(rows, mothers, birth, dates, is_named))
        # Alive and dead are the outcomes of a birth.
        is_survival = any(re.fullmatch(r"dead|died|death|muert[oa]|decedee?", word) for word in words)
        if is_shown or (is_named and not is_survival and (live.any() or lost.any())):
            chosen = live if live.any() else ~lost
            values = [column.spellings[place] for place in np.flatnonzero(chosen)]
            outcome = Outcome(name, values, column.by_row(chosen, blank=False), is_shown)
            found.append(((is_labelled, is_shown, is_named, -column.blank.sum()), outcome))
    return max(found, key=lambda each: each[0])[1] if found else None


def _dates_show_it(
    live: np.ndarray, mothers: Mothers, birth: Date, dates: Sequence[Date], is_named: bool
) -> bool:
    others = ~live & birth.known
    if is_named and birth.known[live].mean() > 0.9 and birth.known[~live].mean() < 0.1:
        return True
    for date in dates if others.any() else ():
        # The child's date of birth is blank for a loss, and a loss comes sooner after the conception.
        lag = birth.months - date.months
        if np.mean(lag[live] == 0) > 0.9 and date.known[others].mean() < 0.1 and others.sum() >= 5:
            return True
        if np.mean((lag[live] >= 7) & (lag[live] <= 10)) > 0.9 and np.mean(lag[others] < 7) > 0.5:
            return True
    # A loss can follow a birth by a few months, as another birth cannot.
    every, kept = mothers.gaps(birth.months), mothers.gaps(np.where(live, birth.months, np.nan))
    is_telling = too_short(every) >= max(3 if is_named else 15, 0.01 * len(every))
    return is_telling and too_short(kept) * len(every) < too_short(every) * len(kept) / (3 if is_named else 6)
