# Every job has been declared by now: see jobs/stamps.py.
from interbirth.jobs.receipts import mend_dates

# The study's folder, with any module's prefix and pathvars.
FOLDER = Path(rules.check_study.output[0]).parent

try:
    STAMPS.plan(FOLDER) if workflow.is_main_process else STAMPS.follow(FOLDER)
    if "check_study" in STAMPS.due:
        from interbirth.study.syntax import check_syntax

        check_syntax(STUDY, PLAN.source)
except (InterbirthError, OSError) as error:
    stop(error)

NEW_STAMPS = [f"{RESULTS}/{STAMPS.jobs[job].stamp}" for job in STAMPS.due]

if NEW_STAMPS:
    mend_dates(FOLDER)
    # When the target is one file, Snakemake makes its missing stamp only if this is newer than that file.
    with suppress(OSError):
        (FOLDER / ".planned").touch()

    rule stamp:
        input:
            [f"{RESULTS}/.planned"] if (FOLDER / ".planned").exists() else [],
        output:
            touch(NEW_STAMPS),
        localrule: True
