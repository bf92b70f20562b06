"""What a logistic fit says about itself besides its estimates."""

from typing import Any

import numpy as np
import pandas as pd

from interbirth.errors import FitFailure
from interbirth.models.context import Context
from interbirth.models.logistic.outcomes import OUTCOME, rows_at_risk
from interbirth.models.logistic.problem import Problem, Regression
from interbirth.models.parametric.quadrature import node_counts
from interbirth.models.parametric.remarks import FEW_COMMUNITIES
from interbirth.models.rows import Selection
from interbirth.study.equivalents import standard_equivalent
from interbirth.study.kinds.logistic import LogisticSettings

# Of the rarer outcome, for each coefficient (Vittinghoff and McCulloch 2007).
ENOUGH_EVENTS = 5


def fit_facts(problem: Problem, regression: Regression) -> dict[str, Any]:
    facts: dict[str, Any] = {"groups": {level: len(each) for level, each in problem.spans.groups.items()}}
    if (fitted := regression.fitted) and (rule := fitted.solution.quadrature):
        nodes = {level: list(each) for level, each in node_counts(fitted.model.effects, rule.rungs).items()}
        facts["quadrature"] = {"nodes": nodes, "change": rule.change}
    return facts


def closed_warnings(
    rows: pd.DataFrame, closed: Selection, settings: LogisticSettings, context: Context
) -> list[str]:
    """Say what `among: closed` does to the answer, with the figures where the data give them."""
    if settings.among != "closed":
        return []

    def share(at_risk: Selection) -> float:
        weight = context.sampling.weights_of(at_risk.rows) if context.sampling else None
        return float(np.average(at_risk.rows[OUTCOME].to_numpy(float), weights=weight))

    try:
        exposed = rows_at_risk(rows, settings.model_copy(update={"among": "exposed"}))
        figures = f" (Short: {share(closed):.1%} here, and {share(exposed):.1%} without it.)"
    except FitFailure:
        figures = ""
    return [
        "`among: closed` leaves out the open intervals, which are the long ones. That overstates the share "
        "that are short, most of all for recent births and for mothers who stop, and can reverse an effect. "
        f"Remove it, unless you are repeating a paper that did so.{figures}"
    ]


def fit_warnings(problem: Problem, regression: Regression, settings: LogisticSettings) -> list[str]:
    warnings, names = [], problem.design.names[1:]
    rarer = int(min(problem.outcome.sum(), (1 - problem.outcome).sum()))
    if rarer < ENOUGH_EVENTS * len(names):
        warnings.append(
            f"Fewer than {ENOUGH_EVENTS} rows have the rarer outcome for each coefficient, so odds ratios "
            f"are exaggerated. Use fewer terms, or a wider sample. ({rarer:,} for {len(names)}.)"
        )
    earlier = "previous_infant_death" if settings.of_deaths else "preceding_interval"
    if "mother" in settings.random and earlier in problem.design.variables:
        warnings.append(
            f"{earlier} is the outcome of the mother's previous row, so it holds her effect, and neither is "
            "estimated well. Remove one, or use `kind: dynamic_panel`, which models her first child too."
        )
    for name in problem.design.variables:
        if standard_equivalent(name)[0] == "index_alive" and not settings.of_deaths:
            warnings.append(
                f"{name} is known only at the interview, so it counts deaths that followed a short interval "
                "as its causes. index_infant_death comes nearer to what the mother knew; `index_dead` in "
                "`kind: parametric` is exact."
            )
    rule = regression.fitted.solution.quadrature if regression.fitted else None
    if rule and not rule.change <= rule.tolerance:
        warnings.append(
            "The quadrature is not fully accurate, because a variance is very large. Do not rely on it. "
            f"(A finer rule changes the log-likelihood by {rule.change:.2g}.)"
        )
    communities = problem.spans.groups.get("community")
    if communities and len(communities) < FEW_COMMUNITIES:
        warnings.append(
            f"With only {len(communities)} communities, var(community) and its limits are unreliable."
        )
    return warnings
