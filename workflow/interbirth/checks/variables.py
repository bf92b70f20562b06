"""Refusing a variable that names a column or a label which no survey has, as that must be a slip."""

import re
from collections.abc import Iterable, Mapping, Sequence

from interbirth.checks.constant_comparisons import wrong_comparisons
from interbirth.checks.observed_values import ObservedValues
from interbirth.errors import InterbirthError, did_you_mean
from interbirth.intervals.columns.standard import learnt_column
from interbirth.intervals.recodes.computing import blaming, columns_read
from interbirth.study.codes import code_ranges, is_number
from interbirth.study.expressions.reading import read_expression
from interbirth.study.variables import Variable
from interbirth.surveys.column import label_among


def check_variables(observed: ObservedValues, found: Sequence[Mapping[str, list[str]]]) -> None:
    """`found` has, for each survey, the labels that `apply_variables` found there."""
    table, labels = observed.changing_table
    for name, variable in observed.variables.items():
        with blaming(name):
            made = [each[name] for each in (*found, labels) if name in each]
            _check_sources(name, variable, observed, is_made=bool(made))
            if name in observed.changing and learnt_column(name) in table:
                raise InterbirthError(
                    "what changes within an interval cannot use a statistic, such as a mean. Write the "
                    "number, or take the statistic in a variable of its own, or in the formula."
                )
            if variable.compute is not None:
                for cause in wrong_comparisons(read_expression(variable.compute), observed):
                    raise InterbirthError(cause)
            if not variable.allow_absent:
                _check_labels(name, variable, observed, [label for each in made for label in each])


def _check_sources(name: str, variable: Variable, observed: ObservedValues, is_made: bool) -> None:
    observed.require_timelines([name])
    sources = columns_read(name, variable)
    if variable.mean_by and name in observed.changing:
        moving = next(each for each in sources if each in observed.changing)
        raise InterbirthError(f"`mean_by` takes fixed columns, and {moving} changes within an interval.")
    if is_made:
        if variable.lag and name not in observed.changing:
            raise InterbirthError(
                "`lag` takes a column that changes within an interval, and this one is fixed. For the "
                "delivery before, there are preceding_interval and previous_infant_death."
            )
        return
    below = list(observed.variables)[list(observed.variables).index(name) + 1 :]
    for source in sources:
        if source in below:
            raise InterbirthError(
                f"it is made from {source}, which stands below it. Move {source} up. If each is made from "
                "the other, in a circle, make one from a column of the file."
            )
        if source not in observed.columns and source not in observed.changing:
            advice = did_you_mean(source, {*observed.named, *observed.changing} - {source})
            raise InterbirthError(f"no survey has a column '{source}'.{advice}")
    raise InterbirthError(f"no survey has all of {', '.join(sources)}.")


def _check_labels(name: str, variable: Variable, observed: ObservedValues, labels: list[str]) -> None:
    # A code that no survey has does no harm. A word, or a range that cannot be read, must be a slip.
    words = [
        each
        for each in variable.missing
        if re.search(r"\w", each) and not (is_number(each) or code_ranges(each))
    ]
    # A timeline's own went when its file was read.
    words = [] if name in observed.changing.get(name, ()) else words
    _require([*(label for members in (variable.groups or {}).values() for label in members), *words], labels)
    if leading := variable.leading_levels():
        # The values on which a changing variable is tried need not reach each of its levels.
        unseen = [*(variable.bands or ()), variable.if_missing or ""] if name in observed.changing else []
        _require(leading, [*map(str, observed.distinct(name).dropna()), *filter(None, unseen)])


def _require(labels: Iterable[str], known: list[str]) -> None:
    known = list(dict.fromkeys(known))
    for label in labels:
        if label_among(label, known) not in known:
            ranges = " Write a range as 9994-9996." if re.fullmatch(r"\d+\W+\d+", label) else ""
            raise InterbirthError(
                f"no survey has the label '{label}'.{ranges or did_you_mean(label, known)} "
                f"The labels are: {', '.join(known[:30]) or 'none'}."
            )
