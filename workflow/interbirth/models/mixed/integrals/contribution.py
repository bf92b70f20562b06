"""What every integral returns, and the case with nothing to integrate."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from interbirth.models.mixed.groups import Groups
from interbirth.models.mixed.intervals import Intervals


@dataclass(frozen=True)
class Contribution:
    """The log-likelihood of each independent unit: an interval, a mother or a community.

    `scores` and `totals` work only if derivatives were asked for.
    """

    logliks: np.ndarray
    # Each unit's gradient.
    scores: Callable[[], np.ndarray]
    # The gradient and Hessian of the weighted sum. The weights come late because they may be the
    # posterior probabilities of an outer integral.
    totals: Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]
    # Each row's effects, drawn from their posterior: what they add to eta, and to the log hazard.
    draw: Callable[[np.random.Generator], np.ndarray]
    # Under proportional hazards, the posterior mean of the factor that the effects put on each row's hazard.
    frailties: Callable[[], np.ndarray]


def summed(rows: Contribution, groups: Groups, signs: np.ndarray) -> Contribution:
    """Make one unit of each group of rows, which are added or taken away."""
    return replace(
        rows,
        logliks=groups.sum(signs * rows.logliks),
        scores=lambda: groups.sum(rows.scores(), signs),
        totals=lambda weights: rows.totals(signs * groups.spread(weights)),
    )


def independent_intervals(block: Intervals, fixed: np.ndarray, derivatives: bool) -> Contribution:
    logliks, *jet = block.logliks(*block.eta_and_shape(fixed), derivatives)
    spells = block.spells

    def totals(weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        weights = spells.spread(weights) if spells else weights
        by_eta, by_shape, eta_twice, cross, shape_twice = (weights * part for part in jet)
        return (
            block.gradient(by_eta, by_shape, len(fixed)),
            block.hessian(eta_twice, cross, shape_twice, len(fixed)),
        )

    return Contribution(
        spells.sum(logliks) if spells else logliks,
        lambda: block.gradients(jet[0], jet[1], len(fixed), spells),
        totals,
        lambda _: np.zeros((2, len(block))),
        lambda: np.ones(len(block)),
    )
