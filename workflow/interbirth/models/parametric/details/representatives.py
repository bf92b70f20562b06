"""The intervals over which predictions are averaged."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from interbirth.models.matrix import Design
from interbirth.models.parametric.model import Fitted
from interbirth.study.formulas import term_variables

MOST_ROWS = 25_000


@dataclass(frozen=True)
class Representatives:
    # Ascending places among the fit's spans.
    chosen: np.ndarray
    weight: np.ndarray
    # For each of the spans' `beginnings`, which of the chosen stands for it.
    stand_in: np.ndarray


def representatives(
    fitted: Fitted, most: int | None = None, ignoring: Collection[str] = ()
) -> Representatives:
    """Choose all intervals or, if too many, some at equal quantiles of the predictors.

    The predictors leave out the variables in `ignoring`, to which the caller will give values of its own.
    """
    model, most = fitted.model, most or MOST_ROWS
    spans = model.spans.beginnings
    if len(spans) <= most:
        return Representatives(spans, model.spans.weight[spans], np.arange(len(spans)))
    # Short integers sort in linear time.
    order = np.argsort(_ranks(fitted, most, ignoring), kind="stable").astype(np.int32)
    # In place, because these are as long as the pool.
    reached = model.spans.weight[spans[order]]
    np.cumsum(reached, out=reached)
    reached *= most / reached[-1]
    chosen = order[np.searchsorted(reached, np.arange(most) + 0.5)]
    reached = reached.astype(np.int32)
    ascending, stand_in = np.argsort(chosen), np.empty(len(spans), np.int32)
    stand_in[order] = np.argsort(ascending).astype(np.int32)[np.minimum(reached, most - 1)]
    return Representatives(spans[chosen[ascending]], np.ones(most), stand_in)


def _ranks(fitted: Fitted, most: int, ignoring: Collection[str]) -> np.ndarray:
    model, spans = fitted.model, fitted.model.spans.beginnings
    eta = _predictor(model.design, fitted.parameters[: len(model.design.names)], ignoring)[spans]
    if not model.stopping:
        return _binned(eta, 60_000)
    coefficients = model.stopping.to_reported() @ fitted.parameters[model.stopping_place]
    log_odds = _predictor(model.stopping.design, coefficients, ignoring)[spans]
    return _binned(log_odds, min(int(most**0.5), 255)) * 256 + _binned(eta, 255)


def _predictor(design: Design, coefficients: np.ndarray, ignoring: Collection[str]) -> np.ndarray:
    coefficients = coefficients.copy()
    for term, columns in design.spec.term_indices.items():
        names = term_variables(term)
        if names.issubset(ignoring):
            coefficients[columns] = 0
    return design.matrix @ coefficients


def _binned(values: np.ndarray, bins: int) -> np.ndarray:
    """This overwrites the values."""
    values -= values.min()
    values *= bins / (values.max() + 1e-9)
    return values.astype(np.uint16)
