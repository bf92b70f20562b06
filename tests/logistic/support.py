"""Simulated children, with the columns of an interval table."""

import numpy as np
import pandas as pd
from scipy.special import expit

import interbirth

FORMULA = "age + index_male + school"


def children(communities=40, mother_sd=0.0, community_sd=0.0, seed=1):
    rng = np.random.default_rng(seed)
    mother = np.repeat(np.arange(8 * communities), rng.integers(1, 7, 8 * communities))
    community, count = mother // 8, len(mother)
    table = pd.DataFrame({"mother": mother, "community": community, "stratum": community % 3})
    table["order"] = table.groupby("mother").cumcount() + 1
    table["weight"] = rng.uniform(0.5, 2, communities)[community]
    table["age"] = rng.normal(27, 5, count)
    table["index_male"] = rng.integers(2, size=count)
    table["school"] = pd.Categorical.from_codes(
        rng.integers(3, size=8 * communities)[mother], ["none", "some", "more"]
    )
    table["preceding_interval"] = np.where(table["order"] > 1, rng.integers(10, 70, count), np.nan)
    eta = -0.04 * table["age"] + 0.4 * table["index_male"] - 0.3 * (table["school"] == "more")
    eta += mother_sd * rng.normal(size=8 * communities)[mother]
    eta += community_sd * rng.normal(size=communities)[community]
    died = rng.random(count) < expit(eta)
    return table.assign(
        died=died.astype(int),
        index_alive=1.0 - died,
        index_death_age=np.where(died, 3, np.nan),
        duration=rng.integers(10, 60, count),
        event=1,
        children=1,
        months_to_interview=100,
    )


def deaths(table, formula=FORMULA, under=12, **settings):
    return interbirth.fit(table, formula, kind="logistic", outcome="child_death", under=under, **settings)


def short(table, formula="1", under=24, **settings):
    return interbirth.fit(table, formula, kind="logistic", outcome="short_interval", under=under, **settings)


def column(fit, name="estimate"):
    return fit.estimates.set_index("term")[name]


def matrix(table):
    """The columns of FORMULA, in the order of the estimates."""
    levels = [table["school"] == level for level in ("some", "more")]
    return np.column_stack([table["age"], table["index_male"], *levels, np.ones(len(table))]).astype(float)
