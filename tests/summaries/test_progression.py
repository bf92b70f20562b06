import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from statsmodels.stats.proportion import proportion_confint

from interbirth.summaries.progression import ratios as progression
from interbirth.summaries.progression import yadava_kumar
from interbirth.summaries.progression.ratios import progression_tables

TRUE_RATIOS = [0.92, 0.85, 0.6, 0.4]


def stationary_population(women, seed=1):
    """Simulate a steady flow of unions at age 20, and intervals of 13 to 36 months for those who go on.

    The interview cuts off long intervals more often than short ones, which biases Yadava and Kumar's mean
    closed interval in proportion to their variance. This narrow range keeps that bias under half a point.
    """
    rng = np.random.default_rng(seed)
    # The month of interview is half over, so it holds half as many unions as the others.
    left = np.round(rng.uniform(0, 360, women)).astype(int)
    rows = pd.DataFrame({"survey": "sim", "mother": np.arange(women), "age_at_interview": 20 + left / 12})
    rows, orders = rows.assign(months_to_interview=left), []
    for order, ratio in enumerate([*TRUE_RATIOS, 0]):
        wait = np.where(rng.random(len(rows)) < ratio, rng.integers(13, 37, len(rows)), 9999)
        left = rows["months_to_interview"]
        born = (wait < left) | ((wait == left) & (rng.random(len(rows)) < 0.5))
        orders.append(rows.assign(order=order, duration=np.minimum(wait, left), event=1 * born))
        rows = rows.assign(months_to_interview=left - wait)[born]
    return pd.concat(orders).sort_values(["mother", "order"], ignore_index=True)


SMALL = stationary_population(3000)


def ratios(table, seed=1, equal_surveys=True):
    result = progression_tables(table, seed, equal_surveys)["progression"]
    return result.fillna({"horizon": 0, "note": ""}).set_index(["order", "method", "horizon"]).sort_index()


def intervals(closed, open_):
    table = pd.DataFrame({"duration": [*closed, *open_], "event": [1] * len(closed) + [0] * len(open_)})
    return table.assign(mother=table.index, order=1)


@pytest.mark.slow
def test_all_three_methods_recover_the_true_ratios_of_a_stationary_population():
    result = ratios(stationary_population(600_000)).loc[:3]
    assert set(result.index.get_level_values("method")) == {
        "life_table",
        "cohort",
        "yadava_kumar",
        "yadava_kumar_median",
    }
    error = (result["ratio"] - np.take(TRUE_RATIOS, result.index.get_level_values("order"))).abs()
    assert (error < result["ci_high"] - result["ci_low"]).all()
    assert error.drop("yadava_kumar", level="method").max() < 0.02
    assert not result["note"].str.contains("assum").any()


@pytest.mark.slow
def test_the_limits_cover_the_truth_about_95_times_in_100(monkeypatch):
    monkeypatch.setattr(yadava_kumar, "RESAMPLES", 400)
    results = pd.concat(
        ratios(stationary_population(4000, seed).query("order == 1")).loc[1] for seed in range(150)
    )
    covered = (results["ci_low"] < TRUE_RATIOS[1]) & (TRUE_RATIOS[1] < results["ci_high"])
    assert covered.groupby("method").mean().between(0.9, 0.99).all()


def test_yadava_kumar_by_hand():
    # Of four open intervals under 60 months one is under 12. E = (20.5 + 30 + 60) / 3.
    result = ratios(intervals([20.5, 30, 70], [11, 12, 30, 59, 60, 200])).loc[1]
    assert result.loc[("yadava_kumar", 60), "ratio"] == pytest.approx((12 - 60 / 4) / ((110.5 / 3 - 60) / 4))
    assert result.loc[("yadava_kumar", 72), "ratio"] == pytest.approx((12 - 72 / 5) / ((120.5 / 3 - 72) / 5))
    assert result.loc[("yadava_kumar_median", 0), "ratio"] == result.loc["yadava_kumar", "ratio"].median()


