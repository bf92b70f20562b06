from pathlib import Path

import pandas as pd

from interbirth.jobs.script import Job, run
from interbirth.files import whole_file
from interbirth.intervals.storage import read_intervals
from interbirth.models.storage import read_fit
from interbirth.study.kinds import model_settings
from interbirth.summaries.replication.checks import check_fit
from interbirth.tidy import write_tables


def main(job: Job) -> None:
    settings, intervals, folder = job.params.settings, Path(job.input.intervals), Path(job.output[0]).parent
    opinion, code = check_fit(
        read_fit(Path(job.input.fit).parent),
        model_settings(settings["model"]),
        read_intervals(intervals, settings["columns"], coded=True),
        (job.wildcards.dataset, job.wildcards.model),
        intervals.parent,
        settings["seed"],
    )
    with whole_file(folder / "refit.R") as scratch:
        scratch.write_text(code, encoding="utf-8", newline="\n")
    write_tables({"second_opinion": pd.DataFrame([opinion])}, folder)


if __name__ == "__main__":
    run(main, globals()["snakemake"])
