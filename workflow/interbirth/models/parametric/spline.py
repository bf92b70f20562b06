"""Royston-Parmar splines: the log cumulative hazard as a restricted cubic spline of log time."""

from dataclasses import dataclass

import numpy as np

from interbirth.errors import FitFailure
from interbirth.models.matrix import Design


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
        values, slopes = basis(log_months, self.knots)
        if not self.varying:
            return values, slopes
        change, change_slopes = basis(log_months, self.varying_knots)
        change = change - basis(np.array([self.anchor]), self.varying_knots)[0]
        return (
            np.hstack([values, *(column[:, None] * change for column in covariates.T)]),
            np.hstack([slopes, *(column[:, None] * change_slopes for column in covariates.T)]),
        )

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
