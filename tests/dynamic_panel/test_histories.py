import re

import numpy as np
import pytest
from pydantic import ValidationError

from dynamic_panel.truth import settings_for, simulated
from interbirth.fitting import fit_model
from interbirth.models.context import Context


def fitted(births, **equations):
    return fit_model(births, settings_for(equations=equations, heterogeneity=False), Context(details=False))


@pytest.fixture(scope="module")
def births():
    return simulated(200).astype({"index_infant_death": float, "rural": float})


def changed(births, position, **values):
    table = births.copy()
    table.loc[position, list(values)] = list(values.values())
    return table


@pytest.mark.parametrize(
    ("values", "reason"),
    [
        ({"children": 2}, "there was a multiple birth"),
        ({"rural": np.nan}, "rural is missing"),
        ({"index_infant_death": np.nan}, "index_infant_death is missing"),
        ({"preceding_interval": 0}, "log(preceding_interval) is not a finite number"),
    ],
)
def test_one_unusable_birth_drops_the_whole_mother_and_is_counted(births, values, reason):
    position = births.index[(births["order"] == 2) & (births["event"] == 1)][0]
    hers = births["mother"] == births["mother"][position]
    fit = fitted(changed(births, position, **values))
    assert fit.dropped == {f"{reason} in the mother's history": hers.sum()}
    assert fit.n_obs == (~hers).sum() and fit.loglik == pytest.approx(fitted(births[~hers]).loglik)


def test_a_value_that_no_equation_needs_at_that_birth_may_be_missing(births):
    recent = births.index[(births["order"] > 1) & (births["months_to_interview"] < 12)][0]
    last = births.index[(births["order"] > 1) & (births["event"] == 0)][0]
    table = changed(changed(births, recent, previous_infant_death=np.nan), last, age=45, rural=np.nan)
    assert fitted(table).dropped == {}


def test_a_lost_survey_and_a_large_loss_are_warned_of(births):
    survey = np.where(births["mother"] < 50, "old", "new")
    table = births.assign(survey=survey, rural=births["rural"].where(births["mother"] >= 80))
    lost, large, *_ = fitted(table).warnings
    assert "No mother of old" in lost
    assert large.startswith("20% of the mothers")


@pytest.mark.parametrize("query", ["order > 1", "order < 3", "event == 1", "age < 30", "order != 2"])
def test_a_sample_that_cuts_histories_is_refused(births, query):
    assert "needs whole histories" in fitted(births.query(query)).failure


@pytest.mark.parametrize(
    ("absent", "named", "not_named"),
    [
        ("index_male|index_boys|surviving|composition", "the child's sex", "age at death"),
        ("infant_death|surviving", "age at death", "sex"),
        ("infant_death|surviving|index_male", "age at death.*the child's sex", "interval"),
        ("months_to_interview|children", "no children, months_to_interview.*row per interval", "sex"),
    ],
)
def test_what_a_survey_lacks_is_named(births, absent, named, not_named):
    failure = fitted(births.drop(columns=births.filter(regex=absent).columns)).failure
    assert re.search(named, failure) and not_named not in failure


@pytest.mark.parametrize(
    ("equation", "formula", "message"),
    [
        ("mortality", "surviving_sons", "own survival"),
        ("interval", "log(preceding_interval)", "A first birth has no preceding_interval"),
        ("progression", "duration", "is an outcome"),
        ("interval", "order + parity", "In the interval equation.*parity is a combination of order"),
    ],
)
def test_a_formula_that_cannot_work_is_refused(births, equation, formula, message):
    assert re.search(message, fitted(births, **{equation: formula}).failure)


def test_a_sample_without_deaths_is_refused(births):
    assert "first-born children, 0 died" in fitted(births.assign(index_infant_death=0)).failure


@pytest.mark.parametrize(
    ("pairs", "message"),
    [
        ({"daughters": "surviving_sons"}, "not a term"),
        ({"surviving_daughters": "I(surviving_sons > 0)"}, "but not"),
        ({"surviving_sons": "surviving_daughters"}, "comes first"),
    ],
)
def test_pairs_must_be_terms_of_the_formulas(pairs, message):
    with pytest.raises(ValidationError, match=message):
        settings_for(girls_as_boys=pairs)
