"""Time questions beside a jackknife that refits in R, measure a large one's memory, or check their limits."""

import argparse
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

import interbirth
from interbirth.inference.design import sampling_design
from interbirth.intervals.storage import write_intervals
from interbirth.models.storage import write_fit
from interbirth.simulation.clustered import Population, in_communities
from interbirth.simulation.example import EXAMPLE_FORMULA, example_intervals
from interbirth.simulation.parametric import FORMULA, Truth, simulate_intervals
from interbirth.system import usage
from replication import HEADER, Outcomes, generator, replicate, summary_rows
from timing import INTERVALS, best_time, print_table, run_r

SHORT = {"kind": "logistic", "outcome": "short_interval", "under": 36}
MODELS: dict[str, dict[str, Any]] = {"Weibull": {}, "Cox": {"kind": "cox"}, "Logistic": SHORT}
TERMS = "age + I(age**2) + index_male + residence"
# How R fits each model with the weights `w`, and gets each row's chance of a birth within 36 months.
IN_R = {
    "Weibull": (
        f"survreg(Surv(duration, event) ~ {TERMS}, data, w)",
        'psurvreg(36, predict(fit, data, type = "lp"), fit$scale)',
    ),
    "Cox": (
        f"coxph(Surv(duration, event) ~ {TERMS}, data, w, robust = FALSE, model = TRUE)",
        '1 - summary(survfit(fit, se.fit = FALSE), times = 36)$surv^predict(fit, data, type = "risk")',
    ),
    "Logistic": (
        f"glm(I(event == 1 & duration < 36) ~ {TERMS}, quasibinomial, data, w)",
        'predict(fit, data, type = "response")',
    ),
}
JACKKNIFE = """
gap <- function(data) {{
  fit <- {fit}
  diff(sapply(c(20, 35), function(age) {{ data$age <- age; weighted.mean({chance}, data$w) }}))
}}
without <- function(cluster) {{
  stratum <- data$stratum[match(cluster, data$cluster)]
  count <- data$clusters[match(cluster, data$cluster)]
  data$w <- data$w * ifelse(data$stratum == stratum, count / max(count - 1, 1), 1)
  (count - 1) / count * (gap(data[data$cluster != cluster, ]) - whole)^2
}}
report("seconds", best_time(function() {{
  whole <<- gap(data)
  report("std_error", sqrt(sum(sapply(unique(data$cluster), without))))
}}, 1))
report("estimate", whole)
"""
CLUSTERS, MOTHERS_IN_A_CLUSTER = 200, 10


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--survey", type=Path, help="a births recode to use instead of simulated data")
    parser.add_argument("--memory", action="store_true", help="ask about a million intervals instead")
    parser.add_argument("--coverage", type=int, metavar="DRAWS", help="check the limits instead, as with 500")
    arguments = parser.parse_args()
    if arguments.coverage:
        title = f"Coverage in simulated, weighted surveys of {CLUSTERS} clusters"
        print_table(title, HEADER, (row for name in MODELS for row in coverage(name, arguments.coverage)))
    elif arguments.memory:
        header = ["Model", "Scenarios", "Months", "Seconds", "Peak MB"]
        print_table("A million simulated intervals and 20 coefficients", header, at_scale())
    else:
        table = interbirth.read_survey(arguments.survey) if arguments.survey else example_intervals(INTERVALS)
        print_table(
            f"The gap between ages 20 and 35, on {getattr(arguments.survey, 'name', 'simulated data')}",
            [
                "Model",
                "Fit and question, s",
                "Jackknife in R, s",
                "Times faster",
                "Gap less R's",
                "SE over R's",
            ],
            (beside_r(name, table) for name in MODELS),
        )


def months_for(name: str, months: list[int]) -> list[int]:
    return [] if MODELS[name] is SHORT else months


