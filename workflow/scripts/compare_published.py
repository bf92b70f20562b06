from pathlib import Path

from interbirth.jobs.script import Job, run
from interbirth.models.storage import read_fit
from interbirth.simulation.specification import read_design
from interbirth.study.definition import Study
from interbirth.summaries.published.comparison import compare_published
from interbirth.summaries.published.file import read_published
from interbirth.summaries.published.recovery import recovery_tables
from interbirth.tidy import write_tables


def main(job: Job) -> None:
    study = Study.model_validate(job.params.study)
    numbers = read_published(Path(job.params.numbers), study, simulated=bool(job.params.design))
    fits = {key: read_fit(Path(path).parent) for key, path in zip(study.fits, job.input.fits, strict=True)}
    intervals = dict(zip(study.datasets, map(Path, job.input.intervals), strict=True))
    tables = compare_published(numbers, study, fits, intervals)
    if job.params.design:
        tables |= recovery_tables(read_design(job.params.design), fits)
    write_tables(tables, Path(job.output[0]).parent)


if __name__ == "__main__":
    run(main, globals()["snakemake"])
