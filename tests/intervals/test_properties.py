from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from surveys.support import COLUMNS, counted, read, save

pytestmark = pytest.mark.slow

ROLES = COLUMNS | {"union_date": "union", "sex": "sex", "age_at_death": "death"}
INTERVIEW = 1386
quick = settings(derandomize=True, deadline=None, max_examples=40)

# Few dates, so that twins are common; some are blank, some after the interview.
BIRTH = st.fixed_dictionaries(
    {
        "born": st.sampled_from([1300, 1301, 1325, 1350, 1380, INTERVIEW, 1390, 1300, 1325, None]),
        "sex": st.sampled_from(["m", "f", None]),
        "death": st.sampled_from([None, None, 0, 11, 12]),
        "place": st.sampled_from(["home", "clinic", None]),
    }
)
WOMAN = st.tuples(st.lists(BIRTH, min_size=1, max_size=5), st.sampled_from([None, 1290, 1300, 1340]))


@st.composite
def histories(draw):
    ordinary = ([{"born": 1310, "sex": "f", "death": 3, "place": "home"}], 1280)
    women = [*[ordinary] * 5, *draw(st.lists(WOMAN, max_size=5))]
    rows = [
        {"id": 3 * number + 1, "dob": 1000 + number, "seen": INTERVIEW, "union": union, **birth}
        for number, (births, union) in enumerate(women)
        for birth in births
    ]
    return pd.DataFrame(rows).astype({"born": float, "union": float, "death": float})


def tables(data, suffix=".csv"):
    with TemporaryDirectory() as folder:
        return read(save(data, Path(folder, f"births{suffix}")), ["place"], columns=ROLES)


@quick
@given(histories(), st.integers(0, 1000))
def test_row_order_changes_nothing(data, seed):
    for shuffled, original in zip(tables(data.sample(frac=1, random_state=seed)), tables(data), strict=True):
        pd.testing.assert_frame_equal(shuffled, original)


@quick
@given(histories(), st.sampled_from(["{:05d}", "  {} ", "W-{:03d}", "é {:3d}", "{}.0"]))
def test_the_spelling_of_identifiers_changes_nothing_else(data, spelling):
    found, expected = (tables(each)[0] for each in (data.assign(id=data["id"].map(spelling.format)), data))
    for table in (found, expected):
        table["mother"] = pd.factorize(table["mother"])[0]
    pd.testing.assert_frame_equal(found, expected)


@quick
@given(histories(), st.sampled_from([".dta", ".sav", ".xpt", ".tsv.gz", ".xlsx", ".parquet", ".csv.zip"]))
def test_the_container_changes_nothing(data, suffix):
    pd.testing.assert_frame_equal(tables(data, suffix)[0], tables(data)[0])


@quick
@given(histories(), st.booleans())
def test_births_read_are_used_or_counted_as_dropped(data, loses_a_name):
    data["id"] = data["id"].mask((data.index == 0) & loses_a_name)
    table, quality = tables(data)
    is_childless = data["born"].isna() & data["sex"].isna() & ~data["id"].duplicated(keep=False)
    dropped = quality.query("status == 'dropped' and unit == 'births'")["count"].sum()
    assert counted(quality, "Births", "read") == (~is_childless).sum()
    assert counted(quality, "Births", "used") == table["children"].sum() == (~is_childless).sum() - dropped


@quick
@given(histories())
def test_the_table_agrees_with_a_loop_over_mothers(data):
    expected = []
    for mother, rows in data.groupby("id"):
        if rows["born"].isna().any() and (len(rows) > 1 or rows["sex"].notna().any()):
            continue
        dates = sorted({date for date in rows["born"] if date <= INTERVIEW})
        starts = list(enumerate(dates, 1))
        if (union := rows["union"].iloc[0]) < [*dates, INTERVIEW + 1][0]:
            starts.insert(0, (0, union))
        for order, start in starts:
            end = [*dates, INTERVIEW][order]
            parity = int((rows["born"] <= start).sum())
            expected.append([f"s:{mother}", order, end - start, int(order < len(dates)), parity])
    assert tables(data)[0][["mother", "order", "duration", "event", "parity"]].to_numpy().tolist() == expected
