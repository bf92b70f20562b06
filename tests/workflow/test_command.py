from pathlib import Path

import pytest

from interbirth.commands.run import snakemake_arguments
from interbirth.errors import InterbirthError
from interbirth.files import workflow_home
from interbirth.system import IS_WINDOWS, usable_memory


@pytest.fixture(autouse=True)
def in_a_folder_with_a_study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("SNAKEMAKE_PROFILE", raising=False)
    Path("mine.yaml").write_text("name: mine")


def values(option, command):
    arguments = snakemake_arguments(command.split())
    return [arguments[place + 1] for place, argument in enumerate(arguments) if argument == option]


@pytest.mark.parametrize(
    "command", ["mine.yaml", "mine", "-n mine.yaml", "--cores 2 mine.yaml --profile p.yaml"]
)
def test_the_study_is_found_among_the_options(command):
    assert values("--configfile", command) == ["mine.yaml"]


@pytest.mark.parametrize("command", ["khan-2016", "khan-2016.yaml", "config/khan-2016.yaml"])
def test_a_shipped_study_is_found_from_any_folder(command):
    assert values("--configfile", command) == [str(workflow_home() / "config/khan-2016.yaml")]


def test_an_unknown_study_is_refused_with_advice():
    with pytest.raises(InterbirthError, match=r"Did you mean 'mine\.yaml'.*khan-2016"):
        snakemake_arguments(["mien.yaml"])


@pytest.mark.parametrize("command", ["", "-j 1", "-knc7", "--cores=3"])
def test_all_cores_are_used_unless_the_user_says_otherwise(command):
    assert ("--cores=all" in snakemake_arguments(command.split())) == (command == "")


def last_resources(command):
    arguments = snakemake_arguments(command.split())
    return arguments[len(arguments) - arguments[::-1].index("--resources") :]


def test_the_cap_on_memory_stands_beside_the_users_own_resources():
    cap = f"mem_mb={0.9 * usable_memory() / 1e6:.0f}"
    Path("site").mkdir()
    Path("site/profile.yaml").write_text("resources: {licences: 3}")
    assert last_resources("") == [cap]
    assert last_resources("--resources turn=1 -- a.csv") == ["turn=1", cap, "--", "a.csv"]
    assert last_resources("--profile site") == ["licences=3", cap]
    assert cap not in last_resources("--resources mem_mb=4000")


def test_a_clusters_jobs_read_the_study_as_it_was_when_the_run_began():
    Path("site.yaml").write_text("executor: slurm")
    copy = Path(values("--configfile", "mine.yaml --profile site.yaml")[-1])
    Path("mine.yaml").write_text("name: edited")
    assert (copy.name, copy.read_text()) == ("mine.yaml", "name: mine")


@pytest.mark.skipif(IS_WINDOWS, reason="has no SLURM")
def test_slurm_keeps_the_users_own_profile_on_top(monkeypatch):
    monkeypatch.setattr("shutil.which", lambda name: f"/usr/bin/{name}")
    monkeypatch.setenv("SNAKEMAKE_PROFILE", "site")
    ours = str(workflow_home() / "workflow/profiles/slurm")
    assert values("--profile", "--slurm mine.yaml") == [ours, "site"]
    assert values("--profile", "mine.yaml --slurm --profile other") == [ours, "other"]
