from pathlib import Path

from interbirth.intervals.building import survey_intervals
from interbirth.intervals.storage import write_intervals
from interbirth.study.surveys import Survey
from interbirth.study.variables import Variable
from interbirth.tidy import write_tables
from job import Job, run


def main(job: Job) -> None:
    survey = Survey.model_validate(job.params.survey)
    variables = {name: Variable.model_validate(given) for name, given in job.params.variables.items()}
    table, quality = survey_intervals(
        job.wildcards.survey, Path(job.params.file), survey, variables, job.params.wanted
    )
    write_intervals(table, Path(job.output.intervals))
    write_tables({"quality": quality}, job.output.quality)
    print(quality.to_string(index=False))


if __name__ == "__main__":
    run(main, globals()["snakemake"])
