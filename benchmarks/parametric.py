"""Time parametric fits beside SurPyval and R, and every baseline with every random structure."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

import interbirth
from interbirth.intervals.columns.changing import Changing
from interbirth.models.matrix import build_design
from interbirth.models.parametric.baselines.families import FAMILIES
from interbirth.models.result import Fit
from interbirth.simulation.example import EXAMPLE_FORMULA
from interbirth.study.formulas import formula_variables
from interbirth.study.kinds.parametric import DEFAULT_CUTS
from timing import benchmark_intervals, best_time, print_table, run_python_peer, run_r

STRUCTURES: dict[str, dict[str, Any]] = {
    "None": {},
    "Gamma mother": {"random": {"mother": "gamma"}},
    "Normal mother": {"random": {"mother": "normal"}},
    "Gamma community": {"random": {"community": "gamma"}},
    "Normal community": {"random": {"community": "normal"}},
    **{
        f"{mother.capitalize()} mother in {community} community": {
            "random": {"mother": mother, "community": community}
        }
        for mother in ("gamma", "normal")
        for community in ("gamma", "normal")
    },
    "Slope on order": {"random": {"mother": "normal"}, "slopes": ["order"]},
    **{
        f"Slope on order, in {community} community": {
            "random": {"mother": "normal", "community": community},
            "slopes": ["order"],
        }
        for community in ("gamma", "normal")
    },
    "Normal mother, weighted": {"random": {"mother": "normal"}, "weighted": True},
}

SURPYVAL = """
import json, time
import numpy as np, pandas as pd, surpyval

data = pd.read_csv("data.csv")
duration, censored, mother = data.pop("duration"), 1 - data.pop("event"), data.pop("mother")
seconds = []
for _ in range(3):
    started = time.process_time()
    model = surpyval.WeibullFrailty.fit(duration.to_numpy(), Z=data.to_numpy(), c=censored.to_numpy(),
                                        groups=mother.to_numpy())
    errors = model.standard_errors()
    seconds.append(time.process_time() - started)
