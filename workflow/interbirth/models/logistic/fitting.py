"""Fitting `kind: logistic`, from rows to a Fit."""

import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from interbirth.errors import FitFailure
from interbirth.models.context import Context
from interbirth.models.logistic import answers, remarks, within
from interbirth.models.logistic.marginal import marginal_regression
from interbirth.models.logistic.outcomes import OUTCOME, rows_at_risk
from interbirth.models.logistic.problem import Problem, Regression
from interbirth.models.logistic.separation import require_both_outcomes
from interbirth.models.logistic.simpler import Regress, crude_table, empty_model
from interbirth.models.matrix import build_design
from interbirth.models.parametric.errors import is_all_thin
from interbirth.models.parametric.selection import arrange
from interbirth.models.result import Fit, fingerprint
from interbirth.models.rows import Selection
from interbirth.models.survey_errors import thin_columns, thin_warnings, without_thin_errors
from interbirth.study.kinds.logistic import LogisticSettings


# Trial steps overflow as a matter of course; results are checked for being finite.
@np.errstate(all="ignore")
def fit(rows: pd.DataFrame, settings: LogisticSettings, context: Context) -> Fit:
    at_risk = rows_at_risk(rows, settings)
    problem, thin = _set_up(at_risk, settings, context)
    regress = within.conditional_regression if settings.within_mother else marginal_regression
    started = time.perf_counter()
    regression = regress(problem, settings, context)
    seconds = time.perf_counter() - started

    details, facts, failures = _follow_up(regress, problem, settings, context, regression, thin)
    words = [*["weighted"] * settings.weighted, *["conditional"] * settings.within_mother, "logistic"]
    return Fit(
        kind=settings.kind,
        converged=True,
        estimates=_without_thin(regression.estimates, thin),
        covariance=regression.covariance,
        loglik=regression.loglik,
        n_params=regression.n_params,
        effective_params=regression.effective_params if settings.weighted else None,
        n_obs=len(problem.rows),
        n_events=int(problem.outcome.sum()),
        n_mothers=int(problem.spans.mother.max()) + 1,
        seconds=seconds,
        warnings=[
            *remarks.closed_warnings(rows, at_risk, settings, context),
            *at_risk.warnings,
            *remarks.fit_warnings(problem, regression, settings),
            *thin_warnings(thin),
            *regression.warnings,
            *failures,
        ],
        notes=problem.design.notes,
        dropped=at_risk.dropped,
        likelihood=f"{' '.join(words)}, {settings.outcome} under {settings.under}",
        rows=fingerprint(problem.rows),
        ratio="odds ratio",
        terms=problem.design.terms,
        facts={"expected_losses": at_risk.expected, **remarks.fit_facts(problem, regression), **facts},
        details=regression.details | details,
    )


def _set_up(
    at_risk: Selection, settings: LogisticSettings, context: Context
) -> tuple[Problem, dict[str, str]]:
    """Return the problem, and the columns that rest on too few clusters."""
    # On all the rows at risk, so that a term such as scale(age) is the same with and without `within_mother`.
    design, everyone = build_design(settings.formula, at_risk.rows), at_risk.rows.index
    if settings.within_mother:
        within.keep_mixed_families(at_risk)
    spans = arrange(at_risk, ["mother"] if settings.within_mother else settings.random, context.sampling)
    rows, spans = (
        at_risk.rows,
        replace(spans, times=spans.times._replace(event=at_risk.rows[OUTCOME].to_numpy(float))),
    )
    if not rows.index.equals(everyone):
        design = replace(design, matrix=design.matrix[everyone.get_indexer(rows.index)])
    for level, groups in spans.groups.items():
        if len(groups) == len(rows):
            raise FitFailure(
                f"Each {level} has one row at risk, so var({level}) cannot be estimated. Use more orders, or "
                "remove the effect."
            )
    if settings.within_mother:
        within.require_varying(design, spans.groups["mother"])
    require_both_outcomes(design, spans.times.event, settings)
    thin = thin_columns(design, rows, context.sampling)
    centre = np.append(0, design.matrix.mean(axis=0)[1:])
    # In place, because a copy of a large pool's matrix would double the memory.
    np.subtract(design.matrix, centre, out=design.matrix)
    return Problem(rows, design, centre, spans), thin


def _without_thin(estimates: pd.DataFrame, thin: Mapping[str, str]) -> pd.DataFrame:
    """With too few clusters in all, the variances have no design-based error either."""
    terms = dict.fromkeys(estimates["term"], "") if is_all_thin(thin) else thin
    return without_thin_errors(estimates, terms, list(estimates["part"]))


def _follow_up(
    regress: Regress,
    problem: Problem,
    settings: LogisticSettings,
    context: Context,
    regression: Regression,
    thin: Mapping[str, str],
) -> tuple[dict[str, pd.DataFrame], dict[str, Any], list[str]]:
    """Return the costly tables, their facts, and a warning for each that could not be made."""
    tables: dict[str, pd.DataFrame] = {}
    facts: dict[str, Any] = {}

    def crude() -> None:
        if len(table := crude_table(regress, problem, settings, context)):
            tables["crude"] = _without_thin(table, thin)

    def empty() -> None:
        if settings.random and len(problem.design.names) > 1:
            table, more = empty_model(regress, problem, settings, context, regression)
            tables["empty"] = _without_thin(table, thin)
            facts.update(more)

    def risks() -> None:
        if regression.fitted:
            tables.update(answers.risk_tables(regression.fitted, context, thin, settings.of_deaths))

    failures = []
    steps: list[Callable[[], None]] = [crude, empty, risks] if context.details else []
    for step in steps:
        try:
            step()
        except FitFailure as failure:
            failures.append(f"The fit stands, but its table `{step.__name__}` could not be made: {failure}")
    return tables, facts, failures
