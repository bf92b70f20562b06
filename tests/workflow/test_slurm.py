"""A study through a real SLURM. Run it with `make test-slurm`."""

import os
import re

import pytest
import yaml

from interbirth.files import workflow_home
from workflow.folders import INTERBIRTH, SNAKEMAKE, Folder, cause_in, small_study
from workflow.one_node_slurm import one_node_slurm, output_of, why_not_here

pytestmark = [
    pytest.mark.workflow,
    pytest.mark.skipif(not os.environ.get("INTERBIRTH_TEST_SLURM"), reason="run it with make test-slurm"),
]

ASK_OFTEN = "--slurm-init-seconds-before-status-checks=1"
# The user's own profile.
SITE = {
    "default-resources": {"slurm_partition": "mine"},
    "slurm-init-seconds-before-status-checks": 1,
    "seconds-between-status-checks": 1,
}


@pytest.fixture(scope="module", autouse=True)
def cluster():
    if reason := why_not_here():
        pytest.skip(reason)
    with one_node_slurm():
        yield


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "site").mkdir()
    (tmp_path / "site/profile.yaml").write_text(yaml.safe_dump(SITE))
    folder = Folder(tmp_path / "étude of mine", small_study())
    folder.site = {"SNAKEMAKE_PROFILE": str(tmp_path / "site")}
    return folder


def submissions(folder):
    """Return the (comment, partition, minutes, MB) of each job that was submitted from this folder."""
    lines = output_of(
        "squeue", "--states=all", "--noheader", "--sort=i", "--format=%Z|%k|%P|%l|%m"
    ).splitlines()
    jobs = [line.split("|") for line in lines if line.startswith(str(folder.path))]
    return [
        (comment, partition, _minutes(limit), _mb(memory)) for _, comment, partition, limit, memory in jobs
    ]


def _minutes(limit):
    return sum(int(part) * 60**place for place, part in enumerate(reversed(limit.split(":")))) // 60


def _mb(memory):
    return float(memory[:-1]) * {"M": 1, "G": 1024}[memory[-1]]


def test_slurm_gives_the_tables_of_a_local_run(folder):
    folder.jobs_run_by(*INTERBIRTH, "--config", "name=local")
    folder.environment |= folder.site
    done = folder.run(*INTERBIRTH, "--slurm")
    assert done.returncode == 0, done.stdout
    assert done.stdout.splitlines()[-1] == f"Report: {folder.results / 'report.html'}"
    assert folder.tables() == folder.tables("local")

    jobs = submissions(folder)
    assert {partition for _, partition, _, _ in jobs} == {"mine"}
    # Three groups, and the pool, its fit, its description and the report.
    assert len(jobs) == 7
    assert [job[2:] for job in jobs if "analyse_surveys" in job[0]] == [(2 * 3, pytest.approx(800, abs=50))]
    log = (folder.results / "logs/fit_model/pooled/frailty.log").read_text()
    asked = tuple(map(int, re.search(r"asked for (\d+) minutes and (\d+) MB", log).groups()))
    assert [job[2:] for job in jobs if job[0].startswith("rule_fit_model")] == [asked]
    assert folder.jobs_run_by(*INTERBIRTH, "--slurm") == set()


def test_a_retry_asks_for_more_and_a_mistake_reaches_the_terminal(folder):
    (folder.path / "south.dta").write_text("This is no survey.")
    del folder.study["surveys"]["north"], folder.study["models"]["collinear"]
    del folder.study["models"]["frailty"]["datasets"]
    folder.environment |= folder.site
    profile = workflow_home() / "workflow/profiles/slurm"
    done = folder.run(*SNAKEMAKE, "--workflow-profile", profile, "--retries", "1", ASK_OFTEN)
    assert cause_in(done).startswith("south.dta")
    (*_, minutes, memory), (*_, more_minutes, more_memory) = submissions(folder)
    assert (more_minutes, more_memory) == (3 * minutes, 2 * memory)
