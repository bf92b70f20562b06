"""Intervals that no birth will ever close. An open interval is one of them, or is still waiting."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np
from scipy.special import expit

from interbirth.models.mixed.groups import Groups
from interbirth.models.mixed.integrals.contribution import Contribution
from interbirth.models.mixed.integrals.rules import posterior
from interbirth.models.mixed.intervals import Intervals


def with_stopping(
    block: Intervals,
    units: Groups,
    integral: Callable[[Intervals, np.ndarray], Contribution],
    parameters: np.ndarray,
    place: slice,
) -> Contribution:
    """Mix two likelihoods of each unit: with the hazard of its one open interval, and without.

    `integral` takes all parameters but those at `place`, which give the log odds of stopping.
    """
    spells = block.spells or Groups.singles(len(block))
    of_unit, others = spells.within(units), np.delete(np.arange(len(parameters)), place)
    is_open = spells.sum(block.times.event) == 0
    covariates = block.stopping[spells.first_rows]
    log_odds = covariates @ parameters[place]
    chance = expit(log_odds)

    waiting = integral(block, parameters[others])
    exposed = 1.0 - spells.spread(is_open)
    exposure = exposed if block.exposure is None else exposed * block.exposure
    stopped = integral(replace(block, exposure=exposure), parameters[others])
    prior = np.where(of_unit.sum(1.0 * is_open) > 0, of_unit.sum(log_odds * is_open), -np.inf)
    logliks, (_, share) = posterior(np.array([waiting.logliks, stopped.logliks + prior]), axis=0)

    def in_place(of_others: np.ndarray, of_stopping: np.ndarray) -> np.ndarray:
        return np.hstack([of_others[:, : place.start], of_stopping, of_others[:, place.start :]])

    @cache
    def scores_and_gaps() -> tuple[np.ndarray, np.ndarray]:
        """Return the units' scores, and by how much they differ between the two cases."""
        if_waiting = waiting.scores()
        gaps = in_place(stopped.scores() - if_waiting, of_unit.sum(covariates, 1.0 * is_open))
        return in_place(if_waiting, of_unit.sum(covariates, -chance)) + share[:, None] * gaps, gaps

    def totals(weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        scores, gaps = scores_and_gaps()
        hessian = (gaps.T * (weights * share * (1 - share))) @ gaps
        within = waiting.totals(weights * (1 - share))[1] + stopped.totals(weights * share)[1]
        hessian[np.ix_(others, others)] += within
        hessian[place, place] -= (
            covariates.T * (of_unit.spread(weights) * chance * (1 - chance))
        ) @ covariates
        return weights @ scores, hessian

    def draw(rng: np.random.Generator) -> np.ndarray:
        return np.where(units.spread(rng.random(len(units)) < share), stopped.draw(rng), waiting.draw(rng))

    def frailties() -> np.ndarray:
        return (
            units.spread(1 - share) * waiting.frailties()
            + units.spread(share) * exposed * stopped.frailties()
        )

    logliks -= of_unit.sum(np.logaddexp(0, log_odds))
    return Contribution(logliks, lambda: scores_and_gaps()[0], totals, draw, frailties)
