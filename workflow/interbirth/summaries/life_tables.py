"""Weighted Kaplan-Meier curves with delayed entry, for many groups at once, and their design-based errors."""

import numpy as np

from interbirth.inference.groups import GroupErrors
from interbirth.models.kaplan_meier import ROUNDING, log_log_limits, product_limit


def whole_months(duration: np.ndarray) -> np.ndarray:
    return np.floor(duration * (1 + ROUNDING)).astype(int)


class LifeTables:
    """A row for each group and a column for each step of time. Column 0 is the start, when none is at risk.

    An interval is at risk in the steps after `entry`, up to and including `exit`.
    """

    def __init__(
        self,
        group: np.ndarray,
        entry: np.ndarray,
        exit: np.ndarray,
        closed: np.ndarray,
        weight: np.ndarray,
        shape: tuple[int, int],
    ) -> None:
        self._weight, self._shape = weight, shape
        start = group.astype(np.int64) * shape[1]
        self._entry = start + entry
        # The second half of a table by exit is for the intervals that close.
        self._exit = start + exit + closed * (shape[0] * shape[1])
        self.births, self.at_risk = self._tally(None)
        events, at_risk = self._tally(weight)
        # Counts are exact, where sums of weights leave crumbs.
        events = np.where(self.births == self.at_risk, at_risk, events)
        at_risk = np.where(self.at_risk > 0, at_risk, 0)
        self.survival = product_limit(events, at_risk)
        self._hazard = np.divide(events, at_risk, out=np.zeros(shape), where=at_risk > 0)
        self._leverage = np.divide(1, at_risk - events, out=np.zeros(shape), where=at_risk > events)

    def std_errors(self, coefficients: np.ndarray, errors: GroupErrors) -> np.ndarray:
        """Return each group's error for the sum over the steps of `coefficients` times survival."""
        onward = (coefficients * self.survival)[:, ::-1].cumsum(axis=1)[:, ::-1]
        of_birth = onward * self._leverage
        expected = (of_birth * self._hazard).cumsum(axis=1)
        influence = np.append(-expected, of_birth - expected).take(self._exit)
        influence += expected.take(self._entry)
        influence *= self._weight
        return errors(influence)

    def closed_by(self, step: int, errors: GroupErrors) -> np.ndarray:
        """Return the share that has closed by a step, its error and its limits. Each has a row."""
        survival = self.survival[:, step]
        error = self.std_errors(np.arange(self._shape[1]) == step, errors)
        low, high = log_log_limits(survival, (error / np.where(survival > 0, survival, np.nan)) ** 2)
        return np.array([1 - survival, error, 1 - high, 1 - low])

    def _tally(self, weight: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
        size = self._shape[0] * self._shape[1]
        open_, events = np.bincount(self._exit, weight, 2 * size).reshape(2, *self._shape)
        entering = np.bincount(self._entry, weight, size).reshape(self._shape)
        return events, (open_ + events - entering)[:, ::-1].cumsum(axis=1)[:, ::-1]
