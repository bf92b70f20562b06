"""The values of the columns that change within an interval, and of the variables made from them."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, Self

import numpy as np
import pandas as pd

from interbirth.errors import FitFailure
from interbirth.intervals.columns.changing_names import changing_among
from interbirth.intervals.columns.standard import (
    CHANGING_COLUMNS,
    GESTATION,  # noqa: F401
    NEVER,
    STANDARD_COLUMNS,
    YIELDING_COLUMNS,
    Changes,
    standard_name,
)
from interbirth.intervals.recodes.recoding import recoded
from interbirth.study.names import variables_behind
from interbirth.study.variables import Variable


@dataclass(frozen=True)
class Changing:
    """The changing columns that one model or its sample names."""

    # Each name, with its roots: the changing columns that it is, or that it is made from.
    roots: dict[str, tuple[str, ...]]
    # The study's variables that lead from the roots to those names.
    recodes: dict[str, Variable]
    # Each root's entry in the table of columns.
    entries: dict[str, Changes]

    @classmethod
    def among(
        cls, names: Iterable[str], variables: Mapping[str, Variable], table: pd.DataFrame
    ) -> Self | None:
        roots = changing_among(names, variables, table)
        if not roots:
            return None
        entries = {root: CHANGING_COLUMNS[root] for each in roots.values() for root in each}
        for root, entry in entries.items():
            _require_sources(root, entry, table)
        behind = variables_behind(variables, roots)
        return cls(roots, {name: behind[name] for name in changing_among(behind, variables, table)}, entries)

    @property
    def columns(self) -> dict[str, str]:
        return {name: roots[0] for name, roots in self.roots.items()}

    @property
    def standard(self) -> list[str]:
        return list(self.entries)

    def follows(self, name: str) -> set[str]:
        """Return what moves a column, such as the "clock" or a "death". Nothing, if it is fixed."""
        return {self.entries[root].follows for root in self.roots.get(name, ())}

    def is_clock(self, name: str) -> bool:
        """Say whether a column has one value for all intervals in each month, as a baseline hazard has."""
        return self.follows(name) == {"clock"}

    def can_be_held(self, name: str) -> bool:
        """Say whether an answer may give a column one value throughout an interval."""
        return all(self.entries[root].course is None for root in self.roots.get(name, ()))

    def at(self, rows: pd.DataFrame, month: np.ndarray | int) -> pd.DataFrame:
        """Return the rows with the changing columns as they stand in this month of each."""
        months = np.broadcast_to(np.asarray(month, float), len(rows))
        return self.worked_out(rows, lambda root: self.value(root, rows, months))

    def value(self, root: str, rows: pd.DataFrame, months: np.ndarray) -> np.ndarray:
        entry = self.entries[root]
        return entry.value(months, *_sources(entry, rows))

    def worked_out(
        self, rows: pd.DataFrame, root_value: Callable[[str], Any], held: Mapping[str, Any] | None = None
    ) -> pd.DataFrame:
        """Return the rows with the roots' values, and all that is made from them or from what is `held`."""
        order, held = list(self.recodes), held or {}

        # A variable is made from what stands above it, which may have its own name.
        @cache
        def column(name: str, below: int) -> Any:
            if name in held and name not in order[below:]:
                return pd.Series(held[name], range(len(rows))).array
            if name not in order[:below]:
                return root_value(name)
            variable = self.recodes[name]
            sources = {source: column(source, order.index(name)) for source in variable.sources(name)}
            return recoded(pd.DataFrame(sources, copy=False), {name: variable})[name].array

        filled = rows.copy(deep=False)
        for name in dict.fromkeys([*self.entries, *self.roots]):
            filled[name] = column(name, len(order))
        column.cache_clear()
        return filled

    def recode(self, rows: pd.DataFrame) -> pd.DataFrame:
        return self.worked_out(rows, lambda root: rows[root].to_numpy())

    def steps(self, rows: pd.DataFrame, months: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield, for each root, the rows and months in which it may change. Each row lasts `months`."""
        for entry in self.entries.values():
            first, period = entry.steps(*_sources(entry, rows))
            first = np.broadcast_to(first, len(rows)).clip(1)
            moves = np.flatnonzero(first <= months)
            at = first[moves].astype(np.int64)
            if period is None:
                yield moves, at
                continue
            times = (months[moves] - at) // period + 1
            turn = np.arange(times.sum()) - np.repeat(times.cumsum() - times, times)
            yield np.repeat(moves, times), np.repeat(at, times) + turn * period


def _sources(entry: Changes, rows: pd.DataFrame) -> Iterator[np.ndarray]:
    for name in entry.sources:
        values = rows[standard_name(name, rows)].to_numpy(float, na_value=np.nan)
        if name == "index_death_age":
            lives = (
                rows["index_alive"].to_numpy(float, na_value=np.nan) == 1 if "index_alive" in rows else True
            )
            values = np.where(np.isnan(values) & lives, NEVER, values)
        yield values


def _require_sources(name: str, entry: Changes, table: pd.DataFrame) -> None:
    for source in entry.sources:
        held = standard_name(source, table)
        if held not in table:
            rebuild = " If the file has that, the table is from version 0.1: read the survey again."
            raise FitFailure(
                f"{name} is worked out from {source}, which these data lack. It needs "
                f"{(STANDARD_COLUMNS | YIELDING_COLUMNS)[source]}.{rebuild * (source in YIELDING_COLUMNS)}"
            )
        if not pd.api.types.is_numeric_dtype(table[held]):
            raise FitFailure(f"{name} is worked out from {source}, which must hold numbers.")
