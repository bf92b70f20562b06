"""Every descriptive table of one survey, or of the pool."""

from collections.abc import Container, Sequence

import numpy as np
import pandas as pd

from interbirth.intervals.changing_names import CHANGING_COLUMNS
from interbirth.intervals.columns import STANDARD_COLUMNS, set_aside, standard_name
from interbirth.intervals.samples import AbsentColumn, select_sample
from interbirth.models.kaplan_meier import kaplan_meier
from interbirth.study.names import candidate_names
from interbirth.summaries import (
    birth_curves,
    by_parity,
    child_mortality,
    clusters,
    deliveries,
    period,
    progression,
)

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


def described_variables(used_by_models: Sequence[str]) -> list[str]:
    return [*STANDARD_COVARIATES, *(name for name in used_by_models if name not in STANDARD_COLUMNS)]


def columns_to_read(variables: Sequence[str], query: str | None) -> list[str]:
    parts = (birth_curves, by_parity, child_mortality, clusters, deliveries, period, progression)
    needed = [name for part in parts for name in part.COLUMNS]
    dates = ["survey_year", "index_month_code", set_aside("index_month_code")]
    return [*dates, *needed, *variables, *candidate_names([query or ""])]


def describe_dataset(
    table: pd.DataFrame,
    variables: Sequence[str],
    query: str | None,
    seed: int,
    equal_surveys: bool,
    changing: Container[str] = CHANGING_COLUMNS,
) -> dict[str, pd.DataFrame]:
    """Return the tables by name. `changing` has the study's columns that change within an interval."""
    design = clusters.SurveyDesign(table, equal_surveys)
    # These tables describe whole intervals, and such a sample keeps months.
    keeps_months = any(name in changing and name not in table for name in candidate_names([query or ""]))
    described = _sample(table, variables, None if keeps_months else query)
    tables = {
        "size": _size(table).assign(weighted=design.weight is not None, sample_keeps_months=keeps_months),
        "by_parity": by_parity.by_parity(described, variables),
        **birth_curves.birth_curve_tables(described, variables),
        **deliveries.delivery_tables(table, described, variables, equal_surveys, design),
        **progression.progression_tables(table, seed, equal_surveys, design),
    }
    # These need dates, and so only some tables give them.
    dated = {
        "period": period.period_table(table, variables, design),
        "child_mortality": child_mortality.child_mortality_table(table, variables, design),
    }
    return tables | {name: each for name, each in dated.items() if len(each)}


def _sample(table: pd.DataFrame, variables: Sequence[str], query: str | None) -> pd.DataFrame:
    if query is None:
        return table
    # A sample is a copy, so it gets only the columns that are described.
    wanted = ["mother", "order", "parity", "children", "duration", "event", "index_boys", *variables]
    wanted += candidate_names([query])
    narrow = pd.DataFrame({name: table[name] for name in wanted if name in table}, copy=False)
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
