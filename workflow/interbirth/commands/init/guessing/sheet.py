"""An unknown table's columns, loaded so that their roles can be guessed."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from interbirth.commands.init.guessing.names import hints_in
from interbirth.surveys.column import Column
from interbirth.surveys.containers.table import Table, UnreadableColumn, no_rows

_FIRST_COLUMNS = 60
_CELLS_AT_A_TIME = 10**7
_MOST_CELLS = 6 * 10**7


@dataclass(frozen=True)
class Sheet:
    """The columns that hold anything, in the file's order."""

    columns: dict[str, Column]
    titles: Mapping[str, str] = field(default_factory=dict)

    @property
    def rows(self) -> int:
        return len(next(iter(self.columns.values())).index)

    def suggests(self, name: str, *hints: str) -> bool:
        """Say whether a column's name or variable label suggests any of these."""
        return not (hints_in(name) | hints_in(self.titles.get(name, ""))).isdisjoint(hints)

    def named(self, *hints: str) -> list[str]:
        return [name for name in self.columns if self.suggests(name, *hints)]

    def take(self, rows: np.ndarray) -> Self:
        taken = {name: column.take(rows) for name, column in self.columns.items()}
        return replace(self, columns={name: column for name, column in taken.items() if len(column.cells)})


def load_sheet(table: Table) -> tuple[Sheet, list[str]]:
    """Return the columns, and why some cannot be read. Of a very large file, telling names come first."""
    once = [name for name in table.names if table.names.count(name) == 1]
    waiting = sorted(once, key=lambda name: not (hints_in(name) or hints_in(table.titles.get(name, ""))))
    loaded: dict[str, Column] = {}
    faults: list[str] = []
    size, rows = _FIRST_COLUMNS, 0
    while waiting and len(loaded) * rows < _MOST_CELLS:
        batch, waiting = waiting[:size], waiting[size:]
        for column in _readable(table, batch, faults):
            # Reading the survey will ask about an unclear decimal mark. A guess can do without the answer.
            loaded[column.name], rows = replace(column, decimal=column.decimal or "."), len(column.index)
        size = max(size, _CELLS_AT_A_TIME // max(rows, 1))
    columns = {name: loaded[name] for name in once if name in loaded and len(loaded[name].cells)}
    if not columns:
        raise no_rows()
    return Sheet(columns, table.titles), faults


def _readable(table: Table, names: Sequence[str], faults: list[str]) -> Iterator[Column]:
    while names:
        try:
            yield from table.load(names)
            return
        except UnreadableColumn as error:
            faults.append(str(error))
            names = [name for name in names if name != error.name]


def mostly(column: Column, of_cells: np.ndarray, share: float = 0.8) -> bool:
    return bool(column.counts[of_cells].sum() > share * column.counts.sum())
