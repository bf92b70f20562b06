"""Design-based tests that an outcome does not depend on one variable, as in R's survey package."""

from collections.abc import Iterable

import numpy as np
from scipy.special import fdtrc

from interbirth.inference.design import SamplingDesign
from interbirth.inference.estimate import Estimate
from interbirth.inference.hypotheses import Test, wald_test


def log_rank_test(
    columns: Iterable[np.ndarray],
    steps: tuple[np.ndarray, np.ndarray],
    event: np.ndarray,
    design: SamplingDesign,
    positions: np.ndarray,
) -> Test:
    """Return the score test of a Cox model with Efron's ties, as `svylogrank(method = "score")` does.

    A row is at risk after the first of its `steps` of time, and up to the second.
    """
    (entry, exit), weight = steps, design.weight[positions]
    size = exit.max() + 1
    # Efron's rule takes tied events out of the risk set a share at a time.
    when = np.sort(exit[event])
    ties = np.bincount(when, minlength=size)
    gone = (np.arange(len(when)) - (ties.cumsum() - ties)[when]) / ties[when]

    def among_those_at_risk(values: np.ndarray) -> np.ndarray:
        leaving = np.bincount(exit, values, size) - np.bincount(entry, values, size)
        return leaving[::-1].cumsum()[::-1][when] - gone * np.bincount(exit, values * event, size)[when]

    at_risk = among_those_at_risk(weight)
    hazard = np.bincount(exit, weight * event, size)[when] / ties[when] / at_risk

    def accrued(increments: np.ndarray) -> np.ndarray:
        total = np.bincount(when, increments, size).cumsum()
        return total[exit] - total[entry] - event * np.bincount(when, gone * increments, size)[exit]

    expected, scores = accrued(hazard), []
    for column in columns:
        mean = among_those_at_risk(weight * column) / at_risk
        at_event = (np.bincount(when, mean, size) / np.maximum(ties, 1))[exit]
        residual = weight * (event * (column - at_event) - column * expected + accrued(mean * hazard))
        # A column that is the same for all who are at risk together leaves only rounding.
        residual *= np.abs(residual).sum() > 1e-8 * (weight @ np.abs(column))
        scores.append(design.estimate([residual.sum()], residual[:, None], positions))
    score = Estimate.stack(scores)
    return wald_test(score.values, score.covariance, score.freedom)


def rao_scott_test(
    group: np.ndarray, outcome: np.ndarray, design: SamplingDesign, positions: np.ndarray
) -> Test:
    """Return Pearson's chi-square over its mean design effect. `group` numbers levels that all occur.

    The p-value is that of the second-order correction, as from `svychisq`.
    """
    weight, count = design.weight[positions] / design.weight[positions].sum(), group.max() + 1
    cell = group * 2 + outcome
    shares = np.bincount(cell, weight, 2 * count)
    covariance = Estimate.stack(
        [_mean(cell == place, weight, design, positions) for place in range(2 * count)]
    ).covariance
    table = shares.reshape(count, 2)
    expected = np.outer(table.sum(axis=1), table.sum(axis=0)).ravel()
    pearson = ((shares - expected) ** 2 / expected).sum()
    # The contrasts of the log-linear model's interaction.
    contrasts = np.kron(np.eye(count)[1:] - np.eye(count)[0], [1, -1])
    scaled = contrasts * np.divide(1, shares, out=np.zeros(len(shares)), where=shares > 0)
    effects = np.linalg.pinv(scaled @ contrasts.T) @ scaled @ covariance @ scaled.T
    ratio, df = pearson / np.trace(effects), np.trace(effects) ** 2 / np.trace(effects @ effects)
    return Test(ratio * (count - 1), count - 1, float(fdtrc(df, df * design.freedom(positions), ratio)))


def equal_means_test(
    values: np.ndarray, outcome: np.ndarray, design: SamplingDesign, positions: np.ndarray
) -> Test:
    """Compare the rows with and without the outcome. The statistic is the square of `svyttest`'s."""
    weight = design.weight[positions]
    first, second = (
        _mean(values, weight * side / (weight @ side), design, positions) for side in (outcome, ~outcome)
    )
    difference = first - second
    return wald_test(difference.values, difference.covariance, difference.freedom)


def _mean(values: np.ndarray, weight: np.ndarray, design: SamplingDesign, positions: np.ndarray) -> Estimate:
    mean = weight @ values
    return design.estimate([mean], (weight * (values - mean))[:, None], positions)
