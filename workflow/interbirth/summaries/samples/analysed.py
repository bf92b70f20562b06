"""The rows of a fit, with their design and the time to their outcome."""

from dataclasses import dataclass, replace
from functools import cached_property
from importlib import import_module

import numpy as np
import pandas as pd

from interbirth.fitting import rebuild_model
from interbirth.inference.association import equal_means_test, log_rank_test, rao_scott_test
from interbirth.inference.design import SamplingDesign, are_enough, sampling_design
from interbirth.inference.groups import GroupErrors
from interbirth.inference.hypotheses import Test
from interbirth.models.children import death_ages
from interbirth.models.context import Context
from interbirth.models.kaplan_meier import ROUNDING, distinct_times
from interbirth.models.logistic.outcomes import OUTCOME
from interbirth.models.pieces import ENTRY
from interbirth.models.preparation import Specification, prepare
from interbirth.models.result import Fit
from interbirth.study.kinds.base import DurationSettings
from interbirth.summaries.descriptive.birth_curves import FEWEST_AT_RISK
from interbirth.summaries.life_tables import LifeTables, whole_months


@dataclass(frozen=True)
class Analysed:
    # Intervals or their pieces, indexed by their positions in the table.
    rows: pd.DataFrame
    design: SamplingDesign
    # Each row is at risk from `entry` to `months`.
    months: np.ndarray
    event: np.ndarray
    # The month by which a model of risk counts its outcome, and whether it asks only if that came.
    horizon: float | None = None
    is_binary: bool = False
    changing: frozenset[str] = frozenset()

    def __getitem__(self, kept: np.ndarray) -> "Analysed":
        """Return some rows, without their covariates."""
        if kept.all():
            return self
        rows = self.rows.filter([ENTRY])[kept]
        return replace(self, rows=rows, months=self.months[kept], event=self.event[kept])

    @cached_property
    def positions(self) -> np.ndarray:
        return self.rows.index.to_numpy()

    @cached_property
    def weight(self) -> np.ndarray:
        return self.design.weight[self.positions]

    @cached_property
    def entry(self) -> np.ndarray:
        return self.rows[ENTRY].to_numpy(float) if ENTRY in self.rows else np.zeros(len(self.rows))

    @cached_property
    def is_first(self) -> np.ndarray:
        """Marks one row of each interval."""
        return np.diff(self.positions, prepend=-1) != 0

    @cached_property
    def clock(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The distinct months from 0, and each row's entry and end as places among them."""
        times, steps = distinct_times(np.r_[0, self.entry, self.months])
        return times, steps[1 : len(self.rows) + 1], steps[len(self.rows) + 1 :]

    def life_tables(self, group: np.ndarray) -> tuple[LifeTables, GroupErrors]:
        (times, entry, exit), count = self.clock, group.max() + 1
        shape = count, len(times)
        tables = LifeTables(group, entry, exit, self.event, self.weight, shape)
        if (start := (tables.at_risk >= FEWEST_AT_RISK).argmax(axis=1) - 1).max() > 0:
            # One event among the first few to enter would move a curve for good, so it waits for enough.
            entry = np.maximum(entry, start[group])
            closed = self.event & (exit > entry)
            tables = LifeTables(group, entry, np.maximum(exit, entry), closed, self.weight, shape)
        return tables, GroupErrors(self.design, self.positions, group, count)

    def closed_by(self, month: float, tables: LifeTables, errors: GroupErrors) -> np.ndarray:
        """Return each group's share with the outcome, its error, its limits and the number at risk."""
        times = self.clock[0]
        share = tables.closed_by(int(times.searchsorted(month * (1 + ROUNDING), "right")) - 1, errors)
        step = max(int(times.searchsorted(month * (1 - ROUNDING))), 1)
        at_risk = tables.at_risk[:, step] if step < len(times) else np.zeros(len(tables.at_risk))
        return np.vstack([np.where((at_risk > 0) | (share[0] == 1), share, np.nan), at_risk])

    def test(self, values: np.ndarray) -> Test:
        """Test a number, or the codes of levels that all occur, against the outcome."""
        is_number = values.dtype.kind == "f"
        usable = (
            self.event.any() and values.min() < values.max() and not (self.is_binary and self.event.all())
        )
        if not (usable and are_enough(np.bincount(self.design.cluster[self.positions]))):
            return Test(np.nan, 1 if is_number else values.max(), np.nan)
        if self.is_binary:
            binary_test = equal_means_test if is_number else rao_scott_test
            return binary_test(values, self.event, self.design, self.positions)
        levels = (1.0 * (values == code) for code in range(1, int(values.max()) + 1))
        columns = [values - values.mean()] if is_number else levels
        return log_rank_test(columns, self.clock[1:], self.event, self.design, self.positions)


def analysed_rows(fit: Fit, table: pd.DataFrame) -> Analysed:
    """Return the rows of a fit that converged, given its interval table with any further columns."""
    asked = Specification.read(fit.specification)
    settings = asked.settings
    if isinstance(settings, DurationSettings):
        model = rebuild_model(fit, table)
        rows, context, horizon = model.rows, model.context, model.risk_within
        months, event = model.follow_up()
    else:
        selection, context, _ = prepare(table, asked, Context(details=False))
        rows, horizon = import_module(settings.module).own_rows(selection.rows, settings, context), None
        months, event = rows["duration"].to_numpy(float), rows["event"].to_numpy(float)
    if (is_binary := OUTCOME in rows) and horizon:
        event = rows[OUTCOME].to_numpy(float)
        # The model does not ask when the outcome came, but a curve does.
        if getattr(settings, "of_deaths", False):
            months = whole_months(np.minimum(death_ages(rows), horizon - 1)) + 1.0
        else:
            # A birth in month `under` itself is not within it.
            horizon -= 0.001
            months = np.minimum(rows["duration"].to_numpy(float), horizon)
    design = context.sampling or context.clusters or sampling_design(table, weighted=False)
    changing = frozenset(context.changing.roots if context.changing else ())
    return Analysed(rows, design, months, event > 0, horizon, is_binary, changing)
