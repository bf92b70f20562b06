import unicodedata

import pandas as pd
import pytest

from interbirth.errors import InterbirthError
from surveys.support import counted, read_text, values

ROLES = {"sex": "sex", "alive": "alive", "weight": "wt"}
CLEAN = """id,born,dob,seen,sex,alive,wt,region
007,2001-03-04,1980-01-15,2009-06-20,M,yes,0.5,São Tomé
007,2003-11-25,1980-01-15,2009-06-20,F,no,0.5,São Tomé
010,2005-02-01,1985-12-01,2009-07-02,F,yes,1.25,Évora
011,,1990-05-05,2009-07-02,,,2,Évora
"""
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


def table_of(tmp_path, text, **options):
    return read_text(tmp_path, text, ROLES, **options)[0]


def dated(tmp_path, born, dob="1975-01-01", seen="2009-06-20", **options):
    rows = "".join(f'1,"{date}","{dob}","{seen}"\n' for date in born)
    return read_text(tmp_path, f"id,born,dob,seen\n{rows}2,2005-01-01,1975-01-01,2009-06-20\n", **options)


def test_the_clean_table(tmp_path):
    table = table_of(tmp_path, CLEAN)
    assert list(table["mother"]) == ["s:007", "s:007", "s:010"]
    assert list(table["duration"]) == [32, 67, 53]
    assert list(table["index_male"]) == [1, 0, 0]
    assert list(table["index_alive"]) == [1, 0, 1]
    assert list(table["weight"]) == [0.5, 0.5, 1.25]
    assert list(table["region"]) == ["são tomé", "são tomé", "évora"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(tmp_path, encoding):
    pd.testing.assert_frame_equal(table_of(tmp_path, CLEAN, saved_as=encoding), table_of(tmp_path, CLEAN))


@pytest.mark.parametrize(
    "text",
    [
        SEMICOLONS,
        "sep=;\n" + SEMICOLONS,
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "\r\n,,,,,,,\r\n  \r\n"),
        CLEAN.replace("\n", ",\n"),
        CLEAN.upper(),
        CLEAN.rstrip(),
        CLEAN.replace(",,", ",NA,", 1),
        CLEAN.replace("yes", "TRUE")
        .replace(",no", ",false")
        .replace(",M,", ",Boy,")
        .replace(",F,", ",girl,"),
        CLEAN.replace(",M,", ",H,").replace(",F,", ",M,").replace("yes", "Sí"),
        "Births, by mother, 2009\n\n" + CLEAN + "\nSource: the register",
        CLEAN + "Total,,,,,,4.25,\n",
        CLEAN.replace("\n010", "\n" + CLEAN.splitlines()[0] + "\n010"),
        unicodedata.normalize("NFD", CLEAN),
    ],
)
def test_a_saved_or_typed_table_gives_the_clean_result(tmp_path, text):
    pd.testing.assert_frame_equal(table_of(tmp_path, text), table_of(tmp_path, CLEAN))


def test_another_script_needs_its_encoding(tmp_path):
    text = CLEAN.replace("São Tomé", "Север").replace("Évora", "Юг")
    with pytest.raises(InterbirthError, match=r"ambiguous.*`encoding"):
        table_of(tmp_path, text, saved_as="cp1251")
    assert table_of(tmp_path, text, saved_as="cp1251", encoding="windows-1251")["region"][0] == "север"


