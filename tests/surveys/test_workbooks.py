"""What Excel does to a table."""

import datetime
import zipfile

import numpy as np
import openpyxl
import pytest

from interbirth.errors import InterbirthError
from surveys.cells import cells_of, unknown_in
from surveys.support import counted, read, values

COLUMNS = {"mother": "id", "birth_date": "born", "interview_date": "seen"}


def workbook(path, rows, merged=(), formats=None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    for cell, display in (formats or {}).items():
        book.active[cell].number_format = display
    book.save(path)
    return path


def rewritten(path, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert any(old in content for content in parts.values())
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content.replace(old, new))
    return path


def dates(count=60):
    days = np.random.default_rng(1).integers(400, 1200, (count // 3, 3)).cumsum(axis=1).ravel()
    return [datetime.datetime(1995, 1, 1) + datetime.timedelta(int(day)) for day in days]


def in_another_locale(date, written):
    return date.strftime(written) if date.day > 12 else date.replace(month=date.day, day=date.month)


def dated(path, born, seen=datetime.datetime(2010, 3, 9)):
    return workbook(path, [["id", "born", "seen"], *([at // 3, date, seen] for at, date in enumerate(born))])


@pytest.mark.parametrize("written", ["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y"])
def test_dates_that_were_half_converted_are_repaired_in_every_column(tmp_path, written):
    expected = read(dated(tmp_path / "whole.xlsx", dates()), columns=COLUMNS)[0]
    half = [in_another_locale(date, written) for date in dates()]
    table, quality = read(dated(tmp_path / "half.xlsx", half, datetime.datetime(2010, 9, 3)), columns=COLUMNS)
    assert list(table["duration"]) == list(expected["duration"])
    assert counted(quality, "born: day and month swapped") == sum(12 >= d.day != d.month for d in dates())


def test_firsts_of_months_that_all_became_january_are_repaired(tmp_path):
    firsts = [date.replace(day=1) for date in dates()]
    path = dated(tmp_path / "a.xlsx", [in_another_locale(date, "") for date in firsts])
    assert cells_of(path, "born") == [date.date().isoformat() for date in firsts]


@pytest.mark.parametrize("change", [lambda date: date, lambda date: date.replace(day=1)])
def test_sound_dates_beside_a_typed_one_are_left_alone(tmp_path, change):
    born = [change(date) for date in dates()]
    path = dated(tmp_path / "a.xlsx", [*born, "25/12/2001"])
    assert cells_of(path, "born")[:-1] == [date.date().isoformat() for date in born]


def test_half_converted_dates_that_were_partly_retyped_are_refused(tmp_path):
    half = [in_another_locale(date, "%d/%m/%Y") for date in dates()]
    with pytest.raises(InterbirthError, match=r"column born .* swapped day and month in some"):
        read(dated(tmp_path / "a.xlsx", [*half, datetime.datetime(2001, 12, 25)]), columns=COLUMNS)


def test_a_code_in_a_date_cell_is_unknown_but_a_birth_on_that_day_is_not(tmp_path):
    for name, born, unknown in (
        ("recent", dates(), ["1927-05-17"]),
        ("old", [date.replace(year=date.year - 72) for date in dates()], []),
    ):
        rows = [["born", "id"], [9999, 1], *([date, 2] for date in born)]
        path = workbook(tmp_path / f"{name}.xlsx", rows, formats={"A2": "dd/mm/yyyy"})
        assert unknown_in(path, "born") == unknown


def test_merged_cells_fill_their_rows_but_titles_stay_titles(tmp_path):
    rows = [
        ["Births of the district"],
        ["id", "dates", None, "job"],
        [None, "born", "seen"],
        [1, 1300, 1400, "farms"],
        [None, 1330],
        [2, 1310, 1400],
        [],
    ]
    merged = ["A1:D1", "A2:A3", "B2:C2", "D2:D3", "A4:A5", "C4:C5", "D4:D5", "A6:A7", "B6:B7", "C6:C7"]
    path = workbook(tmp_path / "a.xlsx", rows, merged)
    table = read(path, ["job"], columns=COLUMNS)[0]
    assert list(table["duration"]) == [30, 70, 90]
    assert values(table["job"]) == ["farms", "farms", None]
    assert cells_of(path, "born") == ["1300", "1330", "1310"]


def test_a_formula_needs_a_saved_value_if_its_column_is_read(tmp_path):
    path = workbook(tmp_path / "a.xlsx", [["id", "born", "seen", "twice"], [1, 1300, 1400, "=A2*2"]])
    assert len(read(path, columns=COLUMNS)[0]) == 1
    with pytest.raises(InterbirthError, match="twice has formulas with no saved value"):
        cells_of(path, "twice")
    empty = b"<v></v>" if b"<v></v>" in zipfile.ZipFile(path).read("xl/worksheets/sheet1.xml") else b"<v />"
    with pytest.raises(InterbirthError, match="no saved value"):
        cells_of(rewritten(path, empty, b"<v>0</v>"), "twice")
    assert cells_of(rewritten(path, b"<v>0</v>", b"<v>2</v>"), "twice") == ["2"]


def test_a_strict_workbook_says_how_to_save_it(tmp_path):
    usual, strict = b"schemas.openxmlformats.org/spreadsheetml/2006", b"purl.oclc.org/ooxml/spreadsheetml"
    with pytest.raises(InterbirthError, match=r"Strict Open XML.*Save As"):
        read(rewritten(dated(tmp_path / "a.xlsx", dates(3)), usual, strict))
