"""Identities, recovery of simulated truth, and the boundary."""

import weakref

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.interpolate import CubicSpline

from interbirth.fitting import fit_model
from interbirth.models.matrix import build_design
from interbirth.models.mixed import quadrature
from interbirth.models.parametric.baselines.families import FAMILIES
from interbirth.models.parametric.baselines.spline import basis
from interbirth.models.storage import read_fit, write_fit
from interbirth.simulation.parametric import BASELINES, Truth, simulate_intervals
from interbirth.study.kinds import model_settings
from parametric.support import closed_intervals, column, fit, survey

FRAILTY = {"mother": "gamma"}
NUMBERS = ["estimate", "std_error", "ci_low", "ci_high", "p_value"]


def test_exponential_by_hand():
    # 2 births in 100 months without the exposure, and 3 in 60 with it.
    rows = pd.DataFrame(
        {
            "mother": list("abcabcdef"),
            "duration": [20, 30, 50, 10, 20, 25, 5, 0, 9],
            "event": [1, 1, 0, 1, 1, 1, 0, 0, 1],
            "exposed": [0, 0, 0, 1, 1, 1, 1, 1, None],
        }
    )
    result = fit(rows, "exposed", baseline="exponential")
    assert column(result).tolist() == pytest.approx(np.log([2.5, 0.02]), abs=1e-4)
    assert column(result, "std_error").tolist() == pytest.approx(np.sqrt([1 / 2 + 1 / 3, 1 / 2]), abs=1e-4)
    assert result.loglik == pytest.approx(2 * np.log(0.02) + 3 * np.log(0.05) - 5)
    assert (result.n_obs, result.n_events, result.n_mothers, result.n_params) == (7, 5, 4, 2)
    assert sum(result.dropped.values()) == 2
    assert result.estimates["part"].tolist() == ["covariates", "baseline"]


@pytest.mark.parametrize("random", [{}, FRAILTY, {"mother": "normal", "community": "gamma"}], ids=str)
def test_spline_with_one_df_is_weibull(random):
    rows = survey(mother=("gamma", 0.4), community=("gamma", 0.2))
    weibull, spline = fit(rows, random=random), fit(rows, random=random, baseline="spline", df=1)
    assert spline.loglik == pytest.approx(weibull.loglik, abs=1e-6)
    assert spline.estimates["estimate"].tolist() == pytest.approx(column(weibull).tolist(), abs=1e-4)
    assert spline.covariance.to_numpy() == pytest.approx(weibull.covariance.to_numpy(), abs=1e-6)


@settings(derandomize=True, deadline=None, max_examples=20)
@given(st.sampled_from(list(FAMILIES)), st.integers(-5, 5), st.floats(-2000, 2000), st.integers(0, 99))
@pytest.mark.slow
def test_units_origin_and_row_order_change_nothing_else(baseline, power, origin, seed):
    rows, factor = survey(mothers=150, mother=("gamma", 0.5)), 10.0**power
    extra = {"time_varying": ["score"]} if baseline == "spline" else {}
    changed = rows.assign(score=(rows["score"] + origin) * factor, mother="m" + rows["mother"].astype(str))
    first = fit(rows, baseline=baseline, random=FRAILTY, **extra)
    second = fit(changed.sample(frac=1, random_state=seed), baseline=baseline, random=FRAILTY, **extra)
    assert second.loglik == pytest.approx(first.loglik, abs=1e-6)
    for name in ("estimate", "std_error"):
        found = column(second, name)[["score", "exposed", "var(mother)"]] * [factor, 1, 1]
        assert found.tolist() == pytest.approx(column(first, name)[found.index].tolist(), abs=1e-4)


@pytest.mark.parametrize("baseline", FAMILIES)
def test_the_likelihood_is_of_months(baseline):
    rows, cuts = survey(), [18, 36] if baseline == "piecewise" else []
    months, years = (
        fit(
            rows.assign(duration=rows["duration"] / unit),
            baseline=baseline,
            cuts=[cut / unit for cut in cuts],
        )
        for unit in (1, 12)
    )
    assert years.loglik - months.loglik == pytest.approx(months.n_events * np.log(12))
    assert years.loglik + years.log_time_shift == pytest.approx(months.loglik + months.log_time_shift)


def test_the_gamma_fit_is_the_top_of_scipys_likelihood():
    rows = survey("gamma").eval("age = 20 + 4 * score")
    result, closed = fit(rows, "age", baseline="gamma"), rows["event"] == 1

    def loglik(b):
        scale = np.exp(b["Intercept"] + b["age"] * rows["age"]) / b["shape"]
        distribution = stats.gamma(b["shape"], scale=scale)
        return np.where(
            closed, distribution.logpdf(rows["duration"]), distribution.logsf(rows["duration"])
        ).sum()

    top = column(result)
    assert result.loglik == pytest.approx(loglik(top), abs=1e-6)
    for step in 1e-3 * np.linalg.cholesky(result.covariance).T:
        assert (loglik(top + step) - loglik(top - step)) / 2e-3 == pytest.approx(0, abs=1e-4)


