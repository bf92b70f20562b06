import pandas as pd
import pytest
from pydantic import ValidationError

from interbirth.errors import InterbirthError
from interbirth.intervals.recodes.recoding import recoded
from interbirth.study.variables import Variable, require_recodable
from surveys.support import counted, read, save, values

_ = None
WEALTH = dict(enumerate(["Poorest", "Poorer", "Middle", "Richer", "Richest"], 1))
SCHOOL = {0: "None", 1: "Primary", 8: "Don't know", 9: "Missing"}


@pytest.fixture
def carry(tmp_path):
    """Read a survey in which each mother has one birth and one of the cells."""

    def reader(cells, labels=None, name="x", suffix=".dta", **variables):
        data = pd.DataFrame({"caseid": range(len(cells)), "v008": 1386, "b3": 1300, name: cells})
        data["v011"] = 1300 - 12 * (19 + data["caseid"] % 20)
        path = save(data, tmp_path / f"survey{suffix}", {name: labels} if labels else None)
        return read(path, [name], variables)

    return reader


@pytest.mark.parametrize(
    ("cells", "labels", "expected"),
    [
        ([30, 41, 95, 98, 99], {95: "95+", 98: "don't know", 99: "missing"}, [30, 41, 95, _, _]),
        ([0, 2, 3, 96], {0: "none", 96: "non-numeric response"}, [0, 2, 3, _]),
        ([1, 0, 8, 9], SCHOOL, ["primary", "none", _, _]),
        (
            [8, 9, 96, 98],
            {8: "skilled", 9: "unskilled", 96: "other", 98: "DK"},
            ["skilled", "unskilled", "other", _],
        ),
        (
            [1, 2, 3, 9],
            {1: "NA", 2: "Unknown", 3: "Other/DK", 9: "Unknown"},
            ["na", "unknown", "other/dk", _],
        ),
        ([1, 2, 9], {1: "Oui", 2: "Non", 9: "Manquant/NSP"}, ["oui", "non", _]),
        ([1, 2, 4, 99], {1: "a", 2: "b", 3: "c"} | {5: "d"}, ["a", "b", "4", _]),
        ([25, 40, 98, 99, -9], None, [25, 40, _, _, _]),
        ([88, 92, 95, 98, 99], None, [88, 92, 95, 98, 99]),
        (["30", "41", "don't know", "#DIV/0!"], None, [30, 41, _, _]),
        ([*"123456", "95+"], None, [1, 2, 3, 4, 5, 6, 95]),
        (["DK", "SE"], None, ["dk", "se"]),
        (["DK", "YES", "NO"], None, [_, "yes", "no"]),
        (["TRUE", "false"], None, [1, 0]),
        (["<b>", "=1+1", "50%_&", "$x"], None, ["<b>", "=1+1", "50%_&", "$x"]),
    ],
)
def test_numbers_categories_and_missing_values(carry, cells, labels, expected):
    assert values(carry(cells, labels)[0]["x"]) == expected


@pytest.mark.parametrize(
    ("name", "cells", "expected"),
    [
        ("v730", [94, 95, 96, 98], [94, 95, 96, _]),
        ("v701", [1, 8], ["primary", _]),
        ("v705", [8, 98], ["skilled manual", _]),
    ],
)
def test_dhs_codes_are_known_without_labels(carry, name, cells, expected):
    assert values(carry(cells, name=name, suffix=".csv")[0][name]) == expected


def test_text_is_ordered_as_a_known_scale_or_naturally(carry):
    assert list(carry(["Higher", "None", "Primary"])[0]["x"].cat.categories) == ["none", "primary", "higher"]
    assert list(carry(["10-14", "5-9", "50+"])[0]["x"].cat.categories) == ["5-9", "10-14", "50+"]


def test_repeated_labels_form_one_level(carry):
    table, quality = carry([1, 2, 3], {1: "Other", 2: "Hindu", 3: "other"})
    assert list(table["x"].cat.categories) == ["other", "hindu"]
    assert "x: one label for several codes" in list(quality["item"])


