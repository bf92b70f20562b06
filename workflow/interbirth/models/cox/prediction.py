"""The chance that the event has come by a month, with errors that count the estimated baselines'."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
import pandas as pd
from formulaic.parser.types import Factor as Expression

from interbirth.inference.design import SamplingDesign
from interbirth.inference.estimate import Estimate
from interbirth.models.cox.estimation import Solution
from interbirth.models.matrix import Design, evaluate, formula_data
from interbirth.models.protocol import Population
from interbirth.models.representatives import Representatives
from interbirth.study.formulas import factor_variables, formula_factors

# A scenario has no answer if it puts a larger share of the rows where the fit determines no hazard.
MOST_UNDETERMINED = 0.02
# How far, in standard deviations, a row may lie along a direction without a maximum.
_OFF_THE_DATA = 1e-3


class Baseline:
    """One block's baseline hazards: a step at each moment of each stratum."""

    def __init__(self, solution: Solution, parameters: Estimate, units: SamplingDesign) -> None:
        self.solution, self._parameters, self._units = solution, parameters, units
        self.variance = solution.frailties.variance if solution.frailties else 0.0
        self._hazards, self._strata = solution.hazards, np.arange(solution.block.stratum.max() + 1)
        self._cumulative = self._hazards.sets.running(self._hazards.baseline)

    def increments(self, starts: np.ndarray, month: float) -> np.ndarray:
        """Return the hazard that each stratum gathers after each start, until the next or until the month."""
        edges = np.minimum(np.append(starts, month), month)[:, None]
        return np.diff(self._cumulative[self._hazards.sets.latest_moment(self._strata, edges)], axis=0)

    def undetermined(self, x: np.ndarray, stratum: np.ndarray) -> np.ndarray:
        """Say which rows differ from their stratum's events in a way whose effect is not known."""
        directions = self.solution.maximum.undetermined
        if not directions.size:
            return np.zeros(len(x), bool)
        return (np.abs((x - self._of_an_event[stratum]) @ directions) > _OFF_THE_DATA).any(axis=1)

    @cached_property
    def undetermined_as_observed(self) -> tuple[float, float]:
        """The weight of such intervals in the fit, which take their limits, and that of all."""
        sets, solution = self._hazards.sets, self.solution
        weight = sets.weight * (sets.entry == 0)
        return 0 if solution.is_blank else weight @ self.undetermined(solution.x, sets.stratum), weight.sum()

    def error(
        self, by_parameter: np.ndarray, by_step: np.ndarray, starts: np.ndarray, month: float
    ) -> Estimate:
        """Return that of a function, from its slopes. `by_step` has the same shape as `increments`."""
        hazards, sets, solution = self._hazards, self._hazards.sets, self.solution
        # The empty moment, which is the last, has a stratum of its own.
        stratum, stretch = (
            sets.stratum_of_moment.clip(max=self._strata[-1]),
            np.searchsorted(starts, sets.times) - 1,
        )
        passed = np.arange(len(stratum)) <= sets.latest_moment(self._strata, month)[stratum]
        influence, by_predictor = hazards.baseline_derivatives((by_step[stretch, stratum] * passed)[:, None])
        if solution.frailties:
            influence += solution.frailties.influence_through_frailties(by_predictor)
        own = self._units.estimate([0.0], influence, solution.block.rows.index.to_numpy())[0]
        return own + (by_parameter + by_predictor[:, 0] @ self._predictor_slopes) @ self._parameters

    @cached_property
    def _predictor_slopes(self) -> np.ndarray:
        return self.solution.frailties.predictor_slopes() if self.solution.frailties else self.solution.x

    @cached_property
    def _of_an_event(self) -> np.ndarray:
        sets, x = self._hazards.sets, np.full((len(self._strata), len(self.solution.scale)), np.nan)
        x[sets.stratum[sets.event]] = self.solution.x[sets.event]
        return x


