"""Some intervals that stand for all, where a prediction for each would take too long."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np

from interbirth.models.matrix import Design
from interbirth.study.formulas import term_variables

MOST_ROWS = 25_000
# Intervals times the steps of their path.
MOST_STEPS = 200_000


@dataclass(frozen=True)
class Representatives:
    # Ascending places among the fit's rows.
    chosen: np.ndarray
    weight: np.ndarray
    # For each interval, which of the chosen stands for it.
    stand_in: np.ndarray


def representatives(
    places: np.ndarray, weight: np.ndarray, most: int, predictors: Callable[[], list[np.ndarray]]
) -> Representatives:
    """Choose all intervals or, if too many, some at equal quantiles of their predictors."""
    if len(places) <= most:
        return Representatives(places, weight, np.arange(len(places)))
    eta, *other = predictors()
    bins = min(int(most**0.5), 255)
    ranks = _binned(other.pop(), bins) * 256 + _binned(eta, 255) if other else _binned(eta, 60_000)
    # Short integers sort in linear time.
    order = np.argsort(ranks, kind="stable").astype(np.int32)
    # In place, because these are as long as the pool.
    reached = np.take(weight, order, out=eta)
    np.cumsum(reached, out=reached)
    reached *= most / reached[-1]
    chosen = order[np.searchsorted(reached, np.arange(most) + 0.5)]
    ascending, stand_in = np.argsort(chosen), np.empty(len(places), np.int32)
    stand_in[order] = np.argsort(ascending).astype(np.int32)[np.minimum(reached.astype(np.int32), most - 1)]
    return Representatives(places[chosen[ascending]], np.ones(most), stand_in)


def predictor_without(design: Design, coefficients: np.ndarray, held: Collection[str]) -> np.ndarray:
    """Return the linear predictor of the design's own rows, less the terms that are the same for all."""
    coefficients = coefficients.copy()
    for term in design.spec.formula:
        if term_variables(term).issubset(held):
            coefficients[design.term_columns.get(str(term), [0])] = 0
    return design.matrix @ coefficients


def _binned(values: np.ndarray, bins: int) -> np.ndarray:
    """This overwrites the values."""
    values -= values.min()
    values *= bins / (values.max() + 1e-9)
    return values.astype(np.uint16)
