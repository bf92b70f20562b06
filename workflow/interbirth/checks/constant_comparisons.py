"""Comparisons of a column with constants that would not choose the rows which they seem to."""

import ast
import operator
import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from difflib import get_close_matches
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from interbirth.checks.observed_values import ObservedValues
from interbirth.errors import did_you_mean
from interbirth.intervals.columns.standard import AGES, COLUMNS, FLAG, IDENTIFIERS, Fixed
from interbirth.intervals.recodes.recoding import is_continuous
from interbirth.study.expressions.evaluation import Evaluation
from interbirth.study.expressions.operands import as_level, is_category, shown
from interbirth.study.expressions.trees import columns_in, is_constant
from interbirth.study.variables import Variable
from interbirth.surveys.codes.missing import is_special

_FLAGS = [name for name, column in COLUMNS.items() if column.limits == FLAG]
# Counts and times may well lack a value that a study names. A column of the file with so few holds codes.
_QUANTITIES = COLUMNS.keys() - _FLAGS
_FEW_VALUES = 12
_NO_ANSWER = ("missing", "don't know", "dk", "other")


def wrong_comparisons(tree: ast.expr, observed: ObservedValues) -> Iterator[str]:
    """Yield a cause for each misspelt label, and each test of whole numbers on a column with fractions."""
    for _, sign, values, constants in _comparisons(tree, observed):
        name = str(values.name)
        if not _tests_equality(sign) or name in IDENTIFIERS:
            continue
        if is_category(values):
            named = [as_level(values, each) for each in constants]
            for label in _misspelt(named, list(values.dropna()), _usual_labels(name, observed.variables)):
                yield _lacks(values, label)
        elif wholes := _within_fractions(values, constants):
            yield (
                f"{name} has fractions, so it is seldom exactly {wholes[0]:g}. For whole numbers, such as "
                f"completed years, write floor({name})."
            )


def doubtful_comparisons(tree: ast.expr, observed: ObservedValues) -> Iterator[str]:
    """Yield a cause for each comparison that chooses no row, or all, though it may be meant."""
    for node, sign, values, constants in _comparisons(tree, observed):
        if is_category(values):
            labels = {*values.dropna(), *_usual_labels(str(values.name), {})}
            if not _tests_equality(sign):
                yield from [f"{values.name} is text, so 10 comes before 9."] * (values.name in IDENTIFIERS)
            elif values.name in IDENTIFIERS or (len(constants) > 1 and values.name != "survey"):
                yield from (
                    _lacks(values, each) for each in constants if as_level(values, each) not in labels
                )
        elif _tests_equality(sign):
            yield from _absent_numbers(values, constants)
        else:
            yield from _one_sided(node, values, constants[0])
            yield from _last_year_cut(node) if is_continuous(values.dropna().to_numpy()) else ()
    for part in ast.walk(tree):
        if isinstance(part, ast.BoolOp):
            yield from _joined(part)


def _comparisons(
    tree: ast.expr, observed: ObservedValues
) -> Iterator[tuple[Any, ast.cmpop, pd.Series, list[Any]]]:
    for node in ast.walk(tree):
        if tested := _tested(node):
            name, sign, constants = tested
            values = observed.distinct(name).rename(name)
            if values.isna().all() or values.dtype.kind == "M":
                continue
            if is_category(values) and not pd.api.types.is_number(values.dropna().iloc[0]):
                yield node, sign, values, constants
            elif not any(isinstance(each, str) for each in constants):
                yield node, sign, values.astype(float), constants


def _tested(node: ast.AST) -> tuple[str, ast.cmpop, list[Any]] | None:
    """Return the column, sign and constants where one column is set against constants alone."""
    match node:
        case ast.Compare(ast.Name(name), [sign], [other]) | ast.Compare(other, [sign], [ast.Name(name)]):
            items = other.elts if isinstance(other, ast.List) else [other]
            constants = [item.value for item in items if is_constant(item)]
            return (name, sign, constants) if items and len(constants) == len(items) else None
        case ast.Call(ast.Name("C" | "relevel"), [subject, *others], keywords) if (
            len(columns_in(subject)) == 1
        ):
            # The level that is to be the reference.
            named = [*others, *(each.value for each in keywords if each.arg in ("ref", "contrasts"))]
            for each in named:
                is_treatment = isinstance(each, ast.Call) and ast.unparse(each.func).lower().endswith(
                    "treatment"
                )
                levels = [part.value for part in ast.walk(each) if is_constant(part)]
                is_plain = (
                    isinstance(subject, ast.Name) or ast.unparse(subject) == f"C({columns_in(subject)[0]})"
                )
                if is_plain and levels and (is_treatment or is_constant(each)):
                    return columns_in(subject)[0], ast.Eq(), levels
    return None


def _tests_equality(sign: ast.cmpop) -> bool:
    return isinstance(sign, ast.Eq | ast.NotEq | ast.In | ast.NotIn)


def _usual_labels(name: str, variables: Mapping[str, Variable]) -> list[str]:
    column, variable = COLUMNS.get(name), variables.get(name, Variable())
    made = [*(variable.groups or variable.bands or ()), *filter(None, [variable.if_missing])]
    return [*(made or (column.levels if isinstance(column, Fixed) else ())), *_NO_ANSWER]


