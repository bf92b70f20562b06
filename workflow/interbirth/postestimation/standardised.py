"""The answers that every fit gets: for everyone as observed, and if everyone had each level of a category."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from interbirth.models.courses import CHILD, DIES, LIVES
from interbirth.models.kaplan_meier import kaplan_meier
from interbirth.models.protocol import Model
from interbirth.postestimation.answers import Answer, Group
from interbirth.postestimation.levels import categorical_variables, level_label, reference_level
from interbirth.postestimation.populations import Scenario
from interbirth.postestimation.preceding import PRECEDING, Lengths

LIMITS = ["ci_low", "ci_high"]
DIFFERENCE = ["difference", "difference_low", "difference_high"]
# The preceding intervals that a table of risks shows, and the one with which it compares them.
SHOWN_MONTHS, REFERENCE_MONTHS = (12, 18, 24, 36, 48, 60), 36
OBSERVED_GROUPS = 10

# A variable, the group that is averaged over, each level's scenario, and the reference level.
Comparison = tuple[str | None, Group, dict[str | None, Scenario], str | None]


def standardised_tables(model: Model) -> dict[str, pd.DataFrame]:
    everyone = Group(model)
    if model.risk_within is not None:
        return _risk_tables(everyone, model.risk_within)
    table = _answered([(None, everyone, {None: Scenario()}, None), *_comparisons(everyone)])
    others = table[table["variable"].notna() & (table["level"] != table["reference"])].reset_index(drop=True)
    differences = others[["variable", "level", "reference", "measure", *DIFFERENCE]]
    return {
        "standardised": table[["variable", "level", "measure", "estimate", *LIMITS, "note"]],
        "differences": differences.rename(columns=dict(zip(DIFFERENCE, ["estimate", *LIMITS], strict=True))),
    }


def _risk_tables(everyone: Group, under: float) -> dict[str, pd.DataFrame]:
    model = everyone.model
    fixed = {name: None for each in model.designs.values() for name in each.variables if name in model.rows}
    lengths = Lengths(
        model.rows, [name for name in fixed if not (model.changing and model.changing.follows(name))]
    )
    known = Group(model, lengths.is_known) if lengths.columns else everyone
    comparisons: list[Comparison] = [(None, everyone, {None: Scenario()}, None)]
    is_number = PRECEDING in lengths.columns
    if is_number and lengths.covers(REFERENCE_MONTHS):
        shown = filter(lengths.covers, SHOWN_MONTHS)
        comparisons.append(
            (PRECEDING, known, {str(each): lengths.scenario(each) for each in shown}, str(REFERENCE_MONTHS))
        )
    # A band of the interval cannot change while the interval itself stays.
    comparisons += [each for each in _comparisons(everyone) if not (is_number and each[0] in lengths.columns)]
    table = _answered(comparisons)
    table["reference"] = table["level"] == table["reference"]
    tables = {
        "risks": table[
            ["variable", "level", "estimate", "std_error", *LIMITS, "reference", *DIFFERENCE, "note"]
        ]
    }
    if lengths.columns and model.settings.unit == "children":
        grid = lengths.grid()
        curve = known.answers([lengths.scenario(months) for months in grid])
        tables["risk_curve"] = pd.DataFrame(
            [{"months": at, **_numbers(each["risk"])} for at, each in zip(grid, curve, strict=True)]
        )
        tables["observed_risks"] = _observed(known, under)
    return tables


def _comparisons(everyone: Group) -> Iterator[Comparison]:
    model, changing = everyone.model, everyone.model.changing
    if changing and any("death" in changing.follows(name) for name in changing.roots):
        yield CHILD, everyone, {LIVES: Scenario(), DIES: Scenario(child_dies=True)}, LIVES
    for variable, levels in categorical_variables(model):
        if changing is None or changing.can_be_held(variable):
            reference = level_label(reference_level(model, variable, levels))
            yield (
                variable,
                everyone,
                {level_label(each): Scenario({variable: each}) for each in levels},
                reference,
            )


def _answered(comparisons: list[Comparison]) -> pd.DataFrame:
    records = []
    for variable, group, scenarios, reference in comparisons:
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
            base = base or answers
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
