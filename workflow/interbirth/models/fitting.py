"""Fitting a model of any kind to an interval table."""

from collections.abc import Mapping
from dataclasses import replace
from importlib import import_module

import pandas as pd

from interbirth.errors import FitFailure
from interbirth.inference.design import sampling_design
from interbirth.intervals.columns.changing import Changing
from interbirth.intervals.samples import AbsentColumn, sample_warnings, select_sample
from interbirth.models.context import Context
from interbirth.models.look_ahead import hindsight_warnings
from interbirth.models.result import Fit
from interbirth.models.rows import NO_LENGTH, Selection, of_orders
from interbirth.models.splitting import split_intervals
from interbirth.study.kinds.base import ModelSettings
from interbirth.study.names import candidate_names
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
    context = context or Context()
    table = table.set_axis(pd.RangeIndex(len(table)), copy=False)
    warnings = hindsight_warnings(table, settings, query, variables)
    warnings += sample_warnings(table, query, of_orders(table, settings))
    try:
        changing = Changing.among(
            candidate_names([*settings.expressions(), query or ""]), variables or {}, table
        )
        selection = _sample(table, settings, query, changing)
        context = replace(context, changing=changing)
        if settings.design_based:
            context = replace(context, sampling=sampling_design(table, equal_surveys, settings.weighted))
        elif "community" in table and table["community"].notna().any():
            context = replace(context, clusters=sampling_design(table, weighted=False))
        counts = {"sample": _sample_counts(table, selection, settings)} if query else {}
        del table
        fit: Fit = import_module(settings.module).fit(selection.hand_over(), settings, context)
    except (FitFailure, AbsentColumn) as failure:
        return Fit(settings.kind, converged=False, failure=str(failure), warnings=warnings)
    facts = fit.facts | counts | ({"changing": changing.standard} if changing else {})
    notes = [*fit.notes, *(context.sampling.notes if context.sampling else [])]
    dropped = selection.dropped | fit.dropped
    return replace(fit, facts=facts, dropped=dropped, warnings=[*warnings, *fit.warnings], notes=notes)


def _sample(
    table: pd.DataFrame, settings: ModelSettings, query: str | None, changing: Changing | None
) -> Selection:
    """Return the intervals that the sample keeps or, under changing columns, their pieces."""
    in_formulas, in_sample = (
        [name for name in candidate_names(texts) if changing and name in changing.columns]
        for texts in (settings.expressions(), [query or ""])
    )
    if changing and (objection := settings.objection_to_changing(in_formulas, in_sample)):
        raise FitFailure(objection)
    selection = Selection(table if in_sample else select_sample(table, query))
    if changing:
        # Rows are cheaper to leave out before they are split.
        wanted = of_orders(selection.rows, settings)
        selection.rows = selection.rows if wanted.all() else selection.rows[wanted]
        if not in_sample:
            selection.drop(selection.rows["duration"] == 0, NO_LENGTH)
    if changing and len(selection.rows):
        formulas = settings.formulas().values()
        selection.rows = split_intervals(selection.rows, changing, formulas, query if in_sample else None)
    if selection.rows.empty:
        raise FitFailure("The sample selects no interval of this dataset.")
    return selection


def _sample_counts(table: pd.DataFrame, selection: Selection, settings: ModelSettings) -> dict[str, int]:
    wanted = of_orders(table, settings)
    kept = int(wanted[selection.rows.index.unique()].sum()) + sum(selection.dropped.values())
    return {"kept": kept, "dropped": int(wanted.sum()) - kept}
