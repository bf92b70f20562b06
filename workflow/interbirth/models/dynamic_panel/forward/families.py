"""The state of many simulated families just after a birth, and the interval table's columns for it."""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
import pandas as pd

from interbirth.intervals.columns.standard import COMPOSITIONS
from interbirth.models.dynamic_panel.equations import age_in_months

# By birth order, then by the number of boys born.
_COMPOSITION_CODES = np.vectorize(COMPOSITIONS.index)(
    [["girl", "boy", "boy"], ["girl_girl", "boy_girl", "boy_boy"], ["three_plus"] * 3]
)
# The columns that the simulation works out anew at every birth.
REBUILT = (
    "order",
    "parity",
    "age",
    "months_to_interview",
    "preceding_interval",
    "previous_infant_death",
    "index_male",
    "index_boys",
    "index_infant_death",
    "surviving_sons",
    "surviving_daughters",
    "composition",
)


@dataclass(frozen=True)
class Families:
    """Each array has an entry per family. Fields that the interval table has mean the same as there."""

    order: np.ndarray
    age: np.ndarray
    months_to_interview: np.ndarray
    preceding_interval: np.ndarray
    previous_infant_death: np.ndarray
    index_male: np.ndarray
    index_infant_death: np.ndarray
    surviving_sons: np.ndarray
    surviving_daughters: np.ndarray
    boys_born: np.ndarray

    @classmethod
    def expecting_first(cls, age: np.ndarray, months_to_interview: np.ndarray) -> Self:
        none, unknown = np.zeros(len(age), int), np.full(len(age), np.nan)
        return cls(none, age, months_to_interview, unknown, unknown, none, none, none, none, none)

    def after_birth(self, male: np.ndarray) -> Self:
        """Add a child, alive for now."""
        return replace(
            self,
            order=self.order + 1,
            index_male=male.astype(int),
            index_infant_death=np.zeros_like(self.order),
            surviving_sons=self.surviving_sons + male,
            surviving_daughters=self.surviving_daughters + ~male,
            boys_born=self.boys_born + male,
        )

    def after_infancy(self, died: np.ndarray) -> Self:
        return replace(
            self,
            index_infant_death=died.astype(int),
            surviving_sons=self.surviving_sons - died * self.index_male,
            surviving_daughters=self.surviving_daughters - died * (1 - self.index_male),
        )

    def after_interval(self, going_on: np.ndarray, months: np.ndarray) -> Self:
        """Keep the families at the positions `going_on`, and move each on to its next birth."""
        kept = replace(self, **{field.name: getattr(self, field.name)[going_on] for field in fields(self)})
        return replace(
            kept,
            age=(age_in_months(kept.age) + months) / 12,
            months_to_interview=kept.months_to_interview - months,
            preceding_interval=months,
            previous_infant_death=kept.index_infant_death,
        )

    def column(self, name: str) -> np.ndarray | pd.Categorical:
        if name == "composition":
            at = np.minimum(self.order, 3) - 1, np.minimum(self.boys_born, 2)
            return pd.Categorical.from_codes(_COMPOSITION_CODES[at], COMPOSITIONS)
        # Every simulated birth is single.
        return getattr(self, {"parity": "order", "index_boys": "index_male"}.get(name, name))
