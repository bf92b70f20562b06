"""Setting up a parametric model: its rows, its baseline, and the columns of slopes and of stopping."""

import numpy as np
import pandas as pd

from interbirth.errors import FitFailure, Message
from interbirth.models.context import Context
from interbirth.models.identification import centred_cross_products, require_independent
from interbirth.models.matrix import Design
from interbirth.models.mixed.baseline import Baseline
from interbirth.models.mixed.effects import Effect
from interbirth.models.mixed.problem import Problem, Scaled
from interbirth.models.mixed.spans import Spans, arrange
from interbirth.models.parametric.baselines.families import FAMILIES
from interbirth.models.parametric.baselines.piecewise import piecewise_baseline
from interbirth.models.parametric.baselines.spline import spline_baseline
from interbirth.models.parametric.stopping import set_up_stopping
from interbirth.models.pieces import count_intervals
from interbirth.models.rows import Selection, duration_rows
from interbirth.models.separation import require_estimable
from interbirth.models.survey_errors import thin_columns
from interbirth.study.kinds.parametric import MOST_SLOPES, ParametricSettings

# The part of the estimates that each formula's columns are in.
PARTS = {"formula": "covariates", "stopping": "stopping"}


def select_rows(rows: pd.DataFrame, settings: ParametricSettings) -> Selection:
    selection = duration_rows(rows, settings)
    selection.require(settings.random)
    for formula in settings.formulas().values():
        selection.require_formula(formula)
    rows = selection.rows
    if rows.empty:
        raise FitFailure("No interval has a value of every variable that the model uses.")
    if not rows["event"].any():
        raise FitFailure(
            f"There are no events: none of the {count_intervals(rows):,} intervals ends in a birth. "
            "Widen the sample or the orders."
        )
    return selection


def set_up(selection: Selection, settings: ParametricSettings, context: Context) -> Problem:
    spans = arrange(selection, settings.random, context.sampling)
    selection.warnings += _group_warnings(spans, settings)
    designs = {key: context.design(formula, selection.rows) for key, formula in settings.formulas().items()}
    thin = {
        part: thin_columns(designs[key], selection.rows, context.sampling)
        for key, part in PARTS.items()
        if key in designs
    }
    design = designs["formula"]
    require_estimable(design, spans.times.event)
    baseline = _baseline(settings, design, spans)
    # In place, because a copy of a large pool's matrix would double the memory.
    np.subtract(design.matrix, baseline.centre, out=design.matrix)
    slopes, stopping = _slopes(designs.get("slopes"), spans), None
    if "stopping" in designs:
        named = {name for each in designs.values() for name in each.variables}
        moving = [name for name in context.changing.roots if name in named] if context.changing else []
        stopping = set_up_stopping(designs["stopping"], spans, moving)
    of_level = {"mother": tuple(range(len(slopes.scale) - 1)) if slopes else (), "community": ()}
    effects = tuple(
        Effect(level, settings.random[level], of_level[level])
        for level in ("mother", "community")
        if level in settings.random
    )
    return Problem(selection, design, baseline, spans, effects, thin, slopes, stopping)


def _baseline(settings: ParametricSettings, design: Design, spans: Spans) -> Baseline:
    centre = np.einsum("ij->j", design.matrix) / len(design.matrix)
    centre[0] = 0
    if settings.baseline[0] == "spline":
        return spline_baseline(settings, design, centre, spans.times)
    if settings.baseline[0] == "piecewise":
        return piecewise_baseline(settings.cuts, centre, spans)
    family = FAMILIES[settings.baseline[0]]
    return Baseline(family, centre, {family.shape.term: family.shape.words} if family.shape else {})


def _slopes(design: Design | None, spans: Spans) -> Scaled | None:
    if design is None or len(design.names) == 1:
        return None
    names, covariates = design.names[1:], design.matrix[:, 1:]
    if len(names) > MOST_SLOPES:
        raise FitFailure(
            f"`slopes` makes {len(names)} columns ({', '.join(names)}), and at most {MOST_SLOPES} can be "
            "integrated. Keep fewer."
        )
    most = spans.intervals.within(spans.groups["mother"]).sizes.max()
    if most <= len(design.names):
        raise FitFailure(
            f"No mother has more than {most} intervals, too few to tell her "
            "intercept and slopes from chance. Use more orders, or fewer `slopes`."
        )
    require_independent(centred_cross_products(covariates), names)
    return Scaled(design, np.append(0, covariates.mean(axis=0)), np.append(1, covariates.std(axis=0)))


def _group_warnings(spans: Spans, settings: ParametricSettings) -> list[Message]:
    """Warn of effects that these months say little about."""
    warnings = []
    for level, distribution in settings.random.items():
        if len(spans.groups[level]) < len(spans.intervals):
            continue
        if (settings.baseline[0], distribution) == ("lognormal", "normal"):
            raise FitFailure(
                f"Each {level} has one interval, so var({level}) cannot be told from the lognormal's own "
                "variance. Use more orders, or remove the effect."
            )
        gist = f"Each {level} has one interval, so var({level}) rests only on the baseline's shape."
        warnings.append(Message("one_interval_each", gist, subject=level))
    if "mother" in settings.random and spans.entered_late:
        gist = (
            "This window of months leaves out each mother's earlier history, which is not independent of her "
            "effect, so the estimates are biased. Fit the whole history with a period term, such as bands of "
            "`current_year`, or remove the mother's effect."
        )
        warnings.append(Message("window_with_frailty", gist))
    return warnings
