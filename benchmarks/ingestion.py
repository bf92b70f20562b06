"""Time the path from a wide Stata file to the interval table, beside pyreadstat reading the same columns."""

import argparse
import tracemalloc
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import pyreadstat

from interbirth.intervals.building import survey_intervals
from interbirth.simulation.example import write_example_survey
from interbirth.study.surveys import Survey
from interbirth.surveys.layouts.known import DHS
from interbirth.surveys.reading import column_names
from timing import best_time, print_table

BIRTHS = 100_000
WIDTHS = (100, 1_000)


def write_widened(source: Path, path: Path, width: int) -> None:
    """Write a survey again with unused columns of small codes, as most of a real recode's are."""
    data, about = pyreadstat.read_dta(source)
    codes = np.random.default_rng(1).integers(0, 10, (len(data), width - data.shape[1]), dtype=np.int8)
    unused = pd.DataFrame(codes).add_prefix("s")
    wide = pd.concat([data.infer_objects(), unused], axis=1)
    wide.to_stata(path, write_index=False, value_labels=about.variable_value_labels, version=114)


def peak_megabytes(work: Callable[[], object]) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def measure(path: Path) -> list[object]:
    survey = Survey(path=[str(path)])
    names = column_names(path, survey)
    usual = {"v000", *(name for role in DHS.roles for name in DHS.alternatives(role)[0])}
    needed = [name for name in names if name.lower() in usual]

    def ingest() -> object:
        return survey_intervals("survey", path, survey, {}, [])

    read = pyreadstat.read_sav if path.suffix.lower() == ".sav" else pyreadstat.read_dta
    peer, (data, _) = best_time(lambda: read(path, usecols=needed), repeats=3)
    ours, _ = best_time(ingest, repeats=3)
    return [f"{len(data):,}", f"{len(names):,}", len(needed), peer, ours, ours / peer, peak_megabytes(ingest)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--survey", type=Path, help="an unzipped births recode to use instead of simulated data"
    )
    own = parser.parse_args().survey
    with TemporaryDirectory() as folder:
        paths = [own] if own else [Path(folder, f"{width}.dta") for width in WIDTHS]
        if not own:
            write_example_survey(Path(folder, "narrow.dta"), BIRTHS)
            for path, width in zip(paths, WIDTHS, strict=True):
                write_widened(Path(folder, "narrow.dta"), path, width)
        print_table(
            f"From a file to the interval table, on {own.name if own else 'simulated data'}",
            ["Births", "Columns", "Needed", "pyreadstat, s", "interbirth, s", "Ratio", "Peak memory, MB"],
            map(measure, paths),
        )


if __name__ == "__main__":
    main()
