"""Working out a design's terms. A design is the user's own code, like a formula."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from interbirth.errors import InterbirthError, did_you_mean
from interbirth.simulation.specification import LEVEL, Equation, RandomEffect

_COLON_BETWEEN_FACTORS = re.compile(r":(?![^\[]*\])")
_BUILT_IN = {"__builtins__": {}, "Intercept": 1.0, "I": np.asarray, "log": np.log, "np": np}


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
    try:
        if match := LEVEL.fullmatch(factor):
            column = rows[match[1]].cat
            return column.codes.to_numpy() == column.categories.get_loc(match[2])
        return np.asarray(eval(factor, _BUILT_IN, rows), float)
    except (NameError, KeyError) as error:
        name = str(error).split("'")[1]
        raise InterbirthError(
            f"the term {factor} uses '{name}', which the design does not have.{did_you_mean(name, rows)}"
        ) from None
    except (SyntaxError, TypeError, ValueError, AttributeError) as error:
        raise InterbirthError(
            f"the term {factor} cannot be worked out: {error}. Spell it as in estimates.csv."
        ) from None
