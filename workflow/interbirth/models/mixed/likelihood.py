"""The log-likelihood of a whole model, summed over blocks of rows so that memory stays small."""

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass, replace

import numpy as np

from interbirth.models.mixed.effects import Effects
from interbirth.models.mixed.groups import Groups
from interbirth.models.mixed.integrals.contribution import Contribution, independent_intervals, summed
from interbirth.models.mixed.integrals.frailty import shared_frailty
from interbirth.models.mixed.integrals.nested import Placement, nested
from interbirth.models.mixed.integrals.normal import normal_effects
from interbirth.models.mixed.integrals.stopping import with_stopping
from interbirth.models.mixed.intervals import Intervals
from interbirth.models.newton import Derivatives

# Sizes that keep a block's arrays in the processor's cache.
BLOCK_ROWS = 8192
# With one normal effect, and with one, two or three slopes beside it.
BLOCK_ROWS_BY_NODES = (1500, 1500, 300, 150)

# For each level, the place of its quadrature rule among those in integrals/rules.py.
Rungs = tuple[int, ...]


@dataclass(frozen=True)
class Part:
    """One block's share of the likelihood."""

    contribution: Contribution
    block: Intervals
    # The block's rows of each independent unit, and the unit's weight.
    units: Groups
    weights: np.ndarray
    # Its place among the fit's spans.
    spans: slice

    @property
    def units_of_spans(self) -> Groups:
        return self.block.spans.within(self.units) if self.block.spans else self.units

    def by_span(self, by_row: np.ndarray) -> np.ndarray:
        return by_row[..., self.block.spans.first_rows] if self.block.spans else by_row

    def frailties(self) -> np.ndarray:
        return self.by_span(self.contribution.frailties())


class Likelihood:
    """The parameters are the baseline's, then those of stopping, then the effects'."""

    def __init__(self, intervals: Intervals, effects: Effects) -> None:
        self.effects = effects
        if [effect.level for effect in effects] == ["community"]:
            intervals = intervals.weighted_within_communities()
        by_nodes = bool(effects) and not effects[0].multiplies_hazard(intervals.family.proportional)
        self._integral = normal_effects if by_nodes else shared_frailty
        is_costly = by_nodes and bool(intervals.shape.size or effects[0].slopes)
        size = BLOCK_ROWS_BY_NODES[len(effects[0].slopes)] if is_costly else BLOCK_ROWS
        self._blocks = intervals.blocks(size)
        self._placements = [Placement() for _ in self._blocks]

    def thinned(self, step: int) -> "Likelihood":
        """Return the likelihood of every so many blocks."""
        some = copy(self)
        some._blocks, some._placements = self._blocks[::step], self._placements[::step]
        return some

    def value(self, parameters: np.ndarray, rungs: Rungs) -> float:
        parts = self.parts(parameters, rungs, False)
        return float(sum(part.weights @ part.contribution.logliks for part in parts))

    def derivatives(self, parameters: np.ndarray, rungs: Rungs) -> Derivatives:
        loglik, gradient, hessian = 0.0, np.zeros(len(parameters)), np.zeros((len(parameters),) * 2)
        for part in self.parts(parameters, rungs, True):
            loglik += float(part.weights @ part.contribution.logliks)
            if not np.isfinite(loglik):
                break
            block_gradient, block_hessian = part.contribution.totals(part.weights)
            gradient += block_gradient
            hessian += block_hessian
        return loglik, gradient, hessian

    def draw_effects(self, parameters: np.ndarray, rungs: Rungs, spans: np.ndarray, seed: int) -> np.ndarray:
        """Draw from their posterior what the effects add to eta and to the log hazard at ascending spans."""
        rng, drawn = np.random.default_rng(seed), []
        for part in self.parts(parameters, rungs, False):
            first, last = np.searchsorted(spans, [part.spans.start, part.spans.stop])
            drawn.append(part.by_span(part.contribution.draw(rng))[:, spans[first:last] - part.spans.start])
        return np.hstack(drawn)

    def parts(self, parameters: np.ndarray, rungs: Rungs, derivatives: bool) -> Iterator[Part]:
        spans = slice(0, 0)
        for block, placement in zip(self._blocks, self._placements, strict=True):
            units = (
                block.groups[self.effects[-1].level]
                if self.effects
                else block.spells or Groups.singles(len(block))
            )
            weight = block.weight
            if len(self.effects) == 2 and block.community_weight is not None:
                weight = block.community_weight
            spans = slice(spans.stop, spans.stop + len(block.spans or block))
            contribution = self._contribution(block, units, placement, parameters, rungs, derivatives)
            yield Part(contribution, block, units, weight[units.first_rows], spans)

    def _contribution(
        self,
        block: Intervals,
        units: Groups,
        placement: Placement,
        parameters: np.ndarray,
        rungs: Rungs,
        derivatives: bool,
    ) -> Contribution:
        def integral(rows: Intervals, values: np.ndarray) -> Contribution:
            if not self.effects:
                return independent_intervals(rows, values, derivatives)
            if len(self.effects) == 1:
                return self._integral(rows, values, self.effects[0], rungs[0], derivatives)
            mother, community = self.effects

            def inner(given: Intervals, rung: int, wanted: bool) -> Contribution:
                return self._integral(given, values[:-1], mother, rung, wanted)

            return nested(rows, inner, community, values[-1], rungs, placement, derivatives)

        if not block.stopping.shape[1]:
            return integral(block, parameters)
        end = len(parameters) - sum(effect.size for effect in self.effects)
        place = slice(end - block.stopping.shape[1], end)
        if not block.entered_late or block.exposure is None:
            return with_stopping(block, units, integral, parameters, place)
        # After a late entry the likelihood is divided by that of an interval that was open until then.
        apart = replace(block, exposure=None, spells=None)
        rows = with_stopping(apart, Groups.singles(len(block)), integral, parameters, place)
        return summed(rows, units, block.exposure)
