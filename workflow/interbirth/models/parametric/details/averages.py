"""Errors of averages over the sample, which vary with the coefficients and with the covariates sampled."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.sparse import csc_array

from interbirth.inference.design import SamplingDesign
from interbirth.models.parametric.model import Fitted
from interbirth.models.parametric.scores import cluster_scores, independent_groups


@dataclass(frozen=True)
class Linearised:
    """An estimate's error, to first order."""

    # By the parameters.
    gradient: np.ndarray
    # What each cluster's covariates add.
    shares: np.ndarray

    def __sub__(self, other: Self) -> "Linearised":
        return Linearised(self.gradient - other.gradient, self.shares - other.shares)

    def __mul__(self, factor: float) -> "Linearised":
        return Linearised(self.gradient * factor, self.shares * factor)


class AverageErrors:
    """Without a design, the clusters are those that the model takes to be independent."""

    def __init__(self, fitted: Fitted, sampling: SamplingDesign | None) -> None:
        spans = fitted.model.spans
        self._fitted, self._design = fitted, sampling or independent_groups(spans)
        scores = cluster_scores(fitted.model, fitted.solution, self._design)
        self._scores = self._design.deviations(scores.totals, scores.positions)
        # With a row for each mother, these take a third as much memory as the design matrix.
        del scores
        cluster = self._design.cluster[spans.position[spans.beginnings]].astype(np.int32)
        weight, columns = spans.weight[spans.beginnings], np.arange(len(cluster) + 1, dtype=np.int32)
        self._sum_in_clusters = csc_array(
            (weight / weight.sum(), cluster, columns), (len(self._scores), len(cluster))
        )
        self._cluster_weight = self._sum_in_clusters @ np.ones(len(cluster))

    def linearise(self, values: np.ndarray, gradient: np.ndarray) -> Linearised:
        """Take each interval's value, for the spans' `beginnings`, and the gradient of their average."""
        totals = self._sum_in_clusters @ values
        return Linearised(gradient, self._design.centred(totals - totals.sum() * self._cluster_weight))

    def std_error(self, estimate: Linearised) -> float:
        """The two sources are correlated, since one interval's length is in the next one's covariates."""
        own, shares = self._fitted.std_errors(estimate.gradient[None])[0], estimate.shares
        through_parameters = self._scores @ (self._fitted.inverse @ estimate.gradient)
        scaled = through_parameters * own / (np.linalg.norm(through_parameters) + 1e-300)
        return float(np.linalg.norm(scaled + shares))
