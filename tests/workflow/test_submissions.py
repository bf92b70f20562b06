"""What is asked of SLURM under a site's settings, as seen by a stand-in for sbatch that refuses every job."""

import os
import re

import pytest
import yaml

from interbirth.system import IS_WINDOWS
from workflow.folders import INTERBIRTH, Folder, small_study, stop_message

pytestmark = [pytest.mark.workflow, pytest.mark.skipif(IS_WINDOWS, reason="uses bash")]

STAND_INS = {
    "sbatch": 'echo "$@" >> submitted; echo "the queue is closed" >&2; exit 1',
    "sinfo": "echo 'usual*'",
    **dict.fromkeys(["sacct", "sacctmgr", "scancel", "scontrol", "squeue", "srun", "sshare"], "exit 0"),
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A study of four fits to single surveys, of which the local part is done."""
    study = small_study()
    study["models"] = {
        name: {"kind": "pwp", "formula": name, "datasets": ["each"]} for name in ("age", "parity")
    }
    folder = Folder(tmp_path_factory.mktemp("submissions"), study)
    folder.jobs_run_by(*INTERBIRTH, "results/small/provenance.json")
    for name in ("bin", "site"):
        (folder.path / name).mkdir()
    for name, body in STAND_INS.items():
        (folder.path / "bin" / name).write_text(f"#!/bin/sh\n{body}\n")
        (folder.path / "bin" / name).chmod(0o755)
    folder.environment["PATH"] = f"{folder.path / 'bin'}:{os.environ['PATH']}"
    return folder


def submit(folder, site, *options):
    """Return the run, and the sbatch lines of each group."""
    (folder.path / "site/profile.yaml").write_text(yaml.safe_dump(site | {"slurm-no-account": True}))
    (folder.path / "submitted").write_text("")
    targets = ["--until", "fit_model", "describe_dataset", "--keep-going"]
    done = folder.run(*INTERBIRTH, "--slurm", "--profile", "site", *targets, *options)
    lines = (folder.path / "submitted").read_text().splitlines()
    assert lines, done.stdout
    return done, {name: [line for line in lines if name in line] for name in ("analyse_", "describe_surveys")}


def asked(option, lines):
    return [re.search(f" {option} (\\S+)", line)[1] for line in lines]


def test_a_rules_own_partition_and_a_default_for_memory_per_cpu(folder):
    site = {"default-resources": {"mem_mb_per_cpu": 100, "slurm_partition": "usual"}}
    done, groups = submit(
        folder, site, "--retries", "1", "--set-resources", "fit_model:slurm_partition=bigmem"
    )
    fits, descriptions = groups.values()
    assert asked("-p", fits) == ["bigmem"] * 2
    assert asked("-p", descriptions) == ["usual"] * 2
    first, retry = map(int, asked("--mem", fits))
    assert 800 < first < 900 and retry == 2 * first
    assert asked("-t", fits) == ["12", "36"]
    assert all(str(folder.results / "logs/slurm") in line for line in fits)
    assert "the queue is closed" in stop_message(done)


def test_a_group_asks_for_the_time_of_all_its_jobs_whatever_resources_the_site_limits(folder):
    _, groups = submit(folder, {"resources": {"licences": 3}}, "--retries", "0")
    assert asked("-t", groups["analyse_"]) == ["12"]
