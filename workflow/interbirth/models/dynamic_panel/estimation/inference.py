"""From the maximum to its uncertainty: the model's own, or that of the survey's design."""

from dataclasses import dataclass

import numpy as np

from interbirth.models.context import Context
from interbirth.models.dynamic_panel.estimation.coordinates import Coordinates
from interbirth.models.dynamic_panel.estimation.likelihood import Likelihood
from interbirth.models.dynamic_panel.estimation.search import Maximum
from interbirth.models.dynamic_panel.estimation.uncertainty import Uncertainty
from interbirth.models.survey_errors import effective_parameters

# The curvature of knowing nothing but that the progression effect's angle lies within a right angle.
_LEAST_CURVATURE = 12 / (np.pi / 2) ** 2


@dataclass(frozen=True)
class Inference:
    coordinates: Coordinates
    point: np.ndarray
    hessian: np.ndarray
    uncertainty: Uncertainty
    # Each mother's score and her position in the interval table, if the data have a design.
    scores: tuple[np.ndarray, np.ndarray] | None

    @property
    def effective_parameters(self) -> float:
        return effective_parameters(self.uncertainty.root @ self.uncertainty.root.T, -self.hessian)


def infer(likelihood: Likelihood, coordinates: Coordinates, maximum: Maximum, context: Context) -> Inference:
    point, hessian = maximum.optimum.parameters, maximum.optimum.hessian
    parameters = coordinates.natural(point)[0]
    if "progression" in coordinates.at_cap(point):
        # The cap only ends the search. Taking the variance as known there would understate the errors.
        coordinates, point, angle = coordinates.without_progression_cap(point)
        hessian = _curved_in(
            angle, coordinates.carry(point, likelihood.derivatives(parameters, maximum.rule))[2]
        )
    scores = None
    if context.sampling or context.clusters:
        by_mother, positions = likelihood.scores(parameters, maximum.rule)
        scores = by_mother @ coordinates.natural(point)[1], positions
    by_cluster = context.sampling.deviations(*scores) if context.sampling and scores else None
    return Inference(coordinates, point, hessian, Uncertainty(hessian, by_cluster), scores)


def _curved_in(coordinate: int, hessian: np.ndarray) -> np.ndarray:
    """Give one coordinate's profile the least curvature. Short of a maximum it may have none."""
    others = np.arange(len(hessian)) != coordinate
    cross = hessian[others, coordinate]
    shared = cross @ Uncertainty(hessian[np.ix_(others, others)]).inverse_information @ cross
    curved = hessian.copy()
    curved[coordinate, coordinate] = min(hessian[coordinate, coordinate], -shared - _LEAST_CURVATURE)
    return curved
