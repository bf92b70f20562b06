"""The values that columns take in all surveys, and small tables of them on which to try expressions."""

import ast
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cache

import numpy as np
import pandas as pd

from interbirth.intervals.columns.changing_names import changing_among
from interbirth.intervals.columns.standard import CHANGING_COLUMNS
from interbirth.intervals.recodes.recoding import apply_variables
from interbirth.study.expressions.operands import is_category
from interbirth.study.expressions.trees import columns_in
from interbirth.study.variables import Variable
from interbirth.surveys.quality import Quality

# Expressions are tried on a small table, in which each column has up to 50 of its values, several times.
_TRIAL_ROWS, _TRIAL_VALUES = 200, 50

# For each survey, a function that gives its table, or at least the named columns of it.
Tables = Sequence[Callable[[Sequence[str]], pd.DataFrame]]


class Trials:
    def __init__(self, tables: Tables, columns: Collection[str], variables: Mapping[str, Variable]) -> None:
        self._tables, self._variables = tables, variables
        self.changing = changing_among([*CHANGING_COLUMNS, *variables], variables, columns)
        self.distinct = cache(self._read_distinct)

    def table_for(self, tree: ast.expr) -> pd.DataFrame | None:
        """Return the table on which to try an expression, unless the data lack what it needs."""
        random, columns = np.random.default_rng(0), {}
        for name in columns_in(tree):
            values = self.distinct(name).dropna()
            if values.empty:
                return None
            some = np.linspace(0, len(values) - 1, _TRIAL_VALUES).round().astype(int)
            columns[name] = values.array[random.permutation(np.resize(some, _TRIAL_ROWS))]
        return pd.DataFrame(columns, pd.RangeIndex(_TRIAL_ROWS))

    def _read_distinct(self, name: str) -> pd.Series:
        tables = (
            [self.changing_table()[0]] if name in self.changing else (read([name]) for read in self._tables)
        )
        found = [table[name].drop_duplicates() for table in tables if name in table]
        if any(map(is_category, found)):
            parts = [each.astype("category").cat for each in found if is_category(each)]
            labels = list(dict.fromkeys(label for part in parts for label in part.categories))
            is_text = not isinstance(found[0].dtype, pd.CategoricalDtype)
            return pd.Series(
                labels, dtype=object if is_text else pd.CategoricalDtype(labels, parts[0].ordered)
            )
        return pd.concat(found).drop_duplicates().sort_values() if found else pd.Series(dtype=float)

    def changing_table(self) -> tuple[pd.DataFrame, dict[str, list[str]]]:
        rows = max(len(entry.trials) for entry in CHANGING_COLUMNS.values())
        table = pd.DataFrame(
            {name: np.resize(entry.trials, rows).astype(float) for name, entry in CHANGING_COLUMNS.items()}
        )
        recodes = {name: variable for name, variable in self._variables.items() if name in self.changing}
        return table, apply_variables(table, {}, recodes, Quality(""))
