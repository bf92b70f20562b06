"""Spells, series and the contraceptive calendar, from their files to each month's value."""

import numpy as np
import pandas as pd
import pytest

from interbirth.errors import InterbirthError
from interbirth.intervals.pools.pooling import pool_intervals
from interbirth.intervals.storage import read_intervals, write_intervals
from interbirth.intervals.timelines.steps import Steps
from interbirth.study.surveys import timeline_column
from surveys.support import LABELS, counted, doubts, larger_recode, read, recode, save, values, widened

SPELLS = {"by": "caseid", "start": "began", "end": "ended"}
FIRST = recode()["caseid"][0]


@pytest.fixture
def read_with(tmp_path):
    def both(rows, births=None, wanted=(), suffix="csv", name="s", **keys):
        file = save(pd.DataFrame(rows), tmp_path / f"t.{suffix}")
        survey = save(recode() if births is None else births, tmp_path / "a.dta", LABELS)
        return read(survey, wanted, name=name, timelines={"path": str(file), **keys})

    return both


def at(table, name, *months, row=0):
    steps = Steps.of(table[timeline_column(name)]).take(np.full(len(months), row))
    return values(steps.at(np.array(months, float)))


@pytest.mark.parametrize("labels", [[1.5, 0, -2], ["a:1", "b; = %3b", "c"]])
@pytest.mark.parametrize("seed", range(4))
def test_random_spells_agree_with_a_loop_over_months(read_with, seed, labels):
    random, births = np.random.default_rng(seed), larger_recode(8)
    rows = pd.DataFrame({"caseid": random.choice([*births["caseid"].unique()[1:], "nobody"], 30)})
    rows["began"] = random.choice(range(1200, 1260), 30, replace=False)
    rows["ended"] = (rows["began"] + random.integers(-3, 30, 30)).where(random.random(30) < 0.8)
    rows["x"] = random.choice(np.array([*labels, None], object), 30)
    table, quality = read_with(rows, births, **SPELLS)

    months = range(1195, 1295)
    steps = Steps.of(table[timeline_column("x")])
    row, changed = steps.changes(np.full(len(table), months[0]), np.full(len(table), months[-1]))
    gaps = 0
    for place, interval in enumerate(table.itertuples()):
        held = dict.fromkeys(range(1190, 1400))
        for spell in rows["s:" + rows["caseid"] == interval.mother].sort_values("began").itertuples():
            (value,) = values([spell.x])
            held |= {month: value for month in held if spell.began <= month and not month > spell.ended}
        assert at(table, "x", *months, row=place) == [held[month] for month in months]
        assert changed[row == place].tolist() == [m for m in months[1:] if held[m] != held[m - 1]]
        start = int(interval.index_month_code)
        gaps += sum(held[start + k] is None for k in range(1, int(interval.duration) + 1))
    assert counted(quality, "x: months without a value") == gaps
    assert counted(quality, "end before they start", "dropped") == (rows["ended"] < rows["began"]).sum()


@pytest.mark.parametrize("suffix", ["csv", "dta", "sav", "xlsx", "parquet"])
@pytest.mark.parametrize(
    ("began", "ended"),
    [
        ([1250, 1262], [1255, None]),
        (["15/02/2004", "01/02/2005"], ["20/07/2004", "ongoing"]),
        (["Feb-04", "Feb-05"], ["Jul-04", ""]),
    ],
)
def test_spells_in_any_format_and_spelling(read_with, suffix, began, ended):
    rows = {"caseid": FIRST, "began": began, "ended": ended, "job": ["farm", "shop"]}
    table, quality = read_with(rows, suffix=suffix, **SPELLS)
    assert at(table, "job", 1249, 1250, 1255, 1256, 1262, 2000) == [
        None,
        "farm",
        "farm",
        None,
        "shop",
        "shop",
    ]
    assert counted(quality, "women without spells") == 2


@pytest.mark.parametrize("regions", [["North", "South"], [1, 2]])
def test_a_series_holds_until_the_next_row(read_with, regions):
    rows = {"region": np.repeat(regions, 4), "year": [2003, 2004, 2005, 2006] * 2, "rain": range(8)}
    table, quality = read_with(rows, by="region", start={"year": "year", "month": 1})
    assert at(table, "rain", 1236, 1237, 1248, 1249, 1386) == [None, 0, 0, 1, 3]
    assert at(table, "rain", 1249, row=len(table) - 1) == [5]
    assert "the series stops early" in doubts(quality)


def test_a_national_series_and_a_standard_identifier(read_with):
    table = read_with({"month": ["2000-01", "2005-01"], "price": [3, 4]}, start="month")[0]
    assert at(table, "price", 1260, 1261, row=len(table) - 1) == [3, 4]
    table = read_with({"psu": [11], "month": 1250, "road": 1}, by={"community": "psu"}, start="month")[0]
    assert at(table, "road", 1260) + at(table, "road", 1260, row=len(table) - 1) == [None, 1]


