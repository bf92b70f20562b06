"""Simulated birth histories of a clustered, weighted survey."""

import numpy as np
import pandas as pd

from interbirth.intervals.histories.from_births import intervals_from_births

INTERVIEW = 1400


def births(seed=1, clusters=24, women=25):
    """Clusters differ in spacing and mortality, and those that space widely have the larger weights."""
    rng = np.random.default_rng(seed)
    effect = rng.normal(0, 0.15, clusters)
    cluster = np.repeat(np.arange(clusters), women)
    gaps = 9 + np.ceil(rng.gamma(3, 9, (len(cluster), 9)) * np.exp(effect[cluster, None]))
    gaps[rng.random(gaps.shape) < 0.15] = 999
    gaps[rng.random(gaps.shape) < 0.03] = 0
    gaps[:, 0] = INTERVIEW - rng.integers(0, 330, len(cluster))
    mother, child = np.nonzero(gaps.cumsum(axis=1) <= INTERVIEW)
    date = gaps.cumsum(axis=1)[mother, child]
    frail = rng.random(len(date)) < 0.2 * np.exp(-2 * effect[cluster[mother]])
    age = np.where(frail, np.floor(70 * rng.random(len(date)) ** 3), np.inf)
    dead = age <= INTERVIEW - date
    return pd.DataFrame(
        {
            **{
                "mother": mother,
                "child": child + 1.0,
                "birth_date": date,
                "interview_date": float(INTERVIEW),
            },
            "mother_birth_date": gaps[mother, 0] - 240,
            **{"male": 1.0 * rng.integers(0, 2, len(date)), "alive": 1.0 - dead},
            "age_at_death": np.where(dead, age, np.nan),
            "community": cluster[mother],
            "weight": np.exp(2 * effect[cluster[mother]]),
        }
    )


def intervals(children):
    table = intervals_from_births(children)[0]
    women = children.drop_duplicates("mother").set_index("mother")[["community", "weight"]]
    table = table.join(women, on="mother")
    rural = pd.Categorical(np.where(table["mother"] % 3 > 0, "rural", "urban"))
    # The first cluster is alone in its stratum.
    return table.assign(survey="s", stratum=(table["community"] + 7) // 8, residence=rural)
