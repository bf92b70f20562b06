from pathlib import Path

import pytest
from snakemake.cli import parse_args
from snakemake.utils import available_cpu_count

from interbirth.commands.run import snakemake_arguments, usual_options
from interbirth.errors import InterbirthError
from interbirth.files import workflow_home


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


def options_of(command):
    parser, given = parse_args(snakemake_arguments(command.split()))
    return vars(given) | usual_options(given, parser)


@pytest.mark.parametrize(
    ("command", "cores"), [("", available_cpu_count()), ("-j 1", None), ("-nc7", 7), ("--cores 3", 3)]
)
def test_all_cores_are_used_unless_the_user_says_otherwise(command, cores):
    assert options_of(command)["cores"] == cores


def test_a_clusters_jobs_read_the_study_as_it_was_when_the_run_began():
    (copy,) = options_of("mine.yaml --executor slurm")["configfile"]
    Path("mine.yaml").write_text("name: edited")
    assert (copy.name, copy.read_text()) == ("mine.yaml", "name: mine")


def test_slurm_keeps_the_users_own_profile_on_top(monkeypatch):
    monkeypatch.setattr("shutil.which", lambda name: f"/usr/bin/{name}")
    monkeypatch.setenv("SNAKEMAKE_PROFILE", "site")
    ours = str(workflow_home() / "workflow/profiles/slurm")
    assert values("--profile", "--slurm mine.yaml") == [ours, "site"]
    assert values("--profile", "mine.yaml --slurm --profile other") == [ours, "other"]
