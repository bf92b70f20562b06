import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from dynamic_panel.truth import RANDOM, as_estimates, settings_for, simulated
from interbirth.fitting import fit_model
from interbirth.models.context import Context
from interbirth.models.storage import read_fit, write_fit

pytestmark = pytest.mark.slow

QUICK = Context(details=False)


def indexed(fit):
    return fit.estimates.set_index(["part", "term"])


@pytest.fixture(scope="module")
def births():
    return simulated(400, seed=2)


@pytest.fixture(scope="module")
def small_fit(births):
    return fit_model(births, settings_for(), QUICK)


@pytest.fixture(scope="module")
def large_fit():
    return fit_model(simulated(3000, seed=1), settings_for(), QUICK)


def test_simulated_truth_is_recovered(large_fit):
    both = as_estimates().merge(large_fit.estimates, on=["part", "term"], suffixes=("_true", ""))
    z = (both["estimate"] - both["estimate_true"]) / both["std_error"]
    assert len(z) == large_fit.n_params == 21
    assert z.abs().max() < 3
    assert 0.4 < (z**2).mean() < 2
    assert large_fit.warnings == []
    assert large_fit.facts["integration_error"] < 0.01


def test_correlations_and_shares_follow_from_the_covariances_by_the_delta_method(large_fit):
    random = indexed(large_fit).loc["random"]
    terms = ["cov(mortality,interval)", "var(mortality)", "var(interval)", "sd(interval_error)"]
    cov, first, second, sd = random.loc[terms, "estimate"]
    names = [f"random/{term}" for term in terms]
    covariance = large_fit.covariance.loc[names, names].to_numpy()
    corr, total = cov / np.sqrt(first * second), second + sd**2
    for term, value, gradient in [
        ("corr(mortality,interval)", corr, corr * np.array([1 / cov, -0.5 / first, -0.5 / second, 0])),
        ("share(interval)", second / total, np.array([0, 0, sd**2, -2 * sd * second]) / total**2),
    ]:
        assert random.loc[term, "estimate"] == pytest.approx(value)
        assert random.loc[term, "std_error"] == pytest.approx(np.sqrt(gradient @ covariance @ gradient))
    assert (random["ci_low"] < random["estimate"]).all()
    assert (random["estimate"] < random["ci_high"]).all()


def test_the_average_mothers_progression_follows_by_the_delta_method(large_fit):
    table = indexed(large_fit)
    raw, variance = table["estimate"][[("progression", "rural"), ("random", "var(progression)")]]
    names = ["progression/rural", "random/var(progression)"]
    gradient = np.array([1, -raw / (2 + 2 * variance)]) / np.sqrt(1 + variance)
    expected = [
        raw / np.sqrt(1 + variance),
        np.sqrt(gradient @ large_fit.covariance.loc[names, names] @ gradient),
    ]
    assert table.loc[("progression_averaged", "rural"), ["estimate", "std_error"]].tolist() == pytest.approx(
        expected
    )


@pytest.mark.parametrize(("link", "peer"), [("probit", sm.Probit), ("logit", sm.Logit)])
def test_without_heterogeneity_mortality_is_an_ordinary_regression(births, link, peer):
    fit = fit_model(births, settings_for(heterogeneity=False, mortality_link=link), QUICK)
    later = births[(births["order"] > 1) & (births["months_to_interview"] >= 12)]
    matrix = sm.add_constant(
        np.column_stack([np.log(later["preceding_interval"]), later["previous_infant_death"]])
    )
    expected = peer(later["index_infant_death"].to_numpy(), matrix).fit(disp=0)
    assert indexed(fit).loc["mortality", "estimate"].to_numpy() == pytest.approx(expected.params, abs=1e-4)
    assert indexed(fit).loc["mortality", "std_error"].to_numpy() == pytest.approx(expected.bse, rel=1e-4)


def test_the_four_variants_share_one_ranking(births, small_fit):
    changes = [{"heterogeneity": False}, {"equations": {"progression": None}}, {"mortality_link": "logit"}]
    plain, endless, logit = (fit_model(births, settings_for(**keys), QUICK) for keys in changes)
    fits = [small_fit, plain, endless, logit]
    assert [fit.n_params for fit in fits] == [21, 14, 14, 21]
    assert {(fit.rows, fit.likelihood, fit.n_obs) for fit in fits} == {(small_fit.rows, "joint", len(births))}
    assert small_fit.loglik > max(plain.loglik, endless.loglik)
    assert small_fit.log_time_shift == pytest.approx(np.log(births["duration"][births["event"] == 1]).sum())
    share, variance = indexed(logit).loc["random"].loc[["share(mortality)", "var(mortality)"], "estimate"]
    assert share == pytest.approx(variance / (variance + np.pi**2 / 3))


def test_threads_change_nothing(births, small_fit):
    threaded = fit_model(births, settings_for(), Context(details=False, threads=3))
    pd.testing.assert_frame_equal(threaded.estimates, small_fit.estimates, check_exact=True)


def test_row_order_identifiers_units_and_order_zero_change_nothing(births, small_fit):
    unions = births[births["order"] == 1].assign(order=0, children=0, index_infant_death=np.nan)
    table = pd.concat([births, unions]).sample(frac=1, random_state=0)
    table = table.assign(mother="m" + table["mother"].astype(str), rural=table["rural"] * 1e4 + 2e5)
    fit = fit_model(table, settings_for(), QUICK)
    assert fit.n_obs == small_fit.n_obs
    assert fit.loglik == pytest.approx(small_fit.loglik, abs=1e-5)
    scaled = indexed(fit).loc[("interval", "rural"), ["estimate", "std_error"]] * 1e4
    expected = indexed(small_fit).loc[("interval", "rural"), ["estimate", "std_error"]]
    assert scaled.to_list() == pytest.approx(expected.to_list(), rel=1e-3)


@pytest.mark.parametrize("seed", [0, 1])
def test_mothers_who_do_not_differ_end_on_a_named_boundary(seed):
    births = simulated(300, seed, random={"sd(interval_error)": RANDOM["sd(interval_error)"]})
    fit, plain = (fit_model(births, settings_for(heterogeneity=each), QUICK) for each in (True, False))
    assert any("on the boundary" in warning for warning in fit.warnings)
    assert plain.loglik - 1e-6 <= fit.loglik < plain.loglik + 10
    ratio = indexed(fit).loc["interval", "std_error"] / indexed(plain).loc["interval", "std_error"]
    assert ratio.between(0.9, 1.5).all()
    assert (fit.estimates["std_error"].notna() == fit.estimates["note"].isna()).all()


def test_a_level_without_deaths_is_named_and_spoils_nothing_else(births, tmp_path):
    spared = (births.groupby("mother")["index_infant_death"].transform("sum") == 0) & (
        births["mother"] % 9 == 0
    )
    equations = {"first_mortality": "age + spared"}
    fit = fit_model(
        births.assign(spared=spared * 1), settings_for(equations=equations, heterogeneity=False), QUICK
    )
    without = fit_model(births[~spared], settings_for(heterogeneity=False), QUICK)
    assert [warning.split(":")[0] for warning in fit.warnings] == [
        "The data cannot determine spared (first_mortality)"
    ]
    write_fit(fit, tmp_path)
    first = indexed(read_fit(tmp_path)).loc["first_mortality", ["estimate", "std_error"]]
    assert first.loc["spared"].isna().all()
    expected = indexed(without).loc["first_mortality", ["estimate", "std_error"]]
    assert first.drop("spared").to_numpy() == pytest.approx(expected.to_numpy(), rel=1e-3)