def test_spline_errors_are_those_of_an_exact_hessian_in_another_basis():
    rows = survey("lognormal").eval("age = 20 + 4 * score")
    result, x, closed = fit(rows, "age", baseline="spline"), np.log(rows["duration"]), rows["event"] == 1
    knots, b = np.log(result.facts["knots"]), column(result)
    # Natural splines that are 1 at one knot and 0 at the others, continued as straight lines.
    cardinal, inside = CubicSpline(knots, np.eye(5), bc_type="natural"), x.clip(knots[0], knots[-1])
    slopes = cardinal(inside, 1)
    values = cardinal(inside) + slopes * (x - inside).to_numpy()[:, None]
    at_knots = b["Intercept"] + basis(knots, knots)[0] @ b.filter(like="spline")
    columns = np.column_stack([rows["age"], values])
    cumulative = np.exp(columns @ np.append(b["age"], at_knots))
    information = columns.T * cumulative @ columns
    relative = slopes[closed] / (slopes[closed] @ at_knots)[:, None]
    information[1:, 1:] += relative.T @ relative
    assert column(result, "std_error")["age"] == pytest.approx(
        np.linalg.inv(information)[0, 0] ** 0.5, rel=1e-5
    )


def assert_recovered(result, truth):
    true = pd.Series(truth.values())
    assert ((column(result) - true).abs() < 3.3 * column(result, "std_error")).all()
    assert (column(result, "std_error")[true.index] < 0.4 * true.abs())[true != 0].all()


@pytest.mark.parametrize("outer", ["gamma", "normal"])
@pytest.mark.parametrize("baseline", BASELINES)
@pytest.mark.slow
def test_gamma_mothers_within_communities_are_recovered(baseline, outer):
    truth = Truth(baseline, {"mother": ("gamma", 0.4), "community": (outer, 0.15)})
    rows = simulate_intervals(truth, 1500, seed=5)
    assert_recovered(fit(rows, baseline=baseline, random={**FRAILTY, "community": outer}), truth)


@pytest.mark.parametrize("baseline", ["weibull", "loglogistic"])
@pytest.mark.slow
def test_random_slopes_are_recovered(baseline):
    truth = Truth(baseline, {"mother": ("normal", 0.3)}, slope_variance=0.3)
    rows = simulate_intervals(truth, 1200, seed=6)
    assert_recovered(fit(rows, baseline=baseline, random={"mother": "normal"}, slopes=["exposed"]), truth)


