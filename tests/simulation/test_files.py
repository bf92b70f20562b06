import numpy as np
import pandas as pd
import pyreadstat
import pytest

import interbirth
from interbirth.errors import InterbirthError
from interbirth.files import workflow_home
from interbirth.simulation.example import EXAMPLE_FORMULA, example_intervals
from interbirth.simulation.specification import read_design
from interbirth.simulation.stand_in import write_stand_in

DEMO = workflow_home() / "resources/stand-ins/demo.yaml"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    for name in ("ZZBR61FL.DTA", "births.csv"):
        write_stand_in(DEMO, "sim2013", folder / name, 1)
    return folder


def test_the_recode_follows_the_conventions_of_dhs(folder):
    births, meta = pyreadstat.read_dta(folder / "ZZBR61FL.DTA")
    assert "Simulated" in meta.file_label
    assert meta.variable_value_labels["v106"] == dict(
        enumerate(["no education", "primary", "secondary", "higher"])
    )
    assert meta.variable_value_labels["v025"] == {1: "urban", 2: "rural"}
    assert (births["bidx"] + births["bord"] == births["v201"] + 1).all()
    assert (births["b7"].isna() == (births["b5"] == 1)).all()
    assert births["v012"].between(15, 49).all()
    assert births.groupby("v021")[["v022", "v024", "v025", "v005"]].nunique().max().max() == 1
    assert 0.01 < (births["b0"] > 0).mean() < 0.05
    for _, history in births[births["v001"] <= 10].groupby("caseid"):
        dates = np.unique(history["b3"])
        gaps = [np.nan, *np.diff(dates), np.nan]
        delivery = np.searchsorted(dates, history["b3"])
        np.testing.assert_array_equal(history["b11"].astype(float), np.take(gaps, delivery))
        np.testing.assert_array_equal(history["b12"].astype(float), np.take(gaps, delivery + 1))


def test_the_recode_and_the_table_hold_the_same_births(folder):
    roles = [
        "mother",
        "mother_birth_date",
        "union_date",
        "interview_date",
        "birth_date",
        "sex",
        "alive",
        "age_at_death",
    ]
    table = interbirth.read_survey(folder / "births.csv", columns={role: role for role in roles})
    recode = interbirth.read_survey(folder / "ZZBR61FL.DTA")
    assert recode["mother"].nunique() == 2500
    assert (table["deliveries"] == 0).any()
    columns = ["order", "duration", "event", "age", "parity", "surviving_sons", "index_alive"]
    mothers, from_recode = (
        each.loc[each["deliveries"] > 0, columns].sort_values(columns, ignore_index=True)
        for each in (table, recode)
    )
    pd.testing.assert_frame_equal(mothers, from_recode)


def test_a_second_run_writes_the_same_bytes(folder, tmp_path):
    write_stand_in(DEMO, "sim2013", tmp_path / "again.dta", 1)
    assert (tmp_path / "again.dta").read_bytes() == (folder / "ZZBR61FL.DTA").read_bytes()


def test_the_example_has_the_size_asked_for_and_twenty_coefficients():
    table = example_intervals(3000)
    assert 3000 <= (table["order"] > 0).sum() < 3020
    assert (interbirth.fit(table, EXAMPLE_FORMULA).estimates["part"] == "covariates").sum() == 20


def test_index_dead_finds_the_effect_of_the_demos_infant_deaths():
    fit = interbirth.fit(example_intervals(6000), "index_dead + parity", kind="pwp", coefficients="common")
    design = read_design(DEMO).process
    # Later deaths have no effect, and dilute it.
    diluted = design.deaths_in_infancy * design.intervals[-1].effects["index_infant_death"]
    assert fit.estimates["estimate"][0] == pytest.approx(diluted, abs=3 * fit.estimates["std_error"][0])


@pytest.mark.parametrize(
    ("survey", "name", "message"),
    [
        ("sim2014", "a.dta", r"demo.yaml: .*Did you mean 'sim201"),
        ("sim2013", "a.zip", "List a .dta or .csv name first"),
    ],
)
def test_a_refused_stand_in_leaves_no_file(survey, name, message, tmp_path):
    with pytest.raises(InterbirthError, match=message):
        write_stand_in(DEMO, survey, tmp_path / name, 1)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("twins:", "twin:", "Did you mean 'twins'"),
        ("mean: 18.3", "mean: 8.3", "above `minimum`"),
        ("from_order: 1", "from_order: 0", "must start at 0 or 1, and rise"),
        ("communities:", "window_months:", "either `ages` or `window_months`"),
    ],
)
def test_a_mistake_in_a_design_is_explained(old, new, message, tmp_path):
    (tmp_path / "design.yaml").write_text(DEMO.read_text().replace(old, new))
    with pytest.raises(InterbirthError, match=f"design.yaml: .*{message}"):
        read_design(tmp_path / "design.yaml")
