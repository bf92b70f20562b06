"""What Stata, SPSS, SAS, Parquet and text files do to a value."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from interbirth.errors import InterbirthError
from surveys.cells import cells_of, column_of, unknown_in
from surveys.support import COLUMNS, read, save, values


def births(**more):
    return pd.DataFrame(
        {"id": [1, 1, 2, 2], "born": [1300, 1330, 1310, 1350], "dob": 1000, "seen": 1400} | more
    )


def with_declared(path, name, cells, labels):
    """Save births with the codes 55 and 66 of a column declared missing, in the format's own way."""
    if path.suffix == ".sav":
        pyreadstat.write_sav(
            births(**{name: cells}),
            path,
            variable_value_labels={name: labels},
            missing_ranges={name: [{"lo": 55, "hi": 66}]},
        )
        return path
    tags = {55: "a", 66: "b"}
    data = births(**{name: pd.Series([tags.get(cell, cell) for cell in cells], dtype=object)})
    labels = {tags.get(code, code): label for code, label in labels.items()}
    pyreadstat.write_dta(
        data, path, variable_value_labels={name: labels}, missing_user_values={name: ["a", "b"]}
    )
    return path


@pytest.mark.parametrize("suffix", [".sav", ".dta"])
def test_a_declared_value_is_unknown_unless_it_is_not_applicable(tmp_path, suffix):
    path = with_declared(tmp_path / f"a{suffix}", "died", [55, 66, 3, None], {66: "Not applicable"})
    table = read(path, columns=COLUMNS | {"age_at_death": "died"})[0]
    assert values(table["index_alive"]) == [None, 1, 0, 1]


@pytest.mark.parametrize("suffix", [".sav", ".dta"])
def test_a_declared_value_keeps_its_label_for_groups(tmp_path, suffix):
    path = with_declared(tmp_path / f"a{suffix}", "job", [55, 55, 1, 1], {1: "Farms", 55: "Away"})
    groups = {"other": {"from": "job", "groups": {"elsewhere": ["away"]}}}
    table = read(path, ["job"], groups, columns=COLUMNS)[0]
    assert values(table["job"]) == [None, None, "farms", "farms"]
    assert values(table["other"]) == ["elsewhere", "elsewhere", "farms", "farms"]


def test_a_declared_date_is_unknown_and_no_blank(tmp_path):
    data = births(born=pd.Series([15000, "a", None, 0], dtype=object))
    pyreadstat.write_dta(
        data, tmp_path / "a.dta", variable_format={"born": "%td"}, missing_user_values={"born": ["a"]}
    )
    assert cells_of(tmp_path / "a.dta", "born") == ["2001-01-25", ".a", None, "1960-01-01"]
    assert unknown_in(tmp_path / "a.dta", "born") == [".a"]


def test_declared_text_and_statas_exported_letters_are_unknown(tmp_path):
    data = births(job=["x", "y", ".", ".c"])
    pyreadstat.write_sav(data, tmp_path / "a.sav", missing_ranges={"job": ["x"]})
    assert unknown_in(tmp_path / "a.sav", "job") == ["x", ".c"][::-1]
    assert unknown_in(save(data, tmp_path / "a.csv"), "job") == [".c"]


def test_a_row_per_woman_keeps_what_is_declared(tmp_path):
    women = pd.DataFrame({"born1": [1200], "born2": 1230, "died1": 2.0, "died2": 55.0, "seen": 1386})
    pyreadstat.write_sav(women, tmp_path / "a.sav", missing_ranges={"died2": [55]})
    columns = {"birth_date": "born*", "age_at_death": "died*", "interview_date": "seen"}
    assert values(read(tmp_path / "a.sav", columns=columns)[0]["index_death_age"]) == [2, None]


@pytest.mark.parametrize("suffix", [".dta", ".parquet"])
def test_four_byte_numbers_are_those_that_were_typed(tmp_path, suffix):
    path = tmp_path / f"a{suffix}"
    data = births(
        level=np.float32([99.9, 13.4, -0.1, 123456792]), small=np.float32(2**24 - 1), large=2**24 + 1.0
    )
    data.to_stata(path) if suffix == ".dta" else data.to_parquet(path)
    assert list(column_of(path, "level").numbers) == [-0.1, 13.4, 99.9, 123456792]
    assert [column_of(path, name).is_rounded for name in ("level", "small", "large")] == [True, False, False]


@pytest.mark.parametrize(("version", "text"), [(118, "Дакар"), (118, "Région été"), (117, "Région été")])
def test_statas_long_text(tmp_path, version, text):
    births(place=text).to_stata(tmp_path / "a.dta", version=version, convert_strl=["place"])
    if version == 117:
        # pandas writes UTF-8, where Stata 13 writes the machine's code page.
        stored = (tmp_path / "a.dta").read_bytes().replace(text.encode(), text.encode("cp1252") + b"   ")
        (tmp_path / "a.dta").write_bytes(stored)
    assert cells_of(tmp_path / "a.dta", "place") == [text] * 4


