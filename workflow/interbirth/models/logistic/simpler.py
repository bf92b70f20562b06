"""The simpler models that a paper prints beside the adjusted one: each variable alone, and none at all."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pandas as pd

from interbirth.models.context import Context
from interbirth.models.logistic.problem import Problem, Regression
from interbirth.models.matrix import Design
from interbirth.models.parametric.scores import independent_groups
from interbirth.study.formulas import factor_variables
from interbirth.study.kinds.logistic import LogisticSettings

Regress = Callable[[Problem, LogisticSettings, Context], Regression]


def crude_table(
    regress: Regress, problem: Problem, settings: LogisticSettings, context: Context
) -> pd.DataFrame:
    """Return each variable's ratios without the others. Clustered errors stand in for random effects."""
    sampling = context.sampling
    if settings.random:
        sampling = sampling or independent_groups(problem.spans)
        problem = replace(problem, spans=replace(problem.spans, groups={}, community_weight=None))
    tables = [
        regress(problem.with_only(columns), settings, Context(sampling)).estimates
        for columns in _columns_by_variable(problem.design)
    ]
    rows = [row for table in tables for row in table.to_dict("records") if row["part"] == "covariates"]
    return pd.DataFrame(rows)


def _columns_by_variable(design: Design) -> list[list[int]]:
    """Keep together a variable's terms, such as age and its square. An interaction has no crude ratio."""
    columns: dict[frozenset[str], list[int]] = {}
    for term, own in design.spec.term_indices.items():
        if len(term.factors) == 1 and (variables := frozenset(factor_variables(term.factors[0]))):
            columns.setdefault(variables, []).extend(own)
    return list(columns.values())


def empty_model(
    regress: Regress, problem: Problem, settings: LogisticSettings, context: Context, full: Regression
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Return the variances of the model without covariates, and the facts that follow from it."""
    empty = regress(problem.with_only([]), settings, Context(context.sampling))
    before, after = (
        each.estimates.set_index(["part", "term"])["estimate"]["random"] for each in (empty, full)
    )
    terms = {level: f"var({level})" for level in settings.random}
    facts = {
        "empty": {
            "loglik": empty.loglik,
            "n_params": empty.n_params,
            "effective_params": empty.effective_params if settings.weighted else None,
        },
        "change_in_variance": {
            level: float(1 - after[term] / before[term]) if before[term] else None
            for level, term in terms.items()
        },
    }
    return empty.estimates, facts
