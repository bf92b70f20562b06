"""Pooling the interval tables of several surveys, one survey at a time."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from interbirth.errors import InterbirthError
from interbirth.intervals.columns import COMPOSITIONS, in_standard_order
from interbirth.intervals.differences import report_label_differences, some
from interbirth.intervals.recoding import arranged
from interbirth.intervals.storage import CATEGORY, interval_writer, stored_levels, stored_schema
from interbirth.study.definition import POOLED
from interbirth.study.variables import Variable
from interbirth.surveys.quality import Quality


def pool_intervals(
    paths: Mapping[str, Path], output: Path, variables: Mapping[str, Variable]
) -> pd.DataFrame:
    """Write the pooled table, and return its rows of the quality table."""
    quality = Quality(POOLED)
    schemas = {survey: stored_schema(path) for survey, path in paths.items()}
    own_levels = {survey: stored_levels(path) for survey, path in paths.items()}
    fields, levels = [], {}
    for name in in_standard_order(
        list(dict.fromkeys(n for schema in schemas.values() for n in schema.names))
    ):
        types = {
            survey: schema.field(name).type for survey, schema in schemas.items() if name in schema.names
        }
        labels = {survey: found[name] for survey, found in own_levels.items() if found.get(name)}
        if lacking := [survey for survey in paths if survey not in types]:
            detail = f"It is missing in {some(lacking)}. A pooled model that uses it leaves those rows out."
            quality.remark("note", f"{name} is not in every survey", detail)
        if labels:
            _require_no_numbers(
                name, labels, {survey: paths[survey] for survey in types if survey not in labels}
            )
            levels[name] = _pooled_levels(name, labels.values(), variables.get(name, Variable()))
            if name not in ("survey", "composition"):
                report_label_differences(name, labels, variables.get(name), quality)
        fields.append((name, CATEGORY if labels else _common_type(set(types.values()), bool(lacking))))

    schema = pa.schema(fields)
    intervals = mothers = 0
    with interval_writer(output, schema, levels) as writer:
        for path in paths.values():
            with pq.ParquetFile(path) as file:
                part = file.read(use_threads=False)
            columns = [_conformed(part, field, levels.get(field.name)) for field in schema]
            writer.write_table(pa.table(columns, schema=schema))
            intervals += len(part)
            mothers += pc.count_distinct(part["mother"].filter(pc.greater(part["order"], 0))).as_py()
    quality.count("used", "Surveys", len(paths), "surveys")
    quality.count("used", "Mothers", mothers, "women", "Those with an interval of order 1 or more.")
    quality.count("used", "Intervals", intervals, "intervals")
    return quality.table()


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
    return arranged([label for label in merged if label in seen], variable)


def _require_no_numbers(name: str, labels: Mapping[str, list[str]], others: Mapping[str, Path]) -> None:
    numeric = [
        survey for survey, path in others.items() if pq.read_table(path, columns=[name])[0].drop_null()
    ]
    if numeric:
        raise InterbirthError(
            f"{name} is a category in {some(list(labels))} but a number in {some(numeric)}, so it cannot be "
            f"pooled. Under `variables`, write {name}: {{type: number}}, or {name}: {{type: category}} "
            "with `groups` that join each code to its label."
        )


def _common_type(types: set[pa.DataType], has_gaps: bool) -> pa.DataType:
    if pa.string() in types:
        return pa.string()
    return (
        types.pop()
        if len(types) == 1 and not has_gaps and not pa.types.is_dictionary(*types)
        else pa.float64()
    )


def _conformed(part: pa.Table, field: pa.Field, levels: list[str] | None) -> pa.Array | pa.ChunkedArray:
    is_empty = field.name not in part.column_names or part[field.name].null_count == len(part)
    if levels is None:
        return pa.nulls(len(part), field.type) if is_empty else part[field.name].cast(field.type)
    dictionary = pa.array(levels, pa.string())
    if is_empty:
        return pa.DictionaryArray.from_arrays(pa.nulls(len(part), pa.int32()), dictionary)
    codes = pc.index_in(part[field.name].cast(pa.string()), dictionary)
    return pa.DictionaryArray.from_arrays(codes.combine_chunks(), dictionary)