def identical_mothers():
    """Every mother has the same history, so there is less variation than chance alone would give."""
    history = pd.DataFrame(
        {"duration": [14, 55, 26, 37, 31, 40], "event": [1] * 5 + [0], "exposed": [0, 1] * 3}
    )
    return pd.concat(
        [history.assign(mother=m, community=m // 4, weight=1 + m % 2) for m in range(48)], ignore_index=True
    )


@pytest.mark.parametrize(
    "structure",
    [
        {"random": FRAILTY},
        {"random": FRAILTY, "weighted": True},
        {"random": {"community": "normal"}},
        {"random": {"mother": "gamma", "community": "gamma"}},
        {"random": {"mother": "normal", "community": "normal"}},
        {"random": {"mother": "normal"}, "slopes": ["exposed"]},
    ],
    ids=str,
)
@pytest.mark.parametrize("baseline", ["weibull", "lognormal"])
@pytest.mark.slow
def test_no_heterogeneity_is_a_clean_boundary(baseline, structure):
    result = fit(identical_mothers(), "exposed", baseline=baseline, details=True, **structure)
    plain = fit(identical_mothers(), "exposed", baseline=baseline, weighted="weighted" in structure)
    table = result.details["random_effects"]
    assert table["on_boundary"].all()
    assert (table["estimate"] == 0).all() and (table["p_value"] == 1).all() and (table["ci_high"] > 0).all()
    assert np.isfinite(result.estimates[NUMBERS]).all(axis=None)
    assert np.isfinite(result.covariance).all(axis=None)
    assert result.loglik == pytest.approx(plain.loglik, abs=1e-4)
    assert column(result)["exposed"] == pytest.approx(column(plain)["exposed"], abs=1e-4)
    # Every exposed interval is longer than every other.
    assert [text for text in result.warnings if "not proportional" not in text] == []


def test_the_boundary_limit_is_the_profile_likelihoods():
    rows = identical_mothers().query("event == 1")
    result = fit(rows, "1", baseline="lognormal", random={"mother": "normal"})
    between, history = column(result, "ci_high")["var(mother)"], np.log(rows["duration"].to_numpy()[:5])
    profile = max(
        48 * stats.multivariate_normal.logpdf(history - history.mean(), cov=within * np.eye(5) + between)
        for within in history.var() * np.linspace(0.9, 1.1, 101)
    )
    assert result.loglik + result.log_time_shift - profile == pytest.approx(1.92, abs=0.02)


def test_the_ratio_test_is_half_a_chi_square_and_tau_follows_theta():
    rows = survey(mothers=150, mother=("gamma", 0.15))
    result = fit(rows, random=FRAILTY)
    row = result.details["random_effects"].iloc[0]
    assert row["lr_statistic"] == pytest.approx(2 * (result.loglik - fit(rows).loglik))
    assert row["lr_p_value"] == pytest.approx(stats.chi2.sf(row["lr_statistic"], 1) / 2)
    theta = row[["estimate", "ci_low", "ci_high"]].to_numpy(float)
    assert row[["kendall_tau", "tau_low", "tau_high"]].tolist() == pytest.approx(theta / (theta + 2))


def test_tau_of_a_normal_effect_matches_simulated_pairs():
    row = fit(survey(mother=("normal", 0.8)), random={"mother": "normal"}).details["random_effects"].iloc[0]
    rng = np.random.default_rng(1)
    pairs = rng.exponential(size=(2, 100_000)) * rng.lognormal(0, np.sqrt(row["estimate"]), 100_000)
    assert row["kendall_tau"] == pytest.approx(stats.kendalltau(*pairs).statistic, abs=0.006)


def test_perfectly_correlated_slopes_are_on_the_boundary():
    rows = closed_intervals()
    pattern = np.tile([0.3, -0.4, 0.2, -0.4, 0.3], 240)
    rows["duration"] = np.exp(3 + np.sin(rows["mother"]) * 0.1 * rows["order"] + pattern)
    result = fit(rows, "order", baseline="lognormal", random={"mother": "normal"}, slopes=["order"])
    covariance = result.details["random_effects"].iloc[-1]
    assert covariance["on_boundary"] and abs(covariance["correlation"]) == pytest.approx(1)
    assert np.isfinite(result.estimates[NUMBERS]).all(axis=None)


def test_quadrature_refines_or_warns(monkeypatch):
    rows = survey(mother=("normal", 3.0))
    refined = fit(rows, random={"mother": "normal"})
    assert refined.facts["quadrature"]["nodes"]["mother"][0] > 9
    assert refined.facts["quadrature"]["change"] < quadrature.TOLERANCE and refined.warnings == []
    monkeypatch.setattr(quadrature, "MOST_NODES", 5)
    assert fit(rows, random={"mother": "normal"}).warnings[0].code == "quadrature"


def test_a_fit_with_all_its_tables_can_be_stored(tmp_path):
    settings = {"baseline": "spline", "time_varying": ["exposed"], "random": {"mother": "normal"}}
    result = fit(survey(mother=("normal", 0.4)), "exposed + score + I(score**2)", details=True, **settings)
    write_fit(result, tmp_path)
    stored = read_fit(tmp_path)
    assert stored.facts == result.facts and set(stored.details) == set(result.details)
    assert np.sqrt(np.diag(stored.covariance)) == pytest.approx(result.estimates["std_error"])
    assert list(result.facts["shape_parameters"]) == list(
        result.estimates.query("part == 'baseline'")["term"]
    )


@pytest.mark.slow
def test_a_table_that_nobody_keeps_is_freed_before_the_design_is_built(monkeypatch):
    watched, alive = [], []

    def table():
        rows = survey()
        score = rows["score"].to_numpy().copy()
        score[0] = np.nan
        watched.append(weakref.ref(score))
        return pd.DataFrame(dict(rows) | {"score": score}, copy=False)

    def build(*arguments):
        alive.append(watched[-1]() is not None)
        return build_design(*arguments)

    monkeypatch.setattr("interbirth.models.context.build_design", build)
    model, kept = model_settings({"kind": "parametric", "baseline": "weibull", "formula": "score"}), table()
    held = fit_model(kept, model)
    freed = fit_model(table(), model)
    assert alive == [True, False] and held.loglik == freed.loglik


@pytest.mark.parametrize("options", [{}, {"baseline": "spline", "random": {"mother": "gamma"}}], ids=str)
def test_first_steps_on_a_share_of_the_rows_change_no_fit(options, monkeypatch):
    # Only the rows that those steps skip have a birth at this level.
    rows = survey(mother=("gamma", 0.4)).assign(
        rare=lambda each: 1 * ((each.index % 800).isin([9, 150, 151]))
    )
    rows.loc[[9, 809], "event"] = 0
    whole = fit(rows, "score + rare", **options)
    monkeypatch.setattr("interbirth.models.mixed.estimation.MANY_ROWS", 0)
    monkeypatch.setattr("interbirth.models.mixed.likelihood.BLOCK_ROWS", 100)
    assert column(fit(rows, "score + rare", **options)).tolist() == pytest.approx(column(whole), abs=1e-4)
