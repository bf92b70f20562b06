"""Finding comparisons that can never be true, or must always be: they choose no row, or all, in silence."""

import ast
import operator
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from interbirth.errors import did_you_mean
from interbirth.intervals.columns.standard import COLUMNS, FLAG
from interbirth.study.expressions.evaluation import Evaluation
from interbirth.study.expressions.operands import as_level, is_category, shown
from interbirth.study.expressions.trees import columns_in, is_constant
from interbirth.surveys.codes.missing import is_special

_FLAGS = [name for name, column in COLUMNS.items() if column.limits == FLAG]
# Counts and times may well lack a value that a study names. A column of the file with so few holds codes.
_QUANTITIES = COLUMNS.keys() - {"survey_year", *_FLAGS}
_FEW_VALUES = 12


def foregone_conclusions(tree: ast.expr, distinct: Callable[[str], pd.Series]) -> Iterator[str]:
    """Yield a cause for each. `distinct` gives a column's values in all surveys, a missing one too."""
    for node in ast.walk(tree):
        if tested := _tested(node):
            name, sign, constants = tested
            values = distinct(name).rename(name)
            if values.isna().all() or values.dtype.kind == "M":
                continue
            if is_category(values):
                yield from _absent_labels(values, constants if _tests_equality(sign) else [])
            elif not any(isinstance(each, str) for each in constants):
                values = values.astype(float)
                yield from (
                    _absent_numbers(values, constants)
                    if _tests_equality(sign)
                    else _one_sided(node, values, constants[0])
                )
        elif isinstance(node, ast.BoolOp):
            yield from _joined(node)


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


def _absent_labels(values: pd.Series, constants: list[Any]) -> Iterator[str]:
    labels = list(values.dropna())
    for constant in constants:
        if as_level(values, constant) not in labels:
            advice = did_you_mean(str(constant), map(str, labels))
            yield f"{values.name} has no label {constant!r}.{advice} Its labels are {shown(labels)}."


def _absent_numbers(values: pd.Series, constants: list[float]) -> Iterator[str]:
    name, numbers = str(values.name), np.unique(values.dropna())
    are_whole = (numbers % 1 == 0).all()
    # A run such as 0:20 need not be there in full.
    is_run = (
        len(constants) > 2 and (np.diff(sorted(constants)) == 1).all() and np.isin(constants, numbers).any()
    )
    holds_codes = are_whole and len(numbers) <= _FEW_VALUES and name not in _QUANTITIES
    for constant in (each for each in constants if each not in numbers):
        if name in _FLAGS and constant in (0, 1):
            continue
        low, high = _limits(name, numbers)
        is_impossible = not low <= constant <= high or (are_whole and constant % 1 != 0)
        was_code = _may_have_been_code(values, constant)
        if is_impossible or (not is_run and (holds_codes or was_code)):
            yield f"{name} is never {constant:g}. Its values are {shown(numbers)}.{_OF_CODES * was_code}"


def _one_sided(node: Any, values: pd.Series, constant: float) -> Iterator[str]:
    name, numbers = str(values.name), np.unique(values.dropna())
    low, high = _limits(name, numbers)
    was_code = _may_have_been_code(values, constant) and constant >= 90
    if (low, high) == (0, 1) or not low <= constant <= high or was_code:
        answers = set(Evaluation(pd.DataFrame({name: numbers if was_code else [low, high]}))(node))
        # x < 99 is a way to leave out the missing values.
        skips_missing = values.hasnans and (constant == 0 or constant in (7, 8, 9) or was_code)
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
            trials = [*constants, "\0"]
        elif not any(isinstance(each, str) for each in constants):
            trials = [
                np.nextafter(each, each + step) for each in map(float, constants) for step in (-1, 0, 1)
            ]
        else:
            continue
        evaluation = Evaluation(pd.DataFrame({name: trials}))
        answers = reduce(operator.and_ if is_and else operator.or_, (evaluation(part) for part, _ in tests))
        if len(tests) > 1 and (answers != is_and).all():
            word, other = ("and", "or") if is_and else ("or", "and")
            together = f" {word} ".join(ast.unparse(part) for part, _ in tests)
            yield f"{together} is {'never' if is_and else 'always'} true. Was `{other}` meant?"
