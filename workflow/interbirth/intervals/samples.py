"""Applying a study's named row filters."""

import ast

import numpy as np
import pandas as pd

from interbirth.errors import InterbirthError, Message
from interbirth.study.expressions.evaluation import Evaluation
from interbirth.study.expressions.operands import as_number, is_condition
from interbirth.study.expressions.reading import read_expression
from interbirth.study.expressions.trees import columns_in

# As in pandas, a sample may choose rows by their positions in the table.
ROW_NUMBER = "index"


class AbsentColumn(InterbirthError):
    """A sample needs a column that this table lacks, though another survey's may have it."""

    def __init__(self, query: str, name: str) -> None:
        super().__init__(f"the sample '{query}' uses '{name}', which the data lack.")
        self.name = name


def select_sample(table: pd.DataFrame, query: str | None) -> pd.DataFrame:
    """Return the rows that a condition selects, still indexed by their positions in the table."""
    return table if query is None else table[is_chosen(table, query)]


def is_chosen(table: pd.DataFrame, query: str, strict: bool = False) -> np.ndarray:
    """Say which rows meet a condition. With `strict`, a missing value meets nothing, not even !=."""
    tree = read_expression(query)
    if ROW_NUMBER in columns_in(tree) and ROW_NUMBER not in table:
        table = table.assign(**{ROW_NUMBER: table.index})
    for name in (name for name in columns_in(tree) if name not in table):
        raise AbsentColumn(query, name)
    try:
        chosen = Evaluation(table, strict=strict)(tree)
        if isinstance(chosen, pd.Series) and not is_condition(chosen):
            numbers = as_number(chosen)
            chosen = numbers > 0 if _counts_conditions(tree) or numbers.dropna().isin([0, 1]).all() else None
    except InterbirthError as error:
        raise InterbirthError(f"in {query!r}, {error}") from None
    if not isinstance(chosen, pd.Series) or len(chosen) != len(table):
        raise InterbirthError(
            f"'{query}' is not a condition that is true or false. A sample looks like: "
            "residence == 'rural' and age < 30."
        )
    return chosen.to_numpy(bool, na_value=False)


def _counts_conditions(tree: ast.expr) -> bool:
    """Stata and pandas take a sum of conditions for "any of them"."""
    match tree:
        case ast.BinOp(left, ast.Add(), right):
            return _counts_conditions(left) and _counts_conditions(right)
    return isinstance(tree, ast.Compare | ast.BoolOp)


def sample_warnings(table: pd.DataFrame, query: str | None, counted: np.ndarray) -> list[Message]:
    """Warn of `counted` rows that a sample keeps only because a value is missing. R would drop them."""
    names = columns_in(read_expression(query)) if query else []
    if not query or not all(name in table for name in names):
        return []
    if not any(table[name].hasnans for name in names):
        return []
    doubtful = counted & is_chosen(table, query) & ~is_chosen(table, query, strict=True)
    if not doubtful.any():
        return []
    missing = ", ".join(name for name in names if table[name][doubtful].hasnans)
    gist = (
        f"The sample keeps rows that lack {missing}, because a missing value meets != and `not`. To leave "
        f"them out, add `and not missing({missing})`; to keep them on purpose, `or missing({missing})`."
    )
    return [Message("sample_keeps_missing", gist, f"{doubtful.sum():,} intervals.", missing)]
