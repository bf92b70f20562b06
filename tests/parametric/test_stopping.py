"""Intervals that no birth will ever close."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats
from scipy.special import expit

from interbirth.inference.limits import Z_95
from interbirth.models import parametric
from interbirth.models.context import Context
from interbirth.study.kinds.parametric import ParametricSettings
from parametric.support import (
    answers,
    assert_exact_derivatives,
    attempt,
    column,
    fit,
    set_at_random,
    split,
    warned,
    with_stoppers,
)

FRAILTY = {"mother": "gamma"}


def parts(result):
    return [
        result.estimates.query(query).set_index("term")["estimate"]
        for query in ("part != 'stopping'", "part == 'stopping'")
    ]


@pytest.mark.parametrize("prepare", [None, split])
@pytest.mark.parametrize("random", [{}, FRAILTY, {"mother": "normal"}], ids=str)
@pytest.mark.parametrize("baseline", ["weibull", "lognormal"])
def test_derivatives(baseline, random, prepare):
    assert_exact_derivatives(
        *set_at_random(baseline, 8, prepare, stopping="score", random=random, weighted=True)
    )


def test_derivatives_after_a_late_entry():
    assert_exact_derivatives(
        *set_at_random("weibull", 8, lambda rows: split(rows).iloc[::2], stopping="score")
    )


@pytest.mark.slow
def test_the_frailty_likelihood_by_integration():
    rows = with_stoppers(150, mother=("gamma", 0.5))
    result = fit(rows, "score", stopping="exposed", random=FRAILTY)
    b, odds = parts(result)
    stops = expit(odds["Intercept"] + odds["exposed"] * rows["exposed"])
    cumulative = np.exp(b["Intercept"] + b["score"] * rows["score"]) * rows["duration"] ** b["shape"]

    def likelihoods(frailty):
        waits = (1 - stops) * np.exp(-frailty * cumulative)
        # Scaled so that no mother's is lost to the integral's tolerance.
        own = (stops + waits).where(
            rows["event"] == 0, 100 * waits * frailty * cumulative * b["shape"] / rows["duration"]
        )
        return own.groupby(rows["mother"]).prod().to_numpy() * stats.gamma.pdf(
            frailty, 1 / b["var(mother)"], scale=b["var(mother)"]
        )

    logs = np.linspace(-14, 4, 150)
    total = integrate.trapezoid([likelihoods(each) * each for each in np.exp(logs)], logs, axis=0)
    assert result.loglik == pytest.approx(np.log(total).sum() - result.n_events * np.log(100), abs=1e-4)


def test_a_window_divides_by_the_chance_of_being_open_at_entry():
    rows = with_stoppers()
    result = fit(rows, "1", stopping="1", query="months_ago < 60")
    b, odds = parts(result)
    rows = rows.assign(entry=(rows["months_to_interview"] - 60).clip(lower=0)).query("entry < duration")
    stops, length = (
        expit(odds["Intercept"]),
        stats.weibull_min(b["shape"], scale=np.exp(-b["Intercept"] / b["shape"])),
    )
    at_exit, at_entry = (stops + (1 - stops) * length.sf(rows[name]) for name in ("duration", "entry"))
    own = np.where(rows["event"], (1 - stops) * length.pdf(rows["duration"]), at_exit)
    assert result.loglik == pytest.approx(np.log(own / at_entry).sum())


@pytest.mark.parametrize("random", [{}, FRAILTY], ids=str)
def test_truth_is_recovered_and_splitting_changes_nothing(random):
    rows = with_stoppers(1500, **({"mother": ("gamma", 0.3)} if random else {}))
    chosen = ParametricSettings(formula="score + exposed", stopping="exposed", random=random)
    whole, pieces = (
        parametric.fit(each, chosen, Context(details=False)).record() for each in (rows, split(rows))
    )
    truth = [0.2, -0.3, -6.6, 1.8, 1, -2, *([0.3] if random else [])]
    assert ((column(whole) - truth).abs() < 3 * column(whole, "std_error")).all()
    assert pieces.loglik == pytest.approx(whole.loglik, abs=1e-6)
    assert column(pieces, "std_error").tolist() == pytest.approx(
        column(whole, "std_error").tolist(), rel=1e-3
    )
    assert not warned(whole, "open intervals")


def test_who_stops_and_how_long_the_others_wait():
    rows = with_stoppers()
    result = fit(rows, "exposed", baseline="lognormal", stopping="exposed", details=True)
    (b, odds), covariance = parts(result), result.covariance
    table = answers(result, "exposed", "1")[["estimate", "ci_low", "ci_high"]]
    for measure, link, estimate, terms in [
        ("stops", expit, odds.sum(), ["stopping/exposed", "stopping/Intercept"]),
        ("median_wait", np.exp, b["Intercept"] + b["exposed"], ["covariates/exposed", "baseline/Intercept"]),
    ]:
        margin = Z_95 * np.sqrt(covariance.loc[terms, terms].to_numpy().sum())
        assert table.loc[measure].tolist() == pytest.approx(
            link(estimate + np.array([0, -margin, margin])), rel=1e-4
        )

    stops = expit(odds["Intercept"] + odds["exposed"] * rows["exposed"])
    length = stats.lognorm(b["sigma"], scale=np.exp(b["Intercept"] + b["exposed"] * rows["exposed"]))
    wait = optimize.brentq(lambda months: np.average(length.sf(months), weights=1 - stops) - 0.5, 1, 200)
    assert answers(result)["estimate"]["median_wait"] == pytest.approx(wait, rel=1e-5)
    assert answers(result)["estimate"]["within_60"] == pytest.approx(np.mean((1 - stops) * length.cdf(60)))


def test_short_follow_up_is_warned_of():
    rows = with_stoppers()
    assert warned(fit(rows, stopping="1", query="current_duration <= 80"), "(0 last over")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"stopping": "current_duration"}, "decided when an interval begins"),
        ({"query": "event == 1"}, "nobody stops"),
        ({"query": "months_ago < 60", "random": FRAILTY}, "needs her whole history"),
        ({"query": "months_ago < 60", "formula": "months_ago"}, "leaves out are needed"),
        ({"query": "current_duration <= 30", "random": FRAILTY}, "only her last interval can be open"),
        ({"query": "event == 1 or duration < 12"}, "show no stopping"),
        (
            {"query": "event == 1 or duration < 12 or exposed == 1", "stopping": "exposed"},
            "values of exposed",
        ),
    ],
    ids=str,
)
def test_stopping_that_cannot_be_estimated(options, words):
    assert words in attempt(with_stoppers(150), **{"stopping": "1", **options}).failure
