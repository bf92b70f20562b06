"""Royston-Parmar splines: the log cumulative hazard as a restricted cubic spline of log time."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from interbirth.errors import FitFailure
from interbirth.models.matrix import Design
from interbirth.models.mixed.baseline import Baseline
from interbirth.models.mixed.groups import coded
from interbirth.models.mixed.spans import Times
from interbirth.models.parametric.baselines.families import FAMILIES
from interbirth.study.formulas import parse_formula
from interbirth.study.kinds.parametric import ParametricSettings

# Enough rows to make the spline's columns nearly uncorrelated.
WHITENING_ROWS = 2000


@dataclass(frozen=True)
class Spline:
    # Of log months, the two boundary knots included.
    knots: np.ndarray
    # The design columns whose effect changes with duration, and the knots of that change.
    varying: list[int]
    varying_knots: np.ndarray
    # The log month at which every change is 0: the median closed interval.
    anchor: float

    @property
    def df(self) -> int:
        return len(self.knots) - 1

    def columns(self, covariates: np.ndarray, log_months: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the time columns, and their slopes against log time, given the varying covariates."""
        code, distinct = pd.factorize(log_months)
        values, slopes = (each[code] for each in basis(distinct, self.knots))
        if not self.varying:
            return values, slopes
        repeated = np.repeat(covariates, len(self.varying_knots) - 1, axis=1)
        change, change_slopes = (
            repeated * np.tile(each, len(self.varying))[code] for each in self.change(distinct)
        )
        return np.hstack([values, change]), np.hstack([slopes, change_slopes])

    def change(self, log_months: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the columns of an effect's change with duration, and their slopes."""
        values, slopes = basis(log_months, self.varying_knots)
        return values - basis(np.array([self.anchor]), self.varying_knots)[0], slopes

    def slopes_by_pattern(
        self, patterns: np.ndarray, log_months: np.ndarray, coefficients: np.ndarray
    ) -> np.ndarray:
        """Return the slope, which has the hazard's sign, by row of varying covariates and by month."""
        changes = coefficients[self.df :].reshape(len(self.varying), len(self.varying_knots) - 1)
        common = basis(log_months, self.knots)[1] @ coefficients[: self.df]
        return common + patterns @ changes @ basis(log_months, self.varying_knots)[1].T

    def terms(self, design: Design) -> dict[str, str]:
        """Name the time columns, each with readable words."""
        terms = {f"spline_{k}": f"Spline term {k}" for k in range(1, self.df + 1)}
        for name in (design.names[column] for column in self.varying):
            words = " × ".join(
                factor.expression.replace("_", " ") + (f" ({factor.level})" if factor.level else "")
                for factor in design.terms.columns[name]
            )
            for k in range(1, len(self.varying_knots)):
                terms[f"{name}:spline_{k}"] = f"Change with duration of {words}, term {k}"
        return terms


def place_knots(log_closed: np.ndarray, df: int, varying: list[int], varying_df: int) -> Spline:
    """Put knots at equal quantiles of the log closed durations. Knots that coincide count once."""
    knots = np.quantile(log_closed, np.linspace(0, 1, df + 1))
    knots = knots[np.diff(knots, prepend=-np.inf) > 1e-8]
    if len(knots) < 2:
        raise FitFailure("Every closed interval has the same length, so no spline can be fitted.")
    # Knots shared with the baseline make the model the same whichever level or origin a covariate has.
    shared = np.unique(np.round(np.linspace(0, len(knots) - 1, varying_df + 1)).astype(int))
    return Spline(knots, varying, knots[shared], float(np.median(log_closed)))


def basis(x: np.ndarray, knots: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return Royston and Parmar's basis at x, and its derivative."""
    share = (knots[-1] - knots[1:-1]) / (knots[-1] - knots[0])
    # Each cubic column is one inner knot's truncated power, less those of the two boundary knots.
    combination = np.vstack([-share, np.eye(len(share)), share - 1])
    beyond = np.maximum(x[:, None] - knots, 0)
    squares = beyond * beyond
    return (
        np.column_stack([x, (squares * beyond) @ combination]),
        np.column_stack([np.ones_like(x), 3 * squares @ combination]),
    )


@dataclass(frozen=True)
class SplineBaseline(Baseline):
    """The optimiser sees the time columns uncorrelated."""

    spline: Spline
    time_centre: np.ndarray
    whitening: np.ndarray

    @property
    def varying(self) -> list[int]:
        return self.spline.varying

    @property
    def notes(self) -> dict[int, str]:
        return dict.fromkeys(
            self.varying,
            "Changes with duration. This is the log ratio of cumulative hazards at "
            f"{np.exp(self.spline.anchor):.3g} months, not a constant hazard ratio.",
        )

    def columns(self, centred: np.ndarray, log_months: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        varying = self.varying
        values, slopes = self.spline.columns(centred[:, varying] + self.centre[varying], log_months)
        return np.hstack([centred, (values - self.time_centre) @ self.whitening]), slopes @ self.whitening

    def cumulative(self, fixed: np.ndarray, centred: np.ndarray, months: np.ndarray) -> np.ndarray:
        at_means = super().cumulative(fixed, centred, months)
        if not self.varying:
            return at_means
        changes = (self.whitening @ fixed[len(self.centre) :])[self.spline.df :].reshape(
            len(self.varying), -1
        )
        code, distinct = coded(months.ravel())
        by_month = self.spline.change(np.log(np.maximum(distinct, 1e-9)))[0][code].reshape(*months.shape, -1)
        return at_means * np.exp(np.einsum("mik,ik->mi", by_month, centred[:, self.varying] @ changes))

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
