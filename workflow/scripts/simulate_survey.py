from pathlib import Path

from interbirth.jobs.script import Job, run
from interbirth.simulation.stand_in import write_stand_in


def main(job: Job) -> None:
    write_stand_in(Path(job.params.design), job.wildcards.survey, Path(job.output[0]), job.params.seed)


if __name__ == "__main__":
    run(main, globals()["snakemake"])
