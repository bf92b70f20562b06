"""One study through its life: what each change runs again, and what it leaves alone."""

import json
import os
import shutil
import signal
import zipfile
from pathlib import Path

import pandas as pd
import pytest

from interbirth.errors import as_message
from interbirth.files import workflow_home
from interbirth.simulation.example import write_example_survey
from workflow.folders import INTERBIRTH, NORTH, SNAKEMAKE, Folder, cause_in, planned, small_study, wait_until

pytestmark = pytest.mark.workflow
BY_DATE = ["--rerun-triggers", "mtime"]


def fits(jobs):
    return {job.split()[1] for job in jobs if job.startswith("fitting")}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """A finished study, run from a copy of the workflow whose code the tests may edit."""
    root = tmp_path_factory.mktemp("reruns")
    folder = Folder(root / "étude {1} of mine", small_study())
    for part in ("workflow", "config", "envs"):
        shutil.copytree(workflow_home() / part, root / "my code" / part)
    shutil.copy(workflow_home() / "Snakefile", root / "my code")
    folder.environment["PYTHONPATH"] = str(root / "my code/workflow")
    folder.first_run = folder.run(*INTERBIRTH, "--cores", "2")
    assert folder.first_run.returncode == 0, folder.first_run.stdout
    return folder


@pytest.fixture
def folder(finished, tmp_path):
    """A copy of the finished study, in another place."""
    copy = Folder(tmp_path / "copy", small_study())
    shutil.copytree(finished.path, copy.path, dirs_exist_ok=True)
    copy.environment = finished.environment
    return copy


def test_the_terminal_shows_progress_failed_fits_and_the_report(finished):
    lines = finished.first_run.stdout.splitlines()
    assert "Study small: 2 surveys, 3 fits." in lines
    assert any("jobs done. Now: " in line for line in lines)
    assert not any(line.startswith(("rule ", "localrule ", "Job ")) for line in lines)
    assert any(line.endswith("13 of 13 jobs done.") for line in lines)
    warnings = json.loads((finished.results / "fits/pooled/frailty/fit.json").read_text())["warnings"]
    assert warnings and all(finished.first_run.stdout.count(as_message(text).gist) == 1 for text in warnings)
    assert lines[-2].startswith("The fit north/collinear failed.")
    assert lines[-1] == f"Report: {finished.results / 'report.html'}"


def test_the_study_records_what_made_it(finished):
    record = json.loads((finished.results / "provenance.json").read_text())
    assert record["inputs"]["surveys.north"]["bytes"] == (finished.path / NORTH).stat().st_size
    assert record["settings"]["models"]["frailty"]["baseline"] == ["weibull"]
    assert {"numpy", "snakemake"} < set(record["versions"])
    assert not any(b"seconds" in table for name, table in finished.tables().items() if name.endswith("csv"))


def test_a_second_run_does_nothing_but_name_the_report(folder):
    before = folder.logs()
    done = folder.run(*INTERBIRTH)
    assert done.stdout.splitlines()[-1] == f"Report: {folder.results / 'report.html'}"
    assert folder.logs() == before


def test_a_model_with_a_new_column_is_refitted_alone_and_a_removed_one_leaves_no_trace(folder):
    folder.study["models"]["frailty"] |= {"datasets": ["north"]}
    del folder.study["models"]["collinear"]
    folder.study["models"]["later"] = {
        "kind": "pwp",
        "formula": "v012",
        "orders": [1, 1],
        "datasets": ["south"],
    }
    unchanged = [
        *folder.results.glob("tables/progression-ratios*"),
        *folder.results.glob("figures/progression-*"),
    ]
    exhibits = {path: path.stat().st_mtime_ns for path in unchanged}
    jobs = folder.jobs_run_by(*INTERBIRTH)
    assert exhibits and all(path.stat().st_mtime_ns == written for path, written in exhibits.items())
    assert {job for job in jobs if job.startswith("fit_model")} == {"fit_model/south/later"}
    assert "build_intervals/north" in jobs
    comparison = pd.read_csv(folder.results / "tables/comparison.csv")
    assert comparison[["dataset", "model"]].to_numpy().tolist() == [["north", "frailty"], ["south", "later"]]
    assert "collinear" not in (folder.results / "report.html").read_text()
    assert not any(b"collinear" in table.read_bytes() for table in folder.results.glob("tables/*.csv"))
    assert "v012" in pd.read_parquet(folder.results / "episodes/north.parquet")
    assert planned(folder) == set()


