"""Scenarios against statsmodels' predictions, averaged by hand, and against the fixed tables."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import interbirth
from interbirth.intervals.recodes.recoding import recoded
from interbirth.intervals.storage import write_intervals
from interbirth.models.preparation import Specification
from questions.support import DEATH, SHORT, asked, fitted, table

NUMBERS = ["estimate", "ci_low", "ci_high"]
BANDS = {"from": "age", "bands": {"young": 0, "middle": 22, "old": 30}}


def peer(formula):
    rows = table().query("order >= 1 and months_to_interview >= 30")
    rows = rows.assign(y=1 * ((rows["event"] == 1) & (rows["duration"] < 30)))
    return smf.logit(f"y ~ {formula}", rows).fit(disp=0), rows


def risk(answers, scenario, contrast="", group=""):
    return answers.loc[group, scenario, contrast, "risk"]["estimate"]


@pytest.mark.slow
def test_answers_and_contrasts_are_averages_of_predictions():
    formula = "age * residence + I(age**2) + index_male"
    model, rows = peer(formula)
    scenarios = {
        "boys": {"index_male": True},
        "today": {},
        "bounded": {"age": {"at_least": 20, "at_most": 30}, "residence": "Urban"},
    }
    answers = asked(fitted(formula, **SHORT), scenarios=scenarios, by="residence")
    for group, own in rows.groupby("residence", observed=True):
        changed = own.assign(age=own["age"].clip(20, 30), residence="urban")
        boys, today, bounded = (
            model.predict(each).mean() for each in (own.assign(index_male=1), own, changed)
        )
        found = [
            risk(answers, "bounded", each, group)
            for each in ("", "difference", "ratio", "attributable_fraction")
        ]
        assert found == pytest.approx(
            [bounded, bounded - boys, bounded / boys, 1 - bounded / today], abs=1e-6
        )


def test_several_columns_give_every_combination_and_steps_give_every_value():
    question = {"vary": {"age": {"from": 20, "to": 21, "step": 0.5}, "index_male": ["no", "yes"]}}
    answers = interbirth.ask(fitted(**SHORT), table(), **question)
    names = [f"{age}, {male}" for age in (20, 20.5, 21) for male in ("no", "yes")]
    assert list(answers["scenario"].unique()) == names


def test_a_recode_follows_its_column():
    fit = fitted("band + residence", variables={"band": BANDS}, **SHORT)
    by_number, by_band = asked(fit, vary={"age": [20, 35]}), asked(fit, vary={"band": ["young", "old"]})
    for age, band, contrast in (("20", "young", ""), ("35", "old", ""), ("35", "old", "ratio")):
        found, expected = by_number.loc["", age, contrast], by_band.loc["", band, contrast]
        assert found[NUMBERS].to_numpy() == pytest.approx(expected[NUMBERS].to_numpy())

    written_out = fitted("I(age >= 22) + I(age >= 30) + residence", **SHORT)
    raised = [
        risk(asked(each, scenarios={"later": {"age": {"at_least": 25}}}), "later")
        for each in (fit, written_out)
    ]
    assert raised[0] == pytest.approx(raised[1])


def test_groups_of_labels_follow_their_column():
    groups = {"from": "education", "groups": {"some": ["primary", "secondary", "higher"]}}
    answers = asked(
        fitted("schooled", variables={"schooled": groups}, **SHORT),
        vary={"education": ["no education", "higher"]},
    )
    model, rows = peer("I(education == 'no education')")
    assert risk(answers, "higher") == pytest.approx(model.predict(rows.assign(education="primary")).mean())


def test_knots_and_centres_stay_as_fitted():
    ratios = [
        risk(asked(fitted(formula, **SHORT), vary={"age": [20, 35]}), "35", "ratio")
        for formula in ("age + I(age**2)", "scale(age) + I(center(age)**2)", "poly(age, 2)")
    ]
    assert ratios == pytest.approx([ratios[0]] * 3)


@pytest.mark.parametrize("filling", [1, 99])
def test_a_row_without_a_value_keeps_none(filling):
    variables = {"preceding_interval": {"if_missing": filling}}
    fit = fitted("log(preceding_interval) + I(order == 1)", variables=variables, details=True, **DEATH)
    answers = asked(fit, vary={"preceding_interval": [12, 36]})
    printed = fit.details["risks"].query("variable == 'preceding_interval'").set_index("level")
    assert answers.loc["", "12", ""][NUMBERS].iloc[0].tolist() == pytest.approx(
        printed.loc["12", NUMBERS].tolist()
    )
    assert "left out of the averages" in answers.attrs["notes"][0]

    spaced = {"today": {}, "spaced": {"preceding_interval": {"at_least": 24, "at_most": 90}}}
    answers = asked(fit, scenarios=spaced, by="order")
    assert risk(answers, "spaced", "difference", "1") == 0
    assert risk(answers, "spaced", "difference", "2") < 0
    assert answers["note"].ne("extrapolated").all()


def test_first_births_get_no_band_of_the_preceding_interval():
    bands = {"from": "preceding_interval", "bands": {"short": 0, "long": 30}, "if_missing": "first"}
    fit = fitted("gap + age", variables={"gap": bands}, details=True, **SHORT)
    _, rows = peer("age")
    rows["gap"] = np.select([rows["preceding_interval"] < 30, rows["order"] > 1], ["short", "long"], "first")
    by_hand = smf.logit("y ~ gap + age", rows).fit(disp=0).predict(rows.query("order > 1").assign(gap="long"))
    printed = fit.details["risks"].query("variable == 'gap'").set_index("level")["estimate"]
    assert list(printed.index) == ["short", "long"]
    assert printed["long"] == pytest.approx(by_hand.mean())
    assert risk(asked(fit, vary={"gap": ["short", "long"]}), "long") == pytest.approx(by_hand.mean())


def test_first_births_get_no_other_order_while_their_interval_is_only_filled_in():
    risks = []
    for filling in (1, 99):
        variables = {"preceding_interval": {"if_missing": filling}}
        fit = fitted("log(preceding_interval) + I(order == 1) + order", variables=variables, **DEATH)
        answers = asked(fit, vary={"order": [2, 4, 1]})
        risks.append(risk(answers, "4"))
        assert answers.loc["", "1", "", "risk"]["note"] == "extrapolated"
    assert risks[0] == pytest.approx(risks[1])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("formula", "column", "levels"),
    [
        ("age + education", "education", {"primary": "primary", "higher": "higher"}),
        ("current_age + index_dead", "index_dead", {"0": "lives", "1": "died in the first month"}),
    ],
)
def test_the_fixed_table_equals_the_matching_question(formula, column, levels):
    fit = fitted(formula, weighted=True, details=True)
    answers = asked(fit, vary={column: list(levels)}, within=[24, 33, 60])
    printed = fit.details["standardised"].query("variable == @column").set_index("level")
    for scenario, level in levels.items():
        assert answers.loc["", scenario, ""][NUMBERS].to_numpy() == pytest.approx(
            printed.loc[level, NUMBERS].to_numpy()
        )


@pytest.mark.slow
def test_a_changing_column_is_held_throughout_and_its_recode_follows():
    period = {"from": "current_year", "bands": {"early": 0, "late": 2005}}
    fit = fitted("period + current_age", variables={"period": period})
    years, bands = (
        asked(fit, vary={"current_year": [2000, 2010]}),
        asked(fit, vary={"period": ["early", "late"]}),
    )
    assert years.loc["", "2010"][NUMBERS].to_numpy() == pytest.approx(
        bands.loc["", "late"][NUMBERS].to_numpy()
    )
    assert years.loc["", "2010", "difference", "median"]["estimate"] != 0
    assert any("throughout" in each for each in years.attrs["notes"])

    effect = fit.estimates.set_index("term").loc["current_age", "estimate"]
    chances = asked(fit, vary={"age": [20, 25]}, within=[1]).loc["", "25", "ratio", "within_1"]
    assert chances["estimate"] == pytest.approx(np.exp(5 * effect), rel=1e-3)


def test_what_lies_beyond_the_data_is_marked():
    answers = asked(fitted(sample="age < 30"), vary={"age": [20, 25, 35]}, within=[24, 400])
    marked = answers["note"].eq("extrapolated")
    assert marked.loc["", "35"].all() and marked.xs("within_400", level="measure").all()
    assert not marked.loc["", "25"].drop("within_400", level="measure").any()


def test_scenarios_that_are_the_same_to_the_model_are_warned_of():
    answers = asked(fitted("I(age > 25)", **SHORT), vary={"age": [18, 20, 30]})
    assert "'18' = '20'." in answers.attrs["warnings"][0]
    same = answers.loc["", "20", "difference", "risk"]
    assert same["estimate"] == 0 and pd.isna(same["p_value"])


def test_a_band_that_is_set_without_its_number_is_warned_of():
    answers = asked(fitted("band + age", variables={"band": BANDS}, **SHORT), vary={"band": ["young", "old"]})
    assert "Set age" in answers.attrs["warnings"][0]


@pytest.mark.parametrize("settings", [{}, SHORT, {"kind": "pwp", "coefficients": "common"}])
def test_a_value_that_the_fit_cannot_take_leaves_the_other_scenarios(settings):
    fit = fitted("log(age) + residence", sample="residence == 'urban'", **settings)
    scenarios = {"urban": {"residence": "urban"}, "rural": {"residence": "rural"}, "newborn": {"age": 0}}
    answers = asked(fit, scenarios=scenarios)
    assert answers.loc["", "urban"]["estimate"].notna().all()
    assert answers.loc["", ["rural", "newborn"], :, :]["estimate"].isna().all()
    assert "no row with residence rural" in answers.attrs["warnings"][0]


@pytest.mark.slow
def test_a_recode_that_replaces_its_source_is_made_once_for_a_fresh_fit_and_a_stored_one(tmp_path):
    variables = {"age": {"bands": {"young": 0, "old": 25}}, "residence": {"reference": "rural"}}
    fresh = fitted(variables=variables, **SHORT)
    write_intervals(
        recoded(table(), Specification.read(fresh.specification).variables), tmp_path / "a.parquet"
    )
    stored = replace(fresh, facts={})
    answers = [
        interbirth.ask(fit, data, vary={"age": ["young", "old"]}, by="residence")["ci_low"].tolist()
        for fit, data in (
            (fresh, table()),
            (stored, tmp_path / "a.parquet"),
            (stored, pd.read_parquet(tmp_path / "a.parquet")),
        )
    ]
    assert answers[1:] == [pytest.approx(answers[0])] * 2


def test_a_level_is_understood_in_another_language():
    french = table().assign(residence=table()["residence"].cat.rename_categories({"urban": "urbain"}))
    fit = interbirth.fit(french, "age + index_male + residence", **SHORT)
    found = interbirth.ask(fit, french, vary={"residence": "urban"})["estimate"]
    assert found.tolist() == pytest.approx(
        asked(fitted(**SHORT), vary={"residence": "urban"})["estimate"].tolist()
    )
