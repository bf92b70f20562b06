"""An effect that multiplies the hazard. Its integral needs only each group's births and summed hazard."""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval
from scipy.special import digamma, gammaln, polygamma, wrightomega

from interbirth.models.mixed.baseline import Jet
from interbirth.models.mixed.effects import Effect
from interbirth.models.mixed.integrals.contribution import Contribution
from interbirth.models.mixed.integrals.rules import hermite_rule, inner_counts, posterior
from interbirth.models.mixed.intervals import Intervals

SERIES_BELOW = 0.02


def shared_frailty(
    block: Intervals, parameters: np.ndarray, effect: Effect, rung: int, derivatives: bool
) -> Contribution:
    fixed, groups, event = parameters[:-1], block.groups[effect.level], block.times.event
    log_hazard, cumulative = block.hazards(*block.eta_and_shape(fixed), derivatives)
    integral, by_sum, by_sd, sum_twice, cross, sd_twice = LOG_INTEGRALS[effect.distribution](
        groups.sum(event), groups.sum(cumulative[0]), parameters[-1], rung
    )

    @cache
    def row_derivatives() -> Jet:
        minus_frailty = groups.spread(by_sum)
        return [event * h + minus_frailty * c for h, c in zip(log_hazard[1:], cumulative[1:], strict=True)]

    def scores() -> np.ndarray:
        by_eta, by_shape, *_ = row_derivatives()
        return np.column_stack([block.gradients(by_eta, by_shape, len(fixed), groups), by_sd])

    def totals(weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        row_weights = groups.spread(weights)
        by_eta, by_shape, eta_twice, mixed, shape_twice = (row_weights * part for part in row_derivatives())
        sum_by_fixed = block.gradients(cumulative[1], cumulative[2], len(fixed), groups)
        hessian = np.empty((len(parameters), len(parameters)))
        hessian[:-1, :-1] = block.hessian(eta_twice, mixed, shape_twice, len(fixed))
        hessian[:-1, :-1] += (sum_by_fixed.T * (weights * sum_twice)) @ sum_by_fixed
        hessian[-1, :-1] = hessian[:-1, -1] = (weights * cross) @ sum_by_fixed
        hessian[-1, -1] = weights @ sd_twice
        return np.append(block.gradient(by_eta, by_shape, len(fixed)), weights @ by_sd), hessian

    def draw(rng: np.random.Generator) -> np.ndarray:
        # The frailty's posterior is taken as a gamma with its mean and variance: exact for a gamma effect.
        mean = -by_sum[groups.of_row]
        shape = mean**2 / np.maximum(sum_twice[groups.of_row], 1e-12 * mean**2)
        return np.array([np.zeros(len(block)), np.log(rng.gamma(shape) * mean / shape + 1e-12)])

    logliks = groups.sum(event * log_hazard[0]) + integral
    return Contribution(logliks, scores, totals, draw, lambda: groups.spread(-by_sum))


def _gamma(births: np.ndarray, total: np.ndarray, sd: float, rung: int) -> Jet:
    theta = sd * sd
    rising, rising_first, rising_second = _rising(births, theta)
    x = theta * total
    shrink = 1 / (1 + x)
    ratio, ratio_first, ratio_second = _log1p_ratio(x, shrink)
    frailty, shrunk = (1 + theta * births) * shrink, total * shrink
    by_theta = rising_first - total * total * ratio_first - births * shrunk
    theta_twice = rising_second - total * total * total * ratio_second + births * shrunk * shrunk
    return [
        rising - (total + births * x) * ratio,
        -frailty,
        2 * sd * by_theta,
        theta * frailty * shrink,
        2 * sd * (total - births) * shrink * shrink,
        2 * by_theta + 4 * theta * theta_twice,
    ]


def _rising(births: np.ndarray, theta: float) -> np.ndarray:
    """Return the sum of log(1 + j theta) over j below `births`, and two derivatives by theta."""
    whole = births.astype(np.intp)
    j = np.arange(whole.max() + 1)
    share = j / (1 + j * theta)
    terms = np.array([np.log1p(j * theta), share, -share * share])
    sums, fraction = (terms.cumsum(axis=1) - terms).take(whole, axis=1), births - whole
    if not fraction.any():
        return sums
    # Weighted births are not whole numbers.
    shrink = 1 / (1 + whole * theta)
    rest, first, second = _gamma_ratio(theta * shrink, fraction)
    by_theta = [rest, first * shrink**2, second * shrink**4 - 2 * first * whole * shrink**3]
    return sums + fraction * terms[:, whole] + by_theta


def _gamma_ratio(y: np.ndarray, f: np.ndarray) -> np.ndarray:
    """Return log Γ(x + f) - log Γ(x) - f log x at x = 1/y, and two derivatives by y; by series near 0."""
    u, v = f * (f - 1), 2 * f - 1
    terms = np.array([0 * f, u / 2, -u * v / 12, u * u / 12, -u * v * (3 * u - 1) / 120])
    series = [polyval(y, polyder(terms, order), tensor=False) for order in range(3)]
    x = 1 / np.maximum(y, SERIES_BELOW)
    first = digamma(x + f) - digamma(x) - f / x
    second = polygamma(1, x + f) - polygamma(1, x) + f / x**2
    exact = [gammaln(x + f) - gammaln(x) - f * np.log(x), -(x**2) * first, x**3 * (x * second + 2 * first)]
    return np.where(y < SERIES_BELOW, series, exact)


def _log1p_ratio(x: np.ndarray, shrink: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return log(1 + x)/x and two derivatives; by their series near 0, where the formulas cancel."""
    safe = np.maximum(x, 1e-4)
    ratio = np.log1p(safe) / safe
    first = (shrink - ratio) / safe
    second = -(shrink * shrink + 2 * first) / safe
    small = np.flatnonzero(x < 1e-4)
    near = x[small]
    ratio[small] = 1 - near * (1 / 2 - near * (1 / 3 - near / 4))
    first[small] = -1 / 2 + near * (2 / 3 - near * 3 / 4)
    second[small] = 2 / 3 - near * 3 / 2
    return ratio, first, second


def _normal(births: np.ndarray, total: np.ndarray, sd: float, rung: int) -> Jet:
    # The posterior's mode and curvature have closed forms in Wright's omega function.
    variance = sd * sd
    omega = wrightomega(np.log(variance * total + 1e-300) + variance * births)
    mode = sd * (births - total * np.exp(variance * births - omega))
    spread = 1 / np.sqrt(1 + omega)
    nodes, log_weights = hermite_rule(inner_counts(rung, 1))
    u = mode + nodes * spread
    frailty = np.exp(sd * u)
    expected = total * frailty
    integral, shares = posterior(u * (sd * births - 0.5 * u) - expected + log_weights[:, None], axis=0)

    def mean(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return np.einsum("kg,kg->g", first, second)

    score = u * (births - expected)
    by_frailty = shares * frailty
    mean_frailty, by_sd = by_frailty.sum(axis=0), mean(shares, score)
    return [
        integral + np.log(spread),
        -mean_frailty,
        by_sd,
        mean(by_frailty, frailty) - mean_frailty**2,
        mean_frailty * by_sd - mean(by_frailty, u + score),
        mean(shares * score, score) - by_sd**2 - total * mean(by_frailty * u, u),
    ]


# The log of the mean of v^births exp(-v total) over the frailty v, then its derivatives by total and sd,
# in the order of a Jet.
LOG_INTEGRALS: dict[str, Callable[[np.ndarray, np.ndarray, float, int], Jet]] = {
    "gamma": _gamma,
    "normal": _normal,
}
