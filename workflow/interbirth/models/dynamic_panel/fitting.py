"""Fitting the dynamic panel, from rows of the interval table to a Fit."""

import operator
import time
from dataclasses import replace
from functools import reduce

import numpy as np
import pandas as pd

from interbirth.models.context import Context
from interbirth.models.dynamic_panel.description import describe
from interbirth.models.dynamic_panel.estimation.blocks import blocks_of
from interbirth.models.dynamic_panel.estimation.coordinates import Coordinates
from interbirth.models.dynamic_panel.estimation.draws import parameters_at
from interbirth.models.dynamic_panel.estimation.estimates import estimates_of
from interbirth.models.dynamic_panel.estimation.inference import infer
from interbirth.models.dynamic_panel.estimation.likelihood import Likelihood
from interbirth.models.dynamic_panel.estimation.search import FINAL, find_maximum
from interbirth.models.dynamic_panel.estimation.start import separate_fits
from interbirth.models.dynamic_panel.forward.fitted import with_simulations
from interbirth.models.dynamic_panel.histories import Histories, whole_histories
from interbirth.models.dynamic_panel.model import LINKS
from interbirth.models.result import Fit, Terms, fingerprint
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
    inference = infer(likelihood, coordinates, maximum, context)
    estimates = estimates_of(histories, inference, context)
    warnings = [*histories.warnings, *estimates.warnings]
    if maximum.integration_error > FINAL.integration:
        warnings.append(
            "The finest rule for the integral still leaves the log-likelihood uncertain by "
            f"{maximum.integration_error:.2g}."
        )

    births = histories.rows
    closed = births["event"].to_numpy() == 1
    log_time_shift = float(histories.weight[closed] @ np.log(births["duration"].to_numpy(float)[closed]))
    result = Fit(
        settings.kind,
        converged=True,
        estimates=estimates.table,
        covariance=estimates.covariance,
        loglik=maximum.optimum.loglik - log_time_shift,
        n_params=len(inference.point),
        effective_params=inference.effective_parameters if settings.weighted else None,
        n_obs=len(births),
        n_events=int(closed.sum()),
        n_mothers=births["mother"].nunique(),
        seconds=time.perf_counter() - started,
        warnings=warnings,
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
            deviations = inference.uncertainty.deviations(LEAST_DRAWS, context.seed)
            estimate, *draws = (
                parameters_at(inference.coordinates, inference.point, each) for each in [0.0, *deviations]
            )
            result = with_simulations(result, histories, settings, estimate, draws, context.seed)
    return result


def _terms(histories: Histories) -> Terms:
    # The equations that cover every birth come first, so that C(order) lists its levels from 1.
    return reduce(operator.or_, (design.terms for design in reversed(histories.designs.values())))


def _design_notes(histories: Histories) -> list[str]:
    equations: dict[str, list[str]] = {}
    for name, design in histories.designs.items():
        for note in design.notes:
            equations.setdefault(note, []).append(name)
    return [f"In {', '.join(names)}: {note}" for note, names in equations.items()]
