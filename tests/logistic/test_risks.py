import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.special import expit
from scipy.stats import norm

from logistic.support import children, column, deaths, matrix


def test_one_category_gives_the_observed_risks_and_their_errors():
    table = children()
    risks = deaths(table, "index_male", details=True).details["risks"]
    observed = table.groupby("index_male")["died"].agg(["mean", "size"])
    errors = np.sqrt(observed["mean"] * (1 - observed["mean"]) / observed["size"])
    assert_allclose(risks["estimate"], [table["died"].mean(), *observed["mean"]], rtol=1e-5)
    assert_allclose(risks["std_error"][1:], errors, rtol=1e-4)
    difference, margin = observed["mean"].diff()[1], 1.959964 * np.hypot(*errors)
    limits = risks.loc[2, ["difference", "difference_low", "difference_high"]].astype(float)
    assert_allclose(limits, difference + np.array([0, -margin, margin]), atol=1e-5)


def test_the_whole_samples_error_is_that_of_a_survey_mean():
    """The two are one number, so their errors agree only if the covariates count as sampled."""
    table = children(community_sd=0.5)
    risk = deaths(table, weighted=True, details=True).details["risks"].iloc[0]
    share = table["weight"] / table["weight"].sum()
    mean = share @ table["died"]
    totals = (share * (table["died"] - mean)).groupby([table["stratum"], table["community"]]).sum()
    variance = (totals.groupby(level=0).var() * totals.groupby(level=0).size()).sum()
    assert (risk["estimate"], risk["std_error"]) == pytest.approx((mean, np.sqrt(variance)), rel=1e-4)


def test_covariates_count_as_sampled_by_cluster_without_design_based_errors():
    table = children(60)
    table["rural"] = table["community"] % 2
    table["index_alive"] = np.maximum(table["index_alive"], table["rural"] * (table["order"] > 1))
    own, by_design, by_mother = (
        deaths(rows, "rural", details=True, errors=errors).details["risks"]["std_error"][0]
        for rows, errors in ((table, None), (table, "design"), (table.drop(columns="community"), None))
    )
    assert own == pytest.approx(by_design, rel=0.15)
    assert by_mother < 0.85 * own


@pytest.mark.slow
def test_risks_average_over_the_random_effect():
    table = children(community_sd=1.2)
    fit = deaths(table, random={"community": "normal"}, details=True)
    estimates, risks = column(fit), fit.details["risks"].set_index(["variable", "level"])
    eta = matrix(table.assign(school="more")) @ estimates[:5].to_numpy()
    root = np.sqrt(estimates["var(community)"])
    expected = quad(lambda u: expit(eta + root * u).mean() * norm.pdf(u), -9, 9)[0]
    assert risks["estimate"]["school", "more"] == pytest.approx(expected, rel=1e-5)


def test_differences_are_from_the_formulas_reference():
    risks = deaths(children(), "C(school, contr.treatment('some'))", details=True).details["risks"]
    assert list(risks.query("reference")["level"]) == ["some"]


@pytest.mark.parametrize("settings", [{}, {"weighted": True}, {"within_mother": True}])
def test_a_crude_ratio_is_that_of_the_variable_alone(settings):
    table = children()
    crude = deaths(table, "age + I(age**2) + index_male + age:index_male", details=True, **settings).details[
        "crude"
    ]
    alone = [deaths(table, formula, **settings).estimates for formula in ("age + I(age**2)", "index_male")]
    expected = pd.concat(alone).query("part == 'covariates'")
    assert list(crude["term"]) == list(expected["term"])
    assert_allclose(crude[["estimate", "std_error"]], expected[["estimate", "std_error"]], rtol=1e-4)


@pytest.mark.slow
def test_crude_errors_are_clustered_under_a_random_effect():
    table = children(community_sd=1.0).assign(stratum=0)
    crude = deaths(table, "index_male + age", random={"community": "normal"}, details=True).details["crude"]
    clustered = deaths(table, "index_male", errors="design")
    assert crude["std_error"][0] == pytest.approx(column(clustered, "std_error")["index_male"])


def test_the_curve_sets_the_preceding_interval_of_every_child():
    table = children().dropna(subset="preceding_interval")
    fit = deaths(table, "log(preceding_interval) + age", details=True)
    slope, by_age, intercept = column(fit)
    curve = fit.details["risk_curve"]
    expected = [expit(intercept + slope * np.log(m) + by_age * table["age"]).mean() for m in curve["months"]]
    assert_allclose(curve["estimate"], expected)
    assert fit.details["observed_risks"]["children"].sum() == len(table)


def test_bands_of_the_interval_give_steps_without_the_first_born():
    table = children()
    months = table["preceding_interval"]
    table["spacing"] = np.select([months < 24, months >= 24], ["short", "long"], "first")
    details = deaths(table, "spacing", details=True).details
    curve, risks = details["risk_curve"].set_index("months"), details["risks"].set_index("level")
    observed = table.groupby("spacing")["died"].mean()
    assert_allclose(curve["estimate"][[23, 24]], observed[["short", "long"]], rtol=1e-4)
    assert curve["std_error"][23] == pytest.approx(risks["std_error"]["short"])
    assert "risk_curve" not in deaths(table, details=True).details


def test_with_few_clusters_in_all_nothing_has_limits():
    fit = deaths(
        children(4, community_sd=1), "age", random={"community": "normal"}, weighted=True, details=True
    )
    for table in (fit.estimates, *(fit.details[name] for name in ("crude", "empty", "risks"))):
        assert table["estimate"].notna().all() and table["ci_low"].isna().all()


def test_a_level_in_one_cluster_has_no_limits():
    table = children().assign(place=lambda rows: np.where(rows["community"] == 0, "rare", "common"))
    fit = deaths(table, "place + index_male", errors="design", details=True)
    assert any("Too few clusters" in text for text in fit.warnings)
    for estimates in (fit.estimates, fit.details["crude"]):
        assert list(estimates["term"][estimates["ci_low"].isna()]) == ["place[T.rare]"]
    risks = fit.details["risks"]
    assert list(risks["level"][risks["ci_low"].isna()]) == ["rare"]
