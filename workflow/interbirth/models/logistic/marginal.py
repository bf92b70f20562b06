"""Logistic regression with or without normal effects, on the parametric models' integrals and errors.

A row adds y·eta − log(1 + exp(eta)). That has the form of a duration's d·log h − H, so it is one more family.
"""

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from interbirth.models.context import Context
from interbirth.models.logistic.problem import Problem, Regression
from interbirth.models.logistic.separation import require_finite
from interbirth.models.logistic.variation import with_measures
from interbirth.models.parametric.baseline import Baseline
from interbirth.models.parametric.effects import Effect
from interbirth.models.parametric.errors import check_errors
from interbirth.models.parametric.estimates import estimate_tables
from interbirth.models.parametric.estimation import Estimator
from interbirth.models.parametric.families import Family
from interbirth.models.parametric.hazards import Jet, Times
from interbirth.models.parametric.inference import infer
from interbirth.models.parametric.model import Model, lay_out
from interbirth.models.parametric.variances import covariance_entries, random_effects_table
from interbirth.study.kinds.logistic import LogisticSettings

TESTS = ["term", "level", "on_boundary", "lr_statistic", "lr_p_value"]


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
    def __init__(self, model: Model) -> None:
        super().__init__(model.intervals, model.baseline)
        self._model = model

    def plain_start(self) -> np.ndarray:
        spans, start = self._model.spans, np.zeros(self._model.baseline.size)
        start[0] = logit(np.average(spans.times.event, weights=spans.weight))
        return start

    def moment_root(self, effect: Effect, plain: np.ndarray) -> float:
        """Estimate a variance from the products of residuals within groups."""
        spans, chance = self._model.spans, expit(self._model.design.matrix @ plain)
        groups, residual = spans.groups[effect.level], spans.times.event - chance
        shared, possible = ((groups.sum(x) ** 2).sum() - x @ x for x in (residual, chance * (1 - chance)))
        return float(np.sqrt(np.clip(shared / possible, 0.02, 2)))

    def typical_root(self) -> float:
        return 0.5


def marginal_regression(problem: Problem, settings: LogisticSettings, context: Context) -> Regression:
    design, spans, baseline = problem.design, problem.spans, Baseline(BERNOULLI, problem.centre, {})
    effects = tuple(Effect(level, "normal") for level in spans.groups)
    model = Model(problem.rows, design, baseline, effects, None, spans, lay_out(baseline, design, spans))
    estimator = _Estimator(model)
    require_finite(estimator.solve(()).optimum, design.matrix, design.names)
    advice = "Try fewer terms or random effects, or a wider sample."
    checked = check_errors(infer(model, estimator.solve(effects), advice), context)
    fitted = checked.fitted

    entries, random, details = covariance_entries(fitted), pd.DataFrame(), {}
    if entries:
        random = random_effects_table(fitted, entries, estimator, settings)
        details["random_effects"] = random[TESTS]
        entries, random = with_measures(fitted, entries, random)
    estimates, covariance = estimate_tables(fitted, entries, random)
    return Regression(
        estimates,
        covariance,
        fitted.solution.optimum.loglik,
        len(fitted.parameters),
        checked.effective_params,
        checked.warnings,
        fitted,
        details,
    )
