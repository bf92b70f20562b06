"""Which names change within an interval, and what a fit must load for them. Planning reads this."""

from collections.abc import Container, Iterable, Mapping

from interbirth.intervals.columns.standard import CHANGING_COLUMNS, filled_column, set_aside
from interbirth.study.variables import Variable


def changing_among(
    names: Iterable[str], variables: Mapping[str, Variable], present: Container[str] = ()
) -> dict[str, tuple[str, ...]]:
    """Map each name that changes to its roots: the changing columns that it is, or that it is made from.

    A column that the table has, among `present`, is the user's own, and fixed.
    """
    made: dict[str, tuple[str, ...]] = {}

    def roots(name: str) -> tuple[str, ...]:
        if name in present:
            return ()
        return made.get(name, (name,) if name in CHANGING_COLUMNS else ())

    for name, variable in variables.items():
        made[name] = tuple(dict.fromkeys(root for source in variable.sources(name) for root in roots(source)))
    return {name: roots(name) for name in names if roots(name)}


def columns_behind(names: Iterable[str], variables: Mapping[str, Variable]) -> list[str]:
    """Return the further columns that a fit must load for these names. The table need not have them all."""
    names = list(names)
    roots = [root for each in changing_among(names, variables).values() for root in each]
    sources = [source for root in roots for source in CHANGING_COLUMNS[root].sources]
    sources += ["index_alive"] if "index_death_age" in sources else []
    return [
        *(spelling for name in dict.fromkeys(sources) for spelling in (name, set_aside(name))),
        *(filled_column(name) for name in names if name in variables and variables[name].if_missing),
    ]
