"""The weights and clusters of descriptive tables, which use weights wherever a dataset has them."""

from contextlib import suppress
from functools import cached_property

import numpy as np
import pandas as pd

from interbirth.errors import FitFailure
from interbirth.inference.design import SamplingDesign, pool_weights, sampling_design

COLUMNS = ["survey", "mother", "order", "weight", "community", "stratum"]


class SurveyDesign:
    """A dataset's weights and clusters, worked out once for all its tables."""

    def __init__(self, table: pd.DataFrame, equal_surveys: bool) -> None:
        self._table = table
        # By row, those that a weighted model would use, and 0 where missing. None if a survey has none.
        self.weight: np.ndarray | None = None
        if "weight" in table and len(table):
            with suppress(FitFailure):
                weight = np.nan_to_num(pool_weights(table, equal_surveys))
                # Equal totals leave the scale open. The files' own total keeps weighted numbers readable.
                self.weight = weight * (table["weight"].sum() / weight.sum())

    def weights_at(self, rows: np.ndarray) -> np.ndarray:
        return np.ones(len(rows)) if self.weight is None else self.weight[rows]

    @cached_property
    def clusters(self) -> SamplingDesign:
        return sampling_design(self._table, weighted=False)


def share(chosen: np.ndarray, weight: np.ndarray | None = None) -> float:
    """Return the mean, or NaN if there is nothing to take it of."""
    total = len(chosen) if weight is None else weight.sum()
    return float((chosen.sum() if weight is None else weight @ chosen) / total) if total > 0 else np.nan
