from pathlib import Path

from interbirth.jobs.script import Job, run
from interbirth.errors import InterbirthError
from interbirth.study.surveys import Survey
from interbirth.surveys.reading import column_names


def main(job: Job) -> None:
    faults = []
    for name, path in job.params.files.items():
        try:
            column_names(Path(path), Survey.model_validate(job.params.surveys[name]))
        except InterbirthError as error:
            faults.append(str(error))
    if faults:
        raise InterbirthError("\n".join(faults))


if __name__ == "__main__":
    run(main, globals()["snakemake"])
