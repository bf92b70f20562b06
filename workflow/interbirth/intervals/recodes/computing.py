"""Variables that are worked out from several columns or rows: `compute` and `mean_by`."""

import ast
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from interbirth.errors import InterbirthError
from interbirth.study.expressions.evaluation import Evaluation, digest
from interbirth.study.expressions.operands import as_number, is_category
from interbirth.study.expressions.reading import read_expression
from interbirth.study.expressions.trees import columns_in, is_constant
from interbirth.study.variables import Variable
from interbirth.surveys.column import as_label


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


def computed(
    text: str, table: pd.DataFrame, observed: pd.DataFrame | None = None
) -> tuple[pd.Series, np.ndarray | None]:
    """Return an expression's value on each row and, if it learnt from each survey's rows, a digest of that.

    A statistic, such as a mean, is that of the survey's `observed` rows, which by default are these.
    """
    tree = read_expression(text)
    if not (names := columns_in(tree)):
        raise InterbirthError(f"'{text}' names no column. Write a column's name without quotes.")
    parts, digests = [], np.zeros(len(table))
    for rows in _surveys(table):
        learnt: dict[str, Any] = {}
        for source in (table,) if observed is None else (observed, table):
            own = pd.DataFrame({name: source[name].array[rows] for name in names}, copy=False)
            values = Evaluation(own, learnt)(tree)
        if not np.isscalar(values) and not (
            isinstance(values, pd.Series) and len(values) == len(own) and values.dtype.kind not in "mM"
        ):
            raise InterbirthError(f"'{text}' does not give one number or label for each row.")
        parts.append(pd.Series(values, own.index).set_axis(np.arange(len(table))[rows]))
        digests[rows] = int(digest(learnt), 16) if any(learnt.values()) else 0
    whole = parts[0] if len(parts) == 1 else pd.concat(parts).sort_index()
    return _as_stored(whole, tree), digests if digests.any() else None


def mean_by(values: np.ndarray, table: pd.DataFrame, groups: Sequence[str]) -> np.ndarray:
    """Return the mean over the mothers of each row's group in its survey. A mother counts by her mean."""
    keys = [table[name].reset_index(drop=True) for name in ("survey", *groups) if name in table]
    group = pd.Series(values).groupby(keys, observed=True, sort=False).ngroup().to_numpy(float)
    hers = pd.Series(values).groupby([group, pd.factorize(table["mother"])[0]], sort=False).mean()
    return hers.groupby(level=0).mean().reindex(group).to_numpy()


def _surveys(table: pd.DataFrame) -> list[np.ndarray | slice]:
    codes, surveys = pd.factorize(table["survey"], use_na_sentinel=False) if "survey" in table else (0, ())
    return (
        [np.flatnonzero(codes == code) for code in range(len(surveys))] if len(surveys) > 1 else [slice(None)]
    )


def _as_stored(values: pd.Series, tree: ast.expr) -> pd.Series:
    """Return numbers, or a category whose levels stand as the expression names them."""
    if isinstance(values.dtype, pd.CategoricalDtype):
        return values
    if not is_category(values):
        return as_number(values).astype(float)
    codes, texts = pd.factorize(values)
    labels = [as_label(str(text)) for text in texts]
    named = [as_label(str(each)) for each in _results(tree)]
    levels = list(dict.fromkeys([*(label for label in named if label in labels), *sorted(labels)]))
    places = np.array([*map(levels.index, labels), -1])
    return pd.Series(pd.Categorical.from_codes(places[codes], pd.Index(levels, dtype=object)))


def _results(node: ast.AST) -> list[Any]:
    if is_constant(node, str):
        return [node.value]
    parts = () if isinstance(node, ast.Compare) else ast.iter_child_nodes(node)
    return [each for part in parts for each in _results(part)]
