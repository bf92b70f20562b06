import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from interbirth.errors import InterbirthError
from surveys.support import counted, doubts, larger_recode, read, recode, values, widened

LONG = {"mother": "id", "birth_date": "born", "interview_date": "seen", "sex": "sex", "age_at_death": "died"}
WIDE = LONG | {"birth_date": "Kid*_Born", "sex": "kid*_sex", "age_at_death": "kid*_died"}


def births():
    names = {"caseid": "id", "v008": "seen", "bord": "n", "b3": "born", "b4": "sex", "b7": "died"}
    return larger_recode(40)[list(names)].rename(columns=names)


def women(long):
    wide = long.pivot(index=["id", "seen"], columns="n")
    wide.columns = [f"kid{number}_{name}" for name, number in wide.columns]
    return wide.reset_index()


def read_wide(folder, text, **columns):
    (folder / "women.csv").write_text(text)
    return read(folder / "women.csv", columns={"birth_date": "c*", "interview_date": "seen", **columns})


@pytest.mark.parametrize("filler", [np.nan, 0, 8888, 9999, -9, "none", "99/99/9999"])
def test_a_row_per_woman_gives_the_table_of_a_row_per_birth(read_frame, filler):
    wide = women(births())
    for name in wide.filter(like="born"):
        wide[name] = [filler if np.isnan(date) else date for date in wide[name]]
    assert_frame_equal(
        read_frame(wide, suffix=".csv", columns=WIDE)[0], read_frame(births(), columns=LONG)[0]
    )


@pytest.mark.parametrize("filler", [np.nan, 99])
def test_years_and_months_and_a_childs_covariate(read_frame, filler):
    long = births().assign(
        y=lambda data: 1900 + (data["born"] - 1) // 12, m=lambda data: (data["born"] - 1) % 12 + 1
    )
    wide = women(long)
    wide = wide.fillna(dict.fromkeys(wide.filter(regex="_[ym]$"), filler))
    columns = WIDE | {"birth_date": {"year": "kid*_y", "month": "kid*_m"}}
    found = read_frame(wide, columns=columns, variables={"month": {"from": "kid*_m"}})[0]
    assert_frame_equal(found, read_frame(long, columns=LONG, variables={"month": {"from": "m"}})[0])


@pytest.mark.parametrize("row", ["1300,9999,,m,f", "1300,,1350,m,", ",1320,,,f", "1300,,,m,f"])
def test_a_birth_of_unknown_date_is_not_an_empty_place(tmp_path, row):
    text = "c1,c2,c3,s1,s2,seen\n" + "".join(
        f"{each},1386\n" for each in [row, "1300,1330,1360,m,f", *["1310,,,f,"] * 6, ",,,,"]
    )
    table, quality = read_wide(tmp_path, text, sex="s*")
    assert set(table["mother"]) == {f"s:{number}" for number in range(2, 9)}
    assert (counted(quality, "A birth without a date", "dropped") > 0, counted(quality, "Childless")) == (
        True,
        1,
    )


def test_each_row_is_a_woman_whatever_her_identifier(tmp_path):
    text = "id,c1,c2,seen\n1,1300,1330,1386\n1,1310,,1386\n,1320,,1386\n2,1340,,1386\n2,1340,,1386\n"
    table, quality = read_wide(tmp_path, text, mother="id")
    assert sorted(table["mother"]) == ["s:1 (row 1)", "s:1 (row 1)", "s:1 (row 2)", "s:2", "s:row 3"]
    assert list(table["children"]) == [1] * 5
    assert (counted(quality, "share an identifier"), counted(quality, "Repeated rows")) == (2, 1)


def test_a_womens_recode_needs_no_identifier(read_frame):
    found = read_frame(widened(recode()).drop(columns="caseid"))[0]
    assert_frame_equal(found.drop(columns="mother"), read_frame(recode())[0].drop(columns="mother"))


def test_each_childs_column_may_have_its_own_codes(read_frame):
    data = pd.DataFrame({"c1": [1300, 1310], "c2": [1330, None], "s1": [1, 2], "s2": [1, None], "seen": 1386})
    labels = {"s1": {1: "female", 2: "male"}, "s2": {1: "male"}}
    table = read_frame(data, labels, columns={"birth_date": "c*", "sex": "s*", "interview_date": "seen"})[0]
    assert list(table["index_male"]) == [0, 1, 1]


def test_a_column_that_is_blank_for_every_child(tmp_path):
    assert list(
        read_wide(tmp_path, "c1,c2,a1,a2,seen\n1300,,,,1386\n", age_at_death="a*")[0]["index_alive"]
    ) == [1]


def test_a_name_that_really_has_a_star(tmp_path):
    assert list(read_wide(tmp_path, "id,c*,seen\n1,1300,1386\n", mother="id")[0]["duration"]) == [86]


def test_a_column_without_a_number_is_pointed_out(tmp_path):
    quality = read_wide(tmp_path, "dob,dob.1,seen\n1300,1330,1386\n", birth_date="dob.*")[1]
    assert "Column dob is not read" in doubts(quality)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"birth_date": "kid*"}, r"no column fits 'kid\*'"),
        ({"sex": "s1"}, "the same for all her children"),
        ({"weight": "s*"}, "Only birth_date"),
        ({"alive": "a*"}, "a1 and a01 both fit"),
        ({"birth_date": "c1", "sex": "s*"}, "the same for all her children"),
    ],
)
def test_patterns_that_cannot_work(tmp_path, columns, message):
    with pytest.raises(InterbirthError, match=message):
        read_wide(tmp_path, "c1,s1,a1,a01,seen\n1300,m,1,1,1386\n", **columns)


@pytest.mark.parametrize("labels", [None, {1: "2 - 4 years", 4: "< 1 month", 6: "6 -11 Months", 88: "Alive"}])
def test_the_world_fertility_survey(read_frame, labels):
    data = pd.DataFrame(
        {
            "v007": 917,
            "v008": [600, 610, 700],
            "m012": [840, 850, 8888],
            "b012": [850, 860, 8888],
            "b013": [1, 2, 8],
            "b015": [4, 88, 88],
            "b022": [880, 8888, 8888],
            "b023": [2, 8, 8],
            "b025": [6, 88, 88],
        }
    )
    table, quality = read_frame(data, labels and {"b015": labels, "b025": labels})
    assert list(table["duration"]) == [10, 30, 37, 10, 57]
    assert values(table["index_male"]) == [None, 1, 0, None, 0]
    assert values(table["index_death_age"]) == [None, *([0, 6] if labels else [6, 24]), None, None]
    assert (table["index_alive"][4], table["survey_year"][0], counted(quality, "Childless")) == (1, 1976, 1)
