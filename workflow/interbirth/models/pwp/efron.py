"""Cox's partial likelihood for one stratum, with Efron's ties. Its cost is linear in the rows."""

from functools import cached_property

import numpy as np
from scipy.sparse import csc_array

from interbirth.models.kaplan_meier import ROUNDING, distinct_times

# Products of this many rows stay in the processor's cache.
ROWS_AT_A_TIME = 4096


class Stratum:
    """Intervals or pieces that share a baseline hazard. A row is at risk in (entry, duration]."""

    def __init__(
        self,
        x: np.ndarray,
        duration: np.ndarray,
        closed: np.ndarray,
        weight: np.ndarray,
        entry: np.ndarray | None = None,
    ) -> None:
        self.x, self.closed, self.weight = x, closed, weight
        self.times, self.time_of_row = distinct_times(duration)
        self._cells = _cells(self.times, self.time_of_row, closed, entry)
        self._cells_by_row = self._cells.T
        self.births = np.bincount(self.time_of_row[closed], minlength=len(self.times))
        self.birth_weight, self.birth_x = (_closing(sums) for sums in self.cell_sums(weight))
        # The k-th of d tied births has a risk set without the fraction k/d of each of the d.
        self.time_of_birth = np.repeat(np.arange(len(self.times)), self.births)
        tied = self.births[self.time_of_birth]
        rank = np.arange(len(tied)) - (self.births.cumsum() - self.births)[self.time_of_birth]
        self.fraction = rank / tied
        self.mean_weight = self.birth_weight[self.time_of_birth] / tied

    def cell_sums(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return each cell's sum of the values, and of the values times the covariates."""
        cells, shape = self._cells, (2, len(self.times), 2)
        signed = values if cells.nnz == len(values) else cells.data * values.repeat(np.diff(cells.indptr))
        adder = csc_array((signed, cells.indices, cells.indptr), shape=cells.shape)
        return (cells @ values).reshape(shape), (adder @ self.x).reshape(*shape, self.x.shape[1])

    def while_at_risk(self, increments: np.ndarray, spared: np.ndarray) -> np.ndarray:
        """Sum the increments over each row's times. A row that closes is spared part of its last."""
        by_cell = np.stack([increments.cumsum(axis=0), increments]).repeat(2, axis=1)
        by_cell[:, 1::2] -= spared
        return self._cells_by_row @ by_cell.reshape(self._cells.shape[0], *increments.shape[1:])


class RiskSets:
    """A stratum at given coefficients.

    The methods take a factor for each distinct time. Ones give the derivatives of the likelihood;
    other factors give those for covariates that are multiplied by a function of time.
    """

    def __init__(self, stratum: Stratum, coefficients: np.ndarray) -> None:
        self.stratum = stratum
        predictor = stratum.x @ coefficients
        shift = predictor.max()
        self.risk = stratum.weight * np.exp(predictor - shift)
        risk, risk_x = stratum.cell_sums(self.risk)
        self.at_risk_x, self.closing_x = _at_risk(risk_x), _closing(risk_x)

        time, fraction = stratum.time_of_birth, stratum.fraction
        total = _at_risk(risk)[time] - fraction * _closing(risk)[time]
        self.loglik = float(
            stratum.birth_x.sum(axis=0) @ coefficients - stratum.mean_weight @ (np.log(total) + shift)
        )
        # For each time, sums over its births of fraction**k / total and of fraction**k / total**2.
        hazard = stratum.mean_weight / total
        count = len(stratum.times)
        self.linear = [np.bincount(time, hazard * fraction**k, count) for k in range(2)]
        self.square = [np.bincount(time, hazard / total * fraction**k, count) for k in range(3)]

    @cached_property
    def expected_x(self) -> np.ndarray:
        """The covariates that the model expects of each time's births, summed."""
        return self._blend(*self.linear)

    def score_by_time(self) -> np.ndarray:
        """Return the Schoenfeld residuals, summed over each time's births."""
        return self.stratum.birth_x - self.expected_x

    def information(self, factor: np.ndarray | float = 1.0) -> np.ndarray:
        x, expected = self.stratum.x, self._expected_births(factor)
        products = np.zeros((x.shape[1], x.shape[1]))
        for start in range(0, len(x), ROWS_AT_A_TIME):
            rows = slice(start, start + ROWS_AT_A_TIME)
            products += (x[rows].T * expected[rows]) @ x[rows]
        first, second, third = (factor * sums for sums in self.square)
        products -= self.at_risk_x.T @ self._blend(first, second)
        return products + self.closing_x.T @ self._blend(second, third)

    def score_by_row(self, factor: np.ndarray | float = 1.0) -> np.ndarray:
        """Return the weighted score residuals. Efron's fractions enter them too, as in R's coxph."""
        stratum = self.stratum
        first, second, third = (factor * sums for sums in self.square)
        scores = stratum.while_at_risk(self._blend(first, second), self._blend(second, third))
        scores *= self.risk[:, None]
        per_birth = factor / np.where(stratum.births > 0, stratum.birth_weight, np.inf)
        mean_x = self.expected_x * per_birth[:, None]
        observed = stratum.weight * stratum.closed
        at_closing = np.broadcast_to(factor, stratum.times.shape)[stratum.time_of_row]
        surplus = observed * at_closing - self._expected_births(factor)
        for start in range(0, len(scores), ROWS_AT_A_TIME):
            rows = slice(start, start + ROWS_AT_A_TIME)
            scores[rows] += surplus[rows, None] * stratum.x[rows]
            scores[rows] -= observed[rows, None] * mean_x[stratum.time_of_row[rows]]
        return scores

    def _expected_births(self, factor: np.ndarray | float) -> np.ndarray:
        return self.risk * self.stratum.while_at_risk(*(factor * sums for sums in self.linear))

    def _blend(self, at_risk: np.ndarray, closing: np.ndarray) -> np.ndarray:
        return at_risk[:, None] * self.at_risk_x - closing[:, None] * self.closing_x


def _cells(times: np.ndarray, last: np.ndarray, closed: np.ndarray, entry: np.ndarray | None) -> csc_array:
    """Return the matrix that sums rows into cells: by lasting or brief, by time, and by open or closed.

    A lasting row counts at every time up to its last, so one that enters late is taken out again at the
    time before its first. A brief row is at risk at one time alone. It needs no such subtraction, which
    would lose all precision where a monthly clock makes some risks vast.
    """
    first = 0 if entry is None else np.searchsorted(times, entry * (1 + ROUNDING), side="right")
    brief = first >= last
    late = np.flatnonzero((first > 0) & ~brief)
    starts = np.r_[0, 1 + np.bincount(late, minlength=len(last))].cumsum()
    cell, sign = np.empty(starts[-1], np.int64), np.ones(starts[-1])
    cell[starts[:-1]] = 2 * (brief * len(times) + last) + closed
    cell[starts[late] + 1], sign[starts[late] + 1] = 2 * (np.take(first, late) - 1), -1
    return csc_array((sign, cell, starts), shape=(4 * len(times), len(last)))


def _at_risk(by_cell: np.ndarray) -> np.ndarray:
    lasting, brief = by_cell[:, :, 0] + by_cell[:, :, 1]
    return lasting[::-1].cumsum(axis=0)[::-1] + brief


def _closing(by_cell: np.ndarray) -> np.ndarray:
    return by_cell[0, :, 1] + by_cell[1, :, 1]
