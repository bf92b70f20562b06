"""Finding, among the tables of one file, those of women or households that a table of births can join."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from interbirth.commands.init.guessing.names import words_of
from interbirth.commands.init.guessing.sheet import Sheet, load_sheet
from interbirth.errors import InterbirthError
from interbirth.study.surveys import Survey
from interbirth.surveys.column import as_label
from interbirth.surveys.joining import key_numbers
from interbirth.surveys.layouts.known import OWN_TABLE, recognise
from interbirth.surveys.quality import Quality
from interbirth.surveys.reading import open_table

_MOST_KEYS = 4


def propose_joins(
    path: Path, settings: Mapping[str, Any], others: Mapping[str, Mapping[str, Any]]
) -> list[dict[str, Any]]:
    """Return the entries of `join`. `settings` choose the table of births, and `others` the rest by name."""
    births, is_own_table = _sheet(path, settings) if others else (None, False)
    joins = []
    for name, chosen in others.items() if births else ():
        other = _sheet(path, chosen)[0]
        if not births or not other or other.rows >= births.rows:
            continue
        if pairs := next((each for each in _keys(births, other) if _links(births, other, each)), None):
            is_alike = all(as_label(ours) == as_label(theirs) for ours, theirs in pairs.items())
            join = {**chosen, "by": list(pairs) if is_alike else pairs}
            # In a known layout, one name is one variable.
            if is_own_table and _same_names(births, other).keys() - pairs.keys():
                join["prefix"] = f"{words_of(Path(name).stem).replace(' ', '_')}_"
            joins.append(join)
    return joins


def _sheet(path: Path, settings: Mapping[str, Any]) -> tuple[Sheet | None, bool]:
    try:
        with open_table(path, Survey.model_validate(settings), Quality("")) as table:
            return load_sheet(table)[0], recognise(table) is OWN_TABLE
    except InterbirthError:
        # A sheet of notes, or an empty table.
        return None, False


def _same_names(births: Sheet, other: Sheet) -> dict[str, str]:
    theirs = {as_label(name): name for name in other.columns}
    return {name: theirs[as_label(name)] for name in births.columns if as_label(name) in theirs}


def _keys(births: Sheet, other: Sheet) -> Iterator[dict[str, str]]:
    """Yield the columns that might match rows, the likeliest first."""
    shared = _same_names(births, other)
    named = [name for name in shared if births.suggests(name, "identifier")]
    yield from ({name: shared[name]} for name in named if not births.suggests(name, "of_child"))
    for count in range(1, min(len(shared), _MOST_KEYS) + 1):
        yield dict(list(shared.items())[:count])
    for ours in births.named("identifier"):
        yield from ({ours: theirs} for theirs in other.named("identifier"))


def _links(births: Sheet, other: Sheet, pairs: Mapping[str, str]) -> bool:
    """Say whether nearly every birth finds one row, and some births share theirs."""
    keys = key_numbers([(births.columns[one], other.columns[two]) for one, two in pairs.items()])
    ours, theirs = keys[: births.rows], keys[births.rows :][keys[births.rows :] >= 0]
    is_unique = len(np.unique(theirs)) == len(theirs)
    return bool(is_unique and np.isin(ours, theirs).mean() > 0.9 and len(np.unique(ours)) < 0.9 * len(ours))
