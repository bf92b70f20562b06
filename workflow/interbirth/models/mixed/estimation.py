"""Maximising the likelihood. Each model starts from the simpler ones that its tests need anyway."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from interbirth.models.mixed.baseline import Baseline
from interbirth.models.mixed.effects import Effect, Effects, positions, without
from interbirth.models.mixed.groups import Groups
from interbirth.models.mixed.intervals import Intervals, tabulated
from interbirth.models.mixed.likelihood import BLOCK_ROWS, Likelihood, Rungs
from interbirth.models.mixed.quadrature import Quadrature, choose_rule, needs_quadrature
from interbirth.models.newton import Optimum, maximise

# In a root of a variance. Near a point of inflection Newton's step is far too long.
LONGEST_STEP = 0.5
# In the log odds of stopping, whose likelihood flattens as it falls.
LONGEST_STOPPING_STEP = 2.0
# Between checks of the quadrature rule.
STEPS_PER_ROUND = 10
ROUNDS = 5
# Above this many rows, the first steps are taken on a share of them.
MANY_ROWS, SHARE = 150_000, 8


@dataclass(frozen=True)
class Solution:
    likelihood: Likelihood
    optimum: Optimum
    quadrature: Quadrature | None = None

    @property
    def rungs(self) -> Rungs:
        return self.quadrature.rungs if self.quadrature else (0,)

    def stored(self) -> dict[str, Any]:
        return {"parameters": self.optimum.parameters.tolist(), "rungs": list(self.rungs)}


class Estimator:
    """Fits one baseline to one set of intervals, once for each choice of random effects."""

    def __init__(self, intervals: Intervals, baseline: Baseline) -> None:
        self._intervals, self._baseline = intervals, baseline
        self._fixed = baseline.size + intervals.stopping.shape[1]
        self._solutions: dict[Effects, Solution] = {}

    def solve(self, effects: Effects) -> Solution:
        """Return the model's solution; or, if the simpler model that it builds on fails, that one's."""
        if effects not in self._solutions:
            self._solutions[effects] = self._build_up(effects)
        return self._solutions[effects]

    def resume(self, effects: Effects, stored: Mapping[str, Any]) -> Solution:
        """Return the solution that `Solution.stored` describes, or else find it."""
        parameters = np.array(stored.get("parameters", []))
        if len(parameters) != self._fixed + sum(effect.size for effect in effects):
            return self.solve(effects)
        likelihood, rungs = Likelihood(self._intervals, effects), tuple(stored["rungs"])
        optimum = Optimum(parameters, *likelihood.derivatives(parameters, rungs), converged=True, steps=0)
        return Solution(likelihood, optimum, Quadrature(rungs, 0, 0) if needs_quadrature(effects) else None)

    def _build_up(self, effects: Effects) -> Solution:
        if not effects and (cells := tabulated(self._intervals)):
            return Solution(
                Likelihood(self._intervals, ()), Estimator(cells, self._baseline).solve(()).optimum
            )
        if not effects:
            start = self._stopping_start() if self._intervals.stopping.shape[1] else self.plain_start()
            return self._maximise(Likelihood(self._intervals, ()), start)
        simpler = {effect: self.solve(without(effects, effect, effect.dimension - 1)) for effect in effects}
        lacking = max(effects, key=lambda effect: simpler[effect].optimum.loglik)
        best = simpler[lacking]
        if not best.optimum.converged:
            return best
        start = self._extended(best.optimum.parameters, effects, lacking)
        return self._maximise(Likelihood(self._intervals, effects), start)

    def _maximise(self, likelihood: Likelihood, start: np.ndarray) -> Solution:
        longest = np.full(len(start), LONGEST_STEP)
        longest[: self._fixed] = LONGEST_STOPPING_STEP
        longest[: self._baseline.size] = np.inf
        if len(self._intervals) > MANY_ROWS:
            start = _nearer(likelihood, start, longest)
        if not needs_quadrature(likelihood.effects):
            derivatives = partial(likelihood.derivatives, rungs=(0,))
            return Solution(likelihood, maximise(derivatives, start, longest_step=longest))

        rows = len(self._intervals.spells or self._intervals)
        rule = choose_rule(likelihood, start, (0,) * len(likelihood.effects), rows)
        for _ in range(ROUNDS):
            rungs, slack = rule.rungs, 4 * rule.change + rule.tolerance / 10
            derivatives = partial(likelihood.derivatives, rungs=rungs)
            optimum = maximise(derivatives, start, STEPS_PER_ROUND, 1e-7, slack, longest)
            start = optimum.parameters
            rule = choose_rule(likelihood, start, rungs, rows)
            is_stuck = optimum.steps < STEPS_PER_ROUND - 1 or rule.change > rule.tolerance
            if rule.rungs == rungs and (optimum.converged or is_stuck):
                break
        return Solution(likelihood, optimum, rule)

    def plain_start(self) -> np.ndarray:
        """Start with no effect of any covariate, and about as many births expected as there were."""
        intervals, start = self._intervals, np.zeros(self._baseline.size)
        start[len(self._baseline.centre) :] = self._baseline.shape_start()
        births = intervals.times.event.sum()
        if intervals.family.proportional:
            start[0] = np.log(births / self._cumulative_hazards(start).sum())
        else:
            months = intervals.times.months * (1 if intervals.exposure is None else intervals.exposure)
            start[0] = np.log(0.8 * months.sum() / births)
        return start

    def _stopping_start(self) -> np.ndarray:
        """Start from a rough fit to the closed intervals, whose short tail leaves room for stopping."""
        intervals = self._intervals
        spells = intervals.spells or Groups.singles(len(intervals))
        is_closed = spells.sum(intervals.times.event) > 0
        closed = replace(
            intervals, weight=intervals.weight * spells.spread(is_closed), stopping=intervals.stopping[:, :0]
        )
        rough = maximise(
            partial(Likelihood(closed, ()).derivatives, rungs=()), self.plain_start(), 20, 0.01 * len(spells)
        )
        share = np.mean(~is_closed) / 3
        return np.concatenate(
            [rough.parameters, np.log(share / (1 - share)) * np.eye(self._fixed - self._baseline.size)[0]]
        )

    def _extended(self, known: np.ndarray, effects: Effects, lacking: Effect) -> np.ndarray:
        """Add a guess at the last variance of `lacking` to the estimates of the model without it."""
        if lacking.slopes:
            added = np.append(np.zeros(lacking.dimension - 1), self.typical_root() / 2)
        elif len(effects) == 1:
            added = np.array([self.moment_root(lacking, known)])
        else:
            added = 0.8 * np.abs(self.solve((lacking,)).optimum.parameters[-1:])
        places = positions(effects, self._fixed)
        start = np.insert(known, places[lacking].stop - len(added), added)
        # The likelihood is level at a root of zero, so Newton's method would never leave it.
        for effect, place in places.items():
            stuck = effect.on_diagonal & (np.abs(start[place]) < self.typical_root() / 5)
            start[place] = np.where(stuck, self.typical_root() / 5, start[place])
        return start

    def moment_root(self, effect: Effect, plain: np.ndarray) -> float:
        """Estimate a variance from how far the groups' births stray from those that the plain fit expects."""
        groups = self._intervals.groups[effect.level]
        births = groups.sum(self._intervals.times.event)
        expected = self._cumulative_hazards(plain[: self._baseline.size])
        if self._intervals.stopping.shape[1]:
            parts = self.solve(()).likelihood.parts(plain, (), False)
            expected *= np.concatenate([part.contribution.frailties() for part in parts])
        expected = groups.sum(expected)
        variance = ((births - expected) ** 2 - births).sum() / (expected**2).sum()
        # Births and exposure are tied together in a short history, so the estimate runs low.
        root = np.sqrt(np.clip(np.nan_to_num(variance) * (1 + 8 / births.mean()), 0.01, 0.6))
        on_log_time = effect.distribution == "normal" and not self._intervals.family.proportional
        return root / 2 if on_log_time else root

    def typical_root(self) -> float:
        return 0.3 if self._intervals.family.proportional else 0.15

    def _cumulative_hazards(self, fixed: np.ndarray) -> np.ndarray:
        blocks = self._intervals.blocks(BLOCK_ROWS)
        return np.concatenate([block.hazards(*block.eta_and_shape(fixed), False)[1][0] for block in blocks])


def _nearer(likelihood: Likelihood, start: np.ndarray, longest: np.ndarray) -> np.ndarray:
    """Climb on some of the rows; for only a few steps, since a rare level may have no maximum there."""
    rungs = (0,) * len(likelihood.effects)
    found = maximise(
        partial(likelihood.thinned(SHARE).derivatives, rungs=rungs), start, 6, 1, longest_step=longest
    )
    return (
        found.parameters
        if likelihood.value(found.parameters, rungs) > likelihood.value(start, rungs)
        else start
    )
