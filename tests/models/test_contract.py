"""What every kind of model promises: fit, store, reload, predict and refit."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import interbirth
from dynamic_panel.truth import settings_for, simulated
from interbirth import InterbirthError, read_fit
from interbirth.fitting import fit_model, rebuild_model
from interbirth.models.context import Context
from interbirth.models.preparation import Specification
from interbirth.models.storage import write_fit
from interbirth.study.kinds import model_settings
from parametric.support import with_deaths

QUICK = Context(details=False)
SHORT = {"kind": "logistic", "outcome": "short_interval", "under": 30}
MODELS = {
    "weibull": {"kind": "parametric", "weighted": True},
    "frailty": {"kind": "parametric", "baseline": "spline", "random": {"mother": "normal"}},
    "stopping": {"kind": "parametric", "baseline": "lognormal", "stopping": "1", "errors": "design"},
    "changing": {
        "kind": "parametric",
        "baseline": "piecewise",
        "formula": "scale(score) + exposed + index_dead",
    },
    "pwp": {"kind": "pwp", "coefficients": "common", "weighted": True},
    "by_order": {"kind": "pwp", "orders": [1, 3]},
    "logistic": SHORT | {"weighted": True},
    "multilevel": SHORT | {"random": {"community": "normal"}},
    "cox": {"kind": "cox", "strata": "order", "weighted": True},
    "cox_frailty": {"kind": "cox", "random": {"mother": "gamma"}},
}


@cache
def table():
    rows = with_deaths(500)
    rows["half"] = np.where(rows["community"] % 2, "odd", "even")
    # Some mothers stop.
    stops = (rows["event"] == 0) & (rows["mother"] % 3 == 0)
    return rows.assign(
        duration=rows["duration"] + 150 * stops, months_to_interview=rows["months_to_interview"] + 150 * stops
    )


def settings_of(name, **more):
    return model_settings({"formula": "scale(score) + exposed", **MODELS[name], **more})


@cache
def fitted(name):
    fit = fit_model(table(), settings_of(name))
    assert fit.converged, fit.failure
    return fit


def coefficients(fit):
    parts = fit.estimates["part"]
    return fit.estimates[(parts == "covariates") | parts.str.startswith("order_")]


def stacked(model):
    found = [model.coefficients(part) for part in model.designs if part != "stopping"]
    return np.hstack([each.values for each in found]), np.hstack([each.std_error for each in found])


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.slow
def test_a_stored_fit_answers_as_the_fresh_one_did(name, tmp_path):
    write_fit(fitted(name), tmp_path)
    stored = read_fit(tmp_path)
    model = rebuild_model(stored, table())
    values, errors = stacked(model)
    assert values == pytest.approx(coefficients(stored)["estimate"], abs=1e-6)
    assert errors == pytest.approx(coefficients(stored)["std_error"], rel=1e-4)

    is_risk, numbers = "risks" in stored.details, ["estimate", "ci_low", "ci_high"]
    printed = stored.details["risks" if is_risk else "standardised"]
    printed = printed[(printed["variable"] == "exposed") & printed["level"].isin([1, "1"])]
    answers = interbirth.ask(
        stored, table(), vary={"exposed": [0, 1]}, within=[] if is_risk else [24, 33, 60]
    )
    found = answers[(answers["scenario"] == "1") & answers["contrast"].isna()]
    assert found[numbers].to_numpy() == pytest.approx(printed[numbers].to_numpy(), rel=1e-4, nan_ok=True)
    gap = interbirth.ask(stored, table(), decompose={"half": ["odd", "even"]})
    parts = gap.groupby("scenario")["estimate"].sum()
    assert parts["composition"] == pytest.approx(parts.filter(like=": ").sum())


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.slow
def test_a_refit_is_the_fit_of_a_sample_or_of_fewer_terms_on_the_first_scale(name):
    model, score = rebuild_model(fitted(name), table()), table()["score"]
    fewer = model.refit(without=set(model.expressions) - {"exposed"})
    direct = fit_model(table(), settings_of(name, formula="exposed"))
    assert stacked(fewer)[0] == pytest.approx(coefficients(direct)["estimate"], abs=1e-4)

    some = model.refit((model.rows["half"] == "odd").to_numpy())
    formula = model.settings.formula.replace("scale(score)", "score")
    direct = coefficients(fit_model(table(), settings_of(name, formula=formula), query="half == 'odd'"))
    unit = np.where(direct["term"] == "score", score[model.rows.index].std(), 1)
    assert stacked(some)[0] == pytest.approx(direct["estimate"] * unit, abs=1e-3)
    assert stacked(some)[1] == pytest.approx(direct["std_error"] * unit, rel=2e-3)


@pytest.mark.parametrize("name", ["frailty", "logistic"])
def test_a_fit_is_rebuilt_without_maximising_and_an_old_one_by_it(name, monkeypatch):
    old = replace(fitted(name), specification={}, optimum={})
    with pytest.raises(InterbirthError, match="does not say how it was made"):
        rebuild_model(old, table())
    assert rebuild_model(old, table(), Specification(settings_of(name))).loglik == pytest.approx(old.loglik)
    monkeypatch.setattr("interbirth.models.mixed.estimation.maximise", None)
    assert rebuild_model(fitted(name), table()).loglik == pytest.approx(old.loglik)


@pytest.mark.parametrize("other", [lambda rows: rows[1:], lambda rows: rows.assign(score=rows["score"] ** 2)])
def test_other_data_rebuild_no_model(other):
    with pytest.raises(InterbirthError, match="not the data on which the fit was made"):
        rebuild_model(fitted("weibull"), other(table()))


def test_a_horizon_that_few_intervals_are_watched_to_is_marked():
    def notes(query):
        answers = fit_model(table(), settings_of("weibull"), query=query).details["standardised"]
        return answers[answers["variable"].isna()].set_index("measure")["note"]

    assert pd.isna(notes(None)).all()
    assert notes("months_to_interview <= 60")[["within_24", "within_60"]].fillna("").tolist() == [
        "",
        "extrapolated",
    ]


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.slow
def test_crude_and_subgroup_fits_are_those_of_a_formula_or_a_sample(name):
    formula = "score + exposed"
    fit = fit_model(table(), settings_of(name, formula=formula, crude=True, subgroups="half"), QUICK)
    alone = coefficients(fit_model(table(), settings_of(name, formula="exposed"), QUICK))
    crude = fit.details["crude"].query("term == 'exposed'")
    assert list(crude) == list(fit.estimates)
    # A logistic model's crude ratios have no random effects.
    assert crude["estimate"].tolist() == pytest.approx(
        alone["estimate"], abs=0.1 if name == "multilevel" else 1e-4
    )

    odd = fit_model(table(), settings_of(name, formula=formula), QUICK, "half == 'odd'").estimates
    found = fit.details["subgroups"].query("variable == 'half' and level == 'odd'")
    numbers = ["estimate", "std_error"]
    assert found[numbers].to_numpy() == pytest.approx(odd[numbers].to_numpy(), rel=1e-3, abs=1e-5)

    # The halves share no community, and hardly any error.
    both = (
        coefficients(replace(fit, estimates=fit.details["subgroups"]))
        .query("term == 'exposed'")
        .groupby("part")
    )
    independent = (both["estimate"].agg(np.ptp) ** 2 / both["std_error"].agg(lambda each: each @ each)).sum()
    test = fit.details["subgroup_tests"].set_index("term").loc["exposed"]
    assert test["df"] == len(both) and test["statistic"] == pytest.approx(independent, rel=0.3, abs=0.05)


def test_subgroups_that_share_clusters_are_tested_as_a_full_interaction_is():
    rows = table().assign(rank=lambda each: each["order"].clip(1, 3))
    split = fit_model(rows, settings_of("logistic", formula="C(rank) + exposed", subgroups="exposed"), QUICK)
    crossed = fit_model(rows, settings_of("logistic", formula="C(rank) * exposed"), QUICK)
    found = split.details["subgroup_tests"].set_index("term").loc["C(rank)"]
    expected = crossed.details["joint_tests"].set_index("term").loc["C(rank):exposed"]
    for column in ("df", "statistic", "p_value"):
        assert found[column] == pytest.approx(expected[column], rel=1e-5)


def test_subgroups_say_what_they_leave_out_and_compare_only_like_with_like():
    rows = table().assign(rank=lambda each: each["order"].clip(1, 3).astype(str))
    rows["group"] = np.select([rows["mother"] < 20, rows["event"] == 0], [None, "open"], rows["half"])
    rows = rows[(rows["group"] != "odd") | (rows["rank"] != "1")]
    fit = fit_model(rows, settings_of("weibull", formula="rank + score", subgroups=["group", "score"]), QUICK)
    assert {"subgroup_missing", "subgroup_failed", "no_subgroups"} <= {each.code for each in fit.warnings}
    notes = fit.details["subgroups"].query("term == 'rank[T.3]'").set_index("level")["note"]
    assert notes.to_dict() == {"even": None, "odd": "In this subgroup the reference is '2'."}
    assert fit.details["subgroup_tests"]["term"].tolist() == ["score", "(all)"]


@pytest.mark.parametrize("name", MODELS)
def test_a_joint_test_is_walds_on_the_stored_covariance(name):
    fit = fitted(name)
    rows = coefficients(fit).query("term == 'exposed'")
    values, covariance = rows["estimate"], fit.covariance.iloc[rows.index, rows.index]
    test = fit.details["joint_tests"].set_index("term").loc["exposed"]
    assert (test["df"], test["statistic"]) == pytest.approx(
        (len(rows), values @ np.linalg.solve(covariance, values))
    )
    freedom = table()["community"].nunique() - table()["stratum"].nunique()
    reference = stats.f(1, freedom) if settings_of(name).design_based else stats.chi2(len(rows))
    assert test["p_value"] == pytest.approx(reference.sf(test["statistic"]))


def test_a_joint_test_counts_an_effects_change_with_duration():
    fit = fit_model(table(), settings_of("frailty", time_varying="exposed", random={}), QUICK)
    assert fit.details["joint_tests"]["df"].tolist() == [1, 3]


@pytest.mark.slow
def test_a_dynamic_panel_is_stored_and_says_that_it_answers_by_simulation(tmp_path):
    births = simulated(300, seed=2)
    write_fit(fit_model(births, settings_for(heterogeneity=False), QUICK), tmp_path)
    stored = read_fit(tmp_path)
    again = fit_model(births, Specification.read(stored.specification).settings, QUICK)
    assert again.estimates["estimate"].tolist() == pytest.approx(stored.estimates["estimate"])
    with pytest.raises(InterbirthError, match="only by its own simulation"):
        rebuild_model(stored, births)


@pytest.mark.parametrize("name", ["weibull", "pwp", "logistic"])
def test_a_column_that_is_made_from_a_level_follows_it(name):
    settings, variables = MODELS[name] | {"details": True}, {"both": {"compute": "exposed * score"}}
    made = interbirth.fit(table(), "exposed + score + both", variables=variables, **settings)
    written = interbirth.fit(table(), "exposed * score", **settings)
    key = "risks" if name == "logistic" else "standardised"
    pd.testing.assert_frame_equal(made.details[key], written.details[key], rtol=1e-5)


@pytest.mark.parametrize("name", ["weibull", "logistic"])
@pytest.mark.slow
def test_no_answer_depends_on_the_number_that_fills_first_births(name):
    rows = table().assign(preceding_interval=lambda each: each.groupby("mother")["duration"].shift())

    def answers(filling):
        variables = {
            "preceding_interval": {"if_missing": filling},
            "rank": {"from": "order", "bands": {"first": 1, "second": 2, "later": 3}},
        }
        fit = interbirth.fit(
            rows, "log(preceding_interval) + rank", variables=variables, details=True, **MODELS[name]
        )
        return fit.details["risks" if name == "logistic" else "standardised"]

    pd.testing.assert_frame_equal(answers(1), answers(40), rtol=1e-3)
    assert set(answers(1).query("variable == 'rank'")["level"]) == {"second", "later"}
