"""Interval tables as Parquet files."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from interbirth.errors import InterbirthError, Message
from interbirth.files import whole_file
from interbirth.intervals.columns.standard import IDENTIFIERS, LEVEL_ORDERS
from interbirth.study.surveys import is_timeline

FORMAT_VERSION = 1
_METADATA_KEY = b"interbirth"
CATEGORY = pa.dictionary(pa.int32(), pa.string())
# The key, in a table's `attrs`, of the labels that each of the study's variables was made from.
SOURCE_LABELS = "source_labels"
# Likewise, of the code of each label in the columns that hold fifths of wealth.
QUINTILE_CODES = "quintile_codes"
# And of the yielding columns that interbirth worked out, and that stand under their own names.
WORKED_OUT = "worked_out"
# And of the fields of the messages that a fit must repeat.
CAUTIONS = "cautions"
# And, in a pool, of the labels that took another survey's wording.
TRANSLATIONS = "translations"
_STORED_ATTRS = (SOURCE_LABELS, QUINTILE_CODES, WORKED_OUT, CAUTIONS, TRANSLATIONS, LEVEL_ORDERS)


def write_intervals(table: pd.DataFrame, path: str | Path) -> None:
    categories = [str(name) for name in table.select_dtypes("category") if not is_timeline(str(name))]
    levels = {name: list(table[name].cat.categories) for name in categories}
    stored = pa.Table.from_pandas(table, preserve_index=False, nthreads=1)
    with interval_writer(path, stored.schema, levels, table.attrs) as writer:
        writer.write_table(stored)


@contextmanager
def interval_writer(
    path: str | Path,
    schema: pa.Schema,
    levels: Mapping[str, Sequence[str]],
    attrs: Mapping[Any, Any] | None = None,
) -> Iterator[pq.ParquetWriter]:
    """Yield a writer whose file appears only once it is whole."""
    # Parquet itself does not promise to keep the order of levels, and the first is the reference.
    kept = {key: value for key, value in (attrs or {}).items() if key in _STORED_ATTRS}
    about = json.dumps({"format": FORMAT_VERSION, "levels": levels, **kept})
    with (
        whole_file(path) as scratch,
        # Past the limit on a dictionary, each row would repeat its region's whole series.
        pq.ParquetWriter(
            scratch, schema.with_metadata({_METADATA_KEY: about}), dictionary_pagesize_limit=2**30
        ) as writer,
    ):
        yield writer


def read_intervals(
    path: str | Path, columns: Iterable[str] | None = None, coded: bool = False
) -> pd.DataFrame:
    """Read the columns that the file has of those named.

    With `coded`, the identifiers come as whole numbers from 0: floats if any is missing.
    """
    levels, present = stored_levels(path), stored_columns(path)
    names = present if columns is None else [name for name in dict.fromkeys(columns) if name in present]
    encoded = [name for name in names if name in IDENTIFIERS]
    values = {}
    with pq.ParquetFile(path, read_dictionary=encoded) as file:
        # A column at a time, so that the table is never in memory twice.
        for name in names:
            column = file.read([name], use_threads=False).column(0)
            if name in levels:
                values[name] = column.to_pandas().astype("category").cat.set_categories(levels[name])
            elif is_timeline(name):
                values[name] = column.to_pandas().astype("category")
            elif name in encoded and pa.types.is_dictionary(column.type):
                values[name] = _identifiers(column, coded)
            else:
                values[name] = np.require(column.to_numpy(), requirements="W")
            del column
            pa.default_memory_pool().release_unused()
        return pd.DataFrame(values, index=pd.RangeIndex(file.metadata.num_rows), copy=False)


def stored_columns(path: str | Path) -> list[str]:
    return list(stored_schema(path).names)


def stored_levels(path: str | Path) -> dict[str, list[str]]:
    """Return the levels of each category, the reference first."""
    return dict(_about(stored_schema(path)).get("levels", {}))


def stored_labels(path: str | Path) -> dict[str, list[str]]:
    """Return the labels that each of the study's variables was made from."""
    return dict(_about(stored_schema(path)).get(SOURCE_LABELS, {}))


def stored_attrs(path: str | Path) -> dict[str, Any]:
    """Return what was kept of the table's `attrs`."""
    return {key: value for key, value in _about(stored_schema(path)).items() if key in _STORED_ATTRS}


def cautions(attrs: Mapping[Any, Any], columns: Iterable[str]) -> list[Message]:
    """Return what a table's `attrs` warn of in these columns."""
    names = set(columns)
    return [Message(**fields) for fields in attrs.get(CAUTIONS, []) if fields["subject"] in names]


def stored_schema(path: str | Path) -> pa.Schema:
    try:
        schema = pq.read_schema(path)
    except (OSError, pa.ArrowInvalid) as error:
        raise InterbirthError(
            f"{path} cannot be read as an interval table ({error}). Delete it and run the study again."
        ) from None
    if _about(schema).get("format", FORMAT_VERSION) > FORMAT_VERSION:
        raise InterbirthError(
            f"{path} was written by a newer interbirth. Upgrade, or delete it and run the study again."
        )
    return schema


def _about(schema: pa.Schema) -> dict[str, Any]:
    return dict(json.loads((schema.metadata or {}).get(_METADATA_KEY, "{}")))


def _identifiers(column: pa.ChunkedArray, coded: bool) -> np.ndarray:
    whole = column.combine_chunks()
    if coded:
        return np.array(whole.indices.to_numpy(zero_copy_only=False))
    # A mother's rows share one string.
    names = np.append(whole.dictionary.to_numpy(zero_copy_only=False), np.array([None]))
    return names[whole.indices.fill_null(-1).to_numpy()]
