from pathlib import Path

from interbirth.jobs.script import Job, run
from interbirth.models.storage import read_fit
from interbirth.questions.answering import stored_reply
from interbirth.study.questions import Question
from interbirth.tidy import write_tables


def main(job: Job) -> None:
    question = Question.model_validate(job.params.settings["question"])
    reply = stored_reply(read_fit(Path(job.input.fit).parent), Path(job.input.intervals), question)
    write_tables(reply.tables(), Path(job.output[0]).parent)
    print(reply.answers.to_string(index=False), *reply.said, sep="\n")


if __name__ == "__main__":
    run(main, globals()["snakemake"])
