"""The workflow as a module of someone else's."""

import pytest
import yaml

from interbirth.files import workflow_home
from interbirth.jobs.configuration import configured_study
from interbirth.system import IS_WINDOWS
from workflow.folders import BIN, Folder, cause_in, small_study

pytestmark = [pytest.mark.workflow, pytest.mark.skipif(IS_WINDOWS, reason="uses bash")]

HOST = f"""
configfile: "study.yaml"

rule mine:
    input: "own.txt", "births/out/small/report.html"

onsuccess:
    print("The host's own hook.")

module births:
    snakefile: {str(workflow_home() / "workflow/Snakefile")!r}
    config: config
    prefix: "births"
    pathvars: results="out"

use rule * from births as births_*

rule own:
    output: "own.txt"
    shell: "echo overwritten > {{output}}"

rule pipe:
    output: "pipe.txt"
    shell: "false | true; touch {{output}}"
"""
SNAKEMAKE = [BIN / "snakemake", "--cores", "2"]


@pytest.fixture
def host(tmp_path):
    study = small_study() | {"surveys": {"south": {"path": "south.dta"}}}
    study["models"] = {"plain": {"kind": "pwp", "formula": "age", "orders": [1, 1]}}
    (tmp_path / "Snakefile").write_text(HOST)
    return Folder(tmp_path, study)


def test_a_module_writes_under_its_prefix_and_leaves_the_host_alone(host):
    (host.path / "own.txt").write_text("up to date")
    done = host.run(*SNAKEMAKE)
    assert done.returncode == 0, done.stdout
    assert "The host's own hook." in done.stdout
    assert (host.path / "births/out/small/report.html").exists()
    assert not (host.path / "results").exists()
    assert (host.path / "own.txt").read_text() == "up to date"
    assert "Nothing to be done" in host.run(*SNAKEMAKE).stdout


def test_a_module_tells_why_it_refuses_and_the_hosts_shell_stays_strict(host):
    (host.path / "south.dta").write_text("This is no survey.")
    done = host.run(*SNAKEMAKE, "pipe.txt", "births/out/small/episodes/south.parquet", "--keep-going")
    assert cause_in(done).startswith("south.dta")
    assert "Error in rule pipe" in done.stdout
    assert not (host.path / "pipe.txt").exists()


@pytest.mark.parametrize("under", [None, "births"])
def test_codes_stay_as_typed_beside_what_the_host_changes(tmp_path, under):
    text = "{name: s, surveys: {a: {path: a.csv}}, models: {}, labels: {one: 010, two: 1.10}}"
    (file := tmp_path / "host.yaml").write_text(f"{under}: {text}" if under else text)
    config = yaml.safe_load(text)
    if not under:
        config |= {"name": "other", "labels": {"one": 8, "two": "changed"}}
    study, _ = configured_study(config, [file])
    assert study.labels == {"one": "010", "two": "1.10" if under else "changed"}
    assert study.name == config["name"]
