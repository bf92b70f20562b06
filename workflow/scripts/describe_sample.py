from pathlib import Path

from interbirth.jobs.script import Job, run
from interbirth.intervals.storage import read_intervals, stored_attrs
from interbirth.models.preparation import Specification
from interbirth.models.storage import read_fit
from interbirth.summaries.samples.tables import describe_sample
from interbirth.tidy import read_tables, write_tables


def main(job: Job) -> None:
    settings = job.params.settings
    table = read_intervals(job.input.intervals, [*settings["columns"], *settings["further"]], coded=True)
    table.attrs = stored_attrs(job.input.intervals)
    qualities = [read_tables(Path(path).parent)["quality"] for path in job.input.quality]
    fit = read_fit(Path(job.input.fit).parent)
    tables = describe_sample(fit, Specification.read(settings), table, qualities, settings["further"])
    write_tables(tables, Path(job.output[0]).parent)


if __name__ == "__main__":
    run(main, globals()["snakemake"])
