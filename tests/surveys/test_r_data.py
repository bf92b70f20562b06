import gzip
from pathlib import Path

import pytest

from interbirth.errors import InterbirthError
from surveys.cells import cells_of, unknown_in
from surveys.support import COLUMNS, read, values

FOLDER = Path(__file__).parent / "saved_by_r"


@pytest.mark.parametrize(
    ("name", "keys"), [("births.rds", {}), ("listed.rds", {}), ("both.rda", {"member": "Births"})]
)
def test_a_data_frame_gives_its_intervals(name, keys):
    table = read(FOLDER / name, ["school", "place"], columns=COLUMNS | {"age_at_death": "died"}, **keys)[0]
    assert list(table["duration"]) == [26, 24, 51, 24, 60]
    assert table["age"][0] == 21
    assert values(table["index_alive"]) == [None, 0, 1, 1, 1]
    assert list(table["school"].cat.categories) == ["aucun", "supérieur"]
    assert list(table["place"].cat.categories) == ["z", "a"]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("town", ["Thiès"] * 3 + ["Dakar"] * 2 + [None]),
        ("row", list("123456")),
        ("as_text", [*"12345", None]),
        ("sorted", list("123456")),
        ("twin", [*"10000", None]),
    ],
)
def test_rs_kinds_of_vector(name, expected):
    assert cells_of(FOLDER / "births.rds", name) == expected


def test_values_that_spss_declared_missing_stay_so():
    assert unknown_in(FOLDER / "births.rds", "work") == ["7", "55"]


def test_what_is_not_one_table_is_refused(tmp_path):
    whole = gzip.decompress((FOLDER / "births.rds").read_bytes())
    for lost in (1, 30, 500):
        (tmp_path / "cut.rds").write_bytes(whole[:-lost])
        with pytest.raises(InterbirthError, match="cut off"):
            read(tmp_path / "cut.rds")
    with pytest.raises(InterbirthError, match="no data frame"):
        read(FOLDER / "vector.rds")
    with pytest.raises(InterbirthError, match="`member: births`"):
        read(FOLDER / "both.rda")
    with pytest.raises(InterbirthError, match="notes holds lists"):
        cells_of(FOLDER / "births.rds", "notes")
