"""Kendall's τ between two intervals that share effects on the hazard.

If the log frailties of two pairs differ by d, each interval of the first pair is the shorter with
probability expit(d). So the pairs agree, on average, by tanh(d / 2)².
"""

import numpy as np
from scipy.special import betaincinv, logit, ndtr

from interbirth.models.mixed.effects import Effect

NODES = np.linspace(-6, 6, 161)
WEIGHTS = np.exp(-0.5 * NODES**2) / np.exp(-0.5 * NODES**2).sum()


def own_tau(effect: Effect, variances: np.ndarray) -> np.ndarray:
    """Return τ with any other level's effect held fixed."""
    if effect.distribution == "gamma":
        return variances / (variances + 2)
    return np.array([np.tanh(_differences(effect, variance) / 2) ** 2 @ WEIGHTS for variance in variances])


def nested_taus(effects: tuple[Effect, ...], variances: np.ndarray, correlation: float) -> np.ndarray:
    """Return τ of one mother's intervals, and of two mothers' in one community, each with its limits.

    `variances` has each level's estimate and limits, and `correlation` is that of the two estimates.
    """
    differences = [
        [_differences(effect, each) for each in row] for effect, row in zip(effects, variances, strict=True)
    ]

    def taus(mother: int, community: int) -> np.ndarray:
        agreement = np.tanh(np.add.outer(differences[1][community], differences[0][mother]) / 2)
        return np.array([WEIGHTS @ agreement**2 @ WEIGHTS, WEIGHTS @ (agreement @ WEIGHTS) ** 2])

    # Each level's limits are carried over in turn and combined, which also works at a variance of 0.
    estimate = taus(0, 0)
    moves = np.array([[taus(1, 0), taus(2, 0)], [taus(0, 1), taus(0, 2)]]) - estimate
    # More variation among mothers makes two neighbours less alike.
    cross = 2 * correlation * np.array([1, -1])
    down, up = (
        np.sqrt(np.maximum(first**2 + second**2 + cross * first * second, 0))
        for first, second in (moves.min(axis=1), moves.max(axis=1))
    )
    return np.column_stack([estimate, estimate - down, estimate + up]).clip(0, 1)


def _differences(effect: Effect, variance: float) -> np.ndarray:
    if effect.distribution == "normal" or variance < 1e-6:
        return np.sqrt(2 * variance) * NODES
    # One gamma frailty's share of two has a beta distribution.
    lower = logit(betaincinv(1 / variance, 1 / variance, ndtr(-np.abs(NODES))))
    return -np.sign(NODES) * np.maximum(lower, -700)
