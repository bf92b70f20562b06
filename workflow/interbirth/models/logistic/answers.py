"""The tables of standardised risks: by each category, and against the preceding interval."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from interbirth.models.context import Context
from interbirth.models.logistic.lengths import PRECEDING, Lengths
from interbirth.models.logistic.risks import Scenario, Standardiser
from interbirth.models.parametric.details.standardised import categorical_variables, is_thin, level_label
from interbirth.models.parametric.model import Fitted, Model
from interbirth.models.result import FEW_CLUSTERS

ERRORS = ["std_error", "ci_low", "ci_high"]
DIFFERENCE_LIMITS = ["difference_low", "difference_high"]
COLUMNS = ["variable", "level", "estimate", *ERRORS, "reference", "difference", *DIFFERENCE_LIMITS, "note"]
# The lengths that the table shows, and the one with which it compares them.
SHOWN_MONTHS, REFERENCE_MONTHS = (12, 18, 24, 36, 48, 60), 36
OBSERVED_GROUPS = 10


def risk_tables(
    fitted: Fitted, context: Context, thin: Mapping[str, str], with_curve: bool
) -> dict[str, pd.DataFrame]:
    model = fitted.model
    standardiser, lengths = Standardiser(fitted, context), Lengths(model.rows, model.design.variables)
    tables = {"risks": _risks(standardiser, model, lengths, thin)}
    if with_curve and lengths.columns:
        tables["risk_curve"] = _curve(standardiser, model, lengths, thin)
        tables["observed_risks"] = _observed(model, lengths)
    return tables


def _risks(
    standardiser: Standardiser, model: Model, lengths: Lengths, thin: Mapping[str, str]
) -> pd.DataFrame:
    records = []
    for variable, scenarios, reference in _comparisons(model, lengths):
        risks = {level: standardiser.risk(scenario) for level, scenario in scenarios.items()}
        for level, risk in risks.items():
            record: dict[str, Any] = {"variable": variable, "level": level, **standardiser.columns(risk)}
            record["reference"] = variable is not None and level == reference
            if level != reference:
                record |= standardiser.difference(risk, risks[reference])
            if is_thin(model, variable, level, thin):
                record |= dict.fromkeys([*ERRORS, *DIFFERENCE_LIMITS], np.nan) | {"note": FEW_CLUSTERS}
            records.append(record)
    return pd.DataFrame(records, columns=COLUMNS)


def _comparisons(
    model: Model, lengths: Lengths
) -> Iterator[tuple[str | None, dict[str | None, Scenario], str | None]]:
    """Yield each variable, its levels' scenarios, and the level with which they are compared."""
    yield None, {None: {}}, None
    is_number = PRECEDING in lengths.columns
    if is_number and lengths.covers(REFERENCE_MONTHS):
        shown = filter(lengths.covers, SHOWN_MONTHS)
        yield PRECEDING, {str(months): lengths.scenario(months) for months in shown}, str(REFERENCE_MONTHS)
    for variable, levels in categorical_variables([model.design], model.rows):
        # A band of the interval cannot change while the interval itself stays.
        if not (is_number and variable in lengths.columns):
            reference = level_label(_reference(model, variable, levels))
            yield variable, {level_label(level): {variable: level} for level in levels}, reference


def _reference(model: Model, variable: str, levels: list[Any]) -> Any:
    """Return the level that the odds ratios are compared with, which the formula may have chosen."""
    terms = model.design.terms
    for expression, spelt in terms.levels.items():
        if expression.startswith(f"C({variable},") and sorted(spelt) == sorted(map(str, levels)):
            coded = {
                each.level for own in terms.columns.values() for each in own if each.expression == expression
            }
            return next((level for level in levels if str(level) not in coded), levels[0])
    return levels[0]


def _curve(
    standardiser: Standardiser, model: Model, lengths: Lengths, thin: Mapping[str, str]
) -> pd.DataFrame:
    records, among = [], np.sort(lengths.known)
    for months in lengths.grid():
        scenario = lengths.scenario(months)
        record = {"months": months, **standardiser.columns(standardiser.risk(scenario, among))}
        if any(is_thin(model, name, level_label(value), thin) for name, value in scenario.items()):
            record |= dict.fromkeys(ERRORS, np.nan)
        records.append(record)
    return pd.DataFrame(records)


def _observed(model: Model, lengths: Lengths) -> pd.DataFrame:
    months, weight = lengths.months, model.spans.weight[lengths.known]
    deaths = weight * model.spans.times.event[lengths.known]
    cuts = np.quantile(months, np.arange(1, OBSERVED_GROUPS) / OBSERVED_GROUPS)
    rows = pd.DataFrame({"months": months, "weight": weight, "deaths": deaths})
    groups = rows.groupby(np.searchsorted(cuts, months))
    risk = groups["deaths"].sum() / groups["weight"].sum()
    table = pd.DataFrame({"months": groups["months"].median(), "children": groups.size(), "risk": risk})
    return table.reset_index(drop=True)
