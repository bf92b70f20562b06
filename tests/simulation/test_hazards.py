import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import ndtr

import interbirth
from interbirth.errors import InterbirthError
from interbirth.simulation.recode import write_births_recode
from interbirth.simulation.specification import Design
from interbirth.simulation.survey import simulate_survey
from interbirth.simulation.terms import term_values

WEIBULL = {"baseline": {"shape": 2}, "effects": {"Intercept": -7.4}}


def design(intervals=(WEIBULL,), process=None, **survey):
    plan = {
        "year": 2010,
        "size": 4000,
        "communities": 80,
        "ages": {25: 1, 30: 1, 35: 1},
        "age_at_start": {"mean": 20, "sd": 3, "minimum": 13},
        "covariates": {"education": {"advantage": 0.7, "shares": {"none": 60, "some": 30, "much": 10}}},
    }
    process = {"kind": "hazards", "intervals": list(intervals), **(process or {})}
    return Design.model_validate({"surveys": {"s": plan | survey}, "process": process})


def intervals_of(survey, folder):
    write_births_recode(survey, folder / "ZZBR71FL.DTA")
    return interbirth.read_survey(folder / "ZZBR71FL.DTA")


@pytest.mark.slow
@pytest.mark.parametrize("level", ["mother", "community"])
@pytest.mark.parametrize("distribution", ["gamma", "normal"])
def test_a_fit_recovers_what_was_put_in(level, distribution, tmp_path):
    effects = {"Intercept": -7, "education[T.much]": -0.5, "index_alive": -0.6, "parity:index_male": -0.05}
    random = {level: {"distribution": distribution, "variance": 0.3}}
    mortality = {"mortality": {"effects": {"Intercept": -1}}, "twins": 0.02, "deaths_in_infancy": 0.6}
    made = design([WEIBULL | {"effects": effects, "random": random}], mortality)
    table = intervals_of(simulate_survey(made, "s", 1), tmp_path)
    fit = interbirth.fit(table, "education + index_alive + parity:index_male", random={level: distribution})
    truth = made.process.true_values()
    known = [row for row in fit.estimates.itertuples() if (row.part, row.term) in truth]
    assert len(known) == 6
    assert max(abs(row.estimate - truth[row.part, row.term]) / row.std_error for row in known) < 3.5


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["cox", "parametric"])
def test_a_fit_recovers_the_effect_of_contraception_from_the_calendar(kind, tmp_path):
    effects = {"Intercept": -7, "contraception[T.modern]": -1.5, "contraception[T.traditional]": -0.6}
    made = design([WEIBULL | {"effects": effects}], {"contraception": {"modern": 0.3, "traditional": 0.2}})
    fit = interbirth.fit(intervals_of(simulate_survey(made, "s", 1), tmp_path), "contraception", kind=kind)
    found = fit.estimates.query("part == 'covariates'")
    assert (abs(found["estimate"] - found["term"].map(effects)) < 3 * found["std_error"]).tolist() == [
        True
    ] * 2
    assert found["std_error"].max() < 0.06


def test_a_bounded_hazard_leaves_some_women_childless_and_delays_the_others():
    hump = {
        "from_order": 0,
        "baseline": {"median": 12, "spread": 0.3, "delay": 8},
        "effects": {"Intercept": 0},
    }
    survey = simulate_survey(design([hump, WEIBULL], ages={45: 1}), "s", 1)
    wait = survey.births.groupby("mother")["birth_date"].min() - survey.women["union_date"]
    assert wait.isna().mean() == pytest.approx(np.exp(-1), abs=0.025)
    assert wait.min() >= 8
    # Half of the hazard has passed by the delay plus the median, and whole months straddle that time.
    assert ((wait <= 19).mean() + (wait <= 20).mean()) / 2 == pytest.approx(1 - np.exp(-0.5), abs=0.025)


