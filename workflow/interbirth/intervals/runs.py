"""Arithmetic over runs of neighbouring rows, such as a mother's births in a sorted table."""

import numpy as np


class Runs:
    """The runs of rows in which all the keys stay the same."""

    def __init__(self, *keys: np.ndarray) -> None:
        self.is_first = np.ones(len(keys[0]), bool)
        self.is_first[1:] = np.any([key[1:] != key[:-1] for key in keys], axis=0)
        self.is_last = np.roll(self.is_first, -1)
        self.starts = np.flatnonzero(self.is_first)
        self.of_row = np.cumsum(self.is_first) - 1
        self.sizes = np.diff(self.starts, append=len(self.of_row))

    def __len__(self) -> int:
        return len(self.starts)

    def reduce(self, operation: np.ufunc, values: np.ndarray) -> np.ndarray:
        """Return one value for each run. `np.fmin` and `np.fmax` pass over missing values."""
        return operation.reduceat(values, self.starts)

    def spread(self, operation: np.ufunc, values: np.ndarray) -> np.ndarray:
        """Return on each row the reduced value of its run."""
        return self.reduce(operation, values)[self.of_row]

    def varies(self, values: np.ndarray) -> np.ndarray:
        """Say of each run whether it has two different known values."""
        # Nearly always none has, and comparing neighbours shows that far sooner.
        unknown = np.isnan(values)
        if ((values[1:] == values[:-1]) | (unknown[1:] & unknown[:-1]) | self.is_first[1:]).all():
            return np.zeros(len(self), bool)
        return self.reduce(np.fmin, values) < self.reduce(np.fmax, values)

    def running_total(self, values: np.ndarray) -> np.ndarray:
        """Return the sum so far within each run: missing from the first missing value on."""
        unknown = np.isnan(values)
        total = self._cumulative(np.where(unknown, 0, values))
        return np.where(self._cumulative(unknown) > 0, np.nan, total) if unknown.any() else total

    def previous(self, values: np.ndarray) -> np.ndarray:
        return np.where(self.is_first, np.nan, np.roll(values, 1))

    def following(self, values: np.ndarray) -> np.ndarray:
        return np.where(self.is_last, np.nan, np.roll(values, -1))

    def _cumulative(self, values: np.ndarray) -> np.ndarray:
        total = np.cumsum(values)
        return total - (total - values)[self.starts][self.of_row]
