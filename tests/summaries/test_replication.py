import subprocess
from dataclasses import replace

import pandas as pd
import pyreadstat
import pytest
import yaml

from interbirth.intervals.stata import write_stata
from interbirth.study.definition import Study
from interbirth.summaries.replication import second_opinion
from interbirth.summaries.replication.checks import check_fit
from interbirth.summaries.replication.package import refit_script, study_file
from summaries.samples import HOSTILE, fitted, needs_r, run_r, survey

DEATHS = {"outcome": "child_death", "under": 12, "formula": "age + preceding_interval"}
# Each with whether Python's packages have it, and whether R's do.
MODELS = {
    "cox": ({"kind": "cox", "formula": "age * place", "strata": "school"}, True, True),
    "weighted_pieces": ({"kind": "cox", "formula": "place + index_dead", "weighted": True}, True, True),
    "siblings": ({"kind": "cox", **DEATHS, "strata": "mother"}, True, True),
    "frailty": ({"kind": "cox", "random": {"community": "gamma"}}, False, True),
    "by_order": ({"kind": "pwp", "orders": [1, 2], "weighted": True}, True, True),
    "domain": ({"weighted": True, "query": "place == 'town'"}, True, True),
    "weibull_pieces": ({"formula": "age + index_dead"}, True, False),
    "loglogistic": ({"baseline": "loglogistic", "formula": "ns(age, 3) + school"}, True, True),
    "piecewise": ({"baseline": "piecewise", "errors": "design", "query": "place == 'town'"}, True, True),
    "exponential": ({"baseline": "exponential", "formula": "index_dead"}, True, True),
    "logistic": ({"kind": "logistic", **DEATHS, "weighted": True}, True, True),
    "conditional": ({"kind": "logistic", **DEATHS, "within_mother": True}, True, True),
    "gompertz": ({"baseline": "gompertz"}, False, False),
    "failed": ({"query": "age > 90"}, False, False),
}


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    return survey(tmp_path_factory.mktemp("survey"))[0]


def checked(table, folder, name, change=lambda fit: fit):
    fit, asked = fitted(table, **MODELS[name][0])
    return check_fit(change(fit), asked.settings, table, ("s", name), folder / "episodes", 1)


def write_script(folder, parts):
    script = folder / "paper/replication/refit.R"
    script.parent.mkdir(parents=True)
    script.write_text(refit_script(parts), encoding="ascii")
    return script


@pytest.fixture(scope="module")
def everything(table, tmp_path_factory):
    folder = tmp_path_factory.mktemp("replication") / "a study"
    return folder, {name: checked(table, folder, name) for name in MODELS}


@pytest.mark.slow
def test_other_packages_agree_or_the_reason_is_given(everything):
    for name, (opinion, _) in everything[1].items():
        if MODELS[name][1]:
            assert opinion.agrees == "yes" and opinion.largest_difference < 0.01, name
        else:
            assert opinion.agrees is None and opinion.note, name


@needs_r
@pytest.mark.slow
def test_r_agrees_and_labels_stay_text(everything):
    folder, checks = everything
    script = write_script(folder, [code for _, code in checks.values()])
    printed = run_r(folder.parent, str(script))
    # `by_order` has two parts.
    assert printed.count("R agrees") == sum(in_r for *_, in_r in MODELS.values()) + 1
    assert printed.count("Not refitted") == sum(not in_r for *_, in_r in MODELS.values())


@needs_r
@pytest.mark.slow
def test_both_checks_catch_a_wrong_estimate(table, tmp_path):
    def shifted(fit):
        return replace(fit, estimates=fit.estimates.eval("estimate = estimate + 0.3 * std_error"))

    opinion, code = checked(table, tmp_path, "logistic", shifted)
    assert (opinion.agrees, opinion.largest_difference) == ("no", pytest.approx(0.3))
    done = subprocess.run(["Rscript", write_script(tmp_path, [code])], capture_output=True, text=True)
    assert done.returncode == 1 and "R DISAGREES" in done.stdout


@pytest.mark.slow
def test_a_large_fit_is_compared_on_a_sample_of_mothers(table, tmp_path, monkeypatch):
    monkeypatch.setattr(second_opinion, "MOST_ROWS", 800)
    opinion, _ = checked(table, tmp_path, "cox")
    assert (opinion.agrees, opinion.sampled) == ("yes", True)
    assert 790 < opinion.rows <= 800


def test_the_study_file_runs_as_it_is_and_names_no_folder_of_the_author():
    written = {
        "name": "s",
        "title": "no: 1\n# x",
        "surveys": {"a": {"path": ["C:\\Users\\me\\a.dta"]}, "b": {"path": ["data/b.dta", "/home/me/b.dta"]}},
        "models": {"m": {"kind": "pwp", "formula": "age"}},
    }
    inputs = {"surveys.a": {"file": "a\nmodels: 1", "bytes": 1, "sha256": "abc123"}}
    text = study_file(
        written, {"simulated": False, "seed": 1, "inputs": inputs, "versions": {"python": "3.12"}}
    )
    study = Study.model_validate(yaml.safe_load(text))
    assert [survey.path for survey in study.surveys.values()] == [["a.dta"], ["data/b.dta", "b.dta"]]
    assert study.title == written["title"]
    assert "abc123" in text and "3.12" in text


@pytest.mark.filterwarnings("error")
def test_the_stata_file_has_the_values_and_their_labels(table, tmp_path):
    table = table.assign(**{"in": 1, "a b": 2, "a_b": 3, "x" * 40: 4, "x" * 41: 5, "rain (timeline)": b"1"})
    write_stata(table, {"school": "Schooling", "school.none": "No school"}, "Simulated", tmp_path / "s.dta")
    stored, about = pyreadstat.read_dta(tmp_path / "s.dta", apply_value_formats=True)
    assert len(stored.columns) == len(table.columns) - 1
    assert about.column_names_to_labels["school"] == "Schooling"
    assert about.column_names_to_labels["vin"] == "in"
    assert stored["a_b"][0] == 3
    assert (
        stored["school"].astype(object).fillna("").tolist()
        == table["school"].astype(object).fillna("").replace("none", "No school").tolist()
    )
    assert HOSTILE in set(stored["place"])
    for name in ("mother", "duration", "preceding_interval", "weight"):
        pd.testing.assert_series_equal(stored[name], table[name], check_dtype=False)
