"""What version 0.1.0 stored for a simulated survey still opens, and its study still gives the same."""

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

STORED = Path(__file__).parent / "0.1.0"
MODELS = ["frailty", "weighted", "gap", "joint"]


def assert_same_estimates(now, stored):
    stored = stored.estimates.set_index(["part", "term"])[["estimate", "std_error"]]
    now = now.estimates.set_index(["part", "term"]).loc[stored.index, stored.columns]
    pd.testing.assert_frame_equal(now, stored, rtol=1e-5, atol=1e-8)


@pytest.mark.parametrize("model", MODELS)
def test_a_stored_fit_opens_whole(model):
    folder = STORED / "fits" / model
    fit, record = interbirth.read_fit(folder), json.loads((folder / "fit.json").read_text())
    assert (fit.loglik, fit.aic, fit.bic, fit.facts) == tuple(
        map(record.get, ["loglik", "aic", "bic", "facts"])
    )
    assert fit.estimates["estimate"].tolist() == pytest.approx(
        pd.read_csv(folder / "estimates.csv")["estimate"].tolist(), nan_ok=True
    )
    assert set(fit.details) == {path.stem for path in folder.glob("details/*.csv")}


def test_a_stored_interval_table_opens_and_fits():
    table = read_intervals(STORED / "simulated.parquet")
    assert table.shape == pd.read_parquet(STORED / "simulated.parquet").shape
    fit = interbirth.fit(
        table, "center(age) + I(age**2) + schooling + index_alive", random={"mother": "gamma"}
    )
    assert_same_estimates(fit, interbirth.read_fit(STORED / "fits/frailty"))
    assert interbirth.fit(table, "current_age", kind="pwp", coefficients="common").converged
    with pytest.raises(interbirth.InterbirthError, match="read the survey again"):
        interbirth.fit(table, "index_dead")


@pytest.mark.workflow
def test_its_study_writes_every_file_and_column_with_the_same_estimates(tmp_path):
    shutil.copy(STORED / "study.yaml", tmp_path)
    (tmp_path / "simulated.dta").write_bytes(gzip.decompress((STORED / "simulated.dta.gz").read_bytes()))
    command = [Path(sys.executable).parent / "interbirth", "run", "study.yaml", "--cores", "1"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=1200)
    assert done.returncode == 0, done.stdout + done.stderr
    results = tmp_path / "results/released"
    outputs = [line.partition(": ") for line in (STORED / "outputs.txt").read_text().splitlines()]
    assert [path for path, _, _ in outputs if not (results / path).is_file()] == []
    for path, _, columns in outputs:
        assert not columns or set(columns.split(",")) <= set(pd.read_csv(results / path)), path
    stored = pd.read_parquet(STORED / "simulated.parquet")
    pd.testing.assert_frame_equal(
        pd.read_parquet(results / "episodes/simulated.parquet")[list(stored)], stored
    )
    for model in MODELS:
        assert_same_estimates(
            *map(interbirth.read_fit, [results / "fits/simulated" / model, STORED / "fits" / model])
        )
