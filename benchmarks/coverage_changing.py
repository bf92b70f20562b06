"""Changing columns and stopping: recovery of simulated truth, and the bias of looking ahead.

The columns' definitions are written here anew, month by month, apart from the code that splits intervals.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

import interbirth
from interbirth.inference.limits import Z_95
from replication import HEADER, Outcomes, covered, percent, replicate, summary_rows
from timing import print_table

MOTHERS = 1000
LONGEST = 240
MONTHS = np.arange(1, LONGEST + 1)
# January 2020.
INTERVIEW = 1441
GESTATION = 9
INTERCEPT, SHAPE = -6.6, 1.8
EFFECTS = {"index_dead": 0.45, "I(current_year - 2010)": -0.02}
CHANGING = " + ".join(EFFECTS)
STOPPING = {"Intercept": -1.5, "educated": 0.7}
# By completed month of age: a fifth of the children die before five.
DEATH_RATES = np.select([MONTHS == 1, MONTHS <= 12, MONTHS <= 60], [0.04, 0.006, 0.0025], 0.0003)


def first_passage(increments: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Return the completed months before an event with these monthly hazards, and the hazard left over."""
    left = rng.exponential(size=(len(increments), 1)) - increments.cumsum(axis=1)
    completed = (left > 0).sum(axis=1)
    return completed, (left + increments)[np.arange(len(left)), np.minimum(completed, LONGEST - 1)]


def next_birth(ratios: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Return exact Weibull durations under a hazard ratio for each month."""
    scale = np.exp(INTERCEPT) * ratios
    completed, left = first_passage(scale * (MONTHS**SHAPE - (MONTHS - 1) ** SHAPE), rng)
    last_scale = scale[np.arange(len(scale)), np.minimum(completed, LONGEST - 1)]
    return np.where(completed < LONGEST, (completed**SHAPE + left / last_scale) ** (1 / SHAPE), np.inf)


def observed(women: pd.DataFrame, months: np.ndarray, death_age: np.ndarray) -> pd.DataFrame:
    left = women["months_to_interview"]
    return women.assign(
        duration=np.minimum(months, left),
        event=1 * (months <= left),
        index_month_code=INTERVIEW - left,
        index_death_age=np.where(death_age < left, death_age, np.nan),
        index_alive=1 * (death_age >= left),
    )


def histories(rng: np.random.Generator, frailty: float = 0.0, stopping: bool = False) -> pd.DataFrame:
    """Follow each mother from a first birth 2 to 20 years before the interview."""
    women = pd.DataFrame(
        {
            "mother": np.arange(MOTHERS),
            "educated": rng.integers(0, 2, MOTHERS),
            "frailty": rng.gamma(1 / frailty, frailty, MOTHERS) if frailty else 1.0,
            "months_to_interview": rng.integers(24, LONGEST, MOTHERS),
        }
    )
    orders: list[pd.DataFrame] = []
    while len(women):
        death_age = first_passage(np.tile(DEATH_RATES, (len(women), 1)), rng)[0]
        dead = MONTHS - death_age[:, None] > GESTATION
        year = 1900 + (INTERVIEW - women[["months_to_interview"]].to_numpy() + MONTHS - 1) // 12
        log_ratios = np.dstack([dead, year - 2010]) @ list(EFFECTS.values())
        months = next_birth(women[["frailty"]].to_numpy() * np.exp(log_ratios), rng)
        log_odds = STOPPING["Intercept"] + STOPPING["educated"] * women["educated"]
        months[stopping & (rng.logistic(size=len(women)) < log_odds)] = np.inf
        orders.append(observed(women, months, death_age).assign(order=len(orders) + 1))
        women = women.assign(months_to_interview=women["months_to_interview"] - np.ceil(months))
        women = women[women["months_to_interview"] > 0]
    return pd.concat(orders, ignore_index=True)


def coverages(name: str, times: int, frailty: float = 0.0, **settings: Any) -> list[list[object]]:
    def trial(rng: np.random.Generator) -> Outcomes:
        table = histories(rng, frailty, "stopping" in settings)
        if settings.get("kind") == "pwp":
            # As in a survey, which gives Efron's method its ties.
            table["duration"] = np.ceil(table["duration"])
        fit = interbirth.fit(table, CHANGING, **settings)
        outcomes = covered(fit, "covariates", EFFECTS).to_dict()
        if "stopping" in settings:
            outcomes |= covered(fit, "stopping", STOPPING).add_prefix("stopping: ").to_dict()
        return outcomes

    return summary_rows(name, replicate(name, times, trial))


def limits_table(times: int) -> None:
    def rows() -> Iterator[list[object]]:
        pwp: dict[str, Any] = {"kind": "pwp", "coefficients": "common"}
        yield from coverages("PWP", times, **pwp)
        yield from coverages("PWP, the last ten years", times, sample="1 <= months_ago <= 120", **pwp)
        yield from coverages("Weibull with stopping", times, stopping="educated")
        yield from coverages(
            "The same, gamma mother", times // 2, 0.3, random={"mother": "gamma"}, stopping="educated"
        )

    print_table(
        f"95% limits that hold the truth, in simulated surveys of {MOTHERS:,} mothers", HEADER, rows()
    )


def look_ahead_table(times: int) -> None:
    """A death does nothing to the next birth, but the next pregnancy doubles the child's risk of death."""
    terms = ["I(1 - index_alive)", "index_dead"]

    def trial(rng: np.random.Generator) -> Outcomes:
        size = 4 * MOTHERS
        women = pd.DataFrame(
            {"mother": np.arange(size), "months_to_interview": rng.integers(1, LONGEST, size)}
        )
        months = np.ceil(next_birth(np.ones((size, LONGEST)), rng))
        death_age = first_passage(DEATH_RATES * (1 + (months[:, None] - GESTATION < MONTHS)), rng)[0]
        table = observed(women, months, death_age)
        rows = {term: interbirth.fit(table, term, kind="pwp").estimates.iloc[0] for term in terms}
        return {term: row["estimate"] for term, row in rows.items()} | {
            f"{term} covers": row["ci_low"] <= 0 <= row["ci_high"] for term, row in rows.items()
        }

    found = replicate("look-ahead", times, trial)
    print_table(
        f"A child's death has no effect, in {times} simulated surveys of {4 * MOTHERS:,} intervals",
        ["PWP on", "Mean hazard ratio (Monte Carlo limits)", "Percent of 95% limits that hold 1"],
        (
            [
                term,
                "{:.3f} ({:.3f}, {:.3f})".format(
                    *np.exp(found[term].mean() + found[term].sem() * np.array([0, -Z_95, Z_95]))
                ),
                percent(found[f"{term} covers"]),
            ]
            for term in terms
        ),
    )
