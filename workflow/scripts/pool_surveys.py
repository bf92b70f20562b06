from pathlib import Path

from interbirth.intervals.pooling import pool_intervals
from interbirth.study.variables import Variable
from interbirth.tidy import write_tables
from job import Job, run


def main(job: Job) -> None:
    tables = dict(zip(job.params.surveys, map(Path, job.input.intervals), strict=True))
    variables = {name: Variable.model_validate(given) for name, given in job.params.variables.items()}
    quality = pool_intervals(tables, Path(job.output.intervals), variables)
    write_tables({"quality": quality}, job.output.quality)
    print(quality.to_string(index=False))


if __name__ == "__main__":
    run(main, globals()["snakemake"])
