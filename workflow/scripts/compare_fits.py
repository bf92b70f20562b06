from pathlib import Path

from interbirth.jobs.script import Job, run
from interbirth.models.storage import read_fit
from interbirth.summaries.fits.across_surveys import across_surveys_tables
from interbirth.summaries.fits.comparison import compare_fits
from interbirth.tidy import read_tables, write_tables


def main(job: Job) -> None:
    fits = {
        key: read_fit(Path(path).parent) for key, path in zip(job.params.fits, job.input.fits, strict=True)
    }
    of_pool = read_tables(Path(job.input.quality[0]).parent) if job.input.quality else {}
    across = across_surveys_tables(fits, of_pool.get("translations"))
    write_tables({"comparison": compare_fits(fits), **across}, Path(job.output[0]).parent)


if __name__ == "__main__":
    run(main, globals()["snakemake"])
