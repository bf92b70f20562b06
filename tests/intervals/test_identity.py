import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from interbirth.errors import InterbirthError
from surveys.support import COLUMNS, counted, doubts, larger_recode, read, save

NAMES = {"caseid": "id", "b3": "born", "v011": "dob", "v008": "seen", "bord": "n", "v021": "village"}
BIRTHS = larger_recode()[list(NAMES)].rename(columns=NAMES)
BARE = {role: name for role, name in COLUMNS.items() if name != "dob"}


@pytest.fixture
def read_births(tmp_path):
    return lambda data, columns: read(save(data, tmp_path / "births.csv"), columns=columns)


def with_two_women(**second):
    one = {"id": "z", "born": [1250, 1280], "dob": 950, "seen": 1386, "n": [1, 2], "village": 1}
    return pd.concat([BIRTHS, pd.DataFrame(one), pd.DataFrame(one | {"born": [1265, 1300]} | second)])


@pytest.mark.parametrize(
    ("columns", "second"),
    [
        (BARE | {"child": "n"}, {}),
        (COLUMNS | {"community": "village"}, {"dob": 960, "village": 2}),
        (COLUMNS, {"dob": 960, "born": [1253, 1300]}),
        (BARE | {"community": "village"}, {"village": 2, "born": [1253, 1300]}),
    ],
)
def test_two_women_under_one_identifier_are_left_out(read_births, columns, second):
    table, quality = read_births(with_two_women(**second), columns)
    assert_frame_equal(table, read_births(BIRTHS, columns)[0])
    assert counted(quality, "under one identifier: these women's births", "dropped") == 4
    assert "Two women under one identifier" in doubts(quality)


def test_many_shared_identifiers_are_refused(read_births):
    with pytest.raises(InterbirthError, match=r"two first children.*list more columns under `mother`"):
        read_births(BIRTHS.assign(id=BIRTHS["id"].str[-2:]), BARE | {"child": "n"})


def test_a_column_that_numbers_only_twins_is_no_sign(read_births):
    assert not doubts(read_births(BIRTHS.assign(n=1), BARE | {"child": "n"})[1])


def test_an_identifier_that_comes_back_is_a_doubt(read_births):
    quality = read_births(pd.concat([BIRTHS, BIRTHS.head(1).assign(born=1380)]), BARE)[1]
    assert counted(quality, "comes back", "doubtful") == 1


def test_a_rare_slip_in_the_mothers_birth_date_is_counted(read_births):
    slipped = BIRTHS.copy()
    slipped.loc[BIRTHS.index[BIRTHS["n"] == 3][0] - 2, "dob"] += 12
    table, quality = read_births(slipped, COLUMNS)
    assert_frame_equal(table, read_births(BIRTHS, COLUMNS)[0])
    assert counted(quality, "two birth dates of her own, in dob", "doubtful") == 1


def test_a_float_too_short_for_its_identifiers(tmp_path):
    def with_identifiers(step, kind):
        numbers = 101_000_001 + step * pd.factorize(BIRTHS["id"])[0]
        BIRTHS.assign(id=numbers.astype(kind)).to_stata(tmp_path / "a.dta", write_index=False)
        return read(tmp_path / "a.dta", columns=BARE)

    with pytest.raises(InterbirthError, match="too long for its type of number"):
        with_identifiers(1, np.float32)
    assert "may be rounded" in doubts(with_identifiers(100, np.float32)[1])
    assert not doubts(with_identifiers(1, np.float64)[1])
