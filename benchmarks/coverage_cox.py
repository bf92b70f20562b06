"""The limits of Cox models' coefficients, frailty variances and standardised answers."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from interbirth.models import cox
from interbirth.models.context import Context
from interbirth.models.preparation import Specification, prepare
from interbirth.postestimation.answers import Group
from interbirth.postestimation.populations import Scenario
from interbirth.simulation.clustered import Population, in_communities
from interbirth.study.kinds.cox import CoxSettings
from replication import HEADER, Outcomes, covered, generator, replicate, summary_rows
from timing import print_table

MOTHERS, ORDERS = 200_000, 3
CLUSTERS, MOTHERS_IN_A_CLUSTER = 120, 5
EFFECTS = {"score": 0.3, "exposed": -0.4}
NEXT_CONCEIVED = 0.5
MONTHS = np.arange(241)
# Cumulative hazards: of the next birth at each order, and of the child's death.
OF_BIRTH = (MONTHS / np.array([[32], [36], [42]])) ** 1.8
OF_DEATH = 0.2 * (MONTHS / 60) ** 0.4
VARIANCES = {"mother": 0.4, "community": 0.15}


def population(deaths: bool, level: str | None) -> pd.DataFrame:
    rng, size = generator("cox"), MOTHERS * ORDERS
    mother, order = np.divmod(np.arange(size), ORDERS)
    table = pd.DataFrame(
        {
            "mother": mother,
            "community": mother // MOTHERS_IN_A_CLUSTER,
            "order": order + 1,
            "score": rng.normal(size=MOTHERS)[mother],
            "exposed": rng.integers(0, 2, size),
            "months_to_interview": rng.integers(1, 150, size),
        }
    )
    risk = np.exp(table[list(EFFECTS)] @ pd.Series(EFFECTS)).to_numpy()
    if level:
        risk = risk * rng.gamma(1 / VARIANCES[level], VARIANCES[level], MOTHERS)[table[level]]
    needed, seen = rng.exponential(size=size) / risk, table["months_to_interview"]
    if deaths:
        wait = rng.integers(12, 60, size)
        before = OF_DEATH[wait - 9]
        age = (
            np.searchsorted(OF_DEATH, np.minimum(needed, before + (needed - before) / np.exp(NEXT_CONCEIVED)))
            - 1
        )
        # Late conceptions are not yet births at the interview, so those children are followed no further.
        seen = np.where(wait > seen, np.minimum(seen, wait - 9), seen)
        table = table.assign(
            months_to_interview=seen,
            children=1,
            index_alive=1 * (age >= seen),
            index_death_age=np.where(age < seen, age, np.nan),
        )
    else:
        wait = np.choose(order, [np.searchsorted(each, needed) for each in OF_BIRTH])
    return table.assign(duration=np.minimum(wait, seen), event=1 * (wait <= seen))


def true_answers(deaths: bool, level: str | None, exposed: int) -> dict[str, float]:
    score, weight = np.polynomial.hermite_e.hermegauss(30)
    risk = np.exp(EFFECTS["score"] * score + EFFECTS["exposed"] * exposed)
    hazard = np.atleast_2d(OF_DEATH if deaths else OF_BIRTH)[..., None] * risk
    survival = (1 + VARIANCES[level] * hazard) ** (-1 / VARIANCES[level]) if level else np.exp(-hazard)
    chance = 1 - survival.mean(axis=0) @ weight / weight.sum()
    if deaths:
        return {"risk": chance[60]}
    return {"median": np.interp(0.5, (chance[1:] + chance[:-1]) / 2, MONTHS[1:]), "within_24": chance[24]}


def coverages(name: str, times: int, level: str | None = None, **settings: Any) -> list[list[object]]:
    deaths, weighted, siblings = (
        "outcome" in settings,
        "weighted" in settings,
        settings.get("strata") == "mother",
    )
    table, effects = (
        population(deaths, level),
        EFFECTS | ({"next_conceived": NEXT_CONCEIVED} if deaths else {}),
    )
    if weighted and level != "community":
        table = in_communities(table, MOTHERS_IN_A_CLUSTER, 0.3, generator("cox", 1), ["score"])
    mothers = Population(table, 0.4 * weighted, "score")
    truths = [true_answers(deaths, level, exposed) for exposed in (0, 1)]
    settings |= {"random": {level: "gamma"}} if level and not siblings else {}
    keys = CoxSettings(formula=" + ".join(effects), **settings)
    if siblings:
        del effects["score"]

    def trial(rng: np.random.Generator) -> Outcomes:
        # As `fit_model` does, but keeping the model, which halves the time.
        selection, context, _ = prepare(
            mothers.survey(CLUSTERS, rng), Specification(keys), Context(details=False)
        )
        model = cox.fit(selection.rows, keys, context)
        fit = model.record()
        outcomes = {"Coefficients": covered(fit, "covariates", effects).mean()}
        if siblings:
            return outcomes
        if level:
            outcomes["Variance"] = covered(fit, "random", {f"var({level})": VARIANCES[level]}).mean()
        found = list(
            Group(model).answers([Scenario({"exposed": each}) for each in (0, 1)], None if deaths else [24])
        )
        differences = []
        for measure in truths[0]:
            outcomes[measure] = np.mean(
                [
                    each[measure].low < truth[measure] < each[measure].high
                    for each, truth in zip(found, truths, strict=True)
                ]
            )
            low, high = (found[1][measure].estimate - found[0][measure].estimate).limits()
            differences.append(low < truths[1][measure] - truths[0][measure] < high)
        return outcomes | {"Differences": np.mean(differences)}

    return summary_rows(name, replicate(name, times, trial))


def table(times: int) -> None:
    title = (
        f"Cox models: 95% limits that hold the truth, in simulated surveys of {CLUSTERS} clusters of "
        f"{MOTHERS_IN_A_CLUSTER} mothers"
    )
    print_table(title, HEADER, rows(times))


def rows(times: int) -> Iterator[list[object]]:
    yield from coverages("Births", times, strata="order")
    yield from coverages("Births, weighted", times, strata="order", weighted=True)
    yield from coverages("Gamma mother", times, "mother", strata="order")
    yield from coverages("Gamma community", times, "community", strata="order")
    yield from coverages("Gamma community, weighted", times, "community", strata="order", weighted=True)
    yield from coverages("Deaths, weighted", times, outcome="child_death", weighted=True)
    yield from coverages("Deaths, gamma mother", times, "mother", outcome="child_death")
    yield from coverages("Deaths, siblings", times, "mother", outcome="child_death", strata="mother")
