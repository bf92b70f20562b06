"""Time logistic models beside R's glmer and clogit and up to a million children, or check their limits."""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

import interbirth
from interbirth.models.logistic.outcomes import OUTCOME, rows_at_risk
from interbirth.models.result import Fit
from interbirth.simulation.example import example_intervals
from interbirth.study.kinds.logistic import LogisticSettings
from timing import INTERVALS, best_time, print_table, run_r

SHORT = {"outcome": "short_interval", "under": 33, "formula": "age + index_male + residence"}
DEATH = {"outcome": "child_death", "under": 12, "formula": "log(preceding_interval) + index_male + age"}
COMMUNITY, MOTHER = {"community": "normal"}, {"mother": "normal"}
GLMER = "glmer(y ~ {} + (1 | community), data, binomial, nAGQ = 15)", "fixef", "lme4", 1
CLOGIT = "clogit(y ~ {} + strata(mother), data)", "coef", "survival", 5
R_SCRIPT = """
report("seconds", best_time(function() fit <<- {call}, {repeats}))
report("loglik", logLik(fit))
for (k in 1:3) report(paste0("estimate", k), tail({coefficients}(fit), 3)[k])
"""

TRUTH = {"Intercept": -1.5, "age": -0.3, "index_male": 0.4, "rural": 0.5}
SIMULATED = {"outcome": "child_death", "under": 12, "formula": "age + index_male + rural"}
# Each model's settings, the variances of the truth, and its share of the draws.
MODELS: dict[str, tuple[dict[str, Any], dict[str, float], float]] = {
    "Plain": ({}, {}, 1),
    "Within mothers": ({"within_mother": True}, {"mother": 0.6}, 1),
    "Within mothers, weighted": ({"within_mother": True, "weighted": True}, {"community": 0.3}, 1),
    "Community": ({"random": COMMUNITY}, {"community": 0.3}, 0.5),
    "Community, weighted": ({"random": COMMUNITY, "weighted": True}, {"community": 0.3}, 0.5),
    "Nested": ({"random": MOTHER | COMMUNITY}, {"mother": 0.6, "community": 0.3}, 0.5),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--survey", type=Path, help="a births recode to use instead of simulated data")
    parser.add_argument("--coverage", type=int, metavar="DRAWS", help="check the limits instead, as with 600")
    arguments = parser.parse_args()
    if arguments.coverage:
        header = ["Model", "Draws", "Coefficients", "Variances", "Correlations", "Risks", "Differences"]
        print_table("Coverage of simulated truth, %", header, coverage(arguments.coverage))
        return
    table = interbirth.read_survey(arguments.survey) if arguments.survey else example_intervals(INTERVALS)
    print_table(
        f"Logistic models with standard errors, on {getattr(arguments.survey, 'name', 'simulated data')}",
        ["Model", "Rows", "interbirth, s", "R, s", "Times faster", "Largest difference, in SEs"],
        beside_r(table),
    )
    print_table(
        "Seconds, by the number of simulated children", ["Model", "10,000", "100,000", "1,000,000"], growth()
    )


def fit(table: pd.DataFrame, settings: dict[str, Any], details: bool = False) -> Fit:
    return interbirth.fit(table, kind="logistic", details=details, **settings)


def beside_r(table: pd.DataFrame) -> Iterator[list[object]]:
    """Both sides are given the rows at risk, and build their own design matrix."""
    recent = table.query("months_to_interview - duration < 60")
    for label, rows, settings, (call, coefficients, package, repeats) in (
        ("Community effect: glmer", table, SHORT | {"random": COMMUNITY}, GLMER),
        (
            "The same, recent closed intervals",
            recent,
            SHORT | {"random": COMMUNITY, "among": "closed"},
            GLMER,
        ),
        ("Within mothers: clogit", table, DEATH | {"within_mother": True}, CLOGIT),
    ):
        rows = rows_at_risk(rows, LogisticSettings.model_validate(settings)).rows
        rows = rows.assign(**{name: pd.factorize(rows[name])[0] for name in ("mother", "community")})
        rows.attrs.clear()
        seconds, ours = best_time(lambda rows=rows, settings=settings: fit(rows, settings))  # type: ignore[misc]
        data = rows[["mother", "community", "age", "index_male", "preceding_interval"]].assign(
            y=rows[OUTCOME].astype(int), residence=rows["residence"].cat.codes
        )
        script = R_SCRIPT.format(
            call=call.format(settings["formula"]), coefficients=coefficients, repeats=repeats
        )
        if (peer := run_r(script, data, [package])) is None:
            yield [label, f"{len(rows):,}", seconds, None, None, None]
            continue
        theirs = [peer[f"estimate{k}"] for k in (1, 2, 3)]
        difference = ((ours.estimates["estimate"][:3] - theirs) / ours.estimates["std_error"][:3]).abs().max()
        yield [
            label,
            f"{len(rows):,}",
            seconds,
            peer["seconds"],
            peer["seconds"] / seconds,
            float(difference),
        ]


def growth() -> Iterator[list[object]]:
    rng = np.random.default_rng(1)
    tables = [children(rng, size // 40, {"community": 0.3}) for size in (10**4, 10**5, 10**6)]
    for label in ("Plain", "Within mothers", "Community"):
        settings = settings_of(label)
        yield [label, *(best_time(lambda t=t, s=settings: fit(t, s), 2)[0] for t in tables)]  # type: ignore[misc]


def settings_of(label: str) -> dict[str, Any]:
    own = MODELS[label][0]
    return SIMULATED | own | ({"formula": "age + index_male"} if "within_mother" in own else {})


def children(
    rng: np.random.Generator, communities: int, variances: dict[str, float], weighted: bool = False
) -> pd.DataFrame:
    """Simulate ten mothers in each community, with one to seven children each.

    In a weighted survey the communities of higher risk are twice as likely to be drawn.
    """
    effect = rng.normal(size=communities)
    if weighted:
        effect = np.abs(effect) * np.where(rng.random(communities) < 2 / 3, 1, -1)
    mother = np.repeat(np.arange(10 * communities), rng.integers(1, 8, 10 * communities))
    community, count = mother // 10, len(mother)
    table = pd.DataFrame({"mother": mother, "community": community, "stratum": community % 5})
    table["age"] = rng.normal(size=count)
    table["index_male"] = rng.integers(2, size=count)
    table["rural"] = rng.integers(2, size=communities)[community]
    eta = log_odds(table) + np.sqrt(variances.get("community", 0)) * effect[community]
    eta += np.sqrt(variances.get("mother", 0)) * rng.normal(size=10 * communities)[mother]
    died = rng.random(count) < expit(eta)
    return table.assign(
        weight=np.where(effect > 0, 1.0, 2.0)[community],
        index_alive=1.0 - died,
        index_death_age=np.where(died, 0, np.nan),
        **{"children": 1, "months_to_interview": 60, "duration": 30, "event": 1},
    )


def log_odds(table: pd.DataFrame) -> pd.Series:
    return TRUTH["Intercept"] + sum(TRUTH[name] * table[name] for name in ("age", "index_male", "rural"))


def true_risk(variance: float, **given: int) -> float:
    nodes, weights = np.polynomial.hermite_e.hermegauss(40)
    cells = pd.DataFrame({"age": 0, "index_male": [0, 0, 1, 1], "rural": [0, 1, 0, 1]}).assign(**given)
    eta = log_odds(cells).to_numpy()[:, None] + np.sqrt(variance + TRUTH["age"] ** 2) * nodes
    return float(np.mean(expit(eta) @ weights / weights.sum()))


def coverage(draws: int) -> Iterator[list[object]]:
    for seed, (label, (own, variances, share)) in enumerate(MODELS.items()):
        rng, covered = np.random.default_rng(seed), dict[str, list[bool]]()
        # Risks come with the empty model, which would double the nested fit's time.
        with_risks = "within_mother" not in own and len(variances) < 2
        for _ in range(int(draws * share)):
            table = children(rng, 100, variances, "weighted" in own)
            for group, low, truth, high in limits(fit(table, settings_of(label), with_risks), variances):
                covered.setdefault(group, []).append(low <= truth <= high)
        groups = ("coefficient", "var", "icc", "risk", "difference")
        yield [
            label,
            int(draws * share),
            *(100 * float(np.mean(covered[g])) if g in covered else None for g in groups),
        ]


def limits(result: Fit, variances: dict[str, float]) -> Iterator[tuple[str, float, float, float]]:
    """Yield the kind of each estimate, and its truth between its limits."""
    total = sum(variances.values())
    shared = {"mother": total, "community": variances.get("community", 0)}
    truths = {name: ("coefficient", value) for name, value in TRUTH.items()}
    for level, variance in variances.items():
        truths[f"var({level})"] = "var", variance
        truths[f"icc({level})"] = "icc", shared[level] / (total + np.pi**2 / 3)
    for row in result.estimates.to_dict("records"):
        if row["term"] in truths:
            yield truths[row["term"]][0], row["ci_low"], truths[row["term"]][1], row["ci_high"]
    for row in result.details.get("risks", pd.DataFrame()).to_dict("records"):
        given = {row["variable"]: int(row["level"])} if row["variable"] else {}
        yield "risk", row["ci_low"], true_risk(total, **given), row["ci_high"]
        if pd.notna(row["difference"]):
            difference = true_risk(total, **given) - true_risk(total, **{row["variable"]: 0})
            yield "difference", row["difference_low"], difference, row["difference_high"]


if __name__ == "__main__":
    main()
