"""Time Cox models beside R's coxph, and on a million intervals."""

import tracemalloc
from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

import interbirth
from pwp import R_ESTIMATES, comparison
from timing import benchmark_intervals, best_time, print_table, run_r

VARIABLES = ["age", "index_alive", "education", "wealth", "residence"]
FORMULA = " + ".join(VARIABLES)
# Ours, R's terms and arguments, and how often R runs. Its frailty fit takes half a minute.
FITS: dict[str, tuple[dict[str, Any], str, int]] = {
    "Stratified, with clustered errors": ({"strata": "region"}, "strata(region), data, cluster = mother", 3),
    "Gamma frailty by mother": ({"random": {"mother": "gamma"}}, "frailty(mother), data", 1),
}
R_SCRIPT = """
for (name in c("education", "wealth", "residence")) data[[name]] <- factor(data[[name]])
work <- function() fit <<- coxph(Surv(duration, event) ~ {formula} + {more})
report("seconds", best_time(work, {repeats}))
# R's search for the variance can stop short of the top, so the estimates are compared at ours.
if ({variance} > 0)
  fit <- coxph(Surv(duration, event) ~ {formula} + frailty(mother, theta = {variance}), data)
"""
LARGE = 1_000_000


def main() -> None:
    table, source = benchmark_intervals(__doc__)
    rows = table[(table["order"] >= 1) & (table["duration"] > 0)]
    rows = rows[["mother", "order", "duration", "event", "region", *VARIABLES]].dropna()
    rows = rows.assign(mother=pd.factorize(rows["mother"])[0])
    print_table(
        f"Cox models with ten coefficients, on {source}: {len(rows):,} intervals",
        ["Fit", "interbirth, s", "R coxph, s", "Times faster", "Largest difference, in SEs"],
        beside_r(rows),
    )
    print_table(
        "The same, with copies of each mother",
        ["Fit", "Intervals", "Seconds", "Microseconds an interval", "With all tables, s", "Peak MB"],
        at_scale(rows),
    )


def fit(rows: pd.DataFrame, keys: dict[str, Any], details: bool = False) -> interbirth.Fit:
    return interbirth.fit(rows, FORMULA, kind="cox", details=details, **keys)


def beside_r(rows: pd.DataFrame) -> Iterator[list[object]]:
    # Codes keep the levels in the same order in R.
    coded = rows.assign(**{name: rows[name].cat.codes for name in rows.select_dtypes("category")})
    for name, (keys, more, repeats) in FITS.items():
        seconds, ours = best_time(partial(fit, rows, keys))
        script = (
            R_SCRIPT.format(
                formula=FORMULA, more=more, repeats=repeats, variance=ours.optimum.get("variance", 0)
            )
            + R_ESTIMATES
        )
        peer = run_r(script, coded, ["survival"])
        yield [name, *(comparison(seconds, ours, peer) if peer else [seconds, None, None, None])]


def at_scale(rows: pd.DataFrame) -> Iterator[list[object]]:
    for size in (LARGE // 10, LARGE):
        copies = range(-(-size // len(rows)))
        large = pd.concat([rows.assign(mother=rows["mother"] + copy * len(rows)) for copy in copies])
        for name, (keys, *_) in FITS.items():
            seconds = best_time(partial(fit, large, keys), 1)[0]
            tracemalloc.start()
            whole = best_time(partial(fit, large, keys, details=True), 1)[0]
            peak = tracemalloc.get_traced_memory()[1] + large.memory_usage().sum()
            tracemalloc.stop()
            yield [name, f"{len(large):,}", seconds, 1e6 * seconds / len(large), whole, float(peak / 1e6)]


if __name__ == "__main__":
    main()
