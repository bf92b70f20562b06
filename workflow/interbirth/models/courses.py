"""The course that the changing columns take in a standardised answer."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from interbirth.intervals.columns.changing import Changing
from interbirth.models.pieces import ENTRY

# How answers name the two courses of the index child.
LIVES, DIES = "lives", "died in the first month"


@dataclass(frozen=True)
class Course:
    """Each interval starts as it entered the fit, and goes on as the table of columns says."""

    changing: Changing
    # The fit's rows.
    pieces: pd.DataFrame
    child_dies: bool = False
    # Changing columns that keep one value throughout. What is made from them follows.
    held: Mapping[str, Any] = field(default_factory=dict)

    @property
    def words(self) -> list[str]:
        """What the course takes for granted."""
        said = (entry.course_words for root, entry in self.changing.entries.items() if root not in self.held)
        return list(filter(None, dict.fromkeys(said)))

    @cached_property
    def starts(self) -> np.ndarray:
        """The months after which the columns may take new values, from 0."""
        months = np.arange(np.ceil(self.pieces["duration"].max())) + 1
        moves = np.zeros(len(months) - 1, bool)
        for root, lag in self.changing.lags:
            entry = self.changing.entries[root]
            if entry.follows == "clock":
                # The pieces show in which months the clock moves a term.
                moves |= np.isin(months[:-1], self.pieces[ENTRY].unique())
            elif entry.course:
                moves |= np.diff(entry.course(months - lag, 0 * months, self.child_dies)) != 0
        return np.append(0.0, months[:-1][moves])

    def at(self, rows: pd.DataFrame, month: np.ndarray | float) -> pd.DataFrame:
        """Return the rows, each the first piece of an interval, as they stand in this month of the course."""
        months = np.broadcast_to(np.asarray(month, float), len(rows))

        def value(root: str, lag: int) -> Any:
            course = self.changing.entries[root].course
            first = self.changing.value(root, rows, _first_months(rows) - (0 if course else lag))
            if course is None:
                return first
            values = course(months - lag, first, self.child_dies)
            # The fit knows nothing of older mothers.
            return (
                np.minimum(values, np.maximum(first, self._oldest[root])) if root in self._oldest else values
            )

        return self.changing.worked_out(rows, value, self.held)

    @cached_property
    def _oldest(self) -> dict[str, float]:
        return {
            root: np.nanmax(self.changing.value(root, self.pieces, _first_months(self.pieces)))
            for root, entry in self.changing.entries.items()
            if entry.follows == "age"
        }


def _first_months(pieces: pd.DataFrame) -> np.ndarray:
    return pieces[ENTRY].to_numpy() + 1
