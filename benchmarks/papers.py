"""Run the four papers' studies on their simulated stand-ins, and print how they did."""

import argparse
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from interbirth.files import workflow_home
from interbirth.fitting import fit_model
from interbirth.intervals.building import survey_intervals
from interbirth.intervals.pools.pooling import pool_intervals
from interbirth.intervals.storage import read_intervals, write_intervals
from interbirth.models.context import Context
from interbirth.simulation.specification import read_design
from interbirth.simulation.stand_in import write_stand_in
from interbirth.study.loading import load_study
from interbirth.study.names import names_in_study
from interbirth.summaries.published.recovery import recovery_tables
from interbirth.tidy import read_tables
from timing import print_table

MATLAB = "van-soest-saha-2018"
PAPERS = ["khan-2016", "najafi-vosough-2017", "adeniyi-2020", MATLAB]
# The models whose sample is selected on the outcome.
SELECTED = {"mother_frailty", "five_births_weibull"}


def study_file(paper: str) -> Path:
    return workflow_home() / "config" / f"{paper}.yaml"


def timed_run(paper: str, folder: Path) -> float:
    command = [
        str(Path(sys.executable).with_name("interbirth")),
        "run",
        str(study_file(paper)),
        "--cores",
        "2",
    ]
    started = time.perf_counter()
    finished = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if finished.returncode:
        sys.exit(finished.stderr[-3000:])
    return time.perf_counter() - started


def recovery_at_seed(paper: str, seed: int, folder: Path) -> pd.DataFrame:
    """Draw another stand-in, and make only the fits that the recovery needs."""
    study = load_study(study_file(paper))
    design_file = workflow_home() / str(study.stand_in)
    design = read_design(design_file)
    files = {name: folder / f"{name}.parquet" for name in design.surveys}
    for name, file in files.items():
        survey = study.surveys[name]
        path = folder / Path(survey.path[0]).name
        write_stand_in(design_file, name, path, seed)
        write_intervals(survey_intervals(name, path, survey, study.variables, names_in_study(study))[0], file)
    pool_intervals(files, folder / "pooled.parquet", study.variables)
    table = read_intervals(folder / "pooled.parquet", coded=True)
    fits = {}
    for model in design.recovered_by:
        settings = study.expanded_models[model]
        query = study.samples.get(settings.sample or "")
        fits["pooled", model] = fit_model(table, settings, Context(details=False), query)
    return recovery_tables(design, fits)["recovery"]


def print_recovery(title: str, recoveries: dict[str, pd.DataFrame]) -> None:
    def rows() -> Iterator[Sequence[object]]:
        for paper, recovery in recoveries.items():
            for model, estimates in recovery.groupby("model", sort=False):
                distances = estimates["difference_in_se"].abs().dropna()
                selected = "yes" if model in SELECTED else "no"
                yield paper, model, selected, len(distances), f"{100 * (distances <= 2).mean():.1f}"

    print_table(title, ["Study", "Model", "Selected on the outcome", "Estimates", "Within 2 SE (%)"], rows())


def print_matlab(tables: dict[str, pd.DataFrame]) -> None:
    fitted = tables["comparison"].query("dataset == 'comparison'")
    from_coefficients = tables["from_coefficients"].set_index(["part", "term"])["obtained"]
    shown = fitted.query("part == 'benchmark' or (part == 'no_replacement' and term == 'births')")
    print_table(
        "Matlab: the paper's Table 5. Rows other than the benchmark's are changes in per cent.",
        [
            "Scenario",
            "Outcome",
            "Published",
            "From the published coefficients",
            "From the fit to the stand-in",
        ],
        (
            (
                row.part,
                row.term,
                f"{row.value:g}",
                f"{from_coefficients[row.part, row.term]:.3f}",
                f"{row.obtained:.3f}",
            )
            for row in shown.itertuples()
        ),
    )
    variants = fitted.query("term == 'n_params'")
    print_table(
        "Matlab: parameters of the four variants.",
        ["Model", "Published", "Obtained"],
        ((row.model, row.value, row.obtained) for row in variants.itertuples()),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10, help="further stand-ins to draw for each paper")
    seeds = range(2, 2 + parser.parse_args().seeds)
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        runs = ((paper, timed_run(paper, folder)) for paper in PAPERS)
        print_table("Each study from nothing to its report, on two cores.", ["Study", "Seconds"], runs)
        published = {
            paper: read_tables(folder / "results" / paper / "summaries/published") for paper in PAPERS
        }
        print_recovery(
            "Recovery at the studies' own seed.", {paper: published[paper]["recovery"] for paper in PAPERS}
        )
        print_matlab(published[MATLAB])
        if seeds:
            # A fit's estimates err together, so one draw says little about the share.
            further = {
                paper: pd.concat(recovery_at_seed(paper, seed, folder) for seed in seeds) for paper in PAPERS
            }
            print_recovery(f"Recovery over {len(seeds)} further seeds.", further)


if __name__ == "__main__":
    main()
