"""A model set up on its rows, and the same model once it is fitted."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from interbirth.intervals.columns.changing import Changing
from interbirth.models.matrix import Design, build_design
from interbirth.models.parametric.baseline import Baseline
from interbirth.models.parametric.effects import Effect, Effects, positions
from interbirth.models.parametric.estimation import Solution
from interbirth.models.parametric.families import FAMILIES
from interbirth.models.parametric.intervals import Groups, Intervals
from interbirth.models.parametric.piecewise import piecewise_baseline
from interbirth.models.parametric.separation import require_estimable
from interbirth.models.parametric.slopes import Slopes, set_up_slopes
from interbirth.models.parametric.spans import Spans
from interbirth.models.parametric.spline_baseline import spline_baseline
from interbirth.models.parametric.stopping import Stopping, set_up_stopping
from interbirth.study.kinds.parametric import ParametricSettings


@dataclass(frozen=True)
class Model:
    rows: pd.DataFrame
    # Its matrix has been centred.
    design: Design
    baseline: Baseline
    effects: Effects
    slopes: Slopes | None
    spans: Spans
    intervals: Intervals
    stopping: Stopping | None = None
    # The formulas' columns that change within an interval, each with the standard one that it rests on.
    changing: dict[str, str] = field(default_factory=dict)
    recode: Callable[[pd.DataFrame], pd.DataFrame] | None = None

    @property
    def stopping_place(self) -> slice:
        return slice(self.baseline.size, self.baseline.size + self.intervals.stopping.shape[1])

    @property
    def effect_places(self) -> dict[Effect, slice]:
        return positions(self.effects, self.stopping_place.stop)

    def encode(self, rows: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        """Return the centred covariates and the standardised slope covariates of other rows."""
        centred = self.design.encode(rows) - self.baseline.centre
        if self.slopes is None:
            return centred, np.empty((len(rows), 0))
        return centred, self.slopes.standardise(self.slopes.design.encode(rows))

    def encode_stopping(self, rows: pd.DataFrame) -> np.ndarray:
        if self.stopping is None:
            return np.empty((len(rows), 0))
        return self.stopping.standardise(self.stopping.design.encode(rows))

    def components(self, effect: Effect) -> list[str]:
        """Name an effect's intercept and slopes, such as mother and mother:order."""
        names = self.slopes.design.names[1:] if self.slopes else []
        return [effect.level, *(f"{effect.level}:{names[slope]}" for slope in effect.slopes)]


@dataclass(frozen=True)
class Fitted:
    """The optimiser's parameters, with zeros in the covariance for those on the boundary."""

    model: Model
    solution: Solution
    parameters: np.ndarray
    covariance: np.ndarray
    # The inverse of the information. It is the covariance, unless that is design-based.
    inverse: np.ndarray

    def draw_effects(self, spans: np.ndarray, seed: int) -> np.ndarray:
        return self.solution.likelihood.draw_effects(self.parameters, self.solution.rungs, spans, seed)

    def std_errors(self, gradients: np.ndarray) -> np.ndarray:
        """Apply the delta method to rows of derivatives by the leading parameters."""
        size = gradients.shape[1]
        variances = np.einsum("ip,ip->i", gradients @ self.covariance[:size, :size], gradients)
        return np.sqrt(np.maximum(variances, 0))

    def usable_errors(self, gradients: np.ndarray, thin: Collection[str]) -> np.ndarray:
        """Leave blank the `std_errors` that rest on a thin column."""
        return np.where(self.rests_on_thin(gradients, thin), np.nan, self.std_errors(gradients))

    def rests_on_thin(self, columns: np.ndarray, thin: Collection[str]) -> np.ndarray:
        """Say which rows are not zero in one of the `survey_errors.thin_columns`."""
        places = np.flatnonzero([name in thin for name in self.model.design.names])
        return np.asarray(columns[..., places].any(axis=-1))


def build_designs(rows: pd.DataFrame, settings: ParametricSettings) -> dict[str, Design]:
    return {key: build_design(formula, rows) for key, formula in settings.formulas().items()}


def set_up(
    rows: pd.DataFrame,
    settings: ParametricSettings,
    designs: dict[str, Design],
    spans: Spans,
    changing: Changing | None = None,
) -> Model:
    design = designs["formula"]
    require_estimable(design, spans.times.event)
    baseline = _baseline(settings, design, spans)
    # In place, because a copy of a large pool's matrix would double the memory.
    np.subtract(design.matrix, baseline.centre, out=design.matrix)
    slopes = set_up_slopes(designs.get("slopes"), spans)
    named = {name for each in designs.values() for name in each.variables}
    moving = {name: root for name, root in changing.columns.items() if name in named} if changing else {}
    stopping = set_up_stopping(designs["stopping"], spans, moving) if "stopping" in designs else None
    effects = tuple(
        Effect(
            level,
            settings.random[level],
            tuple(range(len(slopes.scale))) if slopes and level == "mother" else (),
        )
        for level in ("mother", "community")
        if level in settings.random
    )
    intervals = lay_out(baseline, design, spans, slopes, stopping)
    recode = changing.recode if changing else None
    return Model(rows, design, baseline, effects, slopes, spans, intervals, stopping, moving, recode)


def _baseline(settings: ParametricSettings, design: Design, spans: Spans) -> Baseline:
    centre = np.einsum("ij->j", design.matrix) / len(design.matrix)
    centre[0] = 0
    if settings.baseline[0] == "spline":
        return spline_baseline(settings, design, centre, spans.times)
    if settings.baseline[0] == "piecewise":
        return piecewise_baseline(settings.cuts, centre, spans)
    family = FAMILIES[settings.baseline[0]]
    return Baseline(family, centre, {family.shape.term: family.shape.words} if family.shape else {})


def lay_out(
    baseline: Baseline,
    design: Design,
    spans: Spans,
    slopes: Slopes | None = None,
    stopping: Stopping | None = None,
) -> Intervals:
    """Return the rows of the likelihood. The design's matrix is centred already."""
    columns, rows, exposure = baseline.lay_out(design.matrix, spans)
    nothing = np.empty((len(spans), 0))

    def spread(values: np.ndarray) -> np.ndarray:
        return rows.spread(values) if rows else values

    def widened(groups: Groups) -> Groups:
        return rows.joined(groups) if rows else groups

    return Intervals(
        baseline.family,
        *columns,
        weight=spread(spans.weight),
        slopes=spread(slopes.standardise(slopes.design.matrix) if slopes else nothing),
        groups={level: widened(groups) for level, groups in spans.groups.items()},
        stopping=spread(stopping.standardise(stopping.design.matrix) if stopping else nothing),
        exposure=exposure,
        spans=rows,
        spells=widened(spans.intervals) if rows or len(spans) > len(spans.intervals) else None,
        entered_late=bool(stopping) and spans.entered_late,
        community_weight=None if spans.community_weight is None else spread(spans.community_weight),
    )
