"""Kaplan-Meier curves. Importing lifelines would cost more than most fits, so it only checks this one."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from interbirth.inference.limits import Z_95

# Values this close differ only by rounding, as when years are turned into months. R's survival agrees.
ROUNDING = float(np.sqrt(np.finfo(float).eps))


def distinct_times(duration: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Return the distinct durations in order, and each row's position among them. Near ties are ties."""
    duration = np.asarray(duration, float)
    if len(duration) and duration.min() >= 0 and duration.max() < len(duration):
        # Whole months are quicker counted than hashed.
        months = duration.astype(np.intp)
        if (months == duration).all():
            occurs = np.bincount(months) > 0
            return np.flatnonzero(occurs).astype(float), (occurs.cumsum() - 1)[months]
    position, times = pd.factorize(duration, sort=True)
    if len(times) == 0:
        return times, position
    is_new = np.r_[True, np.diff(times) > ROUNDING * max(1.0, times.mean())]
    return (times, position) if is_new.all() else (times[is_new], (np.cumsum(is_new) - 1)[position])


def product_limit(events: np.ndarray, at_risk: np.ndarray) -> np.ndarray:
    """Return survival after each time, which runs along the last axis."""
    hazard = np.divide(events, at_risk, out=np.zeros(at_risk.shape), where=at_risk > 0)
    return np.cumprod(1 - np.minimum(hazard, 1), axis=-1)


@dataclass(frozen=True)
class Curve:
    """The share of intervals still open. Each array has an entry per distinct duration, closed or open."""

    time: np.ndarray
    survival: np.ndarray
    # Greenwood's variance of log survival. It reads weights as frequencies, so it is not design-based.
    log_variance: np.ndarray
    # Numbers of intervals, whatever their weights.
    at_risk: np.ndarray
    events: np.ndarray

    def survival_at(self, months: ArrayLike) -> np.ndarray:
        """Return survival; NaN past the longest interval, unless the curve has reached 0."""
        return self._read(self.survival, 1.0, months)

    def limits_at(self, months: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """Return the lower and upper 95% limits of survival; NaN where it is 0, 1 or unknown."""
        return log_log_limits(self.survival_at(months), self._read(self.log_variance, 0.0, months))

    def at_risk_at(self, months: ArrayLike) -> np.ndarray:
        """Return how many intervals last at least this long."""
        return np.r_[self.at_risk, 0][np.searchsorted(self.time, np.asarray(months) * (1 - ROUNDING))]

    def median(self) -> float:
        """Return the time by which half of the intervals have closed; NaN if half never do."""
        return self._halfway(self.survival)

    def median_limits(self) -> tuple[float, float]:
        """Return Brookmeyer and Crowley's 95% limits: where the limits of survival pass one half."""
        low, high = log_log_limits(self.survival, self.log_variance)
        return self._halfway(np.where(self.survival == 0, 0, low)), self._halfway(high)

    def _read(self, steps: np.ndarray, start: float, months: ArrayLike) -> np.ndarray:
        months = np.asarray(months, float)
        if len(self.time) == 0:
            return np.full(months.shape, np.nan)
        values = np.r_[start, steps][np.searchsorted(self.time, months * (1 + ROUNDING), side="right")]
        return np.where((self.at_risk_at(months) > 0) | (self.survival[-1] == 0), values, np.nan)

    def _halfway(self, steps: np.ndarray) -> float:
        # A curve that rests on exactly one half gives the middle of that step, like a sample's median.
        reached, passed = self.time[steps <= 0.5 + ROUNDING], self.time[steps < 0.5 - ROUNDING]
        if len(reached) == 0:
            return np.nan
        return float(reached[0] + (passed[0] if len(passed) else self.time[-1])) / 2


def kaplan_meier(duration: ArrayLike, event: ArrayLike, weight: ArrayLike | None = None) -> Curve:
    """Estimate the curve from rows that lack nothing."""
    time, position = distinct_times(duration)
    closed = np.asarray(event, bool)

    def tally(weights: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
        events = np.bincount(position[closed], None if weights is None else weights[closed], len(time))
        return events, np.bincount(position, weights, len(time))[::-1].cumsum()[::-1]

    counts = tally(None)
    events, at_risk = counts if weight is None else tally(np.asarray(weight, float))
    with np.errstate(divide="ignore", invalid="ignore"):
        greenwood = np.where(events > 0, events / at_risk / (at_risk - events), 0).cumsum()
    return Curve(time, product_limit(events, at_risk), greenwood, at_risk=counts[1], events=counts[0])


def log_log_limits(survival: np.ndarray, log_variance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return 95% limits that stay between 0 and 1."""
    with np.errstate(all="ignore"):
        inside = np.where((survival > 0) & (survival < 1), survival, np.nan)
        power = np.exp(Z_95 * np.sqrt(log_variance) / -np.log(inside))
        return inside**power, inside ** (1 / power)
