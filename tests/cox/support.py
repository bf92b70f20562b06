import numpy as np
import pandas as pd

import interbirth


def cox(table, formula="x + school", **keys):
    orders = {} if "outcome" in keys else {"orders": [0, None]}
    return interbirth.fit(table, formula, kind="cox", **orders | keys)


def untied(table):
    return table.assign(duration=table["duration"] - np.random.default_rng(1).random(len(table)))


def children(mothers=400, seed=1):
    """Return three births to each mother. Boys die sooner, and so do a frail mother's children."""
    rng, size = np.random.RandomState(seed), 3 * mothers
    mother, order, male = np.arange(size) // 3, np.arange(size) % 3 + 1, rng.randint(0, 2, size)
    wait = rng.randint(9, 50, (mothers, 3))
    to_interview = wait[:, ::-1].cumsum(axis=1)[:, ::-1].ravel()
    hazard = np.exp(0.4 * male) * rng.gamma(2, 0.5, mothers)[mother]
    death = np.floor(300 * (rng.exponential(size=size) / hazard) ** 2)
    dead = death <= to_interview
    return pd.DataFrame(
        {
            "mother": mother,
            "community": mother % 20,
            "weight": rng.uniform(0.5, 2, 20)[mother % 20],
            "order": order,
            "duration": wait.ravel(),
            "event": 1 * (order < 3),
            "preceding_interval": np.where(order > 1, np.roll(wait.ravel(), 1), np.nan),
            "months_to_interview": to_interview,
            "children": 1,
            "index_male": male,
            "index_alive": 1 * ~dead,
            "index_death_age": np.where(dead, death, np.nan),
            "rural": mother % 2,
        }
    )


def error_by_refits(table, numbers_of):
    """Return design-based errors from refits with each cluster's weight nudged. There are no strata."""
    step, at_first = 1e-3, np.asarray(numbers_of(table))
    slopes = [
        (np.asarray(numbers_of(table.assign(weight=table["weight"] * (1 + step * own)))) - at_first) / step
        for own in (table["community"] == each for each in table["community"].unique())
    ]
    return np.sqrt(len(slopes) * np.var(slopes, axis=0, ddof=1))