def test_a_comma_before_three_digits_needs_its_key(tmp_path):
    text = SEMICOLONS.replace("0,5", "1,500").replace("1,25", "1,250")
    with pytest.raises(InterbirthError, match=r"'1,250' in column wt is ambiguous.*`decimal: comma`"):
        table_of(tmp_path, text)
    assert table_of(tmp_path, text, decimal="comma")["weight"][0] == 1.5
    assert table_of(tmp_path, text, decimal="point")["weight"][0] == 1500


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN[:-25], "cut off"),
        (CLEAN.replace("São Tomé", "Tomé, São"), "row 2 has 9 cells"),
        (CLEAN.replace("São", '"São', 1), "quotation mark on line 2"),
        (CLEAN.replace("007", "1.00600E+14"), "rounded the identifiers"),
        (CLEAN.replace("1.25", "-1"), "negative weight"),
        (CLEAN.replace("1.25", "heavy"), "'heavy' in column wt is not a number"),
        (CLEAN.replace("wt,", "weight,"), "no column 'wt'"),
        (CLEAN.replace("region", "born"), "2 columns are called 'born'"),
        (CLEAN.replace("2005-02-01", "2005-14-01"), "'2005-14-01' in column born is not a date"),
        (CLEAN.replace(",M,", ",0,").replace(",F,", ",1,"), r"ambiguous.*codes: \{male"),
    ],
)
def test_refusals_name_the_file_and_the_cause(tmp_path, text, message):
    with pytest.raises(InterbirthError, match=rf"births\.csv: .*{message}"):
        table_of(tmp_path, text)


def test_codes_settle_the_sex(tmp_path):
    text = CLEAN.replace(",M,", ",0,").replace(",F,", ",1,")
    assert list(table_of(tmp_path, text, codes={"male": 0, "female": 1})["index_male"]) == [1, 0, 0]


def test_a_column_called_died_is_read_the_other_way_round(tmp_path):
    table = read_text(tmp_path, CLEAN.replace("alive", "died"), {"alive": "died"})[0]
    assert list(table["index_alive"]) == [0, 1, 0]


def test_short_rows_and_a_short_last_cell_are_flagged(tmp_path):
    assert counted(read_text(tmp_path, CLEAN.replace(",2,Évora", ""))[1], "fewer cells") == 1
    assert "The file may be cut off" in list(read_text(tmp_path, CLEAN[:-3])[1]["item"])


@pytest.mark.parametrize(
    ("regions", "expected"), [(("NA", "EU"), ["na", "eu"]), (("NA", "None"), [None, "none"])]
)
def test_na_is_a_label_only_among_abbreviations(tmp_path, regions, expected):
    text = CLEAN.replace("São Tomé", regions[0]).replace("Évora", regions[1])
    assert values(table_of(tmp_path, text)["region"])[1:] == expected


def test_identifiers_of_several_columns_and_leading_zeros_stay_apart(tmp_path):
    rows = "".join(f"{id},1300,1000,1386\n" for id in ("1,12", "11,2", "01,12", "1/1,2", "1,1/2"))
    table, quality = read_text(tmp_path, f"id,line,born,dob,seen\n{rows}", {"mother": ["id", "line"]})
    assert table["mother"].nunique() == 5
    assert counted(quality, "leading zeros") == 1


@pytest.mark.parametrize(
    "born",
    [
        ("2001-03-04", "2003-11-25T23:00:00Z"),
        ("04/03/2001", "25/11/2003"),
        ("3/4/2001", "11/25/2003 0:00"),
        ("04.03.01", "25.11.03"),
        ("04mar2001", "25 de noviembre de 2003"),
        ("March 4th, 2001", "Nov-03"),
        ("2001m3", "2003-11"),
        ("03.2001", "11.2003"),
        ("20010304", "20031125"),
        ("4032001", "25112003"),
        ("200103", "200311"),
        ("2001.2", "2003.9"),
        ("1215", "1247"),
        ("99/03/2001", "25/11/2003"),
    ],
)
def test_spellings_of_march_2001_and_november_2003(tmp_path, born):
    rows = "".join(f'1,"{date}",1975-01-01,2009-06-20\n' for date in born)
    assert list(read_text(tmp_path, f"id,born,dob,seen\n{rows}")[0]["duration"]) == [32, 67]


def test_day_and_month_are_settled_by_another_column_or_the_key(tmp_path):
    born = ("04/03/2001", "05/11/2003")
    with pytest.raises(InterbirthError, match=r"'04/03/2001' in column born is ambiguous.*date_order"):
        dated(tmp_path, born)
    assert dated(tmp_path, born, date_order="month_first")[0]["duration"][0] == 25
    assert dated(tmp_path, born, seen="20/06/2009")[0]["duration"][0] == 32
    with pytest.raises(InterbirthError, match="date_order"):
        dated(tmp_path, ("25/03/2001", "11/25/2003"))


