"""The categories of a model's formulas: their levels, their references, and which lie in too few clusters."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from interbirth.models.protocol import Model
from interbirth.models.survey_errors import is_all_thin
from interbirth.study.formulas import factor_variables, formula_factors


def categorical_variables(model: Model) -> Iterator[tuple[str, list[Any]]]:
    """Yield the categories, the 0/1 columns and the numbers that the formulas treat as categories."""
    counts: dict[str, int] = {}
    for design in model.designs.values():
        for expression in formula_factors(design.spec.formula):
            for variable in factor_variables(expression):
                levels = design.terms.levels.get(expression.expr, [])
                counts[variable] = max(counts.get(variable, 0), len(levels))
    for variable, count in counts.items():
        values = levels_of(model.rows[variable])
        is_number = pd.api.types.is_numeric_dtype(model.rows[variable])
        if len(values) > 1 and (not is_number or values == [0, 1] or len(values) == count):
            yield variable, values


def levels_of(column: pd.Series) -> list[Any]:
    """Return the values that occur, in order."""
    return list(pd.Categorical(column.unique()).remove_unused_categories().categories)


def level_label(level: Any) -> str:
    is_whole = isinstance(level, float | np.floating | bool | np.bool_) and level == int(level)
    return str(int(level) if is_whole else level)


def reference_level(model: Model, variable: str, levels: list[Any]) -> Any:
    """Return the level that the ratios are compared with, which the formula may have chosen."""
    for terms in (design.terms for design in model.designs.values()):
        for expression, spelt in terms.levels.items():
            if model.expressions.get(expression) == [variable] and sorted(spelt) == sorted(map(str, levels)):
                return next((each for each in levels if str(each) in terms.references[expression]), levels[0])
    return levels[0]


def is_thin(model: Model, held: Mapping[str, Any]) -> bool:
    """Whether a held level lies in too few clusters, or is compared with a reference that does."""
    thin = model.thin
    for design in model.designs.values():
        for name in thin.keys() & set(design.names[1:]):
            factor, *others = design.terms.columns[name]
            variable, *more = model.expressions.get(factor.expression, [""])
            is_held = variable in held and not (others or more)
            if is_held and (thin[name] != name or level_label(held[variable]) == (factor.level or "1")):
                return True
    return is_all_thin(thin)
