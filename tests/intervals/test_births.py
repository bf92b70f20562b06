import pandas as pd
import pytest

from interbirth.errors import InterbirthError
from interbirth.intervals.columns.standard import STANDARD_COLUMNS
from surveys.support import LABELS, counted, read, read_text, recode, save, values

_ = None
# Worked out on paper from support.recode(). The third mother's first birth precedes her union.
BY_HAND = {
    "mother": ["s:1  1  2"] * 4 + ["s:1 11  2"] * 2 + ["s:11  1  2"] * 2,
    "weight": [1.5] * 4 + [0.5] * 2 + [1] * 2,
    "survey_year": [2015] * 8,
    "order": [0, 1, 2, 3, 0, 1, 1, 2],
    "parity": [0, 1, 3, 4, 0, 1, 1, 2],
    "children": [0, 1, 2, 1, 0, 1, 1, 1],
    "duration": [16, 24, 36, 80, 16, 0, 30, 57],
    "event": [1, 1, 1, 0, 1, 0, 1, 0],
    "age": [months / 12 for months in (230, 246, 270, 306, 270, 286, 250, 280)],
    "age_at_first_birth": [20] * 4 + [23] * 2 + [20] * 2,
    "age_at_interview": [386 / 12] * 4 + [286 / 12] * 2 + [337 / 12] * 2,
    "deliveries": [3] * 4 + [1] * 2 + [2] * 2,
    "months_since_last_birth": [80] * 4 + [0] * 2 + [57] * 2,
    "months_to_interview": [156, 140, 116, 80, 16, 0, 87, 57],
    "preceding_interval": [_, _, 24, 36, _, _, _, 30],
    "previous_infant_death": [_, _, 1, 0, _, _, _, 0],
    "index_male": [_, 0, 1, 1, _, 1, 1, 1],
    "index_boys": [_, 0, 1, 1, _, 1, 1, 1],
    "index_alive": [_, 0, 1, 1, _, 1, 0, 1],
    "index_infant_death": [_, 1, 0, 0, _, 0, 0, 0],
    "surviving_sons": [0, 0, 0, 1, 0, 1, 1, 2],
    "surviving_daughters": [0, 0, 1, 1, 0, 0, 0, 0],
    "composition": [_, "girl", "three_plus", "three_plus", _, "boy", "boy", "boy_boy"],
    "index_month_code": [1230, 1246, 1270, 1306, 1370, 1386, 1300, 1330],
    "index_death_age": [_, 11, _, _, _, _, 12, _],
    "index_twins": [_, _, "boy dead at 2; girl alive", _, _, _, _, _],
    "education": ["higher"] * 4 + ["no education"] * 2 + ["primary"] * 2,
}


@pytest.fixture
def read_frame(tmp_path):
    return lambda data, **options: read(save(data, tmp_path / "survey.dta", LABELS), **options)


def test_a_survey_solved_by_hand(read_frame):
    table, quality = read_frame(recode())
    assert {name: values(table[name]) for name in BY_HAND} == BY_HAND
    assert list(table["education"].cat.categories) == ["no education", "primary", "higher"]
    standard = [name for name in STANDARD_COLUMNS if name not in ("wealth", "religion")]
    assert list(table)[: len(standard)] == standard
    for item in ("Twins", "before the first union", "month of interview"):
        assert counted(quality, item) == 1


def test_what_a_file_cannot_supply_is_absent(read_frame):
    table = read_frame(recode().drop(columns=["b4", "b7", "v011", "v005", "v509"]))[0]
    assert "index_alive" in table
    assert not {"index_male", "index_infant_death", "surviving_sons", "age", "weight"} & set(table)
    assert table["order"].min() == 1


def test_what_is_not_known_of_a_child_stays_missing(read_frame):
    births = recode()
    births.loc[5, ["b4", "b7"]] = [9, 999]
    births.loc[4, "b5"] = 0
    table = read_frame(births)[0].tail(3)
    assert values(table["index_male"]) == [1, _, 1]
    assert values(table["composition"]) == ["boy", _, _]
    # The first of these died within a month of birth, though no age is given.
    assert values(table["index_infant_death"]) == [1, _, 0]
    assert values(table["surviving_sons"]) == [0, _, _]


