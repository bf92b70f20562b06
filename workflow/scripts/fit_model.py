from pathlib import Path

from interbirth.jobs.script import Job, run
from interbirth.errors import InterbirthError
from interbirth.fitting import fit_model
from interbirth.intervals.storage import cautions, read_intervals, stored_attrs
from interbirth.models.context import Context
from interbirth.models.preparation import Specification
from interbirth.models.rows import Selection
from interbirth.models.storage import write_fit


def main(job: Job) -> None:
    settings = job.params.settings
    # The table is handed over, so that the fit can free it.
    table = Selection(read_intervals(Path(job.input.intervals), settings["columns"], coded=True))
    doubts = cautions(stored_attrs(job.input.intervals), [*settings["columns"], "duration"])
    context = Context(seed=settings["seed"], threads=job.threads, cautions=doubts)
    asked = Specification.read(settings)
    try:
        fit = fit_model(
            table.hand_over(), asked.settings, context, asked.query, asked.equal_surveys, asked.variables
        )
    except InterbirthError as error:
        raise InterbirthError(f"in the study's model {job.wildcards.model}, {error}") from None
    write_fit(fit, Path(job.output.record).parent)
    print(fit)


if __name__ == "__main__":
    run(main, globals()["snakemake"])
