"""A community's effect around its mothers' effects: an outer integral over inner ones."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy.special import digamma, gammaln, polygamma

from interbirth.models.mixed.baseline import LOG_ROOT_TWO_PI
from interbirth.models.mixed.effects import Effect
from interbirth.models.mixed.integrals.contribution import Contribution
from interbirth.models.mixed.integrals.rules import OUTER_NODES, draw_nodes, hermite_rule, posterior
from interbirth.models.mixed.intervals import Intervals

# The prior's derivatives cancel to rounding error below this. There the likelihood is a parabola about 0.
SMALLEST_SD = 2e-4

# The mothers' integral for a block, given the rung of its rule and whether derivatives are wanted.
Inner = Callable[[Intervals, int, bool], Contribution]


@dataclass
class Placement:
    """Where a block's communities have their posteriors. Each evaluation starts from the last one's."""

    centre: np.ndarray | float = 0.0
    spread: np.ndarray | float = 0.1


def nested(
    block: Intervals,
    inner: Inner,
    effect: Effect,
    root: float,
    rungs: tuple[int, ...],
    placement: Placement,
    derivatives: bool,
) -> Contribution:
    communities = block.groups[effect.level]
    mothers, first_rows = block.groups["mother"].within(communities), block.groups["mother"].first_rows
    # What each mother counts inside her community's integral.
    counts = np.ones(len(first_rows))
    if block.community_weight is not None:
        counts = block.weight[first_rows] / block.community_weight[first_rows]
    sd, log_prior = max(abs(root), SMALLEST_SD), LOG_PRIORS[effect.distribution]
    on_eta = effect.distribution == "normal" or block.family.proportional

    def given(values: np.ndarray) -> Intervals:
        by_row = values[communities.of_row]
        return replace(block, eta_offset=by_row) if on_eta else replace(block, log_frailty=by_row)

    def log_posterior(values: np.ndarray) -> np.ndarray:
        return mothers.sum(counts * inner(given(values), 0, False).logliks) + log_prior(values, sd)[0]

    centre, spread = _place(log_posterior, placement, len(communities), sd)
    nodes, log_weights = hermite_rule((OUTER_NODES[rungs[1]],))
    values = centre + nodes * spread
    prior, prior_first, prior_second = log_prior(values, sd)
    parts, within = [], np.empty_like(values)
    for node, node_values in enumerate(values):
        part = inner(given(node_values), rungs[0], derivatives)
        within[node] = mothers.sum(counts * part.logliks)
        parts += [part] if derivatives else []
    logliks, shares = posterior(within + prior + log_weights[:, None], axis=0)

    @cache
    def node_scores() -> tuple[np.ndarray, np.ndarray]:
        inside = np.array([mothers.sum(part.scores(), counts) for part in parts])
        scores = np.concatenate([inside, prior_first[:, :, None]], axis=2)
        mean = np.einsum("kcp,kc->cp", scores, shares)
        deviations = scores - mean
        mean[:, -1] *= root / sd
        return mean, deviations

    def totals(weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        mean, deviations = node_scores()
        weighted_shares = shares * weights
        scaled = (deviations * np.sqrt(weighted_shares)[:, :, None]).reshape(-1, mean.shape[1])
        hessian = scaled.T @ scaled
        for part, share in zip(parts, weighted_shares, strict=True):
            hessian[:-1, :-1] += part.totals(counts * mothers.spread(share))[1]
        hessian[-1, -1] += (weighted_shares * prior_second).sum()
        hessian[-1, :-1] = hessian[:-1, -1] = hessian[-1, :-1] * root / sd
        return weights @ mean, hessian

    def draw(rng: np.random.Generator) -> np.ndarray:
        drawn = values[draw_nodes(shares.T, rng), np.arange(len(communities))]
        effects = inner(given(drawn), rungs[0], False).draw(rng)
        effects[0 if on_eta else 1] += drawn[communities.of_row]
        return effects

    def frailties() -> np.ndarray:
        factors = zip(shares * np.exp(values), parts, strict=True)
        return np.sum([communities.spread(factor) * part.frailties() for factor, part in factors], axis=0)

    return Contribution(logliks + np.log(spread), lambda: node_scores()[0], totals, draw, frailties)


def _place(
    log_posterior: Callable[[np.ndarray], np.ndarray], placement: Placement, count: int, sd: float
) -> tuple[np.ndarray, np.ndarray]:
    """Fit a parabola to each log posterior at three points, and move the points until it holds still."""
    centre, spread = np.broadcast_to(placement.centre, count), np.broadcast_to(placement.spread, count)
    for _ in range(25):
        below, middle, above = (log_posterior(centre + side * spread) for side in (-1, 0, 1))
        bend = np.maximum(2 * middle - below - above, 0.01 * (spread / sd) ** 2)
        move = np.clip(spread * (above - below) / (2 * bend), -1, 1)
        centre, spread = centre + move, spread / np.sqrt(bend)
        if not np.isfinite(centre + spread).all():
            break
        if np.all((np.abs(move) < spread) & (np.abs(np.log(bend)) < 1)):
            placement.centre, placement.spread = centre, spread
            break
    return centre, spread


def _normal(values: np.ndarray, sd: float) -> list[np.ndarray]:
    squares = (values / sd) ** 2
    return [-0.5 * squares - np.log(sd), (squares - 1) / sd, (1 - 3 * squares) / sd**2]


def _log_gamma(values: np.ndarray, sd: float) -> list[np.ndarray]:
    """The effect is the log of a gamma frailty with mean 1 and variance sd²."""
    squares = 2 * (np.expm1(values) - values) / sd**2
    remainder, first, second = _stirling_remainder(sd)
    return [
        -0.5 * squares - np.log(sd) - remainder,
        (squares - 1) / sd - first,
        (1 - 3 * squares) / sd**2 - second,
    ]


def _stirling_remainder(sd: float) -> tuple[float, float, float]:
    """Return log Γ(k) less Stirling's formula at k = 1/sd², and two derivatives by sd."""
    if sd < 0.15:
        return (
            sd**2 / 12 - sd**6 / 360 + sd**10 / 1260,
            sd / 6 - sd**5 / 60 + sd**9 / 126,
            1 / 6 - sd**4 / 12 + sd**8 / 14,
        )
    k = sd**-2
    by_k = digamma(k) - np.log(k) + 0.5 / k
    k_twice = polygamma(1, k) - 1 / k - 0.5 / k**2
    remainder = gammaln(k) - (k - 0.5) * np.log(k) + k - LOG_ROOT_TWO_PI
    return remainder, -2 * by_k / sd**3, 6 * by_k / sd**4 + 4 * k_twice / sd**6


# The log of an effect's density times √(2π), and two derivatives by its standard deviation.
LOG_PRIORS = {"normal": _normal, "gamma": _log_gamma}
