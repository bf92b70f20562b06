import numpy as np
import pandas as pd
import pytest

from interbirth.summaries.descriptive.dataset import describe_dataset


def test_covariates_by_parity_by_hand():
    # Mother 2 had twins at her second delivery; mother 4 has no child.
    table = pd.DataFrame(
        {
            "mother": [1, 1, 2, 2, 3, 3, 4, 5],
            "order": [0, 1, 1, 2, 1, 2, 0, 1],
            "parity": [0, 1, 1, 3, 1, 2, 0, 1],
            "index_alive": [np.nan, 1, 0, 1, 1, 1, np.nan, 1],
            "first_age": [20, 20, 18, 18, 25, 25, np.nan, 30],
            "school": pd.Categorical(["no", "no", "no", "no", "yes", "yes", "yes", None]),
        }
    )
    cells = describe_dataset(
        table.assign(duration=20, event=0), ["school", "index_alive", "first_age", "absent"], None, 1, True
    )["by_parity"].fillna({"level": ""})
    cells = cells.set_index(["variable", "level", "parity"]).sort_index()
    assert cells.loc[("", ""), "count"].to_dict() == {"1": 2, "2": 1, "3": 1, "4": 0, "5+": 0, "all": 4}
    assert cells.loc[("school", "no", "3"), ["count", "row_share", "column_share"]].tolist() == [1, 0.5, 1]
    assert cells.loc[("school", "(missing)", "all"), "count"] == 1
    assert cells.loc[("index_alive", "no", "all"), ["unit", "column_share"]].tolist() == ["deliveries", 1 / 6]
    assert cells.loc[("first_age", "", "1"), ["mean", "sd"]].tolist() == pytest.approx([25, 50**0.5])


def test_a_birth_curve_by_hand():
    # Of 40: 10 births at 12 months, 10 censored at 18, 5 of the other 20 give birth at 24.
    table = pd.DataFrame(
        {
            "order": 1,
            "duration": np.repeat([0, 12, 18, 24, 30], [3, 10, 10, 5, 15]),
            "event": np.repeat([0, 1, 0, 1, 0], [3, 10, 10, 5, 15]),
        }
    )
    tables = describe_dataset(table.assign(mother=table.index), [], None, 1, True)
    assert tables["observed_months"].set_index("measure")["estimate"].dropna().to_dict() == pytest.approx(
        {"within_24": 0.4375}
    )
    curve = tables["birth_curves"].query("variable == ''").set_index("month")
    assert curve.loc[[11, 12, 24], "share"].tolist() == pytest.approx([0, 0.25, 1 - 0.75 * 0.75])
    assert curve.loc[[1, 24], "at_risk"].tolist() == [40, 20]
    assert curve.index.max() == 30
