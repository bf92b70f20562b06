"""The gap between two groups, split into composition and effects (Oaxaca and Blinder; Fairlie 2005)."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from interbirth.errors import FitFailure, Message, note
from interbirth.inference.estimate import Estimate
from interbirth.models.courses import Course
from interbirth.models.protocol import Model
from interbirth.postestimation.answers import Answer, Group
from interbirth.postestimation.levels import level_label
from interbirth.postestimation.populations import Scenario
from interbirth.questions.comparison import limited

# Strata that are too small to be looked into count as the strata's own part, up to this share of the rows.
_MOST_UNSPLIT = 0.05
_SMALLEST_STRATUM = 0.002
_ZERO = Estimate.known(0.0)


@dataclass(frozen=True)
class _Stratum:
    """How the two groups' rows differ within one stratum, under one group's fit."""

    # Its share of the rows, averaged over the two groups.
    share: Estimate
    # By measure.
    gap: Estimate
    # Each term's part of the gap in the linear predictor.
    shifts: dict[str, Estimate]


class Decomposition:
    """`column` is the grouping column on the fit's rows, and the gap is its second level less its first."""

    def __init__(
        self, model: Model, column: pd.Series, levels: Sequence[Any], within: Sequence[float]
    ) -> None:
        self._model, self._column, self._levels, self._within = model, column, levels, within
        self.messages: list[Message] = []
        # Other columns of the strata only tell the two groups apart.
        self._varying = [
            name
            for name in model.settings.stratified_by
            if any(model.rows[name][column.isin([level]).to_numpy()].nunique() > 1 for level in levels)
        ]

    def parts(self, among: np.ndarray) -> dict[str, dict[str, Answer]]:
        """Return each part of the gap among some of the fit's rows, by measure."""
        masks = [among & self._column.isin([level]).to_numpy() for level in self._levels]
        fits = [self._refit(mask, level) for mask, level in zip(masks, self._levels, strict=True)]
        self._require_common_terms(fits)
        groups = [Group(self._model, mask) for mask in masks]
        means = [self._mean(group, fit) for fit in fits for group in groups]
        # The first digit is whose rows, and the second whose fit.
        m11, m21, m12, m22 = map(_stacked, means)
        total, composition = m22 - m11, (m21 - m11 + m22 - m12) / 2
        parts = {"total": total, "composition": composition, "effects": total - composition}
        parts |= {
            f"composition: {term}": part for term, part in self._by_term(masks, fits, composition).items()
        }
        return {
            name: {
                measure: limited(part[place], [each[measure] for each in means])
                for place, measure in enumerate(means[0])
            }
            for name, part in parts.items()
        }

    def _refit(self, mask: np.ndarray, level: Any) -> Model:
        if not mask.any():
            raise FitFailure(f"The fit has no row with {self._words(level)}.")
        own = [term for term, names in self._model.expressions.items() if self._column.name in names]
        try:
            return self._model.refit(mask, own)
        except FitFailure as failure:
            raise FitFailure(f"The fit to {self._words(level)} alone failed. {failure}") from None

    def _require_common_terms(self, fits: Sequence[Model]) -> None:
        """A fit would take a term that is constant in its group to have no effect in the other."""
        first, second = (set(_levels_and_terms(fit)) for fit in fits)
        for lacking, level in zip((second - first, first - second), self._levels, strict=True):
            if lacking:
                raise FitFailure(
                    f"The rows with {self._words(level)} tell nothing of the effect of {min(lacking)}, "
                    "which the others have. Gather its levels under `variables`, or ask a model without it."
                )

    def _words(self, level: Any) -> str:
        return f"{self._column.name} {level_label(level)}"

    def _mean(self, group: Group, fit: Model) -> dict[str, Answer]:
        # A group's baseline belongs to its fit, whoever's rows these are.
        own = {
            name: fit.rows[name].iloc[0] for name in fit.settings.stratified_by if name not in self._varying
        }
        (answers,) = group.answers([Scenario(own)], self._within, under=fit, medians=False)
        answers.pop("stops", None)
        if not np.isfinite(_stacked(answers).values).all():
            raise FitFailure(
                "One group has too many rows for which the other's fit has no estimate. Gather rare levels "
                "under `variables`, or limit `orders`."
            )
        return answers

    def _by_term(
        self, masks: list[np.ndarray], fits: list[Model], composition: Estimate
    ) -> dict[str, Estimate]:
        """Share the composition out by Yun's (2004) weights, under each group's fit in turn.

        Those need one linear predictor. So where strata have baselines of their own, it is the composition
        within strata that is shared out, and the rest is that of the strata.
        """
        parts: dict[str, Estimate] = {}
        for fit in fits:
            strata = list(self._strata(masks, fit))
            if _sum(each.share for each in strata).values < 1 - _MOST_UNSPLIT:
                gist = (
                    "Composition is not split by term. That needs effects that are the same in every month, "
                    "that act through one formula, and that both groups' fits can estimate in each stratum."
                )
                self.messages.append(note("not_split", gist))
                return {}
            gap = _sum(each.share * each.gap for each in strata)
            terms = dict.fromkeys(term for each in strata for term in each.shifts)
            shifts = {term: _sum(each.share * each.shifts.get(term, 0) for each in strata) for term in terms}
            whole = _sum(shifts.values())
            for term, shift in shifts.items():
                parts[term] = parts.get(term, _ZERO) + gap * (shift / whole if whole.values else 0) / 2
        if self._varying:
            parts[" and ".join(self._varying)] = composition - _sum(parts.values())
        return parts

    def _strata(self, masks: list[np.ndarray], fit: Model) -> Iterator[_Stratum]:
        """Yield the strata in which the fit has one linear predictor for the rows of both groups."""
        model, rows, names = self._model, self._model.rows, self._varying
        if model.changing and any("clock" in model.changing.follows(name) for name in model.changing.roots):
            return
        wholes = [Group(model, mask) for mask in masks]
        codes = rows.groupby(names, observed=True).ngroup().to_numpy() if names else np.zeros(len(rows), int)
        for code in np.unique(codes):
            share = _sum(whole.mean(1.0 * (codes[whole.places] == code)) for whole in wholes) / 2
            part = fit.part_for(rows.iloc[int(np.argmax(codes == code))])
            if part is None or share.values < _SMALLEST_STRATUM:
                continue
            try:
                pair = [Group(model, mask & (codes == code)) for mask in masks]
                first, second = (_stacked(self._mean(group, fit)) for group in pair)
                # One in too few clusters would take the errors from all the terms.
                if not names or np.isfinite((second - first).std_error).all():
                    yield _Stratum(share, second - first, dict(_shifts(fit, part, pair)))
            except FitFailure:
                # One group has no row in it, or a level that the other lacks there.
                continue


