"""Comparing children with their siblings."""

import time
from typing import NoReturn

import numpy as np
import pandas as pd

from interbirth.errors import FitFailure
from interbirth.inference.estimate import Estimate
from interbirth.models.context import Context
from interbirth.models.identification import centred_cross_products, require_independent
from interbirth.models.logistic.conditional import ConditionalLikelihood
from interbirth.models.logistic.outcomes import OUTCOME
from interbirth.models.logistic.remarks import described
from interbirth.models.matrix import Design
from interbirth.models.mixed.groups import Groups
from interbirth.models.mixed.problem import Problem
from interbirth.models.mixed.results.estimates import blank_thin
from interbirth.models.newton import maximise
from interbirth.models.protocol import Model, Population
from interbirth.models.result import Fit, wald_rows
from interbirth.models.rows import Selection
from interbirth.models.separation import require_finite
from interbirth.models.survey_errors import effective_parameters, understated_errors
from interbirth.study.kinds.logistic import LogisticSettings

# The work for a mother grows with the cube of this.
MOST_CHILDREN = 100
_MOST_NAMED = 5


def keep_mixed_families(at_risk: Selection) -> None:
    """Leave out the mothers whose number of deaths says which children died."""
    mother = pd.factorize(at_risk.rows["mother"])[0]
    children, deaths = np.bincount(mother), np.bincount(mother, at_risk.rows[OUTCOME].to_numpy(float))
    if children.max() > MOST_CHILDREN:
        raise FitFailure(f"One mother has {children.max():,} children. Check the column `mother`.")
    alike = (deaths == 0) | (deaths == children)
    at_risk.exclude(alike[mother], "the mother's children at risk all lived or all died")
    if at_risk.rows.empty:
        raise FitFailure(
            "No mother has both a child who died and one who lived, so there is nothing to compare. Widen "
            "the sample or the orders, or remove `within_mother`."
        )


def require_varying(design: Design, mothers: Groups) -> None:
    """Fail unless siblings differ in each column, and their differences are not collinear."""
    if len(design.names) == 1:
        raise FitFailure(
            "`within_mother` needs a covariate in which siblings differ. Add one to the formula."
        )
    if "previous_infant_death" in design.variables:
        raise FitFailure(
            "Among siblings previous_infant_death is another child's outcome, so it would seem to protect. "
            "Take it out of the formula, or use `kind: dynamic_panel`."
        )
    differences = design.matrix - mothers.spread(design.matrix[mothers.first_rows])
    varies = differences.any(axis=0)
    constant = [
        name
        for term, columns in design.term_columns.items()
        for name in ([design.names[c] for c in columns if not varies[c]] if varies[columns].any() else [term])
    ]
    if constant:
        raise FitFailure(
            f"No mother's children differ in {', '.join(constant[:_MOST_NAMED])}, among mothers with both "
            "a death and a survivor. `within_mother` already allows for all that siblings share: take such a "
            "term out of the formula, or merge a rare level under `variables`. To estimate its effect, use "
            "`random: {mother: normal}` instead."
        )
    try:
        require_independent(centred_cross_products(differences[:, 1:]), design.names[1:])
    except FitFailure as failure:
        raise FitFailure(f"{failure} Among siblings, the mother's age and the date move together.") from None


class ConditionalModel(Model):
    settings: LogisticSettings

    def __init__(self, problem: Problem, settings: LogisticSettings, context: Context) -> None:
        spans, names, started = problem.spans, problem.design.names[1:], time.perf_counter()
        self.settings, self.context, self._problem = settings, context, problem
        self.rows, self.weight, self.risk_within = problem.rows, spans.weight, settings.under
        self.designs, self.thin = {"covariates": problem.design}, problem.thin["covariates"]
        mothers, matrix = spans.groups["mother"], problem.design.matrix[:, 1:]
        matrix = matrix - mothers.spread(mothers.sum(matrix) / mothers.sizes[:, None])
        likelihood = ConditionalLikelihood(
            matrix, spans.times.event, mothers, spans.weight[mothers.first_rows]
        )
        self._optimum = maximise(likelihood.derivatives, np.zeros(len(names)))
        require_finite(self._optimum, matrix, names)
        self.loglik, self._inverse = self._optimum.loglik, np.linalg.inv(-self._optimum.hessian)
        self._influence = (
            likelihood.scores(self._optimum.parameters) @ self._inverse,
            spans.position[mothers.first_rows],
        )
        self._seconds = time.perf_counter() - started

    def coefficients(self, part: str) -> Estimate:
        found = self.units.estimate(self._optimum.parameters, *self._influence)
        return found if self.context.sampling else found.with_covariance(self._inverse)

    def follow_up(self) -> tuple[np.ndarray, np.ndarray]:
        return np.full(len(self.rows), float(self.settings.under)), self._problem.spans.times.event

    def predict(self, population: Population) -> NoReturn:
        raise FitFailure(f"The model cannot answer, because {self.why_no_answers()}.")

    def record(self) -> Fit:
        problem, context, names = self._problem, self.context, self._problem.design.names[1:]
        covariance = self.coefficients("covariates").covariance if context.sampling else self._inverse
        errors, labels = np.sqrt(np.diag(covariance)), [f"covariates/{name}" for name in names]
        estimates = wald_rows("covariates", names, self._optimum.parameters, errors).assign(note=None)
        understated = (
            understated_errors(names, errors, *self._influence, context.clusters) if context.clusters else []
        )
        fit = problem.described(
            kind=self.settings.kind,
            estimates=blank_thin(estimates, problem.thin),
            covariance=pd.DataFrame(covariance, labels, labels),
            loglik=self.loglik,
            n_params=len(names),
            effective_params=effective_parameters(covariance, -self._optimum.hessian)
            if self.settings.weighted
            else None,
            seconds=self._seconds,
            warnings=understated,
            facts={},
        )
        return described(fit, problem, self.settings)
