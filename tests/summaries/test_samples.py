import numpy as np
import pandas as pd
import pytest
from lifelines import KaplanMeierFitter

from dynamic_panel.truth import settings_for, simulated
from interbirth.fitting import fit_model
from interbirth.inference.design import sampling_design
from interbirth.intervals.columns.standard import LEVEL_ORDERS
from interbirth.intervals.pools.pooling import pool_intervals
from interbirth.intervals.storage import read_intervals, write_intervals
from interbirth.models.context import Context
from interbirth.models.preparation import Specification
from interbirth.summaries.descriptive.dataset import describe_dataset
from interbirth.summaries.samples.tables import describe_sample
from summaries.samples import described, needs_r, run_r, survey

SHORT = {"kind": "logistic", "outcome": "short_interval", "under": 24}
DEATHS = {"outcome": "child_death", "under": 12}


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    return survey(tmp_path_factory.mktemp("survey"))


def assert_adds_up(tables):
    flow, left = tables["flow"], tables["flow"]["intervals"][0]
    for step in flow[1:].itertuples():
        left += {"excluded": -step.intervals, "added": step.intervals, "total": 0}[step.role]
        assert step.intervals > 0
        assert step.role != "total" or step.intervals == left
    assert "other reasons" not in set(flow["step"])
    assert (flow["step"].iloc[-1], left) == ("analysed", tables["characteristics"]["intervals"][0])


@pytest.mark.slow
@pytest.mark.parametrize(
    "keys",
    [
        {"orders": [0, 2]},
        {"kind": "pwp", "formula": "school + preceding_interval", "query": "age < 30"},
        {"formula": "school + index_dead", "query": "current_duration > 12 and age > 21"},
        SHORT,
        {"kind": "logistic", **DEATHS, "formula": "preceding_interval", "within_mother": True},
        {"kind": "cox", **DEATHS, "formula": "preceding_interval + next_born", "query": "age < 35"},
    ],
)
def test_the_flow_adds_up_to_the_rows_of_table_1(data, keys):
    assert_adds_up(described(*data, **keys))


def test_the_flow_gives_each_reason_its_count(data):
    table = data[0]
    flow = described(*data, orders=[2, 3])["flow"].set_index("step")["intervals"]
    later = table[table["order"].between(2, 3)]
    assert flow["birth dated after the interview"] == 1
    assert (
        flow["further children of a multiple birth, which opens one interval"]
        == (table["children"] - 1).clip(0).sum()
    )
    assert flow["the order is not 2 to 3"] == (table["order"] > 0).sum() - len(later)
    assert flow["school is missing"] == (later["school"].isna() & (later["duration"] > 0)).sum() > 0


def test_a_pool_adds_up_its_surveys(data, tmp_path):
    surveys = {"s": data, "t": survey(tmp_path, "t", seed=2)}
    for name, (table, _) in surveys.items():
        write_intervals(table, tmp_path / name)
    pool_intervals({name: tmp_path / name for name in surveys}, tmp_path / "pool", {})
    pool = read_intervals(tmp_path / "pool", coded=True)
    tables = described(pool, *(quality for _, quality in surveys.values()), weighted=True, further=["survey"])
    assert_adds_up(tables)
    assert tables["characteristics"].query("variable == 'survey'")["share"].tolist() == pytest.approx(
        [0.5, 0.5], abs=0.03
    )


@pytest.mark.slow
def test_the_dynamic_panel_is_described_on_its_own_births(data):
    births, settings = simulated(300).assign(survey="s"), settings_for(heterogeneity=False)
    births.loc[0, "children"] = 2
    fit = fit_model(births, settings, Context(details=False))
    tables = describe_sample(fit, Specification(settings), births, [data[1]])
    everyone = tables["characteristics"].iloc[0]
    assert (everyone["intervals"], everyone["events"]) == (fit.n_obs, fit.n_events)
    assert fit.n_obs < len(births)


