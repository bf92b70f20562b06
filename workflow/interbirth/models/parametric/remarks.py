"""What a fit says about itself besides its estimates: facts for the report, notes and warnings."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import polygamma

from interbirth.errors import Message, note
from interbirth.models.mixed.fitted import Fitted
from interbirth.models.mixed.groups import Groups
from interbirth.models.mixed.problem import Problem
from interbirth.models.parametric.baselines.piecewise import PiecewiseBaseline
from interbirth.models.parametric.baselines.spline import SplineBaseline
from interbirth.models.parametric.stopping import short_follow_up
from interbirth.models.parametric.tables.curve import largest_gap
from interbirth.models.parametric.tables.time_varying import negative_hazard_remarks
from interbirth.study.kinds.parametric import ParametricSettings


def fit_facts(
    problem: Problem, settings: ParametricSettings, tables: dict[str, pd.DataFrame]
) -> dict[str, Any]:
    baseline = problem.baseline
    spline = baseline.spline if isinstance(baseline, SplineBaseline) else None
    return {
        "baseline": settings.baseline[0],
        "df": spline.df if spline else None,
        "knots": np.exp(spline.knots).round(6).tolist() if spline else [],
        "cuts": baseline.cuts if isinstance(baseline, PiecewiseBaseline) else [],
        "random": {effect.level: effect.distribution for effect in problem.effects},
        "shape_parameters": {"Intercept": baseline.intercept_words, **baseline.shape_terms},
        "time_varying": [problem.design.names[column] for column in baseline.varying],
        "largest_gap": largest_gap(tables["curve"]) if "curve" in tables else None,
    }


def remarks(fitted: Fitted, settings: ParametricSettings) -> Iterator[Message]:
    problem, baseline = fitted.problem, fitted.problem.baseline
    if isinstance(baseline, PiecewiseBaseline):
        if unused := ", ".join(f"{cut:g}" for cut in settings.cuts if cut not in baseline.cuts):
            yield note(
                "unused_cuts", f"These cuts have no month of the fit on one side, and are dropped: {unused}."
            )
        if empty := ", ".join(baseline.empty_pieces):
            yield note("empty_pieces", f"The hazard is 0 in the pieces without a birth: {empty}.")
    if isinstance(baseline, SplineBaseline):
        df = baseline.spline.df
        if df < settings.spline_df:
            yield note(
                "knots_coincide",
                f"Knots coincide, because many intervals have the same length, so the spline has {df} "
                f"degrees of freedom and not {settings.spline_df}.",
            )
        if baseline.varying and df < settings.time_varying_df:
            yield note(
                "varying_df",
                f"Effects that change with duration have the baseline's {df} degrees of freedom.",
            )
        yield from negative_hazard_remarks(fitted, baseline)
    for name in problem.slopes.design.names[1:] if problem.slopes else []:
        if name not in problem.design.names:
            yield note(
                "slope_without_mean", f"{name} is not in the formula, so its random slopes have a mean of 0."
            )
    if problem.stopping:
        yield from short_follow_up(problem.spans)
        if settings.baseline == ["gompertz"] and fitted.parameters[baseline.size - 1] < 0:
            yield Message(
                "falling_gompertz",
                "A Gompertz hazard that falls leaves some intervals open for ever, so `stopping` counts only "
                "part of those who stop. Use another baseline.",
            )
    communities = problem.spans.groups.get("community")
    if communities and _frailty_mends_baseline(fitted, communities):
        yield Message(
            "frailty_mends_baseline",
            "var(community) is far larger than the communities' differences. This baseline has no parameter "
            "that scales the hazard, and the gamma frailty has taken that role. Do not interpret it or the "
            "standardised results: use `community: normal`, or a spline baseline.",
        )


def _frailty_mends_baseline(fitted: Fitted, communities: Groups) -> bool:
    """Whether the communities' frailties lie close together, though their fitted distribution is wide."""
    problem, theta = fitted.problem, fitted.parameters[-1] ** 2
    if problem.baseline.family.proportional or problem.effects[-1].distribution != "gamma" or theta == 0:
        return False
    _, log_frailty = fitted.draw_effects(np.arange(len(problem.rows)), seed=1)
    means = communities.sum(log_frailty) / communities.sizes
    return bool(means.var() < polygamma(1, 1 / theta) / 3)
