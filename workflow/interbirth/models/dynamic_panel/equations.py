"""What the likelihood and the simulation share: the equations, their parameters and the time window."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, ndtr

EQUATIONS = ("first_mortality", "mortality", "interval", "progression")
MORTALITY_EQUATIONS = EQUATIONS[:2]
FERTILITY_EQUATIONS = EQUATIONS[2:]
# The mother's effects. The first-born's equation borrows the one for mortality.
EFFECTS = EQUATIONS[1:]

INFANCY_MONTHS = 12
LAST_FERTILE_AGE = 45


@dataclass(frozen=True)
class Parameters:
    """One value of every parameter."""

    # By equation, in the order of its design's columns.
    coefficients: dict[str, np.ndarray]
    # By equation: the mother's effect, as weights on three independent standard normal factors.
    effects: dict[str, np.ndarray]
    interval_sd: float


@dataclass(frozen=True)
class Link:
    """The distribution of the error in a binary equation."""

    probability: Callable[[np.ndarray], np.ndarray]
    # From the index and its probability, the first two derivatives of the log probability.
    log_derivatives: Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]
    error_sd: float


def normal_density(index: np.ndarray) -> np.ndarray:
    return np.exp(-0.5 * index * index) / np.sqrt(2 * np.pi)


def _probit_derivatives(index: np.ndarray, probability: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    slope = normal_density(index) / probability
    return slope, -slope * (index + slope)


def _logit_derivatives(index: np.ndarray, probability: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    slope = 1 - probability
    return slope, -slope * probability


PROBIT = Link(ndtr, _probit_derivatives, 1.0)
LINKS = {"probit": PROBIT, "logit": Link(expit, _logit_derivatives, np.pi / np.sqrt(3))}


def age_in_months(age: np.ndarray) -> np.ndarray:
    # Rounding undoes the division by 12, so that a birth on the 45th birthday leaves exactly no time.
    return np.round(np.asarray(age, float) * 12, 3)


def months_at_risk(age: np.ndarray, months_to_interview: np.ndarray) -> np.ndarray:
    """Return the time from a birth to the interview or the 45th birthday, whichever comes first."""
    return np.minimum(months_to_interview, LAST_FERTILE_AGE * 12 - age_in_months(age))
