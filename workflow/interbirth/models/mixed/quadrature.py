"""Choosing how many nodes a fit needs, by checking each rule against the next finer one."""

import math
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from interbirth.models.mixed.effects import Effect, Effects
from interbirth.models.mixed.integrals.rules import INNER_NODES, OUTER_NODES, inner_counts
from interbirth.models.mixed.likelihood import Likelihood, Rungs

# The most that a finer rule may change the log-likelihood. Errors add up, so larger fits get more.
TOLERANCE = 0.005
TOLERANCE_ROWS = 25_000
# A rule that would evaluate each row more often than this is used only as a check.
MOST_NODES = 3000


@dataclass(frozen=True)
class Quadrature:
    rungs: Rungs
    # Of the log-likelihood under the finer rule, summed over the levels without regard to sign.
    change: float
    tolerance: float


def needs_quadrature(effects: Effects) -> bool:
    return len(effects) == 2 or any(effect.distribution == "normal" for effect in effects)


def node_counts(effects: Effects, rungs: Rungs) -> dict[str, tuple[int, ...]]:
    """Return the nodes along each axis, for each level that has no closed form."""
    counts = {}
    for depth, (effect, rung) in enumerate(zip(effects, rungs, strict=True)):
        if _has_rule(effect, depth):
            counts[effect.level] = (OUTER_NODES[rung],) if depth else inner_counts(rung, effect.dimension)
    return counts


def choose_rule(likelihood: Likelihood, parameters: np.ndarray, rungs: Rungs, rows: int) -> Quadrature:
    """Refine from `rungs`, the worse level first, until finer rules agree or none is affordable."""
    effects, tolerance = likelihood.effects, TOLERANCE * max(1, rows / TOLERANCE_ROWS)
    depths = [depth for depth, effect in enumerate(effects) if _has_rule(effect, depth)]
    value = cache(partial(likelihood.value, parameters))

    def change_at(depth: int) -> float:
        # The levels' errors add up, so each can be checked with the other at its cheapest rule.
        alone = tuple(rung * (place == depth) for place, rung in enumerate(rungs))
        return abs(value(_finer(alone, depth)) - value(alone))

    while True:
        change, finer = sum(map(change_at, depths)), _finer(rungs, max(depths, key=change_at))
        if not (change > tolerance and _affordable(effects, finer)):
            return Quadrature(rungs, change, tolerance)
        rungs = finer


def _has_rule(effect: Effect, depth: int) -> bool:
    return depth > 0 or effect.distribution == "normal"


def _finer(rungs: Rungs, depth: int) -> Rungs:
    return tuple(rung + (place == depth) for place, rung in enumerate(rungs))


def _affordable(effects: Effects, rungs: Rungs) -> bool:
    ladders = len(INNER_NODES), len(OUTER_NODES)
    can_be_checked = all(rung + 1 < length for rung, length in zip(rungs, ladders, strict=False))
    return can_be_checked and math.prod(map(math.prod, node_counts(effects, rungs).values())) <= MOST_NODES
