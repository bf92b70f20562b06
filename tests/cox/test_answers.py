"""Standardised answers. R's values are from survival 3.5-3, with d = histories(frailty=0.7)."""

import numpy as np
import pandas as pd
import pytest

from cox.support import children, cox, error_by_refits, untied
from interbirth.fitting import fit_model, rebuild_model
from interbirth.models.context import Context
from interbirth.postestimation.answers import Group
from interbirth.postestimation.populations import Scenario
from interbirth.study.kinds import model_settings
from pwp.histories import histories, with_clocks

TABLE = histories(frailty=0.7)


def model_of(table, formula, **keys):
    settings = model_settings({"kind": "cox", "formula": formula, "orders": [0, None]} | keys)
    return rebuild_model(fit_model(table, settings, Context(details=False)), table)


def within(model, month, among=None, **held):
    (answers,) = Group(model, among).answers([Scenario(held)], [month], medians=False)
    return answers[f"within_{month}"].estimate


def test_each_stratums_curve_matches_r():
    # survfit(coxph(Surv(duration, event) ~ x + strata(order), d, weights = weight), data.frame(x = 1))
    model = model_of(TABLE, "x", strata="order", weighted=True)
    found = [1 - within(model, 24, x=1.0, order=order).values for order in range(3)]
    assert found == pytest.approx([0.207406185, 0.289187968, 0.250578318], abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("formula", "keys"),
    [
        ("x + school", {"strata": "order"}),
        ("x + current_age + x:I(current_duration > 10)", {}),
        ("x + alive", {"kind": "pwp"}),
        ("x", {"random": {"mother": "gamma"}}),
        ("x", {"random": {"community": "gamma"}, "strata": "school"}),
    ],
)
def test_errors_count_the_baseline_as_refits_do(formula, keys):
    table = with_clocks(untied(histories(frailty=0.7, spread=0.5))).drop(columns="stratum")
    table["community"] //= 3

    def chance(rows):
        return within(model_of(rows, formula, weighted=True, **keys), 24, x=1.0)

    expected = error_by_refits(table, lambda rows: chance(rows).values)
    assert chance(table).std_error == pytest.approx(expected, rel=0.01)


@pytest.mark.slow
def test_a_few_intervals_stand_for_many_on_a_monthly_clock():
    table = histories(2500, frailty=0.7)
    model = model_of(table, "x + x:log(current_duration)", strata="order")
    # Each eighth is small enough to be predicted row by row.
    eighths = [(model.rows["mother"] % 8 == each).to_numpy() for each in range(8)]
    sizes = [each[model.beginnings].sum() for each in eighths]
    exact = np.average([within(model, 24, each).values for each in eighths], weights=sizes)
    answer = within(model, 24)
    assert abs(answer.values - exact) < answer.std_error / 10


def test_by_order_the_answer_is_the_mean_of_each_orders_own():
    model = model_of(TABLE, "x + alive", kind="pwp")
    alone = [model_of(TABLE, "x + alive" if k else "x", orders=[k, k]) for k in range(3)]
    expected = np.average(
        [within(each, 24, x=1.0).values for each in alone], weights=[len(each.rows) for each in alone]
    )
    assert within(model, 24, x=1.0).values == pytest.approx(expected)


@pytest.mark.parametrize("event", [0, None], ids=["no births", "absent"])
def test_a_level_that_an_order_cannot_estimate_has_no_answer_and_the_others_do(event):
    cell = (TABLE["order"] == 2) & (TABLE["school"] == "higher")
    table = TABLE[~cell] if event is None else TABLE.assign(event=TABLE["event"].mask(cell, 0))
    model = model_of(table, "x + school", kind="pwp")
    assert np.isnan(within(model, 24, school="higher").values)
    assert np.isfinite([within(model, 24).std_error, within(model, 24, school="none").std_error]).all()


def test_an_absorbed_term_changes_only_with_its_stratum():
    table = TABLE.assign(north=1 * (TABLE["stratum"] == 0), zone=TABLE["stratum"])
    assert np.isnan(within(model_of(table, "x + north", strata="zone"), 24, north=1).values)
    absorbed, plain = (model_of(table, each, strata="north") for each in ("x + north", "x"))
    assert within(absorbed, 24, north=1).values == pytest.approx(within(plain, 24, north=1).values)


def test_a_risk_of_death_without_terms_is_the_share_who_died():
    table = children().assign(months_to_interview=100)
    fitted = cox(table, "1", outcome="child_death", under=12, details=True)
    share, risk = (table["index_death_age"] < 12).mean(), fitted.details["risks"].iloc[0]
    assert risk["estimate"] == pytest.approx(share, rel=2e-3)
    by_mother = pd.Series((table["index_death_age"] < 12) - share).groupby(table["mother"]).sum()
    assert risk["std_error"] == pytest.approx(np.linalg.norm(by_mother) / len(table), rel=0.02)


def test_a_comparison_of_siblings_says_why_it_has_no_risks():
    fitted = cox(children(), "index_male", outcome="child_death", strata="mother", details=True)
    assert "risks" not in fitted.details and [each.code for each in fitted.notes] == ["no_answers"]
