from pathlib import Path

from interbirth.jobs.script import Job, run
from interbirth.checks.whole_study import check_against_data
from interbirth.study.definition import Study


def main(job: Job) -> None:
    study = Study.model_validate(job.params.study)
    tables = dict(zip(study.surveys, map(Path, job.input.intervals), strict=True))
    files = {name: Path(path) for name, path in job.params.files.items()}
    check_against_data(study, job.params.source, tables, files)


if __name__ == "__main__":
    run(main, globals()["snakemake"])
