"""Finding the columns that tell mothers apart, by whether their births then lie plausibly far apart."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from interbirth.commands.init.guessing.dates import Date
from interbirth.commands.init.guessing.sheet import Sheet, mostly
from interbirth.surveys.column import Column

_MOST_BIRTHS = 30
_SHORTEST_GAP = 8
_TYPICAL_GAP = (12, 84)
# Identifiers in several parts stand side by side, and near the start.
_LEADING_COLUMNS = 8
_OTHER_ROLES = (
    "sex",
    "alive",
    "outcome",
    "child",
    "weight",
    "education",
    "wealth",
    "religion",
    "birth",
    "not_birth",
)


@dataclass(frozen=True, eq=False)
class Mothers:
    """One way to gather a table's rows into mothers."""

    names: tuple[str, ...]
    # By row; -1 where the identifier is blank.
    codes: np.ndarray

    @cached_property
    def pairs(self) -> tuple[np.ndarray, np.ndarray]:
        """Each row that has a later one of the same mother, and that row."""
        return self._neighbours(np.argsort(self.codes, kind="stable"))

    @cached_property
    def are_together(self) -> bool:
        """Whether a mother's rows follow each other in the file."""
        return bool(np.mean(self.pairs[1] - self.pairs[0] == 1) > 0.9) if len(self.pairs[0]) else False

    def varies(self, values: np.ndarray) -> float:
        """Return the share of a mother's neighbouring rows whose known values differ."""
        steps = values[self.pairs[1]] - values[self.pairs[0]]
        return float(np.mean(steps[~np.isnan(steps)] != 0)) if not np.isnan(steps).all() else 0.0

    def describes(self, column: Column) -> bool:
        """Say whether a column describes mothers, and not births."""
        return self.varies(np.where(column.blank, np.nan, column.index)) <= 0.02

    def gaps(self, months: np.ndarray) -> np.ndarray:
        """Return the months between a mother's successive dates. Twins have none."""
        earlier, later = self._neighbours(np.lexsort((months, self.codes)))
        gaps = months[later] - months[earlier]
        return gaps[gaps > 0]

    def _neighbours(self, order: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        same = (np.diff(self.codes[order]) == 0) & (self.codes[order][1:] >= 0)
        return order[:-1][same], order[1:][same]


def too_short(gaps: np.ndarray) -> int:
    return int((gaps < _SHORTEST_GAP).sum())


def are_plausible(gaps: np.ndarray) -> bool:
    """Say whether these could be gaps between births, or between pregnancies."""
    is_typical = len(gaps) > 0 and _TYPICAL_GAP[0] <= np.median(gaps) <= _TYPICAL_GAP[1]
    return bool(is_typical and too_short(gaps) <= max(0.25 * len(gaps), 2))


def find_mothers(sheet: Sheet, dates: Sequence[Date]) -> list[Mothers]:
    """Return the identifiers under which women have a possible number of rows."""
    calendar = {name for date in dates if date.counting is None for name in date.names}
    usable = [
        name
        for name, column in sheet.columns.items()
        if sheet.suggests(name, "identifier")
        or (name not in calendar and not sheet.suggests(name, *_OTHER_ROLES))
        if len(column.cells) > 1 or sheet.rows <= _MOST_BIRTHS
        if column.blank.mean() < 0.2
        and (sheet.suggests(name, "identifier") or not mostly(column, column.numbers % 1 > 0, 0.1))
    ]
    found = []
    for names in dict.fromkeys(_combinations(usable, sheet)):
        codes = sheet.columns[names[0]].index.astype(np.int64)
        for column in (sheet.columns[name] for name in names[1:]):
            joined = pd.factorize(codes * len(column.cells) + column.index)[0]
            codes = np.where((codes < 0) | column.blank, -1, joined)
        sizes = np.bincount(codes + 1)[codes[codes >= 0] + 1]
        if len(sizes) and np.mean(sizes > 1) > 0.1 and np.mean(sizes > _MOST_BIRTHS) < 0.02:
            found.append(Mothers(names, codes))
    return found


def _combinations(names: list[str], sheet: Sheet) -> Iterator[tuple[str, ...]]:
    yield from ((name,) for name in names)
    leading = names[:_LEADING_COLUMNS]
    for size in range(2, 6):
        yield from (tuple(leading[at : at + size]) for at in range(len(leading) - size + 1))
    # An identifier may start again in each region, cluster or household.
    hints = ("region", "community", "household", "line")
    place = list(
        dict.fromkeys(found[0] for hint in hints if (found := [n for n in sheet.named(hint) if n in names]))
    )
    for start in range(len(place)):
        yield tuple(place[start:])
        for own in (name for name in sheet.named("identifier") if name in names and name not in place):
            yield from ((place[start], own), (*place[start:], own))


def best_mothers(
    sheet: Sheet, candidates: Sequence[Mothers], birth: Date, own: Sequence[Date]
) -> Mothers | None:
    """Return the likeliest identifier, if these are the births and one of `own` is the mother's own birth."""
    dated = {name for date in (birth, *own) for name in date.names}
    gaps, faults = {}, {}
    for mothers in candidates:
        if dated.isdisjoint(mothers.names) and are_plausible(found := mothers.gaps(birth.months)):
            differing = (share for date in own if (share := mothers.varies(date.months)) < 0.5)
            gaps[mothers], faults[mothers] = (
                len(found),
                too_short(found) / len(found) + min(differing, default=0),
            )

    def merges_women(coarse: Mothers) -> bool:
        """Say whether another identifier removes most of this one's faults, and keeps most of its gaps."""
        return faults[coarse] >= max(0.005, 5 / gaps[coarse]) and any(
            faults[fine] <= faults[coarse] / 4 and gaps[fine] >= 0.5 * gaps[coarse]
            for fine in gaps
            if fine.are_together or not coarse.are_together
        )

    whole = [mothers for mothers in gaps if not merges_women(mothers)]

    def splits_women(fine: Mothers) -> bool:
        """Say whether some of its columns gather more of a woman's births, with hardly more faults."""
        return any(
            set(coarse.names) < set(fine.names)
            and gaps[coarse] > 1.02 * gaps[fine]
            and faults[coarse] <= 2 * faults[fine] + 0.005
            for coarse in whole
        )

    def rank(mothers: Mothers) -> tuple[int, bool, int, int]:
        return name_score(mothers, sheet), mothers.are_together, gaps[mothers], -len(mothers.names)

    return max((mothers for mothers in whole if not splits_women(mothers)), key=rank, default=None)


def name_score(mothers: Mothers, sheet: Sheet) -> int:
    """Return 2 if the names speak of a mother's identifier, 1 if of any identifier, and otherwise 0."""
    is_named = any(sheet.suggests(name, "identifier", "household", "line") for name in mothers.names)
    if not is_named or any(sheet.suggests(name, "of_child", "of_another") for name in mothers.names):
        return 0
    return 1 + any(sheet.suggests(name, "of_mother", "line") for name in mothers.names)
