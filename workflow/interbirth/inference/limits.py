"""95% limits and two-sided p-values, from estimates and their standard errors."""

import math
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

Z_95 = 1.959963984540054
# The scale on which an estimate is nearly normal: a ratio's log, or a chance's log odds.
Scale = Literal["own", "log", "logit"]


def limits(estimate: ArrayLike, std_error: ArrayLike, scale: Scale = "own") -> tuple[np.ndarray, np.ndarray]:
    """Return limits that are symmetric on `scale`. The estimate and its error are on their own."""
    estimate, margin = np.asarray(estimate, float), Z_95 * np.asarray(std_error, float)
    if scale == "own":
        return estimate - margin, estimate + margin
    with np.errstate(all="ignore"):
        if scale == "log":
            factor = np.exp(margin / estimate)
            return estimate / factor, estimate * factor
        chance = estimate.clip(1e-15, 1 - 1e-15)
        against, factor = (1 - chance) / chance, np.exp(margin / (chance * (1 - chance)))
        return 1 / (1 + against * factor), 1 / (1 + against / factor)


def variance_limits(estimate: float, std_error: float) -> tuple[float, float]:
    """Limits on the log scale are the usual ones, but run off to infinity as the estimate nears zero."""
    if Z_95 * std_error > estimate:
        return 0.0, estimate + Z_95 * std_error
    low, high = limits(estimate, std_error, "log")
    return float(low), float(high)


def wilson_limits(proportion: float, count: float) -> tuple[float, float]:
    """Return 95% limits that hold near 0 and 1 too."""
    if count == 0:
        return np.nan, np.nan
    pull = Z_95**2 / count
    centre = (proportion + pull / 2) / (1 + pull)
    margin = np.sqrt(pull * proportion * (1 - proportion) + pull**2 / 4) / (1 + pull)
    # Rounding must not put a limit on the wrong side of a proportion of 0 or 1.
    return float(np.clip(centre - margin, 0, proportion)), float(np.clip(centre + margin, proportion, 1))


def p_values(estimate: ArrayLike, std_error: ArrayLike, scale: Literal["own", "log"] = "own") -> np.ndarray:
    """Test against 0 or, on the log scale, against 1."""
    estimate, std_error = np.asarray(estimate, float), np.asarray(std_error, float)
    with np.errstate(all="ignore"):
        z = estimate * (np.log(estimate) if scale == "log" else 1) / std_error
    # scipy.special takes longer to import than a small job does to run.
    return np.reshape([math.erfc(abs(each) / math.sqrt(2)) for each in z.flat], z.shape)
