"""Whole fits. The R values are from survival 3.5-3 and survey 4.1-1, with d = histories(frailty=0.7)."""

import numpy as np
import pandas as pd
import pytest
from lifelines import CoxPHFitter

from interbirth.models.storage import read_fit, write_fit
from pwp.histories import assert_matches, estimates, fit, histories

TABLE = histories(frailty=0.7)


def test_common_coefficients_match_r():
    # f <- coxph(Surv(duration, event) ~ x + school + strata(order), d, cluster = mother); cox.zph(f)
    fitted = fit(TABLE, coefficients="common", details=True)
    assert_matches(
        fitted, [0.41699443, -0.17204664, -0.57663269], [0.054540916, 0.11124553, 0.10495996], -2929.6812
    )
    tests = fitted.details["proportionality"]
    assert tests["chi_square"].tolist() == pytest.approx([0.70528419, 4.9860741, 6.2952115], rel=1e-4)
    assert tests["df"].tolist() == [1, 2, 3]
    # The same coxph in the first and the last band of survSplit(d, cut = c(5, 9, 13, 16, 22, 30, 44))
    bands = fitted.details["effects_by_duration"].iloc[[0, 1, 2, -3, -2, -1]]
    expected = [0.70114476, -0.19259133, -0.79470817, 0.76090844, -0.48883492, -0.79100415]
    assert bands["estimate"].tolist() == pytest.approx(expected, abs=1e-4)
    expected = [0.14545153, 0.24937684, 0.32054661, 0.17661867, 0.34893240, 0.33106169]
    assert bands["std_error"].tolist() == pytest.approx(expected, rel=1e-4)


def test_coefficients_by_order_and_their_wald_test_match_r():
    # f <- coxph(Surv(duration, event) ~ x:factor(order) + strata(order), d, cluster = mother)
    fitted = fit(TABLE, "x")
    assert_matches(
        fitted, [0.36111362, 0.46270177, 0.43989051], [0.075026532, 0.085431258, 0.089470949], -2947.4784
    )
    # C <- cbind(-1, diag(2)); v <- C %*% coef(f); t(v) %*% solve(C %*% f$var %*% t(C), v)
    test = fitted.details["equal_effects"].iloc[0]
    assert test["chi_square"] == pytest.approx(1.1694161, rel=1e-4)
    assert (test["orders"], test["df"]) == ("0, 1, 2", 2)
    assert test["p_value"] == pytest.approx(np.exp(-1.1694161 / 2), rel=1e-4)


def test_a_weighted_fit_of_a_sample_matches_r():
    # s <- subset(svydesign(~community, strata = ~stratum, weights = ~weight, data = d), community > 2)
    # svycoxph(Surv(duration, event) ~ x + school + strata(order), s)
    fitted = fit(TABLE, coefficients="common", weighted=True, query="community > 2")
    assert_matches(
        fitted, [0.38300658, -0.18563738, -0.58534322], [0.043469798, 0.11904167, 0.087718523], -2511.5737
    )
    assert fitted.likelihood.startswith("weighted")


def test_each_order_matches_a_cox_model_of_its_own_in_lifelines():
    peer = CoxPHFitter().fit(TABLE[TABLE["order"] == 1], "duration", "event", formula="x + alive")
    assert estimates(fit(TABLE, "x + alive")).loc["order_1", "estimate"].tolist() == pytest.approx(
        peer.params_.tolist(), abs=1e-4
    )


def test_true_effects_are_recovered_and_told_apart():
    fitted = fit(histories(4000, effects=(0.6, 0.0, -0.3)))
    x = estimates(fitted).xs("x", level="term")
    assert (abs(x["estimate"] - [0.6, 0.0, -0.3]) < 3 * x["std_error"]).all()
    p_value = fitted.details["equal_effects"].set_index("term")["p_value"]
    assert p_value["x"] < 1e-10
    assert p_value["school"] > 0.01


@pytest.mark.slow
@pytest.mark.parametrize("weighted", [False, True])
def test_an_effect_that_fades_is_detected_and_drawn(weighted):
    table = histories(3000, effects=(0.0,))
    # A large x closes intervals early, but does nothing later.
    table["x"] += 1.0 * ((table["duration"] < 8) & (table["event"] == 1))
    fitted = fit(table, weighted=weighted, details=True)
    details, (warning,) = (
        fitted.details,
        [each for each in fitted.warnings if each.code == "not_proportional"],
    )
    assert "for x at order 0" in warning.particular and "school" not in warning.particular
    assert details["proportionality"].set_index("term").loc["x", "p_value"] < 1e-4
    bands = details["effects_by_duration"].query("term == 'x'")
    assert bands["ci_low"].iloc[0] > 0.4
    assert bands["estimate"].iloc[-1] < 0.15


