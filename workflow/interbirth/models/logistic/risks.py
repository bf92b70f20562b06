"""The mean chance of the outcome in a population, over any random effects."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy.special import expit

from interbirth.inference.estimate import Estimate
from interbirth.models.mixed.problem import Problem
from interbirth.models.protocol import Population

# An even grid suits a smoothed step better than Hermite's rule does.
_NODES = np.linspace(-7, 7, 57)
_LOG_ODDS = np.linspace(-30, 30, 6001)


class Risks:
    """A prediction that is the same whatever the month."""

    def __init__(self, problem: Problem, parameters: Estimate, population: Population) -> None:
        coefficients, roots = np.split(parameters.values, [problem.baseline.size])
        chance, gradient = _averaged_chance(float(roots @ roots)), np.zeros(len(parameters.values))
        self._each = np.empty(len(population.places))
        for some, rows in population.batches():
            matrix, share = problem.design.encode(rows) - problem.baseline.centre, population.weight[some]
            self._each[some], by_eta, by_variance = chance(matrix @ coefficients)
            gradient += np.append((share * by_eta) @ matrix, 2 * roots * (share @ by_variance))
        self._mean = parameters.mapped(population.weight @ self._each, gradient)

    def mean(self, months: np.ndarray) -> np.ndarray:
        return np.full(len(months), self._mean.values)

    def linearised(self, month: float) -> tuple[np.ndarray, Estimate]:
        return self._each, self._mean


@lru_cache(maxsize=2)
def _averaged_chance(variance: float) -> Callable[[np.ndarray], list[np.ndarray]]:
    """Return a function from log odds to the chance over a normal effect, and its derivatives by both."""

    def exactly(eta: np.ndarray) -> list[np.ndarray]:
        chance = expit(eta)
        slope = chance * (1 - chance)
        return [chance, slope, slope * (0.5 - chance)]

    if variance == 0:
        return exactly
    weights = np.exp(-0.5 * _NODES**2) / np.exp(-0.5 * _NODES**2).sum()
    tables = [values @ weights for values in exactly(_LOG_ODDS[:, None] + np.sqrt(variance) * _NODES)]
    return lambda eta: [np.interp(eta, _LOG_ODDS, table) for table in tables]
