"""Working out a term of a formula, which may also use categories, centring, polynomials and splines."""

import ast
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from formulaic import FactorValues
from formulaic.transforms import TRANSFORMS

from interbirth.errors import InterbirthError
from interbirth.study.expressions.evaluation import Evaluation
from interbirth.study.expressions.functions import FUNCTIONS
from interbirth.study.expressions.natural_spline import natural_spline
from interbirth.study.expressions.operands import as_level, as_number, is_category
from interbirth.study.expressions.reading import CONTRASTS

_LEARNING = {name: TRANSFORMS[name] for name in ("center", "scale", "standardize", "poly", "bs", "cr", "cc")}
_LEARNING["ns"] = natural_spline
_ROWS_TO_RETRY = 200


def _relevel(x: pd.Series, ref: Any) -> Any:
    x = getattr(x, "__wrapped__", x).astype("category")
    return TRANSFORMS["C"](
        x.cat.reorder_categories(sorted(x.cat.categories, key=lambda level: level != as_level(x, ref)))
    )


class TermEvaluation(Evaluation):
    names: ClassVar = {"np": np, "contr": TRANSFORMS["contr"]}
    functions: ClassVar = {
        **FUNCTIONS,
        **_LEARNING,
        **{name: TRANSFORMS[name] for name in ("C", "hashed", *CONTRASTS)},
        "relevel": _relevel,
    }

    def call(self, node: ast.Call) -> Any:
        name = ast.unparse(node.func)
        if name not in _LEARNING or not node.args:
            return super().call(node)
        x, *others = map(self.value, node.args)
        x, options = as_number(x), self.options(node)
        if "Boundary.knots" in options:
            options["lower_bound"], options["upper_bound"] = options.pop("Boundary.knots")
        if "knots" in options:
            options["knots"] = list(np.ravel(options["knots"]))
        key, rows = ast.unparse(node), self.learning_rows(x)
        if not rows.any():
            return x * np.nan
        state = self.learnt.setdefault(key, {})
        if not state and not rows.all():
            _LEARNING[name](x[rows], *others, **options, _state=state)
        # Rows that are unusable get a harmless value here, and are marked in the end.
        return _LEARNING[name](x.where(np.isfinite(x), x[rows].iloc[0]), *others, **options, _state=state)


def term_values(tree: ast.expr, data: pd.DataFrame, learnt: dict[str, Any]) -> tuple[Any, np.ndarray]:
    """Return a term's values as formulaic takes them, and the rows for which it has none in spite of them."""
    evaluation = TermEvaluation(data, learnt)
    values = evaluation(tree)
    if isinstance(values, FactorValues):
        return values, evaluation.unusable
    if np.isscalar(values):
        raise InterbirthError("it is one number, the same on every row. To centre x, write center(x).")
    if getattr(values, "shape", ())[:1] != (len(data),):
        raise InterbirthError("it does not give one value for each row.")
    if isinstance(values, pd.Series):
        values = values.astype("category") if is_category(values) else as_number(values)
    return values, evaluation.unusable


def evaluate_term(
    tree: ast.expr, data: pd.DataFrame, known: Mapping[str, Any] | None = None
) -> tuple[pd.Categorical | np.ndarray, dict[str, Any]]:
    """Return a term's values on all rows, and what it learnt, such as a mean: from them, unless `known`."""
    learnt = {key: known[key] for key in map(ast.unparse, ast.walk(tree)) if key in known} if known else {}
    values = _plain(tree, data, learnt)
    if any(isinstance(node, ast.Attribute | ast.Subscript) for node in ast.walk(tree)):
        # Predictions work a term out on other rows, so a row's value must not depend on its neighbours.
        some = np.arange(len(data))[::-3][:_ROWS_TO_RETRY]
        again = _plain(tree, data.iloc[some], learnt)
        usable = ~pd.isna(np.asarray(again)) | ~pd.isna(np.asarray(values[some]))
        if not _same(np.asarray(values[some])[usable], np.asarray(again)[usable]):
            raise InterbirthError(
                "its value on one row depends on the rows around it, which a sample or a missing value "
                "changes. Work it out on the whole survey, with `compute` under `variables`."
            )
    return values, {key: state for key, state in learnt.items() if state}


def _plain(tree: ast.expr, data: pd.DataFrame, learnt: dict[str, Any]) -> pd.Categorical | np.ndarray:
    values, unusable = term_values(tree, data, learnt)
    encoded = isinstance(values, FactorValues) and values.__formulaic_metadata__.kind.value == "categorical"
    values = getattr(values, "__wrapped__", values)
    if encoded or is_category(values):
        levels = pd.Categorical(values)
        return pd.Categorical.from_codes(np.where(unusable, -1, levels.codes), levels.categories)
    if isinstance(values, dict):
        values = np.column_stack(list(values.values()))
    numbers = np.asarray(values, dtype=float)
    return np.where(unusable, np.nan, numbers.T).T if unusable.any() else numbers


def _same(one: np.ndarray, other: np.ndarray) -> bool:
    return bool(
        np.allclose(one, other) if one.dtype.kind == other.dtype.kind == "f" else (one == other).all()
    )
