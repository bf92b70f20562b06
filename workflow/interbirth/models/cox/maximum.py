"""Maximising a partial likelihood, and finding the directions in which it has no maximum."""

from dataclasses import dataclass

import numpy as np

from interbirth.models.cox.risk_sets import Hazards, RiskSets
from interbirth.models.identification import COLLINEAR, dependent_columns
from interbirth.models.newton import Derivatives, maximise

# A direction has no maximum if the climb leaves it less than this share of the information it had at zero.
FLAT = 1e-5
# The climb has ended when the score statistic of the other directions is below this.
SETTLED = 1e-6


@dataclass(frozen=True)
class Maximum:
    hazards: Hazards
    coefficients: np.ndarray
    information: np.ndarray
    # The information at zero, by which collinear columns are named.
    null_information: np.ndarray
    # Columns of directions: those with a maximum, each one standard error long, and those without.
    directions: np.ndarray
    undetermined: np.ndarray
    # The columns that others determine, with those others; and those that run off to infinity.
    dependent: dict[int, list[int]]
    unbounded: np.ndarray

    @property
    def inverse(self) -> np.ndarray:
        """That of the information in the directions that have a maximum; zero in the others."""
        return self.directions @ self.directions.T

    @property
    def collinear(self) -> list[int]:
        """Which of a collinear set is left out is arbitrary, and changes what the rest of them mean."""
        return [each for column, causes in self.dependent.items() for each in (column, *causes)]


def find_maximum(
    sets: RiskSets, x: np.ndarray, offset: np.ndarray | float = 0.0, start: np.ndarray | None = None
) -> Maximum | None:
    """The columns of `x` are standardised. None means that the climb did not end."""
    size, hazards = x.shape[1], Hazards(sets, np.zeros(len(x)) + offset)
    at_zero = hazards.loglik, hazards.score(x), -hazards.information(x)
    # A column that is constant within every risk set is left with nothing but rounding error.
    varies = -np.diag(at_zero[2]) > COLLINEAR * sets.event_weight.sum()
    null_information = -at_zero[2] * np.outer(varies, varies)
    dependent = dependent_columns(null_information)
    free = np.eye(size)[:, [column for column in range(size) if column not in dependent]]

    def derivatives(parameters: np.ndarray) -> Derivatives:
        nonlocal hazards
        loglik, gradient, hessian = at_zero
        if parameters.any():
            hazards = Hazards(sets, x @ (free @ parameters) + offset)
            loglik, gradient, hessian = hazards.loglik, hazards.score(x), -hazards.information(x)
        # Far along a direction without a maximum, the Hessian overflows before the likelihood does.
        return loglik if np.isfinite(hessian).all() else -np.inf, gradient @ free, free.T @ hessian @ free

    optimum = maximise(derivatives, (np.zeros(size) if start is None else start) @ free)
    coefficients, free_information = free @ optimum.parameters, free.T @ null_information @ free
    whitening = np.linalg.inv(np.linalg.cholesky(free_information))
    share, rotation = np.linalg.eigh(whitening @ -optimum.hessian @ whitening.T)
    axes, flat = free @ whitening.T @ rotation, share < FLAT
    directions = axes[:, ~flat] / np.sqrt(share[~flat])
    if ((free @ optimum.gradient @ directions) ** 2).sum() > SETTLED:
        return None
    # What is left of each dependent column when the others have accounted for it.
    aliased = (np.eye(size) - axes @ axes.T @ null_information)[:, list(dependent)]
    undetermined = np.hstack([axes[:, flat], aliased])
    return Maximum(
        hazards if optimum.converged else Hazards(sets, x @ coefficients + offset),
        coefficients,
        free @ -optimum.hessian @ free.T,
        null_information,
        directions,
        undetermined / np.linalg.norm(undetermined, axis=0),
        dependent,
        (axes[:, flat] ** 2).sum(axis=1) > FLAT * (axes**2).sum(axis=1),
    )


def without_effects(sets: RiskSets, size: int) -> Maximum:
    """Return what stands for a maximum where no coefficient can be estimated."""
    hazards, zero = Hazards(sets, np.zeros(len(sets.event))), np.zeros((size, size))
    return Maximum(hazards, np.zeros(size), zero, zero, zero[:, :0], np.eye(size), {}, np.zeros(size, bool))
