import numpy as np
import pytest
from scipy import stats

from interbirth.inference.estimate import Estimate
from interbirth.inference.hypotheses import wald_test
from interbirth.inference.limits import limits, p_values


def some(size=3, clusters=40, seed=1):
    rng = np.random.default_rng(seed)
    return Estimate(rng.uniform(1, 2, size), rng.normal(0, 0.02, (size, clusters)))


@pytest.mark.parametrize("seed", range(3))
def test_arithmetic_is_the_delta_method(seed):
    def function(x):
        return (1 - x[0] / x[1]) * x[2] + 2 * x[0] - np.array([1.0, 2, 3]) @ x

    given = some(seed=seed)
    steps = np.eye(3) * 1e-6
    gradient = (
        np.array([function(given.values + step) - function(given.values - step) for step in steps]) / 2e-6
    )
    assert function(given).values == pytest.approx(function(given.values))
    assert function(given).std_error == pytest.approx(np.sqrt(gradient @ given.covariance @ gradient))
    assert Estimate.stack([given[0], given[1:]]).covariance == pytest.approx(given.covariance)


@pytest.mark.parametrize("clusters", [2, 40])
def test_an_estimate_takes_a_models_own_covariance(clusters):
    own = some(seed=2).covariance * np.outer([1e4, 1, 0], [1e4, 1, 0])
    assert some(clusters=clusters).with_covariance(own).covariance == pytest.approx(own)
    assert some().with_covariance(4 * some().covariance).shares == pytest.approx(2 * some().shares)


def test_limits_and_tests_by_hand():
    assert limits(2, 0.2, "log") == pytest.approx(np.exp(stats.norm.interval(0.95, np.log(2), 0.1)))
    assert limits(0.5, 0.25, "logit")[1] == pytest.approx(stats.logistic.cdf(stats.norm.ppf(0.975)))
    assert p_values(np.e, np.e / 2, "log") == pytest.approx(2 * stats.norm.sf(2))
    assert wald_test(np.array([2.0, 3]), np.diag([4.0, 1])) == pytest.approx((10, 2, stats.chi2.sf(10, 2)))
    assert wald_test(np.array([2.0]), np.eye(1), freedom=9).p_value == pytest.approx(2 * stats.t.sf(2, 9))
    assert np.isnan(wald_test(np.ones(2), np.ones((2, 2))).statistic)
