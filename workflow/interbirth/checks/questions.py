"""Checking a question against its model and the data, so that a slip stops the run before any fit."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping
from functools import partial

import pandas as pd

from interbirth.checks.checker import Checker
from interbirth.errors import InterbirthError, did_you_mean
from interbirth.intervals.columns.changing_names import changing_among
from interbirth.intervals.columns.standard import CHANGING_COLUMNS, CHILD, IDENTIFIERS
from interbirth.intervals.pools.translating import translations
from interbirth.intervals.recodes.recoding import is_continuous
from interbirth.study.equivalents import standard_equivalent
from interbirth.study.expressions.operands import is_category
from interbirth.study.formulas import formula_variables
from interbirth.study.kinds.base import DurationSettings, ModelSettings
from interbirth.study.names import variables_behind
from interbirth.study.questions import Bounds, Query
from interbirth.study.variables import Variable
from interbirth.study.yaml_text import Keys
from interbirth.surveys.column import as_label, label_among

MOST_GROUPS = 200
_FLAGS = {"no": 0.0, "false": 0.0, "yes": 1.0, "true": 1.0}
_CANNOT_BE_HELD = {
    "clock": "is the model's clock. Choose the months with `within`.",
    "age": "rises within each interval. Set `age`, the age at its start, and this follows.",
    "death": f"follows from the child's fate. Set {CHILD}: 1 for a death in the first month, or 0 for none.",
    "next birth": "begins in a month that a scenario cannot choose. Every answer is for a child whose "
    "mother does not conceive again.",
}


def question_mistakes(
    question: Query, model: ModelSettings, variables: Mapping[str, Variable], checker: Checker
) -> Iterator[tuple[Keys, str]]:
    """Yield each mistake, with the keys under which it stands. The model's own formulas must be sound."""
    for keys, check in _Checks(model, variables, checker).of(question):
        try:
            check()
        except InterbirthError as error:
            yield keys, str(error)


def model_columns(model: ModelSettings) -> list[str]:
    """Return the columns that a model's predictions read."""
    named = [name for text in model.expressions() for name in formula_variables(text)]
    strata = model.stratified_by if isinstance(model, DurationSettings) else []
    return list(dict.fromkeys([*named, *strata]))


def made_from(name: str, variables: Mapping[str, Variable], present: Collection[str]) -> list[str]:
    """Return a column, and all that it follows. `present` are the table's, which are fixed."""
    sources = [
        each for made, how in variables_behind(variables, [name]).items() for each in how.sources(made)
    ]
    for root in changing_among([name], variables, present).get(name, ()):
        if entry := CHANGING_COLUMNS.get(root):
            sources += [CHILD] if entry.follows == "death" else entry.sources
    return list(dict.fromkeys([name, *sources]))


def value_among(text: str, name: str, values: pd.Series) -> str | float:
    """Return the level or the number that a question's text means, given the column's distinct values."""
    if is_category(values):
        levels = {as_label(str(level)): level for level in values.dropna()}
        # One question serves surveys whose labels are in different languages.
        renamed = translations(name, {"asked": [as_label(text)], "data": list(levels)}, {}).get("data", {})
        spellings = {new: levels[old] for old, new in renamed.items()} | levels
        if (label := label_among(text, spellings)) not in spellings:
            shown = ", ".join(map(str, list(levels.values())[:20]))
            advice = did_you_mean(text, map(str, levels.values())) or f" Its levels are: {shown}."
            raise InterbirthError(f"{name} has no level '{text}'.{advice}")
        return spellings[label]
    if text.lower() in _FLAGS and values.dropna().isin([0, 1]).all():
        return _FLAGS[text.lower()]
    number = float(pd.to_numeric(text, errors="coerce"))
    if not math.isfinite(number):
        raise InterbirthError(
            f"{name} holds numbers, from {values.min():g} to {values.max():g}, so it cannot be '{text}'."
        )
    return number


