"""The cells of a column that a recode names, which are wanted even if they are special codes."""

import re

import numpy as np

from interbirth.errors import InterbirthError
from interbirth.study.codes import code_ranges
from interbirth.study.variables import Variable
from interbirth.surveys.codes.missing import is_special
from interbirth.surveys.column import Column, as_label


def groups_of(name: str, column: Column, variable: Variable, special: np.ndarray) -> np.ndarray:
    """Return the group of each cell, or nothing."""
    found = np.full(len(column.cells), "", object)
    for group, entries in (variable.groups or {}).items():
        for entry in map(as_label, entries):
            # Where a label is a numeral, it is the label that is meant, and not that code.
            is_label = np.array([word == entry for word in column.words], bool)
            cells = (
                is_label
                if entry in {*column.words, *map(as_label, column.labels.values())}
                else column.matches([entry])
            )
            if code_ranges(entry) and (cells & ~special).any():
                # 5+ gathers the large values, and not the codes for don't know that lie beyond them.
                cells &= ~special
            for place in np.flatnonzero(cells & (found != "") & (found != as_label(group))):
                raise InterbirthError(
                    f"variables.{name}: {column.spellings[place]} is in two groups, {found[place]} and "
                    f"{group}. Keep it in one."
                )
            found[cells] = as_label(group)
    return found


def starts_band(column: Column, variable: Variable, special: np.ndarray) -> np.ndarray:
    """Say which special codes have a band of their own, as in never: 94. In 7+: 7, the 7 is only a limit."""
    bands, numbers = variable.bands or {}, column.numbers
    starts = np.zeros(len(numbers), bool)
    for band, start in bands.items():
        end = min((other for other in bands.values() if other > start), default=np.inf)
        has_numbers = (~special & (numbers > start) & (numbers < end)).any()
        if not re.search(r"\d", band) and (not has_numbers or (start > 0 and is_special(np.array(start)))):
            starts |= numbers == start
    return starts
