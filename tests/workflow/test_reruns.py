"""One study through its life: what each change runs again, and what it leaves alone."""

import json
import os
import random
import shutil
import tomllib
import zipfile

import pandas as pd
import pytest

from interbirth.errors import as_message
from interbirth.files import workflow_home
from workflow import accidents
from workflow.folders import (
    INTERBIRTH,
    NORTH,
    SNAKEMAKE,
    Folder,
    cause_in,
    freeze,
    planned,
    small_study,
    wait_until,
)

pytestmark = pytest.mark.workflow
AFTER_A_FIT = {"comparing the fits", "writing the report"}
AFTER_AN_EDIT = {"checking the study against the data", *AFTER_A_FIT}
POOLED_FIT = "results/small/fits/pooled/frailty/fit.json"
# .ci/run asks for a longer series.
ROUNDS = int(os.environ.get("INTERBIRTH_TEST_ROUNDS", "1"))


def fits(jobs):
    return {job.split()[1] for job in jobs if job.startswith("fitting")}


@pytest.mark.windows
def test_the_terminal_shows_progress_failed_fits_and_the_report(finished):
    lines = finished.first_run.stdout.splitlines()
    assert "Study small: 2 surveys, 3 fits." in lines
    assert any("jobs done. Now: " in line for line in lines)
    assert not any(line.startswith(("rule ", "localrule ", "Job ")) for line in lines)
    assert any(line.endswith("12 of 12 jobs done.") for line in lines)
    warnings = json.loads((finished.results / "fits/pooled/frailty/fit.json").read_text("utf-8"))["warnings"]
    assert warnings and all(finished.first_run.stdout.count(as_message(text).gist) == 1 for text in warnings)
    assert lines[-2].startswith("The fit north/collinear failed.")
    assert lines[-1] == f"Report: {finished.results / 'report.html'}"


def test_the_study_records_what_made_it(finished):
    record = json.loads((finished.results / "provenance.json").read_text("utf-8"))
    assert record["inputs"]["surveys.north"]["bytes"] == (finished.path / NORTH).stat().st_size
    assert record["settings"]["models"]["frailty"]["baseline"] == ["weibull"]
    assert {"numpy", "snakemake"} < set(record["versions"])
    assert not any(b"seconds" in table for name, table in finished.tables().items() if name.endswith("csv"))


def test_a_second_run_does_nothing_but_name_the_report_and_holds_each_table_once(folder):
    assert sorted(path.stem for path in folder.results.rglob("*.parquet")) == ["north", "pooled", "south"]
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
    assert "collinear" not in (folder.results / "report.html").read_text("utf-8")
    assert not any(b"collinear" in table.read_bytes() for table in folder.results.glob("tables/*.csv"))
    assert "v012" in pd.read_parquet(folder.results / "episodes/north.parquet")
    # The model that was removed is put back at no cost.
    folder.study["models"] = small_study()["models"]
    assert fits(planned(folder)) == set()


def test_an_edited_model_is_refitted_alone(folder):
    folder.study["models"]["collinear"]["formula"] = "age + wealth"
    assert planned(folder) == {"fitting north/collinear", *AFTER_AN_EDIT}


def test_a_survey_that_is_corrected_and_keeps_its_size_and_date_is_refitted(folder):
    accidents.correct_survey(folder)
    jobs = planned(folder)
    assert fits(jobs) == {"pooled/frailty"}
    assert {"reading south", "describing south", "describing pooled", "writing the report"} < jobs
    assert {"reading north", "describing north"} & jobs == set()


def test_a_named_file_follows_its_survey_whatever_the_dates_and_without_snakemakes_records(folder):
    accidents.correct_survey(folder)
    accidents.date_in_the_future(folder)
    shutil.rmtree(folder.path / ".snakemake")
    assert fits(planned(folder, POOLED_FIT, command=SNAKEMAKE)) == {"pooled/frailty"}


@pytest.mark.parametrize("accident", [accidents.touch_survey, accidents.copy_through_zip, accidents.litter])
def test_what_changes_no_content_runs_nothing(folder, accident):
    accident(folder)
    assert planned(folder, command=SNAKEMAKE) == set()


def test_a_survey_that_is_moved_is_not_refitted(folder):
    (folder.path / "moved").mkdir()
    (folder.path / "south.dta").rename(folder.path / "moved/south.dta")
    folder.study["surveys"]["south"]["path"] = "moved/south.dta"
    assert fits(planned(folder)) == set()


def test_estimates_that_are_cut_short_are_made_again(folder):
    accidents.cut_short(folder.results / "fits/north/frailty/estimates.csv")
    assert planned(folder, command=SNAKEMAKE) == {"fitting north/frailty", *AFTER_A_FIT}
    assert "estimates.csv has been changed or damaged, and will be made again." in folder.dry_run.stdout


