import json
from pathlib import Path

from interbirth.jobs.script import Job, run
from interbirth.checks.whole_study import check_against_data
from interbirth.files import whole_file
from interbirth.study.definition import Study
from interbirth.summaries.provenance import provenance


def main(job: Job) -> None:
    study = Study.model_validate(job.params.study)
    tables = dict(zip(study.surveys, map(Path, job.input.intervals), strict=True))
    files = {name: Path(path) for name, path in job.params.files.items()}
    check_against_data(study, job.params.source, tables, files)
    if any(entry.table or entry.figure for entry in study.paper):
        from interbirth.rendering.catalogue import require_known_exhibits

        require_known_exhibits(study, job.params.source)
    record = provenance(study, job.params.all_files, job.params.simulated, job.params.checksums)
    with whole_file(job.output[0]) as scratch:
        text = json.dumps(record, indent=2, ensure_ascii=False)
        scratch.write_text(f"{text}\n", encoding="utf-8", newline="\n")


if __name__ == "__main__":
    run(main, globals()["snakemake"])
