"""From a survey's file to its interval table and quality table."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from interbirth.errors import InterbirthError, Message
from interbirth.intervals.columns.standard import (
    COMPOSITIONS,
    IDENTIFIERS,
    STANDARD_COLUMNS,
    YIELDING_COLUMNS,
    in_standard_order,
    set_aside,
)
from interbirth.intervals.histories.carrying import Carrier
from interbirth.intervals.histories.doubts import report_births, report_heaping, report_intervals
from interbirth.intervals.histories.from_births import intervals_from_births
from interbirth.intervals.histories.from_intervals import intervals_as_given, screen_intervals
from interbirth.intervals.histories.screening import screen_births
from interbirth.intervals.histories.sense import check_histories
from interbirth.intervals.pools.translating import QUINTILE_COLUMNS
from interbirth.intervals.recodes.recoding import apply_variables
from interbirth.intervals.runs import Runs
from interbirth.intervals.storage import CAUTIONS, QUINTILE_CODES, SOURCE_LABELS, WORKED_OUT
from interbirth.intervals.timelines.adding import add_timelines, columns_for_timelines
from interbirth.study.surveys import Survey
from interbirth.study.variables import FIXED_COLUMNS, Variable
from interbirth.surveys.codes.covariates import as_covariate
from interbirth.surveys.column import Column
from interbirth.surveys.dates.calendars import survey_year_and_shift
from interbirth.surveys.layouts.known import CATEGORIES, OWN_TABLE, WFS
from interbirth.surveys.quality import Quality
from interbirth.surveys.reading import naming
from interbirth.surveys.records import Records, read_records

# Functions of formulas, which a column called c, i or q must not hide.
_FORMULA_WORDS = ("C", "I", "Q")
_LEVELS = (*CATEGORIES, "composition")


def survey_intervals(
    name: str, path: Path, survey: Survey, variables: Mapping[str, Variable], wanted: Sequence[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the interval table and the quality table. Words in `wanted` that are not columns are ignored."""
    quality = Quality(name)
    has_intervals = bool(survey.columns and survey.columns.duration)
    sources = [source for key, variable in variables.items() for source in variable.sources(key)]
    # A standard name means the same in every survey, so only a table of intervals may supply its own.
    own = [
        column
        for column in STANDARD_COLUMNS | YIELDING_COLUMNS
        if has_intervals and column not in FIXED_COLUMNS
    ]
    others = [word for word in wanted if word not in (*STANDARD_COLUMNS, *_FORMULA_WORDS)]
    named = dict.fromkeys([*wanted, *sources])
    with naming(path):
        extras = [*own, *others, *sources, *columns_for_timelines(survey, named)]
        records = read_records(path, survey, dict.fromkeys(extras), quality)
        table, rows, opens, shift = (_given if has_intervals else _derived)(records, survey, quality)
        report_intervals(table, quality)
        check_histories(table, rows, records, survey, quality)
        carry = Carrier(rows, opens, table["mother"].to_numpy())
        _add_design(name, table, rows, records)
        _give_way(table, records, variables)
        worked_out = [key for key in YIELDING_COLUMNS if key in table and key not in variables]
        originals = {key: carry(column) for key, column in records.covariates.items() if key not in table}
        add_timelines(table, originals, survey, variables, named, shift, quality)
        labels = _add_covariates(table, originals, [*CATEGORIES, *own, *others], variables, quality)
    _caution_on_twins(carry, {key: records.covariates[key] for key in originals}, variables, quality)
    _remark_on_absences(table, records, quality)
    recorded, table.attrs = table.attrs, {}
    table = pd.DataFrame({key: table[key] for key in in_standard_order(list(table))}, copy=False)
    table.attrs = recorded | {
        SOURCE_LABELS: labels,
        QUINTILE_CODES: _quintile_codes(originals, variables),
        WORKED_OUT: worked_out,
        CAUTIONS: [dict(vars(message)) for message in quality.cautions],
    }
    return table, quality.table()


def _derived(
    records: Records, survey: Survey, quality: Quality
) -> tuple[pd.DataFrame, pd.DataFrame, np.ndarray, int]:
    rows = screen_births(records, survey.observed_until_age, quality)
    interviews = rows["interview_date"].to_numpy()[Runs(rows["mother"].to_numpy()).starts]
    # A birthday in 2050 is no sign of the Nepali calendar.
    calendar = survey.calendar or records.calendar or ("gregorian" if survey.observed_until_age else None)
    survey = survey.model_copy(update={"calendar": calendar})
    year, shift = survey_year_and_shift(interviews, records.sample, survey, quality)
    table, opens = intervals_from_births(rows, shift)
    report_births(table, rows, quality)
    if "age_at_death" in rows and records.layout is not WFS and survey.death_age_unit != "years":
        report_heaping(rows, quality)
    table["survey_year"] = np.int32(year)
    return table, rows, opens, shift


