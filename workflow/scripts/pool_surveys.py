from pathlib import Path

from interbirth.jobs.script import Job, run
from interbirth.intervals.pools.pooling import pool_intervals, translated_levels
from interbirth.study.variables import Variable
from interbirth.tidy import write_tables


def main(job: Job) -> None:
    tables = {path.stem: path for path in map(Path, job.input.intervals)}
    variables = {name: Variable.model_validate(given) for name, given in job.params.variables.items()}
    quality = pool_intervals(tables, Path(job.output.intervals), variables)
    translations = translated_levels(Path(job.output.intervals))
    write_tables({"quality": quality, "translations": translations}, Path(job.output.quality).parent)
    print(quality.to_string(index=False))


if __name__ == "__main__":
    run(main, globals()["snakemake"])
