"""A family of distributions, and the same set up for one design: its columns and their parameters.

The optimiser works on centred covariates, which `reported` undoes.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from interbirth.models.mixed.groups import Groups, coded
from interbirth.models.mixed.spans import Spans, Times

LOG_ROOT_TWO_PI = 0.5 * np.log(2 * np.pi)

# A value alone, or followed by its derivatives by eta, shape, eta twice, eta and shape, and shape twice.
# Each is an array, or a number where it is the same on every row.
Jet = list[Any]
# From eta, shape, times and whether derivatives are wanted, to the log hazard and the cumulative hazard.
Hazards = Callable[[np.ndarray, np.ndarray, Times, bool], tuple[Jet, Jet]]


@dataclass(frozen=True)
class Shape:
    """A family's one parameter besides the intercept."""

    term: str
    words: str
    # On the scale that the hazard function takes, which is the log of the reported one if `logged`.
    start: float
    logged: bool = False
    positive: bool = True


@dataclass(frozen=True)
class Family:
    hazards: Hazards
    ratio: Literal["hazard ratio", "time ratio", "odds ratio"]
    intercept_words: str
    shape: Shape | None = None
    # Whether the hazard is constant within each row, so that like rows can be added up.
    constant: bool = False

    @property
    def proportional(self) -> bool:
        return self.ratio == "hazard ratio"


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

    @property
    def notes(self) -> dict[int, str]:
        """What a reader must know about some of the design's columns."""
        return {}

    def columns(self, centred: np.ndarray, log_months: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return centred, np.ones((len(centred), len(self.shape_terms)))

    def from_start(self, centred: np.ndarray, months: np.ndarray) -> Columns:
        """Return the columns of the cumulative hazard at these months."""
        times = Times(months, np.log(np.maximum(months, 1e-300)), np.zeros(len(months)))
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
        code, distinct = coded(months.ravel())
        predictor, shape, times = self.from_start(np.zeros((len(distinct), len(self.centre))), distinct)
        eta, shapes = predictor @ fixed[: predictor.shape[1]], shape @ fixed[len(self.centre) :]
        common = np.where(distinct > 0, self.family.hazards(eta, shapes, times, False)[1][0], 0)
        return common[code].reshape(months.shape) * np.exp(centred @ fixed[: len(self.centre)])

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
