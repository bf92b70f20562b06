"""Changing columns and delayed entry. R's values are on m, a row for each month of TABLE, by survSplit."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pwp.histories import assert_matches, fit, histories, with_clocks

TABLE = with_clocks(histories(frailty=0.7))
WINDOW = "1 <= months_ago <= 60"


def test_a_window_of_months_and_its_checks_match_r():
    # coxph(Surv(entry, duration, event) ~ dead + current_age + x + strata(order), window, cluster = mother)
    fitted = fit(TABLE, "index_dead + current_age + x", WINDOW, coefficients="common", details=True)
    assert_matches(
        fitted, [-0.18157202, -0.00508445, 0.36035416], [0.14374643, 0.0073722583, 0.069231818], -1453.0373
    )
    assert fitted.n_obs == fitted.details["orders"]["intervals"].sum() == 501
    assert fitted.n_events == fitted.details["orders"]["births"].sum()
    chi_square = fitted.details["proportionality"]["chi_square"]
    assert chi_square.tolist() == pytest.approx([0.5117819, 1.9261771, 2.4096358, 4.7595823], rel=1e-4)
    # The same coxph on the months after the 47th. No death counts in the first five.
    bands = fitted.details["effects_by_duration"]["estimate"]
    assert bands[-3:].tolist() == pytest.approx([-0.46224896, -0.02071283, 0.50589296], abs=1e-4)
    assert np.isnan(bands[0])


def test_a_deaths_effect_by_order_matches_r():
    # coxph(Surv(entry, duration, event) ~ dead:factor(order) + strata(order), m, cluster = mother)
    fitted = fit(TABLE, "index_dead")
    assert_matches(
        fitted, [-0.13848975, -0.25067271, 0.16277211], [0.19773512, 0.18518848, 0.19869016], -2988.7556
    )
    assert (fitted.n_obs, fitted.warnings) == (len(TABLE), [])
    assert fitted.rows == fit(TABLE, "x").rows != fit(TABLE, "x", WINDOW).rows


def test_a_weighted_monthly_clock_matches_r():
    # svycoxph(Surv(entry, duration, event) ~ dead + x:log(duration) + strata(order), subset(design, window))
    fitted = fit(TABLE, "index_dead + x:log(current_duration)", WINDOW, coefficients="common", weighted=True)
    assert fitted.estimates["estimate"].tolist() == pytest.approx([-0.062614412, 0.106836072], abs=1e-5)
    assert fitted.estimates["std_error"].tolist() == pytest.approx([0.127900989, 0.016653922], rel=1e-5)


@pytest.mark.slow
@settings(derandomize=True, deadline=None, max_examples=4)
@given(st.integers(0, 10**6), st.sampled_from(["common", "by_order"]), st.booleans(), st.booleans())
def test_splitting_at_any_month_changes_no_fit(seed, coefficients, weighted, fractional):
    rng, table = np.random.default_rng(seed), histories(150, seed, frailty=0.5)
    table["duration"] -= fractional * rng.random(len(table))
    # The baselines absorb the clock's term, so all that it does is to split the intervals.
    whole, split = (
        fit(table, f"x + school + alive{clock}", coefficients=coefficients, weighted=weighted, details=True)
        for clock in ("", f" + I(current_duration > {rng.integers(1, 40)})")
    )
    pd.testing.assert_frame_equal(split.estimates, whole.estimates, rtol=1e-6)
    assert split.details.keys() == whole.details.keys()
    for name, details in whole.details.items():
        pd.testing.assert_frame_equal(split.details[name], details, rtol=1e-6)
    assert split.aic == pytest.approx(whole.aic, abs=1e-8)
    for name in ("n_obs", "n_events", "n_mothers", "rows", "dropped", "warnings"):
        assert getattr(split, name) == getattr(whole, name)


def test_the_baseline_absorbs_the_clock_itself():
    fitted, plain = (fit(TABLE, formula, coefficients="common") for formula in ("x + current_duration", "x"))
    assert (fitted.estimates["term"].tolist(), fitted.warnings) == (["x"], [])
    assert fitted.loglik == pytest.approx(plain.loglik)
    assert "Keep one" in fit(TABLE, "age + current_age", coefficients="common").warnings[0]


@pytest.mark.parametrize("coefficients", ["common", "by_order"])
def test_a_categorys_effect_can_change_with_the_clock_however_it_is_written(coefficients):
    late, bands = "I(current_duration > 20)", "C(current_duration > 20)"
    fits = [
        fit(TABLE, formula, coefficients=coefficients)
        for formula in (f"school * {late}", f"school + school:{late}", f"school:{bands}")
    ]
    early, later = (
        fit(TABLE, "school", f"current_duration {sign} 20", coefficients=coefficients) for sign in ("<=", ">")
    )
    for each in fits:
        assert each.loglik == pytest.approx(early.loglik + later.loglik)
        assert len(each.estimates) == each.n_params == 2 * early.n_params


def test_a_spline_that_holds_a_constant_keeps_it_in_an_interaction():
    # The second is the same spline, but is not taken for a term of the clock.
    formulas = ("x:cr(current_duration, df=3)", "x:cr(current_duration + 0 * x, df=3)")
    of_clock, disguised = (fit(TABLE, formula, coefficients="common") for formula in formulas)
    assert of_clock.loglik == pytest.approx(disguised.loglik)


def test_risks_that_grow_vast_with_the_months_lose_no_precision():
    # Adding a constant to x multiplies each month's risks alike: here by up to e ** 100.
    near, far = (
        fit(TABLE, f"I({x} * current_duration)", coefficients="common").estimates for x in ("x", "(x + 100)")
    )
    pd.testing.assert_frame_equal(far[["estimate", "std_error"]], near[["estimate", "std_error"]], rtol=1e-5)
