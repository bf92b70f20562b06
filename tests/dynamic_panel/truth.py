"""A dynamic panel with known parameters, and simulated histories from it."""

import numpy as np
import pandas as pd

from interbirth.models.dynamic_panel import simulate_histories
from interbirth.study.kinds.dynamic_panel import DynamicPanelSettings

COEFFICIENTS = {
    "first_mortality": {"Intercept": -0.4, "age": -0.03},
    "mortality": {"Intercept": 0.2, "log(preceding_interval)": -0.4, "previous_infant_death": 0.3},
    "interval": {"Intercept": 3.4, "index_infant_death": -0.4, "order": 0.03, "rural": -0.1},
    "progression": {"Intercept": 2.8, "surviving_sons": -0.8, "surviving_daughters": -0.5, "rural": 0.5},
}
RANDOM = {
    "var(mortality)": 0.3,
    "var(interval)": 0.05,
    "var(progression)": 0.8,
    "cov(mortality,interval)": -0.04,
    "cov(mortality,progression)": 0.1,
    "cov(interval,progression)": -0.08,
    "loading(first_mortality)": 0.8,
    "sd(interval_error)": 0.4,
}


def as_estimates(coefficients=COEFFICIENTS, random=RANDOM):
    parts = {**coefficients, "random": random}
    rows = [(part, term, value) for part, terms in parts.items() for term, value in terms.items()]
    return pd.DataFrame(rows, columns=["part", "term", "estimate"])


def settings_for(coefficients=COEFFICIENTS, equations=None, **keys):
    formulas = {name: " + ".join(terms).replace("Intercept", "1") for name, terms in coefficients.items()} | (
        equations or {}
    )
    return DynamicPanelSettings(equations=formulas, **keys)


def first_births(mothers, seed=0):
    generator = np.random.default_rng(seed)
    return pd.DataFrame(
        {
            "age": generator.integers(15 * 12, 32 * 12, mothers) / 12,
            "months_to_interview": generator.integers(0, 260, mothers).astype(float),
            "rural": generator.integers(0, 2, mothers),
        }
    )


def simulated(mothers, seed=0, random=RANDOM):
    return simulate_histories(settings_for(), as_estimates(random=random), first_births(mothers, seed), seed)
