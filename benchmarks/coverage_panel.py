"""The dynamic panel's limits, on simulated cluster samples with informative weights."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

import interbirth
from interbirth.models.dynamic_panel import simulate_histories
from interbirth.models.result import Fit
from interbirth.simulation.clustered import Population, in_communities
from interbirth.study.kinds.dynamic_panel import DynamicPanelSettings
from replication import HEADER, Outcomes, covered, generator, replicate, summary_rows
from timing import print_table

MOTHERS = 200_000
CLUSTERS, MOTHERS_IN_A_CLUSTER = 120, 5
# As in the DHS model data. Some samples then end at the variance's cap.
PROGRESSION_VARIANCE = 12.0
# Progression is for the average mother.
COEFFICIENTS = {
    "first_mortality": {"Intercept": -0.4, "age": -0.03},
    "mortality": {"Intercept": 0.2, "log(preceding_interval)": -0.4, "previous_infant_death": 0.3},
    "interval": {"Intercept": 3.4, "index_infant_death": -0.4, "order": 0.03, "rural": -0.1},
    "progression": {"Intercept": 2.1, "surviving_sons": -0.6, "surviving_daughters": -0.4, "rural": 0.4},
}
EFFECTS = {
    "var(mortality)": 0.1,
    "var(interval)": 0.05,
    "var(progression)": PROGRESSION_VARIANCE,
    "cov(interval,progression)": -0.3,
}
EQUATIONS = {part: " + ".join(list(terms)[1:]) for part, terms in COEFFICIENTS.items()}


def true_values(heterogeneity: bool) -> dict[str, dict[str, float]]:
    scale = np.sqrt(1 + heterogeneity * PROGRESSION_VARIANCE)
    return COEFFICIENTS | {
        "progression": {term: scale * value for term, value in COEFFICIENTS["progression"].items()},
        "progression_averaged": COEFFICIENTS["progression"],
        "random": (EFFECTS if heterogeneity else {}) | {"sd(interval_error)": 0.4},
    }


def population(heterogeneity: bool, likeness: float, spread: float) -> Population:
    rng = generator("panel")
    first_births = {
        "age": rng.integers(15 * 12, 32 * 12, MOTHERS) / 12,
        "months_to_interview": rng.integers(0, 260, MOTHERS),
        "rural": rng.integers(0, 2, MOTHERS),
    }
    rows = [(part, *each) for part, terms in true_values(heterogeneity).items() for each in terms.items()]
    table = simulate_histories(
        DynamicPanelSettings.model_validate({"equations": EQUATIONS}),
        pd.DataFrame(rows, columns=["part", "term", "estimate"]),
        pd.DataFrame(first_births),
    )
    return Population(in_communities(table, MOTHERS_IN_A_CLUSTER, likeness, rng, ["rural"]), spread, "rural")


def fit(survey: pd.DataFrame, **settings: Any) -> Fit:
    return interbirth.fit(survey, kind="dynamic_panel", equations=EQUATIONS, **settings)


def coverages(
    name: str, times: int, heterogeneity: bool, spread: float, clusters: int = CLUSTERS, **settings: Any
) -> list[list[object]]:
    mothers, truth = population(heterogeneity, 0.3, spread), true_values(heterogeneity)

    def trial(rng: np.random.Generator) -> Outcomes:
        found = fit(mothers.survey(clusters, rng), heterogeneity=heterogeneity, **settings)
        by_part = {part: covered(found, part, terms) for part, terms in truth.items() if part != "random"}
        sound = [each for part, each in by_part.items() if part != "progression"]
        outcomes = {"All coefficients": pd.concat(sound).mean()}
        if heterogeneity:
            outcomes |= {part: each.mean() for part, each in by_part.items()}
            if any(warning.startswith("var(progression) is on") for warning in found.warnings):
                outcomes |= {
                    f"{part}, at the cap": outcomes[part] for part in by_part if "progression" in part
                }
        return outcomes

    return summary_rows(name, replicate(name, times, trial))


def table(times: int) -> None:
    title = (
        f"The dynamic panel: 95% limits that hold the truth, in simulated surveys of {CLUSTERS} clusters of "
        f"{MOTHERS_IN_A_CLUSTER} mothers"
    )
    print_table(title, HEADER, rows(times))


def rows(times: int) -> Iterator[list[object]]:
    """Fewer trials than asked, because a fit with mother effects takes seconds."""
    yield from coverages("No mother effects, errors: design", times // 2, False, 0.0, errors="design")
    yield from coverages("No mother effects, weighted", times // 2, False, 0.4, weighted=True)

    yield from coverages("Mother effects, weighted", times // 4, True, 0.4, weighted=True)
    yield from coverages("The same, 300 clusters", times // 4, True, 0.4, 300, weighted=True)
