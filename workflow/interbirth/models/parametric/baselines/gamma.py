"""The gamma family, whose cumulative hazard has no closed form.

The incomplete gamma function is slow, and SciPy lacks its derivatives by the shape. So it is tabulated once
for each shape, differenced there, and read off by cubic interpolation.
"""

from functools import lru_cache

import numpy as np
from scipy.special import digamma, gammaincc, gammaincinv, gammaln, polygamma

from interbirth.models.mixed.baseline import Jet
from interbirth.models.mixed.spans import Times

TABLE_POINTS = 4096
SHAPE_STEP = 0.004


def gamma(eta: np.ndarray, shape: np.ndarray, times: Times, derivatives: bool) -> tuple[Jet, Jet]:
    """`eta` is the log of the mean duration, and `shape` the log of the gamma's shape k."""
    log_k = float(shape.flat[0])
    k = np.exp(log_k)
    z = times.log - eta
    x = k * np.exp(z)
    kernel = k * (z + log_k) - x
    cumulative, *by_shape = _interpolate(z, log_k, 3 if derivatives else 1)
    log_rate = kernel - gammaln(k) + cumulative
    if not derivatives:
        return [log_rate - times.log], [cumulative]
    first, second = by_shape
    rate = np.exp(log_rate)
    density_by_shape = kernel + k * (1 - digamma(k))
    density_by_shape_twice = density_by_shape + k * (1 - k * polygamma(1, k))
    excess = x - k
    rate_by_eta, rate_by_shape = excess - rate, density_by_shape + first
    bend, cross = -rate * rate_by_eta, -rate * rate_by_shape
    return (
        [
            log_rate - times.log,
            rate_by_eta,
            rate_by_shape,
            bend - x,
            excess + cross,
            density_by_shape_twice + second,
        ],
        [cumulative, -rate, first, bend, cross, second],
    )


def _interpolate(z: np.ndarray, log_k: float, count: int) -> list[np.ndarray]:
    """Return the first `count` of: the cumulative hazard and its two derivatives by the log shape."""
    lowest, step, cubics = _table(log_k)
    # fmin and fmax also turn NaN into a valid position; the density carries the NaN on.
    position = np.fmax(np.fmin((z - lowest) / step, cubics.shape[-1] - 1), 0)
    cell = position.astype(np.intp)
    u = position - cell
    return [
        a.take(cell) + u * (b.take(cell) + u * (c.take(cell) + u * d.take(cell)))
        for a, b, c, d in cubics[:count]
    ]


@lru_cache(maxsize=8)
def _table(log_k: float) -> tuple[float, float, np.ndarray]:
    """Return the grid's start and step, and the cubic through the four points around each cell."""
    k = np.exp(log_k)
    lowest = np.log(max(gammaincinv(k, 1e-17) / k, 1e-15))
    z, step = np.linspace(lowest, np.log(2 + 2e4 / k), TABLE_POINTS, retstep=True)
    far_down, down, centre, up, far_up = (
        _cumulative_hazard(z, np.exp(log_k + SHAPE_STEP * move)) for move in range(-2, 3)
    )
    first = (8 * (up - down) - (far_up - far_down)) / (12 * SHAPE_STEP)
    second = (16 * (up + down) - (far_up + far_down) - 30 * centre) / (12 * SHAPE_STEP**2)
    values = np.array([centre, first, second])
    before, left, right, after = values[:, :-3], values[:, 1:-2], values[:, 2:-1], values[:, 3:]
    cubics = [
        left,
        right - before / 3 - left / 2 - after / 6,
        (before + right) / 2 - left,
        (after - before) / 6 + (left - right) / 2,
    ]
    return z[1], float(step), np.stack(cubics, axis=1)


def _cumulative_hazard(z: np.ndarray, k: float) -> np.ndarray:
    x = k * np.exp(z)
    survival = gammaincc(k, x)
    cumulative = -np.log(np.maximum(survival, 1e-200))
    # Where the survival underflows, Legendre's continued fraction converges within a few terms.
    far = survival < 1e-200
    tail = x[far]
    fraction = tail
    for term in range(10, 0, -1):
        fraction = tail + 2 * term - 1 - k - term * (term - k) / fraction
    cumulative[far] = tail - k * np.log(tail) + gammaln(k) + np.log(fraction)
    return cumulative
