"""Standardised answers: the median, the chance of the event within some months, and who stops."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from interbirth.errors import FitFailure
from interbirth.inference.design import are_enough
from interbirth.inference.estimate import Estimate
from interbirth.inference.limits import Z_95
from interbirth.models.kaplan_meier import Curve, kaplan_meier
from interbirth.models.pieces import ENTRY
from interbirth.models.protocol import HORIZONS, Model, Prediction
from interbirth.models.result import EXTRAPOLATED, FEW_CLUSTERS
from interbirth.postestimation.levels import is_thin
from interbirth.postestimation.medians import Steps, smooth_crossing
from interbirth.postestimation.populations import Scenario, populations

# An answer is extrapolated if a smaller share of the intervals could be watched for that long.
SMALLEST_SHARE_WATCHED = 0.1
# A curve that is still below one half after a thousand years stays there.
FOR_EVER = 12_000.0
UNDETERMINED = "The fit has no estimate for some of these rows."


@dataclass(frozen=True)
class Answer:
    estimate: Estimate
    low: float = np.nan
    high: float = np.nan
    note: str | None = None

    @classmethod
    def blank(cls, note: str) -> "Answer":
        return cls(Estimate(np.array(np.nan), np.full(1, np.nan)), note=note)

    def without_error(self, note: str) -> "Answer":
        return Answer(replace(self.estimate, shares=np.full(1, np.nan)), note=note)


class Group:
    """The intervals of a fit that predictions are averaged over: all, or those that a mask keeps."""

    def __init__(self, model: Model, among: np.ndarray | None = None) -> None:
        if reason := model.why_no_answers():
            raise FitFailure(f"The model cannot answer, because {reason}.")
        self.model = model
        self.places = model.beginnings if among is None else model.beginnings[among[model.beginnings]]
        if not len(self.places):
            raise FitFailure("The fit has no interval of this group.")
        self.weight = model.weight[self.places] / model.weight[self.places].sum()
        self._cluster = model.units.cluster[model.rows.index.to_numpy()[self.places]].astype(np.intp)
        self._cluster_weight = np.bincount(self._cluster, self.weight, len(model.units.stratum))
        self._is_thin = model.context.sampling is not None and not are_enough(np.bincount(self._cluster))

    def answers(
        self,
        scenarios: Sequence[Scenario],
        within: Sequence[float] | None = None,
        under: Model | None = None,
        medians: bool = True,
    ) -> Iterator[dict[str, Answer]]:
        """Yield each scenario's answers by measure. With `under`, a refit predicts in the model's place."""
        model = under or self.model
        people = populations(self.model, scenarios, self.places, self.weight)
        for scenario, prediction in zip(scenarios, model.predict_each(people), strict=True):
            with np.errstate(all="ignore"):
                found = dict(self._by_measure(prediction, within, model, medians))
            if self._is_thin or is_thin(model, scenario.held):
                found = {measure: each.without_error(FEW_CLUSTERS) for measure, each in found.items()}
            yield found

    def mean(self, values: np.ndarray) -> Estimate:
        """Return the mean of a number for each interval, with the error that comes of sampling them."""
        totals = np.bincount(self._cluster, self.weight * values, len(self._cluster_weight))
        return Estimate(totals.sum(), self.model.units.centred(totals - totals.sum() * self._cluster_weight))

    def _linearised(self, prediction: Prediction, month: float) -> Estimate:
        """The two errors are correlated, since one interval's length is in the next one's covariates."""
        each, mean = prediction.linearised(month)
        sampled = self.mean(each)
        return mean + (sampled - sampled.values)

    def _by_measure(
        self, prediction: Prediction, within: Sequence[float] | None, model: Model, medians: bool
    ) -> Iterator[tuple[str, Answer]]:
        if under := model.risk_within:
            yield "risk", self._chance(self._linearised(prediction, under), under)
            within = within if model.has_steps else None
        elif medians:
            yield "median", self._median(prediction, Estimate.known(0.5), model)
        highest = np.zeros(())
        for month in sorted(within or (() if under else HORIZONS)):
            chance = self._linearised(prediction, month)
            # A spline's hazard can turn negative, but no birth is taken back.
            highest = np.maximum(highest, chance.values)
            yield f"within_{month:g}", self._chance(replace(chance, values=highest), month)
        if model.has_stopping:
            ever = self._linearised(prediction, np.inf)
            yield "stops", self._chance(1 - ever, 0)
            if medians:
                yield "median_wait", self._median(prediction, ever / 2, model)

    def _chance(self, chance: Estimate, month: float) -> Answer:
        if np.isnan(chance.values):
            return Answer.blank(UNDETERMINED)
        low, high = chance.limits("logit")
        return Answer(chance, float(low), float(high), self._extrapolation(month))

    def _median(self, prediction: Prediction, level: Estimate, model: Model) -> Answer:
        """Return the month by which the chance reaches `level`."""
        longest, target = self._longest, float(level.values)
        at_end, for_ever = prediction.mean(np.array([longest, longest if model.has_steps else FOR_EVER]))
        if np.isnan(at_end):
            return Answer.blank(UNDETERMINED)
        steps = Steps(prediction, self._event_months) if model.has_steps else None
        month = steps.crossing(target) if steps else smooth_crossing(prediction, target, longest)
        if np.isnan(month):
            if for_ever < target and not steps:
                return Answer.blank("Never reached: under this model fewer than half have a next birth.")
            return Answer.blank(f"Not reached within the longest interval, {longest:.0f} months.")
        if steps:
            around = [share * self._linearised(prediction, at) for at, share in steps.around(month)]
            chance = sum(around[1:], around[0])
            slope = steps.slope(target, Z_95 * float(chance.std_error))
        else:
            before, after = prediction.mean(month * np.exp([-1e-4, 1e-4]))
            chance, slope = self._linearised(prediction, month), (after - before) / (month * 2e-4)
        median = (level - chance).transformed(month, 1 / slope)
        low, high = map(float, median.limits("log"))
        if high > longest:
            note = self._extrapolation(month) or "The upper limit lies beyond the longest interval."
            return Answer(median, low, np.nan, note)
        return Answer(median, low, high, self._extrapolation(month))

    def _extrapolation(self, month: float) -> str | None:
        watched = self._watched.survival_at(month * (1 - 1e-6))
        return None if watched >= SMALLEST_SHARE_WATCHED else EXTRAPOLATED

    @cached_property
    def _longest(self) -> float:
        return float(self.model.follow_up()[0].max())

    @cached_property
    def _event_months(self) -> np.ndarray:
        months, event = self.model.follow_up()
        return np.unique(months[event > 0])

    @cached_property
    def ends(self) -> np.ndarray:
        """The place of each interval's last row."""
        if ENTRY not in self.model.rows:
            return self.places
        ends = _last_pieces(self.model)
        return ends[np.searchsorted(ends, self.places)]

    @cached_property
    def _watched(self) -> Curve:
        """The reverse Kaplan-Meier curve: the share that would still be watched, had no event come first."""
        # Intervals that enter late tell of the long durations too.
        is_all = len(self.places) == len(self.model.beginnings)
        months, event = (
            each[_last_pieces(self.model) if is_all else self.ends] for each in self.model.follow_up()
        )
        return kaplan_meier(months, event == 0)


def _last_pieces(model: Model) -> np.ndarray:
    return np.flatnonzero(np.diff(model.rows.index, append=-1))