class Stretches:
    """Those of some intervals, between their `starts`, that have one block's baselines."""

    def __init__(self, baseline: Baseline, rows: pd.DataFrame, starts: np.ndarray) -> None:
        self.baseline, self.starts, solution = baseline, starts, baseline.solution
        stratum = solution.block.stratum_of(rows)
        own = np.flatnonzero(stratum >= 0)
        start, self.interval = np.divmod(own, len(rows) // len(starts))
        # The place of each one's start and stratum in `Baseline.increments`.
        self.cell = np.ravel_multi_index((start, stratum[own]), baseline.increments(starts, 0).shape)
        self.x = np.zeros((len(own), len(solution.scale)))
        if self.x.size and not solution.is_blank:
            self.x = (_encoded(solution.block.design, rows.take(own)) - solution.centre) / solution.scale
        # A row with a level that the block lacks stands for an average row.
        lacking = np.isnan(self.x).any(axis=1)
        self.x[lacking] = 0
        self.determined = ~(lacking | solution.is_blank | baseline.undetermined(self.x, stratum[own]))
        self.risk = np.exp(self.x @ solution.coefficients - solution.hazards.shift)

    def hazard(self, month: float) -> np.ndarray:
        return self.risk * self.baseline.increments(self.starts, month).take(self.cell)


class StepCurve:
    """A `protocol.Prediction`. It is NaN for a scenario that the fit does not determine."""

    def __init__(self, baselines: Sequence[Baseline], population: Population, some: Representatives) -> None:
        rows, self._starts = population.rows(some.chosen), population.starts
        self._parts = [Stretches(each, rows, self._starts) for each in baselines]
        self._variance, self._stand_in = baselines[0].variance, some.stand_in
        self._weight = some.weight / some.weight.sum()
        undetermined = self._by_interval(lambda part: part.determined) < len(self._starts)
        observed, whole = np.sum([each.undetermined_as_observed for each in baselines], axis=0)
        self._is_determined = self._weight @ undetermined <= MOST_UNDETERMINED + observed / whole

    def mean(self, months: np.ndarray) -> np.ndarray:
        return np.array([self._weight @ (1 - self._survival(self._cumulative(month))) for month in months])

    def linearised(self, month: float) -> tuple[np.ndarray, Estimate]:
        cumulative, variance = self._cumulative(month), self._variance
        survival = self._survival(cumulative)
        mean = Estimate.known(self._weight @ (1 - survival))
        by_hazard = self._weight * survival / (1 + variance * cumulative)
        for part in self._parts:
            pull, cells = by_hazard[part.interval], part.baseline.increments(self._starts, month)
            by_step = np.bincount(part.cell, pull * part.risk, cells.size).reshape(cells.shape)
            by_parameter = (pull * part.hazard(month)) @ part.x
            if variance:
                spread = np.log1p(variance * cumulative) * (1 / variance + cumulative)
                by_parameter = np.append(by_parameter, by_hazard @ (cumulative - spread))
            mean += part.baseline.error(by_parameter, by_step, self._starts, month)
        return (1 - survival)[self._stand_in], mean

    def _survival(self, cumulative: np.ndarray) -> np.ndarray:
        """Return each interval's, averaged over any frailty."""
        variance = self._variance
        return np.exp(-np.log1p(variance * cumulative) / variance if variance else -cumulative)

    def _cumulative(self, month: float) -> np.ndarray:
        return self._by_interval(lambda part: part.hazard(month)) * (1 if self._is_determined else np.nan)

    def _by_interval(self, values: Callable[[Stretches], np.ndarray]) -> np.ndarray:
        return np.sum(
            [np.bincount(each.interval, values(each), len(self._weight)) for each in self._parts], axis=0
        )


def _encoded(design: Design, rows: pd.DataFrame) -> np.ndarray:
    """Return the columns without the intercept, and NaN for a row with a level that the design lacks."""
    known = np.ones(len(rows), bool)
    for expression in formula_factors(design.spec.formula):
        if expression.expr in design.terms.levels:
            known &= _has_level(expression, rows, design)
    if known.all():
        return design.encode(rows)[:, 1:]
    matrix = np.full((len(rows), len(design.names) - 1), np.nan)
    if known.any():
        matrix[known] = design.encode(rows[known])[:, 1:]
    return matrix


def _has_level(expression: Expression, rows: pd.DataFrame, design: Design) -> np.ndarray:
    data = formula_data(rows, factor_variables(expression))
    values = pd.Categorical(evaluate(expression, data, design.spec.transform_state)[0])
    levels = design.terms.levels[expression.expr]
    return np.array([*(str(each) in levels for each in values.categories), False])[values.codes]
