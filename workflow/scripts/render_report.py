from pathlib import Path

from interbirth.jobs.script import Job, run
from interbirth.rendering.report import write_report
from interbirth.study.definition import Study


def main(job: Job) -> list[Path]:
    study, folder = Study.model_validate(job.params.study), Path(job.output.tidy[0]).parent.parent
    files, warnings = write_report(study, folder, job.params.code, job.threads)
    for warning in warnings:
        print(f"Warning: {warning}")
    return files


if __name__ == "__main__":
    run(main, globals()["snakemake"])