def beside_r(name: str, table: pd.DataFrame) -> list[object]:
    def gap() -> pd.Series:
        fit = interbirth.fit(table, TERMS, weighted=True, **MODELS[name])
        answers = interbirth.ask(fit, table, vary={"age": [20, 35]}, within=months_for(name, [36]))
        return answers[(answers["contrast"] == "difference") & (answers["measure"] != "median")].iloc[0]

    seconds, ours = best_time(gap, 3)
    design = sampling_design(table)
    stratum = design.stratum[design.cluster]
    data = table[["duration", "event", "age", "index_male", "residence"]].assign(
        w=design.weight,
        cluster=design.cluster,
        stratum=stratum,
        clusters=np.bincount(design.stratum)[stratum],
    )
    seen = table["months_to_interview"] >= (36 if MODELS[name] is SHORT else 0)
    data = data[seen & (table["order"] >= 1) & (table["duration"] > 0)].dropna()
    fit, chance = IN_R[name]
    if (peer := run_r(JACKKNIFE.format(fit=fit, chance=chance), data, ["survival"])) is None:
        return [name, seconds, None, None, None, None]
    agreement = [ours["estimate"] - peer["estimate"], ours["std_error"] / peer["std_error"]]
    return [name, seconds, peer["seconds"], peer["seconds"] / seconds, *map(float, agreement)]


def at_scale() -> Iterator[list[object]]:
    """Each step has a fresh process, as in a study, so that a peak is the question's own."""
    with TemporaryDirectory() as folder:
        alone(store_fits, Path(folder))
        for name, count, months in (*((name, 10, 3) for name in MODELS), ("Weibull", 40, 24)):
            within = months_for(name, list(range(12, 12 + 2 * months, 2)))
            yield [name, count, len(within) or 1, *alone(ask_stored, Path(folder), name, count, within)]


def alone(work: Any, *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def store_fits(folder: Path) -> None:
    table = example_intervals(1_000_000)
    write_intervals(table, folder / "intervals.parquet")
    for name, settings in MODELS.items():
        write_fit(interbirth.fit(table, EXAMPLE_FORMULA, weighted=True, **settings), folder / name)


def ask_stored(folder: Path, name: str, count: int, within: list[int]) -> tuple[float, float]:
    scenarios = {f"at least {age:g}": {"age": {"at_least": age}} for age in np.linspace(18, 28, count)}
    fit = interbirth.read_fit(folder / name)
    interbirth.ask(fit, folder / "intervals.parquet", scenarios=scenarios, within=within)
    seconds, peak = usage(0)
    return seconds, peak / 1e6


@cache
def population() -> Population:
    """Rural communities have higher scores and shorter intervals. The weights are informative."""
    table, rng = simulate_intervals(Truth(), 200_000, seed=1), generator("questions")
    table["band"] = (2 * table["score"]).round()
    table = in_communities(table, MOTHERS_IN_A_CLUSTER, 0.3, rng, ["band"])
    scores = table.groupby("community")["score"].mean().to_numpy()
    table["rural"] = 1 * (rng.random(len(scores)) < expit(scores))[table["community"]]
    table["duration"] *= np.where(table["rural"], 0.9, 1)
    table["months_to_interview"] = table["duration"][::-1].groupby(table["mother"]).cumsum()
    return Population(table.assign(weight=1.0), 0.4, "score")


def answers_of(name: str, table: pd.DataFrame) -> pd.DataFrame:
    fit = interbirth.fit(table, f"{FORMULA} + rural", weighted=True, **MODELS[name])
    ask = partial(interbirth.ask, fit, table, within=months_for(name, [36]))
    scenarios = {"today": {}, "raised": {"score": {"at_least": 0}}, "urban": {"rural": 0, "exposed": 1}}
    compared, split = ask(scenarios=scenarios), ask(decompose={"rural": [0, 1]})
    kinds = [
        *compared["contrast"].fillna("answer"),
        *split["scenario"].str.replace(": .*", " by term", regex=True),
    ]
    return pd.concat([compared, split], ignore_index=True).assign(kind=kinds)


def coverage(name: str, draws: int) -> list[list[object]]:
    truth = answers_of(name, population().table)["estimate"]

    def trial(rng: np.random.Generator) -> Outcomes:
        found = answers_of(name, population().survey(CLUSTERS, rng))
        covered = truth.between(found["ci_low"], found["ci_high"])
        return {str(kind): each.mean() for kind, each in covered.groupby(found["kind"], sort=False)}

    return summary_rows(name, replicate(name, draws, trial))


if __name__ == "__main__":
    main()