@pytest.mark.parametrize(
    ("born", "counting"),
    [((36954, 37950), "excel_days"), ((15038, 16034), "stata_days"), ((494, 526), "stata_months")],
)
def test_counts_of_days_and_months(tmp_path, born, counting):
    assert list(dated(tmp_path, born, date_numbers=counting)[0]["duration"][:2]) == [32, 67]


@pytest.mark.parametrize(("born", "key"), [((36954, 37950), "excel_days"), ((2001, 2003), "year: born")])
def test_plain_numbers_that_are_not_month_codes_are_refused(tmp_path, born, key):
    with pytest.raises(InterbirthError, match=f"ambiguous.*{key}"):
        read_text(tmp_path, "id,born,dob,seen\n" + "".join(f"1,{date},900,1314\n" for date in born))


@pytest.mark.parametrize("unknown", ["9999,3", "2003,98", "2003,", "99,99", "2003,don't know", "2003,55"])
def test_codes_for_an_unknown_year_or_month_are_no_date(tmp_path, unknown):
    text = f"id,y,m,dob,seen\n1,2001,3,900,1314\n1,{unknown},900,1314\n2,2004,May,900,1314\n"
    table, quality = read_text(
        tmp_path, text, {"birth_date": {"year": "y", "month": "m"}}, codes={"unknown": 55}
    )
    assert (list(table["mother"]), list(table["duration"])) == (["s:2"], [61])
    assert counted(quality, "without a date: these women's births") == 2


def test_two_digit_years_across_the_century(tmp_path):
    text = "id,y,m,own,now\n1,98,3,49,04\n1,01,3,49,04\n"
    dates = {"birth_date": "y", "mother_birth_date": "own", "interview_date": "now"}
    table = read_text(tmp_path, text, {role: {"year": year, "month": "m"} for role, year in dates.items()})[0]
    assert (list(table["duration"]), table["age"][0], table["survey_year"][0]) == ([36, 36], 49, 2004)


def test_99_is_not_a_year_in_a_survey_of_1992(tmp_path):
    text = "id,y,m,dob,seen\n1,85,3,700,1114\n2,99,3,700,1114\n"
    assert len(read_text(tmp_path, text, {"birth_date": {"year": "y", "month": "m"}})[0]) == 1


def test_month_codes_before_1900(tmp_path):
    table = read_text(tmp_path, "id,born,dob,seen\n1,-30,-300,60\n1,0,-300,60\n")[0]
    assert list(table["duration"]) == [30, 60]


@pytest.mark.parametrize(
    ("cells", "levels"),
    [
        (["1.1", "1.10", "1.2"], ["1.1", "1.10", "1.2"]),
        (["1", "01", "2"], ["01", "1", "2"]),
        (["+880", "+91", "+91"], ["+91", "+880"]),
        (["1", "1.0", "02"], ["1", "2"]),
    ],
)
def test_labels_that_differ_only_as_text_stay_apart(tmp_path, cells, levels):
    rows = "".join(f"{at},1200,900,1386,{cell}\n" for at, cell in enumerate(cells))
    variables = {"ward": {"type": "category"}, "again": {"from": "ward"}}
    table = read_text(tmp_path, f"id,born,dob,seen,ward\n{rows}", variables=variables)[0]
    assert list(table["ward"].cat.categories) == list(table["again"].cat.categories) == levels


def test_numbers_that_differ_only_as_text_are_doubted(tmp_path):
    text = "id,born,dob,seen,a,b\n1,1200,900,1386,1.1,2\n2,1200,900,1386,1.10,2.0\n"
    quality = read_text(tmp_path, text, wanted=["a", "b"])[1]
    assert quality.loc[quality["status"] == "doubtful", "item"].tolist() == [
        "a: values that differ only as text"
    ]
