"""Finding the columns of a design whose coefficients the data cannot determine."""

from collections.abc import Sequence

import numpy as np

from interbirth.errors import FitFailure

# A column counts as a combination of others if they leave less than this share of its variance.
# Rounding leaves about 1e-15, and a cubic in forty calendar years leaves 1e-11.
COLLINEAR = 1e-12


def centred_cross_products(matrix: np.ndarray) -> np.ndarray:
    """Return the sums of squares and products about the means, without copying a large matrix."""
    mean = matrix.mean(axis=0)
    products = np.zeros((matrix.shape[1], matrix.shape[1]))
    for start in range(0, len(matrix), 8192):
        centred = matrix[start : start + 8192] - mean
        products += centred.T @ centred
    return products


def dependent_columns(products: np.ndarray) -> dict[int, list[int]]:
    """Map each column that the earlier ones determine to those that do so; to none, if it is constant."""
    scale = np.sqrt(np.diag(products))
    constant = scale == 0
    scale = np.where(constant, 1.0, scale)
    correlation = products / np.outer(scale, scale)
    if not constant.any() and (len(scale) == 0 or np.linalg.eigvalsh(correlation)[0] > COLLINEAR):
        return {}
    kept: list[int] = []
    dependent = {}
    for column in range(len(scale)):
        weights = np.linalg.solve(correlation[np.ix_(kept, kept)], correlation[kept, column])
        if correlation[column, column] - weights @ correlation[kept, column] < COLLINEAR:
            dependent[column] = [
                other for other, weight in zip(kept, weights, strict=True) if abs(weight) > 1e-5
            ]
        else:
            kept.append(column)
    return dependent


def require_independent(products: np.ndarray, names: Sequence[str]) -> None:
    """Fail, naming the columns, if any covariate is collinear. `products` leaves out the intercept."""
    causes = [
        f"{names[column]} is a combination of {', '.join(names[other] for other in others)}"
        if others
        else f"{names[column]} is the same on every row"
        for column, others in dependent_columns(products).items()
    ]
    if causes:
        raise FitFailure(
            f"The covariates are collinear: {'; '.join(causes)}. "
            + (
                "If these are powers of a large number, write them as I(center(x)**2) or poly(x, 3)."
                if any("**" in cause for cause in causes)
                else "Remove a term, or merge levels under `variables`."
            )
        )
