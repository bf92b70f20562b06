"""Comparing children with their siblings."""

import numpy as np
import pandas as pd

from interbirth.errors import FitFailure
from interbirth.models.context import Context
from interbirth.models.identification import centred_cross_products, require_independent
from interbirth.models.logistic.conditional import ConditionalLikelihood
from interbirth.models.logistic.outcomes import OUTCOME
from interbirth.models.logistic.problem import Problem, Regression
from interbirth.models.logistic.separation import require_finite
from interbirth.models.matrix import Design
from interbirth.models.newton import maximise
from interbirth.models.parametric.intervals import Groups
from interbirth.models.result import wald_rows
from interbirth.models.rows import Selection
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


def conditional_regression(problem: Problem, settings: LogisticSettings, context: Context) -> Regression:
    spans, names = problem.spans, problem.design.names[1:]
    mothers, matrix = spans.groups["mother"], problem.design.matrix[:, 1:]
    matrix = matrix - mothers.spread(mothers.sum(matrix) / mothers.sizes[:, None])
    likelihood = ConditionalLikelihood(matrix, problem.outcome, mothers, spans.weight[mothers.first_rows])
    optimum = maximise(likelihood.derivatives, np.zeros(len(names)))
    require_finite(optimum, matrix, names)

    covariance, effective, warnings = np.linalg.inv(-optimum.hessian), None, []
    influence = likelihood.scores(optimum.parameters) @ covariance
    positions = spans.position[mothers.first_rows]
    if context.sampling:
        covariance = context.sampling.score_variance(influence, positions)
        effective = effective_parameters(covariance, -optimum.hessian)
    errors = np.sqrt(np.diag(covariance))
    if context.clusters:
        warnings = understated_errors(names, errors, influence, positions, context.clusters)
    estimates = wald_rows("covariates", names, optimum.parameters, errors).assign(note=None)
    labels = [f"covariates/{name}" for name in names]
    table = pd.DataFrame(covariance, labels, labels)
    return Regression(estimates, table, optimum.loglik, len(names), effective, warnings)
