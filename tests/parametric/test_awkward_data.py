"""Data that a model cannot be fitted to, or only with a remark."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from interbirth.models.parametric.baselines.families import FAMILIES
from interbirth.study.kinds.parametric import ParametricSettings
from parametric.support import attempt, column, fit, survey

NESTED = {"mother": "gamma", "community": "gamma"}


def with_group(barren):
    rows = survey()
    names = np.where(
        (rows["event"] == 0) & (rows["mother"] < 30), barren, np.array(list("xy"))[rows["exposed"]]
    )
    return rows.assign(group=pd.Categorical(names))


@pytest.mark.parametrize("baseline", ["weibull", "lognormal"])
@pytest.mark.parametrize(
    ("rows", "formula", "words"),
    [
        (survey().assign(event=0), "score", "no events"),
        (survey().eval("twice = 2 * score + 1"), "score + twice", "twice is a combination of score"),
        (with_group("z"), "score + group", "no birth follows where group is 'z'."),
        (with_group("a"), "score + group", "no birth follows where group is 'a', the reference"),
        (survey().eval("flag = 1 * (event == 0 and score > 1)"), "flag", "where flag is 1"),
        (survey().eval("flag = 1 * (event == 1 or score > 1)"), "flag", "where flag is 0"),
        (survey().eval("dose = 0.1 + (1 - event) * duration"), "score + dose", "some values of dose."),
        (survey().assign(duration=24.0, event=1), "1", "did not converge"),
        (survey().assign(score=np.nan), "score", "no score"),
    ],
)
def test_failures_name_their_cause(rows, formula, words, baseline):
    assert words in attempt(rows, formula, baseline=baseline).failure


def test_a_covariate_that_varies_both_ways_among_open_intervals_does_not_separate():
    assert column(fit(survey().eval("dose = (1 - event) * score"), "dose"), "std_error")["dose"] < 1


@pytest.mark.parametrize(
    ("rows", "options", "words"),
    [
        (survey().assign(community=1), {"random": NESTED}, "one community"),
        (survey().eval("community = mother"), {"random": NESTED}, "Each community has one mother"),
        (survey().drop(columns="community"), {"random": NESTED}, "no community"),
        (
            survey(),
            {"random": {"mother": "normal"}, "baseline": "lognormal", "orders": [1, 1]},
            "one interval",
        ),
        (survey(), {"random": {"mother": "normal"}, "slopes": ["C(order)"]}, "at most 3"),
        (survey(), {"random": {"mother": "normal"}, "slopes": ["order", "I(2 * order)"]}, "collinear"),
        (survey(), {"random": {"mother": "normal"}, "slopes": ["order"], "orders": [1, 2]}, "more than 2"),
        (survey().assign(duration=24.0, event=1), {"random": NESTED}, "did not converge"),
        (survey().assign(duration=24.0), {"baseline": "spline"}, "same length"),
    ],
)
def test_structures_that_the_data_cannot_carry(rows, options, words):
    assert words in attempt(rows, **options).failure


def test_a_mother_in_two_communities_counts_in_each():
    rows = survey(mother=("gamma", 0.4), community=("gamma", 0.2))
    moved = (rows["mother"] % 50 == 0) & (rows["order"] > 1)
    rows.loc[moved, "community"] += 1
    result = fit(rows, random=NESTED)
    assert f"more than one community: {rows['mother'][moved].nunique()}" in result.warnings[0]
    assert result.loglik == pytest.approx(
        fit(rows.assign(mother=rows["mother"] + 999 * moved), random=NESTED).loglik
    )


def test_a_survey_without_communities_is_left_out_of_the_pool_and_counted():
    rows = survey(community=("gamma", 0.2))
    rows["survey"] = np.where(rows["mother"] < 100, "old", "new")
    rows["community"] = rows["community"].where(rows["survey"] == "new")
    result = fit(rows, random={"community": "gamma"})
    assert result.dropped == {"community is missing": (rows["survey"] == "old").sum()}
    assert "throughout survey old" in result.warnings[0]


def test_a_constant_slope_or_varying_term_is_dropped_with_a_note():
    rows = survey(mother=("normal", 0.4)).assign(year=2000)
    options = {"baseline": "spline", "random": {"mother": "normal"}, "details": True}
    result = fit(rows, "score + year", slopes=["year"], time_varying=["year"], **options)
    assert result.loglik == pytest.approx(fit(rows, "score", **options).loglik)
    assert len(result.notes) == 1 and "year is constant" in result.notes[0]


def test_coinciding_knots_lower_the_degrees_of_freedom():
    rows = survey()
    rows["duration"] = 24 * np.ceil(rows["duration"] / 24)
    result = fit(rows, baseline="spline", df=6)
    assert result.facts["df"] == len(set(result.facts["knots"])) - 1 == result.n_params - 3 < 6
    assert "Knots coincide" in result.notes[0]


def test_a_negative_hazard_earns_a_warning_and_never_lowers_the_curve():
    rng = np.random.default_rng(1)
    months = np.concatenate([rng.normal(12, 0.7, 300), rng.normal(80, 3, 300)])
    rows = pd.DataFrame({"mother": range(600), "duration": months, "event": 1})
    result = fit(rows, "1", baseline="spline", df=5, details=True)
    assert "hazard is negative" in result.warnings[0]
    assert (result.details["curve"]["fitted_hazard"] >= 0).all()


def test_a_negative_hazard_that_no_interval_reaches_is_only_a_note():
    # The exposed are followed for 60 months, and their falling slope is carried on far beyond that.
    rng, exposed = np.random.default_rng(1), np.arange(4000) % 2
    months = np.where(exposed, rng.lognormal(3, 0.5, 4000), 200 * rng.weibull(2, 4000))
    until = np.where(exposed, 60, 400)
    rows = pd.DataFrame({"mother": range(4000), "exposed": exposed, "event": 1 * (months < until)})
    options = {"baseline": "spline", "df": 3, "time_varying": "exposed"}
    result = fit(rows.assign(duration=np.minimum(months, until)), "exposed", **options)
    assert "hazard is negative" in result.notes[0] and result.warnings == []


def test_a_community_frailty_that_only_mends_a_time_ratio_baseline_earns_a_warning():
    options = {"baseline": "loglogistic", "random": {"community": "gamma"}}
    assert (
        "far larger"
        in fit(survey("gompertz", 1500).assign(community=lambda r: r["mother"] % 12), **options).warnings[0]
    )
    assert fit(survey("loglogistic", 800, community=("gamma", 0.3)), **options).warnings == []


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    st.sampled_from(list(FAMILIES)),
    st.sampled_from([{}, {"mother": "gamma"}, {"mother": "normal"}, NESTED]),
    st.integers(1, 10),
    st.integers(0, 999),
)
@pytest.mark.slow
def test_tiny_data_gives_finite_numbers_or_a_reason(baseline, random, mothers, seed):
    rows = survey(mothers=mothers, seed=seed, mother=("gamma", 1.0))
    rows = rows.assign(duration=np.ceil(rows["duration"]), community=rows["mother"] % 3)
    result = attempt(rows, baseline=baseline, random=random, details=True)
    assert result.failure or np.isfinite(result.estimates[["estimate", "std_error", "ci_low"]]).all(axis=None)
    assert not any("could not be made" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"baseline": "spline", "time_varying": "scor"}, "Did you mean 'score'"),
        ({"time_varying": "score"}, "needs `baseline: spline`"),
        ({"df": 3}, "belongs to the spline"),
        ({"slopes": "order", "random": {"mother": "gamma"}}, "normal intercept"),
        ({"cuts": [12]}, "belong to the piecewise"),
        ({"baseline": "piecewise", "cuts": [24, 12]}, "write .12, 24."),
        ({"baseline": "spline", "stopping": "1"}, "can mimic"),
        ({"random": NESTED, "stopping": "1"}, "errors: design"),
    ],
)
def test_settings_that_contradict_each_other(options, words):
    with pytest.raises(ValueError, match=words):
        ParametricSettings(formula="score", **options)


def test_lists_expand_into_a_fit_each():
    fits = ParametricSettings(formula="1", baseline=["gamma", "spline"], df=[3, 5]).expand("m")
    found = {name: (*one.baseline, *one.df) for name, one in fits.items()}
    assert found == {"m_gamma": ("gamma",), "m_spline_df3": ("spline", 3), "m_spline_df5": ("spline", 5)}
