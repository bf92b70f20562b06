"""Working out a design's terms, which are written as a formula's are."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from interbirth.errors import InterbirthError, did_you_mean
from interbirth.simulation.specification import LEVEL, Equation, RandomEffect
from interbirth.study.expressions.evaluation import Evaluation
from interbirth.study.expressions.operands import as_number
from interbirth.study.expressions.reading import read_expression
from interbirth.study.expressions.trees import columns_in

_COLON_BETWEEN_FACTORS = re.compile(r":(?![^\[]*\])")


def factors_of(term: str) -> list[str]:
    return _COLON_BETWEEN_FACTORS.split(term)


def term_values(term: str, rows: pd.DataFrame) -> np.ndarray:
    """Return the column of a design matrix that has this name. Missing values count as 0."""
    product = np.ones(len(rows))
    for factor in factors_of(term):
        product *= _factor_values(factor, rows)
    return np.nan_to_num(product)


def linear_predictor(effects: Mapping[str, float], rows: pd.DataFrame) -> np.ndarray:
    return sum((effect * term_values(term, rows) for term, effect in effects.items()), np.zeros(len(rows)))


def draw_random_effects(equation: Equation, women: pd.DataFrame, rng: np.random.Generator) -> np.ndarray:
    """Return what each woman and her community add to the equation's linear predictor."""
    total = np.zeros(len(women))
    for level, effect in equation.random.items():
        group = women[level].to_numpy()
        total += _draw(effect, group.max(initial=0) + 1, rng)[group]
    return total


def _draw(effect: RandomEffect, size: int, rng: np.random.Generator) -> np.ndarray:
    if effect.distribution == "normal":
        return rng.normal(0, effect.variance**0.5, size)
    return np.log(rng.gamma(1 / effect.variance, effect.variance, size))


def _factor_values(factor: str, rows: pd.DataFrame) -> np.ndarray:
    if factor == "Intercept":
        return np.ones(len(rows))
    level = LEVEL.fullmatch(factor)
    try:
        tree = read_expression(level[1] if level else factor)
        for name in (name for name in columns_in(tree) if name not in rows):
            raise InterbirthError(f"the design does not have '{name}'.{did_you_mean(name, rows)}")
        if not level:
            return np.asarray(as_number(Evaluation(rows)(tree)), float)
        column = rows[level[1]].astype("category").cat
        if level[2] not in column.categories:
            advice = did_you_mean(level[2], map(str, column.categories))
            raise InterbirthError(f"{level[1]} has no level '{level[2]}'.{advice}")
        return column.codes.to_numpy() == column.categories.get_loc(level[2])
    except InterbirthError as error:
        raise InterbirthError(f"in the term {factor}, {error}") from None
