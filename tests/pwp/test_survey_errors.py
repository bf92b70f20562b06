import numpy as np
import pytest

from pwp.histories import assert_matches, estimates, fit, histories

TABLE = histories(frailty=0.7)


def test_design_errors_without_weights_match_r():
    # svycoxph(Surv(duration, event) ~ x + school + strata(order), design), with all weights 1
    fitted = fit(TABLE.drop(columns="weight"), coefficients="common", errors="design")
    assert_matches(
        fitted, [0.41699443, -0.17204664, -0.57663269], [0.044891855, 0.106609441, 0.087470417], -2929.6812
    )
    plain = fit(TABLE, coefficients="common")
    assert (fitted.likelihood, fitted.aic) == (plain.likelihood, plain.aic)


def test_a_weighted_fit_has_the_design_based_aic():
    # sum(diag(solve(coxph(..., weights = weight / mean(weight), robust = FALSE)$var, svycoxph(...)$var)))
    fitted = fit(TABLE, coefficients="common", weighted=True)
    assert fitted.aic == pytest.approx(2 * 3.2803572 - 2 * fitted.loglik, abs=1e-4)
    orders = [fit(TABLE, orders=(order, order), weighted=True) for order in range(3)]
    # Each fit scales its own intervals' weights to a mean of 1.
    scales = TABLE.groupby("order")["weight"].mean() / TABLE["weight"].mean()
    expected = scales @ [each.effective_params for each in orders]
    assert fit(TABLE, weighted=True).effective_params == pytest.approx(expected, rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("coefficients", ["common", "by_order"])
def test_errors_that_ignore_the_clusters_warn_where_it_matters(coefficients):
    def warnings(spread, **settings):
        table = histories(1200, spread=spread)
        table["placebo"] = table["community"] % 2
        return fit(table, "x + placebo", coefficients=coefficients, **settings).warnings

    (warning,) = warnings(0.5)
    assert "errors: design" in warning and "placebo" in warning
    assert warnings(0.0) == warnings(0.5, errors="design") == []


def test_a_level_in_one_cluster_is_named_and_not_tested():
    table = histories(1200).assign(sect=lambda rows: 1 * (rows["community"] == 3))
    fitted = fit(table, "x + sect", errors="design", details=True)
    sect = estimates(fitted).xs("sect", level="term")
    assert (sect["flag"] == "few_clusters").all() and np.isfinite(sect["estimate"]).all()
    assert sect[["std_error", "ci_low", "ci_high", "p_value"]].isna().all(axis=None)
    assert estimates(fitted).xs("x", level="term")["p_value"].notna().all()
    (warning,) = fitted.warnings
    assert "sect at orders 0, 1, 2" in warning
    for name in ("equal_effects", "proportionality", "effects_by_duration"):
        assert "sect" not in set(fitted.details[name]["term"])
    assert np.isnan(fitted.details["joint_tests"].set_index("term")["p_value"]["sect"])