class _Checks:
    def __init__(self, model: ModelSettings, variables: Mapping[str, Variable], checker: Checker) -> None:
        self._model, self._variables, self._checker = model, variables, checker
        self._fixed = {*CHANGING_COLUMNS, *variables} - checker.changing.keys()
        self._used = [each for name in model_columns(model) for each in self._made_from(name)]

    def of(self, question: Query) -> Iterator[tuple[Keys, Callable[[], None]]]:
        for name, values in question.vary.items():
            yield from ((("vary", name), partial(self._setting, name, value)) for value in values)
        for scenario, changes in question.scenarios.items():
            for name, given in changes.items():
                yield ("scenarios", scenario, name), partial(self._setting, name, given)
        for name, levels in question.decompose.items():
            yield ("decompose", name), partial(self._groups, name, levels)
        if question.by:
            yield ("by",), partial(self._groups, question.by, [])

    def _setting(self, name: str, given: str | Bounds) -> None:
        self._refuse_outcome(name)
        if name not in self._used:
            used = list(dict.fromkeys(self._used))
            advice = did_you_mean(name, used) or f" It uses: {', '.join(used) or 'no column'}."
            raise InterbirthError(
                f"the model does not use {name}, so setting it would change nothing.{advice}"
            )
        if name in IDENTIFIERS:
            raise InterbirthError(f"{name} only tells the groups apart, and has no values to set.")
        values = self._checker.distinct(name)
        if name in self._checker.changing:
            self._refuse_changing(name, given)
        if values.dropna().empty:
            return
        if not isinstance(given, Bounds):
            value_among(given, name, values)
        elif is_category(values):
            raise InterbirthError(
                f"{name} is a category, which has no `at_least` or `at_most`. Give it one level, or set "
                "limits on a number that it is made from."
            )

    def _refuse_changing(self, name: str, given: str | Bounds) -> None:
        for root in self._checker.changing[name]:
            if name != CHILD and (entry := CHANGING_COLUMNS.get(root)) and entry.course:
                subject = name if name == root else f"{name} is made from {root}, which"
                raise InterbirthError(f"{subject} {_CANNOT_BE_HELD[entry.follows]}")
        if isinstance(given, Bounds):
            raise InterbirthError(
                f"{name} changes within an interval, so a scenario can only hold it at one value throughout."
            )
        if name == CHILD and value_among(given, name, self._checker.distinct(name)) not in (0, 1):
            raise InterbirthError(f"{name} is 1 for a death in the first month, and 0 for none.")

    def _groups(self, name: str, levels: list[str]) -> None:
        self._checker.check_names([name])
        self._refuse_outcome(name)
        if name in self._checker.changing:
            raise InterbirthError(
                f"{name} changes within an interval, so it does not put intervals into groups. Use a column "
                "that is fixed when the interval begins."
            )
        if name in IDENTIFIERS:
            raise InterbirthError(f"{name} is part of the survey's design. Use a column such as region.")
        values = self._checker.distinct(name).dropna()
        if not levels and (len(values) > MOST_GROUPS or _has_fractions(values)):
            raise InterbirthError(
                f"{name} has {len(values):,} values, too many for an answer each. Cut it into `bands`, or "
                "gather it into `groups`, under `variables`."
            )
        for text in levels if len(values) else ():
            if value_among(text, name, values) not in set(values):
                raise InterbirthError(f"no interval has {name} {text}. For ranges, cut it into `bands`.")

    def _refuse_outcome(self, name: str) -> None:
        for source in [name] if name in self._checker.changing else self._made_from(name):
            standard, held = standard_equivalent(source)
            if standard in self._model.outcome_columns():
                raise InterbirthError(
                    f"{name} tells {held}, which is this model's outcome or follows from it. Use what was "
                    "known when the interval began, such as preceding_interval, age or order."
                )

    def _made_from(self, name: str) -> list[str]:
        return made_from(name, self._variables, self._fixed)


def _has_fractions(values: pd.Series) -> bool:
    return not is_category(values) and is_continuous(values.to_numpy(float))
