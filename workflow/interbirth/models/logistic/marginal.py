"""Logistic regression with or without normal effects.

A row adds y·eta − log(1 + exp(eta)). That has the form of a duration's d·log h − H, so it is one more family.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import lru_cache

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from interbirth.inference.design import SamplingDesign
from interbirth.inference.estimate import Estimate
from interbirth.models.context import Context
from interbirth.models.logistic.remarks import described
from interbirth.models.logistic.variation import with_measures
from interbirth.models.mixed.baseline import Family, Jet
from interbirth.models.mixed.effects import Effect
from interbirth.models.mixed.estimation import Estimator
from interbirth.models.mixed.model import MixedModel
from interbirth.models.mixed.problem import Problem
from interbirth.models.mixed.results.variances import Entry
from interbirth.models.mixed.spans import Times
from interbirth.models.protocol import Model, Population, Prediction
from interbirth.models.result import Fit, optional_tables
from interbirth.models.separation import require_finite
from interbirth.study.kinds.logistic import LogisticSettings

TESTS = ["term", "level", "on_boundary", "lr_statistic", "lr_p_value"]
# With fewer, the survey's clusters say too little to be used unasked.
ENOUGH_FREEDOM = 30
# An even grid suits a smoothed step better than Hermite's rule does.
_NODES = np.linspace(-7, 7, 57)
_LOG_ODDS = np.linspace(-30, 30, 6001)


def _bernoulli(eta: np.ndarray, shape: np.ndarray, times: Times, derivatives: bool) -> tuple[Jet, Jet]:
    # One exponential serves the value and both derivatives, and cannot overflow.
    small = np.exp(-np.abs(eta))
    normaliser = np.maximum(eta, 0) + np.log1p(small)
    if not derivatives:
        return [eta], [normaliser]
    likelier = 1 / (1 + small)
    rarer = small * likelier
    return [eta, 1, 0, 0, 0, 0], [normaliser, np.where(eta > 0, likelier, rarer), 0, likelier * rarer, 0, 0]


BERNOULLI = Family(_bernoulli, "odds ratio", "Log odds")


class _Estimator(Estimator):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem.intervals, problem.baseline)
        self._problem = problem

    def plain_start(self) -> np.ndarray:
        spans, start = self._problem.spans, np.zeros(self._problem.baseline.size)
        start[0] = logit(np.average(spans.times.event, weights=spans.weight))
        return start

    def moment_root(self, effect: Effect, plain: np.ndarray) -> float:
        """Estimate a variance from the products of residuals within groups."""
        spans, chance = self._problem.spans, expit(self._problem.design.matrix @ plain)
        groups, residual = spans.groups[effect.level], spans.times.event - chance
        shared, possible = ((groups.sum(x) ** 2).sum() - x @ x for x in (residual, chance * (1 - chance)))
        return float(np.sqrt(np.clip(shared / possible, 0.02, 2)))

    def typical_root(self) -> float:
        return 0.5


class MarginalModel(MixedModel):
    settings: LogisticSettings

    def __init__(self, problem: Problem, settings: LogisticSettings, context: Context) -> None:
        estimator, self.risk_within = _Estimator(problem), settings.under
        if not context.optimum:
            require_finite(estimator.solve(()).optimum, problem.design.matrix, problem.design.names)
        super().__init__(problem, estimator, settings, context)

    def own_units(self) -> SamplingDesign:
        """Covariates such as residence are sampled by cluster, even where the errors are the model's own."""
        spans, clusters = self.problem.spans, self.context.clusters
        if (
            clusters
            and "community" not in spans.groups
            and clusters.freedom(spans.position) >= ENOUGH_FREEDOM
        ):
            return clusters
        return super().own_units()

    def follow_up(self) -> tuple[np.ndarray, np.ndarray]:
        return np.broadcast_to(float(self.settings.under), len(self.rows)), self.problem.spans.times.event

    def predict(self, population: Population) -> Prediction:
        return Risks(self.problem, self.parameters, population)

    def crude(self, without: Iterable[str]) -> Model:
        """Clustered errors stand in for the random effects, as in the papers."""
        if not self.settings.random:
            return self.refit(without=without)
        own = super().own_units()
        sampling = self.context.sampling or replace(own, stratum=0 * own.stratum)
        return self.refit(
            without=without, settings=self.settings.model_copy(update={"random": {}}), sampling=sampling
        )

    def with_measures(self, entries: list[Entry], table: pd.DataFrame) -> tuple[list[Entry], pd.DataFrame]:
        return with_measures(self.fitted, entries, table) if entries else (entries, table)

    def record(self) -> Fit:
        fit = described(super().record(), self.problem, self.settings)
        if not self.settings.random:
            return replace(fit, details={})
        makers = {"random_effects": lambda: fit.details["random_effects"][TESTS]}
        if self.context.details and len(self.problem.design.names) > 1:
            makers["empty"] = lambda: self._empty(fit)
        tables, failures = optional_tables(makers)
        return replace(fit.with_messages(failures), details=tables)

    def _empty(self, full: Fit) -> pd.DataFrame:
        """Return the estimates of the model without covariates, and add what follows from it to the facts."""
        empty = self.refit(without=self.expressions).record()
        before, after = (
            each.estimates.set_index(["part", "term"])["estimate"]["random"] for each in (empty, full)
        )
        terms = {level: f"var({level})" for level in self.settings.random}
        full.facts["empty"] = {
            name: getattr(empty, name) for name in ("loglik", "n_params", "effective_params")
        }
        full.facts["change_in_variance"] = {
            level: float(1 - after[term] / before[term]) if before[term] else None
            for level, term in terms.items()
        }
        return empty.estimates


class Risks:
    """A prediction that is the same whatever the month."""

    def __init__(self, problem: Problem, parameters: Estimate, population: Population) -> None:
        coefficients, roots = np.split(parameters.values, [problem.baseline.size])
        chance, gradient = _averaged_chance(float(roots @ roots)), np.zeros(len(parameters.values))
        self._each = np.empty(len(population.places))
        for some, rows in population.batches():
            matrix, share = problem.design.encode(rows) - problem.baseline.centre, population.weight[some]
            self._each[some], by_eta, by_variance = chance(matrix @ coefficients)
            gradient += np.append((share * by_eta) @ matrix, 2 * roots * (share @ by_variance))
        self._mean = parameters.mapped(population.weight @ self._each, gradient)

    def mean(self, months: np.ndarray) -> np.ndarray:
        return np.full(len(months), self._mean.values)

    def linearised(self, month: float) -> tuple[np.ndarray, Estimate]:
        return self._each, self._mean


@lru_cache(maxsize=2)
def _averaged_chance(variance: float) -> Callable[[np.ndarray], list[np.ndarray]]:
    """Return a function from log odds to the chance over a normal effect, and its derivatives by both."""

    def exactly(eta: np.ndarray) -> list[np.ndarray]:
        chance = expit(eta)
        slope = chance * (1 - chance)
        return [chance, slope, slope * (0.5 - chance)]

    if variance == 0:
        return exactly
    weights = np.exp(-0.5 * _NODES**2) / np.exp(-0.5 * _NODES**2).sum()
    tables = [values @ weights for values in exactly(_LOG_ODDS[:, None] + np.sqrt(variance) * _NODES)]
    return lambda eta: [np.interp(eta, _LOG_ODDS, table) for table in tables]