@pytest.mark.parametrize("triggers", [[], BY_DATE])
def test_an_edited_model_is_refitted_alone(folder, triggers):
    folder.study["models"]["collinear"]["formula"] = "age + wealth"
    assert planned(folder, *triggers) == {
        "checking the study against the data",
        "recording checksums and versions",
        "fitting north/collinear",
        "comparing the fits",
        "writing the report",
    }


def test_an_edit_is_noticed_without_snakemakes_records(folder):
    shutil.rmtree(folder.path / ".snakemake")
    folder.study["models"]["collinear"]["formula"] = "age + wealth"
    fit = "results/small/fits/north/collinear/fit.json"
    assert fits(planned(folder, fit)) == {"north/collinear"}


def test_a_survey_replaced_by_an_older_file_refreshes_what_rests_on_it(folder):
    os.utime(folder.path / "south.dta", (1e9, 1e9))
    jobs = planned(folder, *BY_DATE)
    assert fits(jobs) == {"pooled/frailty"}
    assert {"reading south", "describing south", "describing pooled", "writing the report"} < jobs
    assert {"reading north", "describing north"} & jobs == set()


def test_by_dates_alone_a_fit_follows_its_survey_there_and_back(folder):
    fit, survey = folder.results / "fits/pooled/frailty/fit.json", folder.path / "south.dta"
    before = json.loads(fit.read_text())["n_obs"]
    survey.rename(folder.path / "kept.dta")
    write_example_survey(survey, 1000, 5, 2009)
    folder.jobs_run_by(*SNAKEMAKE, "--cores", "2", fit.relative_to(folder.path), *BY_DATE)
    assert json.loads(fit.read_text())["n_obs"] < before
    (folder.path / "kept.dta").rename(survey)
    for target in ("all", "results/small/report.html"):
        assert fits(planned(folder, target, *BY_DATE)) == {"pooled/frailty"}


def test_edited_code_refreshes_everything(folder):
    source = Path(folder.environment["PYTHONPATH"], "interbirth/models/newton.py")
    original = source.read_bytes()
    source.write_bytes(original + b"# An edit.\n")
    try:
        assert len(planned(folder, *BY_DATE)) == 13
    finally:
        source.write_bytes(original)


def test_a_killed_run_resumes_beside_another_study_and_gives_the_same_tables(finished, tmp_path):
    folder = Folder(tmp_path, small_study())
    command = [*INTERBIRTH, "--cores", "1"]
    fit = folder.results / "fits/pooled/frailty/fit.json"
    with folder.running(*command) as first:
        wait_until((folder.results / "logs/fit_model/pooled/frailty.log").exists)
        os.killpg(first.pid, signal.SIGSTOP)
        assert "another run is writing to" in cause_in(folder.run(*SNAKEMAKE, "--cores", "1"))
    # What a kill a moment later would have left.
    fit.write_text('{"converged": tr')
    (scratch := fit.with_name(".123.estimates.csv")).touch()

    with folder.running(*command, "results/other/episodes/south.parquet", "--config", "name=other") as beside:
        jobs = folder.jobs_run_by(*command)
        assert beside.wait() == 0, beside.stdout.read()
    assert "fit_model/pooled/frailty" in jobs
    assert not any(job.startswith(("build_intervals", "pool_surveys", "check_study")) for job in jobs)
    assert not scratch.exists()
    assert folder.tables() == finished.tables()


def test_snakemakes_own_report_has_captions_and_categories(finished):
    done = finished.run(*SNAKEMAKE, "--report", "workflow.zip")
    assert done.returncode == 0, done.stdout
    page = zipfile.ZipFile(finished.path / "workflow.zip").read("workflow/report.html").decode()
    for words in ('"Tables"', '"Figures"', '"parametric"', "The whole study on one page", "gives its notes"):
        assert words in page


def test_real_files_replace_a_stand_in(tmp_path):
    study = {"name": "paper", "stand_in": "resources/stand-ins/demo.yaml"}
    study["surveys"] = {"sim2008": {"path": "real.dta"}}
    study["models"] = {"plain": {"kind": "pwp", "formula": "age", "orders": [1, 1]}}
    folder = Folder(tmp_path, study)
    fit = "results/paper/fits/sim2008/plain/fit.json"
    assert "simulate_survey/sim2008/real.dta" in folder.jobs_run_by(*INTERBIRTH, fit)
    (tmp_path / "south.dta").rename(tmp_path / "real.dta")
    os.utime(tmp_path / "real.dta", (1e9, 1e9))
    jobs = planned(folder, "--", fit)
    assert {"reading sim2008", "fitting sim2008/plain"} <= jobs
    assert "simulating sim2008" not in jobs
