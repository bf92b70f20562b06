"""Refusing a recode that names a column or a label which the data lack."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager

from interbirth.errors import InterbirthError, did_you_mean
from interbirth.intervals.columns.changing_names import changing_among
from interbirth.intervals.columns.standard import CHANGING_COLUMNS
from interbirth.study.codes import code_ranges, is_number
from interbirth.study.expressions.reading import read_expression
from interbirth.study.expressions.trees import columns_in
from interbirth.study.surveys import timeline_column
from interbirth.study.variables import Variable
from interbirth.surveys.codes.covariates import known_labels
from interbirth.surveys.codes.numerals import spell
from interbirth.surveys.column import Column, as_label, label_among


class RecodeMistake(InterbirthError):
    def __init__(self, name: str, cause: str) -> None:
        super().__init__(f"variables.{name}: {cause}")
        self.name, self.cause = name, cause


@contextmanager
def blaming(name: str) -> Iterator[None]:
    try:
        yield
    except InterbirthError as error:
        raise RecodeMistake(name, str(error)) from None


def columns_read(name: str, variable: Variable) -> list[str]:
    if variable.compute is None:
        return variable.sources(name)
    with blaming(name):
        return [*columns_in(read_expression(variable.compute)), *variable.mean_by]


def require_found(
    variables: Mapping[str, Variable],
    found: Sequence[Mapping[str, list[str]]],
    levels: Sequence[Mapping[str, list[str]]],
    columns: set[str],
) -> None:
    """Do the same from each table's levels, and from the labels that `apply_variables` found in it."""
    changing = changing_among(variables, variables, columns)
    for name, variable in variables.items():
        sources = columns_read(name, variable)
        moving = changing_among(sources, variables, columns - {name})
        if name in changing or not any(name in labels for labels in found):
            above = list(variables)[: list(variables).index(name)]
            for source in (each for each in sources if each not in columns and each not in moving):
                raise RecodeMistake(name, _no_source(source, columns, variables.keys() - {*above, name}))
        if name in changing:
            if variable.mean_by:
                raise RecodeMistake(
                    name,
                    f"`mean_by` takes fixed columns, and {next(iter(moving))} changes within an interval.",
                )
            continue
        if not any(name in labels for labels in found):
            later = [each for each in sources if each in variables]
            cause = (
                _no_source(later[0], columns, later)
                if later
                else f"no survey has all of {', '.join(sources)}."
            )
            raise RecodeMistake(name, cause)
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


def _no_source(source: str, columns: set[str], below: Collection[str]) -> str:
    if source in below:
        return (
            f"it is made from {source}, which stands below it. Move {source} up. If each is made from the "
            "other, in a circle, make one from a column of the file."
        )
    known = {*(each.removesuffix(timeline_column("")) for each in columns), *CHANGING_COLUMNS}
    return f"no survey has a column '{source}'.{did_you_mean(source, known - {source})}"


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
