import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from interbirth.errors import InterbirthError
from surveys.support import counted, doubts, larger_recode, read_text, recode, values

BIRTHS = larger_recode()


@pytest.fixture
def expected(read_frame):
    return read_frame(BIRTHS)[0]


@pytest.mark.parametrize(
    "labels",
    [
        ("no", "yes"),
        ("Non", "Oui"),
        ("No", "Sí"),
        ("Não", "Sim"),
        ("Нет", "Да"),
        ("لا", "نعم"),
        ("1. Not alive", "2. Still alive"),
        ("No, dead", "Yes, alive"),
        ("Décédé", "something else"),
    ],
)
def test_labels_of_survival_outrank_its_codes(read_frame, labels):
    births = BIRTHS.drop(columns="b7").head(20)
    births["v201"] = births.groupby("caseid")["bord"].transform("max")
    table, quality = read_frame(
        births.assign(b5=births["b5"] + 1), {"b5": dict(enumerate(labels, 1))}, ".sav"
    )
    assert list(table["index_alive"]) == list(births["b5"])
    assert not doubts(quality)


@pytest.mark.parametrize(
    "labels", [("Female", "Male"), ("Fille", "Garçon"), ("Девочка", "Мальчик"), ("M", "H")]
)
def test_labels_of_sex_outrank_its_codes(read_frame, expected, labels):
    found = read_frame(BIRTHS.assign(b4=3 - BIRTHS["b4"]), {"b4": dict(enumerate(labels, 1))}, ".sav")[0]
    assert_frame_equal(found, expected)


@pytest.mark.parametrize("without", [[], ["b7"]])
@pytest.mark.parametrize("codes", [{0: 1, 1: 2}, {0: 1, 1: 0}])
def test_other_columns_correct_unlabelled_survival(read_frame, expected, codes, without):
    table, quality = read_frame(BIRTHS.assign(b5=BIRTHS["b5"].map(codes)).drop(columns=without))
    assert list(table["index_alive"]) == list(expected["index_alive"])
    assert f"{codes[1]} is read as alive" in doubts(quality)


def test_codes_that_the_ages_at_death_deny_are_refused(read_frame):
    with pytest.raises(InterbirthError, match="with an age at death are alive"):
        read_frame(BIRTHS, codes={"alive": 0, "dead": 1})


def test_the_count_of_sons_corrects_unlabelled_sex(read_frame, expected):
    sons = (BIRTHS["b4"] == 1).groupby(BIRTHS["caseid"]).transform("sum")
    table, quality = read_frame(BIRTHS.assign(b4=3 - BIRTHS["b4"], v202=sons, v204=0, v206=0))
    assert_frame_equal(table, expected)
    assert "2 is read as male" in doubts(quality)
    assert "More girls" in doubts(read_frame(BIRTHS.assign(b4=np.where(BIRTHS["bord"] == 2, 1, 2)))[1])


def test_numbers_that_became_a_factor(read_frame, expected):
    data, labels = BIRTHS.copy(), {}
    for name in ("b3", "b7", "v201", "v000"):
        codes, levels = pd.factorize(BIRTHS[name], sort=True)
        data[name] = np.where(codes < 0, np.nan, codes + 1)
        labels[name] = {code: str(level).removesuffix(".0") for code, level in enumerate(levels, 1)}
    assert_frame_equal(read_frame(data, labels)[0], expected)


def test_months_numbered_by_the_alphabet(read_frame):
    data = pd.DataFrame({"id": 1, "y": [2001, 2003], "m": [1, 2], "seen": 1386})
    columns = {"mother": "id", "birth_date": {"year": "y", "month": "m"}, "interview_date": "seen"}
    assert read_frame(data, {"m": {1: "April", 2: "August"}}, columns=columns)[0]["duration"][0] == 28


@pytest.mark.parametrize(
    ("name", "role", "first", "count"), [("v106", "education", 1, 4), ("v025", "residence", 0, 2)]
)
def test_renumbered_categories_do_not_get_the_usual_labels(read_frame, name, role, first, count):
    table, quality = read_frame(BIRTHS.assign(**{name: BIRTHS["v021"] % count + first}))
    assert list(table[role].cat.categories) == [str(first + level) for level in range(count)]
    assert f"Codes of {name}" in doubts(quality)


