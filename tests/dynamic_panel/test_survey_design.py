"""Weights, design-based errors, and the progression equation of the average mother."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from dynamic_panel.truth import RANDOM, settings_for, simulated
from interbirth.fitting import fit_model
from interbirth.models.context import Context
from interbirth.models.dynamic_panel.estimation import coordinates
from interbirth.simulation.clustered import in_communities

pytestmark = pytest.mark.slow

QUICK = Context(details=False)
BIRTHS = simulated(300, seed=2).assign(community=lambda rows: rows["mother"] % 30)
# Mothers of many children count three times.
WEIGHTED = BIRTHS.assign(weight=np.where(BIRTHS.groupby("mother")["order"].transform("max") > 3, 3, 1))


def indexed(fit):
    return fit.estimates.set_index(["part", "term"])


@pytest.fixture(scope="module")
def weighted_and_copied():
    heavy = WEIGHTED[WEIGHTED["weight"] == 3]
    copied = pd.concat([WEIGHTED, *(heavy.assign(mother=heavy["mother"] + 1000 * copy) for copy in (1, 2))])
    return (
        fit_model(WEIGHTED, settings_for(weighted=True, heterogeneity=False, simulations=60)),
        fit_model(copied, settings_for(errors="design", heterogeneity=False, simulations=60)),
    )


def test_a_weight_of_three_is_three_copies_of_the_mother(weighted_and_copied):
    weighted, copied = weighted_and_copied
    pd.testing.assert_frame_equal(weighted.estimates, copied.estimates, rtol=1e-3, atol=1e-4)
    share = weighted.n_mothers / copied.n_mothers
    assert weighted.loglik == pytest.approx(share * copied.loglik)
    assert (weighted.likelihood, copied.likelihood, copied.effective_params) == (
        "weighted joint",
        "joint",
        None,
    )
    free = [name for name in weighted.covariance if "averaged" not in name]
    plain = fit_model(WEIGHTED.assign(weight=1), settings_for(weighted=True, heterogeneity=False), QUICK)
    model = fit_model(WEIGHTED, settings_for(heterogeneity=False), QUICK)
    effects = np.linalg.solve(model.covariance.loc[free, free], plain.covariance.loc[free, free])
    assert plain.effective_params == pytest.approx(np.trace(effects))


def test_descriptions_and_simulations_are_weighted(weighted_and_copied):
    weighted, copied = (fit.details for fit in weighted_and_copied)
    for name in ("measures", "covariates"):
        pd.testing.assert_frame_equal(weighted[name], copied[name], rtol=2e-3)
    assert weighted["interval_densities"]["median"].tolist() == pytest.approx(
        copied["interval_densities"]["median"].tolist()
    )
    assert weighted["check_of_fit"]["observed"].tolist() == pytest.approx(
        copied["measures"]["value"].tolist()
    )
    births = [
        each["counterfactuals"].set_index(["scenario", "outcome"])["value"] for each in (weighted, copied)
    ]
    assert births[0]["benchmark", "births"] == pytest.approx(births[1]["benchmark", "births"], rel=0.02)
    simulated_births = weighted["check_of_fit"].set_index("measure")["simulated"]["births"]
    assert simulated_births == pytest.approx(births[1]["benchmark", "births"], rel=0.02)


def test_without_weights_the_curve_is_the_lowess_of_statsmodels():
    fit = fit_model(BIRTHS, settings_for(heterogeneity=False, counterfactuals=False))
    curve, later = (
        fit.details["mortality_by_interval"],
        BIRTHS.query("order > 1 and months_to_interview >= 12"),
    )
    x, grid = np.log(later["preceding_interval"]), np.log(curve["months"])
    expected = sm.nonparametric.lowess(later["index_infant_death"], x, frac=0.8, it=0, xvals=grid)
    assert curve["deaths_per_1000"].to_numpy() == pytest.approx(1000 * expected)


def test_design_errors_of_mortality_are_those_of_a_clustered_probit():
    fit = fit_model(BIRTHS, settings_for(heterogeneity=False, errors="design"), QUICK)
    first = BIRTHS.query("order == 1 and months_to_interview >= 12")
    peer = sm.Probit(first["index_infant_death"], sm.add_constant(first["age"])).fit(
        disp=0, cov_type="cluster", cov_kwds={"groups": first["community"], "use_correction": False}
    )
    errors = indexed(fit).loc["first_mortality", "std_error"]
    assert errors.to_numpy() == pytest.approx(peer.bse * np.sqrt(30 / 29), rel=1e-4)


def test_the_clusters_earn_their_warnings():
    births = in_communities(simulated(900), 30, 0.9, np.random.default_rng(1), ["rural"])
    (warning,) = fit_model(births, settings_for(heterogeneity=False), QUICK).warnings
    assert "errors: design" in warning

    births["sect"] = 1 * (births["community"] == 8)
    keys = settings_for(
        equations={"progression": "surviving_sons + sect"}, heterogeneity=False, errors="design"
    )
    fit = fit_model(births, keys, QUICK)
    (warning,) = fit.warnings
    assert "Too few clusters" in warning and "sect" in warning
    untested = fit.estimates[fit.estimates["std_error"].isna()]
    assert untested[["part", "term"]].to_numpy().tolist() == [
        ["progression", "sect"],
        ["progression_averaged", "sect"],
    ]


def test_a_mother_without_a_weight_is_counted():
    table = WEIGHTED.assign(
        weight=WEIGHTED["weight"].mask(WEIGHTED["mother"] == 0) * (WEIGHTED["mother"] != 1)
    )
    fit = fit_model(table, settings_for(weighted=True, heterogeneity=False), QUICK)
    assert list(fit.dropped.values()) == BIRTHS["mother"].value_counts()[[0, 1]].tolist()


def test_at_the_cap_the_errors_still_count_the_variance(monkeypatch):
    births, keys = simulated(400, 2, RANDOM | {"var(mortality)": 0.1, "var(progression)": 4}), settings_for()
    free = fit_model(births, keys, QUICK)
    variance = indexed(free).loc[("random", "var(progression)"), "estimate"]
    # A cap just under the maximum leaves the fit as it is, so it should leave the errors too.
    monkeypatch.setitem(coordinates.CAPS, "progression", 0.99 * np.sqrt(variance))
    capped = fit_model(births, keys, QUICK)
    assert any(warning.startswith("var(progression) is on the boundary") for warning in capped.warnings)
    for part in ("progression", "progression_averaged"):
        errors = [indexed(each).loc[part, "std_error"].to_numpy() for each in (capped, free)]
        assert errors[0] == pytest.approx(errors[1], rel=0.03)


@pytest.mark.parametrize(
    ("equations", "query", "advice"),
    [({"interval": "index_dead"}, None, "index_infant_death"), ({}, "months_ago <= 60", "choose mothers")],
)
def test_changing_columns_are_refused_with_what_to_use(equations, query, advice):
    fit = fit_model(BIRTHS.assign(index_death_age=np.nan), settings_for(equations=equations), QUICK, query)
    assert advice in fit.failure and "kind: pwp" in fit.failure
