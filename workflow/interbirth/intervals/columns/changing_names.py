"""Which names stand for columns that change within an interval. Planning reads this without pandas."""

from collections.abc import Container, Iterable, Mapping

from interbirth.intervals.columns.standard import set_aside
from interbirth.study.variables import Variable

# Each with the fixed column that it is worked out from.
CHANGING_COLUMNS = {
    "current_duration": "duration",
    "current_age": "age",
    "current_year": "index_month_code",
    "months_ago": "months_to_interview",
    "months_since_index_death": "index_death_age",
    "index_dead": "index_death_age",
}


def changing_among(
    names: Iterable[str], variables: Mapping[str, Variable], present: Container[str] = ()
) -> dict[str, str]:
    """Map each name that changes to the standard changing column that it is, or that it is a recode of.

    A column that the table has, among `present`, is the user's own, and fixed.
    """
    roots = {name: name for name in CHANGING_COLUMNS if name not in present}
    for name, variable in variables.items():
        root = roots.get(variable.source or name)
        roots.pop(name, None)
        if root and name not in present:
            roots[name] = root
    return {name: roots[name] for name in names if name in roots}


def columns_behind(names: Iterable[str], variables: Mapping[str, Variable]) -> list[str]:
    """Return the fixed columns that a fit must load for whichever of these names may change."""
    sources = [CHANGING_COLUMNS[root] for root in changing_among(names, variables).values()]
    sources += ["index_alive"] if "index_death_age" in sources else []
    return [spelling for name in dict.fromkeys(sources) for spelling in (name, set_aside(name))]
