"""Every descriptive table of one survey, or of the pool."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from interbirth.intervals.columns.standard import CHANGING_COLUMNS, STANDARD_COLUMNS, set_aside, standard_name
from interbirth.models.kaplan_meier import kaplan_meier
from interbirth.summaries import weights
from interbirth.summaries.descriptive import birth_curves, by_parity, child_mortality, deliveries
from interbirth.summaries.descriptive.groups import in_own_order
from interbirth.summaries.progression import period, ratios

STANDARD_COVARIATES = [
    "composition",
    "index_alive",
    "age_at_first_birth",
    "education",
    "wealth",
    "residence",
    "region",
    "religion",
]
_DESCRIBED = ["mother", "order", "parity", "children", "duration", "event", "index_boys"]


def described_variables(used_by_models: Sequence[str]) -> list[str]:
    return [*STANDARD_COVARIATES, *(name for name in used_by_models if name not in STANDARD_COLUMNS)]


def columns_to_read(variables: Sequence[str], query: str | None) -> list[str]:
    parts = (birth_curves, by_parity, child_mortality, weights, deliveries, period, ratios)
    needed = [name for part in parts for name in part.COLUMNS]
    dates = ["survey_year", "index_month_code", set_aside("index_month_code")]
    if query is not None:
        # Samples need the study's classes, which take half as long to import as a survey takes to describe.
        from interbirth.study.expressions.spelling import candidate_names

        needed += candidate_names([query])
    return [*dates, *needed, *variables]


def describe_dataset(
    table: pd.DataFrame,
    variables: Sequence[str],
    query: str | None,
    seed: int,
    equal_surveys: bool,
    changing: Collection[str] = (),
) -> dict[str, pd.DataFrame]:
    """Return the tables by name. `changing` has the study's recodes that change within an interval."""
    table = in_own_order(table, table.attrs)
    design = weights.SurveyDesign(table, equal_surveys)
    sample = table if query is None else _sample(table, variables, query, changing)
    described = table if sample is None else sample
    tables = {
        "size": _size(table).assign(weighted=design.weight is not None, sample_keeps_months=sample is None),
        "by_parity": by_parity.by_parity(described, variables),
        **birth_curves.birth_curve_tables(described, variables),
        **deliveries.delivery_tables(table, described, variables, design.weight),
        **ratios.progression_tables(table, seed, equal_surveys, design),
    }
    # These need dates, and so only some tables give them.
    dated = {
        "period": period.period_table(table, variables, design),
        "child_mortality": child_mortality.child_mortality_table(table, variables, design),
    }
    return tables | {name: each for name, each in dated.items() if len(each)}


def _sample(
    table: pd.DataFrame, variables: Sequence[str], query: str, changing: Collection[str]
) -> pd.DataFrame | None:
    """Return None if the sample keeps months: the descriptive tables are of whole intervals."""
    from interbirth.intervals.samples import AbsentColumn, select_sample
    from interbirth.study.expressions.spelling import candidate_names

    names = candidate_names([query])
    if any(name not in table and name in (*CHANGING_COLUMNS, *changing) for name in names):
        return None
    # A sample is a copy, so it gets only the columns that it needs.
    wanted = [name for name in (*_DESCRIBED, *variables, *names) if name in table]
    narrow = pd.DataFrame({name: table[name] for name in wanted}, copy=False)
    try:
        return select_sample(narrow, query)
    except AbsentColumn:
        return narrow.iloc[:0]


def _size(table: pd.DataFrame) -> pd.DataFrame:
    between_births = table["order"].to_numpy() >= 1
    duration, event = (table[name].to_numpy()[between_births] for name in ("duration", "event"))
    years = table.get("survey_year", pd.Series(dtype=float))
    size = {
        "first_year": years.min(),
        "last_year": years.max(),
        "mothers": table["mother"][between_births].nunique(),
        "intervals": len(duration),
        "closed": event.sum(),
        "median": kaplan_meier(duration[duration > 0], event[duration > 0]).median(),
    }
    return pd.DataFrame([size | _fieldwork(table)])


def _fieldwork(table: pd.DataFrame) -> dict[str, float]:
    """Return the years, with fractions, by which 5%, 50% and 95% of the rows had their interview."""
    start, times = standard_name("index_month_code", table), np.full(3, np.nan)
    if start in table and "months_to_interview" in table:
        interview = (table[start] + table["months_to_interview"]).dropna().to_numpy()
        times = 1900 + (np.quantile(interview, [0.05, 0.5, 0.95]) - 0.5) / 12 if len(interview) else times
    return dict(zip(["fieldwork_start", "fieldwork_middle", "fieldwork_end"], times, strict=True))
