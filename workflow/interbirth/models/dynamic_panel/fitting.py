"""Fitting the dynamic panel, from rows of the interval table to a Fit."""

import operator
import time
from dataclasses import replace
from functools import reduce

import numpy as np
import pandas as pd

from interbirth.errors import Message, as_message, note
from interbirth.models.context import Context
from interbirth.models.dynamic_panel.description import describe
from interbirth.models.dynamic_panel.equations import LINKS
from interbirth.models.dynamic_panel.estimation.blocks import blocks_of
from interbirth.models.dynamic_panel.estimation.coordinates import Coordinates
from interbirth.models.dynamic_panel.estimation.draws import parameters_at
from interbirth.models.dynamic_panel.estimation.likelihood import Likelihood
from interbirth.models.dynamic_panel.estimation.search import FINAL, find_maximum
from interbirth.models.dynamic_panel.estimation.start import separate_fits
from interbirth.models.dynamic_panel.estimation.table import estimates_of
from interbirth.models.dynamic_panel.estimation.uncertainty import uncertainty_at
from interbirth.models.dynamic_panel.forward.from_fit import with_simulations
from interbirth.models.dynamic_panel.histories import Histories, whole_histories
from interbirth.models.result import Fit, Terms, fingerprint
from interbirth.models.survey_errors import effective_parameters
from interbirth.study.kinds.dynamic_panel import DynamicPanelSettings

# Draws of the parameters behind the counterfactuals' limits. A larger model gets one for each parameter.
LEAST_DRAWS = 60


def fit(rows: pd.DataFrame, settings: DynamicPanelSettings, context: Context) -> Fit:
    histories = whole_histories(rows, settings.formulas(), context.sampling if settings.weighted else None)
    started = time.perf_counter()
    link = LINKS[settings.mortality_link]
    coordinates = Coordinates(histories.designs, link, settings.heterogeneity)
    starts = coordinates.starts(*separate_fits(histories, settings.mortality_link))
    likelihood = Likelihood(blocks_of(histories), link, context.threads)
    maximum = find_maximum(likelihood, coordinates, starts)
    uncertainty = uncertainty_at(maximum, likelihood, coordinates, context)
    estimates = estimates_of(histories, uncertainty, context)
    warnings = [*histories.warnings, *estimates.warnings]
    if maximum.integration_error > FINAL.integration:
        gist = "The finest rule for the integral still leaves the log-likelihood uncertain by"
        warnings.append(Message("rough_integral", f"{gist} {maximum.integration_error:.2g}."))

    births = histories.rows
    closed = births["event"].to_numpy() == 1
    log_time_shift = float(histories.weight[closed] @ np.log(births["duration"].to_numpy(float)[closed]))
    result = Fit(
        settings.kind,
        converged=True,
        estimates=estimates.table,
        covariance=estimates.covariance,
        loglik=maximum.optimum.loglik - log_time_shift,
        n_params=len(uncertainty.information),
        effective_params=effective_parameters(uncertainty.estimate.covariance, uncertainty.information)
        if settings.weighted
        else None,
        n_obs=len(births),
        n_events=int(closed.sum()),
        n_mothers=births["mother"].nunique(),
        seconds=time.perf_counter() - started,
        warnings=[*warnings],
        notes=[*_design_notes(histories), *estimates.notes],
        dropped=histories.dropped,
        likelihood="weighted joint" if settings.weighted else "joint",
        rows=fingerprint(births),
        log_time_shift=log_time_shift,
        terms=_terms(histories),
        facts={
            "heterogeneity": settings.heterogeneity,
            "weighted": settings.weighted,
            "design_based": settings.design_based,
            "mortality_link": settings.mortality_link,
            "references": {
                name: {expression: levels[0] for expression, levels in design.terms.levels.items()}
                for name, design in histories.designs.items()
            },
            "integration_nodes": list(maximum.rule.shape),
            "integration_error": maximum.integration_error,
        },
    )
    if context.details:
        result = replace(result, details=describe(histories))
        if settings.counterfactuals:
            deviations = uncertainty.deviations(LEAST_DRAWS, context.seed)
            estimate, *draws = (
                parameters_at(uncertainty.coordinates, uncertainty.estimate.values, each)
                for each in [0.0, *deviations]
            )
            result = with_simulations(result, histories, settings, estimate, draws, context.seed)
    return result


def own_rows(rows: pd.DataFrame, settings: DynamicPanelSettings, context: Context) -> pd.DataFrame:
    """Return the births that `fit` would use."""
    return whole_histories(rows, settings.formulas(), context.sampling if settings.weighted else None).rows


def _terms(histories: Histories) -> Terms:
    # The equations that cover every birth come first, so that C(order) lists its levels from 1.
    return reduce(operator.or_, (design.terms for design in reversed(histories.designs.values())))


def _design_notes(histories: Histories) -> list[Message]:
    equations: dict[Message, list[str]] = {}
    for name, design in histories.designs.items():
        for each in design.notes:
            equations.setdefault(as_message(each), []).append(name)
    return [note(each.code, f"In {', '.join(names)}: {each}") for each, names in equations.items()]
