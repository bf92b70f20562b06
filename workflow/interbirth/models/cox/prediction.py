"""The chance that the event has come by a month, with errors that count the estimated baselines'."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from formulaic.parser.types import Factor as Expression

from interbirth.inference.design import SamplingDesign
from interbirth.inference.estimate import Estimate
from interbirth.models.cox.estimation import Solution
from interbirth.models.matrix import Design, evaluate, formula_data
from interbirth.models.protocol import Population
from interbirth.study.formulas import factor_variables, formula_factors

# A scenario has no answer if it puts a larger share of the rows where the fit determines no hazard.
MOST_UNDETERMINED = 0.02
# How far, in standard deviations, a row may lie along a direction without a maximum.
_OFF_THE_DATA = 1e-3
# Of a population's risks, and of its columns. Beyond that they are worked out each time.
_MOST_KEPT = 30_000_000


class Baseline:
    """One block's baseline hazards: a step at each moment of each stratum."""

    def __init__(self, solution: Solution, parameters: Estimate) -> None:
        self.solution, self._parameters = solution, parameters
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
    def undetermined_as_observed(self) -> float:
        """The weight of such rows in the fit, as of a level without events. They take their limits."""
        sets, solution = self._hazards.sets, self.solution
        if solution.is_blank:
            return 0.0
        return float(sets.weight @ (self.undetermined(solution.x, sets.stratum) & (sets.entry == 0)))

    def error(
        self,
        by_parameter: np.ndarray,
        by_step: np.ndarray,
        starts: np.ndarray,
        month: float,
        units: SamplingDesign,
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
        own = units.estimate([0.0], influence, solution.block.rows.index.to_numpy())[0]
        return own + (by_parameter + by_predictor[:, 0] @ self._predictor_slopes) @ self._parameters

    @cached_property
    def _predictor_slopes(self) -> np.ndarray:
        return self.solution.frailties.predictor_slopes() if self.solution.frailties else self.solution.x

    @cached_property
    def _of_an_event(self) -> np.ndarray:
        sets, x = self._hazards.sets, np.full((len(self._strata), len(self.solution.scale)), np.nan)
        x[sets.stratum[sets.event]] = self.solution.x[sets.event]
        return x


@dataclass(frozen=True)
class _Stretches:
    """The stretches of a population's intervals, between its starts, that have one block's baselines."""

    baseline: Baseline
    interval: np.ndarray
    # The place of each one's start and stratum in `Baseline.increments`.
    cell: np.ndarray
    risk: np.ndarray
    undetermined: np.ndarray
    x: np.ndarray | None


class StepCurve:
    """A `protocol.Prediction`. It is NaN for a scenario that the fit does not determine."""

    def __init__(self, baselines: Sequence[Baseline], population: Population, units: SamplingDesign) -> None:
        self._baselines, self._population, self._units = baselines, population, units
        self._variance, self._starts, self._weight = (
            baselines[0].variance,
            population.starts,
            population.weight,
        )
        size = len(self._starts) * len(self._weight)
        self._has_x = size * max(len(each.solution.scale) for each in baselines) <= _MOST_KEPT
        self._kept = None
        if 3 * size <= _MOST_KEPT:
            self._kept = [each if self._has_x else replace(each, x=None) for each in self._worked_out()]

    def mean(self, months: np.ndarray) -> np.ndarray:
        return np.array([self._weight @ self._chances(self._cumulative(month))[0] for month in months])

    def linearised(self, month: float) -> tuple[np.ndarray, Estimate]:
        cumulative = self._cumulative(month)
        chance, by_hazard = self._chances(cumulative)
        mean, pull = Estimate.known(self._weight @ chance), self._weight * by_hazard
        increments = {each: each.increments(self._starts, month) for each in self._baselines}
        by_step = {each: np.zeros(increments[each].size) for each in self._baselines}
        by_parameter = {each: np.zeros(len(each.solution.inverse)) for each in self._baselines}
        for part in self._kept if self._kept is not None and self._has_x else self._worked_out():
            assert part.x is not None
            own, slopes = part.baseline, pull[part.interval] * part.risk
            by_step[own] += np.bincount(part.cell, slopes, len(by_step[own]))
            by_parameter[own][: part.x.shape[1]] += (slopes * increments[own].take(part.cell)) @ part.x
        if variance := self._variance:
            spread = np.log1p(variance * cumulative) * (1 / variance + cumulative)
            by_parameter[self._baselines[0]][-1] = pull @ (cumulative - spread)
        for each in self._baselines:
            steps = by_step[each].reshape(len(self._starts), -1)
            mean += each.error(by_parameter[each], steps, self._starts, month, self._units)
        return chance, mean

    def _chances(self, cumulative: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return each interval's, averaged over any frailty, and its slope by the cumulative hazard."""
        if not (variance := self._variance):
            survival = np.exp(-cumulative)
            return 1 - survival, survival
        survival = np.exp(-np.log1p(variance * cumulative) / variance)
        return 1 - survival, survival / (1 + variance * cumulative)

    def _cumulative(self, month: float) -> np.ndarray:
        total = np.full(len(self._weight), 0.0 if self._is_determined else np.nan)
        for part in self._stretches():
            hazard = part.risk * part.baseline.increments(self._starts, month).take(part.cell)
            np.add.at(total, part.interval, hazard)
        return total

    @cached_property
    def _is_determined(self) -> bool:
        known = np.zeros(len(self._weight))
        for part in self._stretches():
            np.add.at(known, part.interval, 1.0 - part.undetermined)
        sets = [each.solution.hazards.sets for each in self._baselines]
        observed = sum(each.undetermined_as_observed for each in self._baselines)
        allowed = MOST_UNDETERMINED + observed / sum(each.weight @ (each.entry == 0) for each in sets)
        return bool(self._weight @ (known < len(self._starts)) <= allowed)

    def _stretches(self) -> Iterable[_Stretches]:
        return self._worked_out() if self._kept is None else self._kept

    def _worked_out(self) -> Iterator[_Stretches]:
        for some, rows in self._population.batches():
            # Most orders have the same columns, and a call to encode costs more than its rows do.
            encoded: dict[str, np.ndarray] = {}
            for baseline in self._baselines:
                solution, block = baseline.solution, baseline.solution.block
                stratum = block.stratum_of(rows)
                own, kind = np.flatnonzero(stratum >= 0), repr(block.design.terms)
                if solution.is_blank or not block.names:
                    x = np.zeros((len(own), len(block.names)))
                elif 20 * len(own) < len(rows) and kind not in encoded:
                    x = (_encoded(block.design, rows.iloc[own]) - solution.centre) / solution.scale
                else:
                    if kind not in encoded:
                        encoded[kind] = _encoded(block.design, rows)
                    x = (encoded[kind][own] - solution.centre) / solution.scale
                # A row with a level that the block lacks stands for an average row.
                x[lacking := np.isnan(x).any(axis=1)] = 0
                start, interval = np.divmod(own, len(rows) // len(self._starts))
                yield _Stretches(
                    baseline,
                    some.start + interval,
                    start * (block.stratum.max() + 1) + stratum[own],
                    np.exp(x @ solution.coefficients - solution.hazards.shift),
                    lacking | solution.is_blank | baseline.undetermined(x, stratum[own]),
                    x,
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
