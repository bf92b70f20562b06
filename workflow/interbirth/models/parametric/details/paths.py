"""The course that each changing column takes in a standardised answer."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from interbirth.intervals.columns.changing import GESTATION
from interbirth.models.parametric.model import Model

DEATH_COLUMNS = {"index_dead", "months_since_index_death"}
LIVES, DIES = "lives", "died in the first month"
# Birthdays are spread over the year, so the first comes after half of one.
FIRST_BIRTHDAY = 6
_CHILD = "the index child lives, unless stated otherwise"
_CALENDAR = "the calendar stays at the interval's first month in the fit"
WORDS = {
    "index_dead": _CHILD,
    "months_since_index_death": _CHILD,
    "current_age": "the mother has a birthday after 6 months, and then each year",
    "current_year": _CALENDAR,
    "months_ago": _CALENDAR,
}


@dataclass(frozen=True)
class Path:
    model: Model
    # Columns that every interval is given, throughout.
    held: dict[str, Any]
    child_dies: bool = False

    def holding(self, variable: str, level: Any) -> "Path":
        return replace(self, held={variable: level})

    @property
    def standard(self) -> set[str]:
        return set(self.model.changing.values())

    @property
    def starts(self) -> np.ndarray:
        """The months after which the columns take new values, from 0."""
        monthly = np.arange(np.ceil(self.model.spans.times.months.max()) if self.standard else 1)
        if "current_duration" in self.standard or (
            self.child_dies and "months_since_index_death" in self.standard
        ):
            return monthly
        birthdays = monthly[FIRST_BIRTHDAY::12] if "current_age" in self.standard else monthly[:0]
        return np.unique([0, *birthdays, *([GESTATION] if self.child_dies else [])])

    def rows(self, chosen: np.ndarray) -> pd.DataFrame:
        """Return the chosen spans' intervals once for each of `starts`."""
        model, starts = self.model, self.starts
        rows = model.rows.take(np.tile(chosen, len(starts))).reset_index(drop=True)
        month = np.repeat(starts, len(chosen)) + 1.0
        since_death = month * self.child_dies
        values = {
            "current_duration": month,
            "months_since_index_death": since_death,
            "index_dead": 1.0 * (since_death > GESTATION),
        }
        if "current_age" in self.standard:
            birthdays = (month - 1 + 12 - FIRST_BIRTHDAY) // 12
            # The fit knows nothing of older mothers.
            values["current_age"] = np.minimum(
                rows["current_age"] + birthdays, model.rows["current_age"].max()
            )
        if model.recode:
            rows = model.recode(rows.assign(**{name: values[name] for name in self.standard & values.keys()}))
        held = {
            name: pd.Series(level, rows.index, model.rows[name].dtype) for name, level in self.held.items()
        }
        return rows.assign(**held)


def path_words(model: Model) -> list[str]:
    return list(dict.fromkeys(WORDS[name] for name in model.changing.values() if name in WORDS))


def why_no_answers(model: Model) -> str | None:
    """Say why the model gives no curve from month 0, if it does not."""
    if model.spans.entry.min() > 0:
        return "the sample leaves out the first months of every interval"
    if model.slopes and model.changing.keys() & set(model.slopes.design.variables):
        return "a column with a random slope changes within intervals"
    return None
