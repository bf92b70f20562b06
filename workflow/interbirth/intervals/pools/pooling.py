"""Pooling the interval tables of several surveys, one survey at a time."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from interbirth.errors import InterbirthError, Message
from interbirth.intervals.columns.standard import (
    COMPOSITIONS,
    LEVEL_ORDERS,
    YIELDING_COLUMNS,
    filled_column,
    in_standard_order,
    learnt_column,
    set_aside,
)
from interbirth.intervals.histories.sense import FINGERPRINT_COLUMNS, fingerprints, shared_women
from interbirth.intervals.pools.label_differences import report_label_differences, some
from interbirth.intervals.pools.translating import translations
from interbirth.intervals.recodes.recoding import arranged
from interbirth.intervals.storage import (
    CATEGORY,
    CAUTIONS,
    TRANSLATIONS,
    WORKED_OUT,
    interval_writer,
    read_intervals,
    stored_attrs,
    stored_levels,
    stored_schema,
)
from interbirth.intervals.timelines.steps import Steps
from interbirth.study.definition import POOLED
from interbirth.study.surveys import is_timeline, timeline_column
from interbirth.study.variables import Variable
from interbirth.surveys.column import as_label
from interbirth.surveys.quality import Quality


def pool_intervals(
    paths: Mapping[str, Path], output: Path, variables: Mapping[str, Variable]
) -> pd.DataFrame:
    """Write the pooled table, and return its rows of the quality table."""
    quality = Quality(POOLED)
    attrs = {survey: stored_attrs(path) for survey, path in paths.items()}
    schemas = {survey: stored_schema(path) for survey, path in paths.items()}
    own_levels = {
        survey: stored_levels(path) | attrs[survey].get(LEVEL_ORDERS, {}) for survey, path in paths.items()
    }
    present = list(dict.fromkeys(name for schema in schemas.values() for name in schema.names))
    sources = {survey: _sources(schemas[survey], attrs[survey], present) for survey in paths}
    fields, levels, orders, changes = [], {}, {}, {}
    for name in in_standard_order(present):
        held = {survey: each[name] for survey, each in sources.items() if name in each}
        types = {survey: schemas[survey].field(source).type for survey, source in held.items()}
        labels = {
            survey: found for survey, source in held.items() if (found := own_levels[survey].get(source))
        }
        lacking = [survey for survey in paths if survey not in types]
        if lacking and not name.endswith((filled_column(""), learnt_column(""))):
            detail = f"It is missing in {some(lacking)}. A pooled model that uses it leaves those rows out."
            quality.remark("note", f"{name.removesuffix(timeline_column(''))} is not in every survey", detail)
        if is_timeline(name):
            _compare_timelines(name, {survey: paths[survey] for survey in types}, variables, quality)
        if labels:
            others = (survey for survey in types if survey not in labels)
            numeric = [each for each in others if pq.read_table(paths[each], columns=[name])[0].drop_null()]
            _require_no_numbers(name, labels, numeric)
            variable = variables.get(name, Variable())
            if name not in ("survey", "composition"):
                changes[name] = _translations(name, labels, attrs, variable, quality)
                labels = {
                    survey: [changes[name].get(survey, {}).get(label, label) for label in own]
                    for survey, own in labels.items()
                }
                report_label_differences(name, labels, variables.get(name), quality)
            order = _pooled_levels(name, labels.values(), variable)
            levels[name] = arranged(order, variable)
            if variable.reference:
                orders[name] = order
        is_coded = labels or is_timeline(name)
        fields.append((name, CATEGORY if is_coded else _common_type(set(types.values()), bool(lacking))))

    schema = pa.schema(fields)
    intervals = mothers = 0
    kept = {
        LEVEL_ORDERS: orders,
        CAUTIONS: [dict(vars(message)) for message in _cautions(paths, attrs, quality)],
        TRANSLATIONS: [
            (survey, name, *pair)
            for name, each in changes.items()
            for survey, renamed in each.items()
            for pair in renamed.items()
        ],
    }
    with interval_writer(output, schema, levels, kept) as writer:
        for survey, path in paths.items():
            with pq.ParquetFile(path) as file:
                part = file.read(use_threads=False)
            part = pa.table({name: part[source] for name, source in sources[survey].items()})
            columns = [
                _conformed(part, field, levels.get(field.name), changes.get(field.name, {}).get(survey, {}))
                for field in schema
            ]
            writer.write_table(pa.table(columns, schema=schema))
            intervals += len(part)
            mothers += pc.count_distinct(part["mother"].filter(pc.greater(part["order"], 0))).as_py()
    quality.count("used", "Surveys", len(paths), "surveys")
    quality.count("used", "Mothers", mothers, "women", "Those with an interval of order 1 or more.")
    quality.count("used", "Intervals", intervals, "intervals")
    return quality.table()


def translated_levels(pool: Path) -> pd.DataFrame:
    """Return each label of a survey that the pool words differently."""
    found = stored_attrs(pool).get(TRANSLATIONS, [])
    return pd.DataFrame(found, columns=["dataset", "variable", "level", "pooled_level"], dtype=object)


def _cautions(
    paths: Mapping[str, Path], attrs: Mapping[str, Mapping[str, Any]], quality: Quality
) -> list[Message]:
    """Return what pooled fits must repeat: the surveys' own doubts, and women who are in two of them."""
    surveys_with = defaultdict(list)
    for survey in paths:
        for fields in attrs[survey].get(CAUTIONS, []):
            surveys_with[fields["code"], fields["gist"], fields["subject"]].append(survey)
    own = [
        Message(code, gist, f"In {some(surveys)}.", subject)
        for (code, gist, subject), surveys in surveys_with.items()
    ]
    for message in (message for message in own if message.code == "whole_years"):
        quality.remark("doubtful", "Births dated in whole years", str(message), message.code)
    histories = {
        survey: fingerprints(read_intervals(path, FINGERPRINT_COLUMNS)) for survey, path in paths.items()
    }
    for message in shared_women(histories):
        quality.caution("The same women in two surveys", message)
    return [*own, *quality.cautions]


