"""Runs that are cut short, or given a mistake."""

import os
import subprocess
import sys
from contextlib import suppress

import psutil
import pytest

from interbirth.commands.main import main
from interbirth.jobs.lock import begin_run
from workflow.folders import (
    INTERBIRTH,
    SNAKEMAKE,
    Folder,
    cause_in,
    press_ctrl_c,
    small_study,
    stop_message,
    wait_until,
)

pytestmark = pytest.mark.workflow


def test_a_job_that_outlives_its_run_ends_when_the_next_run_begins(tmp_path, monkeypatch):
    (tmp_path / ".run").write_text("1\n")
    monkeypatch.setenv("INTERBIRTH_RUN", f"1 {tmp_path / '.run'}")
    watch = "from interbirth.jobs.lock import *; print(is_superseded(), flush=True); exit_when_superseded()"
    job = subprocess.Popen([sys.executable, "-c", watch], stdout=subprocess.PIPE, text=True)
    try:
        assert job.stdout.readline() == "False\n"
        begin_run(tmp_path)
        assert job.wait(60) == 1
    finally:
        job.kill()


@pytest.mark.windows
def test_an_interrupted_run_says_how_to_go_on(tmp_path):
    folder = Folder(tmp_path, small_study())
    with folder.running(*INTERBIRTH) as run:
        wait_until(lambda: "Now: " in run.stdout.readline() or run.poll() is not None)
        press_ctrl_c(run)
        output = run.stdout.read()
        done = subprocess.CompletedProcess([], run.wait(), output)
    assert "the same command carries on" in stop_message(done)
    assert folder.jobs_run_by(*INTERBIRTH, "results/small/episodes/south.parquet") <= {
        "build_intervals/south"
    }


def test_a_job_that_is_killed_from_outside_is_named(tmp_path):
    folder = Folder(tmp_path, small_study())
    with folder.running(*INTERBIRTH, "--cores", "1", "results/small/episodes/south.parquet") as run:

        def jobs():
            with suppress(psutil.Error):
                children = psutil.Process(run.pid).children(recursive=True)
                return [job for job in children if job.cmdline()[-1:] and job.cmdline()[-1].endswith(".py")]

        wait_until(jobs)[-1].kill()
        output = run.stdout.read()
        done = subprocess.CompletedProcess([], run.wait(), output)
    assert stop_message(done).startswith("the job 'reading south' ended without a result.")


@pytest.mark.windows
def test_a_mistake_in_the_data_is_told_once_and_before_any_fit(tmp_path):
    study = small_study()
    del study["surveys"]["south"]
    study["models"]["frailty"]["formula"] = "parity + eduction"
    folder = Folder(tmp_path, study)
    message = stop_message(folder.run(*INTERBIRTH))
    assert message.startswith("study.yaml, line 8: models.frailty") and "'eduction'" in message
    assert message.endswith("Did you mean 'education'?\n")
    fit = "results/small/fits/north/collinear/fit.json"
    assert cause_in(folder.run(*SNAKEMAKE, "--cores", "2", fit)).startswith(message)
    assert not (folder.results / "fits").exists()


def test_bad_files_among_many_are_named_before_the_others_are_read(tmp_path):
    study = small_study()
    study["surveys"] |= {f"more{number}": {"path": "south.dta"} for number in range(8)}
    study["surveys"] |= {"text": {"path": "text.dta"}, "cut": {"path": "cut.dta"}}
    folder = Folder(tmp_path, study)
    (tmp_path / "text.dta").write_text("This is no survey.")
    (tmp_path / "cut.dta").write_bytes((tmp_path / "south.dta").read_bytes()[:-5000])
    message = stop_message(folder.run(*INTERBIRTH, "--cores", "1"))
    assert [line.partition(":")[0] for line in message.splitlines()] == ["text.dta", "cut.dta"]
    assert not any(job.startswith("build_intervals") for job in folder.logs())


def test_a_mistake_in_the_study_stops_the_run_before_any_job(tmp_path):
    folder = Folder(tmp_path, small_study() | {"model": {}})
    assert "Did you mean 'models'?" in stop_message(folder.run(*INTERBIRTH))
    assert not folder.results.exists()


def test_a_folder_that_cannot_be_written_is_named(tmp_path, monkeypatch, capsys):
    Folder(tmp_path, small_study()).save()
    monkeypatch.chdir(tmp_path)
    # Root may write anywhere, but nobody can make a folder where a file is.
    (tmp_path / ".snakemake").touch()
    assert main(["run", "study.yaml"]) == 1
    assert f"interbirth stopped: {tmp_path} cannot be written" in capsys.readouterr().err


@pytest.mark.windows
@pytest.mark.parametrize("reader", ["has left", "knows only cp1252"])
def test_init_writes_its_study_whatever_reads_its_output(tmp_path, reader):
    Folder(tmp_path, small_study())
    (tmp_path / "south.dta").rename(tmp_path / "দক্ষিণ.dta")
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    command = [INTERBIRTH[0], "init", "দক্ষিণ.dta"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, cwd=tmp_path, env=environment, **pipes) as init:
        init.stdout.close() if reader == "has left" else init.stdout.read()
        assert (init.stderr.read(), init.wait()) == (b"", 0)
    assert (tmp_path / "study.yaml").exists()
