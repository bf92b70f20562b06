"""A family set up for one design: its columns, its starting values and the meaning of its parameters.

The optimiser works on centred covariates and uncorrelated spline columns. `reported` undoes both.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from interbirth.errors import FitFailure
from interbirth.models.design import Design
from interbirth.models.parametric.families import FAMILIES, Family
from interbirth.models.parametric.hazards import Times
from interbirth.models.parametric.intervals import Groups
from interbirth.models.parametric.spans import Spans, coded
from interbirth.models.parametric.spline import Spline, place_knots
from interbirth.study.formulas import parse_formula
from interbirth.study.kinds.parametric import ParametricSettings

# Enough rows to make the spline's columns nearly uncorrelated.
WHITENING_ROWS = 2000
BLOCK_ROWS = 8192


class Columns(NamedTuple):
    """The matrices that give eta from the first parameters and the shape from the last, and their times."""

    predictor: np.ndarray
    shape: np.ndarray
    times: Times


class Layout(NamedTuple):
    """The rows that stand for a fit's spans in its likelihood. See `Intervals`."""

    columns: Columns
    spans: Groups | None = None
    exposure: np.ndarray | None = None


@dataclass(frozen=True)
class Baseline:
    """The fixed parameters are the design's coefficients, then the shape's or the spline's."""

    family: Family
    # The covariates' means, and 0 for the intercept.
    centre: np.ndarray
    # Each parameter after the design's, with readable words.
    shape_terms: dict[str, str]

    @property
    def size(self) -> int:
        return len(self.centre) + len(self.shape_terms)

    @property
    def varying(self) -> list[int]:
        """The design columns whose effect changes with duration."""
        return []

    @property
    def held_parameters(self) -> int:
        """Those that lie at a limit, so that the optimiser does not see them."""
        return 0

    @property
    def intercept_words(self) -> str:
        return self.family.intercept_words

    def columns(self, centred: np.ndarray, log_months: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return centred, np.ones((len(centred), len(self.shape_terms)))

    def from_start(self, centred: np.ndarray, months: np.ndarray) -> Columns:
        """Return the columns of the cumulative hazard at these months."""
        times = Times(months, np.log(months), np.zeros(len(months)))
        return Columns(*self.columns(centred, times.log), times)

    def lay_out(self, centred: np.ndarray, spans: Spans) -> Layout:
        """Follow each span that begins after month 0 with a row that takes back the hazard until then."""
        if spans.are_whole:
            return Layout(Columns(*self.columns(centred, spans.times.log), spans.times))
        is_late = spans.entry > 0
        rows = Groups.of_sizes(1 + is_late)
        added, times = rows.first_rows[is_late] + 1, Times(*map(rows.spread, spans.times))
        times.months[added], times.log[added] = spans.entry[is_late], np.log(spans.entry[is_late])
        exposure = np.ones(len(times.months))
        times.event[added], exposure[added] = 0, -1
        return Layout(Columns(*self.columns(rows.spread(centred), times.log), times), rows, exposure)

    def cumulative(self, fixed: np.ndarray, centred: np.ndarray, months: np.ndarray) -> np.ndarray:
        """Return the cumulative hazards of a proportional model. `months` has a column for each row."""
        if self.varying:
            blocks = [slice(start, start + BLOCK_ROWS) for start in range(0, len(centred), BLOCK_ROWS)]
            return np.block(
                [[self._cumulative(fixed, centred[rows], each[rows]) for rows in blocks] for each in months]
            )
        code, distinct = coded(months.ravel())
        common = self._cumulative(fixed, np.zeros((len(distinct), len(self.centre))), distinct)
        return common[code].reshape(months.shape) * np.exp(centred @ fixed[: len(self.centre)])

    def _cumulative(self, fixed: np.ndarray, centred: np.ndarray, months: np.ndarray) -> np.ndarray:
        predictor, shape, times = self.from_start(centred, months)
        eta, shapes = predictor @ fixed[: predictor.shape[1]], shape @ fixed[len(self.centre) :]
        return np.where(months > 0, self.family.hazards(eta, shapes, times, False)[1][0], 0)

    def shape_start(self) -> np.ndarray:
        return np.array([self.family.shape.start] if self.family.shape else [])

    def reported(self, fixed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Turn the optimiser's parameters into those of the raw columns, and give the Jacobian."""
        jacobian = np.eye(self.size)
        jacobian[0, : len(self.centre)] -= self.centre
        values = jacobian @ fixed
        if self.family.shape and self.family.shape.logged:
            values[-1] = jacobian[-1, -1] = np.exp(fixed[-1])
        return values, jacobian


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
