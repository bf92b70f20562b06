"""A gamma frailty, by its marginal likelihood with the baseline profiled out.

That equals a penalised partial likelihood at its maximum over the groups' log frailties (Therneau, Grambsch
and Pankratz 2003). Its Hessian thus gives errors that allow for the baseline and for the variance.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.special import digamma, gammaln, polygamma

from interbirth.models.cox.risk_sets import Hazards, RiskSets
from interbirth.models.newton import Derivatives

# What one more step in the log frailties may gain, and the share of a system's residual that may be left.
_GAIN = 1e-10
_RESIDUAL = 1e-7
_MOST_STEPS = 200


class Groups:
    """The rows that share a frailty. A group's weight stands outside its integral."""

    def __init__(self, sets: RiskSets, of_row: np.ndarray, weight: np.ndarray) -> None:
        self.sets, self.of_row, self.weight = sets, of_row, weight
        self.members = csr_array((np.ones(len(of_row)), of_row, np.arange(len(of_row) + 1)))
        self.events = self.sums(sets.weight * sets.event) / weight
        # The gamma functions are slow, and few counts of events differ.
        self._counts, self._count_of_group = np.unique(self.events.round(9), return_inverse=True)

    def sums(self, values: np.ndarray) -> np.ndarray:
        return self.members.T @ values

    def rough_variance(self, without: Hazards) -> float:
        """Return one scoring step from a variance of 0. It is negative if the likelihood falls from there."""
        expected = self.sums(without.expected) / self.weight
        excess = (self.events - expected) ** 2 - self.events
        return float(self.weight @ excess / (self.weight @ expected**2))

    def penalty(self, log_frailty: np.ndarray, variance: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return what each group adds to the partial likelihood, and two derivatives by the log variance."""
        shape, total = 1 / variance, 1 / variance + self._counts
        constant = gammaln(total) - gammaln(shape) + shape * np.log(shape) - total * np.log(total)
        first = digamma(total) - digamma(shape) - np.log(total / shape)
        second = polygamma(1, total) - polygamma(1, shape) + 1 / shape - 1 / total
        spread, own = log_frailty - np.expm1(log_frailty), self._count_of_group
        slope = -shape * (spread + first[own])
        return (
            self.weight * (shape * spread + constant[own] + self.events),
            self.weight * slope,
            self.weight * (shape**2 * second[own] - slope),
        )


@dataclass(frozen=True)
class Frailties:
    """The model at given log frailties. The parameters are the coefficients of `x` and the log variance."""

    groups: Groups
    x: np.ndarray
    coefficients: np.ndarray
    variance: float
    log_frailty: np.ndarray

    def likeliest(self) -> "Frailties":
        """Return the model at the log frailties that maximise the penalised likelihood."""
        at = self
        for _ in range(_MOST_STEPS):
            step = at.solve(at._score[:, None])[:, 0]
            if not at._score @ step > _GAIN:
                break
            # Newton's step overshoots upwards, since a frailty enters through its exponential.
            moved = at.log_frailty + np.minimum(step, np.log1p(np.abs(step)))
            at = Frailties(self.groups, self.x, self.coefficients, self.variance, moved)
        return at

    @cached_property
    def hazards(self) -> Hazards:
        return Hazards(self.groups.sets, self.x @ self.coefficients + self.log_frailty[self.groups.of_row])

    @cached_property
    def response(self) -> np.ndarray:
        """How the likeliest log frailties move with each parameter."""
        return self.solve(self._cross)

    @cached_property
    def derivatives(self) -> Derivatives:
        """Those of the marginal likelihood, if these frailties are the likeliest."""
        penalty, slope, curvature = (each.sum() for each in self._penalty)
        hessian = self._cross.T @ self.response
        hessian[:-1, :-1] -= self.hazards.information(self.x)
        hessian[-1, -1] += curvature
        gradient = np.append(self.hazards.score(self.x), slope) + self._score @ self.response
        return self.hazards.loglik + penalty, gradient, (hessian + hessian.T) / 2

    def predictor_slopes(self) -> np.ndarray:
        """Return how each row's predictor moves with each parameter, when the frailties follow."""
        slopes = self.response[self.groups.of_row]
        slopes[:, :-1] += self.x
        return slopes

    def score_by_row(self) -> np.ndarray:
        """Return scores that add up, within each group, to the group's in the marginal likelihood."""
        of_groups = self._prior_score[:, None] * self.response
        of_groups[:, -1] += self._penalty[1]
        return self.hazards.score_by_row(self.predictor_slopes()) + self._shared_out(of_groups)

    def influence_through_frailties(self, by_predictor: np.ndarray) -> np.ndarray:
        """Return how far each row moves functions of the predictors, with the parameters held."""
        pull = self.solve(self.groups.sums(by_predictor))
        own = self._shared_out(self._prior_score[:, None] * pull)
        return self.hazards.score_by_row(pull[self.groups.of_row]) + own

    def solve(self, right: np.ndarray) -> np.ndarray:
        """Divide each column by the log frailties' information, which is too large to be written out.

        These are conjugate gradients. SciPy's take one column at a time, at several times the cost.
        """
        diagonal, adder = self._diagonal[:, None], self._adder
        solution, residual, direction = np.zeros_like(right), right.copy(), right / diagonal
        size = _products(residual, direction)
        enough = _RESIDUAL**2 * size
        for _ in range(_MOST_STEPS):
            if not (going := size > enough).any():
                break
            image = diagonal * direction - adder.T @ self.hazards.centring(adder @ direction)
            length = np.divide(size, _products(direction, image), out=np.zeros_like(size), where=going)
            solution += length * direction
            residual -= length * image
            scaled = residual / diagonal
            size, before = _products(residual, scaled), size
            direction = scaled + np.divide(size, before, out=np.zeros_like(size), where=going) * direction
        return solution

    @cached_property
    def _penalty(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return self.groups.penalty(self.log_frailty, self.variance)

    @cached_property
    def _prior_score(self) -> np.ndarray:
        return -self.groups.weight * np.expm1(self.log_frailty) / self.variance

    @cached_property
    def _score(self) -> np.ndarray:
        return self.groups.sums(self.hazards.observed - self.hazards.expected) + self._prior_score

    @cached_property
    def _diagonal(self) -> np.ndarray:
        prior = self.groups.weight * np.exp(self.log_frailty) / self.variance
        return self.groups.sums(self.hazards.expected) + prior

    @cached_property
    def _adder(self) -> csr_array:
        return self.hazards.adder @ self.groups.members

    @cached_property
    def _cross(self) -> np.ndarray:
        """The second derivatives by each log frailty and each parameter."""
        hazards = self.hazards
        centre = self._adder.T @ hazards.centring(hazards.adder @ self.x)
        own = self.groups.sums(hazards.expected[:, None] * self.x)
        return np.column_stack([centre - own, -self._prior_score])

    def _shared_out(self, of_groups: np.ndarray) -> np.ndarray:
        return (of_groups / np.bincount(self.groups.of_row)[:, None])[self.groups.of_row]


def _products(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->j", first, second)