def test_a_slip_among_numbers_is_refused_until_it_is_declared(carry):
    cells = [*"1234567", "3O"]
    with pytest.raises(InterbirthError, match="'3O' in column x is not a number"):
        carry(cells)
    assert values(carry(cells, y={"from": "x", "missing": "3O"})[0]["y"])[-2:] == [7, _]


def test_the_study_overrides_type_and_missing(carry):
    assert values(carry([1, 0, 8], SCHOOL, x={"type": "number"})[0]["x"]) == [1, 0, _]
    assert values(carry([10, 2], x={"type": "category"})[0]["x"].cat.categories) == ["2", "10"]
    assert values(carry([25, 40, 99], x={"type": "number", "missing": 40})[0]["x"]) == [25, _, 99]
    assert values(carry([1, 8], SCHOOL, x={"groups": {"none": "don't know"}})[0]["x"]) == ["primary", "none"]


@pytest.mark.parametrize(
    ("variable", "levels"),
    [
        ({"reference": "Middle"}, ["middle", "poorest", "poorer", "richer", "richest"]),
        ({"levels": ["richest", "richer"]}, ["richest", "richer", "poorest", "poorer", "middle"]),
        ({"groups": {"richer": ["richer", "richest"]}}, ["poorest", "poorer", "middle", "richer"]),
        (
            {"groups": {"rich": ["richer", "richest"], "poor": ["poorest", "poorer"]}},
            ["rich", "middle", "poor"],
        ),
    ],
)
def test_the_order_of_levels(carry, variable, levels):
    table = carry([1, 2, 3, 4, 5], WEALTH, name="v190", wealth=variable)[0]
    assert list(table["wealth"].cat.categories) == levels
    assert table["wealth"][2] == "middle"


def test_variables_build_on_each_other_and_leave_their_source(carry):
    two = {"from": "wealth", "groups": {"poor": ["poorest", "poorer"], "not": ["middle", "richer"]}}
    table = carry([1, 2, 3], WEALTH, name="v190", two=two, turned={"from": "two", "reference": "not"})[0]
    assert values(table["wealth"]) == ["poorest", "poorer", "middle"]
    assert values(table["turned"]) == ["poor", "poor", "not"]
    assert table["turned"].cat.categories[0] == "not"


def test_bands_include_their_start(carry):
    table, quality = carry([0] * 4, band={"from": "age", "bands": {"22+": 22, "20-21": 20, "old": 60}})
    assert values(table["band"]) == [_, "20-21", "20-21", "22+"]
    assert list(table["band"].cat.categories) == ["20-21", "22+"]
    assert counted(quality, "below the first band") == 1


def test_a_standard_number_cannot_become_a_category(carry):
    with pytest.raises(InterbirthError, match="age_group"):
        carry([0], age={"bands": {"young": 0, "old": 30}})


def test_a_plain_table_can_be_recoded():
    table = pd.DataFrame({"n": [1, 99], "word": ["a", "b"]})
    variables = {"n": Variable(bands={"few": 0, "many": 5}), "word": Variable(groups={"c": ["a"]})}
    assert recoded(table, variables).to_numpy().tolist() == [["few", "c"], ["many", "b"]]
    assert list(table["n"]) == [1, 99]


@pytest.mark.parametrize(
    ("variable", "message"),
    [
        ({"groups": {"a": "x", "b": "X"}}, "two groups"),
        ({"groups": {"a": "x"}, "bands": {"a": 0, "b": 1}}, "one of them"),
        ({"bands": {"a": 0, "b": 0}}, "same number"),
        ({"type": "number", "reference": "a"}, "a number has no"),
    ],
)
def test_variables_that_cannot_work(variable, message):
    with pytest.raises(ValidationError, match=message):
        Variable.model_validate(variable)


