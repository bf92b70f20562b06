"""Simulating from given coefficients, such as a paper's, without a fit."""

from collections.abc import Mapping
from itertools import combinations_with_replacement

import numpy as np
import pandas as pd

from interbirth.errors import InterbirthError
from interbirth.models.dynamic_panel.equations import EFFECTS, LINKS, Parameters
from interbirth.models.dynamic_panel.forward.counterfactuals import counterfactual_table
from interbirth.models.dynamic_panel.forward.families import REBUILT, Families
from interbirth.models.dynamic_panel.forward.scenarios import scenarios_for
from interbirth.models.dynamic_panel.forward.simulator import MOST_BIRTHS, SHARE_MALE, Simulator
from interbirth.models.dynamic_panel.histories import whole_histories
from interbirth.models.matrix import Design, build_design
from interbirth.study.formulas import formula_variables
from interbirth.study.kinds.dynamic_panel import DynamicPanelSettings


def simulate_histories(
    settings: DynamicPanelSettings,
    estimates: pd.DataFrame,
    first_births: pd.DataFrame,
    seed: int = 1,
    share_male: float = SHARE_MALE,
) -> pd.DataFrame:
    """Return an interval table with one simulated history for each row of `first_births`.

    `estimates` has `part`, `term` and `estimate`, as estimates.csv does. `first_births` has `age`,
    `months_to_interview` and the covariates. In the result, `mother` is the position of her row.
    """
    simulator, parameters = _prepare(settings, estimates, first_births, share_male)
    table = simulator.histories(parameters, 1, seed)
    covariates = first_births.drop(columns=list(table), errors="ignore").reset_index(drop=True)
    return table.join(covariates, on="mother")


def simulate_counterfactuals(
    settings: DynamicPanelSettings,
    estimates: pd.DataFrame,
    first_births: pd.DataFrame,
    seed: int = 1,
    share_male: float = SHARE_MALE,
) -> pd.DataFrame:
    """Return the table that a fit stores as `counterfactuals`, with blank limits."""
    simulator, parameters = _prepare(settings, estimates, first_births, share_male)
    scenarios = scenarios_for(simulator.designs, settings.girls_as_boys)
    return counterfactual_table(simulator, scenarios, parameters, [], settings.simulations, seed)


def counterfactuals_from(
    estimates: pd.DataFrame, settings: DynamicPanelSettings, intervals: pd.DataFrame, seed: int
) -> pd.DataFrame:
    """Simulate forward from the first births of the mothers whom a fit would use."""
    births = whole_histories(intervals, settings.formulas()).rows
    return simulate_counterfactuals(settings, estimates, births[births["order"] == 1], seed)


def named_parameters(estimates: pd.DataFrame, designs: Mapping[str, Design]) -> Parameters:
    """Read rows like those of estimates.csv. An absent variance or covariance is 0, and the loading 1."""
    blank = estimates["estimate"].isna() & ~estimates["term"].str.startswith("corr(")
    if blank.any():
        raise InterbirthError(f"The simulation needs a value for {', '.join(estimates['term'][blank])}.")
    parts = {
        part: dict(zip(rows["term"], rows["estimate"], strict=True))
        for part, rows in estimates.groupby("part")
    }
    coefficients = {}
    for equation, design in designs.items():
        given = parts.get(equation, {})
        lacking = ", ".join(name for name in design.names if name not in given)
        spare = ", ".join(name for name in given if name not in design.names)
        if lacking or spare:
            raise InterbirthError(
                f"The coefficients of {equation} do not match its formula. "
                f"Lacking: {lacking or 'none'}. Not in the formula: {spare or 'none'}."
            )
        coefficients[equation] = np.array([given[name] for name in design.names], float)
    random = parts.get("random", {})
    if "sd(interval_error)" not in random:
        raise InterbirthError("The coefficients lack sd(interval_error), in the part `random`.")
    effects = dict(zip(EFFECTS, _factor_weights(random), strict=True))
    effects["first_mortality"] = random.get("loading(first_mortality)", 1.0) * effects["mortality"]
    return Parameters(coefficients, effects, random["sd(interval_error)"])


def _factor_weights(random: Mapping[str, float]) -> np.ndarray:
    covariance = np.zeros((3, 3))
    for (row, first), (column, second) in combinations_with_replacement(enumerate(EFFECTS), 2):
        term = f"var({first})" if first == second else f"cov({first},{second})"
        covariance[row, column] = covariance[column, row] = random.get(term, 0.0)
    variances, axes = np.linalg.eigh(covariance)
    if variances[0] < -1e-9:
        raise InterbirthError("The variances and covariances of the mother's effects contradict each other.")
    # The symmetric root is unique, so a seed gives the same histories on every machine.
    return axes * np.sqrt(np.maximum(variances, 0)) @ axes.T


def _prepare(
    settings: DynamicPanelSettings, estimates: pd.DataFrame, first_births: pd.DataFrame, share_male: float
) -> tuple[Simulator, Parameters]:
    formulas = settings.formulas()
    used = dict.fromkeys(name for formula in formulas.values() for name in formula_variables(formula))
    for name in ["age", "months_to_interview", *(name for name in used if name not in REBUILT)]:
        if name not in first_births or first_births[name].isna().any():
            raise InterbirthError(f"The simulation needs {name} for every first birth.")
    examples = _example_births(first_births)
    rows = dict.fromkeys(formulas, examples) | {"mortality": examples[examples["order"] > 1]}
    designs = {name: build_design(formula, rows[name]) for name, formula in formulas.items()}
    for design in designs.values():
        for expression in (expression for expression, state in design.spec.transform_state.items() if state):
            raise InterbirthError(
                f"{expression} takes its centre or knots from the data of a fit, so it cannot be used with "
                "given coefficients. Write the numbers out, as in I(age - 25)."
            )
    simulator = Simulator(designs, rows, first_births, LINKS[settings.mortality_link], share_male)
    return simulator, named_parameters(estimates, designs)


def _example_births(first_births: pd.DataFrame) -> pd.DataFrame:
    """Return rows with every covariate's levels and all sorts of history, from which to name the columns."""
    generator = np.random.default_rng(0)
    count = max(len(first_births) // (MOST_BIRTHS - 1) + 1, 200)
    families = Families.expecting_first(generator.uniform(12, 25, count), generator.uniform(0, 480, count))
    share_male, steps = np.linspace(0, 1, count), []
    for _ in range(MOST_BIRTHS):
        families = families.after_birth(generator.random(count) < share_male)
        families = families.after_infancy(generator.random(count) < 0.1)
        steps.append(pd.DataFrame({name: families.column(name) for name in REBUILT}))
        families = families.after_interval(np.arange(count), np.ceil(generator.lognormal(2.7, 0.8, count)))
    history = pd.concat(steps, ignore_index=True)
    covariates = first_births.iloc[np.arange(len(history)) % len(first_births)].reset_index(drop=True)
    return covariates.assign(**history)
