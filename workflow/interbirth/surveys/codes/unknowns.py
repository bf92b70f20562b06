"""Giving each of the study's codes for "not known" to the columns that it belongs to."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from interbirth.study.surveys import MAY_BE_UNKNOWN, Codes
from interbirth.surveys.codes.flags import FLAGS
from interbirth.surveys.column import Column
from interbirth.surveys.quality import Quality

Sources = Mapping[str, tuple[Column | int, ...]]
# From here up, a number that the study lists is taken for a code in these roles.
_FIRST_CODE = {"age_at_death": 55, "children_ever_born": 30, "order": 30}
_MONTH = "month"


def with_unknowns(sources: Sources, codes: Codes, quality: Quality) -> Sources:
    """Return the roles' columns, with the cells that the study calls unknown declared missing."""
    columns = {
        (role, place): part
        for role, source in sources.items()
        for place, part in enumerate(source)
        if (role in MAY_BE_UNKNOWN or role.endswith("_date")) and isinstance(part, Column)
    }
    if isinstance(codes.unknown, dict):
        chosen = {key: column.matches(codes.unknown_in(key[0])) for key, column in columns.items()}
    else:
        chosen = _shared_out(columns, codes.unknown, quality)
    marked = {
        key: replace(column, declared=column.declared.union(np.array(column.spellings)[chosen[key]].tolist()))
        for key, column in columns.items()
        if chosen[key].any()
    }
    return {
        role: tuple(marked.get((role, place), part) for place, part in enumerate(source))
        for role, source in sources.items()
    }


def _shared_out(
    columns: Mapping[tuple[str, int], Column], codes: list[str], quality: Quality
) -> dict[tuple[str, int], np.ndarray]:
    """A code belongs where it cannot be a real value. Only if that is nowhere does it apply everywhere."""
    chosen = {key: np.zeros(len(column.cells), bool) for key, column in columns.items()}
    kinds = {key: _MONTH if key[0].endswith("_date") and key[1] else key[0] for key in columns}
    has_flags = bool(FLAGS.keys() & kinds.values())
    for code in codes:
        found = [
            (key, at) for key, column in columns.items() for at in np.flatnonzero(column.matches([code]))
        ]
        odd = [(key, at) for key, at in found if _cannot_be_real(kinds[key], columns[key], at)]
        for key, at in found:
            column = columns[key]
            is_small = 1 <= column.numbers[at] <= 12
            is_real = bool(odd) or kinds[key] in (_MONTH, "weight") or (is_small and has_flags)
            if (key, at) in odd or not is_real:
                chosen[key][at] = True
            elif kinds[key] != "weight":
                quality.count(
                    "note",
                    f"{code} in {column.name} is read as a real value",
                    column.counts[at],
                    "rows",
                    f"If it means not known there too, write `unknown: {{{key[0]}: {code}, ...}}`.",
                )
    return chosen


def _cannot_be_real(kind: str, column: Column, place: np.integer) -> bool:
    number = column.numbers[place]
    if kind in FLAGS or np.isnan(number) or number < 0 or (column.words[place] and kind != _MONTH):
        return True
    if kind == _MONTH:
        return not 1 <= number <= 12
    if kind == "weight":
        return False
    if kind in _FIRST_CODE:
        return bool(number >= _FIRST_CODE[kind])
    # Among dates and durations, a code stands alone or in a heap.
    distance = np.abs(column.numbers - number)
    near = column.counts[(distance > 0) & (distance <= 3)]
    is_heap = column.counts[place] > 3 + 4 * near.sum() / max(len(near), 1)
    return bool(is_heap or not ((distance > 0) & (distance <= 12)).any())
