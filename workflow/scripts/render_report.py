from pathlib import Path

from interbirth.jobs.script import Job, run
from interbirth.rendering.export.section import forget_other_versions
from interbirth.rendering.report import write_report
from interbirth.rendering.results import read_results
from interbirth.study.definition import Study


def main(job: Job) -> None:
    folder = Path(job.output.page).parent
    forget_other_versions(folder, job.params.code)
    write_report(read_results(folder, Study.model_validate(job.params.study)), folder, job.threads)


if __name__ == "__main__":
    run(main, globals()["snakemake"])
