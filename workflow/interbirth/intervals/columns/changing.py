"""The values of the columns that change within an interval, and of the variables made from them."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from interbirth.errors import FitFailure
from interbirth.intervals.columns.changing_names import changing_among, entry_of
from interbirth.intervals.columns.standard import COLUMNS, NEVER, YIELDING_COLUMNS, Changes, standard_name
from interbirth.intervals.recodes.recoding import recoded
from interbirth.intervals.timelines.steps import Steps
from interbirth.study.names import origins, variables_behind
from interbirth.study.surveys import timeline_column
from interbirth.study.variables import Variable


class Timeline:
    """A timeline's column of the table, read once for whichever of its rows are asked about."""

    def __init__(self, column: pd.Series) -> None:
        self._name, self._cells = column.name, column.astype("category").cat.categories
        # The last stands for the rows of a survey that lacks the timeline.
        each = pd.Categorical.from_codes([*range(len(self._cells)), -1], self._cells)
        self._steps = Steps.of(pd.Series(each, name=column.name))

    def of(self, rows: pd.DataFrame) -> Steps:
        column = rows[self._name].astype("category").cat
        if column.categories is not self._cells:
            column = column.set_categories(self._cells).cat
        return self._steps.take(column.codes.to_numpy())

    def values(self) -> pd.Series:
        """Return every value that it takes, and a missing one."""
        ends = np.full(len(self._cells) + 1, NEVER)
        cell, month = self._steps.changes(-ends, ends)
        return pd.Series(self._steps.take(np.append(cell, -1)).at(np.append(month, 0))).drop_duplicates()


