"""Standardised risks: the mean chance of the outcome, if every row had given values and kept its others."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from interbirth.inference.design import SamplingDesign
from interbirth.models.context import Context
from interbirth.models.matrix import ROWS_AT_A_TIME
from interbirth.models.parametric.details.averages import AverageErrors, Linearised
from interbirth.models.parametric.model import Fitted
from interbirth.models.result import Z_95

# The columns that are set, each with its value.
Scenario = Mapping[str, Any]
# An even grid suits a smoothed step better than Hermite's rule does.
_NODES = np.linspace(-7, 7, 57)
_LOG_ODDS = np.linspace(-30, 30, 6001)
# Clusters less strata. With fewer, their spread says too little to be used unasked.
_ENOUGH_FREEDOM = 30


@dataclass(frozen=True)
class Risk:
    estimate: float
    error: Linearised


class Standardiser:
    """Averages over a fit's rows and its random effects."""

    def __init__(self, fitted: Fitted, context: Context) -> None:
        self._model, self._errors = fitted.model, AverageErrors(fitted, _design(fitted, context))
        self._coefficients, self._roots = np.split(fitted.parameters, [fitted.model.baseline.size])
        self._chance = _averaged_chance(float(self._roots @ self._roots))

    def risk(self, scenario: Scenario, among: np.ndarray | None = None) -> Risk:
        """Average over all rows, or those at the positions `among`."""
        model, weight = self._model, self._model.spans.weight
        chosen = np.arange(len(weight)) if among is None else among
        rows, total = model.rows[model.design.variables], weight[chosen].sum()
        chances, gradient = np.zeros(len(weight)), np.zeros(len(self._coefficients) + len(self._roots))
        for part in np.split(chosen, range(ROWS_AT_A_TIME, len(chosen), ROWS_AT_A_TIME)):
            matrix, share = model.encode(_given(rows.take(part), scenario))[0], weight[part] / total
            chances[part], by_eta, by_variance = self._chance(matrix @ self._coefficients)
            gradient += np.append((share * by_eta) @ matrix, 2 * self._roots * (share @ by_variance))
        estimate = float(weight @ chances / total)
        # A mean of some rows is a ratio of two means of all.
        chances[chosen] = (chances[chosen] - estimate) * weight.sum() / total
        return Risk(estimate, self._errors.linearise(chances, gradient))

    def columns(self, risk: Risk) -> dict[str, float]:
        """Return the risk with limits that are symmetric in the log odds."""
        estimate, error = risk.estimate, self._errors.std_error(risk.error)
        low, high = expit(logit(estimate) + np.array([-Z_95, Z_95]) * error / (estimate * (1 - estimate)))
        return {"estimate": estimate, "std_error": error, "ci_low": low, "ci_high": high}

    def difference(self, risk: Risk, reference: Risk) -> dict[str, float]:
        difference = risk.estimate - reference.estimate
        margin = Z_95 * self._errors.std_error(risk.error - reference.error)
        return {
            "difference": difference,
            "difference_low": difference - margin,
            "difference_high": difference + margin,
        }


def _design(fitted: Fitted, context: Context) -> SamplingDesign | None:
    """Covariates such as residence are sampled by cluster, even where the errors are the model's own."""
    spans, clusters = fitted.model.spans, context.clusters
    if clusters is None or "community" in spans.groups:
        return context.sampling
    used = np.unique(clusters.cluster[spans.position])
    return clusters if len(used) - len(np.unique(clusters.stratum[used])) >= _ENOUGH_FREEDOM else None


def _given(rows: pd.DataFrame, scenario: Scenario) -> pd.DataFrame:
    return rows.assign(
        **{name: pd.Series(value, rows.index, rows[name].dtype) for name, value in scenario.items()}
    )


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
