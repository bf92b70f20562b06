import json

from interbirth.jobs.script import Job, run
from interbirth.files import whole_file
from interbirth.study.definition import Study
from interbirth.summaries.provenance import provenance


def main(job: Job) -> None:
    study = Study.model_validate(job.params.study)
    record = provenance(study, job.params.files, job.params.simulated, job.params.checksums)
    with whole_file(job.output[0]) as scratch:
        scratch.write_text(
            json.dumps(record, indent=2, ensure_ascii=False) + "\n", encoding="utf-8", newline="\n"
        )


if __name__ == "__main__":
    run(main, globals()["snakemake"])
