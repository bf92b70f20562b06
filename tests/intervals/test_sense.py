"""Histories that make no sense as a whole, and sound ones that only look odd."""

import numpy as np
import pandas as pd
import pytest

from interbirth.errors import InterbirthError
from interbirth.intervals.pools.pooling import pool_intervals
from interbirth.intervals.storage import cautions, stored_attrs, write_intervals
from surveys.support import COLUMNS, counted, doubts, larger_recode, read, recode, save, values

DEATHS = COLUMNS | {"alive": "alive", "age_at_death": "died"}


def survey(seed=1, women=400):
    """Return whole histories of women aged 15 to 49. One child in five has died, at `died` months."""
    random = np.random.default_rng(seed)
    dob = np.repeat(1386 - random.integers(180, 600, women), 7)
    gaps = random.integers(12, 60, (women, 7))
    rows = pd.DataFrame({"id": np.repeat(range(women), 7), "dob": dob, "seen": 1386})
    rows = rows.assign(born=dob + 190 + gaps.cumsum(axis=1).ravel()).query("born <= seen")
    died = random.choice([0, 0, 1, 3, 7, 11, 12, 24, 48], len(rows))
    is_dead = (random.random(len(rows)) < 0.2) & (rows["born"] + died < 1386)
    return rows.assign(
        n=rows.groupby("id").cumcount() + 1, alive=1 - is_dead, died=np.where(is_dead, died, np.nan)
    )


BIRTHS = survey()


@pytest.fixture
def read_births(tmp_path):
    return lambda data, columns=COLUMNS, **keys: read(save(data, tmp_path / "a.csv"), columns=columns, **keys)


def codes(table, columns=("duration",)):
    return [message.code for message in cautions(table.attrs, columns)]


