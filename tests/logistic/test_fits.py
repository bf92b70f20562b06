from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit, log_expit, logsumexp
from statsmodels.discrete.conditional_models import ConditionalLogit
from statsmodels.discrete.discrete_model import Logit
from statsmodels.tools.numdiff import approx_fprime, approx_hess

from interbirth.models.logistic.conditional import ConditionalLikelihood
from interbirth.models.mixed.groups import Groups
from interbirth.summaries.fits.comparison import compare_fits
from logistic.support import children, column, deaths, matrix, short

NESTED = {"mother": "normal", "community": "normal"}


def linearised(influence, table):
    """The covariance of a total over clusters within strata."""
    totals = (
        pd.DataFrame(influence).groupby([table["stratum"].to_numpy(), table["community"].to_numpy()]).sum()
    )
    return sum(len(each) * np.atleast_2d(np.cov(each.T)) for _, each in totals.groupby(level=0))


def brute_force(table, coefficients, mother_sd, community_sd, weighted=False):
    """The log-likelihood on a plain grid of both effects."""
    nodes = np.linspace(-6, 6, 41)
    log_prior = -(nodes**2) / 2 - logsumexp(-(nodes**2) / 2)
    eta = (matrix(table) @ coefficients)[:, None, None] + community_sd * nodes[:, None] + mother_sd * nodes
    rows = log_expit((2 * table["died"].to_numpy() - 1)[:, None, None] * eta)
    first_children = np.flatnonzero(~table["mother"].duplicated())
    mothers = logsumexp(np.add.reduceat(rows, first_children) + log_prior, axis=2)
    first_mothers = np.flatnonzero(~table["community"].iloc[first_children].duplicated())
    communities = logsumexp(np.add.reduceat(mothers, first_mothers) + log_prior, axis=1)
    weight = table["weight"] / table["weight"].mean() if weighted else pd.Series(1, table.index)
    return communities @ weight.groupby(table["community"]).first()


def test_a_plain_fit_agrees_with_statsmodels():
    table = children()
    fit, peer = deaths(table), Logit(table["died"], matrix(table)).fit(disp=0)
    assert_allclose(column(fit), peer.params, atol=1e-5)
    assert_allclose(column(fit, "std_error"), peer.bse, rtol=1e-4)
    assert (fit.loglik, fit.aic, fit.bic) == pytest.approx((peer.llf, peer.aic, peer.bic))


@pytest.mark.parametrize("settings", [{"weighted": True}, {"errors": "design"}])
def test_design_based_errors_are_the_sandwich(settings):
    table = children(community_sd=0.6)
    fit, x = deaths(table, **settings), matrix(table)
    weight = (table["weight"] / table["weight"].mean()).to_numpy() ** ("weighted" in settings)
    chance = expit(x @ column(fit).to_numpy())
    scores = x * (weight * (table["died"].to_numpy() - chance))[:, None]
    information = (x.T * weight * chance * (1 - chance)) @ x
    covariance = linearised(scores @ np.linalg.inv(information), table)
    assert_allclose(scores.sum(axis=0), 0, atol=1e-2)
    assert_allclose(fit.covariance, covariance, rtol=1e-4)
    trace = np.trace(covariance @ information)
    assert fit.effective_params == (pytest.approx(trace, rel=1e-4) if "weighted" in settings else None)


@pytest.mark.parametrize(
    ("levels", "weighted"),
    [
        (["mother"], False),
        (["community"], False),
        (["community"], True),
        (list(NESTED), False),
        (list(NESTED), True),
    ],
)
@pytest.mark.slow
def test_random_effects_maximise_the_integral(levels, weighted):
    table = children(16, mother_sd=1.0, community_sd=1.6)
    fit = deaths(table, random=dict.fromkeys(levels, "normal"), weighted=weighted)
    estimates, errors = column(fit), column(fit, "std_error")
    terms = [*estimates.index[:5], *(f"var({level})" for level in levels)]

    def loglik(values):
        roots = dict.fromkeys(NESTED, 0) | dict(zip(levels, np.sqrt(values[5:]), strict=True))
        return brute_force(table, values[:5], *roots.values(), weighted)

    assert fit.loglik == pytest.approx(loglik(estimates[terms].to_numpy()), abs=0.006)
    gradient = approx_fprime(estimates[terms].to_numpy(), loglik, centered=True)
    labels = (fit.estimates["part"] + "/" + fit.estimates["term"])[fit.estimates["term"].isin(terms)]
    assert np.abs(fit.covariance.loc[labels, labels].to_numpy() @ gradient / errors[terms]).max() < 0.02


@pytest.mark.slow
def test_measures_of_variation_follow_from_the_variances():
    table = children(16, mother_sd=1.0, community_sd=1.6)
    fit = deaths(table, random=NESTED, details=True)
    values = column(fit)
    mother, community = values["var(mother)"], values["var(community)"]

    def measures(v):
        total = v.sum() + np.pi**2 / 3
        return np.array([v.sum() / total, v[1] / total, *np.exp(0.67449 * np.sqrt(2 * v))])

    terms = ["icc(mother)", "icc(community)", "mor(mother)", "mor(community)"]
    assert_allclose(values[terms], measures(np.array([mother, community])), rtol=1e-5)
    jacobian = approx_fprime(np.array([mother, community]), measures, centered=True)
    variances = ["random/var(mother)", "random/var(community)"]
    covariance = jacobian @ fit.covariance.loc[variances, variances].to_numpy() @ jacobian.T
    assert_allclose(column(fit, "std_error")[terms], np.sqrt(np.diag(covariance)), rtol=1e-4)
    empty = column(deaths(table, "1", random=NESTED))
    assert fit.facts["change_in_variance"]["mother"] == pytest.approx(1 - mother / empty["var(mother)"])


