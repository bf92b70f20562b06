"""A model set up on its rows."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import or_
from typing import Any

import numpy as np
import pandas as pd

from interbirth.errors import Message
from interbirth.models.matrix import Design
from interbirth.models.mixed.baseline import Baseline
from interbirth.models.mixed.effects import Effect, Effects, positions
from interbirth.models.mixed.groups import Groups
from interbirth.models.mixed.intervals import Intervals
from interbirth.models.mixed.spans import Spans
from interbirth.models.result import Fit, fingerprint
from interbirth.models.rows import Selection
from interbirth.models.survey_errors import thin_warnings


@dataclass(frozen=True)
class Scaled:
    """The columns of random slopes or of stopping, which the optimiser sees centred and scaled."""

    design: Design
    # 0 and 1 for the intercept.
    centre: np.ndarray
    scale: np.ndarray

    def standardise(self, rows: pd.DataFrame | None = None) -> np.ndarray:
        """Return the columns of the fit's rows, or of others."""
        return ((self.design.matrix if rows is None else self.design.encode(rows)) - self.centre) / self.scale

    def to_reported(self) -> np.ndarray:
        """Return the matrix that turns the optimiser's coefficients into those of the raw columns."""
        matrix = np.diag(1 / self.scale)
        matrix[0] -= self.centre / self.scale
        return matrix


@dataclass(frozen=True)
class Problem:
    selection: Selection
    # Its matrix has had the baseline's centre taken off.
    design: Design
    baseline: Baseline
    spans: Spans
    effects: Effects
    # Each part's `survey_errors.thin_columns`.
    thin: dict[str, dict[str, str]]
    slopes: Scaled | None = None
    stopping: Scaled | None = None

    @property
    def rows(self) -> pd.DataFrame:
        return self.selection.rows

    @property
    def stopping_place(self) -> slice:
        return slice(self.baseline.size, self.baseline.size + self.intervals.stopping.shape[1])

    @cached_property
    def effect_places(self) -> dict[Effect, slice]:
        return positions(self.effects, self.stopping_place.stop)

    def components(self, effect: Effect) -> list[str]:
        """Name an effect's intercept and slopes, such as mother and mother:order."""
        names = self.slopes.design.names[1:] if self.slopes else []
        return [effect.level, *(f"{effect.level}:{names[slope]}" for slope in effect.slopes)]

    @cached_property
    def intervals(self) -> Intervals:
        """The rows of the likelihood."""
        spans = self.spans
        columns, rows, exposure = self.baseline.lay_out(self.design.matrix, spans)
        nothing = np.empty((len(spans), 0))

        def spread(values: np.ndarray) -> np.ndarray:
            return rows.spread(values) if rows else values

        def widened(groups: Groups) -> Groups:
            return rows.joined(groups) if rows else groups

        return Intervals(
            self.baseline.family,
            *columns,
            weight=spread(spans.weight),
            slopes=spread(self.slopes.standardise()[:, 1:] if self.slopes else nothing),
            groups={level: widened(groups) for level, groups in spans.groups.items()},
            stopping=spread(self.stopping.standardise() if self.stopping else nothing),
            exposure=exposure,
            spans=rows,
            spells=widened(spans.intervals) if rows or len(spans) > len(spans.intervals) else None,
            entered_late=bool(self.stopping) and spans.entered_late,
            community_weight=None if spans.community_weight is None else spread(spans.community_weight),
        )

    def described(self, warnings: Iterable[Message], facts: dict[str, Any], **fields: Any) -> Fit:
        """Return a fit with what is known before any estimate, and with these further fields."""
        designs = [self.design, *(each.design for each in (self.slopes, self.stopping) if each)]
        return Fit(
            converged=True,
            n_obs=len(self.spans.intervals),
            n_events=int(self.spans.times.event.sum()),
            n_mothers=int(self.spans.mother.max()) + 1,
            dropped=self.selection.dropped,
            rows=fingerprint(self.rows),
            ratio=self.baseline.family.ratio,
            warnings=[*self.selection.warnings, *thin_warnings(reduce(or_, self.thin.values())), *warnings],
            notes=list(dict.fromkeys(note for design in designs for note in design.notes)),
            terms=reduce(or_, (design.terms for design in designs)),
            facts={"groups": {level: len(each) for level, each in self.spans.groups.items()}, **facts},
            **fields,
        )
