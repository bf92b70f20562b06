"""From an interval table to a fit with all its tables, and from a stored fit back to its model."""

import math
from collections.abc import Mapping
from dataclasses import replace
from importlib import import_module

import numpy as np
import pandas as pd

from interbirth.checks.doubts import expression_warnings
from interbirth.errors import FitFailure, InterbirthError, as_message
from interbirth.intervals.samples import AbsentColumn, sample_warnings
from interbirth.models.context import Context
from interbirth.models.look_ahead import hindsight_warnings
from interbirth.models.matrix import numbered
from interbirth.models.preparation import Specification, prepare
from interbirth.models.protocol import Model
from interbirth.models.result import Fit, fingerprint
from interbirth.models.rows import of_orders
from interbirth.postestimation.tables import completed_fit
from interbirth.study.kinds.base import DurationSettings, ModelSettings
from interbirth.study.variables import Variable


def fit_model(
    table: pd.DataFrame,
    settings: ModelSettings,
    context: Context | None = None,
    query: str | None = None,
    equal_surveys: bool = True,
    variables: Mapping[str, Variable] | None = None,
) -> Fit:
    """Fit one model to the rows that `query` selects. A fit that cannot be made comes back as failed.

    Unless the caller keeps the table, it is freed once the rows are chosen, which spares a pool's memory.
    """
    context, asked = context or Context(), Specification(settings, query, equal_surveys, variables or {})
    table = numbered(table)
    warnings: list[str] = [
        *context.cautions,
        *hindsight_warnings(table, settings, query, variables),
        *sample_warnings(table, query, of_orders(table, settings)),
        *expression_warnings(table, settings, query, asked.variables),
    ]
    try:
        selection, context, facts = prepare(table, asked, context)
        del table
        # Trial steps overflow as a matter of course; results are checked for being finite.
        with np.errstate(all="ignore"):
            model = import_module(settings.module).fit(selection.hand_over(), settings, context)
            fit: Fit = completed_fit(model) if isinstance(model, Model) else model
    except (FitFailure, AbsentColumn) as failure:
        return Fit(settings.kind, converged=False, failure=str(failure), warnings=warnings)
    said = [
        *warnings,
        *selection.warnings,
        *fit.warnings,
        *(context.sampling.notes if context.sampling else []),
    ]
    facts, dropped = facts | fit.facts, selection.dropped | fit.dropped
    fit = replace(fit, specification=asked.plain(), facts=facts, dropped=dropped, warnings=[])
    return fit.with_messages([as_message(each) for each in said])


def rebuild_model(fit: Fit, table: pd.DataFrame, asked: Specification | None = None) -> Model:
    """Return the model of a fit, given the table on which it was made. That may have further columns.

    A fit from before version 0.3 holds neither its specification nor its optimum, so it needs `asked`, and is
    maximised again.
    """
    if not fit.converged:
        raise FitFailure(f"The fit failed. {fit.failure}")
    if not (asked or fit.specification):
        raise InterbirthError("This fit does not say how it was made. Run its study again, or fit it anew.")
    asked = asked or Specification.read(fit.specification)
    if not isinstance(asked.settings, DurationSettings):
        raise InterbirthError(f"The model cannot answer, because {asked.settings.objection_to_questions()}.")
    table = numbered(table)
    selection, context, _ = prepare(table, asked, Context(details=False, optimum=fit.optimum))
    del table
    with np.errstate(all="ignore"):
        model: Model = import_module(asked.settings.module).fit(
            selection.hand_over(), asked.settings, context
        )
    if fingerprint(model.rows) != fit.rows or not math.isclose(model.loglik, fit.loglik or 0, abs_tol=0.05):
        raise InterbirthError(
            "These are not the data on which the fit was made. Give that same table, whole."
        )
    return model