def test_a_failed_fit_has_a_flow_without_an_end(data):
    tables = described(*data, query="age > 90")
    assert list(tables) == ["flow"]
    assert tables["flow"].set_index("step")["intervals"].isna().tolist()[-2:] == [False, True]


@needs_r
@pytest.mark.slow
def test_table_1_and_the_curves_are_those_of_r(data, tmp_path):
    table = data[0]
    table[
        [
            "order",
            "duration",
            "event",
            "months_to_interview",
            "age",
            "school",
            "community",
            "stratum",
            "weight",
        ]
    ].to_csv(tmp_path / "t.csv")
    (tmp_path / "t.R").write_text(
        """
        suppressMessages(library(survey)); options(survey.lonely.psu = "adjust")
        t <- read.csv("t.csv", na.strings = "", stringsAsFactors = TRUE)
        all <- svydesign(~community, strata = ~stratum, weights = ~weight, data = t, nest = TRUE)
        d <- subset(all, order > 0 & duration > 0 & !is.na(school))
        s <- update(subset(d, months_to_interview >= 24), short = duration < 24)
        test <- svychisq(~school + short, s)
        # Our degrees of freedom take none off for the stratum of one cluster.
        p <- pf(test$statistic, test$parameter[1], test$parameter[1] * (degf(s) + 1), lower.tail = FALSE)
        risk <- svymean(~I(1 * short), subset(s, school == "none"))
        null <- coxph(Surv(duration, event) ~ age, model.frame(d), weights = weight, iter.max = 0)
        trend <- svytotal(residuals(null, "score"), d)
        one <- subset(d, school == "none")
        cat(sprintf("%.12g", c(
          svylogrank(Surv(duration, event) ~ school, d, method = "score")["Chisq"],
          (trend / SE(trend))^2,
          svymean(~I(1 * (school == "none")), d), svymean(~age, d), sqrt(svyvar(~age, d)),
          quantile(svykm(Surv(duration, event) ~ 1, one), 0.5),
          2 * test$statistic, p, svyttest(age ~ short, s)$statistic^2,
          risk, SE(risk)
        )))""".replace("\n        ", "\n")
    )
    theirs = list(map(float, run_r(tmp_path, "t.R").split()))
    tables = [described(*data, weighted=True, further=["school"], **keys) for keys in ({}, SHORT)]
    (age, none), (short_age, short_none) = (
        [each["characteristics"].query(row).iloc[0] for row in ("variable == 'age'", "level == 'none'")]
        for each in tables
    )
    curve = tables[1]["curves"].query("level == 'none'").iloc[-1]
    ours = [none["statistic"], age["statistic"], none["share"], age["mean"], age["sd"], none["median"]]
    ours += [short_none["statistic"], short_none["p_value"], short_age["statistic"], short_none["risk"]]
    assert [*ours, curve["std_error"]] == pytest.approx(theirs, rel=1e-7)
    assert (curve["month"], curve["share"]) == (23, short_none["risk"])


@pytest.mark.slow
def test_a_curve_with_late_entry_is_kaplan_meier_with_linearised_errors(data):
    table = data[0]
    curve = described(*data, weighted=True, formula="age", query="current_duration > 12")["curves"]
    curve = curve.set_index("month")
    rows = table[(table["order"] > 0) & (table["duration"] > 12)]

    def share(weight):
        at_risk, closing = (
            np.array([weight[chosen(month)].sum() for month in range(13, 37)])
            for chosen in (
                lambda m: rows["duration"] >= m,
                lambda m: (rows["duration"] == m) & (rows["event"] == 1),
            )
        )
        return 1 - np.prod(1 - closing / at_risk)

    peer = KaplanMeierFitter().fit(rows["duration"], rows["event"], weights=(1e6 * rows["weight"]).round())
    assert curve["share"][36] == pytest.approx(1 - peer.predict(36), rel=1e-5)
    assert curve["at_risk"][[12, 13, 36]].tolist() == [0, len(rows), (rows["duration"] >= 36).sum()]
    first = rows.drop_duplicates("community")["community"]
    slopes = [
        (share(rows["weight"] * (1 + 1e-6 * (rows["community"] == each))) - share(rows["weight"])) / 1e-6
        for each in first
    ]
    error = sampling_design(table).estimate([0], np.array(slopes)[:, None], first.index.to_numpy()).std_error
    assert curve["std_error"][36] == pytest.approx(error[0], rel=1e-4)


