import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from interbirth.errors import FitFailure
from interbirth.intervals.columns.changing import Changing
from interbirth.intervals.columns.changing_names import changing_among
from interbirth.intervals.columns.standard import CHANGING_COLUMNS
from interbirth.models import splitting
from interbirth.models.pieces import ENTRY, count_intervals, with_outcome
from interbirth.models.result import fingerprint
from interbirth.models.rows import Selection
from interbirth.study.expressions.spelling import candidate_names
from interbirth.study.variables import Variable

ERA = {"era": Variable.model_validate({"from": "current_year", "bands": {"early": 0, "late": 2001}})}


def intervals(**columns):
    plain = {
        "duration": 30.0,
        "event": 1,
        "age": 20.5,
        "index_month_code": 1210.0,  # October 2000
        "months_to_interview": 70.0,
        "index_death_age": np.nan,
        "index_alive": 1.0,
    }
    return pd.DataFrame(plain | columns, index=range(max(map(len, columns.values()), default=1)))


def split(table, formula, query=None, variables=None):
    changing = Changing.among(candidate_names([formula, query or ""]), variables or {}, table)
    return splitting.split_intervals(table, changing, [formula], query)


def listed(pieces, *columns):
    return list(pieces[[ENTRY, "duration", "event", *columns]].itertuples(name=None))


def test_a_death_counts_from_the_tenth_month_after_it():
    table = intervals(index_death_age=[3, np.nan, 21, 20], index_alive=[0, 1, 0, 0])
    assert listed(split(table, "index_dead"), "index_dead") == [
        (0, 0, 12, 0, 0),
        (0, 12, 30, 1, 1),
        (1, 0, 30, 1, 0),
        (2, 0, 30, 1, 0),
        (3, 0, 29, 0, 0),
        (3, 29, 30, 1, 1),
    ]


def test_a_death_at_an_unknown_age_is_missing_and_counted_once():
    table = intervals(index_death_age=[np.nan, 3], index_alive=[0, 0])
    selection = Selection(split(table, "index_dead + current_age"))
    selection.require(["index_dead"])
    assert selection.dropped == {"index_dead is missing": 1}
    assert count_intervals(selection.rows) == 1


def test_months_without_a_value_are_left_out_with_a_warning():
    selection = Selection(split(intervals(duration=[70.0]), "log(months_ago)"))
    selection.require_formula("log(months_ago)")
    assert selection.rows["duration"].max() == 69
    assert selection.dropped == {}
    assert "log(months_ago)" in selection.warnings[0]


def test_a_recode_splits_only_where_its_level_changes():
    assert listed(split(intervals(), "era", variables=ERA), "era") == [
        (0, 0, 2, 0, "early"),
        (0, 2, 30, 1, "late"),
    ]


def test_a_window_keeps_months_with_delayed_entry():
    table = intervals(duration=[30.0, 70.0, 9.0, 0.0], event=[1, 0, 1, 0])
    assert listed(split(table, "age", "1 <= months_ago <= 60")) == [(0, 9, 30, 1), (1, 9, 69, 0)]


def test_splitting_keeps_the_fingerprint_and_a_window_changes_it():
    table = intervals(duration=[30.0, 41.5])
    assert fingerprint(split(table, "current_duration")) == fingerprint(table)
    window = fingerprint(split(table, "age", "months_ago <= 60"))
    assert window == fingerprint(split(table, "current_age", "months_ago <= 60")) != fingerprint(table)
    assert fingerprint(split(table, "age", "current_duration <= 40")) not in (window, fingerprint(table))


def test_a_term_that_learns_from_the_rows_sees_each_month_once():
    assert len(split(intervals(), "center(current_age)")) == 30


def test_a_users_own_column_or_recode_wins():
    assert changing_among(["current_age", "era"], ERA, ["current_age", "current_year", "era"]) == {}
    assert changing_among(["current_age"], {"current_age": Variable.model_validate({"from": "age"})}) == {}
    assert changing_among(["era"], ERA) == {"era": ("current_year",)}


def test_a_released_table_is_told_how_to_get_what_it_lacks():
    with pytest.raises(FitFailure, match=r"index_death_age.*read the survey again"):
        split(intervals().drop(columns="index_death_age"), "index_dead")


def test_a_pool_too_large_for_a_monthly_clock_is_refused(monkeypatch):
    monkeypatch.setattr(splitting, "ALWAYS_ALLOWED", 20)
    monkeypatch.setattr(splitting, "usable_memory", lambda: 1000)
    with pytest.raises(FitFailure, match="bands"):
        split(intervals(), "current_duration")


def test_a_childs_months_are_split_where_the_next_child_is_conceived_and_born():
    children = with_outcome(
        intervals(duration=[20.0, 20.0], event=[1, 0]), np.array([40.0, 20]), np.array([1, 0])
    )
    assert listed(split(children, "next_conceived + next_born"), "next_conceived", "next_born") == [
        (0, 0, 11, 0, 0, 0),
        (0, 11, 20, 0, 1, 0),
        (0, 20, 40, 1, 1, 1),
        (1, 0, 20, 0, 0, 0),
    ]


def by_the_definition(row, month):
    since_death = 0 if math.isnan(row.index_death_age) else max(month - row.index_death_age, 0)
    return {
        "current_duration": month,
        "current_age": (round(row.age * 12) + month) // 12,
        "current_year": 1900 + (row.index_month_code + month - 1) // 12,
        "months_ago": row.months_to_interview - month,
        "months_since_index_death": since_death,
        "index_dead": since_death > 9,
        "next_conceived": row.event == 1 and month > row.duration - 9,
        "next_born": row.event == 1 and month > row.duration,
    }


@pytest.mark.slow
@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    st.sets(
        st.sampled_from([name for name, column in CHANGING_COLUMNS.items() if column.steps]),
        min_size=1,
        max_size=3,
    ),
    st.integers(0, 999),
    st.booleans(),
)
def test_pieces_say_the_same_as_a_row_for_each_month(names, seed, window):
    rng, names = np.random.default_rng(seed), sorted(names)
    death = rng.choice([np.nan, 0, 2, 7.5, 24], 12)
    table = intervals(
        duration=rng.integers(1, 120, 12) / 2,
        event=rng.integers(0, 2, 12),
        age=rng.integers(180, 500, 12) / 12,
        index_month_code=rng.integers(1000, 1300, 12).astype(float),
        months_to_interview=rng.integers(60, 100, 12).astype(float),
        index_death_age=death,
        index_alive=np.isnan(death).astype(float),
    )
    wanted = [
        (row.Index, min(month, row.duration), row.event * (month >= row.duration), *map(values.get, names))
        for row in table.itertuples()
        for month in range(1, math.ceil(row.duration) + 1)
        if (values := by_the_definition(row, month))["months_ago"] <= 60 or not window
    ]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(splitting, "MONTHS_AT_A_TIME", 100)
        pieces = split(table, " + ".join(names), "months_ago <= 60" if window else None)
    assert wanted == [
        (index, min(month, end), event * (month >= end), *values)
        for index, entry, end, event, *values in listed(pieces, *names)
        for month in range(int(entry) + 1, math.ceil(end) + 1)
    ]
