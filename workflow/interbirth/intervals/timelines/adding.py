"""Adding a survey's timelines to its interval table."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from interbirth.errors import InterbirthError, did_you_mean
from interbirth.intervals.columns.standard import COLUMNS, IDENTIFIERS, standard_name
from interbirth.intervals.timelines.contraception import CALENDAR_COLUMNS, CONTRACEPTION, contraception_column
from interbirth.intervals.timelines.matching import count_gaps, timeline_columns
from interbirth.study.surveys import Survey, timeline_column
from interbirth.study.variables import FIXED_COLUMNS, Variable
from interbirth.surveys.column import Column
from interbirth.surveys.quality import Quality
from interbirth.surveys.reading import naming
from interbirth.surveys.spells import Spells, read_spells


def columns_for_timelines(survey: Survey, wanted: Collection[str]) -> list[str]:
    """Return the columns of the survey's own file that its timelines need."""
    keys = [name for timeline in survey.timelines for name in timeline.pairs() if name not in COLUMNS]
    return [*keys, *(CALENDAR_COLUMNS if CONTRACEPTION in wanted else ())]


def add_timelines(
    table: pd.DataFrame,
    originals: Mapping[str, Column],
    survey: Survey,
    variables: Mapping[str, Variable],
    wanted: Collection[str],
    shift: int,
    quality: Quality,
) -> None:
    """Add a column of steps for each changing column. `originals` are the file's columns, by interval."""
    if not survey.timelines and CONTRACEPTION not in wanted:
        return
    starts = table.get(standard_name("index_month_code", table), originals.get("index_month_code"))
    if starts is None:
        if survey.timelines:
            raise InterbirthError(
                "`timelines` needs the month in which each interval starts. In a table with a row per "
                "interval, give it as a century-month code, in a column called index_month_code."
            )
        return
    first = starts.by_row(starts.numbers) if isinstance(starts, Column) else starts.to_numpy(float)
    spans = pd.DataFrame(
        {"mother": table["mother"], "first": first, "last": first + np.ceil(table["duration"])}
    )
    for timeline in survey.timelines:
        spells = read_spells(timeline, wanted, survey.codes, spans["last"].max(), shift, quality)
        with naming(f"timelines: {spells.file}"):
            _leave_out_clashes(spells, {*table, *originals}, wanted, quality)
            keys = [_key(name, table, originals) for name in spells.keys]
            for name, column in timeline_columns(spells, keys, spans, variables, quality).items():
                table[timeline_column(name)] = column
    made = variables.get(CONTRACEPTION, Variable()).sources(CONTRACEPTION)
    is_free = not {CONTRACEPTION, timeline_column(CONTRACEPTION)} & {*table, *originals}
    if CONTRACEPTION in wanted and CONTRACEPTION in made and is_free and "months_to_interview" in table:
        steps = contraception_column(
            originals, first + table["months_to_interview"].to_numpy(), shift, quality
        )
        if steps is not None:
            table[timeline_column(CONTRACEPTION)] = steps
            count_gaps(CONTRACEPTION, steps, spans, quality)


def _leave_out_clashes(spells: Spells, taken: set[str], wanted: Collection[str], quality: Quality) -> None:
    clashes = [name for name in spells.values if name in COLUMNS or {name, timeline_column(name)} & taken]
    advice = "Give the timeline a `prefix`, such as then_, and write then_{}."
    meant = [name for name in clashes if name in wanted and name not in FIXED_COLUMNS]
    if meant and len(clashes) == len(spells.values):
        raise InterbirthError(f"its column {meant[0]} has a name that is taken. {advice.format(meant[0])}")
    for name in clashes:
        del spells.values[name]
        detail = f"The name is taken, so the column of {spells.file} is not read. {advice.format(name)}"
        quality.remark("doubtful" if name in meant else "note", f"{name} is also in a timeline", detail)


def _key(name: str, table: pd.DataFrame, originals: Mapping[str, Column]) -> Column:
    if name in originals:
        return originals[name]
    if name not in table:
        advice = did_you_mean(name, [*table, *originals])
        raise InterbirthError(f"the survey has no column '{name}', which `by` names.{advice}")
    if pd.api.types.is_numeric_dtype(table[name]):
        return Column.of_numbers(name, table[name].to_numpy(float))
    index, texts = pd.factorize(table[name])
    # An identifier has the survey's name in front.
    front = f"{table['survey'].iloc[0]}:" if name in IDENTIFIERS else ""
    return Column.of_text(name, index, [text.removeprefix(front) for text in texts])