def _stacked(answers: dict[str, Answer]) -> Estimate:
    return Estimate.stack([each.estimate for each in answers.values()])


def _sum(estimates: Iterable[Estimate]) -> Estimate:
    return sum(estimates, _ZERO)


def _levels_and_terms(fit: Model) -> Iterator[str]:
    for design in fit.designs.values():
        yield from design.term_columns
        yield from (f"{name} '{level}'" for name, levels in design.terms.levels.items() for level in levels)


def _shifts(fit: Model, part: str, pair: Sequence[Group]) -> Iterator[tuple[str, Estimate]]:
    """Yield how much higher each term puts the linear predictor in the second group, when intervals begin."""
    design, coefficients, means = fit.designs[part], fit.coefficients(part), []
    for group in pair:
        model = group.model
        rows = model.rows.take(group.places)
        rows = Course(model.changing, model.rows).at(rows, 1) if model.changing else rows
        means.append(Estimate.stack([group.mean(column) for column in design.encode(rows).T]))
    for term, columns in design.term_columns.items():
        # The strata may absorb a column, and an answer may keep one at 0 for all, as it does a death.
        known = [each for each in columns if np.isfinite(coefficients.values[each - 1])]
        if any(mean.values[known].any() for mean in means):
            yield term, _sum((means[1] - means[0])[each] * coefficients[each - 1] for each in known)