print(json.dumps({"seconds": min(seconds), "loglik": -float(model.neg_ll())}))
"""

SURVREG = """
work <- function() survreg(Surv(duration, event) ~ {formula}, data, dist = "{baseline}")
report("seconds", best_time(work))
report("loglik", logLik(work()))
"""

GLM = """
work <- function() glm(event ~ factor(piece) + {formula}, poisson, data)
report("seconds", sum(system.time(fit <- work())[c("user.self", "sys.self")]))
report("loglik", logLik(fit))
"""
CLOCKS = {
    "Age and year": "index_dead + current_age + current_year + residence",
    "Age and months ago": "index_dead + current_age + months_ago + residence",
}


def timed_fit(
    rows: pd.DataFrame, repeats: int, formula: str = EXAMPLE_FORMULA, **settings: Any
) -> tuple[float, Fit]:
    """Time the whole call, from the DataFrame and the formula to the tables of estimates and tests."""
    return best_time(lambda: interbirth.fit(rows, formula, details=False, **settings), repeats)


def beside_peers(rows: pd.DataFrame) -> Iterator[list]:
    design = build_design(EXAMPLE_FORMULA, rows)
    outcome = {"duration": rows["duration"].to_numpy(), "event": rows["event"].to_numpy(int)}
    matrix = pd.DataFrame(design.matrix[:, 1:]).add_prefix("x")
    peer = run_python_peer(SURPYVAL, matrix.assign(**outcome, mother=pd.factorize(rows["mother"])[0]))
    yield comparison("Weibull, gamma mother", rows, STRUCTURES["Gamma mother"], "SurPyval", peer)

    columns = rows[["duration", "event", *formula_variables(EXAMPLE_FORMULA)]]
    for baseline in ("exponential", "weibull", "lognormal", "loglogistic"):
        script = SURVREG.format(formula=EXAMPLE_FORMULA.replace("**", "^"), baseline=baseline)
        peer = run_r(script, columns, ["survival"])
        yield comparison(baseline.capitalize(), rows, {"baseline": baseline}, "survreg", peer)


def comparison(name: str, rows: pd.DataFrame, settings: dict, peer_name: str, peer: dict | None) -> list:
    return _beside(name, [timed_fit(rows, 1, **settings) for _ in range(9)], peer_name, peer)


def _beside(name: str, runs: list[tuple[float, Fit]], peer_name: str, peer: dict | None) -> list:
    whole, engine = min(seconds for seconds, _ in runs), min(fit.seconds or 0 for _, fit in runs)
    if peer is None:
        return [name, engine, whole, peer_name, None, None, None, None]
    gain = runs[0][1].loglik - peer["loglik"]
    return [
        name,
        engine,
        whole,
        peer_name,
        peer["seconds"],
        peer["seconds"] / engine,
        peer["seconds"] / whole,
        gain,
    ]


def relative_costs(rows: pd.DataFrame) -> Iterator[list]:
    unit = None
    for baseline, structure in [
        ("weibull", "Gamma mother"),
        ("spline", "Gamma mother"),
        ("weibull", "Normal mother"),
    ]:
        fits = [timed_fit(rows, 1, baseline=baseline, **STRUCTURES[structure])[1] for _ in range(9)]
        seconds = min(fit.seconds or 0 for fit in fits)
        unit = unit or seconds
        yield [f"{baseline.capitalize()}, {structure.lower()}", seconds, seconds / unit]


def added_costs(rows: pd.DataFrame) -> Iterator[list]:
    frailty, dead = (
        STRUCTURES["Gamma mother"],
        {"formula": EXAMPLE_FORMULA.replace("index_alive", "index_dead")},
    )
    for name, without, added in [
        ("Weibull: design-based errors", {}, {"errors": "design"}),
        ("Weibull, gamma mother: design-based errors", frailty, {"errors": "design"}),
        ("Weibull: index_dead for index_alive", {}, dead),
        ("Weibull, gamma mother: index_dead for index_alive", frailty, dead),
        ("Spline: index_dead for index_alive", {"baseline": "spline"}, dead),
        ("Piecewise: index_dead for index_alive", {"baseline": "piecewise"}, dead),
        ("Weibull, gamma mother: stopping", frailty, {"stopping": "age + order"}),
    ]:
        # In turns, so that a change in the machine's load falls on both.
        runs = [[timed_fit(rows, 1, **without | more)[0] for more in ({}, added)] for _ in range(9)]
        before, after = np.min(runs, axis=0)
        yield [name, before, after, after / before]


def beside_glm(rows: pd.DataFrame) -> Iterator[list]:
    """R is given a row for each month, ready made."""
    for name, formula in CLOCKS.items():
        names = formula_variables(formula)
        months, changing = rows.loc[rows.index.repeat(rows["duration"])], Changing.among(names, {}, rows)
        assert changing
        month = months.groupby(level=0).cumcount().to_numpy() + 1
        months = changing.at(months, month)[names].assign(
            event=months["event"].to_numpy(int) * (month == months["duration"].to_numpy()),
            piece=np.searchsorted(DEFAULT_CUTS[1:], month),
        )
        peer = run_r(GLM.format(formula=formula), months.dropna())
        runs = [timed_fit(rows, 1, formula, baseline="piecewise", cuts=DEFAULT_CUTS[1:]) for _ in range(3)]
        yield _beside(name, runs, "glm", peer)


def every_combination(rows: pd.DataFrame) -> Iterator[list]:
    for name, settings in STRUCTURES.items():
        yield [name, *(timed_fit(rows, 1, baseline=baseline, **settings)[0] for baseline in FAMILIES)]


def main() -> None:
    table, source = benchmark_intervals(__doc__)
    rows = table[(table["order"] >= 1) & (table["duration"] > 0)]
    rows = rows.dropna(subset=formula_variables(EXAMPLE_FORMULA))
    coefficients = len(build_design(EXAMPLE_FORMULA, rows).names) - 1
    print(
        f"{len(rows):,} intervals and {coefficients} coefficients, from {source}; seconds on one thread. "
        '"Fit" runs from the design matrix to the standard errors. "Whole call" starts at the formula. '
        "SurPyval is given the matrix, and survreg the formula."
    )
    header = ["Model", "Fit", "Whole call", "Peer", "Peer's time", "Peer / fit", "Peer / whole call"]
    header.append("Our log-likelihood less the peer's")
    print_table("Beside the peers", header, beside_peers(rows))
    print_table("Piecewise with a clock, beside a row for each month", header, beside_glm(rows))
    print_table("What each adds to the whole call", ["Model", "Without", "With", "Ratio"], added_costs(rows))
    print_table("Beside our Weibull with gamma frailty", ["Model", "Fit", "Ratio"], relative_costs(rows))
    print_table("Whole call, by baseline", ["Random effects", *FAMILIES], every_combination(rows))


if __name__ == "__main__":
    main()