@dataclass(frozen=True)
class Changing:
    """The changing columns that one model or its sample names."""

    # Each name, with its roots: the changing columns that it is, or that it is made from.
    roots: dict[str, tuple[str, ...]]
    # The study's variables that lead from the roots to those names.
    recodes: dict[str, Variable]
    # Each root's entry in the table of columns.
    entries: dict[str, Changes]
    timelines: dict[str, Timeline]
    # The fixed columns from which those variables are computed too.
    fixed: frozenset[str]

    @classmethod
    def among(
        cls, names: Iterable[str], variables: Mapping[str, Variable], table: pd.DataFrame
    ) -> Self | None:
        roots = changing_among(names, variables, table)
        if not roots:
            return None
        entries = {
            root: entry for each in roots.values() for root in each if (entry := entry_of(root, table))
        }
        for root, entry in entries.items():
            _require_sources(root, entry, table)
        behind = variables_behind(variables, roots)
        recodes = {name: behind[name] for name in changing_among(behind, variables, table)}
        timelines = {
            root: Timeline(table[timeline_column(root)]) for root, entry in entries.items() if not entry.steps
        }
        fixed = frozenset(origin for name in roots for origin, _ in origins(name, recodes) if origin in table)
        return cls(roots, recodes, entries, timelines, fixed)

    @property
    def standard(self) -> list[str]:
        return list(self.entries)

    @property
    def lags(self) -> set[tuple[str, int]]:
        """Each root, with each number of months by which it is taken earlier."""
        used = (each for name in self.roots for each in origins(name, self.recodes))
        return {(root, lag or 0) for root, lag in used if root in self.entries}

    def behind(self, name: str) -> set[str]:
        """Return every column, fixed or changing, that goes into a changing one."""
        made = variables_behind(self.recodes, [name])
        sources = (source for root in self.roots[name] for source in self.entries[root].sources)
        return {*made, *sources, *(origin for origin, _ in origins(name, self.recodes))}

    def follows(self, name: str) -> set[str]:
        """Return what moves a column, such as the "clock" or a "death". Nothing, if it is fixed."""
        moved = {self.entries[root].follows for root in self.roots.get(name, ())}
        is_mixed = any(origin in self.fixed for origin, _ in origins(name, self.recodes))
        return {*moved, *(["fixed columns"] if moved and is_mixed else [])}

    def is_clock(self, name: str) -> bool:
        """Say whether a column has one value for all intervals in each month, as a baseline hazard has."""
        return self.follows(name) == {"clock"}

    def can_be_held(self, name: str) -> bool:
        """Say whether an answer may give a column one value throughout an interval."""
        return all(self.entries[root].course is None for root in self.roots.get(name, ()))

    def at(self, rows: pd.DataFrame, month: np.ndarray | int) -> pd.DataFrame:
        """Return the rows with the changing columns as they stand in this month of each."""
        months = np.broadcast_to(np.asarray(month, float), len(rows))
        return self.worked_out(rows, lambda root, lag: self.value(root, rows, months - lag))

    def value(self, root: str, rows: pd.DataFrame, months: np.ndarray) -> Any:
        return self.entries[root].value(months, *self._sources(root, rows))

    def worked_out(
        self, rows: pd.DataFrame, root_value: Callable[[str, int], Any], held: Mapping[str, Any] | None = None
    ) -> pd.DataFrame:
        """Return the rows with all that is made from the roots' values at each lag, or from those `held`."""
        filled = rows.copy(deep=False)
        for name, roots in self.roots.items():
            filled[name] = self._column(name, list(self.recodes), 0, rows, root_value, held or {})
            # In a pool, `if_missing` must not fill a survey that has no such timeline.
            for root in self.timelines.keys() & roots:
                if (lacking := rows[timeline_column(root)].isna().to_numpy()).any():
                    filled[name] = filled[name].mask(lacking)
        return filled

    def steps(self, rows: pd.DataFrame, months: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield, for each root, the rows and months in which it may change. Each row lasts `months`."""
        for root, lag in self.lags:
            if regular := self.entries[root].steps:
                yield _regular_steps(*regular(*self._sources(root, rows)), lag, months)
            else:
                code, steps = self._sources(root, rows)
                moves, month = steps.changes(code - lag + 1, code - lag + months)
                yield moves, np.ceil(month + lag - code[moves]).astype(np.int64)

    def _column(
        self,
        name: str,
        above: list[str],
        lag: int,
        rows: pd.DataFrame,
        root_value: Callable[[str, int], Any],
        held: Mapping[str, Any],
    ) -> Any:
        """Return a column as the variables `above` leave it. One that stands below may have its name."""
        if name in held and (name in above or name not in self.recodes):
            return pd.Series(held[name], range(len(rows))).array
        if name not in above:
            return root_value(name, lag) if name in self.entries else rows[name].array
        variable, above = self.recodes[name], above[: above.index(name)]
        sources = {
            source: self._column(source, above, lag + (variable.lag or 0), rows, root_value, held)
            for source in variable.sources(name)
            if source in (*above, *self.entries, *self.fixed)
        }
        made = recoded(pd.DataFrame(sources, copy=False), {name: variable})
        if name not in made:
            raise FitFailure(f"These data lack a column from which {name} is computed.")
        return made[name].array

    def _sources(self, root: str, rows: pd.DataFrame) -> Iterator[Any]:
        for name in self.entries[root].sources:
            values = rows[standard_name(name, rows)].to_numpy(float, na_value=np.nan)
            if name == "index_death_age":
                alive = rows["index_alive"].to_numpy(float, na_value=np.nan) if "index_alive" in rows else 1
                values = np.where(np.isnan(values) & (alive == 1), NEVER, values)
            yield values
        if root in self.timelines:
            yield self.timelines[root].of(rows)


def _regular_steps(
    first: np.ndarray | int, period: int | None, lag: int, months: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    if lag:
        # What comes round again did so before the interval too.
        first = (first + lag - 1) % period + 1 if period else first + lag
    first = np.broadcast_to(first, len(months)).clip(1)
    moves = np.flatnonzero(first <= months)
    at = first[moves].astype(np.int64)
    if period is None:
        return moves, at
    times = (months[moves] - at) // period + 1
    turn = np.arange(times.sum()) - np.repeat(times.cumsum() - times, times)
    return np.repeat(moves, times), np.repeat(at, times) + turn * period


def _require_sources(name: str, entry: Changes, table: pd.DataFrame) -> None:
    if entry.needs and timeline_column(name) not in table:
        raise FitFailure(f"These data have no {name}. It needs {entry.needs}.")
    for source in entry.sources:
        held = standard_name(source, table)
        if held not in table:
            rebuild = " If the file has that, the table is from version 0.1: read the survey again."
            raise FitFailure(
                f"{name} is worked out from {source}, which these data lack. It needs "
                f"{COLUMNS[source].needs}.{rebuild * (source in YIELDING_COLUMNS)}"
            )
        if not pd.api.types.is_numeric_dtype(table[held]):
            raise FitFailure(f"{name} is worked out from {source}, which must hold numbers.")
