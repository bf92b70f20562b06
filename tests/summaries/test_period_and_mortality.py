from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from lifelines import KaplanMeierFitter

from interbirth.inference.design import sampling_design
from interbirth.inference.limits import Z_95
from interbirth.summaries.descriptive.child_mortality import child_mortality_table
from interbirth.summaries.descriptive.dataset import describe_dataset
from interbirth.summaries.progression.period import period_table
from interbirth.summaries.weights import SurveyDesign
from summaries.histories import INTERVIEW, births, intervals

BIRTHS = births()
TABLE = intervals(BIRTHS)


# The tests of errors differentiate these numerically, so each table is made alone.
def period(table, variables=()):
    result = period_table(table, variables, SurveyDesign(table, True))
    return result.set_index(["level", "order", "years_before", "measure"]).sort_index()


def mortality(table, variables=()):
    result = child_mortality_table(table, variables, SurveyDesign(table, True))
    return result.set_index(["variable", "level", "rate"]).sort_index()


def numerical_errors(estimates, table):
    """Linearise by nudging each cluster's weight."""
    first = table.drop_duplicates("community").index
    base, step = estimates(table), 1e-6
    nudged = (
        table.assign(weight=table["weight"] * (1 + step * (table["community"] == cluster)))
        for cluster in table["community"][first]
    )
    scores = np.array([(estimates(each) - base) / step for each in nudged])
    return np.sqrt((sampling_design(table).deviations(scores, first) ** 2).sum(axis=0))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("level", "order", "years"), [("", "all", 0), ("rural", "1", 5), ("", "2", 10)])
def test_a_period_table_is_kaplan_meier_with_delayed_entry(level, order, years):
    rows = TABLE.query("order == @order" if order != "all" and (order := int(order)) else "order > 0")
    rows = rows[rows["residence"] == level] if level else rows
    last = rows["months_to_interview"] - 12 * years - 1
    exit = np.minimum(rows["duration"], last.clip(upper=240))
    rows = rows.assign(entry=(last - 60).clip(lower=0), exit=exit)
    rows = rows[rows["exit"] > rows["entry"]]
    closed = (rows["event"] == 1) & (rows["exit"] == rows["duration"])
    # lifelines counts an entry as at risk at that very time.
    fitted = KaplanMeierFitter().fit(rows["exit"], closed, entry=rows["entry"] + 0.5, weights=rows["weight"])
    born = 1 - fitted.survival_function_at_times(range(121)).to_numpy()

    def month(share):
        after = np.argmax(born >= share)
        return np.interp(share, born[after - 1 : after + 1], [after - 1, after])

    quartiles = [month(born[60] * quarter / 4) for quarter in (1, 2, 2, 3)]
    cell = period(TABLE, ["residence"]).loc[(level, str(order), years)]
    assert cell["estimate"].to_dict() == pytest.approx(
        {f"within_{each}": born[each] for each in (24, 60, 120)}
        | {"median": month(0.5), "median_closed": month(born[120] / 2), "trimean": np.mean(quartiles)}
    )
    assert (cell["intervals"].iloc[0], cell["births"].iloc[0]) == (len(rows), closed.sum())


@pytest.mark.slow
def test_the_errors_of_period_shares_are_the_linearised_ones():
    def cells(table):
        return period(table).query("order in ['1', 'all'] and measure in ['within_24', 'within_60']")

    expected = numerical_errors(lambda table: cells(table)["estimate"].to_numpy(), TABLE)
    assert cells(TABLE)["std_error"].to_numpy() == pytest.approx(expected, rel=1e-4)


@pytest.mark.slow
def test_the_errors_of_period_quantiles_match_their_spread_over_surveys():
    drawn = pd.concat(period(intervals(births(seed, 60))) for seed in range(30)).query("years_before < 10")
    cells = drawn.groupby(drawn.index.names)
    ratio = (cells["std_error"].mean() / cells["estimate"].std()).groupby("measure").mean()
    assert ratio[["median", "median_closed", "trimean"]].to_numpy() == pytest.approx(1, abs=0.2)


def test_a_curve_is_unknown_from_a_month_with_nobody_at_risk():
    young = period(TABLE[TABLE["months_to_interview"] <= 50]).loc[("", "all", 0), "estimate"]
    assert young.dropna().index.tolist() == ["median", "within_24"]
    late = period(TABLE[TABLE["months_to_interview"] >= 80]).loc[("", "all", 0), "estimate"]
    assert late.isna().all()


def test_a_group_in_few_clusters_has_no_limits():
    table = TABLE.assign(town=1.0 * (TABLE["community"] < 3))
    assert period(table, ["town"]).loc[("yes", "all", 0, "within_60")].isna().tolist()[1:5] == [0, 1, 1, 1]
    assert mortality(table, ["town"]).loc[("town", "yes", "infant")].isna().tolist()[:4] == [0, 1, 1, 1]


def dhs_rate(children, ages):
    """The Guide to DHS Statistics' three cohorts, a segment at a time."""
    born, died, survival = children["birth_date"], children["age_at_death"].fillna(999), 1
    for low, high in pairwise(ages):
        edges = [INTERVIEW - 120 - high, INTERVIEW - 120 - low, INTERVIEW - high, INTERVIEW - low]
        first, whole, last = (born.between(*edges[k : k + 2], inclusive="left") for k in range(3))
        weight = children["weight"] * (died >= low)
        deaths = weight * (died < high) @ (first / 2 + whole + last)
        survival *= 1 - deaths / (weight @ (first / 2 + whole + last / 2))
    return 1000 * (1 - survival)


