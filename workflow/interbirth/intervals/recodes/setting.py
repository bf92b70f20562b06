"""Giving columns other values, so that whatever the study makes from them follows."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from interbirth.errors import FitFailure
from interbirth.intervals.columns.standard import filled_column
from interbirth.intervals.recodes.computing import computed
from interbirth.intervals.recodes.recoding import Values, filled_rows, finished, from_table
from interbirth.study.expressions.operands import is_category
from interbirth.study.variables import Variable
from interbirth.surveys.quality import Quality


def with_columns(
    table: pd.DataFrame, values: Mapping[str, Any], variables: Mapping[str, Variable]
) -> pd.DataFrame:
    """Return a whole table with each column at its value, or its value for each row, and all that follows.

    A missing value is filled as `if_missing` says. Centres and other statistics stay those of `table`.
    """
    changed, moved = table.copy(deep=False), set(values)
    for name, value in values.items():
        given = pd.Series(value.array if isinstance(value, pd.Series) else value, table.index)
        _put(changed, name, given, variables.get(name, Variable()))
    for place, (name, variable) in enumerate(variables.items()):
        if name in moved or name not in table or moved.isdisjoint(variable.sources(name)):
            continue
        moved.add(name)
        source = variable.source or name
        if variable.compute is not None:
            made = computed(variable.compute, changed, table)[0]
            made = made if is_category(made) else made.mask(np.isinf(made))
            changed[name] = _like(_recoded(name, variable, made, changed), table[name])
            continue
        # A recode reads its source as it stands above it.
        read = _unfilled if source in list(variables)[place:] else pd.DataFrame.__getitem__
        old, new = read(table, source), read(changed, source)
        if is_category(old):
            _put(changed, name, _looked_up(name, old, new, _unfilled(table, name)), variable)
        else:
            changed[name] = _like(_recoded(name, variable, new, changed), table[name])
        if not variable.mean_by:
            # The file's codes for missing may have a level of their own, which the table cannot tell.
            stays = (old.isna() & new.isna()).to_numpy()
            for column in (each for each in (name, filled_column(name)) if each in table):
                changed[column] = changed[column].mask(stays, table[column].astype(changed[column].dtype))
    return changed


def _unfilled(table: pd.DataFrame, name: str) -> pd.Series:
    filled = filled_rows(table, name)
    return table[name].mask(filled) if filled.any() else table[name]


def _recoded(name: str, variable: Variable, source: pd.Series, table: pd.DataFrame) -> Values:
    quality = Quality("")
    return finished(name, variable, from_table(name, variable, source, quality)[0], table, quality)


def _looked_up(name: str, old: pd.Series, new: pd.Series, made: pd.Series) -> pd.Series:
    """Recode levels as the table shows, since `groups` may name the file's codes, which it has lost."""
    pairs = pd.DataFrame({"old": old, "made": made}).dropna().drop_duplicates()
    if pairs["old"].duplicated().any():
        raise FitFailure(
            f"{name} cannot follow {old.name}, since one level gives it several values. Set it too."
        )
    places = pd.Index(pairs["old"].astype(object)).get_indexer(pd.Index(new.astype(object)))
    return pd.Series(pairs["made"].array.take(places, allow_fill=True), old.index)


def _put(table: pd.DataFrame, name: str, values: pd.Series, variable: Variable) -> None:
    """Set a column to values that need no recoding, but for its gaps."""
    plain = _like(values.array, table[name])
    if variable.if_missing:
        plain = finished(name, Variable(if_missing=variable.if_missing), plain, table, Quality(""))
    table[name] = _like(plain, table[name])


def _like(values: Any, column: pd.Series) -> Values:
    """Return values as numbers, or with the column's levels first, so that its reference stays."""
    if not is_category(column):
        numbers = pd.Series(values).to_numpy(float, na_value=np.nan)
        # Whole numbers stay so, since a formula may treat them as levels.
        return numbers.astype(np.int64) if column.dtype.kind in "iu" and (numbers % 1 == 0).all() else numbers
    given, own = pd.Categorical(values), column.astype("category").cat.categories
    return given.set_categories([*own, *given.categories.difference(own)])
