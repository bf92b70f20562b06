"""Design-based standard errors for many groups at once."""

from functools import cached_property

import numpy as np
import pandas as pd

from interbirth.inference.design import ENOUGH_CLUSTERS, SamplingDesign, sampling_design
from interbirth.summaries.descriptive.shares import survey_weights

COLUMNS = ["survey", "mother", "order", "weight", "community", "stratum"]


class SurveyDesign:
    """A dataset's weights and clusters, worked out once for all its tables."""

    def __init__(self, table: pd.DataFrame, equal_surveys: bool) -> None:
        self._table = table
        # By row; None if a survey has no weights.
        self.weight = survey_weights(table, equal_surveys)

    def weights_at(self, rows: np.ndarray) -> np.ndarray:
        return np.ones(len(rows)) if self.weight is None else self.weight[rows]

    @cached_property
    def clusters(self) -> SamplingDesign:
        return sampling_design(self._table, weighted=False)


class GroupErrors:
    """The errors of `SamplingDesign.score_variance`, without a column for each group and cluster.

    `rows` are positions in the interval table, and `group` gives each a number below `count`.
    """

    def __init__(self, design: SurveyDesign, rows: np.ndarray, group: np.ndarray, count: int) -> None:
        stratum_of = design.clusters.stratum
        centring, inflation = design.clusters.by_stratum
        self._count = count
        self._cell, self._group, cluster = _pairs(group, design.clusters.cluster[rows], len(stratum_of))
        self._layer, self._layer_group, stratum = _pairs(self._group, stratum_of[cluster], len(centring))
        self._centring, self._inflation = centring[stratum], inflation[stratum]
        members = np.bincount(self._cell).astype(float)
        total, squares = (np.bincount(self._group, each, count) for each in (members, members**2))
        self._usable = total**2 >= ENOUGH_CLUSTERS * squares

    def __call__(self, influence: np.ndarray) -> np.ndarray:
        """Return each group's error from its rows' weighted influence; NaN if it is in too few clusters."""
        totals = np.bincount(self._cell, influence)
        spread = np.bincount(self._layer, totals**2) - self._centring * np.bincount(self._layer, totals) ** 2
        variance = np.bincount(self._layer_group, self._inflation * spread, self._count)
        return np.sqrt(np.where(self._usable & (variance > 0), variance, np.nan))


def _pairs(first: np.ndarray, second: np.ndarray, width: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Number the pairs that occur. Return each row's number, and each pair's two parts."""
    pairs = first.astype(np.int64, copy=False) * width + second
    if len(pairs) and pairs.max() < 4 * len(pairs):
        occurs = np.bincount(pairs) > 0
        number, keys = (occurs.cumsum() - 1)[pairs], np.flatnonzero(occurs)
    else:
        number, keys = pd.factorize(pairs)
    return number, keys // width, keys % width
