"""A model fitted by partial likelihood: what Cox and PWP models share."""

import time
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd

from interbirth.errors import FitFailure, Message
from interbirth.inference.design import MOST_UNITS
from interbirth.inference.estimate import Estimate
from interbirth.inference.joint import independent_covariance, sums_by_cluster
from interbirth.models.context import Context
from interbirth.models.cox import remarks
from interbirth.models.cox.blocks import Block
from interbirth.models.cox.estimation import Flag, Solution, solve
from interbirth.models.cox.prediction import Baseline, StepCurve
from interbirth.models.cox.proportionality import drifts, effects_by_duration, trend_tests
from interbirth.models.identification import require_independent
from interbirth.models.pieces import ENTRY
from interbirth.models.proportionality import proportionality_warnings
from interbirth.models.protocol import Model, Population
from interbirth.models.representatives import MOST_STEPS, predictor_without, representatives
from interbirth.models.result import Fit, Terms, fingerprint, wald_rows
from interbirth.models.rows import Selection
from interbirth.models.survey_errors import effective_parameters, understated_errors
from interbirth.study.kinds.pwp import PartialSettings

# The baselines of smaller strata, on average, are too rough for their curves to be averaged.
LEAST_STRATUM = 20
# An order with a smaller share of the rows does not take the errors from answers about all orders.
MAIN_BLOCK = 0.1


