from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from interbirth.models.result import Factor, Fit, Terms, wald_rows
from interbirth.summaries.fits.across_surveys import across_surveys_tables
from interbirth.summaries.fits.meta_analysis import combine


def test_unequal_errors_give_the_results_of_metafor():
    # metafor 4.8.0: f <- rma(yi, sei = sei, method = "REML", test = "knha"); predict(f)
    yi, sei = np.array([[0.12, -0.35, 0.48, 0.05, 0.9, 0.27], [0.1, 0.25, 0.15, 0.08, 0.4, 0.2]])
    expected = [6, 0.187215, 0.134685, -0.1590037, 0.5334337, 0.0489395, 70.20358, -0.4785585, 0.8529885]
    assert combine(yi, sei) == pytest.approx(expected, rel=1e-6)


def test_equal_errors_give_a_one_sample_t_test():
    values = np.array([0.1, 0.9, 0.4, -0.3, 0.6])
    result = combine(values, np.full(5, 0.2))
    assert (result.ci_low, result.ci_high) == pytest.approx(
        stats.ttest_1samp(values, 0).confidence_interval()
    )
    assert result.tau2 == pytest.approx(values.var(ddof=1) - 0.04)
    assert result.i2 == pytest.approx(100 * (1 - 0.04 / values.var(ddof=1)))
    spread = stats.t.ppf(0.975, 4) * np.sqrt(result.tau2 + values.var(ddof=1) / 5)
    assert result.prediction_high == pytest.approx(values.mean() + spread)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("unit", [1e-5, 1])
def test_tau2_maximises_the_likelihood_of_the_contrasts(seed, unit):
    rng = np.random.default_rng(seed)
    errors = rng.uniform(0.1, 1, 8)
    values = rng.normal(0, np.hypot(errors, 0.15 * seed))
    contrasts = np.diff(np.eye(8), axis=0)

    def deviance(tau2):
        covariance = contrasts * (errors**2 + tau2) @ contrasts.T
        return -stats.multivariate_normal.logpdf(contrasts @ values, cov=covariance)

    best = optimize.minimize_scalar(deviance, bounds=(0, 5), options={"xatol": 1e-9}).x
    assert combine(unit * values, unit * errors).tau2 / unit**2 == pytest.approx(best, abs=1e-5)


def fit(value, levels="abc", error=0.1):
    columns = {"Intercept": [], "age": [Factor("age")], "x": [Factor("x")], "bs(z)[1]": [Factor("bs(z)[1]")]}
    columns |= {f"g[T.{level}]": [Factor("g", level)] for level in levels[1:]}
    columns |= {f"x:g[T.{level}]": [Factor("x"), Factor("g", level)] for level in levels[1:]}
    rows = wald_rows("covariates", list(columns), np.full(len(columns), value), np.full(len(columns), error))
    estimates = pd.concat([rows, wald_rows("random", ["var(mother)"], [value], [error])])
    return Fit("any", True, estimates, terms=Terms(columns, {"g": list(levels)}, {"bs(z)": f"knots {value}"}))


def test_only_coefficients_with_one_meaning_are_combined():
    surveys = [fit(9, "bc"), fit(1), fit(2), fit(3), fit(6, "ac"), fit(5, error=np.nan), Fit("any", False)]
    fits = {(f"s{number}", "m"): each for number, each in enumerate(surveys)}
    tables = across_surveys_tables(fits | {("pooled", "m"): fit(50), ("s1", "once"): fit(1)})
    counts = ["surveys", "failed", "other_reference", "no_estimate"]
    result = tables["across_surveys"].set_index("term")
    assert {term: tuple(row) for term, row in result[counts].iterrows()} == {
        "age": (5, 1, 0, 1),
        **dict.fromkeys(["x", "g[T.c]", "x:g[T.c]"], (4, 1, 1, 1)),
        **dict.fromkeys(["g[T.b]", "x:g[T.b]"], (3, 1, 0, 3)),
    }
    assert result.loc[["age", "x", "g[T.b]"], "estimate"].tolist() == pytest.approx([4.2, 3, 2])
    assert reasons(tables, "bs(z)[1]") == [*["own_scale"] * 5, "no_estimate", "own_scale"]


@pytest.mark.parametrize("stated", [str, lambda level: [level]])
def test_a_part_may_have_a_reference_of_its_own(stated):
    fits = {
        (f"s{number}", "m"): replace(fit(number), facts={"references": {"covariates": {"g": stated(level)}}})
        for number, level in enumerate(["none", "none", "none", "nursery"])
    }
    result = across_surveys_tables(fits)["across_surveys"].set_index("term")
    assert result.loc["g[T.b]", ["surveys", "other_reference"]].tolist() == [3, 1]


def test_two_surveys_and_their_pool_give_empty_tables():
    tables = across_surveys_tables({(name, "m"): fit(1) for name in ("a", "b", "pooled")})
    assert [len(table) for table in tables.values()] == [0, 0]
    assert "prediction_low" in tables["across_surveys"]


def changed(each, flag=None, **columns):
    """Return a fit with a flag on `age`, or with further columns."""
    more = wald_rows("covariates", list(columns), np.ones(len(columns)), np.ones(len(columns)))
    estimates = pd.concat([each.estimates, more]) if columns else each.estimates
    estimates = estimates.assign(flag=np.where(estimates["term"] == "age", flag, None))
    return replace(each, estimates=estimates, terms=each.terms | Terms(columns))


def reasons(tables, term):
    return tables["survey_estimates"].query("term == @term")["left_out"].fillna("").tolist()


def test_an_estimate_from_few_births_is_not_combined():
    fits = {(f"s{number}", "m"): changed(fit(number), flag=number // 3 * "few_births") for number in range(4)}
    tables = across_surveys_tables(fits)
    assert reasons(tables, "age") == ["", "", "", "few_births"]
    assert tables["across_surveys"].set_index("term")["estimate"]["age"] == pytest.approx(1)


def test_the_pooled_estimate_is_left_out_if_it_holds_at_the_year_zero():
    pooled = changed(fit(-21.8), **{"age:survey_year": [Factor("age"), Factor("survey_year")]})
    tables = across_surveys_tables({(name, "m"): fit(1) for name in "abc"} | {("pooled", "m"): pooled})
    assert reasons(tables, "age") == ["", "", "", "other_interactions"]
    assert reasons(tables, "x") == [""] * 4


def test_columns_that_learnt_the_same_are_combined():
    tables = across_surveys_tables({(name, "m"): fit(1) for name in "abc"} | {("pooled", "m"): fit(2)})
    assert reasons(tables, "bs(z)[1]") == ["", "", "", "own_scale"]


def test_a_survey_in_french_has_the_pools_levels():
    fits = {("a", "m"): fit(1), ("b", "m"): fit(2), ("c", "m"): fit(6, "ÀÉc")}
    rows = {"dataset": "c", "variable": "g", "level": ["À", "É"], "pooled_level": ["a", "b"]}
    result = across_surveys_tables(fits, pd.DataFrame(rows))["across_surveys"].set_index("term")
    assert result.loc[["g[T.b]", "x:g[T.b]", "g[T.c]"], "estimate"].tolist() == pytest.approx([3, 3, 3])
