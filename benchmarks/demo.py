"""Time small studies from their files to their reports on two cores, each beside its baseline."""

import argparse
from collections.abc import Iterator
from pathlib import Path

import yaml

from interbirth.simulation.example import write_example_survey
from scale import MODEL
from timing import INTERVALS, print_table
from whole_runs import BIN, BY_RULE, Run, empty_folder, measure, released_code, run_study

SEVEN_IMPORTS = """
rule all:
    input: expand("{job}.done", job=range(7))

rule job:
    output: touch("{job}.done")
    script: "job.py"
"""
Row = tuple[str, float, float]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["survey", "demo"])
    parser.add_argument("--keep", type=Path, help="a new folder in which to leave the results")
    options = parser.parse_args()
    with empty_folder(options.keep) as folder:
        rows = [
            row
            for name, runs in {"survey": one_survey, "demo": demo}.items()
            if options.only in (None, name)
            for row in runs(folder)
        ]
    header = ["Run, and its baseline", "CPU seconds", "Baseline's", "Ratio"]
    print_table("Simulated surveys", header, [(*row, row[1] / row[2]) for row in rows])


def one_survey(folder: Path) -> Iterator[Row]:
    (folder / "Snakefile").write_text(SEVEN_IMPORTS)
    (folder / "job.py").write_text("import pandas")
    baseline = measure([BIN / "snakemake", "--quiet", "all", "--scheduler", "greedy"], folder)[1]
    write_example_survey(folder / "one.dta", INTERVALS)
    run = run_study(
        {"name": "one", "surveys": {"one": {"path": "one.dta"}}, "models": {"frailty": MODEL}}, folder
    )
    print_table("The jobs for one survey", BY_RULE, run.by_rule())
    yield "One survey and one frailty model; seven jobs that import pandas", run.cpu_seconds, baseline


def demo(folder: Path) -> Iterator[Row]:
    code = released_code(folder)
    study = yaml.safe_load((code / "interbirth/bundled/config/demo.yaml").read_text())
    released = run_study(study | {"name": "released"}, folder, code)
    first = run_study(study, folder)
    print_table("The demo's jobs in the first release", BY_RULE, released.by_rule())
    print_table("The demo's jobs", BY_RULE, first.by_rule())
    yield "The first release's demo; that release", first.cpu_seconds, released.cpu_seconds
    yield "Nothing to do; the first run", run_study(study, folder).cpu_seconds, first.cpu_seconds

    before = written(first)
    study["models"]["by_birth_order"]["formula"] += " + wealth"
    edited = run_study(study, folder)
    again = sorted(name for name, _ in written(edited) - before)
    print(f"\nAfter the PWP model is edited, {len(again)} of {len(before)} fits and exhibits are made again:")
    print(*again, sep="\n")
    yield "One model edited; the first run", edited.cpu_seconds, first.cpu_seconds


def written(run: Run) -> set[tuple[str, int]]:
    patterns = ["fits/*/*/fit.json", "tables/*.tex", "figures/*.pdf"]
    files = [file for pattern in patterns for file in run.results.glob(pattern)]
    return {(str(file.relative_to(run.results)), file.stat().st_mtime_ns) for file in files}


if __name__ == "__main__":
    main()
