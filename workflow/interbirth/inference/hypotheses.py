"""Tests that several estimates or scores are all zero, and that a variance is."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, fdtrc

# Of a correlation matrix's least eigenvalue.
SINGULAR = 1e-12


class Test(NamedTuple):
    statistic: float
    df: int
    p_value: float


def wald_test(values: np.ndarray, covariance: np.ndarray, freedom: float = np.inf) -> Test:
    """Return Wald's chi-square, which is NaN if the covariance is singular or not known.

    `freedom` is that of a design-based covariance.
    """
    df, scale = len(values), np.sqrt(np.abs(np.diag(covariance)))
    if not (df and (scale > 0).all() and np.isfinite(covariance).all()):
        return Test(np.nan, df, np.nan)
    spread, directions = np.linalg.eigh(covariance / np.outer(scale, scale))
    statistic = float((values / scale @ directions) ** 2 @ (1 / spread)) if spread[0] > SINGULAR else np.nan
    return Test(statistic, df, chi_square_p_value(statistic, df, freedom))


def equality_test(
    values: np.ndarray, covariance: np.ndarray, sets: Iterable[Sequence[int]], freedom: float
) -> Test:
    """Test that the estimates within each set of places are equal."""
    first, other = np.transpose([(first, other) for first, *others in sets for other in others])
    across = covariance[other] - covariance[first]
    return wald_test(values[other] - values[first], across[:, other] - across[:, first], freedom)


def chi_square_p_value(statistic: float, df: int, freedom: float = np.inf) -> float:
    """A variance from few clusters is noisy, and the chi-square would reject too often: the adjusted F."""
    if np.isinf(freedom):
        return float(chdtrc(df, statistic))
    left = freedom - df + 1
    return float(fdtrc(df, left, statistic * left / (df * freedom))) if left > 0 else np.nan


def boundary_p_value(statistic: float, removed: int = 1) -> float:
    """Test a variance against zero by a likelihood ratio. `removed` counts it and its covariances."""
    return sum(float(chdtrc(df, statistic)) for df in (removed - 1, removed) if df) / 2 if statistic else 1.0
