"""Random-effects meta-analysis, as metafor's rma(method = "REML", test = "knha"). statsmodels has no REML."""

from typing import NamedTuple

import numpy as np


class Combined(NamedTuple):
    surveys: int
    estimate: float
    std_error: float
    ci_low: float
    ci_high: float
    tau2: float
    i2: float
    prediction_low: float
    prediction_high: float


def combine(estimate: np.ndarray, std_error: np.ndarray) -> Combined:
    # Most studies have too few surveys to need it, and it is slow to import.
    from scipy.special import stdtrit

    variance, freedom = std_error**2, len(estimate) - 1
    tau2 = _between_variance(estimate, variance)
    weight = 1 / (variance + tau2)
    mean = weight @ estimate / weight.sum()
    error = np.sqrt(weight @ (estimate - mean) ** 2 / freedom / weight.sum())
    precision = 1 / variance
    typical = freedom / (precision.sum() - precision @ precision / precision.sum())
    margin, spread = stdtrit(freedom, 0.975) * np.array([error, np.sqrt(error**2 + tau2)])
    limits, i2 = (mean - margin, mean + margin), 100 * tau2 / (tau2 + typical)
    return Combined(len(estimate), mean, error, *limits, tau2, i2, mean - spread, mean + spread)


def _between_variance(estimate: np.ndarray, variance: np.ndarray) -> float:
    """Maximise the restricted likelihood on ever finer grids, since it can have two peaks."""
    least = 1e-6 * variance.min()
    grid = np.r_[0, np.geomspace(least, 10 * (np.ptp(estimate) ** 2 + variance.min()), 200)]
    for _ in range(6):
        weight = 1 / (variance + grid[:, None])
        residual = estimate - (weight @ estimate / weight.sum(axis=1))[:, None]
        loglik = (np.log(weight) - weight * residual**2).sum(axis=1) - np.log(weight.sum(axis=1))
        best = int(loglik.argmax())
        tau2 = grid[best]
        grid = np.linspace(grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)], 21)
    return float(tau2) if tau2 > least else 0.0
