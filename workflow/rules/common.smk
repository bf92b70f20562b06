import os
import re
import sys
from pathlib import Path

from interbirth.errors import InterbirthError
from interbirth.files import PACKAGE, UNQUOTABLE, workflow_home
from interbirth.intervals.columns.changing_names import changing_among
from interbirth.jobs import resources as needs
from interbirth.jobs.configuration import configured_study
from interbirth.jobs.lock import is_superseded
from interbirth.jobs.messages import stop
from interbirth.jobs.plan import Plan, as_written
from interbirth.jobs.stamps import Stamps
from interbirth.study.definition import POOLED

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
STAMPS = Stamps(PLAN)
ENVIRONMENT = "../../envs/interbirth.yaml"
# With --use-conda, the jobs find the library by this: see envs/interbirth.post-deploy.sh.
os.environ.update(INTERBIRTH_LIBRARY=str(PACKAGE.parent))

RESULTS = f"<results>/{STUDY.name}"
LOGS = f"{RESULTS}/logs"
INTERVALS = f"{RESULTS}/episodes/{{dataset}}.parquet"
QUALITY = f"{RESULTS}/episodes/{{dataset}}.quality"
# A dataset as it was read from one state of its files, with one choice of columns: see jobs/stamps.py.
VERSION = f"{RESULTS}/episodes/versions/{{dataset}}/{{data}}-{{columns}}"
FIT = f"{RESULTS}/fits/{{dataset}}/{{model}}"
ALL_FITS = [f"{FIT}/fit.json".format(dataset=dataset, model=model) for dataset, model in STUDY.fits]


def stamp(job):
    return f"{RESULTS}/stamps/{job}/{STAMPS.of_job[job]}"


def version(dataset, columns=STAMPS.columns, ending="parquet"):
    return f"{VERSION}.{ending}".format(dataset=dataset, data=STAMPS.data[dataset], columns=columns)


def own_files(*paths):
    """Keep a module's prefix off the user's files. Stamps notice those that would be taken for patterns."""
    return [local(str(path)) for path in paths if path and not {"{", "<"} & set(str(path))]


def survey_files(survey):
    if PLAN.simulated:
        return [f"{RESULTS}/simulated/{survey}/{Path(PLAN.survey_files[survey]).name}"]
    return own_files(*PLAN.files_of[survey])


def where_surveys_are(surveys, inputs):
    """Simulated surveys are a job's inputs, which a module may have moved."""
    return dict(zip(surveys, inputs if PLAN.simulated else map(PLAN.survey_files.get, surveys)))


def requests(need=lambda wildcards, input: needs.Need(0, 0), group=None):
    """Return a rule's resources, given a function that says what one of its jobs needs."""

    def minutes(wildcards, input, attempt):
        return need(wildcards, input).minutes(attempt) * (side_by_side() if group and group(wildcards) else 1)

    return {
        "mem_mb": lambda wildcards, input, attempt: need(wildcards, input).mem_mb(attempt),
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


def to_fit(wildcards, input):
    changing = changing_among(PLAN.fit_settings[wildcards.model]["columns"], STUDY.variables)
    return needs.to_fit(input.intervals, STUDY.expanded_models[wildcards.model], bool(changing))


def one_of(names):
    return "|".join(re.escape(name) for name in names) or "(?!)"


resource_scopes:
    turn="local",


wildcard_constraints:
    dataset=one_of(STUDY.datasets),
    model="[^/]+",
    data="[0-9a-f]+",
    columns="[0-9a-f]+",
