"""Errors that respect the survey's design, and the warnings that go with them."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import gammaln, logsumexp

from interbirth.models.mixed.integrals.frailty import _rising
from interbirth.simulation.parametric import Truth, simulate_intervals
from parametric.support import answers, assert_exact_derivatives, column, fit, set_at_random, survey, warned

NESTED = {"mother": "gamma", "community": "normal"}
WITH_COMMUNITY = [
    {"community": "gamma"},
    {"community": "normal"},
    NESTED,
    {"mother": "normal", "community": "gamma"},
]


def clustered(mothers=400):
    return survey(mothers=mothers, mother=("gamma", 0.4), community=("gamma", 0.3))


@pytest.mark.parametrize("random", [{}, NESTED], ids=str)
def test_design_errors_are_those_of_weights_of_one(random):
    rows = clustered()
    plain, design = fit(rows, random=random), fit(rows, random=random, errors="design")
    weighted = fit(rows.assign(weight=3.0), random=random, weighted=True)
    pd.testing.assert_frame_equal(design.estimates, weighted.estimates)
    assert (design.aic, design.likelihood) == (plain.aic, "full")
    trace = np.trace(np.linalg.solve(plain.covariance, design.covariance))
    assert weighted.effective_params == pytest.approx(trace)


@pytest.mark.parametrize("random", WITH_COMMUNITY, ids=str)
@pytest.mark.parametrize("baseline", ["weibull", "lognormal"])
def test_derivatives_with_unequal_weights_in_a_community(baseline, random):
    assert_exact_derivatives(*set_at_random(baseline, random=random, weighted=True))


@pytest.mark.parametrize("theta", [1e-4, 0.019, 0.021, 0.2, 4.0])
def test_the_gamma_integral_of_weighted_births(theta):
    births, step = np.array([0, 0.3, 1, 2.7, 40.5]), 1e-3 * theta
    value, *derivatives = _rising(births, theta)
    assert value == pytest.approx(
        gammaln(1 / theta + births) - gammaln(1 / theta) + births * np.log(theta), abs=1e-9
    )
    differences = (_rising(births, theta + step) - _rising(births, theta - step)) / (2 * step)
    assert np.array(derivatives) == pytest.approx(differences[:2], rel=1e-4, abs=1e-6)


@pytest.mark.parametrize("random", [{"community": "gamma"}, {"community": "normal"}, NESTED], ids=str)
def test_a_community_has_its_mothers_mean_weight(random):
    rows = clustered(160).assign(weight=lambda each: each["weight"] * (1 + each["mother"] % 3))
    result = fit(rows, "score", baseline="exponential", random=random, weighted=True)
    b, log_frailty = column(result), np.linspace(-6, 4, 300)
    rate = np.exp(b["Intercept"] + b["score"] * rows["score"])
    sums = rows.assign(log_rates=rows["event"] * np.log(rate), total=rate * rows["duration"]).groupby(
        "mother"
    )
    mothers = sums[["event", "log_rates", "total"]].sum().join(sums[["weight", "community"]].first())
    births, total = mothers[["event"]].to_numpy(), mothers[["total"]].to_numpy() * np.exp(log_frailty)
    if theta := b.get("var(mother)"):
        k = 1 / theta
        total = (k + births) * np.log1p(theta * total) - gammaln(k + births) + gammaln(k) + births * np.log(k)
    own = mothers[["log_rates"]].to_numpy() + births * log_frailty - total
    variance = b["var(community)"]
    prior = -0.5 * log_frailty**2 if random["community"] == "normal" else log_frailty - np.exp(log_frailty)
    prior = prior / variance - logsumexp(prior / variance)
    expected = 0
    for places in mothers.groupby("community").indices.values():
        weight = mothers["weight"].to_numpy()[places] / rows["weight"].mean()
        expected += weight.mean() * logsumexp(weight / weight.mean() @ own[places] + prior)
    assert result.loglik == pytest.approx(expected, abs=0.005)


def test_errors_that_ignore_clusters_are_warned_of():
    rows = clustered(800).eval("placebo = community % 3 == 0")
    assert warned(fit(rows, "placebo"), "errors: design")
    assert not warned(fit(rows, "placebo", errors="design"), "errors: design")
    assert not warned(fit(rows, "placebo", random=NESTED), "errors: design")


def test_a_level_in_one_cluster_has_no_limits():
    rows = survey(mothers=800)
    rows["faith"] = np.select([rows["community"] == 0, rows["mother"] % 2 == 0], ["rare", "b"], "a")
    result = fit(rows, "faith", errors="design", details=True)
    assert warned(result, "faith[T.rare]")
    assert column(result, "p_value").isna().tolist() == [False, True, False, False]
    assert answers(result, "faith", "rare")["ci_low"].isna().all()
    assert answers(result, "faith", "b")["ci_low"].notna().all()
    assert result.details["differences"].query("measure == 'median'")["ci_low"].isna().tolist() == [
        False,
        True,
    ]


@pytest.mark.parametrize(
    "options", [{}, {"baseline": "piecewise", "weighted": True}, {"random": NESTED}], ids=str
)
def test_hazards_that_are_not_proportional_are_named(options):
    rows = survey(mothers=800)
    rows["duration"] = np.where(rows["exposed"], rows["duration"] ** 1.4 / 4, rows["duration"])
    assert warned(fit(rows, **options), " for exposed.")
    assert not warned(fit(rows, baseline="spline", time_varying="exposed"), "not proportional")


@pytest.mark.slow
def test_a_frailty_that_the_model_has_raises_few_false_alarms(monkeypatch):
    truth = Truth("weibull", {"mother": ("gamma", 1.0)})
    surveys = [
        simulate_intervals(truth, 400, seed, 5).eval("duration = duration * exp(-score / 2)")
        for seed in range(20)
    ]
    # Without it in the model, quick mothers leave the risk set. The ratios fade, but too little to matter.
    pool = pd.concat(surveys[:4], ignore_index=True).drop(columns="community")
    assert not warned(fit(pool), "not proportional")
    monkeypatch.setattr("interbirth.models.proportionality.FACTOR_THAT_MATTERS", 1)
    assert warned(fit(pool), "not proportional")
    assert sum(warned(fit(rows, random={"mother": "gamma"}), "not proportional") for rows in surveys) <= 3


@pytest.mark.parametrize("random", [NESTED, {"mother": "normal", "community": "gamma"}], ids=str)
@pytest.mark.slow
def test_each_tau_of_a_nested_model_matches_simulated_pairs(random):
    table = fit(clustered(), random=random).details["random_effects"].set_index("level")
    rng, size = np.random.default_rng(1), 100_000

    def frailties(level):
        variance = table.loc[level, "estimate"]
        return (
            rng.gamma(1 / variance, variance, size)
            if random[level] == "gamma"
            else rng.lognormal(0, variance**0.5, size)
        )

    def tau(first, second):
        return stats.kendalltau(
            rng.exponential(size=size) / first, rng.exponential(size=size) / second
        ).statistic

    community, mother, neighbour = frailties("community"), frailties("mother"), frailties("mother")
    overall = [tau(community * mother, community * each) for each in (mother, neighbour)]
    assert table["marginal_tau"].tolist() == pytest.approx(overall, abs=0.007)
    assert table["kendall_tau"].tolist() == pytest.approx(
        [tau(each, each) for each in (mother, community)], abs=0.007
    )
    assert table.eval("marginal_tau_low < marginal_tau < marginal_tau_high").all()


def test_a_sample_in_three_clusters_has_no_limits_at_all():
    result = fit(
        clustered(), query="community < 3", random={"mother": "gamma"}, errors="design", details=True
    )
    assert warned(result, "the whole sample") and result.estimates["estimate"].notna().all()
    for table in (result.estimates, result.details["random_effects"], result.details["standardised"]):
        assert table[["ci_low", "ci_high"]].isna().all(axis=None)


@pytest.mark.slow
def test_what_follows_from_a_level_in_two_clusters_has_no_limits_either():
    rows = clustered()
    rows = rows.assign(rare=1 * (rows["community"] < 2), survey_year=2000 + rows["mother"] % 3)
    formula = "(rare + exposed) * I(survey_year - 2001) + score + I(score**2)"
    varying = {"baseline": "spline", "df": 1, "time_varying": ["rare", "exposed"]}
    plain = fit(rows, formula, errors="design", details=True).details
    timed = fit(rows, "rare + exposed", errors="design", details=True, **varying).details
    for table in (plain["effects_by_year"], timed["time_varying"]):
        assert set(table["term"]) == {"rare", "exposed"} and table["estimate"].notna().all()
        assert table["ci_low"].isna().equals(table["term"] == "rare")
    assert plain["turning_points"]["ci_low"].notna().tolist() == [True]
    few = fit(rows, "score + I(score**2)", query="community < 3", errors="design").details["turning_points"]
    assert few["ci_low"].isna().tolist() == [True]
