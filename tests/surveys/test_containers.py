import datetime
import gzip
import zipfile

import pandas as pd
import pyreadstat
import pytest

from interbirth.errors import InterbirthError
from interbirth.study.surveys import Survey
from interbirth.surveys.containers import limits
from interbirth.surveys.locating import find_file
from interbirth.surveys.reading import column_names
from surveys.support import COLUMNS, LABELS, read, recode, save

SUFFIXES = [".dta", ".sav", ".xpt", ".csv", ".tsv", ".csv.gz", ".tsv.gz", ".csv.zip", ".xlsx", ".parquet"]


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


@pytest.fixture
def stata(tmp_path):
    return save(recode(), tmp_path / "ZZBR62FL.DTA", LABELS)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_every_container_gives_the_same_table_whatever_the_case_of_names(tmp_path, suffix):
    expected = read(save(recode(), tmp_path / "plain.dta"))[0]
    found = read(save(recode().rename(columns=str.upper), tmp_path / f"other{suffix}"))[0]
    pd.testing.assert_frame_equal(found, expected)


@pytest.mark.parametrize("suffix", [suffix for suffix in SUFFIXES if suffix not in (".csv", ".tsv")])
@pytest.mark.parametrize("lost_bytes", [30, 150])
def test_a_cut_off_file_is_refused(tmp_path, suffix, lost_bytes):
    path = save(recode(), tmp_path / f"cut{suffix}")
    path.write_bytes(path.read_bytes()[:-lost_bytes])
    with pytest.raises(InterbirthError, match=rf"cut{suffix}: .*cut off"):
        read(path)


def test_an_old_stata_file_cut_among_its_labels_is_flagged(tmp_path):
    path = tmp_path / "old.dta"
    recode().to_stata(path, version=114, value_labels={"v024": LABELS["v024"]}, write_index=False)
    path.write_bytes(path.read_bytes()[:-5])
    assert "Value labels are missing" in list(read(path)[1]["item"])


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.dta", b"", "empty"),
        ("a.zip", b"<!DOCTYPE html><html>Please log in", "web page"),
        ("a.xls", b"\xd0\xcf\x11\xe0" + bytes(99), "Save it as xlsx"),
        ("a.rds", bytes(range(32)) * 9, "not one that interbirth reads"),
        ("ZZBR62FL.DAT", b"        1  1  2ZZ6   1   1  2\n" * 9, "DT.ZIP"),
        ("a.csv", b"caseid,v008,b3\n", "no rows"),
    ],
)
def test_files_that_are_no_table(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InterbirthError, match=message):
        read(tmp_path / name)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InterbirthError, match=r"absent\.dta: it cannot be read"):
        read(tmp_path / "absent.dta")


def test_the_zip_as_dhs_sends_it(tmp_path, stata):
    members = {"ZZBR62FL.MAP": "x", "README.txt": "x", "ZZBR62DT/ZZBR62FL.DTA": stata.read_bytes()}
    path = zipped(tmp_path / "ZZBR62DT.ZIP", members | {"__MACOSX/._ZZBR62FL.DTA": "x", "ZZHR62FL.DTA": "x"})
    pd.testing.assert_frame_equal(read(path)[0], read(stata)[0])
    assert column_names(path, Survey(path=[str(path)])) == list(recode())


def test_a_flat_zip_says_which_download_to_take(tmp_path):
    path = zipped(
        tmp_path / "ZZBR62FL.ZIP", {"ZZBR62FL.DAT": "   1  1  2ZZ6\n" * 9, "ZZBR62FL.DCF": "[Level]"}
    )
    with pytest.raises(InterbirthError, match=r"ZZBR62FL\.ZIP: .*Stata version"):
        read(path)


def test_member_chooses_among_files_and_cannot_choose_where_to_write(tmp_path, stata):
    path = zipped(tmp_path / "two.zip", {"../a.dta": stata.read_bytes(), "b.dta": "x"})
    with pytest.raises(InterbirthError, match="`member: "):
        read(path)
    assert len(read(path, member="A.DTA")[0]) == 8
    assert not (tmp_path.parent / "a.dta").exists()


def test_sheet_chooses_among_tables(tmp_path):
    path = tmp_path / "two.xlsx"
    with pd.ExcelWriter(path) as book:
        recode().head(4).to_excel(book, sheet_name="First", index=False)
        recode().to_excel(book, sheet_name="Second", index=False, startrow=2, startcol=1)
    with pytest.raises(InterbirthError, match="`sheet: First`"):
        read(path)
    assert read(path, sheet="second")[0]["mother"].nunique() == 3


