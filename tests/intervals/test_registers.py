import pytest

from interbirth.errors import InterbirthError
from surveys.support import counted, doubts, read, values

TEXT = """id,dob,born,left,died
1,1770-03,1800-03,,600
1,1770-03,1812-03,,5
2,1770-03,1801-03,1805-03,
3,1770-03,1810-03,1840-01,
3,1770-03,1820-04,1840-01,
4,,1802-03,1840-01,
"""
COLUMNS = {"mother": "id", "birth_date": "born", "mother_birth_date": "dob"}


@pytest.fixture
def register(tmp_path):
    (tmp_path / "parish.csv").write_text(TEXT)
    return lambda age=50, **columns: read(
        tmp_path / "parish.csv", columns=COLUMNS | columns, observed_until_age=age
    )


def test_observation_ends_at_the_birthday(register):
    table, quality = register()
    assert list(table["duration"]) == [144, 96, 228, 120]
    assert set(table["age_at_interview"]) == {50}
    assert counted(quality, "after the end of observation", "dropped") == 1
    assert counted(quality, "no end of observation: these women's births") == 1


def test_or_at_an_earlier_date(register):
    assert list(register(interview_date="left")[0]["duration"]) == [144, 96, 48, 120]


def test_a_later_death_is_not_seen(register):
    assert values(register(age_at_death="died")[0]["index_alive"]) == [1, 0, 1, 1]


def test_a_register_that_stops_before_the_birthdays(tmp_path):
    rows = "".join(f"{mother},2000-01,2020-0{mother}\n" for mother in range(1, 9))
    (tmp_path / "a.csv").write_text("id,dob,born\n" + rows)
    table, quality = read(tmp_path / "a.csv", columns=COLUMNS, observed_until_age=50)
    assert "long after" in doubts(quality)
    assert table["index_month_code"][0] == 12 * 120 + 1


def test_what_is_missing_is_named(register):
    with pytest.raises(InterbirthError, match="`observed_until_age` needs it"):
        register(mother_birth_date=None)
    with pytest.raises(InterbirthError, match="For a register, give `observed_until_age`"):
        register(age=None)
