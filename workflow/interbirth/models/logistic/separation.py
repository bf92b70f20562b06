"""Refusing covariates that tell the outcome for certain, so that a coefficient has no finite estimate."""

from collections.abc import Sequence

import numpy as np

from interbirth.errors import FitFailure
from interbirth.models.logistic.outcomes import outcome_words
from interbirth.models.matrix import Design
from interbirth.models.newton import Optimum
from interbirth.models.parametric.separation import require_estimable
from interbirth.study.kinds.logistic import LogisticSettings

# In log odds. At a true maximum the step that is left is below a ten-thousandth of a standard error.
STILL_MOVING = 0.1


def require_both_outcomes(design: Design, outcome: np.ndarray, settings: LogisticSettings) -> None:
    """Fail if covariates are collinear, or if a level has only one of the two outcomes."""
    for values, words in zip((outcome, 1 - outcome), outcome_words(settings), strict=True):
        require_estimable(design, values, words)


def require_finite(optimum: Optimum, matrix: np.ndarray, names: Sequence[str]) -> None:
    """Fail if the likelihood only flattens out, as when a number's high values all have the outcome.

    There each of Newton's steps still moves the log odds of some rows by about 1.
    """
    scale = np.sqrt(np.abs(np.diag(optimum.hessian))) + 1e-150
    information = -optimum.hessian / np.outer(scale, scale)
    step = np.linalg.lstsq(information, optimum.gradient / scale, rcond=1e-15)[0] / scale
    if optimum.converged and np.abs(matrix @ step).max() < STILL_MOVING:
        return
    moves = np.abs(step) * np.ptp(matrix, axis=0)
    involved = [name for name, move in zip(names, moves, strict=True) if move > 0.1 * moves.max()]
    raise FitFailure(
        f"The covariates separate the outcome: some values of {', '.join(involved or names)} tell it for "
        "certain. The effect there has no finite estimate. Remove the term, or widen the sample."
    )