@pytest.mark.parametrize(
    ("suffix", "display", "number", "date"),
    [
        (".dta", "%tw", 52 * 43 + 9, "2003-03-08"),
        (".xpt", "DATEAMPM22.", 15000 * 86400, "2001-01-25"),
        (".xpt", "DTDATE9.", 15000 * 86400, "2001-01-25"),
        (".xpt", "IS8601DT19.", 15000 * 86400, "2001-01-25"),
        (".xpt", "IS8601DA10.", 15000, "2001-01-25"),
        (".xpt", "YYQ6.", 15010, "2001-02-04"),
        (".sav", "WKYR10", 86400 * 152_774, "2001-01-24"),
    ],
)
def test_date_formats(tmp_path, suffix, display, number, date):
    write = {".dta": pyreadstat.write_dta, ".xpt": pyreadstat.write_xport, ".sav": pyreadstat.write_sav}[
        suffix
    ]
    write(births(born=float(number)), tmp_path / f"a{suffix}", variable_format={"born": display})
    assert cells_of(tmp_path / f"a{suffix}", "born") == [date] * 4


def test_a_sas_date_format_is_no_sign_of_damage(tmp_path):
    data = births(born=[15000.0, 16000, 15000, 16000])
    pyreadstat.write_xport(data, tmp_path / "a.xpt", variable_format={"born": "DATE9."})
    assert "doubtful" not in list(read(tmp_path / "a.xpt", columns=COLUMNS)[1]["status"])


def test_dates_without_months_are_refused_by_name(tmp_path):
    pyreadstat.write_dta(births(born=170.0), tmp_path / "a.dta", variable_format={"born": "%tq"})
    pyreadstat.write_xport(births(born=14976.0), tmp_path / "a.xpt", variable_format={"born": "YYQ6."})
    for path, message in {
        tmp_path / "a.dta": "quarters .Stata's %tq",
        tmp_path / "a.xpt": "quarters .*YYQ",
        save(births(born=pd.Period("2003Q2")), tmp_path / "a.parquet"): "quarters",
        save(births(born="2003q2"), tmp_path / "a.csv"): "quarters, such as 2003q2",
        save(births(born="2003-W05"), tmp_path / "b.csv"): "weeks",
    }.items():
        with pytest.raises(InterbirthError, match=message):
            read(path, columns=COLUMNS)


def test_parquets_lengths_of_time_are_read_in_the_surveys_unit(tmp_path):
    data = pd.DataFrame({"id": [1, 2], "n": 1, "gap": pd.to_timedelta([730.5, 1461], "D"), "event": [1, 0]})
    columns = {"mother": "id", "order": "n", "duration": "gap", "event": "event"}
    for unit in ("days", "months"):
        table = read(save(data, tmp_path / "a.parquet"), columns=columns, time_unit=unit)[0]
        assert list(table["duration"]) == pytest.approx([24, 48])


def test_a_very_long_cell(tmp_path):
    path = save(births(notes=["a" * 200_000, "", "", "b"]), tmp_path / "a.csv")
    assert list(read(path, columns=COLUMNS)[0]["duration"]) == [30, 70, 40, 50]


@pytest.mark.parametrize("label", ["Non déclaré/Pas de réponse", "No reportado", "#N/D", "#NV", "#¡VALOR!"])
def test_missing_in_other_languages(tmp_path, label):
    path = save(births(job=[label, label, "farms_x000D_", "farms"]).iloc[:, ::-1], tmp_path / "a.csv")
    assert values(read(path, ["job"], columns=COLUMNS)[0]["job"]) == [None, None, "farms", "farms"]


@pytest.mark.parametrize(
    ("wanted", "found"),
    [("1.10", ["1.10"]), ("010", ["010"]), ("9", ["9", "9.0"]), ("7", ["07"]), ("7-9", ["07", "9", "9.0"])],
)
def test_codes_in_text_match_as_typed_by_number_or_by_range(tmp_path, wanted, found):
    codes = pd.DataFrame(
        {"id": ["1.1", "1.10", "010", "10", "9", "9.0", "07"], "born": 1200, "dob": 900, "seen": 1300}
    )
    table = read(save(codes, tmp_path / "a.csv"), columns=COLUMNS, select={"id": wanted})[0]
    assert sorted(table["mother"].str.removeprefix("s:")) == found


@pytest.mark.parametrize(("version", "order"), [(114, "<"), (114, ">"), (117, "<"), (118, ">"), (119, "<")])
def test_statas_rows_are_read_as_pyreadstat_reads_them(tmp_path, version, order):
    numbers = {kind: np.array([-100, 0, 100], kind) for kind in ("int8", "int16", "int32")}
    numbers |= {kind: np.array([-1.5, np.nan, 1e9], kind) for kind in ("float32", "float64")}
    data = pd.DataFrame({"text": ["é b", "é b", ""], **numbers, "gaps": pd.array([None, 1, None], "Int8")})
    data.to_stata(tmp_path / "a.dta", version=version, byteorder=order, write_index=False)
    expected = pyreadstat.read_dta(tmp_path / "a.dta")[0]
    for name in data.columns[1:]:
        column = column_of(tmp_path / "a.dta", name)
        np.testing.assert_array_equal(column.by_row(column.numbers), expected[name].astype(float))
    assert cells_of(tmp_path / "a.dta", "text") == ["é b", "é b", None]
