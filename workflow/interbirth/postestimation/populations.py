"""A model's intervals as they would be under a scenario."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from interbirth.intervals.columns.standard import learnt_column
from interbirth.intervals.recodes.setting import with_columns
from interbirth.models.courses import Course
from interbirth.models.matrix import numbered
from interbirth.models.protocol import Model, Population
from interbirth.study.names import variables_behind

# What moves with these takes the same course in every interval of an answer.
_SAME_FOR_ALL = {"clock", "death", "next birth"}


@dataclass(frozen=True)
class Scenario:
    """What is set. Changing columns follow by themselves, but a fixed column's recodes must be set too."""

    # Columns, fixed or changing, that have one value for every interval and throughout it.
    held: Mapping[str, Any] = field(default_factory=dict)
    # Any other change to rows indexed by their positions in the table, and the fixed columns that it moves.
    change: Callable[[pd.DataFrame], pd.DataFrame] | None = None
    moved: frozenset[str] = frozenset()
    child_dies: bool = False


def fixed_columns(model: Model) -> list[str]:
    """Return the columns of the model's terms that do not change within an interval."""
    named = dict.fromkeys(name for design in model.designs.values() for name in design.variables)
    return [name for name in named if not (model.changing and model.changing.follows(name))]


def holding(model: Model, levels: Mapping[Any, Mapping[str, Any]]) -> dict[Any, Scenario]:
    """Return a scenario for each set of values, in which the columns that are made from those follow.

    There are none if such a column rests on more than the fit's own rows, as a survey's median does.
    """
    held, rows, variables = set(next(iter(levels.values()), ())), model.rows, model.context.variables
    moved = [
        name
        for name in fixed_columns(model)
        if name not in held
        and any(
            held.intersection(how.sources(made)) for made, how in variables_behind(variables, [name]).items()
        )
    ]
    if not moved:
        return {level: Scenario(values) for level, values in levels.items()}
    steps = variables_behind(variables, moved)
    if any(how.compute and learnt_column(name) in rows for name, how in steps.items()):
        return {}

    def change(values: Mapping[str, Any], some: pd.DataFrame) -> pd.DataFrame:
        changed = with_columns(rows.take(model.beginnings), values, steps).loc[some.index]
        return some.assign(**{name: changed[name] for name in moved})

    return {
        level: Scenario(values, partial(change, values), frozenset(moved)) for level, values in levels.items()
    }


def populations(
    model: Model, scenarios: Sequence[Scenario], places: np.ndarray, weight: np.ndarray
) -> Iterator[Population]:
    changing = model.changing
    for scenario in scenarios:
        held, moved, course = set(scenario.held), set(scenario.moved), None
        if changing:
            # A root or a recode may be held though the formula names only what is made from it.
            moving = {*changing.roots, *changing.entries, *changing.recodes}
            along = {name: value for name, value in scenario.held.items() if name in moving}
            course = Course(changing, model.rows, scenario.child_dies, along)
            touched = (
                held | moved | {root for name in along for root in changing.roots.get(name, changing.entries)}
            )
            for name in changing.roots:
                if name not in along and changing.behind(name) & touched:
                    moved.add(name)
                elif changing.follows(name) <= _SAME_FOR_ALL:
                    held.add(name)
        starts, rows = course.starts if course else np.zeros(1), partial(_rows, model, scenario, course)
        yield Population(model, places, weight, starts, rows, frozenset(held), frozenset(moved))


def _rows(model: Model, scenario: Scenario, course: Course | None, places: np.ndarray) -> pd.DataFrame:
    rows = model.rows.take(places)
    for name, value in scenario.held.items():
        if not (course and name in course.held):
            rows[name] = _constant(value, rows[name])
    if scenario.change:
        rows = scenario.change(rows)
    if course is None:
        return numbered(rows)
    repeated = numbered(rows.take(np.tile(np.arange(len(rows)), len(course.starts))))
    return course.at(repeated, np.repeat(course.starts, len(rows)) + 1)


def _constant(value: Any, like: pd.Series) -> pd.Series:
    # Whole numbers stay so, since a formula may treat them as levels.
    if pd.api.types.is_numeric_dtype(like):
        return pd.Series(value, like.index, float if like.dtype.kind == "f" or value % 1 else np.int64)
    return pd.Series(value, like.index, like.dtype)
