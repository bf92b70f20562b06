"""A model fitted by partial likelihood: what Cox and PWP models share."""

import time
from collections.abc import Sequence
from functools import cached_property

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
        self._require_a_sound_block()
        main = [each for each in self.solutions if len(each.x) >= MAIN_BLOCK * len(self.rows)]
        self.thin = {name: level for each in main for name, level in each.thin.items()}
        self.loglik = sum(each.loglik for each in self.solutions)

    def maximised(self, block: Block) -> Solution:
        return solve(block, self._weights(block.rows), self.context)

    def coefficients(self, part: str) -> Estimate:
        place = list(self.designs).index(part)
        solution, parameters = self.solutions[place], self.parameters[place]
        slopes = _known(solution) / solution.scale
        return parameters[: len(slopes)].transformed(solution.estimate, slopes)

    def reliable(self, part: str) -> np.ndarray:
        solution = self.solutions[list(self.designs).index(part)]
        return np.isin(np.arange(len(solution.scale)), solution.reliable())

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
        if reason := super().why_no_answers():
            return reason
        if self.settings.stratified_by and len(self.intervals) < LEAST_STRATUM * sum(
            block.stratum.max() + 1 for block in self.blocks
        ):
            return (
                f"it compares {self.settings.unit} within each {' and '.join(self.settings.stratified_by)}, "
                "and those are too few for a baseline hazard each"
            )
        return None

    @cached_property
    def parameters(self) -> list[Estimate]:
        """Each solution's, with errors by `units`."""
        sums, positions = sums_by_cluster(self.units, self._positions, self._influence)
        joint = self.units.estimate(np.zeros(sums.shape[1]), sums, positions)
        return [joint[own] for own in self._places]

    @cached_property
    def covariance(self) -> np.ndarray:
        """That of all the parameters. A mother's intervals lie in different blocks, so it spans them all."""
        if self.units.of_survey or len(self.units.stratum) < MOST_UNITS:
            return Estimate.stack(self.parameters).covariance
        # So many mothers are merged in `units`, which would make these errors approximate.
        return independent_covariance(
            [block.rows["mother"].to_numpy() for block in self.blocks], self._influence
        )

    def record(self) -> Fit:
        settings, solutions, intervals = self.settings, self.solutions, self.intervals
        estimates, covariance = self._estimates()
        seconds = time.perf_counter() - self._started
        details, drift_warnings = self._proportionality()
        n_params = sum(each.n_params for each in solutions)
        strata = f", stratified by {' and '.join(sorted(settings.stratified_by))}" * bool(
            settings.stratified_by
        )
        of_death = f" of death by month {self.risk_within}" if self.risk_within else ""
        return Fit(
            settings.kind,
            converged=True,
            estimates=estimates,
            covariance=covariance,
            loglik=self.loglik,
            n_params=n_params,
            effective_params=self._effective_parameters() if settings.weighted else None,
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
                *self._ignored_clusters(),
                *drift_warnings,
            ],
            notes=[*remarks.block_notes(self.blocks)],
            dropped=self._selection.dropped,
            likelihood=f"{'weighted ' * settings.weighted}partial likelihood{of_death}{strata}",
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

    @property
    def _places(self) -> list[np.ndarray]:
        """Those of each solution's parameters among all."""
        sizes = [len(each.inverse) for each in self.solutions]
        return np.split(np.arange(sum(sizes)), np.cumsum(sizes)[:-1])

    @cached_property
    def _baselines(self) -> list[Baseline]:
        return [Baseline(*pair, self.units) for pair in zip(self.solutions, self.parameters, strict=True)]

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

    def _estimates(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Return the coefficients' table and their covariance."""
        slopes = np.concatenate([_known(each) / each.scale for each in self.solutions])
        covariance = self.covariance[: len(slopes), : len(slopes)] * np.outer(slopes, slopes)
        errors = np.split(
            np.sqrt(np.diag(covariance)), np.cumsum([len(block.names) for block in self.blocks])[:-1]
        )
        tables = [
            wald_rows(each.block.part, each.block.names, each.estimate, error).join(
                remarks.flag_columns(each, self._terms, self.settings)
            )
            for each, error in zip(self.solutions, errors, strict=True)
        ]
        labels = [f"{block.part}/{name}" for block in self.blocks for name in block.names]
        return pd.concat(tables, ignore_index=True), pd.DataFrame(covariance, labels, labels)

    def _effective_parameters(self) -> float:
        return sum(
            effective_parameters(self.covariance[np.ix_(own, own)], each.information)
            for each, own in zip(self.solutions, self._places, strict=True)
        )

    def _ignored_clusters(self) -> list[Message]:
        if (clusters := self.context.clusters) is None:
            return []
        names, checked = [], []
        for each, places in zip(self.solutions, self._places, strict=True):
            names += [
                each.block.names[column] + remarks.at_orders([each.block.part]) for column in each.reliable()
            ]
            checked += places[each.reliable()].tolist()
        sums, positions = sums_by_cluster(clusters, self._positions, self._influence)
        std_error = np.sqrt(np.diag(self.covariance))
        return understated_errors(names, std_error[checked], sums[:, checked], positions, clusters)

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


def _known(solution: Solution) -> np.ndarray:
    """Return 1 for each coefficient that has an error, and NaN for the others."""
    thin = np.array([name in solution.thin for name in solution.block.names], bool)
    return np.where(np.isnan(solution.estimate) | thin, np.nan, 1.0)