@pytest.mark.parametrize(
    ("recode_of", "shift", "start", "keys", "expected"),
    [
        ("ET6", 92, 1200, {}, 1292),
        ("ET6", 92, "2000-01", {}, 1201),
        ("ET6", 92, 1200, {"calendar": "gregorian"}, 1200),
        ("NP6", -681, 1900, {"date_numbers": "cmc"}, 1219),
        ("NP6", -681, 1219, {}, 1219),
    ],
)
def test_dates_are_put_in_the_calendar_of_the_intervals(read_with, recode_of, shift, start, keys, expected):
    births = recode().assign(v000=recode_of)
    births[["b3", "v008", "v011", "v509"]] -= shift
    table = read_with({"month": [start], "war": 1}, births, start="month", **keys)[0]
    assert at(table, "war", expected - 1, expected) == [None, 1]


@pytest.mark.parametrize(
    ("rows", "keys", "message"),
    [
        ({"caseid": ["x"], "began": 1250, "ended": 1260, "a": 1}, SPELLS, "no row matches.*caseid = x.*`by`"),
        ({"m": [1250, 1251, 1250], "a": [1, 1, 2]}, {"start": "m"}, "rows 1 and 3 .* two values for 2004-02"),
        ({"m": [10, 11, 12, 13], "a": 1}, {"start": "m"}, "all lie outside the survey's years, 2002 to 2015"),
        ({"m": [1250], "n": 1260}, {"start": "m", "end": "n"}, "only keys and dates"),
        ({"m": [1250], "a": 1}, {"start": "n"}, "no column 'n'"),
        ({"m": ["soon"], "a": 1}, {"start": "m"}, "'soon' in column m is not a date"),
        ({"m": [1250], "a": 1, "zone": 1}, {"start": "m", "by": "zone"}, "the survey has no column 'zone'"),
        ({"m": [1250], "residence": "urban"}, {"start": "m"}, "residence has a name that is taken.*`prefix`"),
    ],
)
def test_bad_input_names_the_file_and_the_cause(read_with, rows, keys, message):
    with pytest.raises(InterbirthError, match=f"t.csv: .*{message}"):
        read_with(rows, wanted=["residence"], **keys)


def test_timelines_are_stored_and_pooled(read_with, tmp_path):
    def pooled(*jobs):
        paths = {name: tmp_path / f"{name}.parquet" for name in "abc"}
        for name, job in zip("ab", jobs, strict=True):
            write_intervals(
                read_with({"m": [1250], "job": job}, name=name, start="m", prefix="her_")[0], paths[name]
            )
        write_intervals(read(tmp_path / "a.dta", name="c")[0], paths["c"])
        quality = pool_intervals(paths, tmp_path / "pool.parquet", {})
        return read_intervals(tmp_path / "pool.parquet"), quality

    table, quality = pooled("farm", "shop")
    firsts = table.drop_duplicates("survey").index
    assert [at(table, "her_job", 1250, row=row)[0] for row in firsts] == ["farm", "shop", None]
    assert "her_job: labels differ" in doubts(quality)
    with pytest.raises(InterbirthError, match="her_job is a category in a but a number in b"):
        pooled("farm", 2)


@pytest.mark.parametrize(
    ("suffix", "name", "slots"),
    [("dta", "vcal_1", "{}_{:02d}"), ("sav", "VCAL$1", "{}${:02d}"), ("csv", "vcal_1", "{}_{:02d}")],
)
def test_the_contraceptive_calendar(tmp_path, suffix, name, slots):
    # From 1375 on: a pregnancy, no method, the pill, a pregnancy, withdrawal, and a letter of one country.
    calendars = ["0K9BPP1100TP".rjust(80), "0" * 12, ""]
    women = widened(recode(), slots).assign(v017=1375, **{name: calendars})
    table, quality = read(save(women, tmp_path / f"a.{suffix}"), ["contraception"])
    expected = [None] * 3 + ["none"] * 2 + ["modern"] * 5 + ["traditional", None, "none", None]
    assert at(table, "contraception", *range(1374 + 9, 1388 + 9)) == expected
    assert Steps.of(table[timeline_column("contraception")]).levels == ["none", "modern", "traditional"]
    assert "They are K," in doubts(quality)
    assert "do not end at the interview" not in doubts(quality)
    own = read(save(women.assign(contraception=1), tmp_path / f"a.{suffix}"), ["contraception"])[0]
    assert timeline_column("contraception") not in own


def test_slips_in_a_series_are_not_passed_over(read_with):
    rows = {"region": ["North"] * 7 + ["North.", "South"], "m": range(1250, 1259), "rain": range(9)}
    assert "match nothing: North." in doubts(read_with(rows, by="region", start="m")[1])
    rain = [f"{at}.5" for at in range(8)] + [f"({at}.5)" for at in range(12)]
    with pytest.raises(InterbirthError, match=r"'\(0.5\)' in column rain is not a number"):
        read_with({"m": range(1250, 1270), "rain": rain}, start="m")
