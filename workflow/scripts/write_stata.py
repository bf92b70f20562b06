from pathlib import Path

from interbirth.jobs.script import Job, run
from interbirth.intervals.stata import write_stata
from interbirth.intervals.storage import read_intervals


def main(job: Job) -> None:
    title = f"{'Simulated birth' if job.params.simulated else 'Birth'} intervals: {job.wildcards.dataset}"
    write_stata(read_intervals(job.input.intervals), job.params.labels, title, Path(job.output[0]))


if __name__ == "__main__":
    run(main, globals()["snakemake"])
