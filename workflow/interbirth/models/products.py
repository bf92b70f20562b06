"""A design's columns as products of numbers and of indicators of levels.

formulaic decides which columns there are, but takes longer to fill them than most fits take.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from interbirth.models.result import Terms

# Few enough that a block of the matrix stays in the processor's cache while its columns are filled.
BLOCK_ROWS = 4096
Values = Mapping[str, pd.Categorical | np.ndarray]


def products(terms: Terms, values: Values, rows: int) -> np.ndarray | None:
    """Return the matrix from each expression's values; or None, if it needs formulaic or its complaint."""
    numbers = {name: _numbers(own, terms.levels.get(name)) for name, own in values.items()}
    recipes = []
    for factors in terms.columns.values():
        recipe = []
        for each in factors:
            if (own := numbers.get(each.expression)) is None or (each.level is None) == (
                each.expression in terms.levels
            ):
                return None
            recipe.append(
                (own, None if each.level is None else terms.levels[each.expression].index(each.level))
            )
        recipes.append(recipe)
    matrix, block = np.empty((rows, len(recipes))), np.empty((len(recipes), min(rows, BLOCK_ROWS)))
    for start in range(0, rows, BLOCK_ROWS):
        some, columns = slice(start, start + BLOCK_ROWS), block[:, : rows - start]
        columns.fill(1)
        for column, recipe in zip(columns, recipes, strict=True):
            for own, level in recipe:
                column *= own[some] if level is None else own[some] == level
        matrix[some] = columns.T
    return matrix


def _numbers(values: pd.Categorical | np.ndarray, levels: Sequence[str] | None) -> np.ndarray | None:
    """Return plain numbers as they are, and a category's places among the levels if all its rows have one."""
    if not isinstance(values, pd.Categorical):
        return values if values.ndim == 1 and levels is None and np.isfinite(values).all() else None
    place = {level: each for each, level in enumerate(levels or ())}
    codes = np.array([*(place.get(str(each), -1) for each in values.categories), -1], np.int32)[values.codes]
    return codes if (codes >= 0).all() else None


def probe_rows(values: Values) -> np.ndarray:
    """Return the places of a few rows, among which every level occurs."""
    places = [np.zeros(1, int)]
    for own in values.values():
        if isinstance(own, pd.Categorical):
            last = np.zeros(len(own.categories), int)
            last[own.codes] = np.arange(len(own))
            places.append(last)
    return np.unique(np.concatenate(places))
