"""Rows that are pieces of intervals.

A piece is the span (ENTRY, `duration`] of an interval, with `event` 1 only if a birth ends it. Its index is
its interval's position in the table, and an interval's pieces stand together, in order of time.
"""

import numpy as np
import pandas as pd

from interbirth.intervals.columns.standard import set_aside

# Neither can be the name of a column that a formula uses.
ENTRY = "(entry)"
WHOLE_DURATION = "(whole duration)"


def with_outcome(rows: pd.DataFrame, duration: np.ndarray, event: np.ndarray) -> pd.DataFrame:
    """Return rows that follow another outcome from the index birth, such as the child's death.

    The interval's own length and event are set aside, where the changing columns find them.
    """
    own = {set_aside(name): rows[name] for name in ("duration", "event")}
    return rows.assign(**own, duration=duration, event=event)


def count_intervals(rows: pd.DataFrame) -> int:
    return rows.index.nunique() if ENTRY in rows else len(rows)


def spans(rows: pd.DataFrame) -> np.ndarray:
    """Return the position, start and end of each stretch of months, however it was split.

    Intervals that are there from start to end are left out.
    """
    position, start = rows.index.to_numpy(float), rows[ENTRY].to_numpy(float)
    end, whole = rows["duration"].to_numpy(float), rows[WHOLE_DURATION].to_numpy(float)
    is_first = np.r_[True, (position[1:] != position[:-1]) | (start[1:] != end[:-1])]
    is_last = np.roll(is_first, -1)
    found = np.column_stack([position[is_first], start[is_first], end[is_last]])
    found = found[(found[:, 1] > 0) | (found[:, 2] < whole[is_last])]
    return found[np.lexsort((found[:, 1], found[:, 0]))]
