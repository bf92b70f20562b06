import numpy as np
import pandas as pd
import pytest
from lifelines import CoxPHFitter

import interbirth
from cox.support import cox
from interbirth import InterbirthError
from pwp.histories import histories, with_clocks

TABLE = with_clocks(histories(frailty=0.7))


@pytest.mark.parametrize("keys", [{}, {"weighted": True, "sample": "1 <= months_ago <= 60"}])
def test_a_stratum_for_each_order_is_pwp_with_common_coefficients(keys):
    ours = cox(TABLE, "x + index_dead", strata="order", details=True, **keys)
    pwp = interbirth.fit(
        TABLE, "x + index_dead", kind="pwp", coefficients="common", orders=[0, None], details=True, **keys
    )
    pd.testing.assert_frame_equal(ours.estimates, pwp.estimates)
    assert (ours.aic, ours.likelihood, ours.rows) == (pwp.aic, pwp.likelihood, pwp.rows)
    for name, table in ours.details.items():
        pd.testing.assert_frame_equal(table, pwp.details[name])


@pytest.mark.slow
@pytest.mark.parametrize("strata", [[], ["stratum"], ["order", "stratum"]])
def test_coefficients_and_likelihood_match_lifelines(strata):
    peer = CoxPHFitter().fit(TABLE, "duration", "event", strata=strata or None, formula="x + age")
    fitted = cox(TABLE, "x + age", strata=strata)
    assert fitted.estimates["estimate"].tolist() == pytest.approx(peer.params_.tolist(), abs=1e-4)
    assert fitted.loglik == pytest.approx(peer.log_likelihood_, abs=1e-5)


def test_strata_may_change_within_an_interval():
    both = cox(TABLE, "x", strata="index_dead")
    assert both.n_obs == len(TABLE)
    apart = [cox(TABLE, "1", sample=f"index_dead == {value}").loglik for value in (0, 1)]
    assert cox(TABLE, "1", strata="index_dead").loglik == pytest.approx(sum(apart))


def test_only_the_same_strata_share_a_likelihood():
    names = [cox(TABLE, "x", strata=each).likelihood for each in ([], "order", ["order", "school"])]
    assert len({*names, interbirth.fit(TABLE, "x").likelihood}) == 4
    assert cox(TABLE, "x", strata=["school", "order"]).likelihood == names[2]
    assert cox(TABLE, "x", random={"mother": "gamma"}).likelihood == names[0]


def test_a_term_that_the_strata_absorb_is_named_and_changes_nothing():
    fitted = cox(TABLE, strata="school")
    assert fitted.estimates["flag"].tolist() == [None, "absorbed", "absorbed"]
    (warning,) = fitted.warnings
    assert warning.code == "absorbed" and "within school" in warning and "school[T.higher]" in warning
    assert fitted.aic == pytest.approx(cox(TABLE, "x", strata="school").aic)


def test_rows_without_a_stratum_are_counted():
    fitted = cox(TABLE, "x", strata="alive")
    assert fitted.dropped == {"alive is missing": 300} and fitted.n_obs == len(TABLE) - 300


@pytest.mark.parametrize(
    ("formula", "keys", "words"),
    [
        ("x", {"strata": "mother"}, "false effects"),
        ("x", {"strata": "caseid"}, "alone in their stratum of caseid"),
        ("x", {"strata": "shcool"}, "Did you mean 'school'"),
        ("x", {"strata": "school + order"}, "as a list"),
        ("x", {"strata": "community", "random": {"community": "gamma"}}, "absorbs a frailty"),
        ("x", {"strata": "village", "random": {"community": "gamma"}}, "absorb the frailty"),
        ("x", {"random": {"mother": "gamma", "community": "gamma"}}, "at one level"),
        ("x", {"under": 12}, "outcome: child_death"),
        ("x + next_conceived", {}, "this model's outcome"),
        ("x", {"sample": "next_born == 0"}, "this model's outcome"),
    ],
)
def test_a_model_that_would_mislead_is_refused(formula, keys, words):
    table = TABLE.assign(caseid=np.sqrt(TABLE["mother"]), village=TABLE["community"] + 100)
    with pytest.raises(InterbirthError, match=words):
        cox(table, formula, **keys)
