"""The preceding intervals, and the formula's columns that follow from them, such as their bands."""

from typing import Any

import numpy as np
import pandas as pd

from interbirth.intervals.recodes.recoding import filled_rows

PRECEDING = "preceding_interval"
CURVE_POINTS = 20
# A fitted curve means little where few intervals are.
CURVE_QUANTILES = (0.005, 0.98)


class Lengths:
    def __init__(self, rows: pd.DataFrame, variables: list[str]) -> None:
        usable = PRECEDING in rows and pd.api.types.is_numeric_dtype(rows[PRECEDING])
        months = rows[PRECEDING].to_numpy(float, na_value=np.nan) if usable else np.full(len(rows), np.nan)
        # A first birth has none, whatever `if_missing` gave it.
        self.is_known = np.isfinite(months) & ~filled_rows(rows, PRECEDING)
        months = np.where(self.is_known, months, np.nan)
        # The places of the rows that have a preceding interval, from the shortest up.
        self.known = np.argsort(months, kind="stable")[: self.is_known.sum()]
        self.months, self._rows = months[self.known], rows[variables].take(self.known)
        self.columns = [name for name in variables if self._follows(self._rows[name])]

    def _follows(self, values: pd.Series) -> bool:
        """Tell by the values, since a column of the user's own, or DHS's b11, may hold the same."""
        is_number = pd.api.types.is_numeric_dtype(values)
        # Levels are numbered as they first appear, so bands ascend.
        steps = np.diff(values.to_numpy(float) if is_number else pd.factorize(values)[0])
        is_monotone = (steps >= 0).all() or (steps <= 0).all()
        return bool(steps.any() and is_monotone and not steps[np.diff(self.months) == 0].any())

    def covers(self, months: float) -> bool:
        return bool(self.months[0] <= months <= self.months[-1])

    def values_at(self, months: float) -> dict[str, Any]:
        like = int(np.searchsorted(self.months, months))
        return {name: months if name == PRECEDING else self._rows[name].iloc[like] for name in self.columns}

    def grid(self) -> np.ndarray:
        """Return lengths that occur: closer where short, and on both sides of each change of band."""
        first, last = np.quantile(self.months, CURVE_QUANTILES, method="nearest")
        spread = np.linspace(np.sqrt(first), np.sqrt(last), CURVE_POINTS) ** 2
        places = [np.searchsorted(self.months, spread.clip(first, last))]
        for name in self.columns:
            changes = np.flatnonzero(np.diff(pd.factorize(self._rows[name])[0]))
            places += [changes, changes + 1] if len(changes) < CURVE_POINTS else []
        months = np.unique(self.months[np.concatenate(places)])
        return months[(first <= months) & (months <= last)]
