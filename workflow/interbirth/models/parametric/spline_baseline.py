"""A Royston-Parmar spline set up for one design. The optimiser sees its columns uncorrelated."""

from dataclasses import dataclass

import numpy as np

from interbirth.errors import FitFailure
from interbirth.models.matrix import Design
from interbirth.models.parametric.baseline import Baseline
from interbirth.models.parametric.families import FAMILIES
from interbirth.models.parametric.hazards import Times
from interbirth.models.parametric.spline import Spline, place_knots
from interbirth.study.formulas import parse_formula
from interbirth.study.kinds.parametric import ParametricSettings

# Enough rows to make the spline's columns nearly uncorrelated.
WHITENING_ROWS = 2000


@dataclass(frozen=True)
class SplineBaseline(Baseline):
    spline: Spline
    time_centre: np.ndarray
    whitening: np.ndarray

    @property
    def varying(self) -> list[int]:
        return self.spline.varying

    def columns(self, centred: np.ndarray, log_months: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        varying = self.varying
        values, slopes = self.spline.columns(centred[:, varying] + self.centre[varying], log_months)
        return np.hstack([centred, (values - self.time_centre) @ self.whitening]), slopes @ self.whitening

    def shape_start(self) -> np.ndarray:
        # A Weibull, whose hazard is positive everywhere.
        return np.linalg.solve(self.whitening, 1.5 * np.eye(len(self.whitening))[0])

    def reported(self, fixed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        (_, jacobian), time = super().reported(fixed), slice(len(self.centre), None)
        jacobian[time, time] = self.whitening
        jacobian[0, time] = -self.time_centre @ self.whitening
        return jacobian @ fixed, jacobian


def spline_baseline(
    settings: ParametricSettings, design: Design, centre: np.ndarray, times: Times
) -> Baseline:
    family, (_, log_months, event) = FAMILIES["spline"], times
    varying = _varying_columns(settings.time_varying, design)
    closed = np.flatnonzero(event)
    spline = place_knots(log_months[closed], settings.spline_df, varying, settings.time_varying_df)
    terms = spline.terms(design)
    # A rare level may be absent from a selection of rows, so varying effects look at them all.
    some = closed if varying else closed[:: 1 + len(closed) // WHITENING_ROWS]
    values, _ = spline.columns(design.matrix[some[:, None], varying], log_months[some])
    time_centre = values.mean(axis=0)
    return SplineBaseline(family, centre, terms, spline, time_centre, _whitening(values - time_centre, terms))


def _varying_columns(time_varying: list[str], design: Design) -> list[int]:
    wanted = {term for text in time_varying for term in parse_formula(text) if str(term) != "1"}
    return [
        column for term, columns in design.spec.term_indices.items() if term in wanted for column in columns
    ]


def _whitening(values: np.ndarray, terms: dict[str, str]) -> np.ndarray:
    triangle = np.linalg.qr(values, mode="r")
    left = np.zeros(len(terms))
    left[: len(triangle)] = np.abs(np.diag(triangle))
    lost = left <= 1e-9 * np.linalg.norm(values, axis=0)
    if lost.any():
        raise FitFailure(
            f"The closed intervals have too few different lengths to estimate {list(terms)[lost.argmax()]}. "
            "Lower `df` or `time_varying_df`."
        )
    return np.linalg.inv(triangle) * np.sqrt(len(values))
