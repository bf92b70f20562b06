"""The answers that every fit gets: for everyone as observed, and if everyone had each level of a category."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from interbirth.intervals.columns.standard import CHILD
from interbirth.intervals.recodes.recoding import filled_rows, fills_first_births
from interbirth.models.courses import DIES, LIVES
from interbirth.models.kaplan_meier import kaplan_meier
from interbirth.models.protocol import Model
from interbirth.postestimation.answers import Answer, Group
from interbirth.postestimation.levels import categorical_variables, level_label, levels_of, reference_level
from interbirth.postestimation.populations import Scenario, fixed_columns, holding
from interbirth.postestimation.preceding import PRECEDING, Lengths

LIMITS = ["ci_low", "ci_high"]
DIFFERENCE = ["difference", "difference_low", "difference_high"]
# The preceding intervals that a table of risks shows, and the one with which it compares them.
SHOWN_MONTHS, REFERENCE_MONTHS = (12, 18, 24, 36, 48, 60), 36
OBSERVED_GROUPS = 10


class Comparison(NamedTuple):
    group: Group
    variable: str | None
    # By level.
    scenarios: dict[Any, Scenario]
    reference: str | None = None


def standardised_tables(model: Model) -> dict[str, pd.DataFrame]:
    everyone = Group(model)
    if model.risk_within is not None:
        return _risk_tables(everyone, model.risk_within)
    table = _answered(list(_comparisons(everyone)))
    others = table[table["variable"].notna() & (table["level"] != table["reference"])].reset_index(drop=True)
    differences = others[["variable", "level", "reference", "measure", *DIFFERENCE]]
    return {
        "standardised": table[["variable", "level", "measure", "estimate", *LIMITS, "note"]],
        "differences": differences.rename(columns=dict(zip(DIFFERENCE, ["estimate", *LIMITS], strict=True))),
    }


def _risk_tables(everyone: Group, under: float) -> dict[str, pd.DataFrame]:
    model = everyone.model
    lengths, comparisons = Lengths(model.rows, fixed_columns(model)), list(_comparisons(everyone))
    known = Group(model, lengths.is_known) if lengths.columns else everyone
    if PRECEDING in lengths.columns:
        # A band of the interval cannot change while the interval itself stays.
        comparisons = [each for each in comparisons if each.variable not in lengths.columns]
        shown = {str(each): lengths.values_at(each) for each in SHOWN_MONTHS if lengths.covers(each)}
        if lengths.covers(REFERENCE_MONTHS) and (scenarios := holding(model, shown)):
            comparisons.insert(1, Comparison(known, PRECEDING, scenarios, str(REFERENCE_MONTHS)))
    table = _answered(comparisons)
    table["reference"] = table["level"] == table["reference"]
    tables = {
        "risks": table[
            ["variable", "level", "estimate", "std_error", *LIMITS, "reference", *DIFFERENCE, "note"]
        ]
    }
    grid = lengths.grid() if lengths.columns and model.settings.unit == "children" else ()
    if scenarios := holding(model, {months: lengths.values_at(months) for months in grid}):
        curve = _answered([Comparison(known, PRECEDING, scenarios)]).rename(columns={"level": "months"})
        tables["risk_curve"] = curve[["months", "estimate", "std_error", *LIMITS]]
        tables["observed_risks"] = _observed(known, under)
    return tables


def _comparisons(everyone: Group) -> Iterator[Comparison]:
    model, changing = everyone.model, everyone.model.changing
    yield Comparison(everyone, None, {None: Scenario()})
    if changing and any("death" in changing.follows(name) for name in changing.roots):
        yield Comparison(everyone, CHILD, {LIVES: Scenario(), DIES: Scenario(child_dies=True)}, LIVES)
    for variable, levels in categorical_variables(model):
        group, reference = everyone, reference_level(model, variable, levels)
        if fills_first_births(model.rows, variable):
            real = ~filled_rows(model.rows, variable)
            group, levels = Group(model, real), levels_of(model.rows[variable][real])
        for filled in _filled_numbers(model, variable):
            # First births cannot have another order, since `if_missing` gave them no real interval to keep.
            if len(others := levels_of(model.rows[variable][~filled])) < len(levels):
                group, levels = Group(model, ~filled), others
        if len(levels) > 1 and (changing is None or changing.can_be_held(variable)):
            scenarios = holding(model, {level_label(each): {variable: each} for each in levels})
            if scenarios:
                yield Comparison(
                    group, variable, scenarios, level_label(reference if reference in levels else levels[0])
                )


def _filled_numbers(model: Model, besides: str) -> Iterator[np.ndarray]:
    """Yield, for each of the model's numbers that `if_missing` has filled, the rows that it filled."""
    for name in fixed_columns(model):
        is_number = name != besides and pd.api.types.is_numeric_dtype(model.rows[name])
        if is_number and (filled := filled_rows(model.rows, name)).any():
            yield filled


def _answered(comparisons: list[Comparison]) -> pd.DataFrame:
    records = []
    for group, variable, scenarios, reference in comparisons:
        # The reference comes first, so that no other level's answers need be kept.
        levels, by_level = sorted(scenarios, key=lambda level: level != reference), {}
        base: dict[str, Answer] = {}
        for level, answers in zip(levels, group.answers([scenarios[each] for each in levels]), strict=True):
            row = {"variable": variable, "level": level, "reference": reference}
            by_level[level] = [
                row
                | {"measure": measure, "note": each.note}
                | _numbers(each)
                | _difference(each, base.get(measure))
                for measure, each in answers.items()
            ]
            base = answers if level == reference else base
        records += [record for level in scenarios for record in by_level[level]]
    return pd.DataFrame(records)


def _numbers(answer: Answer) -> dict[str, Any]:
    estimate, error = float(answer.estimate.values), float(answer.estimate.std_error)
    return {"estimate": estimate, "std_error": error, "ci_low": answer.low, "ci_high": answer.high}


def _difference(answer: Answer, reference: Answer | None) -> dict[str, float]:
    if reference is None:
        return dict.fromkeys(DIFFERENCE, np.nan)
    difference = answer.estimate - reference.estimate
    return dict(zip(DIFFERENCE, map(float, (difference.values, *difference.limits())), strict=True))


def _observed(group: Group, under: float) -> pd.DataFrame:
    """Return the share who died, in tenths of the children by their preceding interval."""
    lengths = group.model.rows[PRECEDING].to_numpy(float)[group.places]
    months, event = (each[group.ends] for each in group.model.follow_up())
    tenth = np.searchsorted(np.quantile(lengths, np.arange(1, OBSERVED_GROUPS) / OBSERVED_GROUPS), lengths)
    records = []
    for some in (tenth == each for each in np.unique(tenth)):
        survival = kaplan_meier(months[some], event[some], group.weight[some]).survival_at(under)
        records.append(
            {"months": np.median(lengths[some]), "children": some.sum(), "risk": 1 - float(survival)}
        )
    return pd.DataFrame(records)