def test_the_columns_that_fits_rely_on_cannot_be_replaced():
    with pytest.raises(ValueError, match="order_group"):
        require_recodable({"order": Variable()})


@pytest.mark.parametrize(
    "missing",
    [
        "94-96",
        "94 - 96",
        "94–96",
        "94:96",
        "94/96",
        "94 to 96",
        "94 thru hi",
        "94+",
        "> 93",
        "c(94:95, 96)",
        "94, 95, 96",
    ],
)
def test_ranges_of_codes(carry, missing):
    table, _quality = carry([90, 93, 94, 95, 96], x={"missing": missing})
    assert values(table["x"]) == [90, 93, _, _, _]


@pytest.mark.parametrize(
    ("cells", "labels", "groups", "expected"),
    [
        ([1, 2, 3, 5], WEALTH, {"low": [1, "poorer"], "high": "4-5"}, ["low", "low", "middle", "high"]),
        ([0, 1, 8, 9], SCHOOL, {"some": "1+", "unsure": 8}, ["none", "some", "unsure", _]),
        ([1, 2, 3], {1: "0", 2: "1", 3: "2+"}, {"few": [0, 1]}, ["few", "few", "2+"]),
        ([1, 2, 16], {1: "15-19", 2: "20-24", 16: "other"}, {"young": "15-19"}, ["young", "20-24", "other"]),
    ],
)
def test_groups_by_code_range_and_label(carry, cells, labels, groups, expected):
    assert values(carry(cells, labels, x={"groups": groups})[0]["x"]) == expected


def test_a_code_in_two_groups_is_refused(carry):
    with pytest.raises(InterbirthError, match="2 is in two groups"):
        carry([1, 2, 3], WEALTH, x={"groups": {"low": "1-2", "high": ["poorer"]}})


def test_a_band_keeps_the_special_code_that_it_names(carry):
    labels = {94: "never breastfed", 98: "don't know"}
    table, _quality = carry([3, 20, 94, 98], labels, x={"bands": {"short": 0, "long": 12, "never": 94}})
    assert values(table["x"]) == ["short", "long", "never", _]
    table, _quality = carry([3, 20, 98, 98], x={"bands": {"known": 0, "unsure": 98}})
    assert values(table["x"]) == ["known", "known", "unsure", "unsure"]
    table, _quality = carry([2, 6, 7], {7: "non-numeric response"}, x={"bands": {"0-6": 0, "7+": 7}})
    assert values(table["x"]) == ["0-6", "0-6", _]


def test_if_missing_is_the_last_level_and_every_level_is_counted(carry):
    recode = {"from": "x", "bands": {"short": 10, "long": 24, "vast": 500}, "if_missing": "First"}
    table, quality = carry([None, 5, 12, 30, 31], y=recode, z={"from": "x", "if_missing": 0})
    assert values(table["y"]) == ["first", _, "short", "long", "long"]
    assert list(table["y"].cat.categories) == ["short", "long", "first"]
    assert values(table["z"]) == [0, 5, 12, 30, 31]
    counts = quality[quality["status"] == "recoded"].set_index("item")["count"]
    assert counts.filter(like="y: ").to_dict() == {
        "y: short": 1,
        "y: long": 2,
        "y: vast": 0,
        "y: first": 1,
        "y: (missing)": 1,
    }
    with pytest.raises(InterbirthError, match="bands"):
        carry([None, 5], x={"if_missing": "first"})


@pytest.mark.parametrize(
    ("name", "cells", "labels", "expected"),
    [
        ("v614", [0, 2, 6, 7], None, [0, 2, 6, _]),
        ("v614", [0, 2, 7, 12], None, [0, 2, 7, 12]),
        ("v437", [512, 730, 9994, 9996], None, [512, 730, _, _]),
        ("v119", [0, 1, 7], None, [0, 1, _]),
        ("x", [0, 1, 7], {0: "non", 1: "oui", 7: "Non résident de droit"}, [0, 1, _]),
        ("v135", [1, 2], {1: "usual resident", 2: "visitor"}, [1, 2]),
    ],
)
def test_special_codes_inside_numbers(carry, name, cells, labels, expected):
    table, quality = carry(cells, labels, name, y={"from": name, "type": "number"})
    assert values(table["y"]) == expected
    assert counted(quality, "y: codes for missing") == expected.count(_)


