"""The two-dimensional integral for mothers with the same number of births, with its derivatives.

A mother of n children has 2n + 1 indices: a death and a progression for each birth, then the open
interval. Each is its intercept plus slopes on w1 and w2. Derivatives are with respect to her intercepts,
followed by the seven slopes in the order of `Conditional.slopes`.
"""

from functools import cache

import numpy as np
from scipy.special import ndtr

from interbirth.models.dynamic_panel.equations import PROBIT, Link, normal_density
from interbirth.models.dynamic_panel.estimation.quadrature import Rule

# No probability underflows within this. An infinite intercept thus stands for a term that is certain.
_LARGEST_INDEX = 35.0
SLOPES = 7


def _clipped(index: np.ndarray) -> np.ndarray:
    return np.clip(index, -_LARGEST_INDEX, _LARGEST_INDEX, out=index)


class Integrand:
    """Arrays run over mother, birth, w2 and w1. `sign` is 1 for a child who died and -1 for the others."""

    def __init__(
        self, intercepts: np.ndarray, sign: np.ndarray, slopes: np.ndarray, link: Link, rule: Rule
    ) -> None:
        self.births, self.link = sign.shape[1], link
        self.basis = rule.basis
        shifts = np.einsum("ia,aqr->iqr", _slope_positions(self.births)[..., -SLOPES:] @ slopes, self.basis)
        intercepts = intercepts[:, :, None, None]
        deaths, goes_on = slice(0, self.births), slice(self.births, -1)

        self.sign = sign[:, :, None, None]
        self.death_index = _clipped(self.sign * (intercepts[:, deaths] + shifts[deaths]))
        self.death = link.probability(self.death_index)
        self.going_on_index = _clipped(intercepts[:, goes_on] + shifts[goes_on, :1])
        self.going_on = ndtr(self.going_on_index)
        self.open_index = _clipped(intercepts[:, -1] + shifts[-1])
        self.still_waiting = ndtr(-self.open_index)
        # She has stopped, or she goes on and the birth is yet to come. Written so, nothing cancels.
        self.no_birth = ndtr(-self.going_on_index[:, -1]) + self.going_on[:, -1] * self.still_waiting

        log_terms = np.log(self.death).sum(axis=1) + np.log(self.no_birth)
        log_terms += np.log(self.going_on[:, :-1]).sum(axis=1) + rule.log_weights
        peak = log_terms.max(axis=(1, 2), keepdims=True)
        terms = np.exp(log_terms - peak)
        total = terms.sum(axis=(1, 2), keepdims=True)
        self.posterior = terms / total
        self.log_integral = (peak + np.log(total)).ravel()

    def derivatives(self) -> tuple[np.ndarray, np.ndarray]:
        """Return each mother's gradient (mean score) and Hessian (mean curvature plus score variance)."""
        mothers, n = len(self.posterior), self.births
        scores = np.empty((mothers, 2 * n + 1 + SLOPES, *self.posterior.shape[1:]))
        # A last row holds the cross derivative between the last progression and the open interval.
        curvatures = np.empty((mothers, 2 * n + 2, *self.posterior.shape[1:]))
        slope, curvatures[:, :n] = self.link.log_derivatives(self.death_index, self.death)
        np.multiply(slope, self.sign, out=scores[:, :n])
        closed = slice(n, 2 * n - 1)
        scores[:, closed], curvatures[:, closed] = PROBIT.log_derivatives(
            self.going_on_index[:, :-1], self.going_on[:, :-1]
        )
        self._open_derivatives(scores[:, 2 * n - 1 : 2 * n + 1], curvatures[:, -3:])
        self._slope_scores(scores)

        posterior = self.posterior.reshape(mothers, 1, -1)
        scores = scores.reshape(*scores.shape[:2], -1)
        weighted = scores * posterior
        gradient = weighted.sum(axis=2)
        hessian = weighted @ scores.swapaxes(1, 2) - gradient[:, :, None] * gradient[:, None, :]

        basis = self.basis.reshape(3, -1)
        curvatures = curvatures.reshape(*curvatures.shape[:2], -1)
        curvatures *= posterior
        moments = (curvatures @ (basis[:, None] * basis).reshape(9, -1).T).reshape(mothers, -1, 3, 3)
        positions = _slope_positions(n)
        own = (moments[:, :-1] @ positions).reshape(mothers, -1, positions.shape[2])
        hessian += positions.reshape(-1, positions.shape[2]).T @ own
        cross = positions[-2].T @ moments[:, -1] @ positions[-1]
        return gradient, hessian + cross + cross.swapaxes(1, 2)

    def _open_derivatives(self, scores: np.ndarray, curvatures: np.ndarray) -> None:
        """Differentiate log(1 - Φ(f) Φ(u)) by f, the last progression's index, and the open interval's u."""
        f, u = self.going_on_index[:, -1], self.open_index
        f_density, u_hazard = normal_density(f), normal_density(u) / self.no_birth
        by_f = scores[:, 0] = f_density * (self.still_waiting - 1) / self.no_birth
        by_u = scores[:, 1] = -self.going_on[:, -1] * u_hazard
        curvatures[:, 0] = -by_f * (f + by_f)
        curvatures[:, 1] = -by_u * (u + by_u)
        curvatures[:, 2] = -f_density * u_hazard - by_f * by_u

    def _slope_scores(self, scores: np.ndarray) -> None:
        row = scores.shape[1] - SLOPES
        for indices, axes in index_groups(self.births):
            scores[:, row : row + axes] = (
                scores[:, indices].sum(axis=1, keepdims=True) * self.basis[1 : 1 + axes]
            )
            row += axes


def index_groups(births: int) -> list[tuple[slice, int]]:
    """Return the indices that share a mean and slopes, in the order of `Conditional`, and how many slopes."""
    edges = [0, 1, births, 2 * births, 2 * births + 1]
    return [(slice(edges[group], edges[group + 1]), axes) for group, axes in enumerate([2, 2, 1, 2])]


@cache
def _slope_positions(births: int) -> np.ndarray:
    """Return, for each index, the 0/1 rows that pick its intercept, slope on w1 and slope on w2."""
    count = 2 * births + 1
    positions = np.zeros((count, 3, count + SLOPES))
    positions[:, 0, :count] = np.eye(count)
    column = count
    for indices, axes in index_groups(births):
        positions[indices, 1 : 1 + axes, column : column + axes] = np.eye(axes)
        column += axes
    return positions
