import pytest

from surveys.support import LABELS, read, recode, save, values

_ = None
OURS = [_, 11, _, _, _, _, 12, _]


def test_the_month_code_is_gregorian(tmp_path):
    path = save(recode(), tmp_path / "survey.dta", LABELS)
    assert read(path, calendar="ethiopian")[0]["index_month_code"][1] == 1246 + 92
    assert read(path, calendar="ethiopian", year=2023)[0]["index_month_code"][1] == 1246 + 92
    assert read(path, year=2014)[0]["index_month_code"][1] == 1246


def test_a_column_of_the_file_keeps_its_name(tmp_path):
    path = save(recode().assign(index_death_age=7), tmp_path / "survey.dta", LABELS)
    table = read(path, wanted=["index_death_age"])[0]
    assert values(table["index_death_age"]) == [7] * 8
    assert values(table["index_death_age (standard)"]) == OURS


@pytest.mark.parametrize(("source", "first"), [("index_death_age", "early"), ("duration", "late")])
def test_a_recode_keeps_its_name(tmp_path, source, first):
    variables = {"index_death_age": {"from": source, "bands": {"early": 0, "late": 12}}}
    table = read(save(recode(), tmp_path / "survey.dta", LABELS), variables=variables)[0]
    assert table["index_death_age"][1] == first
    assert values(table["index_death_age (standard)"]) == OURS
