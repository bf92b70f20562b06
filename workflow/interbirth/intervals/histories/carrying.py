"""Carrying a column of the file over to the interval table."""

import numpy as np
import pandas as pd

from interbirth.intervals.runs import Runs
from interbirth.surveys.column import Column

# A column describes mothers, and not births, if it varies within no more than this share of them.
_SLIPS = 0.01


class Carrier:
    """Gives each interval the value of the delivery that opens it."""

    def __init__(self, rows: pd.DataFrame, opens: np.ndarray, owner: np.ndarray) -> None:
        """Take rows indexed by their places in the file, the interval that each opens, and its mother."""
        mother = rows["mother"].to_numpy()
        self._places, self._opens = rows.index.to_numpy(), opens
        dates = rows["birth_date" if "birth_date" in rows else "order"].to_numpy()
        self._later_twins = np.flatnonzero((np.diff(mother) == 0) & (np.diff(dates) == 0)) + 1
        self._mothers = Runs(mother)
        self._from_union = np.flatnonzero(np.bincount(opens[opens >= 0], minlength=len(owner)) == 0)
        self._their_mothers = np.searchsorted(mother[self._mothers.starts], owner[self._from_union])
        self._count = len(owner)

    def __call__(self, column: Column) -> Column:
        cells = column.index[self._places]
        # Of twins that no number tells apart, the lower value is taken, so that row order plays no part.
        none = len(column.cells)
        index = np.full(self._count, none, cells.dtype)
        speaks = (self._opens >= 0) & (cells >= 0)
        np.minimum.at(index, self._opens[speaks], cells[speaks])
        index[index == none] = -1

        varies = self._mothers.varies(cells)
        if varies.sum() <= _SLIPS * (self._mothers.sizes > 1).sum():
            index[self._from_union] = np.where(varies, -1, cells[self._mothers.starts])[self._their_mothers]
        return column.with_index(index)

    def twins_that_differ(self, column: Column) -> int:
        """Count the deliveries whose children have different values."""
        later = self._later_twins
        differs = column.index[self._places[later]] != column.index[self._places[later - 1]]
        # Triplets are neighbours in this list, and so share a number.
        return len(np.unique((later - np.arange(len(later)))[differs]))
