"""Delayed entry, changing covariates and the piecewise baseline."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from interbirth.inference.design import sampling_design
from interbirth.inference.limits import Z_95
from interbirth.models import parametric
from interbirth.models.context import Context
from interbirth.models.parametric.baselines.families import FAMILIES
from interbirth.simulation.parametric import FORMULA
from interbirth.study.kinds.parametric import ParametricSettings
from parametric.support import (
    answers,
    assert_exact_derivatives,
    attempt,
    column,
    delta_error,
    fit,
    set_at_random,
    split,
    survey,
    warned,
    with_deaths,
)

STRUCTURES = [
    {},
    {"random": {"mother": "gamma"}, "weighted": True},
    {"random": {"mother": "normal"}, "slopes": ["exposed"]},
    {"random": {"community": "gamma"}, "weighted": True},
    {"random": {"mother": "gamma", "community": "normal"}, "weighted": True},
]


def monthly(rows):
    months = rows.loc[rows.index.repeat(rows["duration"])]
    month = months.groupby(level=0).cumcount() + 1
    dead, birth = month - months["index_death_age"] > 9, months["event"] * (month == months["duration"])
    return months.assign(month=month, dead=1.0 * dead, birth=birth).reset_index(names="interval")


@pytest.mark.parametrize("structure", STRUCTURES, ids=str)
@pytest.mark.parametrize("baseline", ["weibull", "lognormal", "spline", "piecewise"])
def test_derivatives_of_pieces_with_gaps(baseline, structure):
    cuts = [20, 35] if baseline == "piecewise" else []
    model = set_at_random(
        baseline,
        12,
        lambda rows: split(rows).iloc[lambda each: np.arange(len(each)) % 5 > 0],
        cuts=cuts,
        **structure,
    )
    assert_exact_derivatives(*model)


@settings(derandomize=True, deadline=None, max_examples=16)
@given(
    st.sampled_from(list(FAMILIES)), st.sampled_from([*STRUCTURES[:2], *STRUCTURES[3:]]), st.integers(0, 99)
)
@pytest.mark.slow
def test_splitting_at_any_month_changes_no_fit(baseline, structure, seed):
    rows = survey(mothers=160, mother=("gamma", 0.4), community=("gamma", 0.2))
    chosen = ParametricSettings(formula=FORMULA, baseline=baseline, **structure)
    context = Context(sampling_design(rows) if chosen.weighted else None, details=False)
    whole, pieces = (parametric.fit(each, chosen, context).record() for each in (rows, split(rows, seed)))
    assert pieces.loglik == pytest.approx(whole.loglik, abs=1e-5)
    for name in ("estimate", "std_error"):
        assert column(pieces, name).tolist() == pytest.approx(column(whole, name).tolist(), abs=2e-4)
    for name in ("n_obs", "n_events", "n_mothers", "n_params", "rows", "warnings"):
        assert getattr(pieces, name) == getattr(whole, name)


@settings(derandomize=True, deadline=None, max_examples=6)
@given(st.sets(st.sampled_from(range(10, 70, 6)), min_size=1, max_size=4).map(sorted), st.integers(40, 240))
@pytest.mark.slow
def test_the_piecewise_model_is_a_poisson_regression(cuts, window):
    rows = with_deaths(200)
    result = fit(rows, "index_dead + score", baseline="piecewise", cuts=cuts, query=f"months_ago <= {window}")
    months = monthly(rows).query(f"months_to_interview - month <= {window}")
    pieces = np.eye(len(cuts) + 1)[np.searchsorted(cuts, months["month"])]
    pieces[:, 0] = 1
    matrix = np.column_stack([months[["dead", "score"]], pieces])
    poisson = sm.GLM(months["birth"].to_numpy(), matrix, sm.families.Poisson()).fit(tol=1e-12)
    assert result.loglik == pytest.approx(poisson.llf, abs=1e-6)
    assert column(result).tolist() == pytest.approx(poisson.params, abs=1e-4)
    assert column(result, "std_error").tolist() == pytest.approx(poisson.bse, rel=1e-4)
    assert result.n_obs == months["interval"].nunique()


@pytest.mark.parametrize("baseline", ["exponential", "piecewise"])
def test_a_monthly_clock_is_tabulated_to_the_same_fit(baseline, monkeypatch):
    options = {"formula": "index_dead + months_ago + exposed", "baseline": baseline, "weighted": True}
    quick = fit(with_deaths(200), **options)
    monkeypatch.setattr("interbirth.models.mixed.intervals.FEWEST_ROWS", np.inf)
    full = fit(with_deaths(200), **options)
    assert quick.loglik == pytest.approx(full.loglik, abs=1e-7)
    assert quick.covariance.to_numpy() == pytest.approx(full.covariance.to_numpy(), rel=1e-4, abs=1e-12)


def test_pieces_without_births_or_months():
    rows = pd.DataFrame({"mother": range(4), "duration": [12, 15, 30, 40], "event": [1, 1, 1, 0]})
    result = fit(rows, "1", baseline="piecewise", cuts=[9, 12, 20, 35, 50], details=True)
    # One birth in 12 months of exposure, one in 19 and one in 25.
    assert column(result).tolist() == pytest.approx(np.log([1 / 12, 12 / 19, 12 / 25]), abs=1e-4)
    assert (result.n_params, result.facts["cuts"]) == (5, [9, 12, 20, 35])
    assert "dropped: 50" in result.notes[0] and "0 to 9 months, after 35 months" in result.notes[1]
    expected = 1 - np.exp(-3 / 12 - 8 / 19 - 4 / 25)
    assert answers(result).loc["within_24", "estimate"] == pytest.approx(expected, abs=1e-5)


def test_default_cuts_keep_births_in_every_piece_after_the_first():
    rows = survey(mothers=40)
    cuts = fit(rows, baseline="piecewise").facts["cuts"]
    births = np.histogram(rows.query("event == 1")["duration"], [*cuts, np.inf])[0]
    assert cuts[0] == 9 and len(cuts) > 3 and births.min() >= 10


def test_delayed_entry_of_a_time_ratio_baseline_by_hand():
    rows = with_deaths()
    result = fit(rows, "score", baseline="lognormal", query="months_ago < 60")
    b, rows = (
        column(result),
        rows.assign(entry=(rows["months_to_interview"] - 60).clip(lower=0)).query("entry < duration"),
    )
    length = stats.lognorm(b["sigma"], scale=np.exp(b["Intercept"] + b["score"] * rows["score"]))
    until_exit = np.where(rows["event"], length.logpdf(rows["duration"]), length.logsf(rows["duration"]))
    assert result.loglik == pytest.approx((until_exit - length.logsf(rows["entry"])).sum())
    assert result.n_obs == len(rows) and not warned(result, "window")


def test_unsound_models_are_refused_or_warned_of():
    rows = with_deaths(100)
    assert "`baseline: spline` or `piecewise`" in attempt(rows, "index_dead", baseline="gamma").failure
    assert warned(fit(rows, random={"mother": "gamma"}, query="months_ago < 60"), "whole history")
    assert not warned(fit(rows, "index_dead", random={"mother": "gamma"}), "whole history")
    assert "cuts already" in attempt(rows, "I(current_duration > 24)", baseline="piecewise", cuts=24).failure
    late = fit(rows, query="current_duration > 12", details=True)
    assert "standardised" not in late.details and "leaves out the first months" in late.notes[0]


def test_a_death_in_the_first_month_against_a_child_who_lives():
    result = fit(with_deaths(), "index_dead", random={"mother": "gamma"}, details=True)

    def median(b, ratio):
        def survival(months):
            cumulative = np.exp(b["Intercept"]) * (
                9 ** b["shape"] * (1 - ratio) + ratio * months ** b["shape"]
            )
            return (1 + b["var(mother)"] * cumulative) ** (-1 / b["var(mother)"])

        return optimize.brentq(lambda months: survival(months) - 0.5, 9, 200)

    def difference(b):
        return median(b, np.exp(b["index_dead"])) - median(b, 1)

    row = result.details["differences"].set_index("measure").loc["median"]
    assert answers(result, "index_dead", "lives")["estimate"]["median"] == pytest.approx(
        median(column(result), 1)
    )
    assert (row["level"], row["reference"]) == ("died in the first month", "lives")
    assert row["estimate"] == pytest.approx(difference(column(result)), abs=1e-3)
    assert row["ci_high"] - row["estimate"] == pytest.approx(Z_95 * delta_error(difference, result), rel=1e-3)


@pytest.mark.slow
def test_the_mother_ages_along_the_path():
    rows = with_deaths()
    result = fit(rows, "current_age + current_duration", baseline="exponential", details=True)
    b, month = column(result), np.arange(1, 34)
    first_age = np.floor(rows["age"].to_numpy() + 1 / 12 + 1e-9)[:, None]
    oldest = np.floor(rows["age"] + rows["duration"] / 12 + 1e-9).max()
    age = np.minimum(first_age + (month + 5) // 12, oldest)
    cumulative = np.exp(b["Intercept"] + b["current_age"] * age + b["current_duration"] * month).sum(axis=1)
    assert answers(result).loc["within_33", "estimate"] == pytest.approx(
        1 - np.exp(-cumulative).mean(), abs=2e-4
    )
    assert "birthday" in result.facts["paths"][0]


@pytest.mark.slow
def test_the_curve_of_a_window_is_among_those_at_risk():
    rows = with_deaths(1500)
    result = fit(rows, "index_dead + score", baseline="spline", query="months_ago < 90", details=True)
    month = result.details["curve"].set_index("month").loc[30]
    at_risk = monthly(rows).query("month == 30 and months_to_interview - month < 90")
    assert month["at_risk"] == len(at_risk)
    assert month["observed_hazard"] == pytest.approx(at_risk["birth"].mean())
    assert result.facts["largest_gap"] < 0.025
