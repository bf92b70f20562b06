from functools import partial

import pandas as pd
import pyreadstat
import pytest
from pydantic import ValidationError

from interbirth.errors import InterbirthError
from interbirth.study.surveys import Survey
from surveys.support import LABELS, counted, doubts, read, recode, values, widened

IPUMS = {
    "caseid": "IDHSPID",
    "v008": "INTDATECMC",
    "v011": "DOBCMC",
    "v021": "IDHSPSU",
    "v022": "IDHSSTRATA",
    "v024": "GEO_ZZ2015",
    "v025": "URBAN",
    "v106": "EDUCLVL",
    "v201": "CHEB",
    "v509": "MAR1STCMC",
    "bord": "KIDBORD",
    "b3": "KIDDOBCMC",
    "b4": "KIDSEX",
    "b5": "KIDALIVE",
    "b7": "KIDAGEDIEDIMP",
}


def ipums(births):
    data = births.assign(SAMPLE=5004, PERWEIGHT=births["v005"] / 1e6)
    return data.drop(columns=["v000", "v001", "v005"])


@pytest.mark.parametrize(
    ("pattern", "suffix"), [("{}_{:02d}", ".dta"), ("{}${:02d}", ".sav"), ("{}_{}", ".csv")]
)
def test_the_womens_recode_gives_the_births_recodes_table(read_frame, pattern, suffix):
    found = read_frame(widened(recode(), pattern), suffix=suffix, wanted=["b4"])[0]
    pd.testing.assert_frame_equal(found, read_frame(recode(), wanted=["b4"])[0])


def test_childless_women_in_a_union_have_an_open_order_zero(read_frame):
    women = widened(recode())
    childless = women.filter(regex="^[cv]").head(2).assign(caseid=["a", "b"], v201=0, v509=[1380, None])
    table, quality = read_frame(pd.concat([women, childless]))
    her = table[table["deliveries"] == 0]
    assert her[["mother", "order", "duration", "event"]].to_numpy().tolist() == [["s:a", 0, 6, 0]]
    assert counted(quality, "Childless women") == 2
    assert "Order 0 is conditional on a birth" not in list(quality["item"])
    assert "Order 0 is conditional on a birth" in list(read_frame(recode())[1]["item"])


def test_mics(read_frame):
    births = recode()
    data = pd.DataFrame(
        {"HH1": births["v001"], "HH2": [1, 1, 1, 1, 11, 1, 1], "LN": 2, "BH5": 2 - births["b5"]}
    )
    names = {"BHLN": "bord", "BH3": "b4", "BH4C": "b3", "BH9C": "b7", "WDOI": "v008", "WDOB": "v011"}
    data = data.assign(**{new: births[old] for new, old in names.items()}, WDOM=births["v509"])
    data = data.assign(
        wmweight=births["v005"] / 1e6, HH6=births["v025"], HH7=births["v024"], windex5=[0] * 5 + [2] * 2
    )
    table = read_frame(data, {"BH5": {1: "Да", 2: "Нет"}, "BH3": {1: "Мальчик", 2: "Девочка"}}, ".sav")[0]
    same = ["weight", "order", "duration", "age", "index_alive", "index_male", "surviving_sons", "residence"]
    pd.testing.assert_frame_equal(table[same], read_frame(births)[0][same])
    assert values(table["wealth"]) == [None] * 6 + ["second"] * 2
    assert table["stratum"].nunique() == 2


@pytest.mark.parametrize("suffix", [".csv", ".dta"])
def test_ipums_with_and_without_labels(read_frame, suffix):
    labels = {"EDUCLVL": LABELS["v106"], "KIDAGEDIEDIMP": {999: "NIU (not in universe)"}}
    data = ipums(recode()).fillna({"b7": 999}).rename(columns=IPUMS)
    pd.testing.assert_frame_equal(read_frame(data, labels, suffix)[0], read_frame(recode())[0])


