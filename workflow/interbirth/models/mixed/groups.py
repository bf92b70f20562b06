"""Runs of consecutive rows, and sums over them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.sparse import csr_array


@dataclass(frozen=True)
class Groups:
    """Runs of consecutive rows: mothers, communities, or the parts of intervals."""

    # Each group's first row, then the number of rows.
    bounds: np.ndarray

    @classmethod
    def of_sizes(cls, sizes: np.ndarray) -> "Groups":
        return cls(np.append(0, np.cumsum(sizes)))

    @classmethod
    def singles(cls, count: int) -> "Groups":
        return cls(np.arange(count + 1))

    def __len__(self) -> int:
        return len(self.bounds) - 1

    @property
    def first_rows(self) -> np.ndarray:
        return self.bounds[:-1]

    @cached_property
    def sizes(self) -> np.ndarray:
        return np.diff(self.bounds)

    @property
    def of_row(self) -> np.ndarray:
        return self.spread(np.arange(len(self)))

    def spread(self, values: np.ndarray) -> np.ndarray:
        """Give each row its group's value."""
        return np.repeat(values, self.sizes, axis=0)

    def within(self, outer: "Groups") -> "Groups":
        """Return the runs of these groups that make up each of the outer ones."""
        return Groups(np.searchsorted(self.bounds, outer.bounds))

    def joined(self, runs: "Groups") -> "Groups":
        """Make one group of each run of these groups."""
        return Groups(self.bounds[runs.bounds])

    def between(self, start: int, stop: int) -> "Groups":
        first, last = np.searchsorted(self.bounds, [start, stop])
        return Groups(self.bounds[first : last + 1] - start)

    def sum(self, values: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
        if values.size == len(values) and weights is None:
            return np.add.reduceat(values, self.first_rows)
        return (self._adder if weights is None else self._weighted_adder(weights)) @ values

    @cached_property
    def _adder(self) -> csr_array:
        return self._weighted_adder(np.ones(self.bounds[-1]))

    def _weighted_adder(self, weights: np.ndarray) -> csr_array:
        return csr_array((weights, np.arange(len(weights)), self.bounds), shape=(len(self), len(weights)))


def runs(*codes: np.ndarray) -> Groups:
    """Start a group wherever any of the codes changes."""
    changes = np.logical_or.reduce([code[1:] != code[:-1] for code in codes])
    return Groups(np.concatenate([[0], np.flatnonzero(changes) + 1, [len(codes[0])]]))


def coded(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each value's place among the distinct ones, and those. Small whole numbers need no hashing."""
    if values.max() < len(values):
        whole = values.astype(np.intp)
        if np.array_equal(whole, values):
            present = np.bincount(whole) > 0
            return (present.cumsum() - 1)[whole], np.flatnonzero(present).astype(values.dtype)
    return pd.factorize(values)