def test_yadava_kumar_by_hand_with_month_codes():
    result = ratios(intervals([20, 30, 70], [11, 12, 30, 59, 60, 200])).loc[(1, "yadava_kumar", 60), "ratio"]
    assert result == pytest.approx((11.5 - 59.5 / 4) / ((109.5 / 3 - 59.5) / 4))


@pytest.mark.parametrize("as_recorded", [np.floor, np.asarray], ids=["month codes", "exact"])
def test_yadava_kumar_recovers_the_truth_from_dates_of_either_kind(as_recorded):
    rng, women = np.random.default_rng(1), 2_000_000
    interview = 400 + rng.random(women)
    first = interview - rng.uniform(0, 360, women)
    second = first + np.where(rng.random(women) < 0.7, rng.uniform(14, 36, women), np.inf)
    duration = as_recorded(np.minimum(second, interview)) - as_recorded(first)
    counts = yadava_kumar.tally(duration, second < interview, yadava_kumar.shortfall_of(duration))
    assert yadava_kumar.ratios(counts) == pytest.approx(0.7, abs=0.015)


def test_fewer_cells_leave_the_limits_as_they_were(monkeypatch):
    rng = np.random.default_rng(1)
    table = intervals(np.round(9 + rng.gamma(2, 14, 1500)), rng.triangular(0, 0, 250, 1200).astype(int))
    monkeypatch.setattr(yadava_kumar, "RESAMPLES", 20_000)
    quick = ratios(table)[["ci_low", "ci_high"]]
    monkeypatch.setattr(yadava_kumar, "_in_few_cells", lambda counts: counts)
    margin = (quick["ci_high"] - quick["ci_low"]).to_numpy()[:, None] * 0.03
    assert not (np.abs(quick - ratios(table)[["ci_low", "ci_high"]]) > margin).any(axis=None)


def test_the_quick_bootstrap_agrees_with_resampling_the_mothers_themselves():
    rng, first = np.random.default_rng(1), SMALL[SMALL["order"] == 1].set_index("mother")
    first = first.reindex(SMALL["mother"].unique())[["duration", "event"]].to_numpy()
    resampled = []
    for _ in range(2000):
        duration, event = first[rng.integers(0, len(first), len(first))].T
        p = ((event == 0) & (duration < 12)).sum() / ((event == 0) & (duration < 120)).sum()
        resampled.append((11.5 - p * 119.5) / (p * (duration[event == 1].mean() - 119.5)))
    limits = ratios(SMALL).loc[(1, "yadava_kumar", 120), ["ci_low", "ci_high"]]
    assert limits.tolist() == pytest.approx(np.quantile(resampled, [0.025, 0.975]), abs=0.012)


def test_the_seed_decides_the_limits_and_nothing_else():
    pd.testing.assert_frame_equal(ratios(SMALL), ratios(SMALL))
    assert ratios(SMALL, seed=2)["ratio"].equals(ratios(SMALL)["ratio"])
    assert not ratios(SMALL, seed=2)["ci_low"].equals(ratios(SMALL)["ci_low"])


def test_a_ratio_above_1_is_kept_and_called_out():
    row = ratios(intervals([5, 30, 40], [1, 2, 3, 50.5])).loc[(1, "yadava_kumar", 60)]
    assert row["ratio"] == pytest.approx(44 / 35)
    for note in (yadava_kumar.OUT_OF_RANGE, yadava_kumar.EARLY_BIRTHS, yadava_kumar.NO_INTERVIEW):
        assert note in row["note"]


def test_yadava_kumar_is_undefined_among_older_women_and_doubted_when_births_decline():
    older = ratios(SMALL[SMALL["age_at_interview"] >= 45]).loc[(1, "yadava_kumar_median", 0)]
    assert older[["ratio", "ci_low", "ci_high"]].isna().all()
    assert older["note"] == yadava_kumar.NO_RECENT_START
    declining = SMALL[(SMALL["months_to_interview"] >= 12) | (SMALL["mother"] % 2 == 0)]
    assert yadava_kumar.UNSTEADY in ratios(declining).loc[(1, "yadava_kumar", 60), "note"]


