import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pwp.histories import estimates, fit, histories

TABLE = histories()
NUMBERS = ["estimate", "std_error", "ci_low", "ci_high", "p_value"]


def cell(level, order=2):
    return (TABLE["order"] == order) & (TABLE["school"] == level)


def without_births(rows):
    return TABLE.assign(event=TABLE["event"].mask(rows, 0))


@pytest.mark.parametrize("weighted", [False, True])
def test_a_level_without_births_is_flagged_and_the_rest_is_the_exact_limit(weighted):
    fitted = fit(without_births(cell("higher")), weighted=weighted)
    table = estimates(fitted)
    flagged = table.loc[("order_2", "school[T.higher]")]
    assert flagged["flag"] == "no_births"
    assert flagged[NUMBERS].isna().all()
    assert any("school[T.higher] at order 2" in warning for warning in fitted.warnings)
    # With a hazard ratio of 0, those rows leave every risk set.
    limit = estimates(fit(TABLE, weighted=weighted, query="not (order == 2 and school == 'higher')"))
    pd.testing.assert_frame_equal(table.loc[limit.index, NUMBERS], limit[NUMBERS], rtol=1e-4, atol=1e-5)
    assert fitted.details["equal_effects"].set_index("term").loc["school", "df"] == 3


def test_a_reference_without_births_flags_its_variable_and_no_other():
    table = estimates(fit(without_births(cell("none")))).loc["order_2"]
    assert table["flag"].tolist() == [None, "no_reference_births", "no_reference_births"]
    limit = estimates(fit(TABLE[~cell("none")])).loc[("order_2", "x"), NUMBERS]
    assert table.loc["x", NUMBERS].tolist() == pytest.approx(limit.tolist(), abs=1e-5)


def test_a_level_without_births_is_flagged_even_if_it_is_hardly_at_risk():
    table = histories(20_000, effects=(0.0,))
    table.loc[:1, ["duration", "event"]] = [[0.5, 0], [0.5, 1]]
    assert fit(table, "I(mother == 0)").estimates["flag"].item() == "no_births"


def test_a_0_1_term_whose_zeros_have_no_births_is_flagged():
    table = estimates(fit(without_births((TABLE["order"] == 2) & (TABLE["alive"] == 0)), "x + alive"))
    assert table["flag"].dropna().to_dict() == {("order_2", "alive"): "no_reference_births"}


def test_an_absent_reference_is_replaced_openly_and_not_compared_with_other_orders():
    fitted = fit(TABLE[~cell("none")])
    row = estimates(fitted).loc[("order_2", "school[T.higher]")]
    assert (row["flag"], row["note"]) == ("other_reference", "At this order the reference is 'primary'.")
    assert fitted.facts["references"]["order_2"] == {"school": ["primary"]}
    assert fitted.details["equal_effects"]["orders"].tolist() == ["0, 1, 2", "0, 1"]


def test_levels_keep_their_order_when_the_first_order_lacks_the_reference():
    assert fit(TABLE[~cell("none", order=0)]).terms.levels == {"school": ["none", "primary", "higher"]}


def test_a_base_named_in_the_formula_is_not_called_a_stand_in():
    formula = "C(school, contr.treatment(base='primary'))"
    assert fit(TABLE[~cell("none")], formula).estimates["flag"].isna().all()
    assert "At order 2" in fit(TABLE[~cell("primary")], formula).failure


def test_a_group_that_closes_before_all_others_is_unbounded():
    table = TABLE.assign(early=(TABLE["duration"] <= 3) & (TABLE["event"] == 1))
    flags = fit(table, "x + early", coefficients="common").estimates["flag"]
    assert flags.tolist() == [None, "unbounded"]


def test_a_term_missing_throughout_an_order_is_dropped_there_with_its_interactions():
    fitted = fit(TABLE, "x * alive + school")
    assert estimates(fitted).loc["order_0"].index.tolist() == ["x", "school[T.primary]", "school[T.higher]"]
    assert (fitted.n_obs, fitted.dropped) == (len(TABLE), {})
    assert fitted.notes == ["At order 0: alive has no values, so it is dropped, with its interactions."]
    # At order 0, x is an average effect; later it is the effect where alive is 0.
    orders = fitted.details["equal_effects"].set_index("term")["orders"]
    assert (orders["x"], orders["school"]) == ("1, 2", "0, 1, 2")


def test_a_term_constant_within_an_order_is_dropped_there():
    fitted = fit(TABLE.assign(x=TABLE["x"].mask(TABLE["order"] == 1, 3.0)), "x * school")
    assert estimates(fitted).loc["order_1"].index.tolist() == ["school[T.primary]", "school[T.higher]"]
    assert fitted.notes[0].startswith("At order 1: x is constant")


