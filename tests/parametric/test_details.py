"""The tables that follow from a fit, against formulas written from the reported estimates."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from interbirth.errors import FitFailure
from interbirth.inference.limits import Z_95
from interbirth.models.parametric import prediction
from interbirth.simulation.parametric import Truth, simulate_intervals
from parametric.support import answers, column, delta_error, fit, survey


def chance_if_exposed(b, rows, months, weighted):
    cumulative = np.exp(b["Intercept"] + b["exposed"] + b["score"] * rows["score"]) * months ** b["shape"]
    survival = (1 + b["var(mother)"] * cumulative) ** (-1 / b["var(mother)"])
    return 1 - np.average(survival, weights=rows["weight"] if weighted else None)


def median_if_exposed(b, rows, weighted):
    return optimize.brentq(lambda months: chance_if_exposed(b, rows, months, weighted) - 0.5, 1, 200)


@pytest.mark.parametrize("weighted", [False, True])
def test_standardised_answers_of_a_gamma_frailty(weighted):
    rows = survey(mother=("gamma", 0.5))
    result = fit(rows, random={"mother": "gamma"}, weighted=weighted, details=True)
    b, table = column(result), answers(result, "exposed", "1")["estimate"]
    for months in (24, 33, 60):
        assert table[f"within_{months}"] == pytest.approx(
            chance_if_exposed(b, rows, months, weighted), abs=2e-5
        )
    assert table["median"] == pytest.approx(median_if_exposed(b, rows, weighted), rel=1e-4)


def test_without_covariates_the_limits_are_the_delta_methods():
    rows = survey(mother=("gamma", 0.5)).assign(score=0)
    result = fit(rows, "exposed", random={"mother": "gamma"}, details=True)

    def log_median(b):
        return np.log(median_if_exposed({**b, "score": 0}, rows, False))

    table = answers(result, "exposed", "1")
    limits = log_median(column(result)) + np.array([-Z_95, Z_95]) * delta_error(log_median, result)
    assert table.loc["median", ["ci_low", "ci_high"]].tolist() == pytest.approx(np.exp(limits), rel=1e-4)
    error = delta_error(lambda b: chance_if_exposed({**b, "score": 0}, rows, 33, False), result)
    assert np.ptp(table.loc["within_33", ["ci_low", "ci_high"]]) == pytest.approx(2 * Z_95 * error, rel=0.003)


@pytest.mark.parametrize("most_rows", [25_000, 300])
@pytest.mark.slow
def test_standardised_limits_count_the_covariates_as_a_jackknife_does(most_rows, monkeypatch):
    monkeypatch.setattr(prediction, "MOST_ROWS", most_rows)
    rows = survey(mother=("gamma", 0.5)).drop(columns="stratum")
    # Clusters that differ in their covariates, as in a real survey.
    rows["community"] = pd.qcut(rows.groupby("mother")["score"].transform("mean"), 40, labels=False)
    result = fit(rows, random={"mother": "gamma"}, weighted=True, details=True)
    medians = []
    for cluster in range(40):
        rest = rows[rows["community"] != cluster]
        medians.append(
            median_if_exposed(column(fit(rest, random={"mother": "gamma"}, weighted=True)), rest, True)
        )
    error = np.ptp(answers(result, "exposed", "1").loc["median", ["ci_low", "ci_high"]]) / (2 * Z_95)
    assert error == pytest.approx(np.std(medians) * np.sqrt(39), rel=0.05)
    assert error > 1.15 * delta_error(lambda b: median_if_exposed(b, rows, True), result)


@pytest.mark.parametrize(
    ("random", "slopes"),
    [
        ({"mother": "gamma", "community": "gamma"}, []),
        ({"mother": "gamma", "community": "normal"}, []),
        ({"mother": "normal", "community": "gamma"}, ["exposed"]),
    ],
    ids=str,
)
@pytest.mark.slow
def test_averaging_over_random_effects_matches_drawing_them(random, slopes):
    truth = Truth("lognormal", {level: (kind, 0.25) for level, kind in random.items()}, 0.2 * len(slopes))
    rows = simulate_intervals(truth, 300, seed=2)
    result = fit(rows, baseline="lognormal", random=random, slopes=slopes, details=True)
    b, rng, draws = column(result), np.random.default_rng(1), 300_000
    eta, frailty = b["Intercept"] + b["exposed"] + b["score"] * rng.choice(rows["score"], draws), 1
    for level, kind in random.items():
        variance = b[f"var({level})"]
        if slopes and level == "mother":
            variance += b["var(mother:exposed)"] + 2 * b["cov(mother,mother:exposed)"]
        if kind == "gamma":
            frailty = frailty * rng.gamma(1 / variance, variance, draws)
        else:
            eta = eta + rng.normal(0, np.sqrt(variance), draws)
    expected = 1 - np.mean(stats.norm.sf(np.log(33), eta, b["sigma"]) ** frailty)
    assert answers(result, "exposed", "1").loc["within_33", "estimate"] == pytest.approx(expected, abs=0.002)


@pytest.mark.slow
def test_every_kind_of_category_is_standardised():
    rows = survey()
    rows = rows.assign(
        place=np.where(rows["mother"] % 2, "town", "farm"),
        flag=rows["mother"] % 3 == 0,
        rank=rows["order"].clip(1, 3),
        same=1,
    )
    table = fit(rows, "score + exposed * place + flag + C(rank) + same", details=True).details["standardised"]
    levels = table.dropna(subset="variable").groupby("variable")["level"].unique().map(list).to_dict()
    assert levels == {
        "exposed": ["0", "1"],
        "place": ["farm", "town"],
        "flag": ["0", "1"],
        "rank": ["1", "2", "3"],
    }


@pytest.mark.parametrize("more", [{}, {"baseline": "spline", "time_varying": ["exposed"]}])
@pytest.mark.slow
def test_moving_the_cells_to_another_level_is_the_same_as_finding_them_again(monkeypatch, more):
    rows = survey().assign(rank=lambda rows: rows["order"].clip(1, 3))
    formula = "score + exposed + C(rank)"
    moved = fit(rows, formula, details=True, **more).details
    monkeypatch.setattr(prediction, "_common_shifts", lambda *_: None)
    found = fit(rows, formula, details=True, **more).details
    for name in ("standardised", "differences"):
        pd.testing.assert_frame_equal(moved[name], found[name], rtol=1e-5)


def test_merging_mothers_at_random_hardly_moves_the_limits(monkeypatch):
    rows = survey(mothers=3000)
    apart = answers(fit(rows, details=True)).eval("ci_high - ci_low")
    monkeypatch.setattr("interbirth.inference.design.MOST_UNITS", 1000)
    merged = answers(fit(rows, details=True)).eval("ci_high - ci_low")
    assert merged.tolist() == pytest.approx(apart.tolist(), rel=0.02) and not merged.equals(apart)


def test_a_selection_of_rows_stands_for_them_all(monkeypatch):
    rows = survey(mothers=1500)
    whole = answers(fit(rows, weighted=True, details=True))["estimate"]
    monkeypatch.setattr(prediction, "MOST_ROWS", 500)
    assert answers(fit(rows, weighted=True, details=True))["estimate"].tolist() == pytest.approx(
        whole, rel=1e-3
    )


def test_a_median_that_is_never_reached():
    rng = np.random.default_rng(1)
    months = np.where(rng.random(600) < 0.35, rng.exponential(20, 600), np.inf)
    rows = pd.DataFrame(
        {"mother": range(600), "duration": np.minimum(months, 150), "event": 1 * (months < 150)}
    )
    for baseline, words in [("gompertz", "Never reached"), ("weibull", "Not reached within")]:
        result = fit(rows, "1", baseline=baseline, details=True)
        median = answers(result).loc["median"]
        assert np.isnan(median["estimate"]) and words in median["note"]


@pytest.mark.parametrize(
    ("baseline", "random"),
    [
        ("weibull", {"mother": ("gamma", 0.8)}),
        ("weibull", {"mother": ("normal", 0.8)}),
        ("lognormal", {"mother": ("normal", 0.2)}),
        ("loglogistic", {"mother": ("gamma", 0.6), "community": ("normal", 0.1)}),
    ],
    ids=str,
)
@pytest.mark.slow
def test_the_true_model_follows_kaplan_meier(baseline, random):
    rows = survey(baseline, 2000, **random)
    result = fit(
        rows, baseline=baseline, random={level: kind for level, (kind, _) in random.items()}, details=True
    )
    curve = result.details["curve"].set_index("month")
    assert result.facts["largest_gap"] < 0.025
    # Over mothers instead of intervals, the curve lies well below.
    assert curve["observed"][60] - curve["standardised"][60] > 2 * result.facts["largest_gap"]
    assert curve["standardised"][33] == pytest.approx(answers(result)["estimate"]["within_33"])


@pytest.mark.slow
def test_a_wrong_model_does_not_and_whole_months_do_no_harm():
    rows = survey("lognormal", 3000)
    rows["duration"] = rows["duration"].round()
    assert fit(rows, baseline="exponential", details=True).facts["largest_gap"] > 0.15
    result = fit(rows, baseline="lognormal", details=True)
    month = result.details["curve"].set_index("month").loc[30]
    at_risk = rows[rows["duration"] >= 30]
    assert result.facts["largest_gap"] < 0.015
    assert month["observed_hazard"] == pytest.approx((at_risk["event"] * (at_risk["duration"] == 30)).mean())


def with_peak():
    """Births come fastest at age 25, and the pool has three years."""
    rows = survey("lognormal", 800)
    rows["age"] = 20 + rows["mother"] % 17
    rows["survey_year"] = np.array([2004, 2007, 2011])[rows["mother"] % 3]
    return rows.assign(duration=rows["duration"] * np.exp(0.005 * (rows["age"] - 25) ** 2))


@pytest.mark.parametrize("baseline", ["weibull", "lognormal"])
def test_turning_point_however_the_square_is_spelt(baseline):
    result = fit(with_peak(), "age + I(age**2)", baseline=baseline)

    def turn(b):
        return -b["age"] / (2 * b["I(age ** 2)"])

    for formula in [
        "age + I(age**2)",
        "poly(age, 2)",
        "I(age - 30) + I((age / 10)**2)",
        "age + np.square(age)",
    ]:
        (row,) = fit(with_peak(), formula, baseline=baseline).details["turning_points"].to_dict("records")
        assert row["estimate"] == pytest.approx(turn(column(result)), abs=1e-3)
        assert row["std_error"] == pytest.approx(delta_error(turn, result), rel=1e-3)
        assert (row["shape"], row["within_data"], row["survey_year"]) == ("fastest", True, None)


@pytest.mark.parametrize(
    "formula",
    [
        "age",
        "np.log(age)",
        "I((age - 25)**2)",
        "age + I(age**2) + I(age**3)",
        "age + I(age**2) + I(age > 30)",
        "bs(age, df=4)",
    ],
)
def test_other_curves_have_no_turning_point(formula):
    result = fit(with_peak(), formula)
    assert result.details["turning_points"].empty
    assert not any("could not be made" in text for text in result.warnings)


@pytest.mark.slow
def test_turning_points_and_effects_by_survey_year():
    formula = "(age + exposed) * I(survey_year - 2007) + I(age**2) + score"
    result = fit(with_peak(), formula, details=True)
    b, years = column(result), np.array([-3, 0, 4])
    expected = -(b["age"] + years * b["age:I(survey_year - 2007)"]) / (2 * b["I(age ** 2)"])
    assert result.details["turning_points"]["estimate"].tolist() == pytest.approx(expected)
    table = result.details["effects_by_year"].set_index(["term", "survey_year"])
    assert set(table.index.get_level_values("term")) == {"age", "exposed"}
    recentred = fit(with_peak(), formula.replace("2007", "2011")).estimates.set_index("term").loc["exposed"]
    assert table.loc["exposed", 2011].tolist() == pytest.approx(recentred[table.columns].tolist(), abs=1e-5)


def test_effects_by_year_when_the_year_is_a_category():
    result = fit(with_peak(), "exposed * C(survey_year)", details=True)
    b = column(result)
    expected = b["exposed"] + np.array(
        [0, b["exposed:C(survey_year)[T.2007]"], b["exposed:C(survey_year)[T.2011]"]]
    )
    assert result.details["effects_by_year"]["estimate"].tolist() == pytest.approx(expected)


def test_an_effect_that_changes_with_duration_is_two_weibulls():
    rows = survey()
    rows["duration"] = np.where(rows["exposed"], rows["duration"] ** 1.4 / 4, rows["duration"])
    result = fit(rows, "exposed", baseline="spline", df=1, time_varying=["exposed"], details=True)
    apart = [fit(rows[rows["exposed"] == level], "1") for level in (0, 1)]

    def log_hazard(b):
        return b["Intercept"] + np.log(b["shape"]) + (b["shape"] - 1) * np.log(40)

    row = result.details["time_varying"].set_index("month").loc[40]
    assert result.loglik == pytest.approx(apart[0].loglik + apart[1].loglik)
    assert row["estimate"] == pytest.approx(
        log_hazard(column(apart[1])) - log_hazard(column(apart[0])), abs=1e-5
    )
    error = np.hypot(*(delta_error(log_hazard, one) for one in apart))
    assert row["ci_high"] - row["estimate"] == pytest.approx(Z_95 * error, rel=1e-4)
    assert result.facts["time_varying"] == ["exposed"]
    assert "not a constant hazard ratio" in column(result, "note")["exposed"]


def test_reported_spline_coefficients_are_royston_and_parmars():
    rows = survey("lognormal")
    result = fit(rows, "1", baseline="spline", df=2, details=True)
    b, (low, middle, high), x = column(result), np.log(result.facts["knots"]), np.log(60)
    share = (high - middle) / (high - low)
    log_cumulative = b @ np.array([1, x, (x - middle) ** 3 - share * (x - low) ** 3])
    assert np.exp(middle) == pytest.approx(rows.query("event == 1")["duration"].median())
    assert answers(result)["estimate"]["within_60"] == pytest.approx(
        1 - np.exp(-np.exp(log_cumulative)), abs=1e-5
    )


def test_a_table_that_the_data_refuse_becomes_a_warning_but_a_bug_does_not(monkeypatch):
    def refuse(_):
        raise FitFailure("No.")

    monkeypatch.setattr("interbirth.postestimation.tables.standardised_tables", refuse)
    result = fit(survey(), details=True)
    assert "`standardised` could not be made" in result.warnings[0] and "curve" in result.details
    monkeypatch.setattr("interbirth.postestimation.tables.standardised_tables", lambda _: [][0])
    with pytest.raises(IndexError):
        fit(survey(), details=True)
