"""Fitting `kind: parametric`, and the fitted model."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from interbirth.models.context import Context
from interbirth.models.mixed.estimation import Estimator, Solution
from interbirth.models.mixed.fitted import Fitted, infer
from interbirth.models.mixed.model import MixedModel
from interbirth.models.parametric.prediction import predictions
from interbirth.models.parametric.proportionality import ProportionalityTest
from interbirth.models.parametric.remarks import fit_facts, remarks
from interbirth.models.parametric.setup import select_rows, set_up
from interbirth.models.parametric.stopping import require_bounded, require_some
from interbirth.models.parametric.tables.by_year import effects_by_year_table
from interbirth.models.parametric.tables.curve import curve_table
from interbirth.models.parametric.tables.time_varying import time_varying_table
from interbirth.models.parametric.tables.turning_points import turning_points_table
from interbirth.models.protocol import Population, Prediction
from interbirth.models.result import Fit, optional_tables
from interbirth.study.kinds.parametric import ParametricSettings

_REPEATS_A_CUT = (
    "The cuts already give duration its own effect, so keep `current_duration` to products with a 0/1 "
    "column, such as I(index_male * (current_duration > 24))."
)


def fit(rows: pd.DataFrame, settings: ParametricSettings, context: Context) -> "ParametricModel":
    selection = select_rows(rows, settings)
    # Otherwise a pool would be in memory twice.
    del rows
    problem = set_up(selection, settings, context)
    return ParametricModel(problem, Estimator(problem.intervals, problem.baseline), settings, context)


class ParametricModel(MixedModel):
    settings: ParametricSettings

    @property
    def _clocks(self) -> set[str]:
        return set(filter(self.changing.is_clock, self.changing.roots)) if self.changing else set()

    def maximum(self, solution: Solution) -> Fitted:
        problem, stopping, place = self.problem, self.problem.stopping, self.problem.stopping_place
        self.has_stopping = bool(stopping)
        if stopping:
            require_some(stopping, solution.optimum.parameters[place])
        may_repeat = self.settings.baseline == ["piecewise"] and self._clocks
        if_flat = [_REPEATS_A_CUT] if may_repeat else []
        fitted = infer(problem, solution, "Try another baseline, or fewer terms or random effects.", *if_flat)
        if stopping:
            require_bounded(stopping, np.sqrt(np.diag(fitted.covariance)[place]))
        return fitted

    def score_test(self) -> ProportionalityTest | None:
        problem = self.problem
        # With stopping, the hazard before a late entry bears on the fit, and has no residual.
        if (
            problem.baseline.family.proportional
            and problem.design.term_columns
            and not problem.intervals.entered_late
        ):
            return ProportionalityTest(self.fitted, self._clocks)
        return None

    def why_no_answers(self) -> str | None:
        slopes, changing = self.problem.slopes, self.context.changing
        if slopes and changing and changing.roots.keys() & set(slopes.design.variables):
            return super().why_no_answers() or "a column with a random slope changes within intervals"
        return super().why_no_answers()

    def part_for(self, row: pd.Series) -> str | None:
        stopping = self.problem.stopping
        return (
            None
            if self.problem.baseline.varying or (stopping and stopping.design.term_columns)
            else "covariates"
        )

    def term_labels(self) -> dict[tuple[str, str], list[str]]:
        """An effect that changes with duration is zero only if its change is too."""
        labels = super().term_labels()
        for change in self.problem.baseline.shape_terms:
            for own in labels.values():
                own += [f"baseline/{change}"] if f"covariates/{change.rpartition(':')[0]}" in own else []
        return labels

    def predict(self, population: Population) -> Prediction:
        return next(self.predict_each([population]))

    def predict_each(self, populations: Iterable[Population]) -> Iterator[Prediction]:
        return predictions(self.fitted, self.parameters, populations)

    def record(self) -> Fit:
        fit, fitted, spans = super().record(), self.fitted, self.problem.spans
        makers = {"turning_points": lambda: turning_points_table(fitted)}
        if self.context.details:
            # Who has stopped by a given month depends on the covariates of all the earlier ones.
            if not (self.problem.stopping and self.changing):
                makers["curve"] = lambda: curve_table(fitted, self.context.seed)
            makers["effects_by_year"] = lambda: effects_by_year_table(fitted)
            if self.problem.baseline.varying:
                makers["time_varying"] = lambda: time_varying_table(fitted)
        tables, failures = optional_tables(makers, even_if_empty=["turning_points"])
        said = [*remarks(fitted, self.settings), *failures]
        return replace(
            fit.with_messages(said),
            likelihood="weighted" if self.settings.weighted else "full",
            log_time_shift=float((spans.weight * spans.times.event) @ spans.times.log),
            facts=fit.facts | fit_facts(self.problem, self.settings, tables),
            details=fit.details | tables,
        )
