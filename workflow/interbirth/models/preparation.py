"""What every kind of model is given: the sample's rows or their pieces, and the survey's design."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from importlib import import_module
from typing import Any, Self

import pandas as pd

from interbirth.errors import FitFailure
from interbirth.inference.design import sampling_design
from interbirth.intervals.columns.changing import Changing
from interbirth.intervals.columns.changing_names import columns_behind
from interbirth.intervals.samples import select_sample
from interbirth.models.context import Context
from interbirth.models.rows import NO_LENGTH, Selection, of_orders
from interbirth.models.splitting import split_intervals
from interbirth.study.expressions.spelling import candidate_names
from interbirth.study.kinds import model_settings
from interbirth.study.kinds.base import ModelSettings
from interbirth.study.variables import Variable


@dataclass(frozen=True)
class Specification:
    """All that a study says about one fit."""

    settings: ModelSettings
    query: str | None = None
    equal_surveys: bool = True
    variables: Mapping[str, Variable] = field(default_factory=dict)

    @classmethod
    def read(cls, plain: Mapping[str, Any]) -> Self:
        """Take a `Fit.specification`, or a job's settings."""
        variables = {name: Variable.model_validate(given) for name, given in plain["variables"].items()}
        return cls(model_settings(plain["model"]), plain["query"], plain["equal_surveys"], variables)

    def columns(self) -> list[str]:
        """Return those that a fit or a scenario may read. The table need not have them all."""
        names = candidate_names([*self.settings.expressions(), self.query or ""])
        names += [source for name, variable in self.variables.items() for source in variable.sources(name)]
        return [*self.settings.structural_columns(), *names, *columns_behind(names, self.variables)]

    def plain(self) -> dict[str, Any]:
        model, *variables = (
            each.model_dump(mode="json", by_alias=True, exclude_unset=True)
            for each in (self.settings, *self.variables.values())
        )
        return {
            "model": model | {"kind": self.settings.kind},
            "query": self.query,
            "equal_surveys": self.equal_surveys,
            "variables": dict(zip(self.variables, variables, strict=True)),
        }


def prepare(
    table: pd.DataFrame, asked: Specification, context: Context
) -> tuple[Selection, Context, dict[str, Any]]:
    """Return the rows, their context, and facts about them. The table's index is its row numbers."""
    settings, query = asked.settings, asked.query
    changing = Changing.among(candidate_names([*settings.expressions(), query or ""]), asked.variables, table)
    selection = _sample(table, settings, query, changing)
    context = replace(context, changing=changing, variables=asked.variables)
    if settings.design_based:
        context = replace(context, sampling=sampling_design(table, asked.equal_surveys, settings.weighted))
    elif "community" in table and table["community"].notna().any():
        context = replace(context, clusters=sampling_design(table, weighted=False))
    facts: dict[str, Any] = {"sample": _sample_counts(table, selection, settings)} if query else {}
    facts |= {"expected_losses": selection.expected} if selection.expected else {}
    return selection, context, facts | ({"changing": changing.standard} if changing else {})


def _sample(
    table: pd.DataFrame, settings: ModelSettings, query: str | None, changing: Changing | None
) -> Selection:
    """Return the intervals that the sample keeps or, under changing columns, their pieces."""
    in_formulas, in_sample = (
        [name for name in candidate_names(texts) if changing and name in changing.roots]
        for texts in (settings.expressions(), [query or ""])
    )
    if changing and (objection := settings.objection_to_changing(in_formulas, in_sample)):
        raise FitFailure(objection)
    selection = Selection(table if in_sample else select_sample(table, query))
    if at_risk := getattr(import_module(settings.module), "at_risk", None):
        # A kind whose clock is not the interval's sets `duration` and `event` before the rows are split.
        selection = at_risk(selection.rows, settings)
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
