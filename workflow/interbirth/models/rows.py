"""Choosing the rows of a fit, and counting the ones that it leaves out."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from interbirth.errors import FitFailure, Message
from interbirth.models.matrix import undefined_rows
from interbirth.models.pieces import ENTRY
from interbirth.study.formulas import factor_variables, formula_factors, parse_formula
from interbirth.study.kinds.base import DurationSettings, ModelSettings

NO_LENGTH = "the interval lasts 0 months"


@dataclass
class Selection:
    """Intervals or their pieces, indexed by their positions in the table, and what has been left out."""

    rows: pd.DataFrame
    dropped: dict[str, int] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    # The reasons in `dropped` that follow from the question, and are no fault of the data.
    expected: list[str] = field(default_factory=list)

    def hand_over(self) -> pd.DataFrame:
        """Return the rows, and keep only the counts."""
        rows, self.rows = self.rows, pd.DataFrame()
        return rows

    def drop(self, unusable: np.ndarray | pd.Series, reason: str) -> None:
        if not unusable.any():
            return
        lost, index = np.asarray(unusable), self.rows.index
        gone, self.rows = index[lost].unique(), self.rows[~lost]
        shortened = int(gone.isin(self.rows.index).sum()) if ENTRY in self.rows else 0
        if shortened:
            gist = (
                f"Some months are left out because {reason} in them, and any births with them. If a value "
                "should stand for them, give it with `if_missing` under `variables`."
            )
            # An interval that loses only its first months enters late, which is routine.
            is_routine = not (lost[1:] & ~lost[:-1] & (index[1:] == index[:-1])).any()
            particular = f"Intervals that lose months: {shortened:,}."
            self.warnings.append(
                Message("months_left_out", gist, particular, severity="note" if is_routine else "warning")
            )
        if count := len(gone) - shortened:
            self.dropped[reason] = self.dropped.get(reason, 0) + count

    def exclude(self, unwanted: np.ndarray | pd.Series, reason: str) -> None:
        self.expected.append(reason)
        self.drop(unwanted, reason)

    def require(self, variables: Iterable[str]) -> None:
        """Drop the rows that lack any of these variables."""
        for name in variables:
            missing = self.rows[name].isna().to_numpy() if name in self.rows else None
            if missing is None or (missing.size and missing.all()):
                raise FitFailure(
                    f"These rows have no {name}, which the model needs. Supply it, or use `datasets` "
                    "to fit the model only where it exists."
                )
            if missing.any():
                self._warn_of_lost_groups(missing, name)
                self.drop(missing, f"{name} is missing")

    def require_formula(self, formula: str, without: Iterable[str] = ()) -> None:
        """Drop the rows for which a formula has no finite value, the expressions in `without` aside."""
        expressions = [
            each for each in formula_factors(parse_formula(formula)) if each.expr not in set(without)
        ]
        self.require(name for expression in expressions for name in factor_variables(expression))
        for expression in expressions:
            if len(self.rows):
                self.drop(undefined_rows(expression, self.rows), f"{expression.expr} is not a finite number")

    def _changes(self, missing: np.ndarray) -> bool:
        """Whether a column is missing in only some months of an interval."""
        index = self.rows.index
        return ENTRY in self.rows and bool(((missing[1:] != missing[:-1]) & (index[1:] == index[:-1])).any())

    def _warn_of_lost_groups(self, missing: np.ndarray, name: str) -> None:
        """Warn if a whole survey is lost or, failing that, a whole order that is not a rare one."""
        for column, least_share in (("survey", 0.0), ("order", 0.01)):
            if column in self.rows and not (column == "order" and self._changes(missing)):
                groups = pd.Series(missing).groupby(self.rows[column].reset_index(drop=True), observed=True)
                lost = groups.all() & (groups.size() >= least_share * len(missing))
                if lost.any():
                    which = ", ".join(str(group) for group in lost.index[lost])
                    gist = f"{name} is missing throughout {column} {which}, so the fit leaves that out."
                    self.warnings.append(Message("missing_throughout", gist, subject=name))
                    return


def of_orders(rows: pd.DataFrame, settings: ModelSettings) -> np.ndarray:
    """Say which rows are of the orders that the model uses."""
    if "order" not in rows:
        return np.ones(len(rows), bool)
    first, last = settings.order_span
    return rows["order"].between(first, np.inf if last is None else last).to_numpy(bool)


def duration_rows(rows: pd.DataFrame, settings: DurationSettings) -> Selection:
    """Return the intervals of the model's orders that have a length and, if it is weighted, a weight."""
    wanted = of_orders(rows, settings)
    selection = Selection(rows if wanted.all() else rows[wanted])
    selection.require(["mother", "duration", "event"])
    selection.drop(selection.rows["duration"] == 0, NO_LENGTH)
    if settings.weighted:
        selection.require(["weight"])
        selection.drop(selection.rows["weight"] == 0, "the weight is 0")
    if selection.rows.empty:
        raise FitFailure("No interval is left in this sample and these orders.")
    return selection