def _misspelt(named: list[Any], labels: list[Any], usual: Collection[str]) -> Iterator[Any]:
    """Yield the labels that no row has, but for those that other data may well have."""
    unnamed = [str(label).lower() for label in labels if label not in named]
    numbered = {re.sub(r"\d+", "0", str(label)) for label in labels if re.search(r"\D", str(label))}
    for label in (each for each in named if each not in labels):
        text = str(label).lower().strip()
        if re.sub(r"\d+", "0", str(label)) in numbered and "-" not in text:
            continue
        is_near = get_close_matches(text, unnamed, cutoff=0.8) or any(text in each for each in unnamed)
        has_company = any(each in labels for each in named)
        if text in unnamed or (label not in usual and (is_near or not has_company)):
            yield label


def _lacks(values: pd.Series, label: Any) -> str:
    labels = list(values.dropna())
    advice = did_you_mean(str(label), map(str, labels))
    return f"{values.name} has no label {label!r}.{advice} Its labels are {shown(labels)}."


def _within_fractions(values: pd.Series, constants: list[float]) -> list[float]:
    numbers = values.dropna().to_numpy()
    if not is_continuous(numbers):
        return []
    return [each for each in constants if each != 0 and (np.floor(numbers) == each).sum() > 2]


def _last_year_cut(node: ast.AST) -> Iterator[str]:
    """Find the end of an age group, as in 20 to 29, set against an age with fractions."""
    match node:
        case ast.Compare(ast.Name(name), [ast.LtE() | ast.Gt()], [ast.Constant(int(last))]) if last % 5 == 4:
            if isinstance(column := COLUMNS.get(name), Fixed) and column.limits == AGES:
                yield (
                    f"{name} has fractions, so {ast.unparse(node)} parts those aged {last} at their "
                    f"birthday. For completed years, write floor({name})."
                )


def _absent_numbers(values: pd.Series, constants: list[float]) -> Iterator[str]:
    name, numbers = str(values.name), np.unique(values.dropna())
    are_whole = (numbers % 1 == 0).all()
    # A run such as 0:20 need not be there in full.
    is_run = (
        len(constants) > 2 and (np.diff(sorted(constants)) == 1).all() and np.isin(constants, numbers).any()
    )
    holds_codes = are_whole and len(numbers) <= _FEW_VALUES and name not in _QUANTITIES
    low, high = _limits(name, numbers)
    doubted = [
        each
        for each in constants
        if each not in numbers
        and not (name in _FLAGS and each in FLAG)
        and (
            not low <= each <= high
            or (are_whole and each % 1 != 0)
            or (not is_run and (holds_codes or _may_have_been_code(values, each)))
        )
    ]
    if doubted:
        was_code = any(_may_have_been_code(values, each) for each in doubted)
        yield f"{name} is never {shown(doubted)}. Its values are {shown(numbers)}.{_OF_CODES * was_code}"


def _one_sided(node: Any, values: pd.Series, constant: float) -> Iterator[str]:
    name, numbers = str(values.name), np.unique(values.dropna())
    low, high = _limits(name, numbers)
    was_code = _may_have_been_code(values, constant) and constant >= 90
    if (low, high) == (0, 1) or not low <= constant <= high or was_code:
        answers = set(Evaluation(pd.DataFrame({name: numbers if was_code else [low, high]}))(node))
        # x < 99 is a way to leave out the missing values.
        skips_missing = values.hasnans and ((low, high) == FLAG or constant <= 0 or was_code)
        if answers == {False} or (answers == {True} and not skips_missing):
            yield (
                f"{ast.unparse(node)} is {'always' if True in answers else 'never'} true. The values of "
                f"{name} are {shown(numbers)}.{_OF_CODES * was_code}"
            )


_OF_CODES = (
    " A special code is read as missing: test for it with missing(), or give it a level of its own with "
    "`groups` or `bands` under `variables`."
)


def _may_have_been_code(values: pd.Series, constant: float) -> bool:
    is_beyond = not values.min() <= constant <= values.max()
    is_code = constant in (7, 8, 9) or bool(np.isfinite(constant) and is_special(np.array(float(constant))))
    return is_code and is_beyond and values.hasnans and values.name not in _QUANTITIES


def _limits(name: str, numbers: np.ndarray) -> tuple[float, float]:
    """Return what the column can hold. A user's own column may have a standard name and other units."""
    is_flag = name in _FLAGS or (name not in _QUANTITIES and list(numbers) == [0, 1])
    low, high = (0, 1) if is_flag else COLUMNS[name].limits if name in COLUMNS else (-np.inf, np.inf)
    return (low, high) if low <= numbers[0] and numbers[-1] <= high else (-np.inf, np.inf)


def _joined(node: ast.BoolOp) -> Iterator[str]:
    """Find tests of one column that no value could meet together, or that every value meets one of."""
    of_column = defaultdict(list)
    for part in node.values:
        if isinstance(part, ast.Compare) and (tested := _tested(part)):
            of_column[tested[0]].append((part, tested[2]))
    is_and = isinstance(node.op, ast.And)
    for name, tests in of_column.items():
        constants = list(dict.fromkeys(each for _, listed in tests for each in listed))
        if all(isinstance(each, str) for each in constants) and all(
            _tests_equality(part.ops[0]) for part, _ in tests
        ):
            probes = [*constants, "\0"]
        elif not any(isinstance(each, str) for each in constants):
            probes = [
                np.nextafter(each, each + step) for each in map(float, constants) for step in (-1, 0, 1)
            ]
        else:
            continue
        evaluation = Evaluation(pd.DataFrame({name: probes}))
        answers = reduce(operator.and_ if is_and else operator.or_, (evaluation(part) for part, _ in tests))
        if len(tests) > 1 and (answers != is_and).all():
            word, other = ("and", "or") if is_and else ("or", "and")
            together = f" {word} ".join(ast.unparse(part) for part, _ in tests)
            yield f"{together} is {'never' if is_and else 'always'} true. Was `{other}` meant?"
