from pathlib import Path

from interbirth.jobs.script import Job, run
from interbirth.intervals.pools.pooling import pool_intervals
from interbirth.jobs.stamps import read_columns, remove_earlier_data
from interbirth.tidy import write_tables


def main(job: Job) -> None:
    tables = dict(zip(job.params.surveys, map(Path, job.input.intervals), strict=True))
    variables, _ = read_columns(job.input.columns)
    remove_earlier_data(job.output.intervals)
    quality = pool_intervals(tables, Path(job.output.intervals), variables)
    write_tables({"quality": quality}, job.output.quality)
    print(quality.to_string(index=False))


if __name__ == "__main__":
    run(main, globals()["snakemake"])
