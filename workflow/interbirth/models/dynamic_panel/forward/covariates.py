"""Which covariates the simulation can carry forward, and for which mothers."""

import numpy as np
import pandas as pd

from interbirth.errors import FitFailure, Message
from interbirth.intervals.columns.standard import COMPOSITIONS
from interbirth.models.dynamic_panel.forward.families import REBUILT
from interbirth.models.dynamic_panel.histories import LATER_OUTCOMES, Histories
from interbirth.models.matrix import evaluate, formula_data
from interbirth.study.formulas import factor_variables, formula_factors

# A column is taken for a function of the history if one part of that explains this share of its variance.
_DETERMINED = 0.9
_MOST_LEFT_OUT = 0.05
_IN_THE_FORMULA = "Write the term from the interval table's own columns, as in I(order >= 4) or I(age >= 30)."


def first_births(histories: Histories) -> tuple[pd.DataFrame, list[Message]]:
    """Return the first births to simulate from, and warnings. Fail if a covariate cannot be simulated."""
    births = histories.rows
    used = dict.fromkeys(name for design in histories.designs.values() for name in design.variables)
    changing = [name for name in used if _changes_but_is_held(name, births)]
    warnings = [
        Message(
            "held_in_simulation",
            f"{name} changes between a mother's births, and the simulation holds it at its value at her "
            f"first. If it follows from her history, the simulated figures are wrong. {_IN_THE_FORMULA}",
            subject=name,
        )
        for name in changing
    ]
    first = births[births["order"] == 1]
    lacking = {name: first[name].isna().to_numpy() for name in used if name not in REBUILT}
    for equation, design in histories.designs.items():
        for factor in formula_factors(design.spec.formula):
            names = factor_variables(factor)
            if factor.expr in design.terms.levels and not set(names) & set(REBUILT):
                levels = pd.Series(evaluate(factor, formula_data(first, names))[0]).astype(str)
                lacking[f"{factor.expr} in {equation}"] = ~levels.isin(
                    design.terms.levels[factor.expr]
                ).to_numpy()
    left_out = np.any([np.zeros(len(first), bool), *lacking.values()], axis=0)
    if left_out.any():
        cause = (
            f"At the first birth, {left_out.sum():,} of {len(first):,} mothers have no value, or a level "
            f"without a coefficient, for {', '.join(name for name, each in lacking.items() if each.any())}."
        )
        if left_out.mean() > _MOST_LEFT_OUT:
            raise FitFailure(f"{cause} Remove the term, or give the model a `sample` of mothers who have it.")
        warnings.append(Message("left_out_of_simulation", f"{cause} The simulation leaves them out."))
    return first[~left_out], warnings


def _changes_but_is_held(name: str, births: pd.DataFrame) -> bool:
    """Say whether a column varies within mothers without being rebuilt. Fail if holding it would be wrong."""
    column = births[name]
    if name == "index_alive":
        raise FitFailure(
            "index_alive also counts deaths after infancy, which the model lacks. Use index_infant_death."
        )
    if name in LATER_OUTCOMES:
        raise FitFailure(f"{name} is an outcome of the whole history. Take it out of the equations.")
    if name in REBUILT:
        as_built = (
            column.dropna().isin(COMPOSITIONS).all()
            if name == "composition"
            else pd.api.types.is_numeric_dtype(column)
        )
        if not as_built:
            raise FitFailure(
                f"{name} is recoded under `variables`, which the simulation cannot repeat. {_IN_THE_FORMULA}"
            )
        return False

    changes = bool((column.groupby(births["mother"]).nunique() > 1).any())
    for source, values in (_history if changes else _final_outcomes)(births).items():
        if _explained(column, values) >= _DETERMINED:
            raise FitFailure(
                f"{name} follows from {source}, and the simulation cannot rebuild it. "
                + (_IN_THE_FORMULA if changes else "It holds an outcome, so take it out of the equations.")
            )
    return changes


def _history(births: pd.DataFrame) -> dict[str, pd.Series]:
    """Return what a column that changes from birth to birth may have been made from."""
    mother, died = births["mother"], births["index_infant_death"].astype(float)
    deaths = died.groupby(mother).cumsum()
    sources = {
        "birth order": births["order"],
        "the mother's age": np.floor(births["age"]),
        "the date of the birth": births["months_to_interview"].round(),
        "the preceding interval": births["duration"].groupby(mother).shift().round(),
        "the next interval": births["duration"].round(),
        "the child's death": died,
        "the previous child's death": died.groupby(mother).shift(),
        "the number of infant deaths": deaths,
        "the number of earlier infant deaths": deaths - died,
        "the number of survivors": births["order"] - deaths,
    }
    if "survey" in births:
        sources["the calendar date"] = (
            sources["the date of the birth"] + 1000 * pd.factorize(births["survey"])[0]
        )
    if "index_male" in births:
        male = births["index_male"].astype(float)
        sons = (male * (1 - died)).groupby(mother).cumsum()
        sources["the sex of this child and the one before"] = male + 2 * male.groupby(mother).shift(
            fill_value=0
        )
        sources["the sexes of the children"] = male.groupby(mother).cumsum() + 100 * births["order"]
        sources["the surviving sons and daughters"] = sons + 100 * (births["order"] - deaths)
    return sources


def _final_outcomes(births: pd.DataFrame) -> dict[str, pd.Series]:
    """Return what a column that is the same at all of a mother's births may have been made from."""
    at_last_birth = pd.DataFrame(_history(births)).groupby(births["mother"]).transform("last")
    outcomes = {
        "the number of births": "birth order",
        "the date of the last birth": "the date of the birth",
        "the final number of infant deaths": "the number of infant deaths",
        "the final number of survivors": "the number of survivors",
        "the final numbers of sons and daughters": "the surviving sons and daughters",
    }
    return {name: at_last_birth[source] for name, source in outcomes.items() if source in at_last_birth}


def _explained(column: pd.Series, source: pd.Series) -> float:
    """Return the adjusted share of a column's variance, or of its dummies', between the source's values."""
    known = column.notna()
    is_number = pd.api.types.is_numeric_dtype(column)
    values = (column[known].to_frame() if is_number else pd.get_dummies(column[known])).astype(float)
    groups = values.groupby(source[known].fillna(-1))
    spare = len(values) - groups.ngroups
    if column.nunique() < 2 or spare < len(values) / 2:
        return 0.0
    within = ((values - groups.transform("mean")) ** 2).to_numpy().sum() / spare
    return float(1 - within / values.var().sum())
