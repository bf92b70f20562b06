from functools import partial

import pandas as pd
import pytest
import yaml

from interbirth.checks.observed_values import ObservedValues
from interbirth.checks.variables import check_variables
from interbirth.errors import InterbirthError
from interbirth.intervals import storage
from interbirth.intervals.pools.pooling import pool_intervals
from interbirth.intervals.storage import (
    read_intervals,
    stored_attrs,
    stored_columns,
    stored_labels,
    write_intervals,
)
from interbirth.study.variables import Variable
from surveys.support import larger_recode, read, recode, save, values

REGIONS = {
    "old": {1: "Chittagong", 2: "Rajshahi", 3: "Sylhet"},
    "new": {1: "Chattogram", 2: "Rangpur", 3: "Rajshahi"},
}


@pytest.fixture
def pool(tmp_path):
    def pooled(variables=None, changes=None, labels=None, wanted=()):
        paths = {}
        for name, regions in REGIONS.items():
            data = recode().assign(v024=[1] * 4 + [2, 3, 3], **(changes or {}).get(name, {}))
            file = save(data, tmp_path / f"{name}.dta", {"v024": regions} | (labels or {}).get(name, {}))
            paths[name] = tmp_path / f"{name}.parquet"
            write_intervals(read(file, wanted, variables, name)[0], paths[name])
        settings = {name: Variable.model_validate(given) for name, given in (variables or {}).items()}
        readers = [partial(read_intervals, path) for path in paths.values()]
        columns = {name for path in paths.values() for name in stored_columns(path)}
        check_variables(
            ObservedValues(readers, columns, settings), [stored_labels(path) for path in paths.values()]
        )
        quality = pool_intervals(paths, tmp_path / "pooled.parquet", settings)
        return read_intervals(tmp_path / "pooled.parquet"), quality

    return pooled


def test_categories_match_by_label_and_identifiers_stay_apart(pool):
    table = pool()[0]
    assert list(table.drop_duplicates("mother")["region"]) == [
        label.lower() for regions in REGIONS.values() for label in regions.values()
    ]
    assert list(table["region"].cat.categories) == [
        "chittagong",
        "chattogram",
        "rangpur",
        "rajshahi",
        "sylhet",
    ]
    assert list(table["survey"].cat.categories) == ["old", "new"]
    assert list(table[["mother", "community", "stratum"]].nunique()) == [6, 4, 4]


def test_the_lines_that_are_shown_settle_the_difference(pool):
    (detail,) = pool({"region": {"reference": "rajshahi"}})[1].query("status == 'doubtful'")["detail"]
    assert "'rangpur' only in new" in detail
    table = pool(yaml.safe_load(detail[detail.index("variables:") :])["variables"])[0]
    assert list(table["region"].cat.categories) == ["rajshahi", "chittagong", "sylhet"]


def test_a_level_that_the_first_survey_lacks_keeps_its_place(pool):
    table = pool(changes={"old": {"v106": [1] * 4 + [3] * 3}})[0]
    assert list(table["education"].cat.categories) == ["no education", "primary", "higher"]


def test_a_column_that_a_survey_lacks_is_missing_there(pool):
    changes = {"new": {"v190": 2, "x": 1.5, "y": 1}, "old": {"v022": 0, "y": float("nan")}}
    table, quality = pool(changes=changes, wanted=["x", "y"], labels={"new": {"y": {1: "a"}}})
    first_rows = table.drop_duplicates("survey")[["wealth", "x", "y", "stratum"]]
    assert [values(row) for row in first_rows.to_numpy()] == [[None] * 4, ["poorer", 1.5, "a", "new:1"]]
    assert "wealth is not in every survey" in list(quality["item"])


def test_a_number_and_a_category_do_not_pool(pool):
    given = {
        "changes": {"old": {"x": 1}, "new": {"x": 1}},
        "labels": {"new": {"x": {1: "a"}}},
        "wanted": ["x"],
    }
    with pytest.raises(InterbirthError, match="x is a category in new but a number in old"):
        pool(**given)
    assert set(pool({"x": {"type": "number"}}, **given)[0]["x"]) == {1}


def test_a_reference_that_one_survey_lacks_leads_the_pool(pool):
    assert pool({"region": {"reference": "rangpur"}})[0]["region"].cat.categories[0] == "rangpur"


@pytest.mark.parametrize(
    ("variable", "message"),
    [
        ({"reference": "rangpor"}, "Did you mean 'rangpur'"),
        ({"groups": {"north": ["rajshahi", "rangpor"]}}, "Did you mean 'rangpur'"),
        ({"missing": "silhet"}, "Did you mean 'sylhet'"),
        ({"from": "educaton"}, "Did you mean 'education'"),
    ],
)
def test_what_no_survey_has_is_a_slip(pool, variable, message):
    with pytest.raises(InterbirthError, match=message):
        pool({"region": variable})


def test_absent_labels_can_be_allowed(pool):
    table = pool({"region": {"groups": {"east": ["sylhet", "silhet"]}, "allow_absent": True}})[0]
    assert "east" in set(table["region"])


def test_a_table_comes_back_as_it_was_written(tmp_path):
    table = read(save(recode(), tmp_path / "a.dta"))[0]
    write_intervals(table, tmp_path / "a.parquet")
    stored = read_intervals(tmp_path / "a.parquet")
    # pandas 3 holds the same levels as `str` or as `object`.
    for name in table.select_dtypes("category"):
        assert list(stored[name].cat.categories) == list(table[name].cat.categories)
        stored[name] = stored[name].cat.set_categories(table[name].cat.categories, rename=True)
    pd.testing.assert_frame_equal(stored, table)
    assert stored_columns(tmp_path / "a.parquet") == list(table)
    assert list(read_intervals(tmp_path / "a.parquet", ["age", "absent", "order"])) == ["age", "order"]