def test_a_deleted_fit_is_made_again_and_deleted_interval_tables_refit_nothing(folder):
    shutil.rmtree(folder.results / "fits/north/frailty")
    shutil.rmtree(folder.results / "episodes")
    jobs = planned(folder)
    assert fits(jobs) == {"north/frailty"} and {"reading south", "pooling the surveys"} < jobs
    assert "south.parquet is missing, and will be made again" in folder.dry_run.stdout


def test_a_deleted_table_of_the_report_is_made_again(folder):
    next(folder.results.glob("tables/*.docx")).unlink()
    assert planned(folder) == {"writing the report"}


def test_a_damaged_interval_table_is_built_again_for_an_edited_model_amid_future_dates(finished, folder):
    accidents.cut_short(folder.results / "episodes/north.parquet")
    accidents.litter(folder)
    accidents.date_in_the_future(folder)
    folder.study["models"]["frailty"]["formula"] = "parity"
    jobs = folder.jobs_run_by(*SNAKEMAKE, "--cores", "2", "results/small/fits/north/frailty/fit.json")
    assert jobs == {"build_intervals/north", "check_study", "fit_model/north/frailty"}
    assert folder.tables()["episodes/north.parquet"] == finished.tables()["episodes/north.parquet"]


@pytest.mark.parametrize("has_stamps", [True, False])
def test_a_survey_that_is_taken_out_loses_its_table_and_the_users_files_stay(folder, has_stamps):
    own = [
        "episodes/mine.parquet",
        "episodes/south.quality/notes.txt",
        "fits/pooled/frailty/details/mine.csv",
    ]
    old = ["episodes/versions/south/0123456789abcdef-0123456789abcdef.parquet", "stamps/a/0123456789abcdef"]
    if not has_stamps:
        shutil.rmtree(folder.results / "stamps")
    for path in (folder.results / name for name in own + old):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
    del folder.study["surveys"]["south"]
    folder.jobs_run_by(*INTERBIRTH, "results/small/provenance.json")
    assert sorted(path.stem for path in folder.results.rglob("*.parquet")) == ["mine", "north"]
    assert all((folder.results / name).exists() for name in own)
    assert [path.name for path in folder.results.glob("summaries/datasets/*")] == ["north"]
    assert [path.name for path in folder.results.glob("fits/pooled/**/*.*")] == ["mine.csv"]
    assert not any((folder.results / name).exists() for name in [*old, "episodes/versions"])


def test_after_any_edits_and_accidents_a_run_gives_what_a_fresh_one_does(folder, tmp_path):
    chance = random.Random(int(os.environ.get("INTERBIRTH_TEST_SEED", "24")))
    (notes := folder.results / "tables/comparison-my notes.txt").touch()
    for number in range(ROUNDS):
        series = chance.sample(accidents.ALL, 8 if ROUNDS == 1 else 3)
        print([accident.__name__ for accident in series])
        for accident in series:
            accident(folder, chance)
        was_there = notes.exists()
        folder.jobs_run_by(*chance.choice([INTERBIRTH, SNAKEMAKE]), "--cores", "2")
        fresh = Folder(tmp_path / f"fresh{number}", folder.study)
        shutil.copy(folder.path / "south.dta", fresh.path)
        fresh.jobs_run_by(*INTERBIRTH)
        assert folder.tables() == fresh.tables()
        assert folder.pictures() == fresh.pictures()
        assert notes.exists() == was_there


def test_the_same_code_elsewhere_refreshes_nothing_and_edited_code_everything(folder, tmp_path):
    home = tmp_path / "my code"
    for part in ("workflow", "config", "envs"):
        shutil.copytree(workflow_home() / part, home / part)
    shutil.copy(workflow_home() / "Snakefile", home)
    folder.environment["PYTHONPATH"] = str(home / "workflow")
    # As git checks it out on Windows, and later than the results were made.
    script = home / "workflow/scripts/fit_model.py"
    script.write_bytes(b"".join(line + b"\r\n" for line in script.read_bytes().splitlines()))
    assert planned(folder) == set()
    with (home / "workflow/interbirth/tidy.py").open("a") as source:
        source.write("# An edit.\n")
    assert len(planned(folder)) == 12


@pytest.mark.windows
def test_a_killed_run_resumes_beside_another_study_and_gives_the_same_tables(finished, tmp_path):
    folder = Folder(tmp_path, small_study())
    command = [*INTERBIRTH, "--cores", "1"]
    fit = folder.results / "fits/pooled/frailty/fit.json"
    with folder.running(*command) as first:
        wait_until((folder.results / "logs/fit_model/pooled/frailty.log").exists)
        freeze(first)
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
    needed = tomllib.loads((workflow_home() / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    assert any(line.startswith("snakemake[reports]") for line in needed)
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
