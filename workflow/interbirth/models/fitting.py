"""Fitting a model of any kind to an interval table."""

from collections.abc import Mapping
from dataclasses import replace
from importlib import import_module

import pandas as pd

from interbirth.errors import FitFailure
from interbirth.intervals.samples import AbsentColumn, select_sample
from interbirth.models.context import Context
from interbirth.models.result import Fit
from interbirth.models.rows import of_orders
from interbirth.models.sampling import sampling_design
from interbirth.study.kinds.base import ModelSettings
from interbirth.study.variables import Variable


def fit_model(
    table: pd.DataFrame,
    settings: ModelSettings,
    context: Context | None = None,
    query: str | None = None,
    equal_surveys: bool = True,
    variables: Mapping[str, Variable] | None = None,
) -> Fit:
    """Fit one model to the rows that `query` selects. A fit that cannot be made comes back as failed."""
    context = context or Context()
    table = table.set_axis(pd.RangeIndex(len(table)), copy=False)
    try:
        rows = select_sample(table, query)
        if rows.empty:
            raise FitFailure("The sample selects no interval of this dataset.")
        if settings.design_based:
            context = replace(context, sampling=sampling_design(table, equal_surveys, settings.weighted))
        elif "community" in table and table["community"].notna().any():
            context = replace(context, clusters=sampling_design(table, weighted=False))
        fit: Fit = import_module(settings.module).fit(rows, settings, context)
    except (FitFailure, AbsentColumn) as failure:
        return Fit(settings.kind, converged=False, failure=str(failure))
    facts = fit.facts | ({"sample": _sample_counts(table, rows, settings)} if query else {})
    return replace(
        fit, facts=facts, notes=[*fit.notes, *(context.sampling.notes if context.sampling else [])]
    )


def _sample_counts(table: pd.DataFrame, rows: pd.DataFrame, settings: ModelSettings) -> dict[str, int]:
    whole, kept = (int(of_orders(each, settings).sum()) for each in (table, rows))
    return {"kept": kept, "dropped": whole - kept}