def test_yadava_kumar_is_doubted_when_recent_mothers_stop_sooner():
    first = SMALL[SMALL["order"] == 1]
    stops = first["months_to_interview"] < 100
    stopped = first.assign(
        event=first["event"].mask(stops, 0),
        duration=first["duration"].mask(stops, first["months_to_interview"]),
    )
    assert ratios(stopped).loc[(1, "yadava_kumar_median", 0), "note"].endswith(yadava_kumar.BELOW_LIFE_TABLE)


def test_the_cohort_ratio_counts_women_of_45_or_more_with_wilson_limits():
    table = intervals([20, 30, 40, 25], [100, 10]).assign(age_at_interview=[45, 46, 49, 44.9, 47, 30])
    row = ratios(table).loc[(1, "cohort", 0)]
    assert (row["ratio"], row["women"]) == (0.75, 4)
    assert (row["ci_low"], row["ci_high"]) == pytest.approx(proportion_confint(3, 4, method="wilson"))
    assert ratios(table.drop(columns="age_at_interview")).loc[(1, "cohort", 0), "note"] == progression.NO_AGES


def test_the_life_table_says_nothing_past_the_longest_interval():
    result = ratios(intervals([20], [10, 70])).loc[(1, "life_table")]
    assert result.loc[60, "ratio"] == 0.5
    assert np.isnan(result.loc[72, "ratio"])
    assert result.loc[72, "note"] == progression.NOT_FOLLOWED


MOTHERS = SMALL[(SMALL["order"] > 0) | (SMALL["event"] == 1)]


def test_without_childless_women_order_zero_has_no_ratio_of_1():
    result = ratios(MOTHERS).loc[0]
    assert (result["note"] == progression.CONDITIONAL).all()
    assert result.drop("life_table")["ratio"].isna().all()


def test_births_before_the_union_do_not_lower_the_cohort_ratio():
    premarital = (SMALL["order"] == 0) & (SMALL["event"] == 1) & (SMALL["mother"] % 2 == 0)
    assert ratios(SMALL[~premarital]).loc[(0, "cohort", 0)].equals(ratios(SMALL).loc[(0, "cohort", 0)])


def test_in_a_pool_order_zero_uses_only_the_surveys_with_childless_women():
    pool = pd.concat([SMALL, MOTHERS.assign(survey="births", mother=MOTHERS["mother"] + 10**6)])
    result = ratios(pool).loc[0]
    assert result["ratio"].equals(ratios(SMALL).loc[0, "ratio"])
    assert result["note"].str.contains(progression.SOME_SURVEYS).all()


def test_whole_weights_are_repeated_rows():
    weighted = SMALL.assign(weight=SMALL["mother"] % 3)
    twice = weighted[weighted["weight"] == 2]
    repeated = pd.concat([weighted[weighted["weight"] > 0], twice.assign(mother=-twice["mother"])])
    assert ratios(weighted)["weighted_ratio"].to_numpy() == pytest.approx(
        ratios(repeated)["ratio"].to_numpy(), nan_ok=True
    )
    assert ratios(SMALL)["weighted_ratio"].isna().all()


def test_equal_surveys_count_alike_whatever_their_size():
    table = intervals([20, 20, 20], [90]).assign(survey=list("aaab"), weight=1.0, age_at_interview=48)
    assert ratios(table).loc[(1, "cohort", 0), "weighted_ratio"] == pytest.approx(0.5)
    assert ratios(table, equal_surveys=False).loc[(1, "cohort", 0), "weighted_ratio"] == pytest.approx(0.75)


@pytest.mark.filterwarnings("error")
@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.lists(st.floats(0.5, 300), max_size=8), st.lists(st.floats(0, 300), min_size=1, max_size=8))
def test_every_ratio_is_a_probability_or_has_a_note(closed, open_):
    result = ratios(intervals(closed, open_))
    assert result.index.is_unique
    assert (result["ratio"].between(0, 1) | (result["note"] != "")).all()
