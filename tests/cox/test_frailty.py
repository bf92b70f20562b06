import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.special import gammaln
from scipy.stats import chi2

from cox.support import cox, error_by_refits, untied
from pwp.histories import histories, with_clocks

TABLE = histories(frailty=0.7)
BY_MOTHER = {"random": {"mother": "gamma"}}


def test_estimates_and_likelihood_match_r():
    # coxph(Surv(duration, event) ~ x + school + strata(order) + frailty(mother, eps = 1e-10, sparse = FALSE))
    fitted, plain = cox(TABLE, strata="order", **BY_MOTHER), cox(TABLE, strata="order")
    expected = [0.50038007, -0.13755923, -0.69603994, 0.30536542]
    assert fitted.estimates["estimate"].tolist() == pytest.approx(expected, abs=2e-4)
    assert (fitted.loglik, fitted.n_params) == (pytest.approx(-2920.06076, abs=1e-4), 4)
    (row,) = fitted.details["random_effects"].itertuples()
    assert row.p_value == pytest.approx(chi2.sf(2 * (fitted.loglik - plain.loglik), 1) / 2)
    # With frailty(mother, theta = ...) at each limit, c.loglik lies 1.92 below the top.
    assert [row.ci_low, row.ci_high] == pytest.approx([0.14849, 0.50141], abs=2e-4)
    assert np.diag(fitted.covariance) == pytest.approx(fitted.estimates["std_error"] ** 2)


@pytest.mark.slow
def test_errors_are_those_of_the_whole_likelihood_with_a_parameter_for_each_step():
    table = untied(histories(24, seed=2, frailty=1.5))
    x, duration, event, mother = (table[name].to_numpy() for name in ("x", "duration", "event", "mother"))
    passed, events = duration[:, None] >= duration[event == 1], np.bincount(mother, event)

    def loss(parameters):
        beta, shape, log_steps = parameters[0], 1 / parameters[1], parameters[2:]
        expected = np.bincount(mother, np.exp(beta * x) * (passed @ np.exp(log_steps)))
        mothers = gammaln(shape + events) - gammaln(shape) + shape * np.log(shape)
        mothers -= (shape + events) * np.log(shape + expected)
        return -(beta * x @ event + log_steps.sum() + mothers.sum())

    start = np.r_[0, 1, -np.log(passed.sum(axis=0))]
    top = minimize(
        loss, start, bounds=[(None, None), (0.01, None), *[(None, None)] * event.sum()], tol=1e-14
    ).x
    steps = 1e-3 * np.eye(len(top))
    curvature = [
        [loss(top + a + b) - loss(top + a - b) - loss(top - a + b) + loss(top - a - b) for a in steps]
        for b in steps
    ]
    fitted = cox(table, "x", **BY_MOTHER)
    assert fitted.estimates["estimate"].tolist() == pytest.approx(top[:2], abs=1e-3)
    expected = np.linalg.inv(np.array(curvature) / 4e-6)[:2, :2]
    assert fitted.covariance.to_numpy() == pytest.approx(expected, rel=5e-3)


@pytest.mark.slow
@pytest.mark.parametrize("level", ["mother", "community"])
def test_design_based_errors_are_those_of_refits(level):
    table = untied(histories(frailty=0.7, spread=0.5)).drop(columns="stratum")
    table["community"] //= 2

    def estimates(rows):
        return cox(rows, "x", random={level: "gamma"}, weighted=True).estimates

    expected = error_by_refits(table, lambda rows: estimates(rows)["estimate"])
    assert estimates(table)["std_error"].tolist() == pytest.approx(expected, rel=0.01)


def test_whole_weights_are_copies_of_the_mothers():
    table = untied(TABLE).assign(weight=1 + TABLE["mother"] % 2)
    weighted = cox(table, weighted=True, **BY_MOTHER)
    twice = table[table["weight"] == 2]
    # A copy is at risk a moment longer, which Efron's method would otherwise take for a tie.
    copies = cox(
        pd.concat([table, twice.assign(mother=twice["mother"] + 1000, duration=twice["duration"] + 1e-5)]),
        **BY_MOTHER,
    )
    assert weighted.estimates["estimate"].tolist() == pytest.approx(copies.estimates["estimate"], abs=5e-3)
    assert np.isnan(weighted.details["random_effects"]["lr_statistic"].item())


def test_a_variance_of_zero_is_the_plain_model_with_an_upper_limit():
    table = histories(seed=3)
    fitted, plain = cox(table, strata="order", **BY_MOTHER), cox(table, strata="order")
    (row,) = fitted.details["random_effects"].itertuples()
    assert (row.estimate, row.ci_low, row.p_value, row.on_boundary) == (0, 0, 1, True)
    assert 0.01 < row.ci_high < 0.2
    assert fitted.estimates["estimate"][:3].tolist() == pytest.approx(plain.estimates["estimate"].tolist())
    assert fitted.aic == pytest.approx(plain.aic + 2)
    assert cox(histories(seed=3, effects=(0.0,)), "1", random={"community": "gamma"}).covariance.shape == (
        1,
        1,
    )


def test_splitting_the_intervals_changes_no_frailty():
    table = with_clocks(TABLE)
    whole, split = (cox(table, each, **BY_MOTHER) for each in ("x", "x + I(current_duration > 15)"))
    assert split.covariance.to_numpy() == pytest.approx(whole.covariance.to_numpy(), rel=1e-5)
    assert split.loglik == pytest.approx(whole.loglik)


def test_a_level_without_births_leaves_the_frailty_of_the_others():
    table = TABLE.assign(event=TABLE["event"] * (TABLE["school"] != "higher"))
    fitted, limit = (cox(table, sample=each, **BY_MOTHER) for each in (None, "school != 'higher'"))
    assert fitted.estimates["flag"].tolist() == [None, None, "no_births", None]
    for name in ("estimate", "std_error"):
        assert fitted.estimates[name].dropna().tolist() == pytest.approx(limit.estimates[name], rel=1e-4)


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(12))
def test_tiny_samples_give_a_variance_within_its_limits(seed):
    fitted = cox(histories(6 + 2 * seed, seed, frailty=seed % 3), "x", details=True, **BY_MOTHER)
    (row,) = fitted.details["random_effects"].itertuples()
    assert 0 <= row.ci_low <= row.estimate < row.ci_high < 100
