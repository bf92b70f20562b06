"""Refusing a recode that names a column or a label which the data lack."""

import re
from collections.abc import Iterable, Mapping, Sequence

from interbirth.errors import InterbirthError, did_you_mean
from interbirth.intervals.columns.changing_names import changing_among
from interbirth.intervals.columns.standard import CHANGING_COLUMNS
from interbirth.study.codes import code_ranges, is_number
from interbirth.study.variables import Variable
from interbirth.surveys.codes.covariates import known_labels
from interbirth.surveys.codes.numerals import spell
from interbirth.surveys.column import Column, as_label, label_among


class RecodeMistake(InterbirthError):
    def __init__(self, name: str, cause: str) -> None:
        super().__init__(f"variables.{name}: {cause}")
        self.name, self.cause = name, cause


def require_found(
    variables: Mapping[str, Variable],
    found: Sequence[Mapping[str, list[str]]],
    levels: Sequence[Mapping[str, list[str]]],
    columns: set[str],
) -> None:
    """Do the same from each table's levels, and from the labels that `apply_variables` found in it."""
    changing = changing_among(variables, variables, columns)
    for name, variable in variables.items():
        if name in changing:
            continue
        if not any(name in labels for labels in found):
            source = variable.source or name
            advice = did_you_mean(source, {*columns, *CHANGING_COLUMNS} - {source})
            raise RecodeMistake(name, f"no survey has a column '{source}'.{advice}")
        if variable.allow_absent:
            continue
        # A code that no survey has does no harm. A word, or a range that cannot be read, must be a slip.
        words = [
            each
            for each in variable.missing
            if re.search(r"\w", each) and not (is_number(each) or code_ranges(each))
        ]
        gathered = [label for members in (variable.groups or {}).values() for label in members]
        _require(name, [*gathered, *words], [label for labels in found for label in labels.get(name, [])])
        _require(name, variable.leading_levels(), [level for each in levels for level in each.get(name, [])])


def labels_found(column: Column, variable: Variable) -> list[str]:
    """Return the column's labels, and the codes and ranges of the variable that it has or defines."""
    entries = [
        *variable.missing,
        *(entry for members in (variable.groups or {}).values() for entry in members),
    ]
    defined = {spell(float(code)) for code in column.labels}
    found = [as_label(entry) for entry in entries if entry in defined or column.matches([entry]).any()]
    return [*known_labels(column, codes=bool(variable.groups)), *found]


def _require(name: str, labels: Iterable[str], known: list[str]) -> None:
    known = list(dict.fromkeys(known))
    for label in labels:
        if label_among(label, known) not in known:
            ranges = " Write a range as 9994-9996." if re.fullmatch(r"\d+\W+\d+", label) else ""
            raise RecodeMistake(
                name,
                f"no survey has the label '{label}'.{ranges or did_you_mean(label, known)} "
                f"The labels are: {', '.join(known[:30]) or 'none'}.",
            )