@pytest.mark.slow
def test_a_variance_of_zero_has_limits():
    table = children(12)
    table["died"] = np.arange(len(table)) % 2
    table = table.assign(index_alive=1 - table["died"], index_death_age=0)
    random = deaths(table, random=NESTED).estimates.query("part == 'random'")
    assert list(random["estimate"]) == list(random["ci_low"]) == [0, 0, 1] * 2
    assert (random["ci_high"] > random["estimate"]).all() and (random["std_error"] > 0).all()


def test_a_conditional_fit_agrees_with_statsmodels():
    table = children(25, mother_sd=1.0)
    fit = deaths(table, "age + index_male", within_mother=True)
    mixed = table[table.groupby("mother")["died"].transform("nunique") == 2]
    peer = ConditionalLogit(mixed["died"], mixed[["age", "index_male"]], groups=mixed["mother"])
    estimates = column(fit).to_numpy()
    assert fit.loglik == pytest.approx(peer.loglike(estimates))
    assert_allclose(peer.score(estimates), 0, atol=1e-2)
    assert_allclose(np.linalg.inv(fit.covariance), -peer.hessian(estimates), rtol=1e-4)
    assert (fit.n_obs, fit.n_obs + sum(fit.dropped.values())) == (len(mixed), len(table))


@pytest.mark.parametrize("seed", range(4))
def test_the_conditional_likelihood_counts_every_choice_of_children(seed):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(2, 10, 5)
    outcomes = [rng.permutation(size) < rng.integers(1, size) for size in sizes]
    x, weight, at = rng.normal(size=(sizes.sum(), 2)), rng.uniform(1, 2, 5), 2 * rng.normal(size=2)

    def logliks(parameters):
        families = zip(np.split(x @ parameters, sizes.cumsum()[:-1]), outcomes, strict=True)
        return weight * [
            eta[y].sum() - logsumexp([sum(each) for each in combinations(eta, y.sum())])
            for eta, y in families
        ]

    likelihood = ConditionalLikelihood(
        x, np.concatenate(outcomes).astype(float), Groups.of_sizes(sizes), weight
    )
    loglik, gradient, hessian = likelihood.derivatives(at)
    assert loglik == pytest.approx(logliks(at).sum())
    assert_allclose(likelihood.scores(at), approx_fprime(at, logliks, centered=True), atol=1e-6)
    assert_allclose(gradient, likelihood.scores(at).sum(axis=0))
    assert_allclose(hessian, approx_hess(at, lambda each: logliks(each).sum()), atol=1e-4)


def test_a_weighted_conditional_fit_counts_a_mother_as_often_as_her_weight():
    table = children(20).assign(weight=lambda rows: 1 + rows["mother"] % 2)
    copies = table[table["weight"] == 2].assign(mother=lambda rows: -rows["mother"])
    weighted = deaths(table, "age + index_male", within_mother=True, weighted=True)
    repeated = deaths(pd.concat([table, copies]), "age + index_male", within_mother=True, errors="design")
    for name in ("estimate", "std_error"):
        assert_allclose(column(weighted, name), column(repeated, name), atol=1e-5)


@pytest.mark.parametrize(
    "settings", [{"weighted": True}, {"random": {"community": "normal"}}, {"within_mother": True}]
)
@pytest.mark.slow
def test_the_order_of_rows_changes_nothing(settings):
    table = children(15, community_sd=0.8)
    first, second = (
        deaths(rows, "age + index_male", details=True, **settings)
        for rows in (table, table.sample(frac=1, random_state=1))
    )
    pd.testing.assert_frame_equal(first.estimates, second.estimates, atol=1e-5)
    for name, details in first.details.items():
        pd.testing.assert_frame_equal(details, second.details[name], atol=1e-5)


@pytest.mark.slow
def test_only_fits_of_one_outcome_and_likelihood_are_ranked_together():
    table = children(20, mother_sd=1.0)
    table = table[table.groupby("mother")["died"].transform("nunique") == 2]
    fits = {
        "plain": deaths(table, "age"),
        "effect": deaths(table, "index_male", random={"community": "normal"}),
        "within": deaths(table, "age", within_mother=True),
        "weighted": deaths(table, "age", weighted=True),
        "older": deaths(table, "age", under=60),
        "short": short(table, "age", under=12),
    }
    assert len({fit.rows for fit in fits.values()}) == 1
    groups = compare_fits({("a", name): fit for name, fit in fits.items()})["group"]
    assert list(groups.factorize()[0]) == [0, 0, 1, 2, 3, 4]


def test_ignored_clusters_are_warned_of():
    table = children(80, community_sd=1.5).assign(placebo=lambda rows: rows["community"] % 2)
    assert any("errors: design" in text for text in deaths(table, "placebo").warnings)
    assert deaths(table, "placebo", random={"community": "normal"}).warnings == []