class PartialModel(Model):
    settings: PartialSettings
    has_steps = True

    def __init__(
        self,
        selection: Selection,
        blocks: Sequence[Block],
        terms: Terms,
        settings: PartialSettings,
        context: Context,
    ) -> None:
        self._started = time.perf_counter()
        self.settings, self.context, self.rows = settings, context, selection.rows
        self._selection, self._terms, self.blocks = selection, terms, blocks
        self.designs = {block.part: block.design for block in blocks}
        self.weight = self._weights(self.rows)
        self.solutions = [self.maximised(block) for block in blocks]
        self._of_part = dict(zip(self.designs, self.solutions, strict=True))
        self._require_a_sound_block()
        main = [each for each in self.solutions if len(each.x) >= MAIN_BLOCK * len(self.rows)]
        self.thin = {name: level for each in main for name, level in each.thin.items()}
        self.loglik = sum(each.loglik for each in self.solutions)

    def maximised(self, block: Block) -> Solution:
        return solve(block, self._weights(block.rows), self.context)

    def coefficients(self, part: str) -> Estimate:
        solution = self._of_part[part]
        thin = np.array([name in solution.thin for name in solution.block.names], bool)
        slopes = np.where(np.isnan(solution.estimate) | thin, np.nan, 1 / solution.scale)
        return self.parameters[part][: len(slopes)].transformed(solution.estimate, slopes)

    def reliable(self, part: str) -> np.ndarray:
        return np.isin(np.arange(len(self._of_part[part].scale)), self._of_part[part].reliable())

    def predict(self, population: Population) -> StepCurve:
        source, places = population.source, population.places
        assert isinstance(source, PartialModel)
        some = representatives(
            places,
            population.weight,
            MOST_STEPS // len(population.starts),
            lambda: list(source._predictor_and_stratum(population.held)[:, places]),
        )
        return StepCurve(self._baselines, population, some)

    def why_no_answers(self) -> str | None:
        strata, count = self.settings.stratified_by, sum(block.stratum.max() + 1 for block in self.blocks)
        too_small = f"each {' and '.join(strata)} has too few {self.settings.unit} for a baseline hazard"
        is_sparse = strata and len(self.intervals) < LEAST_STRATUM * count
        return super().why_no_answers() or (too_small if is_sparse else None)

    @cached_property
    def parameters(self) -> dict[str, Estimate]:
        """Each part's. A mother's intervals lie in different blocks, so the errors span them all."""
        sums, positions = sums_by_cluster(self.units, self._positions, self._influence)
        joint = self.units.estimate(np.zeros(sums.shape[1]), sums, positions)
        if not self.context.sampling and (own := self.own_covariance()) is not None:
            joint = joint.with_covariance(own)
        ends = np.cumsum([0, *(len(each.inverse) for each in self.solutions)])
        return {part: joint[slice(*own)] for part, own in zip(self._of_part, pairwise(ends), strict=True)}

    def own_covariance(self) -> np.ndarray | None:
        """Return the exact one where mothers are so many that `units` has merged them."""
        if len(self.units.stratum) < MOST_UNITS:
            return None
        return independent_covariance(
            [block.rows["mother"].to_numpy() for block in self.blocks], self._influence
        )

    def record(self) -> Fit:
        settings, solutions, intervals = self.settings, self.solutions, self.intervals
        coefficients = [self.coefficients(part) for part in self._of_part]
        tables = [
            wald_rows(each.block.part, each.block.names, own.values, own.std_error).join(
                remarks.flag_columns(each, self._terms, settings)
            )
            for each, own in zip(solutions, coefficients, strict=True)
        ]
        estimates, seconds = pd.concat(tables, ignore_index=True), time.perf_counter() - self._started
        labels = [f"{block.part}/{name}" for block in self.blocks for name in block.names]
        details, drift_warnings = self._proportionality()
        effective = (
            effective_parameters(self.parameters[each.block.part].covariance, each.information)
            for each in solutions
        )
        strata = " and ".join(sorted(settings.stratified_by))
        likelihood = "partial likelihood" + f" of death by month {self.risk_within}" * bool(self.risk_within)
        return Fit(
            settings.kind,
            converged=True,
            estimates=estimates,
            covariance=pd.DataFrame(Estimate.stack(coefficients).covariance, labels, labels),
            loglik=self.loglik,
            n_params=sum(each.n_params for each in solutions),
            effective_params=sum(effective) if settings.weighted else None,
            n_obs=len(intervals),
            n_events=int(self.rows["event"].sum()),
            n_mothers=intervals["mother"].nunique(),
            seconds=seconds,
            warnings=[
                *dict.fromkeys(self._selection.warnings),
                *(remarks.order_zero_warnings(intervals) if settings.orders[0] == 0 else []),
                *remarks.two_ages_warnings(self.blocks, self.context.changing),
                *remarks.flag_warnings(estimates, settings),
                *remarks.few_cluster_warnings(solutions),
                *self._ignored_clusters(estimates),
                *drift_warnings,
            ],
            notes=[*remarks.block_notes(self.blocks)],
            dropped=self._selection.dropped,
            likelihood="weighted " * settings.weighted
            + likelihood
            + f", stratified by {strata}" * bool(strata),
            rows=fingerprint(self.rows),
            ratio="hazard ratio",
            terms=self._terms,
            facts={
                "weighted": settings.weighted,
                "design_based": settings.design_based,
                "references": {block.part: block.design.terms.references for block in self.blocks},
            },
            details=details,
            optimum={
                each.block.part: (each.maximum.coefficients / each.scale).tolist() for each in solutions
            },
        )

    @cached_property
    def intervals(self) -> pd.DataFrame:
        """A row for each interval: its last piece, which says whether the event ends it."""
        return self.rows[np.diff(self.rows.index, append=-1) != 0] if ENTRY in self.rows else self.rows

    @cached_property
    def _influence(self) -> list[np.ndarray]:
        """How far each row moves each parameter."""
        return [each.score_by_row() @ each.inverse for each in self.solutions]

    @property
    def _positions(self) -> list[np.ndarray]:
        return [block.rows.index.to_numpy() for block in self.blocks]

    @cached_property
    def _baselines(self) -> list[Baseline]:
        return [Baseline(each, self.parameters[part], self.units) for part, each in self._of_part.items()]

    def _predictor_and_stratum(self, held: frozenset[str]) -> np.ndarray:
        """Return those of each row, which tell what other rows it can stand for."""
        found = np.empty((2, len(self.rows)))
        for each in self.solutions:
            block, coefficients = each.block, np.append(0, np.nan_to_num(each.estimate))
            own = slice(None) if block.order is None else self.rows["order"].to_numpy() == block.order
            found[0, own] = predictor_without(block.design, coefficients, held)
            found[1, own] = block.stratum + (block.order or 0)
        return found

    def _weights(self, rows: pd.DataFrame) -> np.ndarray:
        """Return the rows' weights, on the scale that gives all the fit's intervals a mean of 1."""
        if (sampling := self.context.sampling) is None:
            return np.ones(len(rows))
        return sampling.weight[rows.index] / sampling.weight[self.intervals.index].mean()

    def _require_a_sound_block(self) -> None:
        """Fail if the trouble is the formula's, not that of one order or one cell."""
        flags = {flag for each in self.solutions for flag in each.failed.values()}
        if tried := [each for each in self.solutions if each.block.names and not each.is_blank]:
            if all(any(each.maximum.dependent.values()) for each in tried):
                largest = max(tried, key=lambda each: len(each.x))
                require_independent(largest.maximum.null_information, largest.block.names)
        elif Flag.NOT_CONVERGED in flags:
            raise FitFailure("The partial likelihood has no maximum that could be found. Use fewer terms.")
        elif flags:
            raise FitFailure(
                f"There are no more {self.settings.event}s than coefficients. Use fewer terms or more rows."
            )

    def _ignored_clusters(self, estimates: pd.DataFrame) -> list[Message]:
        if (clusters := self.context.clusters) is None:
            return []
        checked = np.flatnonzero(np.concatenate([self.reliable(part) for part in self._of_part]))
        scale = np.concatenate([each.scale for each in self.solutions])[checked]
        rows, (sums, positions) = (
            estimates.iloc[checked],
            sums_by_cluster(clusters, self._positions, self._influence),
        )
        names = [
            term + remarks.at_orders([part]) for part, term in zip(rows["part"], rows["term"], strict=True)
        ]
        return understated_errors(
            names, rows["std_error"].to_numpy(), sums[:, checked] / scale, positions, clusters
        )

    def _proportionality(self) -> tuple[dict[str, pd.DataFrame], list[Message]]:
        checked, context = [each for each in self.solutions if each.reliable()], self.context
        if not (checked and context.details):
            return {}, []
        tests = [trend_tests(each, context.sampling) for each in checked]
        bands = [effects_by_duration(each, self.units) for each in checked]
        changes = [
            drift
            for each, own_tests, own_bands in zip(checked, tests, bands, strict=True)
            for drift in drifts(each.block, own_tests, own_bands, context.changing)
        ]
        details = {
            "proportionality": pd.concat(tests, ignore_index=True),
            "effects_by_duration": pd.concat(bands, ignore_index=True),
        }
        remedy = "add its interaction with bands of `current_duration` to `formula`"
        return details, proportionality_warnings(changes, remedy)
