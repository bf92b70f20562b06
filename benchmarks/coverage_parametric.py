"""How often the 95% limits of parametric fits hold the truth, in seeded simulations."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

import interbirth
from interbirth.models.result import Fit
from interbirth.simulation.parametric import FORMULA, Truth, simulate_intervals
from timing import print_table

MOTHERS = 1000
# The true standardised share is counted in a few very large surveys.
SURVEYS_FOR_TRUTH = 6
MOTHERS_FOR_TRUTH = 500_000
GAMMA_MOTHER = {"mother": ("gamma", 0.4)}
# The truth, and the settings that differ from it.
SCENARIOS: dict[str, tuple[Truth, dict[str, Any]]] = {
    "Gompertz": (Truth("gompertz"), {}),
    "Weibull, gamma mother": (Truth("weibull", GAMMA_MOTHER), {}),
    "The same, weighted, in five times as many surveys": (Truth("weibull", GAMMA_MOTHER), {"weighted": True}),
    "The same, fitted by a spline": (Truth("weibull", GAMMA_MOTHER), {"baseline": "spline"}),
    "Weibull, variance 0": (Truth("weibull", {"mother": ("normal", 0.0)}), {}),
    "Exponential, normal mother": (Truth("exponential", {"mother": ("normal", 0.3)}), {}),
    "Loglogistic, normal mother": (Truth("loglogistic", {"mother": ("normal", 0.1)}), {}),
    "Gamma, gamma mother": (Truth("gamma", GAMMA_MOTHER), {}),
    "Weibull, gamma in gamma": (Truth("weibull", {**GAMMA_MOTHER, "community": ("gamma", 0.15)}), {}),
    "Lognormal, random slope": (
        Truth("lognormal", {"mother": ("normal", 0.1)}, 0.1),
        {"slopes": ["exposed"]},
    ),
}
COLUMNS = ["score", "exposed", "shape", "var(mother)", "var(community)", "var(mother:exposed)", "within_24"]


def true_values(truth: Truth) -> dict[str, float]:
    values = {"shape" if term == "sigma" else term: value for term, value in truth.values().items()}
    shares = [share_within_24(truth, seed) for seed in range(SURVEYS_FOR_TRUTH)]
    return values | {"within_24": float(np.mean(shares))}


def share_within_24(truth: Truth, seed: int) -> float:
    rows = simulate_intervals(truth, MOTHERS_FOR_TRUTH, seed, per_community=1)
    rows["band"] = (10 * rows["score"]).round().clip(-25, 25)
    # First intervals have the effects' own distribution, and no interview cuts them short before month 24.
    first = rows.query("order == 1 and exposed == 1")
    by_band = (first["duration"] < 24).groupby(first["band"]).mean()
    # Standardising averages over the covariates of all intervals.
    return rows["band"].map(by_band).mean()


def limits(fit: Fit) -> pd.DataFrame:
    answer = fit.details["standardised"].query("variable == 'exposed' and level == '1'").set_index("measure")
    terms = fit.estimates.set_index("term").rename({"sigma": "shape"})
    return pd.concat([table[["ci_low", "ci_high"]] for table in (terms, answer)]).reindex(COLUMNS)


def coverages(replications: int) -> Iterator[list]:
    for number, (name, (truth, settings)) in enumerate(SCENARIOS.items()):
        values = pd.Series(true_values(truth)).reindex(COLUMNS)
        random = {level: distribution for level, (distribution, _) in truth.random.items()}
        settings = {"baseline": truth.baseline, "random": random, **settings}
        # Its first 200 surveys happen to cover var(mother) poorly, and alone they mislead.
        covered, times = [], replications * (5 if settings.get("weighted") else 1)
        for replication in range(times):
            rows = simulate_intervals(truth, MOTHERS, seed=100_000 * (number + 1) + replication)
            try:
                found = limits(interbirth.fit(rows, FORMULA, details=True, **settings))
            except interbirth.InterbirthError:
                continue
            covered.append(values.between(found["ci_low"], found["ci_high"]).where(found["ci_low"].notna()))
        shares = np.array(covered, float).reshape(-1, len(COLUMNS)).mean(axis=0)
        yield [
            name,
            times - len(covered),
            *(None if np.isnan(s) else f"{100 * s:.1f}" for s in shares),
        ]


def table(replications: int) -> None:
    margin = 196 * np.sqrt(0.95 * 0.05 / replications)
    title = (
        f"Percent of 95% limits that hold the truth, in {replications} simulated surveys of {MOTHERS:,} "
        f"mothers. Chance alone moves a figure by up to {margin:.1f} points, 19 times in 20."
    )
    print_table(title, ["Model", "Failed fits", *COLUMNS], coverages(replications))
