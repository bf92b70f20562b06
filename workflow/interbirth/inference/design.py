"""Survey weights, and the sandwich: standard errors linearised over clusters within strata."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from interbirth.errors import FitFailure, Message, note
from interbirth.inference.estimate import Estimate

# Fewer give no usable error. They are counted as equal clusters would be, so that stray rows elsewhere do
# not hide one large cluster.
ENOUGH_CLUSTERS = 6
# Of `independent_units`. Each estimate holds a number for each.
MOST_UNITS = 50_000


@dataclass(frozen=True)
class SamplingDesign:
    """The design of a whole dataset, so that a sample keeps the clusters in which it has no rows."""

    # By row of the interval table.
    weight: np.ndarray
    cluster: np.ndarray
    # By cluster.
    stratum: np.ndarray
    notes: list[Message]
    # False for units that a model takes to be independent, whose tests need no degrees of freedom.
    of_survey: bool = True

    def weights_of(self, rows: pd.DataFrame) -> np.ndarray:
        """Return the rows' weights, scaled to a mean of 1."""
        weight = self.weight[rows.index]
        return weight / weight.mean()

    def estimate(self, values: ArrayLike, influence: np.ndarray, positions: np.ndarray) -> Estimate:
        """Return a vector whose error is the sum of `influence`: scores times the inverse information.

        That has a row per interval or mother, and `positions` gives each one a row of the interval table.
        """
        freedom = self.freedom(positions) if self.of_survey else np.inf
        return Estimate(np.asarray(values, float), self.deviations(influence, positions).T, freedom)

    def freedom(self, positions: np.ndarray) -> int:
        """Count the clusters that hold these rows, less one for each stratum that has several of them."""
        used = np.flatnonzero(np.bincount(self.cluster[positions]))
        return len(used) - int((np.bincount(self.stratum[used]) > 1).sum())

    def deviations(self, scores: np.ndarray, positions: np.ndarray) -> np.ndarray:
        """Return a row per cluster, whose squares and products add up to the variance of the scores' sum."""
        cluster, deviations = self.cluster[positions], np.empty((scores.shape[1], len(self.stratum)))
        # A column at a time, because a large pool has millions of mothers.
        for column, into in zip(scores.T, deviations, strict=True):
            into[:] = self.centred(np.bincount(cluster, column, len(self.stratum)))
        return deviations.T

    def centred(self, totals: np.ndarray) -> np.ndarray:
        """Turn one score's total in each cluster into its `deviations`."""
        centring, inflation = self.by_stratum
        centre = np.bincount(self.stratum, totals) * centring
        return (totals - centre[self.stratum]) * np.sqrt(inflation)[self.stratum]

    @cached_property
    def by_stratum(self) -> tuple[np.ndarray, np.ndarray]:
        """The factor that turns a stratum's total into its clusters' centre, and that on their squares."""
        size = np.bincount(self.stratum)
        # A lone cluster has no spread of its own, so it is centred on zero, the mean of all scores.
        return (size > 1) / np.maximum(size, 1), size / np.maximum(size - 1, 1)


def independent_units(codes: np.ndarray, positions: np.ndarray, most: float | None = None) -> SamplingDesign:
    """Return the design that a model assumes, such as independent mothers. `codes` number them from 0."""
    count, most = int(codes.max()) + 1, most or MOST_UNITS
    if count > most:
        # Independent units stay so when they are merged at random, and a large pool then needs less memory.
        codes, count = (np.random.default_rng(0).permutation(count) % int(most))[codes], int(most)
    cluster = np.zeros(positions.max() + 1, np.int32)
    cluster[positions] = codes
    return SamplingDesign(np.broadcast_to(1.0, len(cluster)), cluster, np.arange(count), [], of_survey=False)


def are_enough(sizes: np.ndarray) -> bool:
    """Say whether clusters with these numbers of rows give a usable error."""
    return bool(sizes.sum() ** 2 >= ENOUGH_CLUSTERS * (sizes @ sizes))


def pool_weights(table: pd.DataFrame, equal_surveys: bool = True) -> np.ndarray:
    """Return each row's weight. With `equal_surveys`, each survey's mothers add up to the same."""
    survey, surveys = _surveys(table)
    weight = table["weight"].to_numpy(float, na_value=np.nan) if "weight" in table else np.zeros(len(table))
    first_rows = ~table["mother"].duplicated().to_numpy()
    totals = np.bincount(survey[first_rows], np.nan_to_num(weight[first_rows]), len(surveys))
    if "order" in table:
        # Only some files list the childless, so only mothers count where a survey has any.
        after_birth = np.flatnonzero(table["order"].to_numpy(float, na_value=np.nan) >= 1)
        mothers = after_birth[~table["mother"].iloc[after_birth].duplicated().to_numpy()]
        of_mothers = np.bincount(survey[mothers], np.nan_to_num(weight[mothers]), len(surveys))
        totals = np.where(of_mothers > 0, of_mothers, totals)
    if unweighted := [str(name) for name, total in zip(surveys, totals, strict=True) if total <= 0]:
        where = f" in {', '.join(unweighted)}" if any(unweighted) else ""
        raise FitFailure(
            f"There are no weights{where}. Name them as `weight` under `columns`, or remove `weighted`."
        )
    return weight / totals[survey] if equal_surveys and len(surveys) > 1 else weight


def sampling_design(table: pd.DataFrame, equal_surveys: bool = True, weighted: bool = True) -> SamplingDesign:
    """Read the design off a whole interval table, whose index is its row numbers."""
    weight = pool_weights(table, equal_surveys) if weighted else np.broadcast_to(1.0, len(table))
    survey, surveys = _surveys(table)
    notes = []
    if weighted and equal_surveys and len(surveys) > 1:
        notes.append(note("equal_surveys", "The mothers of each survey have the same total weight."))
    community, stratum = _codes(table, "community"), _codes(table, "stratum")
    if (community < 0).any():
        community = _filled(community, _codes(table, "mother"))
        notes.append(note("no_cluster", "Where the cluster is not known, each mother counts as a cluster."))
    if (stratum < 0).any():
        stratum = _filled(stratum, survey)
        notes.append(note("no_stratum", "Where the stratum is not known, the survey counts as one stratum."))
    # Clusters are nested in strata, as with nest = TRUE in R's survey package.
    width = community.max() + 1
    cluster, keys = pd.factorize(stratum * width + community, sort=True)
    stratum_of_cluster = pd.factorize(keys // width)[0]
    if lone := int((np.bincount(stratum_of_cluster) == 1).sum()):
        notes.append(
            note(
                "lone_clusters",
                f"Strata with a single cluster: {lone:,}. Each adds its cluster's squared score.",
            )
        )
    return SamplingDesign(weight, cluster, stratum_of_cluster, notes)


def _surveys(table: pd.DataFrame) -> tuple[np.ndarray, list[object]]:
    if "survey" not in table:
        return np.zeros(len(table), int), [""]
    codes, names = pd.factorize(table["survey"], use_na_sentinel=False)
    return codes, list(names)


def _codes(table: pd.DataFrame, column: str) -> np.ndarray:
    return pd.factorize(table[column])[0].astype(np.int64) if column in table else np.full(len(table), -1)


def _filled(codes: np.ndarray, fallback: np.ndarray) -> np.ndarray:
    return np.where(codes < 0, codes.max() + 2 + fallback, codes)
