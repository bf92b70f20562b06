"""What each release stored for a simulated survey still opens, and its study still gives the same."""

import gzip
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import interbirth
from interbirth.intervals.storage import read_intervals

HERE = Path(__file__).parent
RELEASES = ["0.1.0", "0.2.0"]
FITS = sorted(path.relative_to(HERE).as_posix() for path in HERE.glob("*/fits/*"))


def assert_same_estimates(now, stored):
    stored = stored.estimates.set_index(["part", "term"])[["estimate", "std_error"]]
    now = now.estimates.set_index(["part", "term"]).loc[stored.index, stored.columns]
    pd.testing.assert_frame_equal(now, stored, rtol=1e-5, atol=1e-8, check_index_type=False)


@pytest.mark.parametrize("path", FITS)
def test_a_stored_fit_opens_whole(path):
    folder = HERE / path
    fit, record = interbirth.read_fit(folder), json.loads((folder / "fit.json").read_text("utf-8"))
    assert (fit.warnings, fit.notes) == (record["warnings"], record.get("notes", []))
    assert (fit.loglik, fit.aic, fit.bic, fit.facts) == tuple(
        map(record.get, ["loglik", "aic", "bic", "facts"])
    )
    assert fit.estimates["estimate"].tolist() == pytest.approx(
        pd.read_csv(folder / "estimates.csv")["estimate"].tolist(), nan_ok=True
    )
    assert set(fit.details) == {path.stem for path in folder.glob("details/*.csv")}


def test_an_interval_table_of_the_first_release_opens_and_fits():
    stored = HERE / "0.1.0"
    table = read_intervals(stored / "simulated.parquet")
    assert table.shape == pd.read_parquet(stored / "simulated.parquet").shape
    fit = interbirth.fit(
        table, "center(age) + I(age**2) + schooling + index_alive", random={"mother": "gamma"}
    )
    assert_same_estimates(fit, interbirth.read_fit(stored / "fits/frailty"))
    assert interbirth.fit(table, "current_age", kind="pwp", coefficients="common").converged
    with pytest.raises(interbirth.InterbirthError, match="read the survey again"):
        interbirth.fit(table, "index_dead")


def test_an_interval_table_of_the_second_release_opens_and_fits_changing_columns():
    stored = HERE / "0.2.0"
    table = read_intervals(stored / "simulated.parquet")
    assert table.shape == pd.read_parquet(stored / "simulated.parquet").shape
    fit = interbirth.fit(
        table,
        "age + schooling + index_dead",
        kind="pwp",
        coefficients="common",
        sample='residence == "rural" & age < 40',
        weighted=True,
    )
    assert_same_estimates(fit, interbirth.read_fit(stored / "fits/gap"))


@pytest.mark.workflow
@pytest.mark.parametrize("release", RELEASES)
def test_its_study_writes_every_file_and_column_with_the_same_estimates(release, tmp_path):
    stored = HERE / release
    shutil.copy(stored / "study.yaml", tmp_path)
    (tmp_path / "simulated.dta").write_bytes(gzip.decompress((HERE / "simulated.dta.gz").read_bytes()))
    command = [Path(sys.executable).parent / "interbirth", "run", "study.yaml", "--cores", "1"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=1200)
    assert done.returncode == 0, done.stdout + done.stderr
    results = tmp_path / "results/released"
    outputs = [line.partition(": ") for line in (stored / "outputs.txt").read_text("utf-8").splitlines()]
    assert [path for path, _, _ in outputs if not (results / path).is_file()] == []
    for path, _, columns in outputs:
        assert not columns or set(columns.split(",")) <= set(pd.read_csv(results / path)), path
    table = pd.read_parquet(stored / "simulated.parquet")
    pd.testing.assert_frame_equal(pd.read_parquet(results / "episodes/simulated.parquet")[list(table)], table)
    for folder in stored.glob("fits/*"):
        assert_same_estimates(*map(interbirth.read_fit, [results / "fits/simulated" / folder.name, folder]))
