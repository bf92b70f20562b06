"""The values with which expressions compute: numbers, conditions and categories, each a Series or a constant.

A condition is a Series of booleans, which is masked where it is not known.
"""

import operator
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from interbirth.errors import InterbirthError

_EQUALITIES = (operator.eq, operator.ne)


def is_condition(value: Any) -> bool:
    return isinstance(value, pd.Series) and value.dtype.kind == "b" and not is_category(value)


def is_category(value: Any) -> bool:
    return isinstance(value, pd.Series) and value.dtype.kind in "OU"


def shown(values: Iterable[Any]) -> str:
    """List a column's labels, or its numbers, for a message."""
    values = list(values)
    if len(values) > 12 and not isinstance(values[0], str):
        return f"{min(values):g} to {max(values):g}"
    words = [repr(value) if isinstance(value, str) else f"{value:g}" for value in values[:20]]
    return ", ".join(words) + (", ..." if len(values) > 20 else "")


def as_number(value: Any) -> Any:
    """Return a value for arithmetic, in which a condition counts as 0 or 1."""
    if is_condition(value):
        return value.astype(float if value.hasnans else np.int64)
    if is_category(value):
        name, labels = value.name or "x", _labels(value)
        if labels.dtype.kind in "iuf":
            return value.astype(float)
        raise InterbirthError(
            f"{name} is a category, not a number. Its labels are {shown(map(str, labels))}. Compare it with "
            f"one, as in {name} == {next(iter(labels), '')!r}, or take its codes with `type: number` under "
            "`variables`."
        )
    if isinstance(value, str):
        raise InterbirthError(f"{value!r} is a label, not a number. Write a column's name without quotes.")
    return np.nan if value is None else value


def compared(test: Callable[[Any, Any], Any], left: Any, right: Any) -> pd.Series:
    """Return a comparison's plain answer on each row, by which a missing value meets only !=."""
    for column, other in ((left, right), (right, left)):
        if is_category(column) and not isinstance(other, pd.Series):
            if test in _EQUALITIES:
                return test(among(column, [other]), True)
            if _is_ordered(column, other):
                return test(left, right)
            if _labels(column).dtype.kind in "iuf":
                break
            raise InterbirthError(
                f"{column.name} is a category, so it has no < or >. List the labels that you want, as in "
                f"{column.name} in [...]. They are {shown(map(str, _labels(column)))}."
            )
        if isinstance(other, str) and column.dtype.kind != "M":
            return test(among(column, [other]), True)
    if is_category(left) and is_category(right) and test in _EQUALITIES:
        return test(left.astype(object), right.astype(object))
    if any(isinstance(side, pd.Series) and side.dtype.kind == "M" for side in (left, right)):
        return test(left, right)
    return test(as_number(left), as_number(right))


def among(column: pd.Series, wanted: list[Any]) -> pd.Series:
    """Say which rows have one of these labels or numbers."""
    if is_category(column):
        return column.isin([as_level(column, each) for each in wanted])
    numbers = as_number(column)
    words = [each for each in wanted if isinstance(each, str)]
    if words and numbers.notna().any():
        raise InterbirthError(
            f"{column.name or 'that side'} holds numbers, so it is never {words[0]!r}. Its values are "
            f"{shown(np.unique(numbers.dropna()))}. Write a number, without quotes."
        )
    found = np.zeros(len(numbers), bool)
    for each in set(wanted) - set(words):
        found |= numbers.to_numpy() == each
    return pd.Series(found, column.index)


def as_level(column: pd.Series, value: Any) -> Any:
    """Return the level that a constant names. A number names the level that is spelt like it."""
    labels = _labels(column)
    if isinstance(value, str) or not len(labels) or not all(isinstance(label, str) for label in labels):
        return value
    if not any(label.lstrip("-").replace(".", "").isdigit() for label in labels):
        raise InterbirthError(
            f"{column.name} holds labels, so it is never {value!r}. They are {shown(labels)}. "
            "Use one in quotes, or take its codes with `type: number` under `variables`."
        )
    return f"{value:.15g}"


def _labels(column: pd.Series) -> pd.Index:
    return column.astype("category").cat.categories


def _is_ordered(column: pd.Series, other: Any) -> bool:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return bool(column.dtype.ordered)
    # As text, only identifiers, and dates that begin with the year, sort as they should.
    is_date = isinstance(other, str) and other[:4].isdigit() and other[4:5] == "-"
    return is_date or (isinstance(other, str) and column.name in ("mother", "community", "stratum"))
