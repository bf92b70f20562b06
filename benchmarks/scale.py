"""Run 100 simulated surveys end to end on two cores, beside a tenth of them or beside the first release."""

import argparse
import json
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

from interbirth.simulation.example import EXAMPLE_FORMULA, write_example_survey
from timing import print_table
from whole_runs import BY_RULE, Run, empty_folder, released_code, run_study

MODEL = {
    "kind": "parametric",
    "baseline": "weibull",
    "formula": EXAMPLE_FORMULA,
    "random": {"mother": "gamma"},
}
# The intercept and twenty coefficients, in 64-bit numbers.
DESIGN_BYTES_PER_ROW = 21 * 8


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--surveys", type=int, default=100, help="20 or more")
    parser.add_argument("--intervals", type=int, default=50_000, help="in each survey")
    parser.add_argument("--released", action="store_true", help="compare with the first release")
    parser.add_argument("--keep", type=Path, help="a new folder in which to leave the results")
    options = parser.parse_args()
    with empty_folder(options.keep) as folder:
        names = write_surveys(folder, options.surveys, options.intervals)
        if options.released:
            baseline, first = (
                "First release",
                run_study(study(names, "released"), folder, released_code(folder)),
            )
        else:
            baseline, first = f"{len(names) // 10} surveys", run_study(study(names[::10], "tenth"), folder)
        runs = [first, run_study(study(names, "whole"), folder)]
        small, large = map(measures, runs)
        rows = [(name, small[name], large[name], large[name] / small[name]) for name in small]
        header = ["", baseline, f"{len(names)} surveys", "Ratio"]
        print_table(
            "Weibull with gamma frailty by mother, for each simulated survey and pooled", header, rows
        )
        print_table(f"The jobs for {len(names)} surveys", BY_RULE, runs[1].by_rule())


def write_surveys(folder: Path, count: int, intervals: int) -> list[str]:
    names = [f"survey{number:03}" for number in range(1, count + 1)]
    with ProcessPoolExecutor(2) as pool:
        writing = [
            pool.submit(write_example_survey, folder / f"{name}.dta", intervals, seed, 1990 + seed % 33)
            for seed, name in enumerate(names)
        ]
    for survey in writing:
        survey.result()
    return names


def study(names: list[str], title: str) -> dict[str, Any]:
    surveys = {name: {"path": f"{name}.dta"} for name in names}
    return {"name": title, "surveys": surveys, "models": {"frailty": MODEL}}


def measures(run: Run) -> dict[str, float]:
    fit = json.loads((run.results / "fits/pooled/frailty/fit.json").read_text())
    job = run.jobs().loc["fit_model/pooled/frailty"]
    design_mb = fit["n_obs"] * DESIGN_BYTES_PER_ROW / 1e6
    return {
        "Intervals in the pooled fit": float(fit["n_obs"]),
        "Whole run, seconds": run.seconds,
        "Whole run, CPU seconds": run.cpu_seconds,
        "Whole run, peak MB of all processes at once": run.peak_mb,
        "report.html, MB": (run.results / "report.html").stat().st_size / 1e6,
        "Pooled fit, seconds from design matrix to standard errors": fit["seconds"],
        "Pooled fit, CPU seconds of the whole job": job["cpu_seconds"],
        "Pooled fit, peak MB of the whole process": job["mb"],
        "Its design matrix, MB": design_mb,
        "Peak over design matrix": job["mb"] / design_mb,
    }


if __name__ == "__main__":
    main()
