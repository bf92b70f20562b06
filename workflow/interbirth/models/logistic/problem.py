"""What a logistic regression is given, and what it returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from interbirth.models.matrix import Design
from interbirth.models.parametric.model import Fitted
from interbirth.models.parametric.spans import Spans


@dataclass(frozen=True)
class Problem:
    rows: pd.DataFrame
    # Its matrix has had `centre` taken off.
    design: Design
    centre: np.ndarray
    # The rows' weights and groups, with the outcome in the place of the event.
    spans: Spans

    @property
    def outcome(self) -> np.ndarray:
        return self.spans.times.event

    def with_only(self, columns: Sequence[int]) -> "Problem":
        """Keep the intercept and these columns."""
        kept, design = [0, *columns], self.design
        design = replace(design, matrix=design.matrix[:, kept], names=[design.names[each] for each in kept])
        return replace(self, design=design, centre=self.centre[kept])


@dataclass(frozen=True)
class Regression:
    estimates: pd.DataFrame
    covariance: pd.DataFrame
    loglik: float
    n_params: int
    # Under design-based errors.
    effective_params: float | None
    warnings: list[str]
    # Absent from a conditional fit, which has no intercept and so gives no risks.
    fitted: Fitted | None = None
    details: dict[str, pd.DataFrame] = field(default_factory=dict)
