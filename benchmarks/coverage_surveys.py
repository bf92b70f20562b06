"""Models of intervals on simulated cluster samples: their limits, their warnings, and the AIC."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

import coverage_panel
import interbirth
from interbirth.models.result import Fit
from interbirth.simulation.clustered import Population, in_communities
from interbirth.simulation.parametric import COEFFICIENTS, FORMULA, Truth, simulate_intervals
from replication import HEADER, Outcomes, covered, generator, replicate, summary_rows
from timing import print_table

MOTHERS = 200_000
CLUSTERS, MOTHERS_IN_A_CLUSTER = 200, 10
SIZE = f"simulated surveys of {CLUSTERS} clusters of {MOTHERS_IN_A_CLUSTER} mothers"
COMMUNITY_VARIANCE = 0.15
# The standard deviation of the clusters' log chances of selection.
SPREAD = 0.4
WEIBULL: dict[str, Any] = {"baseline": "weibull"}
PWP: dict[str, Any] = {"kind": "pwp", "coefficients": "common"}
COMMUNITY: dict[str, Any] = {"random": {"community": "gamma"}}


@cache
def population(likeness: float = 0.3, spread: float = 0.0) -> Population:
    """Neighbours have much the same `score`, as they have much the same wealth."""
    table = simulate_intervals(Truth(), MOTHERS, seed=1)
    table["band"] = (2 * table["score"]).round()
    table = in_communities(table, MOTHERS_IN_A_CLUSTER, likeness, generator("communities"), ["band"])
    return Population(table, spread, "score")


def with_community_effects(spread: float) -> Population:
    truth = Truth("weibull", {"community": ("gamma", COMMUNITY_VARIANCE)})
    return Population(simulate_intervals(truth, MOTHERS, 1, MOTHERS_IN_A_CLUSTER), spread)


def overall_median(fit: Fit) -> pd.Series:
    answers = fit.details["standardised"]
    return answers[(answers["variable"].fillna("") == "") & (answers["measure"] == "median")].iloc[0]


def coverages(name: str, times: int, mothers: Population, **settings: Any) -> list[list[object]]:
    # The true standardised median is the whole population's.
    census = interbirth.fit(mothers.table, FORMULA, details=True) if settings.get("details") else None

    def trial(rng: np.random.Generator) -> Outcomes:
        fit = interbirth.fit(mothers.survey(CLUSTERS, rng), FORMULA, **settings)
        outcomes = covered(fit, "covariates", COEFFICIENTS).to_dict()
        if "random" in settings:
            outcomes |= covered(fit, "random", {"var(community)": COMMUNITY_VARIANCE}).to_dict()
        if census:
            low, high = overall_median(fit)[["ci_low", "ci_high"]]
            outcomes["standardised median"] = low <= overall_median(census)["estimate"] <= high
        return outcomes

    return summary_rows(name, replicate(name, times, trial))


def limits_table(times: int) -> None:
    def rows() -> Iterator[list[object]]:
        equal, informative = population(), population(spread=SPREAD)
        for name, model in (("Weibull", WEIBULL), ("PWP", PWP)):
            yield from coverages(f"{name}, errors: design", times, equal, errors="design", **model)
            details = model is WEIBULL
            yield from coverages(
                f"{name}, weighted", times, informative, weighted=True, details=details, **model
            )
        communities = with_community_effects(SPREAD)
        yield from coverages("Gamma community, weighted", times, communities, weighted=True, **COMMUNITY)
        # These two show that the clusters and the weights matter here.
        yield from coverages("Control: PWP that ignores the clusters", times // 4, equal, **PWP)
        yield from coverages(
            "Control: PWP that ignores the weights", times // 4, informative, errors="design", **PWP
        )

    print_table(f"95% limits that hold the truth, in {SIZE}", HEADER, rows())


def with_regions(survey: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """Add a category without an effect, drawn by cluster. Its rarest level has a tenth of the clusters."""
    codes = rng.choice(4, survey["community"].max() + 1, p=[0.4, 0.3, 0.2, 0.1])
    return survey.assign(region=pd.Categorical.from_codes(codes[survey["community"]], list("ABCD")))


def false_alarms(name: str, times: int, mothers: Population, **settings: Any) -> list[list[object]]:
    def trial(rng: np.random.Generator) -> Outcomes:
        fit = interbirth.fit(with_regions(mothers.survey(CLUSTERS, rng), rng), **settings)
        # A warning's particulars follow its first colon, comma or full stop.
        openings = pd.Series(fit.warnings, dtype=str).str.split(r"[:,.] ").str[0]
        return {"Any warning": bool(fit.warnings)} | {f'"{opening}"': True for opening in openings}

    outcomes = replicate(name, times, trial)
    return summary_rows(name, outcomes.fillna(0).where(outcomes["Any warning"].notna(), axis=0))


def warnings_table(times: int) -> None:
    def rows() -> Iterator[list[object]]:
        sound, formula = population(likeness=0.0), f"{FORMULA} + region"
        by_order = {"kind": "pwp", "orders": (1, 3)}
        for name, model in (("Weibull", WEIBULL), ("PWP by order", by_order)):
            yield from false_alarms(name, times, sound, formula=formula, **model)
            yield from false_alarms(
                f"{name}, weighted", times, sound, formula=formula, weighted=True, **model
            )
        panel = {"kind": "dynamic_panel", "equations": coverage_panel.EQUATIONS, "heterogeneity": False}
        yield from false_alarms(
            "Dynamic panel", times // 4, coverage_panel.population(False, 0.0, 0.0), **panel
        )

    print_table("Fits that warn, in simulated surveys with nothing wrong", HEADER, rows())


def placebo_table(times: int) -> None:
    def rows(name: str, model: dict[str, Any]) -> list[list[object]]:
        def trial(rng: np.random.Generator) -> Outcomes:
            survey = population(spread=SPREAD).survey(CLUSTERS, rng)
            survey["placebo"] = rng.integers(0, 2, CLUSTERS)[survey["community"]]
            plain, more = (
                interbirth.fit(survey, FORMULA + each, weighted=True, **model) for each in ("", " + placebo")
            )
            assert plain.aic and plain.loglik and more.aic and more.loglik
            return {
                "Design-based AIC": more.aic < plain.aic,
                "Counting parameters": more.loglik - plain.loglik > 1,
            }

        return summary_rows(name, replicate(f"placebo {name}", times, trial))

    print_table(
        f"Weighted fits that prefer a placebo drawn by cluster, in {SIZE}. A sound AIC does in 15.7%.",
        HEADER,
        (row for each in (("Weibull", WEIBULL), ("PWP", PWP)) for row in rows(*each)),
    )
