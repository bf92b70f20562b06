"""What every kind of model promises: fit, store, reload, predict and refit."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

from interbirth import InterbirthError, read_fit
from interbirth.fitting import fit_model, rebuild_model
from interbirth.models.preparation import Specification
from interbirth.models.storage import write_fit
from interbirth.postestimation.answers import Group
from interbirth.postestimation.populations import Scenario
from interbirth.study.kinds import model_settings
from parametric.support import with_deaths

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
    "logistic": SHORT | {"weighted": True},
    "multilevel": SHORT | {"random": {"community": "normal"}},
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
def test_a_stored_fit_answers_as_the_fresh_one_did(name, tmp_path):
    write_fit(fitted(name), tmp_path)
    stored = read_fit(tmp_path)
    model = rebuild_model(stored, table())
    values, errors = stacked(model)
    assert values == pytest.approx(coefficients(stored)["estimate"], abs=1e-6)
    assert errors == pytest.approx(coefficients(stored)["std_error"], rel=1e-4)

    (answers,) = Group(model).answers([Scenario({"exposed": 1})])
    printed = stored.details["risks" if "risk" in answers else "standardised"]
    printed = printed[(printed["variable"] == "exposed") & printed["level"].isin([1, "1"])]
    found = [[float(each.estimate.values), each.low, each.high] for each in answers.values()]
    assert np.array(found) == pytest.approx(printed[["estimate", "ci_low", "ci_high"]].to_numpy(), rel=1e-4)


@pytest.mark.parametrize("name", MODELS)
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
    assert notes("months_to_interview <= 60")[["within_24", "within_60"]].tolist() == [None, "extrapolated"]
