"""What is most likely to go wrong on Windows. `make test-windows` runs these there."""

import pytest

from interbirth.system import IS_WINDOWS
from workflow.folders import INTERBIRTH, planned, stop_message

pytestmark = [pytest.mark.workflow, pytest.mark.windows]
on_windows = pytest.mark.skipif(not IS_WINDOWS, reason="only Windows does this")


def test_a_path_may_have_backslashes_and_a_drive_and_a_name_any_script(folder):
    folder.environment["PYTHONIOENCODING"] = "cp1252"
    for survey in folder.study["surveys"].values():
        survey["path"] = str(folder.path / survey["path"]).replace("/", "\\")
    folder.study["models"]["母亲"] = {
        "kind": "pwp",
        "formula": "age",
        "orders": [1, 1],
        "datasets": ["north"],
    }
    done = folder.run(*INTERBIRTH, "results/small/fits/north/母亲/fit.json")
    assert done.returncode == 0 and "Traceback" not in done.stdout, done.stdout
    assert {job for job in planned(folder) if job.startswith("fitting")} == set()


@on_windows
def test_a_file_that_is_open_is_named_and_nothing_is_lost(folder):
    before = folder.tables()
    folder.study["labels"] = {"frailty": "Model II"}
    held = next(folder.results.glob("tables/comparison-*.docx"))
    # Python holds a file as Word does.
    with held.open("rb"):
        message = stop_message(folder.run(*INTERBIRTH))
    assert held.name in message and "Close it" in message
    assert folder.tables() == before and (folder.results / "report.html").exists()
    assert folder.jobs_run_by(*INTERBIRTH) == {"check_study", "render_report"}


@on_windows
def test_slurm_is_refused(folder):
    assert "cannot be used on Windows" in stop_message(folder.run(*INTERBIRTH, "--slurm"))
