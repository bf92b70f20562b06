"""Setting up and fitting `kind: logistic`."""

from dataclasses import replace

import numpy as np
import pandas as pd

from interbirth.errors import FitFailure
from interbirth.models.context import Context
from interbirth.models.logistic import within
from interbirth.models.logistic.marginal import BERNOULLI, MarginalModel
from interbirth.models.logistic.outcomes import OUTCOME, outcome_words, rows_at_risk
from interbirth.models.logistic.remarks import closed_warnings
from interbirth.models.mixed.baseline import Baseline
from interbirth.models.mixed.effects import Effect
from interbirth.models.mixed.problem import Problem
from interbirth.models.mixed.spans import arrange
from interbirth.models.protocol import Model
from interbirth.models.rows import Selection
from interbirth.models.separation import require_estimable
from interbirth.models.survey_errors import thin_columns
from interbirth.study.kinds.logistic import LogisticSettings


def fit(rows: pd.DataFrame, settings: LogisticSettings, context: Context) -> Model:
    at_risk = rows_at_risk(rows, settings)
    at_risk.warnings[:0] = closed_warnings(rows, at_risk, settings, context)
    problem = _set_up(at_risk, settings, context)
    return (within.ConditionalModel if settings.within_mother else MarginalModel)(problem, settings, context)


def _set_up(at_risk: Selection, settings: LogisticSettings, context: Context) -> Problem:
    # On all the rows at risk, so that a term such as scale(age) is the same with and without `within_mother`.
    design, everyone = context.design(settings.formula, at_risk.rows), at_risk.rows.index
    if settings.within_mother:
        within.keep_mixed_families(at_risk)
    spans = arrange(at_risk, ["mother"] if settings.within_mother else settings.random, context.sampling)
    rows, outcome = at_risk.rows, at_risk.rows[OUTCOME].to_numpy(float)
    spans = replace(spans, times=spans.times._replace(event=outcome))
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
    for values, words in zip((outcome, 1 - outcome), outcome_words(settings), strict=True):
        require_estimable(design, values, words)
    thin = {"covariates": thin_columns(design, rows, context.sampling)}
    centre = np.append(0, design.matrix.mean(axis=0)[1:])
    # In place, because a copy of a large pool's matrix would double the memory.
    np.subtract(design.matrix, centre, out=design.matrix)
    effects = tuple(Effect(level, "normal") for level in spans.groups if level in settings.random)
    return Problem(at_risk, design, Baseline(BERNOULLI, centre, {}), spans, effects, thin)