def _sources(schema: pa.Schema, attrs: Mapping[str, Any], pooled: list[str]) -> dict[str, str]:
    """Return the survey's column for each of the pool's. Where some set ours aside, all must."""
    sources = {name: name for name in schema.names}
    for name in YIELDING_COLUMNS:
        if name in sources and set_aside(name) in pooled and set_aside(name) not in sources:
            if name in attrs.get(WORKED_OUT, []):
                sources[set_aside(name)] = sources.pop(name)
            elif pa.types.is_floating(schema.field(name).type):
                sources[set_aside(name)] = name
    return sources


def _translations(
    name: str,
    labels: Mapping[str, list[str]],
    attrs: Mapping[str, Mapping[str, Any]],
    variable: Variable,
    quality: Quality,
) -> dict[str, dict[str, str]]:
    """Return the labels that take another survey's wording, unless the study makes the levels itself."""
    if variable.groups or variable.bands:
        return {}
    # The survey whose labels the study names gives the wording.
    named = {as_label(label) for label in (variable.reference, *variable.levels) if label}
    changes = translations(
        name, dict(sorted(labels.items(), key=lambda item: -len(named & {*item[1]}))), attrs
    )
    if changes:
        pairs = dict.fromkeys(f"'{old}' is '{new}'" for each in changes.values() for old, new in each.items())
        detail = (
            f"In {some(list(changes))}, {some(list(pairs))}. To match them otherwise, give {name} `groups`."
        )
        quality.remark("note", f"{name}: labels of one meaning are joined", detail)
    return changes


def _pooled_levels(name: str, sequences: Iterable[list[str]], variable: Variable) -> list[str]:
    """Merge the surveys' levels: a new one goes in front of the one that follows it in its own survey."""
    merged = list(COMPOSITIONS) if name == "composition" and not variable.groups else []
    seen = set()
    for sequence in sequences:
        place = len(merged)
        for label in reversed(sequence):
            if label in merged:
                place = merged.index(label)
            else:
                merged.insert(place, label)
        seen.update(sequence)
    return arranged([label for label in merged if label in seen], variable, reference=False)


def _require_no_numbers(name: str, labels: Mapping[str, list[str]], numeric: list[str]) -> None:
    if numeric:
        raise InterbirthError(
            f"{name} is a category in {some(list(labels))} but a number in {some(numeric)}, so it cannot be "
            f"pooled. Under `variables`, write {name}: {{type: number}}, or {name}: {{type: category}} "
            "with `groups` that join each code to its label."
        )


def _compare_timelines(
    column: str, paths: Mapping[str, Path], variables: Mapping[str, Variable], quality: Quality
) -> None:
    name = column.removesuffix(timeline_column(""))
    levels = {
        survey: Steps.of(read_intervals(path, [column])[column]).levels for survey, path in paths.items()
    }
    if labels := {survey: each for survey, each in levels.items() if each}:
        _require_no_numbers(name, labels, [survey for survey in levels if survey not in labels])
        report_label_differences(name, labels, variables.get(name), quality)


def _common_type(types: set[pa.DataType], has_gaps: bool) -> pa.DataType:
    if types & {pa.string(), pa.large_string()}:
        return pa.string()
    return (
        types.pop()
        if len(types) == 1 and not has_gaps and not pa.types.is_dictionary(*types)
        else pa.float64()
    )


def _conformed(
    part: pa.Table, field: pa.Field, levels: list[str] | None, changes: Mapping[str, str]
) -> pa.Array | pa.ChunkedArray:
    is_empty = field.name not in part.column_names or part[field.name].null_count == len(part)
    if levels is None:
        return pa.nulls(len(part), field.type) if is_empty else part[field.name].cast(field.type)
    dictionary = pa.array(levels, pa.string())
    if is_empty:
        return pa.DictionaryArray.from_arrays(pa.nulls(len(part), pa.int32()), dictionary)
    # A label that changes is looked up first, since another survey may mean something else by it.
    places = pa.array([levels.index(label) for label in (*changes.values(), *levels)], pa.int32())
    codes = places.take(
        pc.index_in(part[field.name].cast(pa.string()), pa.array([*changes, *levels], pa.string()))
    )
    return pa.DictionaryArray.from_arrays(codes.combine_chunks(), dictionary)
