"""Weights and limits for the shares in descriptive tables."""

import numpy as np
import pandas as pd

from interbirth.errors import FitFailure
from interbirth.inference.design import pool_weights
from interbirth.inference.limits import Z_95


def survey_weights(table: pd.DataFrame, equal_surveys: bool) -> np.ndarray | None:
    """Return the weights that a weighted model would use, 0 where missing; None if a survey has none."""
    if "weight" not in table or table.empty:
        return None
    try:
        weight = pool_weights(table, equal_surveys)
    except FitFailure:
        return None
    # Equal totals leave the scale open. The files' own total keeps weighted numbers readable.
    return np.nan_to_num(weight) * (table["weight"].sum() / np.nansum(weight))


def share(chosen: np.ndarray, weight: np.ndarray | None = None) -> float:
    """Return the mean, or NaN if there is nothing to take it of."""
    total = len(chosen) if weight is None else weight.sum()
    return float((chosen.sum() if weight is None else weight @ chosen) / total) if total > 0 else np.nan


def wilson_limits(proportion: float, count: float) -> tuple[float, float]:
    """Return 95% limits that hold near 0 and 1 too."""
    if count == 0:
        return np.nan, np.nan
    pull = Z_95**2 / count
    centre = (proportion + pull / 2) / (1 + pull)
    margin = np.sqrt(pull * proportion * (1 - proportion) + pull**2 / 4) / (1 + pull)
    # Rounding must not put a limit on the wrong side of a proportion of 0 or 1.
    return float(np.clip(centre - margin, 0, proportion)), float(np.clip(centre + margin, proportion, 1))
