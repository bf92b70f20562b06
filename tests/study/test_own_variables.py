"""Computed variables, group means, timelines and lags, against plain loops."""

import math

import numpy as np
import pandas as pd
import pytest

import interbirth
from interbirth.intervals.columns.changing import Changing
from interbirth.intervals.recodes.recoding import filled_rows, recoded
from interbirth.intervals.recodes.setting import with_columns
from interbirth.models.pieces import ENTRY
from interbirth.models.splitting import split_intervals
from interbirth.study.loading import validate_study

ROLES = {"mother": "id", "birth_date": "born", "mother_birth_date": "her", "interview_date": "seen"}
SEEN = 1400


def variables(**given):
    study = {"name": "s", "surveys": {"a": {"path": "a"}}, "models": {}, "variables": given}
    return validate_study(study, "study.yaml").variables


def made(table, **given):
    return recoded(pd.DataFrame(table), variables(**given))


def listed(column):
    return [None if pd.isna(value) else value for value in column]


def survey(folder, rng, women=30):
    """Return the interval table, each woman's spells of work, and each region's prices."""
    births = pd.DataFrame(
        (woman, born, 1000 + woman % 60, SEEN, "ab"[woman % 2])
        for woman in range(women)
        for born in 1260 + rng.integers(10, 45, 3).cumsum()
    ).set_axis(["id", "born", "her", "seen", "region"], axis=1)
    starts = [np.sort(rng.choice(np.arange(1250, SEEN), 4, replace=False)) for _ in range(women)]
    spells = pd.DataFrame(
        (
            woman,
            began,
            rng.choice([np.nan, began - 2, *(began + rng.integers(0, 50, 10))]),
            rng.choice(["farm", "shop"]),
        )
        for woman in range(2, women)
        for began in starts[woman]
    ).set_axis(["id", "began", "ended", "job"], axis=1)
    prices = pd.DataFrame(
        (region, month, rng.integers(0, 3) / 2)
        for region in "ab"
        for month in rng.choice(np.arange(1270, SEEN), 40, replace=False)
    ).set_axis(["region", "month", "price"], axis=1)
    for name, table in {"births": births, "spells": spells, "prices": prices}.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    timelines = [
        {"path": str(folder / "spells.csv"), "by": "id", "start": "began", "end": "ended"},
        {"path": str(folder / "prices.csv"), "by": "region", "start": "month"},
    ]
    return (
        interbirth.read_survey(folder / "births.csv", columns=ROLES, timelines=timelines, keep="id"),
        spells,
        prices,
    )


def last_begun(rows, month):
    """Return the value of the latest row that covers a month. Each is a start, an end and a value."""
    covering = [(start, value) for start, end, value in rows if start <= month and not end < month]
    return max(covering)[1] if covering else None


