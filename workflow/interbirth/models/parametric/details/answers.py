"""One population's answers: its median, its chances of a next birth, and who stops."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from interbirth.models.parametric.details.averages import AverageErrors, Linearised
from interbirth.models.parametric.details.population import Population
from interbirth.models.result import Z_95

HORIZONS = np.array([24, 33, 60])
# A curve that is still above one half after a thousand years stays there.
FOR_EVER = 12_000.0


@dataclass(frozen=True)
class Answer:
    estimate: float
    low: float = np.nan
    high: float = np.nan
    note: str | None = None
    error: Linearised | None = None


class Answers:
    """`cell` gives the population's cell for each interval of the sample."""

    def __init__(self, people: Population, cell: np.ndarray, errors: AverageErrors) -> None:
        self._people, self._cell, self._errors = people, cell, errors
        self._longest = float(people.fitted.model.spans.times.months.max())

    def by_measure(self) -> dict[str, Answer]:
        answers = {"median": self._median(0.5)}
        survival, errors = self._survival(HORIZONS)
        # A spline's hazard can turn negative, but no birth is taken back.
        for horizon, left, error in zip(HORIZONS, np.minimum.accumulate(survival), errors, strict=True):
            note = (
                f"Beyond the longest interval, {self._longest:.0f} months."
                if horizon > self._longest
                else None
            )
            answers[f"within_{horizon}"] = self._chance(1 - left, error * -1, note)
        if self._people.fitted.model.stopping:
            chances, gradient = self._people.stoppers()
            share, error = chances @ self._people.share, self._errors.linearise(chances[self._cell], gradient)
            answers["stops"] = self._chance(share, error)
            answers["median_wait"] = self._median((1 + share) / 2, error * 0.5)
        return answers

    def _survival(self, months: np.ndarray) -> tuple[np.ndarray, list[Linearised]]:
        by_cell, gradients = self._people.by_cell(months), self._people.gradients(months)
        errors = list(map(self._errors.linearise, (values[self._cell] for values in by_cell), gradients))
        return by_cell @ self._people.share, errors

    def _chance(self, chance: float, error: Linearised, note: str | None = None) -> Answer:
        chance = np.clip(chance, 1e-15, 1 - 1e-15)
        margin = Z_95 * self._errors.std_error(error) / (chance * (1 - chance))
        return Answer(chance, expit(logit(chance) - margin), expit(logit(chance) + margin), note, error)

    def _median(self, level: float, level_error: Linearised | None = None) -> Answer:
        """Return the month at which survival falls to `level`."""
        median = self._crossing(level)
        if np.isnan(median):
            if self._people.survival(np.array([FOR_EVER]))[0] > level:
                return Answer(
                    np.nan, note="Never reached: under this model fewer than half have a next birth."
                )
            return Answer(
                np.nan, note=f"Not reached within the longest interval, {self._longest:.0f} months."
            )
        _, (error,) = self._survival(np.array([median]))
        before, after = self._people.survival(median * np.exp([-1e-4, 1e-4]))
        error = (error - level_error if level_error else error) * (median * 2e-4 / (before - after))
        factor = np.exp(Z_95 * self._errors.std_error(error) / median)
        if median * factor > self._longest:
            return Answer(
                median, median / factor, np.nan, "The upper limit lies beyond the longest interval.", error
            )
        return Answer(median, median / factor, median * factor, None, error)

    def _crossing(self, level: float) -> float:
        """Narrow in on where survival first falls to the level; NaN if not by the longest interval."""
        log_months = np.log(self._longest) + np.append(-25, np.linspace(-5, 0, 15))
        for _ in range(3):
            survival = self._people.survival(np.exp(log_months))
            if not (survival <= level).any():
                return np.nan
            after = max(int(np.argmax(survival <= level)), 1)
            bracket = log_months[[after, after - 1]]
            median = np.interp(level, survival[[after, after - 1]], bracket)
            log_months = np.linspace(bracket[1], bracket[0], 8)
        return float(np.exp(median))