@pytest.mark.slow
def test_a_strong_effect_is_drawn_at_its_size_in_each_band():
    # The hazard ratio is 8 in the first year, and 1 after it. A first step from the average overshoots.
    rng, exposed = np.random.default_rng(1), np.arange(8000) % 10 == 0
    early = rng.exponential(np.where(exposed, 100 / 8, 100))
    wait = np.where(early <= 12, early, 12 + rng.exponential(100, 8000))
    table = pd.DataFrame({"mother": range(8000), "duration": np.ceil(wait), "event": 1, "exposed": exposed})
    fitted = fit(table, "exposed", details=True)
    first, *_, last = fitted.details["effects_by_duration"].itertuples()
    assert first.ci_low < np.log(8) < first.ci_high and last.ci_low < 0 < last.ci_high
    assert [each.code for each in fitted.warnings] == ["not_proportional"]
    assert fit(table, "exposed * I(current_duration > 12)", details=True).warnings == []


@pytest.mark.slow
def test_a_large_pool_has_exact_errors_and_no_warning_of_a_slight_drift():
    table = histories(60_000, effects=(0.5, 0.5), frailty=0.5).drop(columns=["community", "stratum"])
    fitted = fit(table, "x", details=True)
    assert fitted.details["proportionality"]["p_value"].min() < 1e-6
    assert fitted.warnings == []
    # Without clusters, the design takes each mother for one.
    pd.testing.assert_frame_equal(fitted.covariance, fit(table, "x", errors="design").covariance, rtol=1e-4)


@pytest.mark.slow
def test_weighted_tests_keep_their_size():
    p_values = []
    for seed in range(100):
        details = fit(histories(400, seed, effects=(0.5, 0.5)), weighted=True, details=True).details
        p_values.append([*details["equal_effects"]["p_value"], *details["proportionality"]["p_value"]])
    assert 0.025 < (np.array(p_values) < 0.05).mean() < 0.08


def test_the_order_of_rows_the_type_of_identifiers_and_rounding_change_nothing():
    expected = fit(TABLE)
    shuffled = TABLE.sample(frac=1, random_state=1)
    noise = 1 + np.random.default_rng(1).normal(0, 1e-15, len(TABLE))
    shuffled = shuffled.assign(mother=shuffled["mother"].astype(str), duration=shuffled["duration"] * noise)
    pd.testing.assert_frame_equal(fit(shuffled).covariance, expected.covariance, rtol=1e-8)


def test_the_units_of_a_covariate_only_rescale_its_effect():
    plain, large = fit(TABLE, "x").estimates, fit(TABLE, "I(1e6 * x + 1e9)").estimates
    assert (1e6 * large["estimate"]).tolist() == pytest.approx(plain["estimate"].tolist())
    assert large["p_value"].tolist() == pytest.approx(plain["p_value"].tolist())


def test_a_transform_means_the_same_at_every_order():
    plain, scaled = fit(TABLE, "x").estimates, fit(TABLE, "scale(x)").estimates
    assert scaled["estimate"].tolist() == pytest.approx((plain["estimate"] * TABLE["x"].std()).tolist())


def test_only_fits_of_the_same_rows_and_weights_rank_together():
    def group(fitted):
        return fitted.likelihood, fitted.rows

    by_order, common, empty = fit(TABLE), fit(TABLE, coefficients="common"), fit(TABLE, "1")
    assert group(by_order) == group(common) == group(empty) != group(fit(TABLE, weighted=True))
    assert empty.loglik < common.loglik < by_order.loglik
    assert (empty.n_params, common.n_params, by_order.n_params) == (0, 3, 9)
    # The common fit loses order 0, where nobody has a value; the fit by order does not.
    assert group(fit(TABLE, "alive")) != group(fit(TABLE, "alive", coefficients="common"))


def test_a_fit_survives_storage(tmp_path):
    fitted = fit(TABLE)
    write_fit(fitted, tmp_path)
    stored = read_fit(tmp_path)
    assert stored.facts == fitted.facts
    pd.testing.assert_frame_equal(
        stored.details["equal_effects"].infer_objects(), fitted.details["equal_effects"]
    )
