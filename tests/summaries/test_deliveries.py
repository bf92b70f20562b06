import numpy as np
import pandas as pd
import pytest

from interbirth.summaries.descriptive.dataset import describe_dataset
from interbirth.summaries.descriptive.preceding_birth import TOTAL, interpolated_median

# Mother 1's second delivery is twins, a boy and a girl. Her first closed interval ended 59 months ago.
# Mother 2's ended 60 months ago, which is too early for the DHS table.
TABLE = pd.DataFrame(
    [
        (1, 0, 0, 0, np.nan, 10, 1, 93, 2.0, "urban", 18.0),
        (1, 1, 1, 1, 1, 24, 1, 83, 2.0, "urban", 19.0),
        (1, 2, 3, 2, 1, 40, 1, 59, 2.0, "urban", 21.0),
        (1, 3, 4, 1, 0, 19, 0, 19, 2.0, "urban", 24.0),
        (2, 1, 1, 1, 1, 30, 1, 90, 1.0, "rural", 25.0),
        (2, 2, 2, 1, np.nan, 17, 1, 60, 1.0, "rural", 27.0),
        (2, 3, 3, 1, 1, 43, 0, 43, 1.0, "rural", 29.0),
        (3, 1, 1, 1, 0, 50, 0, 50, 1.0, None, 31.0),
    ],
    columns=[
        *["mother", "order", "parity", "children", "index_boys", "duration", "event"],
        *["months_to_interview", "weight", "residence", "age"],
    ],
)


def tables(table=TABLE, sample=None, variables=()):
    return describe_dataset(table, variables, sample, 1, True)


def test_frequencies_are_among_the_women_who_had_each_delivery():
    result = tables(TABLE.assign(older=TABLE["age"] > 30), variables=["residence", "age", "older", "wealth"])
    frequencies = result["delivery_frequencies"]
    assert frequencies.query("kind == 'women'")["women"].tolist() == [3, 2, 2]
    first = frequencies.query("order == 1").fillna({"level": ""}).set_index(["variable", "kind", "level"])
    assert first.loc[("residence", "level", "urban")].tolist()[1:4] == pytest.approx([1, 50, 200 / 3])
    assert first.loc[("residence", "missing", ""), "women"] == 1
    assert first.loc[("age", "mean", "")].tolist()[1:] == pytest.approx([3, 25, 23.5, 6])
    assert first.loc[("older", "binary", "1"), "value"] == pytest.approx(100 / 3)
    assert "wealth" not in frequencies["variable"].tolist()


def test_a_sample_keeps_its_own_weights():
    frequencies = tables(sample="weight > 1 or age > 30", variables=["age"])["delivery_frequencies"]
    assert frequencies.query("kind == 'mean' and order == 1")["weighted_value"].item() == pytest.approx(23)


def test_identifiers_are_not_tabulated():
    table = pd.concat([TABLE.assign(mother=TABLE["mother"] + 3 * k) for k in range(30)], ignore_index=True)
    table["name"] = table["mother"].astype(str)
    assert set(tables(table, variables=["name", "mother"])["delivery_frequencies"]["kind"]) == {"women"}


def test_the_median_counts_open_intervals():
    first = tables()["median_intervals"].set_index("order").loc[1]
    assert first[["intervals", "births", "median", "closed_median", "weighted_median"]].tolist() == [
        3,
        2,
        30,
        27,
        27,
    ]


def test_the_sex_ratio_counts_each_twin_and_no_unknown_sex():
    ratios = tables()["sex_ratios"].set_index("order")
    assert ratios.loc[1, ["boys", "girls", "ratio", "weighted_ratio"]].tolist() == pytest.approx(
        [2, 1, 200, 300]
    )
    assert ratios.loc[2, ["boys", "girls", "ratio"]].tolist() == [1, 1, 100]


def test_the_dhs_table_counts_each_twin_born_in_the_last_60_months():
    result = tables()["preceding_birth"].set_index(["variable", "level"])
    total = result.loc[(TOTAL, TOTAL)]
    # Weights 1, 2 + 2 and 2 at 17, 24 and 40 months: 24 + (0.5 − 1/7) / (4/7).
    assert total[["births", "weighted_births", "median"]].tolist() == pytest.approx([4, 7, 24.625])
    assert total[["up to 17", "24-35", "36-47"]].tolist() == pytest.approx([100 / 7, 400 / 7, 200 / 7])
    assert result.loc["birth_order", "births"].to_dict() == {"2-3": 3, "4-6": 1}


def test_the_interpolated_median_has_no_half_month_correction():
    assert interpolated_median(np.array([30, 30, 30]), np.ones(3)) == 30.5
    assert interpolated_median(np.array([20, 30]), np.ones(2)) == 21


@pytest.mark.filterwarnings("error")
def test_a_bare_table_of_intervals_and_an_empty_sample_give_what_they_can():
    bare = tables(TABLE[["mother", "order", "duration", "event"]], variables=["age"])
    optional = {"delivery_frequencies", "median_intervals", "sex_ratios", "preceding_birth"}
    assert optional & set(bare) == {"delivery_frequencies", "median_intervals"}
    assert bare["median_intervals"]["weighted_median"].isna().all()
    assert optional & set(tables(sample="age > 60", variables=["age", "residence"])) == {"preceding_birth"}