def test_every_row_is_used_or_counted():
    table = TABLE.assign(
        x=TABLE["x"].mask(TABLE["mother"] % 2 == 0),
        alive=TABLE["alive"].mask((TABLE["order"] == 0) | (TABLE["mother"] % 5 == 1)),
        duration=TABLE["duration"].mask((TABLE["event"] == 0) & (TABLE["mother"] < 40), 0),
    )
    fitted = fit(table, "x + alive")
    assert len(fitted.dropped) == 3
    assert fitted.n_obs + sum(fitted.dropped.values()) == len(table)


def test_the_baselines_absorb_order_but_not_its_interactions():
    table = estimates(fit(TABLE, "x * order", coefficients="common")).loc["covariates"]
    assert table["flag"].to_dict() == {"x": None, "order": "collinear", "x:order": None}


def test_collinearity_at_one_order_is_flagged_and_at_all_orders_is_a_failure():
    table = TABLE.assign(z=np.where(TABLE["order"] == 1, 2 * TABLE["x"], TABLE["x"] ** 2))
    flagged = estimates(fit(table, "x + z + school"))["flag"].dropna()
    assert flagged.to_dict() == {("order_1", "x"): "collinear", ("order_1", "z"): "collinear"}
    assert "I(2 * x) is a combination of x" in fit(TABLE, "x + I(2 * x)").failure


def test_an_order_with_hardly_any_births_keeps_its_rows_but_gets_no_effects():
    last = pd.DataFrame(
        {"mother": [0, 1, 2], "order": 3, "duration": [9, 20, 30], "event": [1, 0, 0], "x": [1, 2, 0]}
    )
    table = pd.concat([TABLE, last])
    fitted = fit(table, "x")
    assert estimates(fitted).loc[("order_3", "x"), "flag"] == "too_few_births"
    assert (fitted.n_obs, fitted.n_params) == (len(table), 3)
    assert fitted.loglik == pytest.approx(fit(TABLE, "x").loglik - np.log(3))


def test_a_level_with_few_births_is_marked_and_left_out_of_the_tests():
    fitted = fit(without_births(cell("higher") & ((cell("higher") * TABLE["event"]).cumsum() > 2)))
    row = estimates(fitted).loc[("order_2", "school[T.higher]")]
    assert row["flag"] == "few_births"
    assert np.isfinite(row["estimate"])
    assert fitted.details["equal_effects"].set_index("term").loc["school", "df"] == 3


def test_many_births_to_few_mothers_or_in_few_clusters_are_still_few():
    two_mothers = TABLE["mother"].isin(TABLE.query("order == 2 and event == 1")["mother"][:2])
    table = TABLE.assign(rare=two_mothers, local=TABLE["community"] < 2)
    assert fit(table, "rare + local", coefficients="common").estimates["flag"].tolist() == [
        "few_births",
        None,
    ]
    assert (
        fit(table, "local", coefficients="common", weighted=True).estimates["flag"].item() == "few_clusters"
    )


def test_order_zero_without_childless_women_earns_a_warning_that_names_the_survey():
    assert fit(TABLE).warnings == []
    mothers = TABLE[(TABLE["order"] > 0) | (TABLE["event"] == 1)]
    assert fit(mothers).warnings[0].startswith("Order 0 is conditional on a birth:")
    pool = pd.concat([TABLE, mothers.assign(survey="births", mother=mothers["mother"] + 1000)])
    assert fit(pool).warnings[0].startswith("Order 0 is conditional on a birth in births:")


def test_hopeless_models_fail_with_a_reason():
    assert "ends in a birth" in fit(TABLE.assign(event=0)).failure
    assert "no wealth" in fit(TABLE, "x + wealth").failure
    assert "no more births than coefficients" in fit(TABLE[TABLE["mother"] < 2]).failure


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.integers(0, 10**6), st.integers(2, 40), st.sampled_from(["by_order", "common"]), st.booleans())
def test_on_tiny_samples_every_coefficient_is_sane_or_flagged(seed, mothers, coefficients, weighted):
    fitted = fit(histories(mothers, seed), "x + alive * school", coefficients=coefficients, weighted=weighted)
    if not fitted.converged:
        assert fitted.failure
        return
    unflagged = fitted.estimates[fitted.estimates["flag"].isna()]
    assert (unflagged["estimate"].abs() < 8).all()
    assert (unflagged["std_error"] > 0.01).all()
    assert fitted.loglik <= 0
