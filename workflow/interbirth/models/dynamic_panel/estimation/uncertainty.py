"""The sampling distribution of the maximum, apart from any direction in which the likelihood is flat."""

from dataclasses import dataclass

import numpy as np

from interbirth.inference.estimate import Estimate
from interbirth.models.context import Context
from interbirth.models.dynamic_panel.estimation.coordinates import Coordinates
from interbirth.models.dynamic_panel.estimation.likelihood import Likelihood
from interbirth.models.dynamic_panel.estimation.search import Maximum

# In the search's coordinates, a well-determined direction has a curvature of 0.01 or more.
_FLAT = 1e-4
# The curvature of knowing nothing but that the progression effect's angle lies within a right angle.
_LEAST_CURVATURE = 12 / (np.pi / 2) ** 2


@dataclass(frozen=True)
class Uncertainty:
    coordinates: Coordinates
    # The maximum, with the model's own errors or the design's.
    estimate: Estimate
    information: np.ndarray
    flat_directions: np.ndarray
    # How far each mother moves the maximum, and her position in the table, if the data have a design.
    influence: tuple[np.ndarray, np.ndarray] | None

    def std_error(self, gradients: np.ndarray) -> np.ndarray:
        """Return the errors of functions of the coordinates: NaN for one that a flat direction moves."""
        along_flat = np.linalg.norm(gradients @ self.flat_directions, axis=-1)
        determined = along_flat <= 1e-3 * np.linalg.norm(gradients, axis=-1)
        return np.where(determined, (gradients @ self.estimate).std_error, np.nan)

    def deviations(self, at_least: int, seed: int) -> np.ndarray:
        """Return normal draws whose mean is exactly 0 and whose covariance is exactly the estimates'."""
        size = self.estimate.shares.shape[1]
        normal = np.random.default_rng(seed).standard_normal((max(at_least, size + 1), size))
        orthonormal = np.linalg.qr(normal - normal.mean(axis=0))[0]
        return np.sqrt(len(normal) - 1) * orthonormal @ self.estimate.shares.T


def uncertainty_at(
    maximum: Maximum, likelihood: Likelihood, coordinates: Coordinates, context: Context
) -> Uncertainty:
    point, hessian = maximum.optimum.parameters, maximum.optimum.hessian
    parameters = coordinates.natural(point)[0]
    if "progression" in coordinates.at_cap(point):
        # The cap only ends the search. Taking the variance as known there would understate the errors.
        coordinates, point, angle = coordinates.without_progression_cap(point)
        hessian = _curved_in(
            angle, coordinates.carry(point, likelihood.derivatives(parameters, maximum.rule))[2]
        )
    (root, flat), influence = _root_of_inverse(hessian), None
    if context.sampling or context.clusters:
        by_mother, positions = likelihood.scores(parameters, maximum.rule)
        scores = by_mother @ coordinates.natural(point)[1] @ root
        influence = scores @ root.T, positions
        if context.sampling:
            by_cluster = context.sampling.estimate(np.zeros(root.shape[1]), scores, positions).shares
            # The same covariance from fewer shares, since each needs a draw of the simulation.
            root = root @ np.transpose(np.linalg.qr(by_cluster.T, mode="r"))
    return Uncertainty(coordinates, Estimate(point, root), -hessian, flat, influence)


def _root_of_inverse(hessian: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return a root of the inverse information where the likelihood is curved, and the other directions."""
    curvature, directions = np.linalg.eigh(-hessian)
    curved = curvature > _FLAT
    return directions[:, curved] / np.sqrt(curvature[curved]), directions[:, ~curved]


def _curved_in(coordinate: int, hessian: np.ndarray) -> np.ndarray:
    """Give one coordinate's profile the least curvature. Short of a maximum it may have none."""
    others = np.arange(len(hessian)) != coordinate
    shared = np.sum((hessian[others, coordinate] @ _root_of_inverse(hessian[np.ix_(others, others)])[0]) ** 2)
    curved = hessian.copy()
    curved[coordinate, coordinate] = min(hessian[coordinate, coordinate], -shared - _LEAST_CURVATURE)
    return curved
