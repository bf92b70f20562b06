"""Each family's log hazard and cumulative hazard, with exact derivatives.

A family sees two numbers per interval: the linear predictor `eta` and a `shape`.
"""

import numpy as np
from scipy.special import log_ndtr

from interbirth.models.mixed.baseline import LOG_ROOT_TWO_PI, Jet
from interbirth.models.mixed.spans import Times


def exponential(eta: np.ndarray, shape: np.ndarray, times: Times, derivatives: bool) -> tuple[Jet, Jet]:
    cumulative = np.exp(eta) * times.months
    if not derivatives:
        return [eta], [cumulative]
    return [eta, 1, 0, 0, 0, 0], [cumulative, cumulative, 0, cumulative, 0, 0]


def weibull(eta: np.ndarray, shape: np.ndarray, times: Times, derivatives: bool) -> tuple[Jet, Jet]:
    log_hazard = eta + (np.log(shape) + (shape - 1) * times.log)
    cumulative = np.exp(eta + shape * times.log)
    if not derivatives:
        return [log_hazard], [cumulative]
    by_shape = cumulative * times.log
    return (
        [log_hazard, 1, 1 / shape + times.log, 0, 0, -1 / shape**2],
        [cumulative, cumulative, by_shape, cumulative, by_shape, by_shape * times.log],
    )


def gompertz(eta: np.ndarray, shape: np.ndarray, times: Times, derivatives: bool) -> tuple[Jet, Jet]:
    months, rate = times.months, np.exp(eta)
    growth = shape * months
    mean, first, second = _exponential_moments(growth)
    log_hazard, cumulative = eta + growth, rate * (months * mean)
    if not derivatives:
        return [log_hazard], [cumulative]
    by_shape = rate * (months**2 * first)
    return (
        [log_hazard, 1, months, 0, 0, 0],
        [cumulative, cumulative, by_shape, cumulative, by_shape, rate * (months**3 * second)],
    )


def _exponential_moments(x: np.ndarray) -> list[np.ndarray]:
    """Return the integrals of exp(x u) times 1, u and u² for u from 0 to 1; by their series near x = 0."""
    small = np.abs(x) < 0.005
    safe = np.where(small, 1.0, x)
    top = np.exp(safe)
    moments = [np.expm1(safe) / safe]
    for power in (1, 2):
        moments.append((top - power * moments[-1]) / safe)
    near = x[small]
    for k, moment in enumerate(moments, start=1):
        moment[small] = 1 / k + near * (
            1 / (k + 1) + near * (1 / (2 * k + 4) + near * (1 / (6 * k + 18) + near / (24 * k + 96)))
        )
    return moments


def spline(eta: np.ndarray, shape: np.ndarray, times: Times, derivatives: bool) -> tuple[Jet, Jet]:
    """Here `eta` is the whole log cumulative hazard, and `shape` is its slope against log time."""
    slope = np.where(times.event, shape, 1.0)
    log_hazard, cumulative = eta + (np.log(slope) - times.log), np.exp(eta)
    if not derivatives:
        return [log_hazard], [cumulative]
    return [log_hazard, 1, 1 / slope, 0, 0, -1 / slope**2], [cumulative, cumulative, 0, cumulative, 0, 0]


def piecewise(eta: np.ndarray, shape: np.ndarray, times: Times, derivatives: bool) -> tuple[Jet, Jet]:
    """The mean rate over the row's months is exp(eta) times 1 + `shape`."""
    rate, by_shape = np.where(times.event, 1 + shape, 1.0), np.exp(eta) * times.months
    log_hazard, cumulative = eta + np.log(rate), by_shape * (1 + shape)
    if not derivatives:
        return [log_hazard], [cumulative]
    return [log_hazard, 1, 1 / rate, 0, 0, -1 / rate**2], [
        cumulative,
        cumulative,
        by_shape,
        cumulative,
        by_shape,
        0,
    ]


def lognormal(eta: np.ndarray, shape: np.ndarray, times: Times, derivatives: bool) -> tuple[Jet, Jet]:
    """`shape` is the log of the error's scale, as in the loglogistic."""
    z = (times.log - eta) * np.exp(-shape)
    cumulative = -log_ndtr(-z)
    log_rate = cumulative - 0.5 * z * z - LOG_ROOT_TWO_PI
    if not derivatives:
        return [log_rate - (shape + times.log)], [cumulative]
    rate = np.exp(log_rate)
    slope = rate - z
    bend = rate * slope
    return _location_scale(z, shape, times, [log_rate, slope, bend - 1], [cumulative, rate, bend])


def loglogistic(eta: np.ndarray, shape: np.ndarray, times: Times, derivatives: bool) -> tuple[Jet, Jet]:
    z = (times.log - eta) * np.exp(-shape)
    cumulative = np.maximum(z, 0) + np.log1p(np.exp(-np.abs(z)))
    log_rate = z - cumulative
    if not derivatives:
        return [log_rate - (shape + times.log)], [cumulative]
    rate = np.exp(log_rate)
    slope = 1 - rate
    bend = rate * slope
    return _location_scale(z, shape, times, [log_rate, slope, -bend], [cumulative, rate, bend])


def _location_scale(
    z: np.ndarray, log_scale: np.ndarray, times: Times, log_rate: Jet, cumulative: Jet
) -> tuple[Jet, Jet]:
    """Turn functions of the standardised error z, each with two derivatives by z, into a family's."""
    precision = np.exp(-log_scale)

    def chain(value: np.ndarray, first: np.ndarray, second: np.ndarray) -> Jet:
        mixed = second * z + first
        return [value, -precision * first, -z * first, precision**2 * second, precision * mixed, z * mixed]

    log_hazard = chain(*log_rate)
    log_hazard[0] = log_hazard[0] - (log_scale + times.log)
    log_hazard[2] -= 1
    return log_hazard, chain(*cumulative)
