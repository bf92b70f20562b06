"""A fit's design-based errors, or a warning that it needs them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from interbirth.models.context import Context
from interbirth.models.parametric.model import Fitted
from interbirth.models.parametric.proportionality import ProportionalityTest
from interbirth.models.parametric.scores import cluster_scores, independent_groups
from interbirth.models.survey_errors import effective_parameters, understated_errors


@dataclass(frozen=True)
class Checked:
    # With a design-based covariance, if that was asked for.
    fitted: Fitted
    warnings: list[str]
    # The trace of the design-effect matrix, with 1 for each parameter at a limit.
    effective_params: float | None = None


def check_errors(fitted: Fitted, context: Context, test: ProportionalityTest | None = None) -> Checked:
    """One pass over the scores serves the errors, their warning and the test."""
    model, size = fitted.model, len(fitted.parameters)
    design = context.sampling or context.clusters or (independent_groups(model.spans) if test else None)
    if design is None:
        return Checked(fitted, [])
    scores = cluster_scores(model, fitted.solution, design, test)
    warnings, free = [], np.diag(fitted.inverse) > 0
    if context.clusters:
        names = model.design.names[1:]
        covariates = slice(1, len(names) + 1)
        errors = np.sqrt(np.diag(fitted.inverse))[covariates]
        influence = scores.totals[:, :size] @ fitted.inverse[:, covariates]
        warnings += understated_errors(names, errors, influence, scores.positions, context.clusters)
    if not (test or context.sampling):
        return Checked(fitted, warnings)

    deviations = design.deviations(scores.totals, scores.positions)
    if test:
        used = np.flatnonzero(np.bincount(design.cluster[scores.positions]))
        freedom = len(used) - int((np.bincount(design.stratum[used]) > 1).sum())
        warnings += test.warnings(test.p_values(scores.totals.sum(axis=0), deviations, freedom, free))
    if context.sampling is None:
        return Checked(fitted, warnings)
    influence = deviations[:, :size] @ fitted.inverse
    covariance = influence.T @ influence
    effective = effective_parameters(covariance, -fitted.solution.optimum.hessian)
    held = model.baseline.held_parameters + int((~free).sum())
    return Checked(replace(fitted, covariance=covariance), warnings, effective + held)


def is_all_thin(thin: Mapping[str, str]) -> bool:
    """Whether `survey_errors.thin_columns` found too few clusters in all, and not only at some level."""
    return thin.get("Intercept") == "the whole sample"
