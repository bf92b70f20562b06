import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from dynamic_panel.truth import settings_for, simulated
from interbirth.inference.design import sampling_design
from interbirth.models.dynamic_panel.equations import LINKS
from interbirth.models.dynamic_panel.estimation.blocks import blocks_of
from interbirth.models.dynamic_panel.estimation.coordinates import Coordinates
from interbirth.models.dynamic_panel.estimation.draws import parameters_at
from interbirth.models.dynamic_panel.estimation.likelihood import Likelihood
from interbirth.models.dynamic_panel.estimation.quadrature import Rule, refine
from interbirth.models.dynamic_panel.estimation.start import separate_fits
from interbirth.models.dynamic_panel.histories import whole_histories

VARIANTS = [("probit", True, True), ("logit", True, True), ("probit", False, True), ("probit", True, False)]


@pytest.fixture(scope="module")
def births():
    table = simulated(40, seed=3)
    # Every kind of ending is there: too recent for a death to count, and no time left before 45.
    table.loc[table["mother"] == table["mother"][table["order"] == 3].iloc[0], "age"] += 30
    assert (table["months_to_interview"] < 12).any()
    return table


def prepared(births, link="probit", progression=True, heterogeneity=True):
    formulas = settings_for(equations={} if progression else {"progression": None}).formulas()
    histories = whole_histories(births, formulas, sampling_design(births) if "weight" in births else None)
    coordinates = Coordinates(histories.designs, LINKS[link], heterogeneity)
    point = coordinates.starts(*separate_fits(histories, link))[0]
    point += np.random.default_rng(1).normal(0, 0.08, len(point))
    return Likelihood(blocks_of(histories), LINKS[link]), coordinates, point


def brute_force(history, parameters, link):
    """The model's definition, birth by birth, summed over a three-dimensional grid."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(30)
    factors = np.array(np.meshgrid(nodes, nodes, nodes, indexing="ij")).reshape(3, -1)
    product = np.einsum("i,j,k->ijk", *[weights / weights.sum()] * 3).ravel()
    error = stats.norm if link == "probit" else stats.logistic

    def index(equation, *columns):
        return parameters.coefficients[equation] @ [1, *columns] + parameters.effects[equation] @ factors

    for birth in history.itertuples():
        if birth.months_to_interview >= 12:
            risk = error.cdf(
                index("first_mortality", birth.age)
                if birth.order == 1
                else index("mortality", np.log(birth.preceding_interval), birth.previous_infant_death)
            )
            product *= risk if birth.index_infant_death else 1 - risk
        goes_on = 1
        if "progression" in parameters.coefficients:
            goes_on = stats.norm.cdf(
                index("progression", birth.surviving_sons, birth.surviving_daughters, birth.rural)
            )
        mean = index("interval", birth.index_infant_death, birth.order, birth.rural)
        window = min(birth.months_to_interview, (45 - birth.age) * 12)
        if birth.event:
            product *= goes_on * stats.norm.pdf(np.log(birth.duration), mean, parameters.interval_sd)
        elif window > 0:
            product *= 1 - goes_on * stats.norm.cdf(np.log(window), mean, parameters.interval_sd)
    return np.log(product.sum())


@pytest.mark.parametrize(("link", "progression", "heterogeneity"), VARIANTS)
def test_each_mothers_likelihood_is_the_three_dimensional_integral(births, link, progression, heterogeneity):
    likelihood, coordinates, point = prepared(births, link, progression, heterogeneity)
    histories = sorted((history for _, history in births.groupby("mother")), key=len)
    expected = [brute_force(history, parameters_at(coordinates, point), link) for history in histories]
    assert likelihood.by_mother(coordinates.natural(point)[0], Rule(6, 5)) == pytest.approx(
        expected, abs=1e-6
    )


@pytest.mark.parametrize(("link", "progression", "heterogeneity"), VARIANTS)
def test_derivatives_are_exact_even_under_a_coarse_rule(births, link, progression, heterogeneity):
    weighted = births.assign(weight=1 + births["mother"] % 3)
    likelihood, coordinates, point = prepared(weighted, link, progression, heterogeneity)

    def derivatives(at):
        return coordinates.carry(at, likelihood.derivatives(coordinates.natural(at)[0], Rule(0, 1)))

    _, gradient, hessian = derivatives(point)
    for column, step in enumerate(1e-5 * np.eye(len(point))):
        above, below = derivatives(point + step), derivatives(point - step)
        assert gradient[column] == pytest.approx((above[0] - below[0]) / 2e-5, rel=1e-5, abs=1e-6)
        assert hessian[column] == pytest.approx((above[1] - below[1]) / 2e-5, rel=1e-5, abs=1e-5)


def test_each_mothers_score_is_the_slope_of_her_own_weighted_likelihood(births):
    likelihood, coordinates, point = prepared(births.assign(weight=1 + births["mother"] % 3))
    parameters, rule = coordinates.natural(point)[0], Rule(0, 1)
    scores, positions = likelihood.scores(parameters, rule)
    for column, step in enumerate(1e-6 * np.eye(len(parameters))):
        above, below = (likelihood.by_mother(parameters + each, rule) for each in (step, -step))
        assert scores[:, column] == pytest.approx((above - below) / 2e-6, rel=1e-5, abs=1e-6)
    weight = 1 + births["mother"][positions].to_numpy() % 3
    unweighted = prepared(births)[0].by_mother(parameters, rule)
    assert likelihood.by_mother(parameters, rule) == pytest.approx(unweighted * weight / weight.mean())


@given(
    st.lists(st.floats(-1.5, 1.5), min_size=4, max_size=4),
    st.lists(st.floats(-0.3, 0.3), min_size=3, max_size=3),
)
@settings(derandomize=True, deadline=None, max_examples=6)
@pytest.mark.slow
def test_the_verified_rule_is_as_accurate_as_it_claims(births, turns, interval):
    likelihood, coordinates, point = prepared(births)
    point[-8:-1] = [*turns, *interval]
    parameters = coordinates.natural(point)[0]
    rule, error = refine(Rule(1, 1), lambda each: likelihood.by_mother(parameters, each), 0.01)
    assert error <= 0.01
    assert (
        abs((likelihood.by_mother(parameters, rule) - likelihood.by_mother(parameters, Rule(9, 8))).sum())
        < 0.02
    )


def test_a_long_draw_along_a_ridge_leaves_the_variances_as_they_are(births):
    _, coordinates, point = prepared(births)
    point[-4:-1] = [0.1, 0, 0.2]
    # Turning the interval's effect between z1 and z3 keeps its variance, but a straight step would add 0.2.
    deviation = np.zeros(len(point))
    deviation[-4:-1] = [0.4, 0, -0.2]
    point[-5] = point[-7] = point[-8] = 0
    effect = parameters_at(coordinates, point, deviation).effects["interval"]
    assert effect @ effect == pytest.approx(0.05)
