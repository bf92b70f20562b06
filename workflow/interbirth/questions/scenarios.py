"""From what a question sets to the rows that a model predicts for."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from interbirth.checks.observed_values import ObservedValues
from interbirth.checks.questions import made_from, model_columns, value_among
from interbirth.errors import FitFailure, InterbirthError, Message, note
from interbirth.intervals.columns.standard import CHILD
from interbirth.intervals.recodes.recoding import filled_rows, fills_first_births
from interbirth.intervals.recodes.setting import with_columns
from interbirth.models.courses import Course
from interbirth.models.pieces import ENTRY, count_intervals
from interbirth.models.protocol import Model
from interbirth.postestimation.levels import level_label
from interbirth.postestimation.populations import Scenario
from interbirth.study.expressions.operands import is_category
from interbirth.study.questions import Bounds, Query

Changes = Mapping[str, str | Bounds]


class Scenarios:
    """A question's scenarios for one fit. `table` is the whole interval table, indexed by its row numbers."""

    def __init__(self, model: Model, table: pd.DataFrame, question: Query) -> None:
        variables = model.context.variables
        self._model, self._table, self._variables, self._question = model, table, variables, question
        self._observed_values = ObservedValues([lambda _: table], table.columns, variables)
        self._changing = [name for name in question.set_columns if name in self._observed_values.changing]
        self._fixed = [name for name in question.set_columns if name not in self._changing]
        self._sources = {
            name: made_from(name, variables, table.columns) for name in model_columns(model.settings)
        }
        self._positions = model.rows.index.to_numpy()
        self._stays = {name: self._lacking(name)[1] for name in self._fixed}
        # Of the fit's rows. Those that could take none of the values compared would only dilute the answers.
        self.averaged = np.ones(len(model.rows), bool)
        for name in filter(self._has_one_value, self._fixed):
            self.averaged &= ~self._stays[name][self._positions]

    def build(self, changes: Changes) -> tuple[Scenario, bool]:
        """Return a scenario, and whether it goes beyond the values that the fit has seen."""
        held = {name: self.value(name, changes[name]) for name in self._changing if name in changes}
        child_dies, moved = bool(held.pop(CHILD, 0)), {}
        beyond = [self._is_beyond(name, pd.Series([value])) for name, value in held.items()]
        for name, column in self._changed_columns(changes).items():
            values = column.take(self._positions)
            beyond.append(self._is_beyond(name, values[self.averaged & self._is_real(name)]))
            if len(values := values[self.averaged].drop_duplicates()) == 1:
                held[name] = values.iloc[0]
            else:
                moved[name] = column
        change = partial(_with_moved, moved) if moved else None
        return Scenario(held, change, frozenset(moved), child_dies), any(beyond)

    def value(self, name: str, text: Any) -> str | float:
        try:
            return value_among(text, name, self._observed_values.distinct(name))
        except InterbirthError:
            # Another survey of the study has it.
            raise FitFailure(f"These data have no {name} '{text}'.") from None

    def roles(self) -> dict[str, str]:
        """Say of each column whether it is `set`, `follows` one that is, or stays as `observed`."""
        roles = dict.fromkeys(self._question.set_columns, "set")
        changing = self._model.changing
        for name, sources in self._sources.items():
            if name not in roles and not set(sources).isdisjoint(self._question.set_columns):
                roles[name] = "follows"
            elif name not in roles and not (changing and changing.follows(name)):
                roles[name] = "observed"
        return roles

    def messages(self) -> Iterator[Message]:
        model, roles = self._model, self.roles()
        if late := count_intervals(model.rows) - len(model.beginnings):
            gist = f"The {late:,} {model.settings.unit} that enter the fit late are left out of the averages."
            yield note("late_entry", gist)
        by = self._question.by
        if by and not self._question.decompose and not any(by in each for each in self._sources.values()):
            gist = f"The model does not use {by}, so its groups differ here only through the model's terms."
            yield note("group_not_in_model", gist, by)
        for name, stays in self._stays.items():
            if count := int(stays[self._positions[model.beginnings]].sum()):
                fate = "are left out of the averages" if self._has_one_value(name) else "stay as they are"
                lacking = self._lacking(name)[0]
                yield note("no_value", f"The {count:,} {model.settings.unit} without {lacking} {fate}.", name)
        for name in self._question.set_columns:
            sources = made_from(name, self._variables, self._table.columns)[1:]
            for other, own in self._sources.items():
                if roles.get(other) == "observed" and (shared := [each for each in sources if each in own]):
                    gist = (
                        f"{name} is set while {other} stays as observed, though both come from {shared[0]}, "
                        f"so some rows may be impossible. Set {shared[0]}, and both will follow."
                    )
                    yield Message("source_stays", gist, subject=name)
        held = {name: None for name in self._changing if name != CHILD}
        if model.changing and (words := Course(model.changing, model.rows, held=held).words):
            yield note("course", f"Within each interval, {'; '.join(words)}.")
        for name in self._changing:
            meaning = (
                "is 1 for a child who dies in the first month, and 0 for one who lives"
                if name == CHILD
                else "keeps the value that it is given throughout each interval"
            )
            yield note("held_throughout", f"{name} {meaning}.", name)

    def _has_one_value(self, name: str) -> bool:
        """Whether every scenario gives the column one value, as `vary` does."""
        return all(isinstance(each.get(name), str) for each in self._question.named_scenarios.values())

    def _lacking(self, name: str) -> tuple[str, np.ndarray]:
        """Return the table's rows that cannot be given this column, after the column that they lack."""
        table, column = self._table, self._table[name]
        # A first birth cannot have another order, since `if_missing` gave it no real interval to keep.
        for other in self._sources:
            filled = filled_rows(table, other)
            is_number = other != name and filled.any() and not is_category(table[other])
            if is_number and not column[filled].isin(column[~filled].unique()).any():
                return other, filled | column.isna().to_numpy()
        # Among levels that are compared, that of the missing values is one like any other, unless it
        # stands for first births.
        is_level = is_category(column) and self._has_one_value(name) and not fills_first_births(table, name)
        return name, column.isna().to_numpy() | (filled_rows(table, name) & (not is_level))

    def _changed_columns(self, changes: Changes) -> dict[str, pd.Series]:
        """Return the fixed columns that are set, or follow those, on the whole table: a mean needs it all."""
        table, variables = self._table, self._variables
        given = {name: self._set(name, changes[name]) for name in self._fixed if name in changes}
        changed = with_columns(table, given, variables)
        return {
            name: changed[name]
            for name in dict.fromkeys(name for sources in self._sources.values() for name in sources)
            if name in table and given.keys() & made_from(name, variables, table.columns)
        }

    def _set(self, name: str, given: str | Bounds) -> pd.Series:
        column = self._table[name].mask(filled_rows(self._table, name))
        column = column if is_category(column) else column.astype(float)
        if not isinstance(given, Bounds):
            return column.where(self._stays[name], self.value(name, given))
        if is_category(column):
            raise FitFailure(f"In these data {name} is a category, which has no `at_least` or `at_most`.")
        return column.where(self._stays[name], column.clip(given.at_least, given.at_most))

    def _is_beyond(self, name: str, values: pd.Series) -> bool:
        """A number beyond those seen is extrapolated. Of an unseen level the fit can say nothing at all."""
        rows, changing = self._model.rows, self._model.changing
        if name in rows:
            seen = rows[name] if is_category(rows[name]) else rows[name][self._is_real(name)]
        elif changing and name in changing.entries:
            seen = pd.Series(changing.value(name, rows, rows[ENTRY].to_numpy() + 1))
        else:
            return False
        unseen = values[~values.isin(seen := seen.drop_duplicates())]
        if name in self._sources and len(unseen) and (is_category(seen) or len(seen) == 1):
            value = unseen.iloc[0]
            what = f"without {name}" if pd.isna(value) else f"with {name} {level_label(value)}"
            raise FitFailure(f"The fit has no row {what}.")
        return not is_category(seen) and bool(((unseen < seen.min()) | (unseen > seen.max())).any())

    def _is_real(self, name: str) -> np.ndarray:
        """Mark the fit's rows whose value of a column is their own, and so could be another."""
        return ~self._stays.get(name, filled_rows(self._table, name))[self._positions]


def _with_moved(moved: Mapping[str, pd.Series], rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(**{name: column.array.take(rows.index) for name, column in moved.items()})
