"""The groups by which a descriptive table is broken down."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from interbirth.intervals.columns.standard import LEVEL_ORDERS

# More levels than this make a list, not a table.
MOST_GROUPS = 40
MISSING = "(missing)"


class Grouping(NamedTuple):
    variable: str
    levels: list[str]
    # Each row's place among the levels, or -1.
    codes: np.ndarray


def in_own_order(rows: pd.DataFrame, attrs: Mapping[Any, Any]) -> pd.DataFrame:
    """Put each reference level back in its place. It stands first in the interval table, for the models."""
    rows = rows.copy(deep=False)
    # pandas would copy them at every step.
    rows.attrs = {}
    for name, order in attrs.get(LEVEL_ORDERS, {}).items():
        if name in rows and isinstance(rows[name].dtype, pd.CategoricalDtype):
            rows[name] = rows[name].cat.set_categories(
                list(dict.fromkeys([*order, *rows[name].cat.categories]))
            )
    return rows


def everyone(count: int) -> Grouping:
    return Grouping("", [""], np.zeros(count, np.int8))


def groupings(
    table: pd.DataFrame, variables: Iterable[str], rows: np.ndarray, most: int
) -> Iterator[Grouping]:
    """Yield the categories and 0/1 variables that have from 2 to `most` levels in these rows."""
    for name in dict.fromkeys(variables):
        if name in table and name != "order":
            grouping = grouped(name, table[name].iloc[rows])
            if grouping and 1 < len(grouping.levels) <= most:
                yield grouping


def grouped(name: str, column: pd.Series) -> Grouping | None:
    """Return the levels that occur, or None for a number that is not 0/1."""
    if not pd.api.types.is_numeric_dtype(column):
        return categories(name, column)
    values = column.to_numpy(float, na_value=np.nan)
    if not is_binary(values):
        return None
    return _occurring(name, ["no", "yes"], np.where(np.isnan(values), -1, values).astype(np.int8))


def categories(name: str, column: pd.Series) -> Grouping:
    category = column.astype("category").cat
    return _occurring(name, list(map(str, category.categories)), category.codes.to_numpy())


def _occurring(name: str, levels: list[str], codes: np.ndarray) -> Grouping:
    occurs = np.bincount(codes.astype(int) + 1, minlength=len(levels) + 1)[1:] > 0
    if not occurs.all():
        codes = np.append(np.cumsum(occurs) - 1, -1).astype(codes.dtype)[codes]
    return Grouping(name, [level for level, used in zip(levels, occurs, strict=True) if used], codes)


def is_binary(values: np.ndarray) -> bool:
    return bool(((values == 0) | (values == 1) | np.isnan(values)).all())


def rows_by_code(codes: np.ndarray) -> dict[int, np.ndarray]:
    """Return the positions that have each code from 0 up."""
    counts = np.bincount(codes.astype(int) + 1)
    # NumPy sorts small integers by counting.
    by_code = np.split(np.argsort(codes.astype(np.int16), kind="stable"), counts.cumsum())
    return {code: by_code[code + 1] for code in np.flatnonzero(counts[1:]).tolist()}
