from pathlib import Path

from interbirth.jobs.script import Job, run
from interbirth.intervals.building import survey_intervals
from interbirth.intervals.storage import write_intervals
from interbirth.jobs.stamps import read_columns, remove_earlier_data
from interbirth.study.surveys import Survey
from interbirth.tidy import write_tables


def main(job: Job) -> None:
    name, survey = job.wildcards.dataset, Survey.model_validate(job.params.survey)
    variables, wanted = read_columns(job.input.columns)
    table, quality = survey_intervals(name, Path(job.params.files[name]), survey, variables, wanted)
    remove_earlier_data(job.output.intervals)
    write_intervals(table, Path(job.output.intervals))
    write_tables({"quality": quality}, job.output.quality)
    print(quality.to_string(index=False))


if __name__ == "__main__":
    run(main, globals()["snakemake"])
