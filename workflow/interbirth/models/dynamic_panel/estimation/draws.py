"""The model's parameters at the estimates, or at a random deviation from them."""

import numpy as np

from interbirth.models.dynamic_panel.equations import Parameters
from interbirth.models.dynamic_panel.estimation.coordinates import CAPS, Coordinates


def parameters_at(
    coordinates: Coordinates, point: np.ndarray, deviation: np.ndarray | float = 0.0
) -> Parameters:
    """Return the parameters at `point + deviation`, with the effects' covariance moved to first order.

    Many values of the structure give almost the same covariance. They lie on a curve, so a long straight
    step along it would arrive at variances that the data rule out.
    """
    moved = point + deviation
    structure = coordinates.structure(point)
    factor_weights = structure.factor_weights()
    # In the binary equations these are relative to the whole unexplained variance, which bounds them.
    jets = [
        [each / scale for each in factor_weights[name]]
        for name, scale in coordinates.scales(structure).items()
    ]
    weights = np.array([[each.value for each in row] for row in jets])
    change = np.array([[coordinates.widen(each.gradient) @ (moved - point) for each in row] for row in jets])
    weights = _nearest_root(weights @ weights.T + change @ weights.T + weights @ change.T, weights)

    coefficients, effects = {}, {}
    for (name, place), row in zip(coordinates.places.items(), weights, strict=True):
        scale, effects[name] = 1.0, row
        if name in CAPS:
            share, most = (
                row @ row / coordinates.error_sds[name] ** 2,
                CAPS[name] ** 2 / (1 + CAPS[name] ** 2),
            )
            scale = 1 / np.sqrt(1 - min(share, most))
            effects[name] = scale * row * np.sqrt(most / max(share, most))
        coefficients[name] = scale * coordinates.bases[name] @ moved[place]
    return Parameters(coefficients, effects, float(coordinates.structure(moved).error_sd.value))


def _nearest_root(covariance: np.ndarray, like: np.ndarray) -> np.ndarray:
    """Return weights on three factors with this covariance, turned to lie nearest to `like`."""
    variances, axes = np.linalg.eigh(covariance)
    root = axes[:, -3:] * np.sqrt(np.maximum(variances[-3:], 0))
    left, _, right = np.linalg.svd(root.T @ like)
    return root @ left @ right
