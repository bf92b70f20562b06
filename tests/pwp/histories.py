"""Simulated birth histories with known hazard ratios."""

import numpy as np
import pandas as pd
import pytest

from interbirth.fitting import fit_model
from interbirth.models.context import Context
from interbirth.study.kinds.pwp import PwpSettings

LEVELS = ["none", "primary", "higher"]


def histories(mothers=300, seed=1, effects=(0.5, 0.5, 0.5), frailty=0.0, spread=0.0):
    """Return orders 0 to 2 in whole months. `effects` are those of x; `spread` is the communities' SD."""
    # The legacy generator's stream is frozen, which the values pasted from R rely on.
    rng = np.random.RandomState(seed)
    community = np.arange(mothers) % 24
    women = pd.DataFrame(
        {
            "survey": "sim",
            "mother": np.arange(mothers),
            "community": community,
            "stratum": community % 3,
            "weight": rng.uniform(0.3, 3, 24)[community],
            "x": rng.normal(size=mothers),
            "school": pd.Categorical.from_codes(rng.randint(0, 3, mothers), LEVELS),
        }
    )
    shared = frailty * rng.normal(size=mothers) + spread * rng.normal(size=24)[community]
    reached, orders = np.ones(mothers, bool), []
    for order, effect in enumerate(effects):
        hazard = np.exp(effect * women["x"] - 0.4 * (women["school"] == "higher") + shared)
        wait = np.ceil((20 + 5 * order) * (rng.exponential(size=mothers) / hazard) ** 0.7)
        limit = rng.randint(1, 150, mothers)
        alive = rng.randint(0, 2, mothers) if order else np.nan
        rows = women.assign(
            order=order, duration=np.minimum(wait, limit), event=1 * (wait <= limit), alive=alive
        )
        orders.append(rows[reached])
        reached = reached & (wait <= limit).to_numpy()
    return pd.concat(orders).sort_values(["mother", "order"], ignore_index=True)


def fit(table, formula="x + school", query=None, details=False, **settings):
    keys = PwpSettings(formula=formula, **{"orders": (0, None)} | settings)
    return fit_model(table, keys, Context(details=details), query)


def estimates(fitted):
    return fitted.estimates.set_index(["part", "term"])


def assert_matches(fitted, estimate, std_error, loglik):
    assert fitted.estimates["estimate"].tolist() == pytest.approx(estimate, abs=1e-5)
    assert fitted.estimates["std_error"].tolist() == pytest.approx(std_error, rel=1e-5)
    assert fitted.loglik == pytest.approx(loglik, abs=1e-4)


def with_clocks(table, seed=1):
    """Add what the changing columns are worked out from. A third of the children die."""
    rng, size = np.random.RandomState(seed), len(table)
    return table.assign(
        age=rng.randint(15 * 12, 40 * 12, size) / 12,
        months_to_interview=table["duration"] + table["event"] * rng.randint(0, 100, size),
        index_death_age=np.where(rng.uniform(size=size) < 1 / 3, rng.randint(0, 12, size), np.nan),
    )
