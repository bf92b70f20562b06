"""What the parametric and logistic models share once they are fitted."""

import time
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, reduce
from operator import or_
from typing import Any

import numpy as np
import pandas as pd

from interbirth.errors import Message
from interbirth.inference.design import SamplingDesign, independent_units
from interbirth.inference.estimate import Estimate
from interbirth.models.context import Context
from interbirth.models.mixed.estimation import Estimator, Solution
from interbirth.models.mixed.fitted import Fitted, ScoreTest, cluster_scores, infer
from interbirth.models.mixed.problem import Problem
from interbirth.models.mixed.quadrature import node_counts
from interbirth.models.mixed.results.estimates import estimate_tables
from interbirth.models.mixed.results.variances import Entry, covariance_entries, random_effects_table
from interbirth.models.protocol import Model
from interbirth.models.result import Fit
from interbirth.models.survey_errors import (
    effective_parameters,
    is_all_thin,
    understated_errors,
)
from interbirth.study.kinds.base import DurationSettings

FEW_COMMUNITIES = 10


class MixedModel(Model):
    def __init__(
        self, problem: Problem, estimator: Estimator, settings: DurationSettings, context: Context
    ) -> None:
        self.problem, self.settings, self.context, self._estimator = problem, settings, context, estimator
        self.rows, self.weight = problem.rows, problem.spans.weight
        self.thin = reduce(or_, problem.thin.values())
        self.designs = {"covariates": problem.design}
        if problem.stopping:
            self.designs["stopping"] = problem.stopping.design
        started = time.perf_counter()
        self.fitted = self.maximum(estimator.resume(problem.effects, context.optimum))
        self.loglik = self.fitted.solution.optimum.loglik
        self._warnings = self._use_scores(self.score_test())
        self._seconds = time.perf_counter() - started

    def maximum(self, solution: Solution) -> Fitted:
        return infer(self.problem, solution, "Try fewer terms or random effects, or a wider sample.")

    def score_test(self) -> ScoreTest | None:
        return None

    def _use_scores(self, test: ScoreTest | None) -> list[Message]:
        """One pass over the scores serves design-based errors or a warning of their absence, and the test."""
        fitted, context, warnings = self.fitted, self.context, []
        design = context.sampling or context.clusters or (self.units if test else None)
        if design is None:
            return []
        scores, positions = cluster_scores(fitted, design, test)
        own = scores[:, : len(fitted.parameters)]
        if context.sampling:
            self.parameters = design.estimate(fitted.parameters, own @ fitted.inverse, positions)
            self.fitted = replace(fitted, covariance=self.parameters.covariance)
        elif context.clusters:
            names = self.problem.design.names[1:]
            covariates = slice(1, len(names) + 1)
            errors = np.sqrt(np.diag(fitted.inverse))[covariates]
            warnings += understated_errors(
                names, errors, own @ fitted.inverse[:, covariates], positions, design
            )
        if test:
            warnings += test.warnings(
                scores.sum(axis=0), design.deviations(scores, positions), design.freedom(positions)
            )
        return warnings

    @cached_property
    def parameters(self) -> Estimate:
        """The optimiser's. Under a design, `_use_scores` has set them already."""
        fitted = self.fitted
        scores, positions = cluster_scores(fitted, self.units)
        return self.units.estimate(fitted.parameters, scores @ fitted.inverse, positions).with_covariance(
            fitted.inverse
        )

    def own_units(self) -> SamplingDesign:
        spans = self.problem.spans
        codes = spans.groups["community"].of_row if "community" in spans.groups else spans.mother
        return independent_units(codes, spans.position)

    def coefficients(self, part: str) -> Estimate:
        if part == "stopping" and (stopping := self.problem.stopping):
            return stopping.to_reported()[1:] @ self.parameters[self.problem.stopping_place]
        return self.parameters[1 : len(self.problem.design.names)]

    def with_measures(self, entries: list[Entry], table: pd.DataFrame) -> tuple[list[Entry], pd.DataFrame]:
        """Return the rows that the random effects get among the estimates."""
        return entries, table

    def record(self) -> Fit:
        fitted, problem = self.fitted, self.problem
        entries = covariance_entries(fitted)
        random = random_effects_table(fitted, entries, self._estimator, self.settings)
        estimates, covariance = estimate_tables(fitted, *self.with_measures(entries, random))
        if is_all_thin(self.thin):
            random[list(random.filter(regex="(error|low|high|^p_value)$"))] = np.nan
        held, free = problem.baseline.held_parameters, np.diag(fitted.inverse) > 0
        effective = effective_parameters(fitted.covariance, -fitted.solution.optimum.hessian)
        return problem.described(
            kind=self.settings.kind,
            estimates=estimates,
            covariance=covariance,
            loglik=self.loglik,
            n_params=len(fitted.parameters) + held,
            # Each parameter at a limit counts 1.
            effective_params=effective + held + int((~free).sum()) if self.settings.weighted else None,
            seconds=self._seconds,
            warnings=[*self._remarks(), *self._warnings],
            facts={"quadrature": self._quadrature()},
            details={"random_effects": random},
            optimum=fitted.solution.stored(),
        )

    def _quadrature(self) -> dict[str, Any] | None:
        if not (rule := self.fitted.solution.quadrature):
            return None
        nodes = node_counts(self.problem.effects, rule.rungs)
        return {"nodes": {level: list(each) for level, each in nodes.items()}, "change": rule.change}

    def _remarks(self) -> Iterator[Message]:
        rule, communities = self.fitted.solution.quadrature, self.problem.spans.groups.get("community")
        if rule and not rule.change <= rule.tolerance:
            gist = (
                "The quadrature is not fully accurate, because a variance is very large or slopes are many. "
                "Do not rely on the variances."
            )
            yield Message(
                "quadrature", gist, f"A finer rule changes the log-likelihood by {rule.change:.2g}."
            )
        if communities and len(communities) < FEW_COMMUNITIES:
            gist = f"With only {len(communities)} communities, var(community) and its limits are unreliable."
            yield Message("few_communities", gist)
