"""Parquet files."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from interbirth.study.surveys import Survey
from interbirth.surveys.codes.deaths import MONTHS_IN
from interbirth.surveys.column import Column
from interbirth.surveys.containers.limits import check_bytes, check_rows
from interbirth.surveys.containers.table import Table, UnreadableColumn, damaged
from interbirth.surveys.quality import Quality

_LARGEST_EXACT_FLOAT = 2**53


def open_parquet(path: Path, survey: Survey, quality: Quality) -> Table:
    try:
        about = pq.read_metadata(path)
    except (pa.ArrowException, OSError) as error:
        raise damaged("Parquet", error) from None
    check_rows(about.num_rows)
    unpacked = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
    check_bytes(unpacked, path.stat().st_size)

    def load(names: Sequence[str]) -> list[Column]:
        try:
            with pq.ParquetFile(path) as file:
                return [
                    _column(name, file.read([name]).column(name), survey.time_unit, quality) for name in names
                ]
        except (pa.ArrowException, OSError) as error:
            raise damaged("Parquet", error) from None

    return Table(about.schema.to_arrow_schema().names, load)


def _column(name: str, values: pa.ChunkedArray, unit: str, quality: Quality) -> Column:
    kind = values.type
    if pa.types.is_nested(kind):
        raise UnreadableColumn(name, "holds lists or records. Save it with one value in each cell.")
    if pa.types.is_timestamp(kind) or pa.types.is_date(kind):
        local = pc.local_timestamp(values) if getattr(kind, "tz", None) else values
        return Column.of_dates(name, local.to_numpy())
    if getattr(kind, "extension_name", "") == "pandas.period":
        periods = pa.table({name: values}).to_pandas()[name].dt
        column = Column.of_dates(name, periods.start_time.to_numpy())
        longer = {"Q": "quarters", "Y": "years"}.get(periods.freq.rule_code[0])
        return replace(column, period=longer and f"{longer} (pandas' Period)")
    if pa.types.is_duration(kind):
        quality.remark("note", f"{name}: lengths of time", f"They are read in {unit}.")
        return Column.of_numbers(
            name, values.to_numpy() / np.timedelta64(1, "D") * MONTHS_IN["days"] / MONTHS_IN[unit]
        )
    if pa.types.is_dictionary(kind):
        factor = values.to_pandas().cat
        return Column.of_text(name, factor.codes.to_numpy(), list(map(str, factor.categories)), ordered=True)
    is_long = pa.types.is_integer(kind) and (pc.max(values).as_py() or 0) > _LARGEST_EXACT_FLOAT
    if (pa.types.is_primitive(kind) and not is_long and not pa.types.is_time(kind)) or pa.types.is_decimal(
        kind
    ):
        numbers = values.cast(pa.float64(), safe=False).to_numpy()
        column = Column.of_numbers(name, np.where(np.isfinite(numbers), numbers, np.nan))
        return column.as_typed() if pa.types.is_float32(kind) else column
    index, texts = pd.factorize(values.cast(pa.large_string()).to_numpy())
    return Column.of_text(name, index, list(texts))