def test_stopping_and_death_follow_their_probits():
    process = {"progression": {"effects": {"Intercept": 0.3}}, "mortality": {"effects": {"Intercept": -1}}}
    survey = simulate_survey(design(process=process, ages={45: 1}), "s", 1)
    assert (survey.births.groupby("mother").size() > 1).mean() == pytest.approx(ndtr(0.3), abs=0.025)
    assert survey.births["age_at_death"].notna().mean() == pytest.approx(ndtr(-1), abs=0.015)


@pytest.mark.parametrize("communities", [1, 200])
def test_margins_hold_with_any_number_of_communities(communities):
    women = simulate_survey(design(communities=communities, ages={45: 1}), "s", 1).women
    shares = women["education"].value_counts(normalize=True, sort=False)
    assert shares.to_numpy() == pytest.approx([0.6, 0.3, 0.1], abs=0.015)
    assert women["age_at_start"].agg(["mean", "std"]).to_numpy() == pytest.approx([20, 3], abs=0.1)


def test_only_the_women_who_meet_the_condition_count_towards_the_size():
    survey = simulate_survey(design(size=300, counting="deliveries >= 5"), "s", 1)
    deliveries = survey.births.groupby("mother")["birth_date"].nunique()
    assert (deliveries >= 5).sum() == 300 < len(deliveries)


def test_the_seed_and_the_name_decide_the_draw():
    made = design(size=200)
    made = made.model_copy(update={"surveys": {"s": made.surveys["s"], "t": made.surveys["s"]}})
    first, again, *others = (
        simulate_survey(made, *key).births for key in [("s", 1), ("s", 1), ("s", 2), ("t", 1)]
    )
    assert first.equals(again)
    assert not any(first.equals(other) for other in others)


@settings(derandomize=True, deadline=None, max_examples=10)
@given(st.integers(0, 1000), st.floats(-9, -2), st.floats(0, 0.5), st.integers(1, 60))
def test_every_history_is_possible(seed, intercept, share, size):
    intervals = [WEIBULL | {"from_order": 0, "effects": {"Intercept": intercept}}]
    process = {"twins": share, "premarital": share, "deaths_in_infancy": share, "mortality": {"effects": {}}}
    survey = simulate_survey(design(intervals, process, size=size, counting="deliveries > 0"), "s", seed)
    births = survey.births.merge(survey.women, on="mother")
    assert births["mother"].nunique() == size
    assert (births["birth_date"] + births["age_at_death"].fillna(0) <= births["interview_date"]).all()
    assert (births["birth_date"] - births["mother_birth_date"] >= 13 * 12).all()
    assert not (births["union_date"] > births["interview_date"]).any()
    assert births.groupby("mother").size().max() <= 20
    assert births.groupby(["mother", "birth_date"]).size().max() <= 2


def test_terms_are_worked_out_as_a_formula_spells_them():
    rows = pd.DataFrame({"age": [2.0, 3, np.nan], "job": pd.Categorical(["a: b", "c", "a: b"])})
    assert list(term_values("job[T.a: b]:I(age ** 2)", rows)) == [4, 0, 0]
    assert list(term_values("Intercept", rows)) == [1, 1, 1]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"intervals": [WEIBULL | {"effects": {"parrity": 1}}]}, "Did you mean 'parity'"),
        ({"intervals": [WEIBULL | {"effects": {"education[T.mutch]": 1}}]}, "'mutch'"),
        ({"intervals": [WEIBULL | {"effects": {"education": 1}}]}, "not a number"),
        ({"size": 5, "counting": "age_at_interview > 90"}, "hardly any"),
    ],
)
def test_mistakes_are_explained(changes, message):
    with pytest.raises(InterbirthError, match=message):
        simulate_survey(design(**changes), "s", 1)


def test_a_term_means_what_it_does_in_a_formula():
    rows = pd.DataFrame({"a": [0.0, 2, 2], "b": [0, 0, 2]}, index=[7, 3, 5])
    assert term_values("I((a > 1) + (b > 1))", rows).tolist() == [0, 1, 2]
    assert term_values("I(a > 1 & b < 1):a^2", rows).tolist() == [0, 4, 0]