def test_coded_identifiers_keep_groups_and_gaps_across_surveys(pool, tmp_path):
    named = pool(changes={"old": {"v022": 0}})[0]
    coded = read_intervals(tmp_path / "pooled.parquet", ["mother", "stratum"], coded=True)
    assert coded["mother"].dtype.kind == "i"
    for name in coded:
        assert list(pd.factorize(coded[name])[0]) == list(pd.factorize(named[name])[0])


def test_a_newer_or_broken_table_is_refused(tmp_path, monkeypatch):
    with monkeypatch.context() as later:
        later.setattr(storage, "FORMAT_VERSION", storage.FORMAT_VERSION + 1)
        write_intervals(pd.DataFrame({"order": [1]}), tmp_path / "a.parquet")
    with pytest.raises(InterbirthError, match="newer interbirth"):
        read_intervals(tmp_path / "a.parquet")
    (tmp_path / "a.parquet").write_text("broken")
    with pytest.raises(InterbirthError, match="Delete it"):
        read_intervals(tmp_path / "a.parquet")


@pytest.fixture
def pool_labels(tmp_path):
    def pooled(column, *surveys, variables=None):
        paths, data = {}, larger_recode(20)
        for name, labels in zip("ab", surveys, strict=True):
            codes = data["v011"] % len(labels) + 1
            file = save(
                data.assign(**{column: codes}), tmp_path / "a.dta", {column: dict(enumerate(labels, 1))}
            )
            paths[name] = tmp_path / f"{name}.parquet"
            write_intervals(read(file, [column], variables, name)[0], paths[name])
        settings = {name: Variable.model_validate(given) for name, given in (variables or {}).items()}
        pool_intervals(paths, tmp_path / "pooled.parquet", settings)
        return read_intervals(tmp_path / "pooled.parquet")

    return pooled


ENGLISH = ["lowest", "second", "middle", "fourth", "highest"]
FRENCH = ["très pauvre", "pauvre", "moyen", "riche", "très riche"]


@pytest.mark.parametrize(
    ("column", "name", "first", "second"),
    [
        ("v190", "wealth", ENGLISH, FRENCH),
        ("v190", "wealth", ENGLISH, ["ядуу", "хоёр", "дунд", "дөрөв", "баян"]),
        ("v190", "v190", ["poorest", "poorer", "middle", "richer", "richest"], ENGLISH),
        ("v025", "residence", ["urban", "rural"], ["urbain", "rural"]),
        ("works", "works", ["yes", "no"], ["oui", "non"]),
    ],
)
def test_labels_that_differ_only_in_language_are_joined(pool_labels, column, name, first, second):
    table = pool_labels(column, first, second)
    assert list(table[name].cat.categories) == first
    assert list(table.query("survey == 'a'")[name]) == list(table.query("survey == 'b'")[name])


def test_labels_outrank_the_codes_of_fifths(pool_labels):
    table = pool_labels("v190", ENGLISH, ["middle", "poorer", "poorest", "richer", "richest"])
    one, other = (table.query(f"survey == '{name}'")["wealth"] for name in "ab")
    assert dict(zip(one, other, strict=True)) == dict(
        zip(ENGLISH, ["middle", "second", "lowest", "fourth", "highest"], strict=True)
    )


@pytest.mark.parametrize(
    ("column", "name", "first", "second"),
    [
        ("v024", "region", ["north", "south"], ["nord", "sud"]),
        ("v025", "residence", ["urban", "rural"], ["camp", "desert"]),
        ("land", "land", ENGLISH, ["a1", "b1", "c1", "d1", "e1"]),
    ],
)
def test_things_that_only_share_codes_stay_apart(pool_labels, column, name, first, second):
    assert set(pool_labels(column, first, second)[name]) == {*first, *second}


def test_the_reference_chooses_the_language(pool_labels):
    table = pool_labels("v190", ENGLISH, FRENCH, variables={"wealth": {"reference": "moyen"}})
    assert list(table["wealth"].cat.categories) == ["moyen", "très pauvre", "pauvre", "riche", "très riche"]


def test_a_users_column_with_a_standard_name_is_not_pooled_with_ours(pool):
    changes = {"old": {"index_death_age": "young", "current_age": 30}}
    table = pool(changes=changes, wanted=["index_death_age", "current_age"])[0]
    assert values(table["index_death_age"]) == ["young"] * 8 + [None] * 8
    assert values(table["current_age"]) == [30] * 8 + [None] * 8
    assert values(table["index_death_age (standard)"]) == [None, 11, None, None, None, None, 12, None] * 2


def test_a_reference_leaves_the_order_of_levels_on_record(tmp_path):
    variables = {"education": {"reference": "higher"}}
    paths = {name: tmp_path / f"{name}.parquet" for name in "ab"}
    for name, path in paths.items():
        write_intervals(read(save(recode(), tmp_path / "a.dta"), [], variables, name)[0], path)
    pool_intervals(paths, tmp_path / "pool.parquet", {"education": Variable(reference="higher")})
    for path in (paths["a"], tmp_path / "pool.parquet"):
        assert read_intervals(path)["education"].cat.categories[0] == "higher"
        assert stored_attrs(path)["level_orders"] == {"education": ["no education", "primary", "higher"]}
