import json

from interbirth.jobs.script import Job, run
from interbirth.files import whole_file
from interbirth.study.definition import Study
from interbirth.summaries.provenance import provenance


def main(job: Job) -> None:
    record = provenance(Study.model_validate(job.params.study), job.params.files, job.params.simulated)
    with whole_file(job.output[0]) as scratch:
        scratch.write_text(json.dumps(record, indent=2, ensure_ascii=False) + "\n", encoding="utf-8")


if __name__ == "__main__":
    run(main, globals()["snakemake"])
