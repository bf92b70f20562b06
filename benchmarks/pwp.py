"""Time the gap-time model: beside R, on ten times the rows, with a design, and with changing columns."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from interbirth.fitting import fit_model
from interbirth.models.context import Context
from interbirth.models.result import Fit
from interbirth.study.kinds.pwp import PwpSettings
from timing import benchmark_intervals, best_time, print_table, run_r

# Ten coefficients at each of four orders.
VARIABLES = ["age_at_first_birth", "index_alive", "education", "wealth", "residence"]
FORMULA = " + ".join(VARIABLES)
ORDERS = (1, 4)
# R's time leaves out building the design matrix; ours does not.
R_SCRIPT = """
for (name in c("education", "wealth", "residence")) data[[name]] <- factor(data[[name]])
x <- model.matrix(~ {formula}, data)[, -1]
if ({by_order}) x <- do.call(cbind, lapply(sort(unique(data$order)), function(k) x * (data$order == k)))
work <- function() fit <<- coxph(Surv(duration, event) ~ x + strata(order), data, cluster = mother)
report("seconds", best_time(work, 3))
"""
# Each row of R's data is a month. Its time leaves out that splitting; ours does not.
MONTHLY_FORMULAS = {
    "index_dead + current_age + current_year + residence": "dead + mothers_age + year + residence",
    "index_dead + months_ago + residence": "dead + ago + residence",
}
R_MONTHLY_SCRIPT = """
data <- survSplit(Surv(duration, event) ~ ., data, cut = 1:600, start = "entry")
data <- transform(data,
  dead = as.numeric(!is.na(index_death_age) & duration - index_death_age > 9),
  mothers_age = (round(12 * age) + duration) %/% 12,
  year = (index_month_code + duration - 1) %/% 12,
  ago = months_to_interview - duration)
model <- Surv(entry, duration, event) ~ {formula} + strata(order)
work <- function() fit <<- coxph(model, data, cluster = mother)
report("seconds", best_time(work, 1))
report("months", nrow(data))
"""
R_ESTIMATES = """
for (k in seq_along(coef(fit))) {
  report(paste0("estimate", k), coef(fit)[k])
  report(paste0("std_error", k), sqrt(fit$var[k, k]))
}
"""
SOURCES = ["index_death_age", "index_alive", "age", "index_month_code", "months_to_interview", "residence"]


def main() -> None:
    table, source = benchmark_intervals(__doc__)
    rows = table[table["order"].between(*ORDERS) & (table["duration"] > 0)]
    rows = rows[["mother", "order", "duration", "event", *VARIABLES]].dropna()
    rows = rows.assign(mother=pd.factorize(rows["mother"])[0])
    print_table(
        f"PWP gap time with clustered errors, on {source}: {len(rows):,} intervals",
        ["Coefficients", "interbirth, s", "R coxph, s", "Times faster", "Largest difference, in SEs"],
        beside_r(rows),
    )
    copies = [rows.assign(mother=rows["mother"] + copy * len(rows)) for copy in range(10)]
    seconds = [timed_fit(each, "by_order")[0] for each in (rows, pd.concat(copies))]
    print_table(
        "The fit by order, with ten copies of each mother",
        ["Intervals", "Seconds", "Times as long"],
        [[f"{len(rows):,}", seconds[0], None], [f"{10 * len(rows):,}", seconds[1], seconds[1] / seconds[0]]],
    )
    table = table[(table["order"] >= 1) & (table["duration"] > 0)]
    table = table[table["index_death_age"].notna() | (table["index_alive"] == 1)]
    print_table(
        f"Common coefficients at all orders: {len(table):,} intervals",
        ["Fit", "Seconds", "Times the first"],
        variants(table),
    )
    print_table(
        "Monthly clocks, beside R on a row for each month",
        ["Formula", "Months", "interbirth, s", "R coxph, s", "Times faster", "Largest difference, in SEs"],
        monthly_clocks(table[["mother", "order", "duration", "event", *SOURCES]]),
    )


def timed_fit(rows: pd.DataFrame, coefficients: str, **keys: Any) -> tuple[float, Fit]:
    settings = PwpSettings.model_validate(
        {"formula": FORMULA, "orders": ORDERS, "coefficients": coefficients} | keys
    )
    return best_time(lambda: fit_model(rows, settings, Context(details=False)))


def beside_r(rows: pd.DataFrame) -> Iterator[list[object]]:
    # Codes keep the levels in the same order in R.
    coded = rows.assign(**{name: rows[name].cat.codes for name in rows.select_dtypes("category")})
    for coefficients in ("by_order", "common"):
        seconds, fit = timed_fit(rows, coefficients)
        label = f"{fit.n_params}, {coefficients.replace('_', ' ')}"
        script = R_SCRIPT.format(formula=FORMULA, by_order=str(coefficients == "by_order").upper())
        if (peer := run_r(script + R_ESTIMATES, coded, ["survival"])) is None:
            yield [label, seconds, None, None, None]
            continue
        yield [label, *comparison(seconds, fit, peer)]


def comparison(seconds: float, fit: Fit, peer: dict[str, float]) -> list[float]:
    differences = [
        abs(row[column] - peer[f"{column}{number}"]) / row["std_error"]
        for number, row in enumerate(fit.estimates.query("part != 'random'").to_dict("records"), 1)
        for column in ("estimate", "std_error")
    ]
    return [seconds, peer["seconds"], peer["seconds"] / seconds, float(np.nanmax(differences))]


def variants(table: pd.DataFrame) -> Iterator[list[object]]:
    plain: dict[str, Any] = {"formula": FORMULA, "orders": (1, None)}
    table = table[
        [
            "mother",
            "order",
            "duration",
            "event",
            "community",
            "stratum",
            "weight",
            "index_death_age",
            *VARIABLES,
        ]
    ]
    fits = {
        "index_alive": (table, plain),
        "The same, on data without clusters to check": (table.drop(columns="community"), plain),
        "errors: design": (table, plain | {"errors": "design"}),
        "weighted: true": (table, plain | {"weighted": True}),
        "index_dead": (table, plain | {"formula": FORMULA.replace("index_alive", "index_dead")}),
    }
    seconds = {name: timed_fit(rows, "common", **keys)[0] for name, (rows, keys) in fits.items()}
    for name, each in seconds.items():
        yield [name, each, each / seconds["index_alive"]]


def monthly_clocks(rows: pd.DataFrame) -> Iterator[list[object]]:
    coded = rows.assign(mother=pd.factorize(rows["mother"])[0], residence=rows["residence"].cat.codes)
    for formula, in_r in MONTHLY_FORMULAS.items():
        seconds, fit = timed_fit(rows, "common", formula=formula, orders=(1, None))
        script = R_MONTHLY_SCRIPT.format(formula=in_r) + R_ESTIMATES
        if (peer := run_r(script, coded, ["survival"])) is None:
            yield [formula, None, seconds, None, None, None]
        else:
            yield [formula, peer["months"], *comparison(seconds, fit, peer)]


if __name__ == "__main__":
    main()
