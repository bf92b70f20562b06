"""Time the contraceptive calendar beside R and a regional series at scale, and recover a known effect."""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import interbirth
from interbirth.simulation.example import example_design, write_example_survey
from interbirth.simulation.recode import write_births_recode
from interbirth.simulation.specification import Design
from interbirth.simulation.survey import simulate_survey
from interbirth.system import usage
from timing import INTERVALS, best_time, print_table, run_r

EFFECTS = {"contraception[T.modern]": -1.5, "contraception[T.traditional]": -0.6}
# R starts from the intervals and each woman's letters, so its time leaves out the reading of the file.
R_SCRIPT = """
work <- function() {
  letters <- strsplit(sub("^x", "", levels(data$calendar)), "")
  use <- t(vapply(letters, function(each) rev(each)[1:80], character(80)))
  for (month in 1:80) {
    pregnant <- use[, month] %in% c("B", "P", "T")
    use[pregnant, month] <- if (month > 1) use[pregnant, month - 1] else NA
  }
  kinds <- c("0" = "none", setNames(rep("traditional", 4), c("8", "9", "W", "A")),
             setNames(rep("modern", 14), c(1:7, "N", "L", "C", "F", "M", "E", "S")))
  row <- rep(seq_len(nrow(data)), data$duration)
  k <- sequence(data$duration)
  place <- data$index_month_code[row] + k - 9 - data$v017[row] + 1
  row <- row[place >= 1]; k <- k[place >= 1]; place <- place[place >= 1]
  months <- data.frame(
    k, event = data$event[row] * (k == data$duration[row]), age = data$age[row], order = data$order[row],
    mother = data$mother[row],
    use = factor(kinds[use[cbind(as.integer(data$calendar)[row], place)]], unique(kinds)[c(1, 3, 2)]))
  fit <<- coxph(Surv(k - 1, k, event) ~ use + age + strata(order), months, cluster = mother)
}
report("seconds", best_time(work, 2))
report("modern", coef(fit)[1])
"""


def write_calendar_survey(path: Path, intervals: int, seed: int) -> None:
    """Write the example survey with a calendar, and with births that follow from it and from age alone."""
    design = example_design(intervals).model_dump(by_alias=True, exclude_unset=True)
    equation = {"baseline": {"shape": 2}, "effects": {"Intercept": -6.4, "age": -0.03, **EFFECTS}}
    use = {"modern": 0.25, "traditional": 0.1}
    design["process"] = {"kind": "hazards", "intervals": [equation], "contraception": use}
    write_births_recode(simulate_survey(Design.model_validate(design), "example", seed), path)


def fit_calendar(table: pd.DataFrame) -> interbirth.Fit:
    return interbirth.fit(table, "contraception + age", kind="pwp", coefficients="common")


def calendar_rows(path: Path) -> list[list[object]]:
    table = interbirth.read_survey(path, keep=["v017", "vcal_1"])
    rows = table.assign(calendar="x" + table["vcal_1"].astype(str).str.upper()).query(
        "order > 0 and duration > 0"
    )
    columns = ["mother", "order", "duration", "event", "age", "index_month_code", "v017", "calendar"]
    peer = run_r(R_SCRIPT, rows[columns], ["survival"])
    found: list[list[object]] = (
        [["R, from the intervals", peer["seconds"], peer["modern"], None]] if peer else []
    )
    timed = {
        "intervals": best_time(lambda: fit_calendar(table)),
        "file": best_time(lambda: fit_calendar(interbirth.read_survey(path))),
    }
    for start, (seconds, fit) in timed.items():
        faster = peer["seconds"] / seconds if peer else None
        found.append([f"interbirth, from the {start}", seconds, fit.estimates["estimate"].iloc[0], faster])
    return found


def fit_series(survey: Path, step: int) -> list[object]:
    """Run in a process of its own, whose peak memory is that of this work alone."""
    regions = interbirth.read_survey(survey)["region"].cat.categories
    series = pd.MultiIndex.from_product([regions, range(800, 1400, step)], names=["region", "month"])
    rain = np.random.default_rng(0).normal(size=len(series)).round(2)
    pd.Series(rain, series, name="rain").to_csv(path := survey.with_name("rain.csv"))
    started = time.process_time()
    table = interbirth.read_survey(survey, timelines=[{"path": str(path), "by": "region", "start": "month"}])
    fit = interbirth.fit(table, "wet + age", kind="cox", variables={"wet": {"from": "rain", "lag": 9}})
    return [f"{fit.n_obs:,}", step, time.process_time() - started, usage(0)[1] / 1e9]


def series_row(folder: Path, intervals: int, step: int) -> list[object]:
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        pool.submit(write_example_survey, folder / "ZZBR61FL.DTA", intervals).result()
        return pool.submit(fit_series, folder / "ZZBR61FL.DTA", step).result()


def recovery_rows(path: Path, repeats: int) -> list[list[object]]:
    fits = []
    for seed in range(repeats):
        write_calendar_survey(path, 6000, seed)
        fits.append(fit_calendar(interbirth.read_survey(path)).estimates)
    found = pd.concat(fits).set_index("term")
    return [
        [
            term,
            truth,
            own["estimate"].mean(),
            f"{((own['ci_low'] < truth) & (truth < own['ci_high'])).mean():.1%}",
        ]
        for term, truth in EFFECTS.items()
        if len(own := found.loc[[term]])
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["calendar", "series", "recovery"], nargs="?", default="calendar")
    parser.add_argument("--survey", type=Path, help="a recode with the calendar, in place of simulated data")
    parser.add_argument(
        "--intervals", type=int, nargs="+", default=[100_000, 1_000_000], help="of the series"
    )
    parser.add_argument(
        "--step", type=int, default=1, help="the months from one value of the series to the next"
    )
    parser.add_argument("--repeats", type=int, default=200, help="the surveys simulated for the recovery")
    asked = parser.parse_args()
    with TemporaryDirectory() as folder:
        path = Path(folder, "ZZBR71FL.DTA")
        if asked.part == "series":
            rows = (series_row(Path(folder), size, asked.step) for size in asked.intervals)
            print_table("A regional series, simulated", ["Intervals", "Step", "CPU seconds", "Peak GB"], rows)
        elif asked.part == "recovery":
            header = ["Term", "Truth", "Mean estimate", "Covered"]
            print_table("Contraception, simulated", header, recovery_rows(path, asked.repeats))
        else:
            if not asked.survey:
                write_calendar_survey(path, INTERVALS, 1)
            header = ["Program", "CPU seconds", "Modern method", "Times faster"]
            print_table("The calendar", header, calendar_rows(asked.survey or path))


if __name__ == "__main__":
    main()
