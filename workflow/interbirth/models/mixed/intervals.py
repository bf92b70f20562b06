"""The intervals of a fit as plain arrays, and the sums over them that every likelihood needs."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from interbirth.models.mixed.baseline import Family, Jet
from interbirth.models.mixed.groups import Groups
from interbirth.models.mixed.spans import Times

# With fewer rows than this to an interval, `tabulated` gains little.
FEWEST_ROWS = 3


@dataclass(frozen=True)
class Intervals:
    """Rows in the order of community and mother. Each is an interval, unless `spells` joins several."""

    family: Family
    # eta is `predictor` times the first fixed parameters; the shape is `shape` times the last.
    predictor: np.ndarray
    shape: np.ndarray
    times: Times
    weight: np.ndarray
    # Standardised covariates with a random slope.
    slopes: np.ndarray
    # The levels that have a random effect, the outer one last.
    groups: dict[str, Groups]
    # The columns of the log odds of stopping; none, in a model without it.
    stopping: np.ndarray
    # A factor on each row's cumulative hazard. It is -1 on a row that takes back the hazard before an entry.
    exposure: np.ndarray | None = None
    # The rows of each span, and of each interval.
    spans: Groups | None = None
    spells: Groups | None = None
    entered_late: bool = False
    # Where it differs from the row's own.
    community_weight: np.ndarray | None = None
    # A community's effect while it is held at a node: added to eta, or to the log hazard.
    eta_offset: np.ndarray | None = None
    log_frailty: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self.weight)

    def blocks(self, size: int) -> list["Intervals"]:
        """Cut into views of about `size` rows that split no group."""
        cuts = np.append(np.arange(0, len(self), size), len(self))
        if outer := [self.spells, *self.groups.values()][-1]:
            cuts = np.unique(outer.bounds[np.searchsorted(outer.bounds, cuts)])
        return [self._between(start, stop) for start, stop in pairwise(cuts)]

    def _between(self, start: int, stop: int) -> "Intervals":
        rows = slice(start, stop)
        return replace(
            self,
            predictor=self.predictor[rows],
            shape=self.shape[rows],
            times=Times(*(values[rows] for values in self.times)),
            weight=self.weight[rows],
            slopes=self.slopes[rows],
            groups={level: whole.between(start, stop) for level, whole in self.groups.items()},
            stopping=self.stopping[rows],
            exposure=None if self.exposure is None else self.exposure[rows],
            spans=self.spans and self.spans.between(start, stop),
            spells=self.spells and self.spells.between(start, stop),
            community_weight=None if self.community_weight is None else self.community_weight[rows],
        )

    def weighted_within_communities(self) -> "Intervals":
        """Leave the community's weight outside its integral, and count each row for the rest of its own."""
        if self.community_weight is None:
            return self
        share = self.weight / self.community_weight
        times = self.times._replace(event=share * self.times.event)
        exposure = share if self.exposure is None else share * self.exposure
        return replace(self, times=times, exposure=exposure, weight=self.community_weight)

    def eta_and_shape(self, fixed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        eta = self.predictor @ fixed[: self.predictor.shape[1]]
        shape = self.shape.dot(fixed[self.shape_positions(len(fixed))])
        return eta if self.eta_offset is None else eta + self.eta_offset, shape

    def shape_positions(self, fixed: int) -> slice:
        return slice(fixed - self.shape.shape[1], fixed)

    def hazards(self, eta: np.ndarray, shape: np.ndarray, derivatives: bool) -> tuple[Jet, Jet]:
        """Return the log hazard and the cumulative hazard. `eta` may have a column per node."""
        times, log_frailty = self.times, self.log_frailty
        if eta.ndim == 2:
            times, shape = times.as_columns(), shape[:, None]
        log_hazard, cumulative = self.family.hazards(eta, shape, times, derivatives)
        factor = self.exposure
        if log_frailty is not None:
            log_hazard = [log_hazard[0] + log_frailty.reshape(times.event.shape), *log_hazard[1:]]
            factor = np.exp(log_frailty) if factor is None else np.exp(log_frailty) * factor
        if factor is None:
            return log_hazard, cumulative
        return log_hazard, [factor.reshape(times.event.shape) * part for part in cumulative]

    def logliks(self, eta: np.ndarray, shape: np.ndarray, derivatives: bool) -> Jet:
        """Return each row's log-likelihood, given its effects."""
        log_hazard, cumulative = self.hazards(eta, shape, derivatives)
        event = self.times.event if eta.ndim == 1 else self.times.event[:, None]
        return [event * first - second for first, second in zip(log_hazard, cumulative, strict=True)]

    def gradients(self, by_eta: Any, by_shape: Any, fixed: int, groups: Groups | None = None) -> np.ndarray:
        """Turn derivatives by eta and shape into those by the fixed parameters, for each row or group."""
        gradients = np.zeros((len(self if groups is None else groups), fixed))
        for positions, by, matrix in (
            (slice(self.predictor.shape[1]), by_eta, self.predictor),
            (self.shape_positions(fixed), by_shape, self.shape),
        ):
            if np.ndim(by) and matrix.size:
                part = by[:, None] * matrix if groups is None else groups.sum(matrix, by)
                gradients[:, positions] += part
        return gradients

    def gradient(self, by_eta: np.ndarray, by_shape: np.ndarray, fixed: int) -> np.ndarray:
        """Return the sum of `gradients` without forming them."""
        gradient = np.zeros(fixed)
        gradient[: self.predictor.shape[1]] = by_eta @ self.predictor
        gradient[self.shape_positions(fixed)] += by_shape @ self.shape
        return gradient

    def hessian(
        self, eta_twice: np.ndarray, cross: np.ndarray, shape_twice: np.ndarray, fixed: int
    ) -> np.ndarray:
        """Sum the rows' second derivatives by eta and shape into a Hessian of the fixed parameters."""
        hessian = np.zeros((fixed, fixed))
        eta, shape = slice(self.predictor.shape[1]), self.shape_positions(fixed)
        hessian[eta, eta] = _weighted_squares(self.predictor, eta_twice)
        # Under a spline this is 0. Otherwise the narrower matrix is the cheaper to scale.
        if cross.any():
            if self.shape.shape[1] > self.predictor.shape[1]:
                mixed = self.shape.T @ (cross[:, None] * self.predictor)
            else:
                mixed = (self.shape.T * cross) @ self.predictor
            hessian[shape, eta] += mixed
            hessian[eta, shape] += mixed.T
        # With several shape parameters only births add to this, and few pieces end in one.
        rows = np.flatnonzero(shape_twice) if self.spells and self.shape.shape[1] > 1 else slice(None)
        hessian[shape, shape] += _weighted_squares(self.shape[rows], shape_twice[rows])
        return hessian


def _weighted_squares(matrix: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """A matrix times its own transpose takes half the work. Few weights, if any, are positive."""
    scaled, positive = matrix * np.sqrt(np.abs(weights))[:, None], weights > 0
    some = scaled.compress(positive, axis=0)
    return 2 * (some.T @ some) - scaled.T @ scaled


def tabulated(intervals: Intervals) -> Intervals | None:
    """Add up the rows that have the same columns, if the model allows it and a clock has made many."""
    is_split = len(intervals) >= FEWEST_ROWS * len(intervals.spells or intervals)
    if not (intervals.family.constant and is_split) or intervals.stopping.shape[1]:
        return None
    predictor, shape, width = intervals.predictor, intervals.shape, intervals.predictor.shape[1]
    # Rows that differ get different mixtures of their columns, to within rounding.
    mixture = np.random.default_rng(1).uniform(1, 2, width + shape.shape[1])
    scale = np.abs(predictor[:: 1 + len(predictor) // 1000]).max(axis=0)
    mixture[:width] /= np.where(scale > 0, scale, 1)
    cell, keys = pd.factorize(predictor @ mixture[:width] + shape @ mixture[width:])
    rows = np.empty(len(keys), np.intp)
    rows[cell] = np.arange(len(cell))
    exposure = intervals.weight if intervals.exposure is None else intervals.weight * intervals.exposure
    months, births = (
        np.bincount(cell, each)
        for each in (exposure * intervals.times.months, intervals.weight * intervals.times.event)
    )
    nothing, times = np.empty((len(keys), 0)), Times(months, months, births)
    return Intervals(
        intervals.family, predictor[rows], shape[rows], times, np.ones(len(keys)), nothing, {}, nothing
    )
