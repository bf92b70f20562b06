"""The covariates with random slopes."""

from dataclasses import dataclass

import numpy as np

from interbirth.errors import FitFailure
from interbirth.models.identification import centred_cross_products, require_independent
from interbirth.models.matrix import Design
from interbirth.models.parametric.spans import Spans
from interbirth.study.kinds.parametric import MOST_SLOPES


@dataclass(frozen=True)
class Slopes:
    """The optimiser sees the columns centred and scaled."""

    design: Design
    centre: np.ndarray
    scale: np.ndarray

    def standardise(self, matrix: np.ndarray) -> np.ndarray:
        return (matrix[:, 1:] - self.centre) / self.scale

    def to_reported(self) -> np.ndarray:
        """Return the matrix that turns standardised effects into those of the raw covariates."""
        matrix = np.diag(np.append(1, 1 / self.scale))
        matrix[0, 1:] = -self.centre / self.scale
        return matrix


def set_up_slopes(design: Design | None, spans: Spans) -> Slopes | None:
    if design is None or len(design.names) == 1:
        return None
    names, covariates = design.names[1:], design.matrix[:, 1:]
    if len(names) > MOST_SLOPES:
        raise FitFailure(
            f"`slopes` makes {len(names)} columns ({', '.join(names)}), and at most {MOST_SLOPES} can be "
            "integrated. Keep fewer."
        )
    most = spans.intervals.within(spans.groups["mother"]).sizes.max()
    if most <= len(design.names):
        raise FitFailure(
            f"No mother has more than {most} intervals, too few to tell her "
            "intercept and slopes from chance. Use more orders, or fewer `slopes`."
        )
    require_independent(centred_cross_products(covariates), names)
    return Slopes(design, covariates.mean(axis=0), covariates.std(axis=0))