def test_splitting_the_rows_changes_nothing_about_a_fixed_variable(data):
    whole, split = (
        described(*data, weighted=True, formula=formula, further=["school"])
        for formula in ("age + school", "age + school + index_dead")
    )
    fixed = split["characteristics"].query("variable != 'index_dead'").reset_index(drop=True)
    pd.testing.assert_frame_equal(whole["characteristics"], fixed)
    pd.testing.assert_frame_equal(whole["curves"], split["curves"])
    dead = split["characteristics"].query("variable == 'index_dead'")
    assert dead["changing"].all() and dead["median"].isna().all()
    assert dead["events"].sum() == fixed["events"][0]
    assert dead["intervals"].sum() > fixed["intervals"][0]


def test_the_median_has_limits_where_the_curve_is_within_its_error_of_a_half(data):
    tables = described(*data)
    everyone, curve = tables["characteristics"].iloc[0], tables["curves"].set_index("month")
    margin = 1.96 * curve["std_error"][everyone["median"]]
    reached = [(curve["share"] >= 0.5 + sign * margin).idxmax() for sign in (-1, 0, 1)]
    assert everyone[["median_low", "median", "median_high"]].tolist() == reached


def test_further_columns_may_lack_values_and_numbers_are_cut_into_thirds(data):
    tables = described(*data, formula="C(order)", orders=[2, 4], further=["school", "age"])
    table = tables["characteristics"].set_index("variable")
    assert table.loc["order", "level"].tolist() == ["2", "3", "4"]
    assert table.loc["school", "intervals"].sum() == table["intervals"].iloc[0]
    assert table.loc["school", "share"].sum() == pytest.approx(1)
    start = tables["curves"].query("month == 0").set_index("variable")
    assert start.loc["age", "level"].tolist() == ["under 24", "24 to under 26", "26 or more"]
    assert start.loc["school", "missing"].iloc[0] == table.loc["school", "intervals"].iloc[-1]


def test_whole_numbers_are_cut_into_whole_spans(data):
    curves = described(*data, further=["order"])["curves"]
    assert curves.query("variable == 'order'")["level"].unique().tolist() == ["1", "2", "3 or more"]


def test_an_event_among_the_first_few_to_enter_does_not_move_a_curve(data):
    table = data[0].assign(opens=20.0)
    first = table.query("order == 1 and event == 1 and duration < 15").index[0]
    table.loc[first, "opens"] = 0
    tables = described(table, data[1], formula="age", query="current_duration > opens")
    curve = tables["curves"].set_index("month")["share"]
    later = table.query("order > 0 and duration >= 21")
    assert curve[21] == pytest.approx(later.eval("duration == 21 and event == 1").mean())
    assert curve[:21].isna().all() and tables["characteristics"]["median"].isna().all()


def test_a_reference_is_not_an_order(data):
    table, order = data[0].copy(), ["none", "primary", "higher"]
    table["school"] = table["school"].cat.reorder_categories(["primary", "none", "higher"])
    table.attrs = {LEVEL_ORDERS: {"school": order}}
    tables = described(table, data[1], further=["school"]) | describe_dataset(
        table, ["school"], None, 1, True
    )
    for name in ("characteristics", "curves", "by_parity", "birth_curves", "period", "child_mortality"):
        assert tables[name].query("variable == 'school'")["level"].unique().tolist()[:3] == order
