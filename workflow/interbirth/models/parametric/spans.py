"""The months that a fit covers. Each row is a span (entry, exit]: a whole interval, or a piece of one."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from interbirth.models.parametric.hazards import Times
from interbirth.models.parametric.intervals import Groups


@dataclass(frozen=True)
class Spans:
    # Each span's row of the interval table.
    position: np.ndarray
    entry: np.ndarray
    # Of the exit.
    times: Times
    # With a mean of 1 over the intervals.
    weight: np.ndarray
    # Where it differs from the span's own.
    community_weight: np.ndarray | None
    mother: np.ndarray
    intervals: Groups
    # The levels that have a random effect, the outer one last.
    groups: dict[str, Groups]

    def __len__(self) -> int:
        return len(self.position)

    @cached_property
    def are_whole(self) -> bool:
        return not self.entry.any()

    @cached_property
    def entered_late(self) -> bool:
        """Whether any span follows months of its interval that the fit leaves out."""
        covered = np.append(0, self.times.months[:-1])
        covered[self.intervals.first_rows] = 0
        return bool((self.entry > covered).any())

    @cached_property
    def beginnings(self) -> np.ndarray:
        """The first span of each interval that is seen from its start; or of all, if none is."""
        seen = np.flatnonzero(self.entry == 0)
        return seen if len(seen) else self.intervals.first_rows


def coded(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each value's place among the distinct ones, and those. Small whole numbers need no hashing."""
    if values.max() < len(values):
        whole = values.astype(np.intp)
        if np.array_equal(whole, values):
            present = np.bincount(whole) > 0
            return (present.cumsum() - 1)[whole], np.flatnonzero(present).astype(values.dtype)
    return pd.factorize(values)
