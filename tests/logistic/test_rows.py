import numpy as np
import pandas as pd
import pytest

from interbirth import InterbirthError
from logistic.support import children, column, deaths, short

_ = np.nan
# Three mothers' histories, without dates. The second ends 23 months after its last but one birth.
HISTORIES = pd.DataFrame(
    {
        "mother": [1, 1, 1, 2, 2, 2, 3, 3],
        "order": [1, 2, 3, 1, 2, 3, 1, 2],
        "duration": [23, 24, 30, 40, 15, 8, 14, 10],
        "event": [1, 1, 0, 1, 1, 0, 1, 0],
    }
)


def says(fit, words):
    return any(words in text for text in fit.warnings)


@pytest.mark.parametrize("dated", [True, False])
def test_an_interval_is_at_risk_if_it_began_long_enough_ago(dated):
    table = (
        HISTORIES.assign(months_to_interview=[77, 54, 30, 63, 23, 8, 24, 10]) if dated else HISTORIES[::-1]
    )
    fit = short(table)
    assert (fit.n_obs, fit.n_events) == (5, 2)
    assert fit.dropped == {"the interval began less than 24 months before the interview": 3}
    assert column(fit)["Intercept"] == pytest.approx(np.log(2 / 3))


def test_closed_intervals_say_what_they_do_to_the_answer():
    fit = short(HISTORIES, among="closed")
    assert (fit.n_obs, fit.n_events, fit.dropped) == (5, 3, {"the interval is open": 3})
    assert says(fit, "60.0% here, and 40.0% without it")


def test_undated_histories_that_a_sample_cuts_short_are_refused():
    with pytest.raises(InterbirthError, match="months_to_interview"):
        short(HISTORIES, sample="order < 3")


def test_a_child_is_at_risk_if_single_and_born_long_enough_ago():
    table = HISTORIES.assign(
        children=[1, 1, 1, 2, 1, 1, 1, 1],
        months_to_interview=[77, 54, 12, 63, 23, 11, 24, 20],
        index_alive=[0, 0, 1, 0, 0, 0, 1, _],
        index_death_age=[11, 12, _, 0, _, 1, _, _],
    )
    fit = deaths(table, "1")
    assert (fit.n_obs, fit.n_events) == (4, 1)
    assert list(fit.dropped.values()) == [1, 1, 1, 1]
    assert list(fit.dropped)[:2] == fit.facts["expected_losses"]
    assert says(fit, "33% of the deaths have no age")


def test_first_births_are_no_loss_to_a_question_about_the_preceding_interval():
    table = children(20).assign(
        close=lambda rows: pd.cut(rows["preceding_interval"], [0, 24, 99], labels=["y", "n"])
    )
    for formula in ("log(preceding_interval)", "close"):
        fit = deaths(table, formula)
        assert fit.dropped == {"a first birth has no preceding interval": 160}
        assert fit.dropped.keys() <= set(fit.facts["expected_losses"])
    assert deaths(table).dropped == {}


def test_a_pooled_survey_without_ages_at_death_loses_its_survivors_too():
    table = children().assign(survey=lambda rows: np.where(rows["community"] < 10, "old", "new"))
    table.loc[table["survey"] == "old", "index_death_age"] = _
    fit = deaths(table)
    assert fit.n_obs == (table["survey"] == "new").sum()
    assert says(fit, "no ages at death in old")


def test_the_standard_age_at_death_is_read_when_the_study_has_its_own():
    table = children()
    own = table.assign(**{"index_death_age (standard)": table["index_death_age"], "index_death_age": 99})
    assert deaths(own).loglik == deaths(table).loglik


def test_an_age_between_whole_years_is_warned_of():
    table = children().assign(index_death_age=lambda rows: 12 * (rows["order"] - 1))
    assert says(deaths(table, under=30), "counts those below 36 months")
    assert not says(deaths(table, under=36), "whole years")


@pytest.mark.parametrize(
    ("change", "settings", "words"),
    [
        (lambda t: t.drop(columns="index_alive"), {}, "do not say which children died"),
        (lambda t: t.drop(columns="index_death_age"), {}, "earlier release lacks it too: rebuild"),
        (lambda t: t.assign(index_death_age=_), {}, "no age at death"),
        (None, {"under": 1}, "no child dies.*in months"),
        (None, {"under": 200}, "No row is left at risk"),
        (lambda t: t[(t["school"] != "more") | (t["died"] == 0)], {}, "no child dies where school is 'more'"),
        (
            lambda t: t[(t["school"] != "none") | (t["died"] == 1)],
            {},
            "every child dies where school is 'none'",
        ),
        (lambda t: t.assign(age=t["age"] + 100 * t["died"]), {}, "separate the outcome.*age"),
        (
            lambda t: t.assign(age=9 * t["mother"] + t["died"]),
            {"formula": "age + index_male", "within_mother": True},
            "separate the outcome.*of age tell",
        ),
        (None, {"within_mother": True}, "No mother's children differ in school"),
        (None, {"formula": "1", "within_mother": True}, "needs a covariate"),
        (
            lambda t: t.assign(age=t["order"] + t["mother"]),
            {"formula": "age + order", "within_mother": True},
            "collinear",
        ),
        (None, {"formula": "age", "within_mother": True, "orders": [1, 1]}, "nothing to compare"),
        (
            lambda t: t.assign(previous_infant_death=t.groupby("mother")["died"].shift()),
            {"formula": "previous_infant_death", "within_mother": True},
            "another child's outcome",
        ),
        (None, {"random": {"mother": "normal"}, "orders": [1, 1]}, "Each mother has one row"),
        (None, {"random": {"mother": "gamma"}}, "normal"),
        (None, {"random": {"community": "normal"}, "within_mother": True}, "Remove `random`"),
        (None, {"among": "closed"}, "younger sibling"),
        (None, {"orders": [0, 3]}, "has no child"),
        (None, {"formula": "current_age"}, "current_age changes within an interval.*`age`"),
        (None, {"sample": "months_ago < 60"}, "months_to_interview < 60"),
    ],
)
def test_bad_input_gets_a_cause_and_a_fix(change, settings, words):
    table = children(20)
    with pytest.raises(InterbirthError, match=words):
        deaths(change(table) if change else table, **settings)


@pytest.mark.parametrize("name", ["index_alive", "duration", "surviving_sons", "b7"])
def test_what_is_known_only_after_the_outcome_is_refused(name):
    table = children(20).assign(surviving_sons=lambda rows: rows["order"], b7=lambda rows: rows["order"])
    with pytest.raises(InterbirthError, match=f"{name}.*known only after"):
        deaths(table, f"age + {name}")


def test_survival_to_the_interview_is_warned_of_as_a_cause_of_short_intervals():
    assert says(short(children(20), "index_alive"), "known only at the interview")


def test_siblings_are_not_compared_for_the_next_interval():
    with pytest.raises(InterbirthError, match="Clark and Cummins"):
        short(HISTORIES, "order", within_mother=True)
