"""What a fit says about itself besides its estimates: facts for the report, notes and warnings."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import polygamma

from interbirth.models.matrix import Design
from interbirth.models.parametric.details.curve import largest_gap
from interbirth.models.parametric.details.paths import path_words, why_no_answers
from interbirth.models.parametric.families import FAMILIES
from interbirth.models.parametric.intervals import Groups
from interbirth.models.parametric.model import Fitted, Model
from interbirth.models.parametric.piecewise import PiecewiseBaseline
from interbirth.models.parametric.quadrature import node_counts
from interbirth.models.parametric.spline_baseline import SplineBaseline
from interbirth.models.parametric.stopping import short_follow_up
from interbirth.study.kinds.parametric import ParametricSettings

FEW_COMMUNITIES = 10


def fit_facts(
    fitted: Fitted, settings: ParametricSettings, details: dict[str, pd.DataFrame]
) -> dict[str, Any]:
    model, baseline, rule = fitted.model, fitted.model.baseline, fitted.solution.quadrature
    spline = baseline.spline if isinstance(baseline, SplineBaseline) else None
    quadrature = None
    if rule:
        nodes = {level: list(counts) for level, counts in node_counts(model.effects, rule.rungs).items()}
        quadrature = {"nodes": nodes, "change": rule.change}
    return {
        "baseline": settings.baseline[0],
        "df": spline.df if spline else None,
        "knots": np.exp(spline.knots).round(6).tolist() if spline else [],
        "cuts": baseline.cuts if isinstance(baseline, PiecewiseBaseline) else [],
        "paths": path_words(model),
        "random": {effect.level: effect.distribution for effect in model.effects},
        "groups": {level: len(groups) for level, groups in model.intervals.groups.items()},
        "quadrature": quadrature,
        "shape_parameters": {"Intercept": baseline.intercept_words, **baseline.shape_terms},
        "time_varying": [model.design.names[column] for column in baseline.varying],
        "largest_gap": largest_gap(details["curve"]) if "curve" in details else None,
    }


def fit_notes(model: Model, settings: ParametricSettings, designs: dict[str, Design]) -> list[str]:
    notes = list(dict.fromkeys(note for design in designs.values() for note in design.notes))
    if reason := why_no_answers(model):
        notes.append(f"There are no standardised answers, because {reason}.")
    if isinstance(model.baseline, PiecewiseBaseline):
        if unused := [f"{cut:g}" for cut in settings.cuts if cut not in model.baseline.cuts]:
            notes.append(
                f"These cuts have no month of the fit on one side, and are dropped: {', '.join(unused)}."
            )
        if empty := model.baseline.empty_pieces:
            notes.append(f"The hazard is 0 in the pieces without a birth: {', '.join(empty)}.")
    if isinstance(model.baseline, SplineBaseline):
        spline = model.baseline.spline
        if spline.df < settings.spline_df:
            notes.append(
                f"Knots coincide, because many intervals have the same length, so the spline has {spline.df} "
                f"degrees of freedom and not {settings.spline_df}."
            )
        if spline.varying and spline.df < settings.time_varying_df:
            notes.append(
                f"Effects that change with duration have the baseline's {spline.df} degrees of freedom."
            )
    for name in model.slopes.design.names[1:] if model.slopes else []:
        if name not in model.design.names:
            notes.append(f"{name} is not in the formula, so its random slopes have a mean of 0.")
    return notes


def fit_warnings(fitted: Fitted) -> list[str]:
    warnings, rule = [], fitted.solution.quadrature
    if rule and not rule.change <= rule.tolerance:
        warnings.append(
            "The quadrature is not fully accurate: a finer rule changes the log-likelihood by "
            f"{rule.change:.2g}. A gamma effect needs no quadrature, and fewer slopes need less."
        )
    if fitted.model.stopping:
        warnings += short_follow_up(fitted.model.spans)
        if (
            fitted.model.baseline.family is FAMILIES["gompertz"]
            and fitted.parameters[fitted.model.baseline.size - 1] < 0
        ):
            warnings.append(
                "A Gompertz hazard that falls leaves some intervals open for ever, so `stopping` counts only "
                "part of those who stop. Use another baseline."
            )
    communities = fitted.model.spans.groups.get("community")
    if communities and len(communities) < FEW_COMMUNITIES:
        warnings.append(
            f"With only {len(communities)} communities, var(community) and its limits are unreliable."
        )
    if communities and _frailty_mends_baseline(fitted, communities):
        warnings.append(
            "var(community) is far larger than the communities' differences. This baseline has no parameter "
            "that scales the hazard, and the gamma frailty has taken that role. Do not interpret it or the "
            "standardised results: use `community: normal`, or a spline baseline."
        )
    return warnings


def _frailty_mends_baseline(fitted: Fitted, communities: Groups) -> bool:
    """Whether the communities' frailties lie close together, though their fitted distribution is wide."""
    model, theta = fitted.model, fitted.parameters[-1] ** 2
    if model.baseline.family.proportional or model.effects[-1].distribution != "gamma" or theta == 0:
        return False
    _, log_frailty = fitted.draw_effects(np.arange(len(model.rows)), seed=1)
    means = communities.sum(log_frailty) / communities.sizes
    return bool(means.var() < polygamma(1, 1 / theta) / 3)