@pytest.mark.parametrize(
    ("age", "last", "second"), [(30, 30, "dead at 30"), (1, 2, "dead at 1"), (999, _, "dead")]
)
def test_twins_who_both_died(read_frame, age, last, second):
    births = recode()
    births.loc[2, ["b5", "b7"]] = [0, age]
    twins = read_frame(births)[0].iloc[[2]]
    assert (values(twins["index_alive"]), values(twins["index_death_age"])) == ([0], [last])
    assert values(twins["index_twins"]) == [f"boy dead at 2; girl {second}"]


def test_survival_follows_from_the_age_at_death(read_frame):
    pd.testing.assert_frame_equal(read_frame(recode().drop(columns="b5"))[0], read_frame(recode())[0])


def test_births_after_the_interview_are_left_out(read_frame):
    births = recode()
    births.loc[[3, 4], "b3"] = 1390
    table, quality = read_frame(births)
    assert table[["order", "duration", "event", "deliveries"]].to_numpy().tolist()[2:4] == [
        [2, 116, 0, 2],
        [0, 16, 0, 0],
    ]
    assert counted(quality, "after the interview") == 2


@pytest.mark.parametrize(
    ("column", "value", "reason"), [("b3", 9999, "without a date"), ("v201", 5, "add up")]
)
def test_a_faulty_history_is_left_out_whole(read_frame, column, value, reason):
    births = recode()
    births.loc[0, column] = value
    table, quality = read_frame(births)
    assert table["mother"].nunique() == 2
    assert list(quality.loc[quality["item"].str.contains(reason), "count"]) == [1, 4]


def test_a_repeated_row_is_no_twin(read_frame):
    table, quality = read_frame(pd.concat([recode(), recode().iloc[[1, 5]]]))
    pd.testing.assert_frame_equal(table, read_frame(recode())[0])
    assert counted(quality, "Repeated rows") == 2


def test_a_table_that_is_there_twice_is_refused(tmp_path):
    rows = "".join(f"{mother},1300,1000,1386\n" for mother in range(60))
    with pytest.raises(InterbirthError, match="would be twins"):
        read_text(tmp_path, "id,born,dob,seen\n" + rows * 2)


def test_blank_rows_are_undated_births_unless_the_count_says_otherwise(tmp_path):
    rows = ["1,1300,1", "1,,1", "2,,0", "2,,0", "3,1310,1"]
    text = "id,born,n,dob,seen\n" + "".join(f"{row},1000,1386\n" for row in rows)
    assert list(read_text(tmp_path, text)[0]["mother"]) == ["s:3"]
    table, quality = read_text(tmp_path, text, {"children_ever_born": "n"})
    assert list(table["mother"]) == ["s:1", "s:3"]
    assert (counted(quality, "Blank rows"), counted(quality, "Childless")) == (2, 1)


def test_short_intervals_and_young_mothers_are_kept_and_counted(tmp_path):
    table, quality = read_text(tmp_path, "id,born,dob,seen\n1,1119,1000,1386\n1,1125,1000,1386\n")
    assert len(table) == 2
    assert (counted(quality, "under 7 months"), counted(quality, "under 10")) == (1, 1)


def test_a_mothers_facts_that_differ_between_her_rows(read_frame):
    births = recode().astype({"v011": float})
    births.loc[3, ["v008", "v005", "v011"]] = [1390, 7, None]
    table, quality = read_frame(births)
    assert (table["duration"][3], set(table["weight"][:4]), table["age"][3]) == (84, {1.5}, 25.5)
    assert counted(quality, "differs between") == 2


def test_two_birth_dates_of_her_own_are_refused(read_frame):
    births = recode()
    births.loc[0, "v011"] = 1001
    with pytest.raises(InterbirthError, match="mother '1  1  2' has two birth dates"):
        read_frame(births)


def test_swapped_dates_are_refused(read_frame):
    with pytest.raises(InterbirthError, match="years old when they gave birth"):
        read_frame(recode(), columns={"mother_birth_date": "v509"})


def test_wanted_columns_come_along_and_change_nothing_else(read_frame):
    births = recode().assign(size=[5, 6, 4, 3, 2, 1, 1], age=77, i=1, unused=0)
    table = read_frame(births, wanted=["SIZE", "v001", "age", "I", "log"])[0]
    pd.testing.assert_frame_equal(table.drop(columns=["SIZE", "v001"]), read_frame(births)[0])
    assert values(table["SIZE"]) == [_, 5, 6, 3, _, 2, 1, 1]
    assert values(table["v001"]) == [1] * 6 + [11] * 2