def test_mortality_counts_each_twin_as_the_dhs_guide_does():
    assert TABLE["children"].max() > 1
    result = mortality(TABLE, ["index_male"])["estimate"]
    dates = BIRTHS.drop_duplicates(["mother", "birth_date"])
    gaps = dates[["mother", "birth_date"]].assign(gap=dates.groupby("mother")["birth_date"].diff())
    groups = {
        ("", ""): BIRTHS,
        ("index_male", "no"): BIRTHS[BIRTHS["male"] == 0],
        ("preceding_interval", "24-35"): BIRTHS.merge(gaps).query("24 <= gap < 36"),
    }
    for group, children in groups.items():
        infancy, childhood = [0, 1, 3, 6, 12], [12, 24, 36, 48, 60]
        spans = {
            "neonatal": [0, 1],
            "infant": infancy,
            "child": childhood,
            "under_five": infancy + childhood[1:],
        }
        expected = {name: dhs_rate(children, ages) for name, ages in spans.items()}
        expected["postneonatal"] = expected["infant"] - expected["neonatal"]
        assert result.loc[group].to_dict() == pytest.approx(expected)


@pytest.mark.slow
def test_mortality_errors_are_the_linearised_ones():
    expected = numerical_errors(lambda table: mortality(table)["estimate"].to_numpy(), TABLE)
    assert mortality(TABLE)["std_error"].to_numpy() == pytest.approx(expected, rel=1e-4)


def test_deaths_at_unknown_ages_are_counted_and_a_survey_without_ages_is_left_out_of_a_pool():
    unknown = BIRTHS.query(f"alive == 0 and birth_date > {INTERVIEW - 100}").index[:7]
    table = intervals(BIRTHS.assign(age_at_death=BIRTHS["age_at_death"].drop(unknown)))
    assert mortality(table).loc[("", "", "infant"), "left_out"] == 7
    other = TABLE.assign(survey="t", mother=-1 - TABLE["mother"], index_death_age=np.nan)
    for without in (other, other.assign(index_alive=np.nan)):
        pool = pd.concat([TABLE, without], ignore_index=True)
        pd.testing.assert_frame_equal(mortality(pool), mortality(TABLE))


def test_an_interval_filled_in_for_first_births_puts_them_in_no_band():
    pd.testing.assert_frame_equal(mortality(TABLE.fillna({"preceding_interval": 0})), mortality(TABLE))


def test_no_group_is_defined_by_the_death():
    table = TABLE.assign(b5=TABLE["index_alive"])
    result = mortality(table, ["b5", "index_alive", "index_infant_death", "residence"])
    assert set(result.index.get_level_values("variable")) == {"", "preceding_interval", "residence"}


@pytest.mark.slow
def test_weighted_progression_limits_are_the_linearised_ones():
    table = TABLE[TABLE["order"] == 2].reset_index(drop=True)
    table["age_at_interview"] += 10

    def ratios(table):
        return describe_dataset(table, [], None, 1, True)["progression"]

    errors = numerical_errors(lambda table: ratios(table)["weighted_ratio"].to_numpy(), table)
    result = ratios(table)
    widths = (result["weighted_ci_high"] - result["weighted_ci_low"]) / (2 * Z_95 * errors)
    is_symmetric = result["method"].str.startswith("yadava_kumar")
    assert widths[is_symmetric].to_numpy() == pytest.approx(1, rel=1e-4)
    assert widths.to_numpy() == pytest.approx(1, rel=0.02)


def test_after_twins_the_preceding_birth_is_the_last_born():
    children = pd.DataFrame(
        {"child": [1.0, 2, 3], "birth_date": [1350.0, 1350, 1380], "male": [1.0, 0, 1], "alive": [1.0, 0, 1]}
    ).assign(mother=0, interview_date=1400.0, community=0, weight=1.0)
    table = describe_dataset(intervals(children), [], None, 1, True)["preceding_birth"].set_index("variable")
    assert table.loc[["index_male", "index_alive"], "level"].tolist() == ["female", "dead"]


def test_a_table_of_the_first_release_gives_what_it_can():
    old = describe_dataset(
        TABLE.drop(columns=["index_month_code", "index_death_age", "index_twins"]), [], None, 1, True
    )
    new = describe_dataset(TABLE, [], None, 1, True)
    assert set(new) - set(old) == {"child_mortality"}
    pd.testing.assert_frame_equal(old["period"], new["period"])


def test_a_sample_of_months_is_not_applied_to_whole_intervals():
    tables = describe_dataset(TABLE, ["index_dead", "residence"], "1 <= months_ago <= 60", 1, True)
    assert tables["size"]["sample_keeps_months"].item()
    whole = describe_dataset(TABLE, ["residence"], None, 1, True)
    pd.testing.assert_frame_equal(tables["by_parity"], whole["by_parity"])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("query", ["mother == 0", "months_to_interview > 300", "duration == 0", "mother < 9"])
def test_tiny_surveys_are_described_without_complaint(query):
    tables = describe_dataset(TABLE.query(query).reset_index(drop=True), ["residence"], None, 1, True)
    assert tables["size"]["intervals"].item() > 0
