import json
from pathlib import Path

from interbirth.jobs.script import Job, run
from interbirth.files import whole_file
from interbirth.summaries.replication.package import refit_script, stacked, study_file
from interbirth.tidy import write_tidy


def main(job: Job) -> None:
    samples, opinions = ([Path(path).parent for path in job.input[key]] for key in ("samples", "opinions"))
    for name, folders in {"flow": samples, "characteristics": samples, "second_opinion": opinions}.items():
        write_tidy(stacked(name, folders), job.output[name])
    texts = {
        "script": refit_script((folder / "refit.R").read_text(encoding="utf-8") for folder in opinions),
        "study": study_file(job.params.study, json.loads(Path(job.input.provenance).read_bytes())),
    }
    for name, text in texts.items():
        with whole_file(job.output[name]) as scratch:
            scratch.write_text(text, encoding="utf-8", newline="\n")


if __name__ == "__main__":
    run(main, globals()["snakemake"])
