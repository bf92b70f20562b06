"""Cox's partial likelihood with Efron's ties. Its cost is linear in the rows, however many the strata.

A *moment* is a time at which some row of a stratum has the event. The baseline hazard has a step at each.
"""

from functools import cached_property

import numpy as np
from scipy.sparse import csc_array

from interbirth.models.kaplan_meier import ROUNDING, distinct_times

# Products of this many rows stay in the processor's cache.
ROWS_AT_A_TIME = 4096


class RiskSets:
    """Who is at risk at each moment: the rows of its stratum whose span (entry, duration] holds it."""

    def __init__(
        self,
        stratum: np.ndarray,
        entry: np.ndarray,
        duration: np.ndarray,
        event: np.ndarray,
        weight: np.ndarray,
    ) -> None:
        self.stratum, self.entry, self.duration = stratum, entry, duration
        self.event, self.weight = event, weight
        self._times, time_of_row = distinct_times(duration)
        origin = stratum * len(self._times)
        keys, events = np.unique((origin + time_of_row)[event], return_counts=True)
        # A last, empty moment in a stratum of its own stands for "none yet".
        self._keys, self.events = np.append(keys, origin.max() + len(self._times)), np.append(events, 0)
        self.stratum_of_moment, time_of_moment = np.divmod(self._keys, len(self._times))
        self.times = self._times[time_of_moment]
        self._starts = np.flatnonzero(np.diff(self.stratum_of_moment, prepend=-1))

        opening = self._moments_before(origin)
        first = self._moments_before(origin + self._times_until(entry)) if entry.any() else opening
        last = self._moments_before(origin + time_of_row + 1) - 1
        self.cells = _cells(opening, first, last, event, len(self.times))
        self.last_moment = last.clip(0)
        self.event_weight = np.bincount(last[event], weight[event], len(self.times))
        self.per_event = np.append(1 / self.event_weight[:-1], 0)
        # The k-th of d tied events has a risk set without the fraction k/d of each of the d.
        self.moment_of_event = np.repeat(np.arange(len(self.times)), self.events)
        tied = self.events[self.moment_of_event]
        rank = np.arange(len(tied)) - (self.events.cumsum() - self.events)[self.moment_of_event]
        self.fraction = rank / tied
        self.mean_weight = self.event_weight[self.moment_of_event] / tied

    def between(self, start: float, end: float) -> tuple["RiskSets", np.ndarray]:
        """Return the risk sets of the times in (start, end], and which rows they have."""
        start, end = start * (1 + ROUNDING), end * (1 + ROUNDING)
        rows = np.flatnonzero((self.duration > start) & (self.entry < end))
        duration = self.duration[rows]
        event = self.event[rows] & (duration <= end)
        return RiskSets(self.stratum[rows], self.entry[rows], duration, event, self.weight[rows]), rows

    def latest_moment(self, stratum: np.ndarray, time: np.ndarray | float) -> np.ndarray:
        """Return each stratum's last moment by this time, or -1, the empty one, if it has had none."""
        moment = self._moments_before(stratum * len(self._times) + self._times_until(time)) - 1
        return np.where(self.stratum_of_moment[moment] == stratum, moment, -1)

    def running(self, values: np.ndarray, backwards: bool = False) -> np.ndarray:
        """Add up the values of each stratum's moments. One sum through all strata would lose precision."""
        totals, starts = values.copy(), self._starts
        lengths = np.diff(starts, append=len(values))
        if len(starts) <= lengths.max():
            for start, length in zip(starts, lengths, strict=True):
                own = totals[start : start + length][:: -1 if backwards else 1]
                own.cumsum(axis=0, out=own)
            return totals
        at, step = (starts + lengths - 1, -1) if backwards else (starts, 1)
        for done in range(1, lengths.max()):
            at, lengths = at[lengths > done] + step, lengths[lengths > done]
            totals[at] += totals[at - step]
        return totals

    def by_moment(self, by_cell: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Turn sums by cell into sums over each moment's rows at risk, and over those with the event."""
        lasting, brief = by_cell.reshape(2, 2, len(self.times), *by_cell.shape[1:])
        at_risk = self.running(lasting[0] + lasting[1], backwards=True) + brief[0] + brief[1]
        return at_risk, lasting[1] + brief[1]

    def by_cell(self, increments: np.ndarray, spared: np.ndarray) -> np.ndarray:
        """Sum increments over the moments of a cell's rows. One with the event is spared part of its last."""
        totals = self.running(increments)
        return np.concatenate([totals, totals - spared, increments, increments - spared])

    def _times_until(self, time: np.ndarray | float) -> np.ndarray:
        return np.searchsorted(self._times, np.asarray(time) * (1 + ROUNDING), side="right")

    def _moments_before(self, keys: np.ndarray) -> np.ndarray:
        if keys.max() < keys.size:
            # With few strata and whole months, a table is quicker than a search for each row.
            return np.searchsorted(self._keys, np.arange(keys.max() + 1))[keys]
        return np.searchsorted(self._keys, keys)


class Hazards:
    """The risk sets at a given linear predictor.

    A `factor` has a value for each moment. Ones give the derivatives of the likelihood; others give those
    for covariates that are multiplied by a function of time.
    """

    def __init__(self, sets: RiskSets, predictor: np.ndarray) -> None:
        self.sets, self.predictor, self.shift = sets, predictor, predictor.max()
        self.risk = sets.weight * np.exp(predictor - self.shift)
        at_risk, closing = sets.by_moment(sets.cells @ self.risk)
        moment, fraction = sets.moment_of_event, sets.fraction
        total = at_risk[moment] - fraction * closing[moment]
        self.observed = sets.weight * sets.event
        self.loglik = float(self.observed @ predictor - sets.mean_weight @ (np.log(total) + self.shift))
        # For each moment, sums over its events of fraction**k / total and of fraction**k / total**2.
        hazard, count = sets.mean_weight / total, len(sets.times)
        self.linear = [np.bincount(moment, hazard * fraction**k, count) for k in range(2)]
        self.square = [np.bincount(moment, hazard / total * fraction**k, count) for k in range(3)]

    @property
    def baseline(self) -> np.ndarray:
        """The step of the cumulative hazard at each moment, for a row whose predictor is `shift`."""
        return self.linear[0]

    @cached_property
    def adder(self) -> csc_array:
        """The matrix that sums rows into cells, each times its risk."""
        cells = self.sets.cells
        risk = self.risk if cells.nnz == len(self.risk) else self.risk.repeat(np.diff(cells.indptr))
        return csc_array((cells.data * risk, cells.indices, cells.indptr), shape=cells.shape)

    @cached_property
    def expected(self) -> np.ndarray:
        """Each row's expected events, times its weight."""
        return self._over_moments(*self.linear)

    def score(self, x: np.ndarray, factor: np.ndarray | None = None) -> np.ndarray:
        return self._surplus(factor)[0] @ x

    def information(self, x: np.ndarray, factor: np.ndarray | None = None) -> np.ndarray:
        expected, products = self._surplus(factor)[1], np.zeros((x.shape[1], x.shape[1]))
        for start in range(0, len(x), ROWS_AT_A_TIME):
            rows = slice(start, start + ROWS_AT_A_TIME)
            products += (x[rows].T * expected[rows]) @ x[rows]
        sums = self.sets.by_moment(self.adder @ x)
        means, spared = self._means(*sums, factor)
        return products - sums[0].T @ means + sums[1].T @ spared

    def score_by_row(self, x: np.ndarray, factor: np.ndarray | None = None) -> np.ndarray:
        """Return the weighted score residuals. Efron's fractions enter them too, as in R's coxph."""
        sets, surplus = self.sets, self._surplus(factor)[0]
        at_risk, closing = sets.by_moment(self.adder @ x)
        scores = self.adder.T @ sets.by_cell(*self._means(at_risk, closing, factor))
        whole, part = (each * (1 if factor is None else factor) * sets.per_event for each in self.linear)
        mean_x = whole[:, None] * at_risk - part[:, None] * closing
        for start in range(0, len(scores), ROWS_AT_A_TIME):
            rows = slice(start, start + ROWS_AT_A_TIME)
            scores[rows] += surplus[rows, None] * x[rows]
            scores[rows] -= self.observed[rows, None] * mean_x[sets.last_moment[rows]]
        return scores

    def centring(self, by_cell: np.ndarray) -> np.ndarray:
        """Return the M times `adder @ x` for which the information is x' (expected x - adder' M adder x)."""
        return self.sets.by_cell(*self._means(*self.sets.by_moment(by_cell), None))

    def baseline_derivatives(self, factors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Differentiate `baseline @ factors` by each row's log weight, and by its predictor."""
        sets = self.sets
        by_predictor = -(self.adder.T @ sets.by_cell(*(each[:, None] * factors for each in self.square[:2])))
        by_event = (self.baseline * sets.per_event)[:, None] * factors
        return by_predictor + self.observed[:, None] * by_event[sets.last_moment], by_predictor

    def _surplus(self, factor: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
        """Return each row's events less those expected, and the latter."""
        if factor is None:
            return self.observed - self.expected, self.expected
        expected = self._over_moments(*(factor * sums for sums in self.linear))
        return self.observed * factor[self.sets.last_moment] - expected, expected

    def _over_moments(self, increments: np.ndarray, spared: np.ndarray) -> np.ndarray:
        return self.adder.T @ self.sets.by_cell(increments, spared)

    def _means(
        self, at_risk: np.ndarray, closing: np.ndarray, factor: np.ndarray | None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return each moment's hazard times its mean covariates, and the part that its events are spared."""
        first, second, third = ((each if factor is None else factor * each)[:, None] for each in self.square)
        return first * at_risk - second * closing, second * at_risk - third * closing


def _cells(
    opening: np.ndarray, first: np.ndarray, last: np.ndarray, event: np.ndarray, moments: int
) -> csc_array:
    """Return the matrix that sums rows into cells: by lasting or brief, by event, and by last moment.

    A lasting row counts at every moment of its stratum up to its last, so one that enters late is taken out
    again at the moment before its first. A brief row is at risk at one moment alone. It needs no such
    subtraction, which would lose all precision where a monthly clock makes some risks vast.
    """
    late = np.flatnonzero((first > opening) & (first < last))
    starts = np.r_[0, 1 + np.bincount(late, minlength=len(last))].cumsum()
    cell, sign = np.empty(starts[-1], np.int64), np.empty(starts[-1])
    cell[starts[:-1]], sign[starts[:-1]] = (
        (2 * (first == last) + event) * moments + last.clip(0),
        first <= last,
    )
    cell[starts[late] + 1], sign[starts[late] + 1] = first[late] - 1, -1
    return csc_array((sign, cell, starts), shape=(4 * moments, len(last)))
