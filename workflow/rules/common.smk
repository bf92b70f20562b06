import os
import re
import sys
from contextlib import suppress
from pathlib import Path

from interbirth.errors import InterbirthError
from interbirth.files import PACKAGE, workflow_home
from interbirth.intervals.columns.changing_names import changing_among
from interbirth.jobs import resources as needs
from interbirth.jobs.configuration import configured_study
from interbirth.jobs.lock import is_superseded
from interbirth.jobs.messages import stop
from interbirth.jobs.plan import Plan, as_written
from interbirth.jobs.stamps import Stamps
from interbirth.study.definition import POOLED
from interbirth.system import UNQUOTABLE

try:
    PLAN = Plan(*configured_study(config, workflow.configfiles))
except InterbirthError as error:
    stop(error)

if is_superseded():
    stop("a later run of this study has begun.")
if {"{", "}"} & set(str(workflow_home())):
    stop(f"Snakemake cannot run from {workflow_home()}. Install interbirth in a path without braces.")
if UNQUOTABLE & set(sys.executable):
    stop(
        f"Snakemake cannot start scripts with {sys.executable}: it does not quote the path. Use `interbirth run`."
    )

STUDY = PLAN.study
STAMPS = Stamps()
declare = STAMPS.declare
ENVIRONMENT = "../../envs/interbirth.yaml"
# With --use-conda, the jobs find the library by this: see envs/interbirth.post-deploy.sh.
os.environ.update(INTERBIRTH_LIBRARY=str(PACKAGE.parent))

RESULTS = f"<results>/{STUDY.name}"
LOGS = f"{RESULTS}/logs"
# Written once the study has passed its check against the data.
CHECKED = f"{RESULTS}/provenance.json"
INTERVALS = f"{RESULTS}/episodes/{{dataset}}.parquet"
ALL_TABLES = expand(INTERVALS, dataset=STUDY.datasets)
QUALITY = f"{RESULTS}/episodes/{{dataset}}.quality/index.json"
FIT = f"{RESULTS}/fits/{{dataset}}/{{model}}"
ALL_FITS = [f"{FIT}/fit.json".format(dataset=dataset, model=model) for dataset, model in STUDY.fits]
FIT_JOBS = [f"fit_model/{dataset}/{model}" for dataset, model in STUDY.fits]
TABLE_JOBS = {name: f"build_intervals/{name}" for name in STUDY.datasets if name != POOLED}
TABLE_JOBS |= {POOLED: "pool_surveys"} if POOLED in STUDY.datasets else {}
# Each stage adds the files that the report waits for.
FOR_REPORT = [CHECKED, *ALL_TABLES, *ALL_FITS]


def stamped(job, **made):
    """Return the input function of a declared job: its stamp, and the named files that other jobs make.

    The job's name and a single file may hold the rule's wildcards. A function of them may give the files.
    """

    def inputs(wildcards):
        own, settings = STAMPS.jobs[job.format(**wildcards)], workflow.dag_settings
        may_run = own.is_due or settings.forceall or settings.forcerun or settings.forcetargets
        files = {"stamp": ancient(f"{RESULTS}/{own.stamp}")}
        for key, given in made.items():
            given = given(wildcards) if callable(given) else given
            paths = [given.format(**wildcards)] if isinstance(given, str) else given
            # Snakemake would run a job that is done, if it had to make one of its inputs again.
            if may_run or all(Path(located(path)).exists() for path in paths):
                files[key] = ancient(paths[0] if isinstance(given, str) else paths)
        return files

    return inputs


def declared(wildcards, input):
    """Return the settings with which the job was declared."""
    return STAMPS.jobs[Path(input.stamp).parent.relative_to(FOLDER / "stamps").as_posix()].settings


def located(path):
    """Return where a result lies, with any module's prefix and pathvars."""
    return path.replace(RESULTS, FOLDER.as_posix(), 1)


def table_of(dataset):
    return located(INTERVALS.format(dataset=dataset))


def simulated_file(survey):
    return f"{RESULTS}/simulated/{survey}/{Path(PLAN.survey_files[survey]).name}" if PLAN.simulated else []


def survey_file(survey):
    return located(simulated_file(survey) or PLAN.survey_files[survey])


def survey_files(wildcards, input):
    return {survey: survey_file(survey) for survey in STUDY.surveys}


def requests(need, group=None):
    """Return a rule's resources, given a function that says what one of its jobs needs."""

    def minutes(wildcards, input, attempt):
        return need(wildcards).minutes(attempt) * (side_by_side() if group and group(wildcards) else 1)

    return {
        "mem_mb": lambda wildcards, input, attempt: need(wildcards).mem_mb(attempt),
        # SLURM's executor would put a site's default of this in the place of mem_mb.
        "mem_mb_per_cpu": 0,
        "runtime": minutes,
        **({"turn": 1} if group else {}),
    }


def side_by_side():
    """SLURM runs a group's jobs in turn. Unless `turn` is limited, Snakemake allows one's time for this many."""
    if "turn" in workflow.global_resources:
        return 1
    largest_group = max(workflow.group_settings.group_components.values(), default=1)
    return min(largest_group, workflow.resource_settings.cores or largest_group)


def of_single_surveys(group):
    # Each rule has a group of its own, because the jobs of a group must share a partition.
    return lambda wildcards: None if wildcards.dataset == STUDY.datasets[-1] else group


def to_read(wildcards):
    return needs.to_read([survey_file(wildcards.dataset), *PLAN.files_of[wildcards.dataset][1:]])


def to_fit(wildcards):
    changing = changing_among(PLAN.fit_settings[wildcards.model]["columns"], STUDY.variables)
    # A timeline's columns are not known until its file is read.
    is_split = changing or any(STUDY.surveys[name].timelines for name in STUDY.surveys_in(wildcards.dataset))
    return needs.to_fit(table_of(wildcards.dataset), STUDY.expanded_models[wildcards.model], bool(is_split))


def exhibits(kind, ending):
    """Offer a folder to `snakemake --report`. As an output, it would be emptied of the user's files too."""
    offered = report(
        f"{RESULTS}/{kind}s",
        patterns=[f"{{section,[a-z_]+}}-{{name}}.{ending}"],
        caption=f"report/{kind}.rst",
        category=f"{kind.title()}s",
        subcategory="{section}",
        labels={kind: "{name}"},
    )
    # A run that has work to do may remove the folder.
    return offered if not NEW_STAMPS and (FOLDER / f"{kind}s").is_dir() else []


def one_of(names):
    return "|".join(re.escape(name) for name in names) or "(?!)"


resource_scopes:
    turn="local",


wildcard_constraints:
    dataset=one_of(STUDY.datasets),
    model=one_of(STUDY.expanded_models),