@pytest.mark.parametrize(
    "sound",
    [
        BIRTHS,
        BIRTHS.sort_values(["dob", "id"]),
        BIRTHS[BIRTHS["n"] <= 2].sort_values(["dob", "id"]),
        BIRTHS[BIRTHS["dob"] > 1386 - 300],
        BIRTHS[BIRTHS["dob"] < 1386 - 480],
    ],
    ids=["all", "by age", "small families by age", "young women", "older women"],
)
@pytest.mark.parametrize("without", [None, "mother_birth_date"])
def test_sound_histories_raise_no_doubt(read_births, sound, without):
    columns = {role: name for role, name in DEATHS.items() if role != without} | {"mother": ["home", "line"]}
    assert not doubts(read_births(sound.assign(home=sound["id"] // 2, line=sound["id"] % 2), columns)[1])


def test_a_flag_in_the_identifier_is_named(read_births):
    flagged = BIRTHS.assign(first=BIRTHS["n"] == 1)
    with pytest.raises(InterbirthError, match=r"without first. Write `mother: \[id\]`"):
        read_births(flagged, COLUMNS | {"mother": ["id", "first"]})
    bare = {"mother": ["id", "first"], "birth_date": "born", "interview_date": "seen"}
    assert codes(read_births(flagged, bare)[0]) == ["split_women"]


def test_a_childs_identifier_for_the_mothers_is_doubted(read_births):
    assert codes(read_births(BIRTHS.assign(id=range(len(BIRTHS))))[0]) == ["split_women"]


def test_stacked_copies_are_not_one_woman(read_births):
    copies = pd.concat([BIRTHS.assign(copy=1), BIRTHS.assign(copy=2)])
    assert not doubts(read_births(copies, COLUMNS | {"mother": ["copy", "id"]})[1])


@pytest.mark.parametrize(("years", "without"), [(5, None), (10, None), (15, None), (5, "mother_birth_date")])
def test_recent_births_alone_are_doubted(read_births, years, without):
    columns = {role: name for role, name in COLUMNS.items() if role != without}
    table, quality = read_births(BIRTHS[BIRTHS["born"] > 1386 - 12 * years], columns)
    assert f"hardly a birth is over {years} years before" in doubts(quality)
    assert codes(table) == ["recent_births"]


def test_whole_years_are_doubted_however_they_are_written(read_births):
    assert codes(read_births(BIRTHS.assign(born=BIRTHS["born"] // 12 * 12))[0]) == ["whole_years"]
    intervals = pd.DataFrame({"id": range(40), "order": 1, "years": np.arange(40) % 4 + 1, "event": 1})
    columns = {"mother": "id", "order": "order", "duration": "years", "event": "event"}
    assert codes(read_births(intervals, columns, time_unit="years")[0]) == ["whole_years"]


@pytest.mark.parametrize(("unit", "per_month"), [("days", 30.4375), ("weeks", 4.348)])
def test_ages_at_death_in_a_smaller_unit(read_births, unit, per_month):
    other = BIRTHS.assign(died=np.floor((BIRTHS["died"] + 0.5) * per_month))
    with pytest.raises(InterbirthError, match=f"would fit {unit}.*`death_age_unit`"):
        read_births(other, DEATHS)
    table, quality = read_births(other, DEATHS, death_age_unit=unit)
    pd.testing.assert_frame_equal(table, read_births(BIRTHS, DEATHS)[0])
    assert not doubts(quality)


def test_ages_at_death_in_years(read_births):
    years = BIRTHS.assign(died=BIRTHS["died"] // 12)
    assert "would fit years" in doubts(read_births(years, DEATHS)[1])
    table, quality = read_births(years, DEATHS, death_age_unit="years")
    assert table["index_infant_death"].equals(read_births(BIRTHS, DEATHS)[0]["index_infant_death"])
    assert not doubts(quality)


def test_days_at_the_first_birthday_and_codes_among_days(read_births):
    days = [364, 365, 1100, 999, 999, 999, 9999]
    rows = pd.DataFrame({"id": range(7), "dob": 900, "seen": 1386, "born": 1200, "alive": 0, "died": days})
    table = read_births(rows, DEATHS, death_age_unit="days")[0]
    assert values(table["index_death_age"]) == [11, 12, 36, None, None, None, None]


def test_a_date_of_death_gives_completed_months(read_births):
    died = ["2001-01-05", "2001-01-25", None, "1999-12-01", "2020-01-01", "don't know"]
    rows = pd.DataFrame({"id": range(6), "dob": "1980-01-01", "seen": "2010-06-01", "born": "2000-01-25"})
    table, quality = read_births(rows.assign(died=died), COLUMNS | {"death_date": "died"})
    assert values(table["index_death_age"]) == [11, 12, None, None, None, None]
    assert values(table["index_alive"]) == [0, 0, 1, 0, 1, None]
    assert counted(quality, "before the birth") == counted(quality, "Death after the end") == 1


@pytest.mark.parametrize("count", [{}, {"children_ever_born": "all"}])
def test_a_line_number_that_repeats_by_a_slip_loses_no_mother(read_births, count):
    counted_up = BIRTHS.assign(all=BIRTHS.groupby("id")["n"].transform("max"))
    slipped = counted_up.assign(n=BIRTHS["n"].mask((BIRTHS["n"] == 2) & (BIRTHS["id"] < 50), 1))
    table, quality = read_births(slipped, COLUMNS | {"child": "n"} | count)
    pd.testing.assert_frame_equal(table, read_births(BIRTHS)[0])
    assert "taken for a slip" in doubts(quality)


def test_women_in_two_surveys_of_a_pool(read_births, tmp_path):
    later = BIRTHS[BIRTHS["id"] < 200].assign(id=lambda rows: 999 - rows["id"], seen=1400)
    paths = {name: tmp_path / f"{name}.parquet" for name in "abc"}
    for (name, path), births in zip(paths.items(), (BIRTHS, survey(2), later), strict=True):
        write_intervals(read_births(births, name=name)[0], path)
    quality = pool_intervals(paths, tmp_path / "pool.parquet", {})
    (message,) = cautions(stored_attrs(tmp_path / "pool.parquet"), ["duration"])
    assert message.startswith("a and c seem to hold the same women")
    assert message in doubts(quality)


def test_a_column_that_speaks_for_one_twin_is_named(tmp_path):
    table = read(save(recode(), tmp_path / "a.dta"), ["b4", "v001"], {"sex": {"from": "b4"}})[0]
    assert codes(table, ["b4", "sex"]) == ["first_twin"] * 2
    assert not codes(table, ["v001", "duration", "index_male"])


def test_heaping_is_said_only_of_a_heap(tmp_path):
    def heaped(ages):
        births = larger_recode(400).assign(b5=0, b7=lambda rows: np.resize(ages, len(rows)))
        return counted(read(save(births, tmp_path / "a.csv"))[1], "heaped")

    assert not heaped([10, 11, 12, 13, 14])
    assert heaped([11, 12, 12, 13])