def months_of(table, given, formula, query=None):
    """Return a row for each month of the pieces."""
    names, table = formula.split(" + "), table[table["duration"] > 0].reset_index(drop=True)
    pieces = split_intervals(table, Changing.among(names, given, table), [formula], query)
    return (
        table,
        pieces,
        [
            (place, month, *listed(values))
            for place, entry, end, *values in pieces[[ENTRY, "duration", *names]].itertuples()
            for month in range(int(entry) + 1, math.ceil(end) + 1)
        ],
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_each_month_has_the_value_that_a_plain_loop_gives(tmp_path, seed):
    rng = np.random.default_rng(seed)
    table, spells, prices = survey(tmp_path, rng)
    one, two, three = rng.choice([0, 1, 5, 9, 13, 30], 3).tolist()
    given = variables(
        dear={"compute": "price * (earlier == 'shop') + order", "lag": three},
        earlier={"from": "job", "lag": one, "if_missing": "none"},
        price={"lag": two},
        year={"from": "current_year", "lag": three},
    )
    table, pieces, found = months_of(table, given, "job + earlier + price + dear + year")
    wanted = []
    for row in table.itertuples():
        hers = spells.loc[spells["id"] == row.id, ["began", "ended", "job"]].to_numpy()
        series = [
            (month, math.inf, price) for region, month, price in prices.to_numpy() if region == row.region
        ]
        for month in range(1, math.ceil(row.duration) + 1):
            code = row.index_month_code + month
            then, in_shop = (
                last_begun(series, code - two - three),
                last_begun(hers, code - one - three) == "shop",
            )
            values = (
                last_begun(hers, code),
                last_begun(hers, code - one) or "none",
                last_begun(series, code - two),
                None if then is None else then * in_shop + row.order,
                1900 + (code - three - 1) // 12,
            )
            wanted.append((row.Index, month, *values))
    assert found == wanted
    changes = sum(
        this[:1] + this[2:] != last[:1] + last[2:] for this, last in zip(wanted[1:], wanted, strict=False)
    )
    assert len(pieces) == changes + 1


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    return survey(tmp_path_factory.mktemp("survey"), np.random.default_rng(0), women=200)[0]


def test_a_standard_changing_column_can_be_lagged():
    rows = pd.DataFrame({"duration": [30.0], "event": 1, "age": 20.5, "index_death_age": 2.0})
    given = variables(dead={"from": "index_dead", "lag": 4}, was={"from": "current_age", "lag": 9})
    pieces = months_of(rows, given, "dead + was")[1]
    assert pieces[[ENTRY, "dead", "was"]].to_numpy().tolist() == [
        [0, 0, 19],
        [2, 0, 20],
        [14, 0, 21],
        [15, 1, 21],
        [26, 1, 22],
    ]


def test_a_sample_leaves_out_the_months_without_a_value(table):
    samples = ("job != 'shop'", "job == 'farm'", "job == 'farm' or missing(job)")
    other, named, with_gaps = (interbirth.fit(table, "age", kind="cox", sample=each) for each in samples)
    assert other.rows == named.rows
    assert named.n_obs < with_gaps.n_obs


def test_a_survey_without_the_timeline_is_not_filled(table):
    pool = pd.concat([table, table.drop(columns="job (timeline)").assign(survey="other")], ignore_index=True)
    given = {"work": {"from": "job", "lag": 9, "if_missing": "none"}}
    alone, pooled = (interbirth.fit(rows, "work", kind="pwp", variables=given) for rows in (table, pool))
    assert (pooled.n_obs, pooled.loglik) == (alone.n_obs, pytest.approx(alone.loglik))


@pytest.mark.parametrize(("given", "warns"), [({}, True), ({"lag": 0}, False), ({"lag": 9}, False)])
def test_a_timeline_without_a_lag_is_warned_of(table, given, warns):
    fit = interbirth.fit(table, "price", kind="pwp", variables={"price": given})
    assert ("unlagged_timeline" in [each.code for each in fit.warnings]) == warns


def test_an_expression_gives_numbers_conditions_or_labels():
    table = made(
        {"a": [1.0, 0, np.nan, 4], "b": [1, 2, 3, 4]},
        band={"from": "ratio", "bands": {"low": 0, "high": 2}, "if_missing": "none"},
        ratio={"compute": "b / a + big"},
        big={"compute": "a > 1"},
        kind={"compute": "ifelse(b > 3, 'Many', ifelse(b > 1, 'some', 'few'))"},
        filled={"compute": "ifelse(missing(a), median(a), a)"},
        z={"compute": "scale(b)"},
    )
    assert listed(table["big"]) == [0, 0, None, 1]
    assert listed(table["ratio"]) == [1, None, None, 2]
    assert listed(table["band"]) == ["low", "none", "none", "high"]
    assert list(table["kind"].cat.categories) == ["many", "some", "few"]
    assert listed(table["filled"]) == [1, 0, 1, 4]
    np.testing.assert_allclose(table["z"], (np.arange(4) - 1.5) / np.sqrt(5 / 3))


def test_a_mean_counts_each_mother_once_within_her_survey():
    rows = {
        "survey": ["s", "s", "s", "s", "s", "s", "t"],
        "village": [1, 1, 1, 1, 1, np.nan, 1],
        "mother": [1, 1, 1, 2, 3, 4, 1],
        "weight": [9, 9, 9, 1, 1, 1, 1],
        "x": [0, 1, 2, 5, np.nan, 7, 8],
    }
    assert listed(made(rows, m={"from": "x", "mean_by": "village"})["m"]) == [3, 3, 3, 3, 3, None, 8]


def test_a_fit_knows_which_variables_learnt_from_their_survey(table):
    given = {
        "older": {"compute": "age > median(age)"},
        "named": {"from": "older", "groups": {"young": 0, "old": 1}},
        "plain": {"compute": "order > 1"},
    }
    fits = [interbirth.fit(rows, "named + plain", variables=given) for rows in (table, table[:300], table)]
    assert [list(fit.terms.learnt) for fit in fits] == [["named"]] * 3
    assert fits[0].terms.learnt == fits[2].terms.learnt != fits[1].terms.learnt


def test_what_is_made_from_a_column_follows_it():
    given = variables(
        gap={"if_missing": 0},
        spacing={"compute": "gap - mean(gap)"},
        band={"from": "spacing", "bands": {"short": -99, "long": 0}, "reference": "long"},
        schooled={"from": "school", "groups": {"yes": ["some", "much"]}},
        share={"compute": "schooled == 'yes'", "mean_by": "village"},
        around={"from": "gap", "mean_by": "village"},
    )
    rows = {"mother": [1, 2, 3], "village": [1, 1, 2], "gap": [np.nan, 12, 48]}
    table = recoded(pd.DataFrame(rows).assign(school=pd.Categorical(["none", "some", "much"])), given)
    changed = with_columns(table, {"gap": [np.nan, 24, 48], "school": "some"}, given)
    assert (listed(changed["gap"]), listed(filled_rows(changed, "gap"))) == (
        [0, 24, 48],
        [True, False, False],
    )
    assert listed(changed["spacing"]) == [-20, 4, 28]
    assert listed(changed["band"]) == ["short", "long", "long"]
    assert listed(changed["around"]) == [12, 12, 48]
    assert (listed(table["share"]), listed(changed["share"])) == ([0.5, 0.5, 1], [1, 1, 1])
    for name in table.select_dtypes("category"):
        assert list(changed[name].cat.categories) == list(table[name].cat.categories)
    assert listed(table["gap"]) == [0, 12, 48]
    assert listed(with_columns(table, {"gap": 48, "spacing": -1}, given)["band"]) == ["short"] * 3


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (
            {"x": {"compute": "y + 1"}, "y": {"from": "z"}, "z": {"compute": "x"}},
            "x: it is made from y, which is made from z",
        ),
        ({"x": {"compute": "x + 1"}}, "in a circle"),
        ({"x": {"from": "y"}, "y": {"from": "x"}}, "in a circle"),
        ({"x": {"compute": "agee - 1"}}, "Did you mean 'age'"),
        ({"x": {"compute": "prise * current_age"}}, "Did you mean 'price'"),
        ({"x": {"compute": "age +"}}, "variables.x: cannot read"),
        ({"x": {"compute": "age.groupby(order)"}}, "for each row"),
        ({"x": {"compute": "3"}}, "names no column"),
        ({"x": {"compute": "age", "from": "order"}}, "Remove `from`"),
        ({"x": {"compute": "region + 1"}}, "variables.x: region is a category"),
        ({"x": {"compute": "job == 'shopp'"}}, "Did you mean 'shop'"),
        ({"x": {"compute": "age == 25"}}, "floor(age)"),
        ({"x": {"compute": "np.load('a')"}}, "cannot use .load"),
        ({"x": {"compute": "price - mean(price)"}}, "cannot use a statistic"),
        ({"x": {"from": "region", "mean_by": "order"}}, "compute: region == 'a'"),
        ({"x": {"from": "age", "mean_by": "regoin"}}, "Did you mean 'region'"),
        ({"x": {"from": "price", "mean_by": "region"}}, "price changes within"),
        ({"x": {"mean_by": "region"}}, "`from` or `compute`"),
        ({"x": {"from": "age", "lag": 9}}, "this one is fixed"),
        ({"x": {"from": "price", "lag": -1}}, "0 or more"),
        ({"x": {"from": "job", "reference": "mill"}}, "no survey has the label 'mill'"),
        ({"x": {"from": "contraception"}}, "the DHS calendar"),
        ({"x": {"compute": "next_born * age"}}, "this model's outcome"),
    ],
)
def test_a_mistake_in_a_variable_is_explained(table, given, words):
    with pytest.raises(interbirth.InterbirthError) as error:
        interbirth.fit(table, "x", kind="pwp", variables=given)
    assert words in str(error.value)


def test_what_is_computed_from_the_outcome_meets_its_guards(table):
    given = {"long": {"compute": "order + (duration > 30)"}, "x": {"compute": "age + long"}}
    fit = interbirth.fit(table, "x", kind="pwp", variables=given)
    assert "outcome_as_covariate" in [each.code for each in fit.warnings]
    with pytest.raises(interbirth.InterbirthError, match="x is made from duration"):
        interbirth.fit(table, "x", kind="logistic", outcome="short_interval", under=24, variables=given)