def test_a_wide_ipums_extract_fills_empty_slots_with_codes(read_frame):
    women = ipums(widened(recode()))
    fillers = {"b3": 9999, "bord": 99, "b4": 9, "b5": 9, "b7": 999}
    for stem, code in fillers.items():
        slots = list(women.filter(regex=f"^{stem}_"))
        women[slots] = women[slots].fillna(code)
        women = women.rename(columns={slot: slot.replace(stem, IPUMS[stem]) for slot in slots})
    pd.testing.assert_frame_equal(read_frame(women.rename(columns=IPUMS))[0], read_frame(recode())[0])


@pytest.fixture
def ethiopian():
    data = ipums(recode()).rename(columns=IPUMS)
    dates = ["KIDDOBCMC", "INTDATECMC", "DOBCMC", "MAR1STCMC"]
    return data.assign(**{f"{name}_ET": data[name] - 92 for name in dates}, INTDATECMC=9999)


@pytest.mark.parametrize("without", [[], ["INTDATECMC"], ["MAR1STCMC_ET"], ["KIDDOBCMC_ET"], ["KIDDOBCMC"]])
def test_ipums_dates_are_read_in_one_calendar(read_frame, ethiopian, without):
    pd.testing.assert_frame_equal(read_frame(ethiopian.drop(columns=without))[0], read_frame(recode())[0])


def test_ipums_dates_that_share_no_calendar(read_frame, ethiopian):
    with pytest.raises(InterbirthError, match=r"another calendar.*Add \w+ to the extract"):
        read_frame(ethiopian.drop(columns=["KIDDOBCMC_ET", "DOBCMC_ET", "MAR1STCMC_ET"]))
    table, quality = read_frame(ethiopian.drop(columns=["KIDDOBCMC", "DOBCMC_ET", "MAR1STCMC"]))
    assert "age" not in table
    assert "Add DOBCMC_ET" in doubts(quality)


def test_several_samples_in_one_file_need_select(read_frame):
    one = ipums(recode()).rename(columns=IPUMS)
    other = one.assign(SAMPLE=5005, INTDATECMC=1420).rename(columns={"GEO_ZZ2015": "GEO_ZZ2018"})
    both, labels = pd.concat([one, other]), {"SAMPLE": {5004: "Zed 2015", 5005: "Zed 2018"}}
    with pytest.raises(InterbirthError, match=r"2 surveys.*select: \{SAMPLE: 5004\}"):
        read_frame(both, labels)
    for choice in (5005, "zed 2018"):
        table = read_frame(both, labels, select={"sample": choice})[0]
        assert (len(table), table["survey_year"][0], table["region"].nunique()) == (8, 2018, 2)
    with pytest.raises(InterbirthError, match="Did you mean 'zed 2018'"):
        read_frame(both, labels, select={"sample": "zed2018"})


def test_a_pregnancy_recode_keeps_live_births(read_frame):
    births = (
        recode()
        .rename(columns={"bord": "pord", "b3": "p3", "b4": "p4", "b5": "p5", "b7": "p7"})
        .assign(p32=1)
    )
    losses = births.tail(2).assign(p32=[2, 3], p3=[1315, 1350], pord=[3, 4], p4=None, p5=None, p7=None)
    table, quality = read_frame(pd.concat([births, losses.astype(dict.fromkeys(["p4", "p5", "p7"], float))]))
    pd.testing.assert_frame_equal(table, read_frame(recode())[0])
    assert counted(quality, "Stillbirths") == 2