@pytest.mark.parametrize(
    ("cells", "fix"),
    [
        ([40, 55, 70, 994, 996], "[994, 996]"),
        ([1.5, 12, 14, 99.9], "[99.9]"),
        ([60, 71, 80, 85, 88, 90, 92, 96], None),
    ],
)
def test_a_far_heap_is_kept_and_doubted(carry, cells, fix):
    table, quality = carry(cells)
    doubts = quality.loc[quality["item"].str.contains("heap"), "detail"].tolist()
    assert values(table["x"]) == cells
    assert [f"missing: {fix}" in doubt for doubt in doubts] == [True] * bool(fix)


def test_a_recode_of_a_changing_column_is_left_for_the_fit(carry):
    table, quality = carry([1, 2], x={"from": "current_year", "bands": {"old": 0, "new": 2000}})
    assert "x" not in table
    assert "No x" not in set(quality["item"])


def test_true_still_means_yes_where_no_label_is_true():
    table = pd.DataFrame({"works": ["no", "yes", "no"], "owns": ["true", "yes", "false"]})
    given = {
        "works": {"reference": "true"},
        "job": {"from": "works", "groups": {"idle": ["false"]}},
        "owns": {"groups": {"owner": ["true"]}},
    }
    made = recoded(table, {name: Variable.model_validate(each) for name, each in given.items()})
    assert list(made["works"].cat.categories) == ["yes", "no"]
    assert made["job"].tolist() == ["idle", "yes", "idle"]
    assert made["owns"].tolist() == ["owner", "yes", "false"]


def made(numbers, **keys):
    return recoded(pd.DataFrame({"x": numbers}), {"x": Variable.model_validate(keys)})


def test_groups_of_whole_numbers_take_completed_years():
    ages = [month / 12 for month in range(14 * 12, 30 * 12)]
    groups = made(ages, groups={"young": ["15-24"], "old": ["25+"]})["x"]
    assert groups.value_counts().to_dict() == {"14": 12, "young": 120, "old": 60}
    with pytest.raises(InterbirthError, match="bands"):
        made(ages, groups={"young": ["15-18.5"], "old": ["25+"]})


@pytest.mark.parametrize(
    "bands",
    [
        {"under 24": 24, "24-35": 36, "36+": 300},
        {"<2 years": 24, "longer": 999},
        {"15 to 19": 19, "20 to 49": 49},
        {"23 or less": 23, "more": 600},
    ],
)
def test_bands_by_their_upper_limits_are_refused(bands):
    with pytest.raises(ValidationError, match="at which it ends"):
        Variable(bands=bands)


def test_bands_may_be_named_in_other_units():
    bands = {"under 1": 0, "1-2 years": 12, "3-11 years": 36, "2005-09": 2005}
    assert made([5, 12, 40, 2006], bands=bands)["x"].tolist() == list(bands)


def test_bands_are_numbers_if_asked_and_so_named(carry):
    assert made([3, 25], bands={"10": 0, "27.5": 20}, type="number")["x"].tolist() == [10, 27.5]
    _, quality = carry([3, 25], x={"bands": {"low": 0, "high": 20}, "type": "number"})
    assert "x: a category, in spite of `type: number`" in set(quality["item"])


def test_a_reference_is_not_an_order():
    table = made(pd.Categorical(["low", "middle", "high"], ["low", "middle", "high"]), reference="middle")
    assert list(table["x"].cat.categories) == ["middle", "low", "high"]
    assert table.attrs["level_orders"] == {"x": ["low", "middle", "high"]}
