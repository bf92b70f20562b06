from pathlib import Path

from interbirth.jobs.script import Job, run
from interbirth.rendering.report import write_report
from interbirth.study.definition import Study


def main(job: Job) -> list[Path]:
    folder = Path(job.output.page).parent
    return write_report(Study.model_validate(job.params.study), folder, job.params.code, job.threads)


if __name__ == "__main__":
    run(main, globals()["snakemake"])
