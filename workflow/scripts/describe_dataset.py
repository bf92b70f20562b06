from pathlib import Path

from interbirth.jobs.script import Job, run
from interbirth.intervals.storage import read_intervals, stored_attrs
from interbirth.summaries.descriptive.dataset import columns_to_read, describe_dataset, described_variables
from interbirth.tidy import write_tables


def main(job: Job) -> None:
    settings = job.params.settings
    variables = settings["variables"] or described_variables(settings["used"])
    table = read_intervals(
        Path(job.input.intervals), columns_to_read(variables, settings["query"]), coded=True
    )
    table.attrs = stored_attrs(job.input.intervals)
    tables = describe_dataset(
        table, variables, settings["query"], settings["seed"], settings["equal_surveys"], settings["changing"]
    )
    write_tables(tables, Path(job.output[0]).parent)


if __name__ == "__main__":
    run(main, globals()["snakemake"])