def _given(
    records: Records, survey: Survey, quality: Quality
) -> tuple[pd.DataFrame, pd.DataFrame, np.ndarray, int]:
    rows = screen_intervals(records, quality)
    table = intervals_as_given(rows, survey.time_unit, quality)
    if survey.year:
        table["survey_year"] = np.int32(survey.year)
    return table, rows, np.arange(len(rows)), 0


def _add_design(name: str, table: pd.DataFrame, rows: pd.DataFrame, records: Records) -> None:
    """Add the weight, and the identifiers with the survey's name in front."""
    mother = rows["mother"].to_numpy()
    row_of = np.empty(mother.max() + 1, int)
    row_of[mother] = np.arange(len(mother))
    her_row = row_of[table["mother"].to_numpy()]
    table["survey"] = pd.Categorical.from_codes(np.zeros(len(table), np.int8), [name])
    if "weight" in rows:
        table["weight"] = rows["weight"].to_numpy()[her_row]
    for role in (role for role in IDENTIFIERS if role in rows):
        names = np.append(f"{name}:" + np.array(records.identifiers[role], object), np.array([None]))
        table[role] = names[np.nan_to_num(rows[role].to_numpy()[her_row], nan=-1).astype(int)]


def _give_way(table: pd.DataFrame, records: Records, variables: Mapping[str, Variable]) -> None:
    """Set aside the yielding columns whose names the study uses for its own."""
    for name in (name for name in YIELDING_COLUMNS if name in table):
        if name in records.covariates:
            table[set_aside(name)] = table.pop(name)
        elif name in variables:
            table[set_aside(name)] = table[name]


def _add_covariates(
    table: pd.DataFrame,
    originals: Mapping[str, Column],
    names: Sequence[str],
    variables: Mapping[str, Variable],
    quality: Quality,
) -> dict[str, list[str]]:
    """Add the named columns of the file, and then the study's variables. Return their sources' labels."""
    sources = {key: variable.source or key for key, variable in variables.items()}
    for name in (name for name in originals if name in names and sources.get(name) != name):
        try:
            values = _standardised(name, originals[name], quality)
        except InterbirthError:
            # The variable that is made from it may say how to read it.
            if name in sources.values():
                continue
            raise
        if name not in STANDARD_COLUMNS or not pd.isna(values).all():
            table[name] = values
    labels = apply_variables(table, originals, variables, quality)
    for name in table.select_dtypes("category").columns.intersection(list(variables)):
        if name in STANDARD_COLUMNS and name not in _LEVELS:
            raise InterbirthError(
                f"variables.{name}: tables and models need {name} as a number. Give the category a name "
                f"of its own, as in {name}_group: {{from: {sources[name]}, ...}}."
            )
    return labels


def _quintile_codes(
    originals: Mapping[str, Column], variables: Mapping[str, Variable]
) -> dict[str, dict[str, float]]:
    sources = {key: key for key in originals} | {key: each.source or key for key, each in variables.items()}
    return {
        key: {
            word: code for word, code in zip(column.words, column.numbers.tolist(), strict=True) if code <= 9
        }
        for key, source in sources.items()
        if (column := originals.get(source)) and column.name.lower() in QUINTILE_COLUMNS
    }


def _standardised(name: str, column: Column, quality: Quality) -> np.ndarray | pd.Categorical:
    """Read a column, in the usual form if it has a standard name."""
    values = as_covariate(name, column, Variable(), quality, levels=name in _LEVELS)
    if not isinstance(values, pd.Categorical) or name not in STANDARD_COLUMNS or name in CATEGORIES:
        return values
    if name == "composition":
        return values.reorder_categories(sorted(values.categories, key=_place_in_compositions))
    if set(values.categories) <= {"no", "yes"}:
        return np.where(values.isna(), np.nan, values == "yes")
    return values


def _place_in_compositions(level: str) -> int:
    return (*COMPOSITIONS, level).index(level)


def _caution_on_twins(
    carry: Carrier, columns: Mapping[str, Column], variables: Mapping[str, Variable], quality: Quality
) -> None:
    """Record which of the file's columns, and which variables made from them, speak for one twin only."""
    found = {
        name: (name, count) for name, each in columns.items() if (count := carry.twins_that_differ(each))
    }
    for name, variable in variables.items():
        if sources := [found[source] for source in variable.sources(name) if source in found]:
            found[name] = sources[0]
    for name, (source, count) in found.items():
        gist = (
            f"For twins, {source} describes the first-born alone. index_male and index_alive describe "
            "either child. To leave twins out, use the sample `children == 1`."
        )
        quality.cautions.append(Message("first_twin", gist, f"They differ in {count:,} deliveries.", name))


def _remark_on_absences(table: pd.DataFrame, records: Records, quality: Quality) -> None:
    for name in ("weight", *CATEGORIES) if records.layout is not OWN_TABLE else ():
        if name not in table:
            detail = f"The file lacks {STANDARD_COLUMNS[name]}. Every output that does not need it is made."
            quality.remark("note", f"No {name}", detail)
