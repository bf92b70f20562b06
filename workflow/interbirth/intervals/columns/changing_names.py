"""Which names change within an interval, and what a fit must load for them. Planning reads this."""

from collections.abc import Container, Iterable, Mapping

from interbirth.intervals.columns.standard import (
    CHANGING_COLUMNS,
    COLUMNS,
    TIMELINE,
    Changes,
    filled_column,
    learnt_column,
    set_aside,
)
from interbirth.study.names import variables_behind
from interbirth.study.surveys import timeline_column
from interbirth.study.variables import Variable


def entry_of(name: str, present: Container[str]) -> Changes | None:
    """Return how a column that is no variable changes, if it does. The table has the columns `present`."""
    entry = CHANGING_COLUMNS.get(name)
    if name in present:
        return None
    return TIMELINE if timeline_column(name) in present and not (entry and entry.needs) else entry


def changing_among(
    names: Iterable[str], variables: Mapping[str, Variable], present: Container[str] = ()
) -> dict[str, tuple[str, ...]]:
    """Map each name that changes to its roots: the changing columns that it is, or that it is made from.

    A column that the table has, among `present`, is the user's own, and fixed.
    """
    made: dict[str, tuple[str, ...]] = {}

    def roots(name: str) -> tuple[str, ...]:
        return () if name in present else made.get(name, (name,) if entry_of(name, present) else ())

    for name, variable in variables.items():
        made[name] = tuple(dict.fromkeys(root for source in variable.sources(name) for root in roots(source)))
    return {name: roots(name) for name in names if roots(name)}


def columns_behind(names: Iterable[str], variables: Mapping[str, Variable]) -> list[str]:
    """Return the further columns that a fit may need for these names. The table need not have them all."""
    names = list(names)
    behind = variables_behind(variables, names)
    every = [*names, *(source for name, variable in behind.items() for source in variable.sources(name))]
    # Which of the user's own names are timelines is not known until their files are read.
    moving = [name for name in every if name in CHANGING_COLUMNS or name not in COLUMNS]
    sources = [source for name in moving for source in CHANGING_COLUMNS.get(name, TIMELINE).sources]
    sources += ["index_alive"] if "index_death_age" in sources else []
    found = [
        *(spelling for name in sources for spelling in (name, set_aside(name))),
        *map(timeline_column, moving),
        *(source for name, each in behind.items() if each.compute for source in each.sources(name)),
        *(filled_column(name) for name in names if name in behind and behind[name].if_missing),
        *map(learnt_column, behind),
    ]
    return list(dict.fromkeys(found))
