"""The values that columns take in all surveys, and small tables of them on which to try expressions."""

import ast
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from interbirth.errors import InterbirthError
from interbirth.intervals.columns.changing import Timeline
from interbirth.intervals.columns.changing_names import changing_among, entry_of
from interbirth.intervals.columns.standard import CHANGING_COLUMNS, TIMELINE, Changes
from interbirth.intervals.recodes.recoding import apply_variables
from interbirth.study.expressions.operands import is_category
from interbirth.study.expressions.trees import columns_in
from interbirth.study.surveys import is_timeline, timeline_column
from interbirth.study.variables import Variable
from interbirth.surveys.quality import Quality

# Expressions are tried on a small table, in which each column has up to 50 of its values, several times.
_TRIAL_ROWS, _TRIAL_VALUES = 200, 50

# For each survey, a function that gives its table, or at least the named columns of it.
Tables = Sequence[Callable[[Sequence[str]], pd.DataFrame]]


class ObservedValues:
    """`columns` are those that any of the tables has, and `files` says in a message where they are from."""

    def __init__(
        self,
        tables: Tables,
        columns: Collection[str],
        variables: Mapping[str, Variable],
        files: str = "the data",
    ) -> None:
        self.tables, self.columns, self.variables, self.files = tables, columns, variables, files
        # The table's records about its columns, which no study names, end in a bracket.
        self.named = sorted(name for name in columns if not name.endswith(")"))
        timelines = [name.removesuffix(timeline_column("")) for name in columns if is_timeline(name)]
        self.changing = changing_among([*CHANGING_COLUMNS, *timelines, *variables], variables, columns)
        self.recodes = {name: variable for name, variable in variables.items() if name in self.changing}
        self._found: dict[str, pd.Series] = {}

    def distinct(self, name: str) -> pd.Series:
        """Return a column's values in all the tables, a missing one too."""
        if name not in self._found:
            self._found[name] = self._read_distinct(name)
        return self._found[name]

    def entries(self, name: str) -> dict[str, Changes]:
        """Return how each root of a column changes."""
        return {root: entry_of(root, self.columns) or TIMELINE for root in self.changing.get(name, ())}

    def require_timelines(self, names: Iterable[str]) -> None:
        for root, entry in (each for name in names for each in self.entries(name).items()):
            if entry.needs and timeline_column(root) not in self.columns:
                raise InterbirthError(f"{root} needs {entry.needs}. There is none in {self.files}.")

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

    @cached_property
    def changing_table(self) -> tuple[pd.DataFrame, dict[str, list[str]]]:
        """The changing variables on every value of their sources, and the labels that those have."""
        recodes = {name: variable for name, variable in self.recodes.items() if not variable.mean_by}
        sources = (source for name, variable in recodes.items() for source in variable.sources(name))
        found = {name: self._of_source(name) for name in dict.fromkeys(sources)}
        found = {name: values for name, values in found.items() if len(values)}
        rows, random = max([_TRIAL_ROWS, *map(len, found.values())]), np.random.default_rng(0)
        places = {name: random.permutation(np.arange(rows) % len(values)) for name, values in found.items()}
        table = pd.DataFrame({name: found[name].array[places[name]] for name in found}, pd.RangeIndex(rows))
        return table, apply_variables(table, {}, recodes, Quality(""))

    def _read_distinct(self, name: str) -> pd.Series:
        if name in self.recodes:
            return _joined([self.changing_table[0][name]] if name in self.changing_table[0] else [])
        return self._of_source(name)

    def _of_source(self, name: str) -> pd.Series:
        entry = entry_of(name, self.columns)
        if entry and entry.steps:
            return pd.Series(entry.possible, dtype=float)
        stored = timeline_column(name) if entry else name
        found = (table[stored] for read in self.tables if stored in (table := read([stored])))
        return _joined([Timeline(each).values() if entry else each.drop_duplicates() for each in found])


def _joined(found: list[pd.Series]) -> pd.Series:
    if any(map(is_category, found)):
        parts = [each.astype("category").cat for each in found if is_category(each)]
        labels = list(dict.fromkeys(label for part in parts for label in part.categories))
        is_text = not isinstance(found[0].dtype, pd.CategoricalDtype)
        return pd.Series(labels, dtype=object if is_text else pd.CategoricalDtype(labels, parts[0].ordered))
    return pd.concat(found).drop_duplicates().sort_values() if found else pd.Series(dtype=float)
