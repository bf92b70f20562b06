"""The median of intervals that are recorded in whole months."""

import numpy as np

# Longer intervals share the last cell, which leaves the median as it is.
MONTH_CELLS = 600


def month_cells(months: np.ndarray) -> np.ndarray:
    return np.minimum(np.rint(months), MONTH_CELLS - 1).astype(int)


def interpolated_median(counts: np.ndarray) -> float:
    """Return the median from counts by month, with each month's intervals spread evenly over it.

    The plain median moves in steps of a month, which is more than many scenarios change it.
    """
    if not counts.any():
        return np.nan
    cumulative = np.cumsum(counts)
    month = np.searchsorted(cumulative, cumulative[-1] / 2)
    return float(month + 0.5 - (cumulative[month] - cumulative[-1] / 2) / counts[month])


def median_interval(months: np.ndarray, weight: np.ndarray | None = None) -> float:
    return interpolated_median(np.bincount(month_cells(np.asarray(months, float)), weight))