@pytest.mark.parametrize("suffix", [".dta", ".csv", ".parquet"])
def test_the_limit_on_rows(tmp_path, monkeypatch, suffix):
    monkeypatch.setattr(limits, "MAX_ROWS", 5)
    with pytest.raises(InterbirthError, match="more than 5 rows"):
        read(save(recode(), tmp_path / f"big{suffix}"))


def test_the_limit_on_unpacked_bytes(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "ALWAYS_ALLOWED_BYTES", 10**5)
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(b"0" * 10**6))
    for path in (tmp_path / "a.csv.gz", zipped(tmp_path / "a.zip", {"a.csv": b"0" * 10**6})):
        with pytest.raises(InterbirthError, match="limit"):
            read(path)


@pytest.mark.parametrize("suffix", [".dta", ".sav", ".xpt", ".xlsx", ".parquet"])
@pytest.mark.parametrize("kind", [datetime.date, datetime.datetime])
def test_typed_dates(tmp_path, suffix, kind):
    born = [kind(2001, 1, 31), kind(2003, 3, 1), None]
    data = pd.DataFrame({"id": [1, 1, 2], "born": born, "dob": kind(1959, 12, 31), "seen": kind(2009, 6, 1)})
    table = read(save(data, tmp_path / f"dates{suffix}"), columns=COLUMNS)[0]
    assert list(table["duration"]) == [26, 75]
    assert table["age"][0] == 493 / 12


def test_statas_monthly_dates(tmp_path):
    data = pd.DataFrame({"id": 1, "born": pd.to_datetime(["2001-01", "2003-03"])})
    data = data.assign(dob=pd.Timestamp("1980-01"), seen=pd.Timestamp("2009-06"))
    data.to_stata(tmp_path / "a.dta", convert_dates={"born": "tm", "dob": "tm", "seen": "td"})
    assert list(read(tmp_path / "a.dta", columns=COLUMNS)[0]["duration"]) == [26, 75]


def test_parquet_keeps_long_identifiers_local_dates_and_the_order_of_levels(tmp_path):
    data = pd.DataFrame({"id": [2**60, 2**60 + 1], "dob": 1000, "seen": pd.Period("2009-06", "M")})
    data["born"] = pd.Timestamp("2009-01-01 00:30", tz="Asia/Dhaka")
    data["region"] = pd.Categorical(["a", "z"], ["z", "a"])
    table = read(save(data, tmp_path / "a.parquet"), columns=COLUMNS)[0]
    assert list(table["mother"]) == [f"s:{2**60}", f"s:{2**60 + 1}"]
    assert list(table["duration"]) == [5, 5]
    assert list(table["region"].cat.categories) == ["z", "a"]


@pytest.mark.parametrize("writer", ["old Stata", "Stata", "SPSS"])
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_labels_are_decoded_whatever_the_file_declares(tmp_path, writer, encoding):
    label = "Région été".encode(encoding)
    labels = {"v024": {1: "X" * len(label), 2: "Sud"}}
    path = tmp_path / "a.sav" if writer == "SPSS" else tmp_path / "a.dta"
    if writer == "old Stata":
        pyreadstat.write_dta(recode(), path, variable_value_labels=labels, version=10)
    else:
        save(recode(), path, labels)
    path.write_bytes(path.read_bytes().replace(b"X" * len(label), label))
    assert list(read(path)[0]["region"].cat.categories) == ["région été", "sud"]


def test_the_first_path_that_exists_is_found_in_any_letter_case(tmp_path, stata, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("USERPROFILE", str(tmp_path))
    assert find_file(Survey(path=["~/absent/a.dta", "~/zzbr62fl.dta"])).samefile(stata)
    assert find_file(Survey(path=[str(tmp_path)])) is None


def test_a_stata_file_that_is_too_new_is_not_called_damaged(tmp_path):
    recode().to_stata(tmp_path / "a.dta", version=118)
    (tmp_path / "a.dta").write_bytes((tmp_path / "a.dta").read_bytes().replace(b">118<", b">120<", 1))
    with pytest.raises(InterbirthError, match=r"format 120.*`saveold`"):
        read(tmp_path / "a.dta")