def test_wealth_casts_doubt_on_unlabelled_residence(read_frame):
    assert not doubts(read_frame(BIRTHS.assign(v190=6 - 2 * BIRTHS["v025"]))[1])
    assert "Rural households are richer" in doubts(read_frame(BIRTHS.assign(v190=2 * BIRTHS["v025"]))[1])


def test_labels_of_a_pregnancys_outcome(read_frame):
    births = recode().rename(columns={"bord": "pord", "b3": "p3"}).assign(p32=2)
    data = pd.concat([births, births.tail(1).assign(p32=1, p3=1350, pord=3)])
    found = read_frame(data, {"p32": {1: "abortion", 2: "live birth"}})[0]
    assert list(found["duration"]) == list(read_frame(recode())[0]["duration"])


def test_a_weight_that_is_already_divided(read_frame):
    assert read_frame(recode().assign(v005=1.5))[0]["weight"][0] == 1.5


@pytest.mark.parametrize(("codes", "labels"), [((1, 2, 3), None), ((3, 2, 1), ("Années", "Mois", "Jours"))])
def test_mics_age_at_death_as_a_unit_and_a_number(read_frame, codes, labels):
    days, months, years = codes
    data = pd.DataFrame(
        {
            "BH9U": [days, days, months, months, months, years, 9, None],
            "BH9N": [29, 98, 11, 12, 98, 2, 99, None],
            "BH5": [2] * 7 + [1],
        }
    ).assign(HH1=1, HH2=range(8), LN=1, BH4C=1300, WDOI=1386)
    for each in (data, data.assign(BH9C=np.nan)):
        table = read_frame(each, labels and {"BH9U": dict(enumerate(labels, 1))}, ".sav")[0]
        assert values(table["index_death_age"]) == [0, 0, 11, 12, None, 24, None, None]


def test_dhs_age_at_death_as_it_was_reported(read_frame):
    births = recode().drop(columns="b7").assign(b6=[211, 202, None, None, None, 301, None])
    assert_frame_equal(read_frame(births)[0], read_frame(recode())[0])


def test_ages_at_death_heaped_at_a_year_are_counted(read_frame):
    assert counted(read_frame(BIRTHS)[1], "heaped at 12") == (BIRTHS["b7"] == 12).sum() > 0


TEXT = """id,y,m,lives,died,dob,seen
1,2001,9,5,9,999,1386
1,2003,1,9,,999,1386
2,2001,99,1,,1000,1386
3,2001,1,5,999,1001,1386
"""
ROLES = {"birth_date": {"year": "y", "month": "m"}, "alive": "lives", "age_at_death": "died"}


@pytest.mark.parametrize("unknown", [[9, 99, 999], {"alive": 9}])
def test_a_code_belongs_to_its_column(tmp_path, unknown):
    table = read_text(tmp_path, TEXT, ROLES, codes={"alive": 1, "dead": 5, "unknown": unknown})[0]
    assert list(table["duration"]) == [16, 149, 173]
    assert values(table["index_alive"]) == [0, None, 0]
    assert values(table["index_death_age"]) == [9, None, None]
    assert table["age"][0] == (1221 - 999) / 12


def test_a_code_given_by_role_may_be_a_real_value_elsewhere(tmp_path):
    table = read_text(tmp_path, TEXT, ROLES, codes={"alive": 1, "dead": 5, "unknown": {"age_at_death": 9}})[0]
    assert table["duration"][0] == 16
    assert "index_death_age" not in table


def test_7777_is_a_date_only_in_the_thai_calendar(read_frame):
    thai = recode()
    thai[["v008", "v011", "v509", "b3"]] += 7777 - 1270
    assert list(read_frame(thai)[0]["duration"]) == list(read_frame(recode())[0]["duration"])
    assert (
        counted(read_frame(recode().replace({"b3": {1330: 7777}}))[1], "A birth without a date: these") == 2
    )
