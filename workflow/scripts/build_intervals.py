from pathlib import Path

from interbirth.jobs.script import Job, run
from interbirth.intervals.building import survey_intervals
from interbirth.intervals.storage import write_intervals
from interbirth.study.surveys import Survey
from interbirth.study.variables import Variable
from interbirth.tidy import write_tables


def main(job: Job) -> None:
    settings = job.params.settings
    survey = Survey.model_validate(settings["survey"])
    variables = {name: Variable.model_validate(given) for name, given in settings["variables"].items()}
    table, quality = survey_intervals(
        job.wildcards.dataset, Path(job.params.file), survey, variables, settings["wanted"]
    )
    write_intervals(table, Path(job.output.intervals))
    write_tables({"quality": quality}, Path(job.output.quality).parent)
    print(quality.to_string(index=False))


if __name__ == "__main__":
    run(main, globals()["snakemake"])
