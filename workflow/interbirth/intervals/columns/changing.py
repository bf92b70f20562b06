"""The values of the columns that change within an interval. Month k is the span (k - 1, k]."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from interbirth.errors import FitFailure
from interbirth.intervals.columns.changing_names import CHANGING_COLUMNS, changing_among
from interbirth.intervals.columns.standard import STANDARD_COLUMNS, YIELDING_COLUMNS, standard_name
from interbirth.intervals.recodes.recoding import recoded
from interbirth.study.variables import Variable

# A death can bear only on a birth that was conceived after it.
GESTATION = 9
# Years that were turned into months can fall a hair short of a whole number.
HAIR = 1e-6


@dataclass(frozen=True)
class Changing:
    """The changing columns that one model or its sample names."""

    # Each name, with the standard changing column that it is, or that it is a recode of.
    columns: dict[str, str]
    # The study's recodes that lead from the standard columns to those names.
    recodes: dict[str, Variable]

    @classmethod
    def among(
        cls, names: Iterable[str], variables: Mapping[str, Variable], table: pd.DataFrame
    ) -> Self | None:
        columns = changing_among(names, variables, table)
        if not columns:
            return None
        for root in columns.values():
            _require_source(root, table)
        of_used = changing_among(variables, variables, table)
        return cls(columns, {name: variables[name] for name in of_used if of_used[name] in columns.values()})

    @property
    def standard(self) -> list[str]:
        return list(dict.fromkeys(self.columns.values()))

    def at(self, rows: pd.DataFrame, month: np.ndarray | int) -> pd.DataFrame:
        """Return the rows with the changing columns as they stand in this month of each."""
        months = np.broadcast_to(np.asarray(month, float), len(rows))
        filled = rows.copy(deep=False)
        for name in self.standard:
            filled[name] = _value(name, rows, months)
        return self.recode(filled)

    def recode(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Return the rows with the recodes made anew from the standard changing columns that they hold."""
        if not self.recodes:
            return rows
        made, rows = recoded(rows[self.standard].reset_index(drop=True), self.recodes), rows.copy(deep=False)
        for name in self.recodes:
            rows[name] = made[name].array
        return rows

    def steps(self, rows: pd.DataFrame) -> Iterator[tuple[np.ndarray, int | None]]:
        """Yield, for each column, the month in which it first changes, and how often it does after that."""
        for name in self.standard:
            match name:
                case "current_age":
                    yield 12 - _whole(12 * _source(name, rows)) % 12, 12
                case "current_year":
                    yield 13 - _source(name, rows) % 12, 12
                case "index_dead":
                    yield _whole(_death_age(rows)) + GESTATION + 1, None
                case "months_since_index_death":
                    yield _whole(_death_age(rows)) + 1, 1
                case _:
                    yield np.ones(len(rows)), 1


def _value(name: str, rows: pd.DataFrame, month: np.ndarray) -> np.ndarray:
    match name:
        case "current_duration":
            return month.copy()
        case "current_age":
            return np.floor((_whole(12 * _source(name, rows)) + month) / 12)
        case "current_year":
            return 1900 + np.floor((_source(name, rows) + month - 1) / 12)
        case "months_ago":
            return _source(name, rows) - month
        case "index_dead":
            return np.heaviside(month - _whole(_death_age(rows)) - GESTATION, 0)
        case _:
            return np.maximum(month - _death_age(rows), 0)


def _death_age(rows: pd.DataFrame) -> np.ndarray:
    """Return the age at which the delivery's last child died: infinite if one lives, NaN if not known."""
    age = _source("index_dead", rows)
    lives = rows["index_alive"].to_numpy(float, na_value=np.nan) == 1 if "index_alive" in rows else True
    return np.where(np.isnan(age) & lives, np.inf, age)


def _source(name: str, rows: pd.DataFrame) -> np.ndarray:
    return rows[standard_name(CHANGING_COLUMNS[name], rows)].to_numpy(float, na_value=np.nan)


def _whole(months: np.ndarray) -> np.ndarray:
    return np.floor(months + HAIR)


def _require_source(name: str, table: pd.DataFrame) -> None:
    source = CHANGING_COLUMNS[name]
    held = standard_name(source, table)
    if held not in table:
        rebuild = " If the file has that, the table is from version 0.1: read the survey again."
        raise FitFailure(
            f"{name} is worked out from {source}, which these data lack. It needs "
            f"{(STANDARD_COLUMNS | YIELDING_COLUMNS)[source]}.{rebuild if source in YIELDING_COLUMNS else ''}"
        )
    if not pd.api.types.is_numeric_dtype(table[held]):
        raise FitFailure(f"{name} is worked out from {source}, which must hold numbers.")