@pytest.mark.parametrize(
    ("country", "interview", "year"),
    [
        ("ET4", 1112, 2000),
        ("ET4", 1172, 2005),
        ("ET7", 1303, 2016),
        ("ET7", 1395, 2016),
        ("NP3", 637, 1996),
        ("NP7", 2081, 2016),
        ("AF7", 1133, 2015),
        ("CI3", 1135, 1994),
    ],
)
def test_calendars_change_the_year_and_no_interval(read_frame, country, interview, year):
    births = recode().assign(v000=country, v007=94)
    births[["v008", "v011", "v509", "b3"]] += interview - 1386
    read_frame = partial(read_frame, columns={"stratum": "v022"})
    expected = read_frame(recode())[0].assign(survey_year=year)
    table = read_frame(births)[0]
    assert 1900 + (table["index_month_code"][0] + table["months_to_interview"][0] - 1) // 12 == year
    pd.testing.assert_frame_equal(
        table.assign(index_month_code=expected["index_month_code"]), expected, check_dtype=False
    )


def test_the_study_may_give_the_year_or_the_calendar(read_frame):
    assert read_frame(recode(), year=2014)[0]["survey_year"][0] == 2014
    assert read_frame(recode(), calendar="ethiopian")[0]["survey_year"][0] == 2023


def test_empty_columns_give_way_to_others_or_are_absent(read_frame):
    births = recode().assign(v021=float("nan"), v022=0, v023=[5] * 4 + [6] * 3, v190=float("nan"))
    table, quality = read_frame(births)
    assert set(table["community"]) == {"s:1", "s:11"}
    assert set(table["stratum"]) == {"s:5", "s:6"}
    assert "wealth" not in table
    assert "No wealth" in list(quality["item"])


def test_columns_replace_the_usual_ones(read_frame):
    table = read_frame(recode().assign(v023=9), columns={"stratum": "V023"})[0]
    assert set(table["stratum"]) == {"s:9"}


@pytest.mark.parametrize("without", [[], ["v201"]])
def test_a_childrens_recode_is_refused(read_frame, without):
    recent = recode().query("b3 > 1300 and bord > 1").drop(columns=without)
    with pytest.raises(InterbirthError, match=r"survey\.dta: .*births recode"):
        read_frame(recent)


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["hhid", "hv001"], "household recode"),
        (["mcaseid", "mv001"], "men's recode"),
        (["HH1", "HH2", "WDOI"], "bh.sav"),
        (["b3", "other"], "`columns`"),
        (["caseid", "b3"], "`interview_date`. In a DHS file it is v008"),
    ],
)
def test_other_files_are_refused_with_the_one_to_take(read_frame, names, message):
    with pytest.raises(InterbirthError, match=message):
        read_frame(pd.DataFrame(dict.fromkeys(names, (1, 2))))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"columns": {"duration": "d", "birth_date": "b"}}, "row per interval"),
        ({"columns": {"mother": "m", "duration": "d"}}, "also needs order, event"),
        ({"columns": {"birth_date": {"year": "y", "month": 13}}}, "month 13"),
        ({"columns": {"interview_date": {"year": 9, "month": 1}}}, "four digits"),
        ({"time_unit": "years"}, "unit of `duration`"),
        ({"encoding": "klingon"}, "not an encoding"),
        ({"codes": {"male": 1}}, "both `male` and `female`"),
    ],
)
def test_settings_that_cannot_work(settings, message):
    with pytest.raises(ValidationError, match=message):
        Survey.model_validate({"path": "a.csv", **settings})


def test_the_third_round_of_mics(tmp_path):
    births = {
        "HH1": 1,
        "HH2": 1,
        "LN": [1, 2, 3],
        "ccdob": 1200,
        "cmcdoiw": 1280,
        "HH6": 1,
        "HH7B": [1, 2, 2],
    }
    births |= {"BH5": [2, 2, 1], "BH9A": [1, 3, None], "BH9B": [20, 2, None]}
    pyreadstat.write_sav(pd.DataFrame(births), tmp_path / "bh.sav", column_labels={"HH7B": "Région"})
    table = read(tmp_path / "bh.sav")[0]
    assert values(table["index_death_age"]) == [0, 24, None]
    assert values(table["region"]) == ["1", "2", "2"]
