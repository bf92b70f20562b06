"""Fitting `kind: parametric`, from rows to a Fit."""

import time
from functools import reduce
from operator import or_

import numpy as np
import pandas as pd

from interbirth.models.context import Context
from interbirth.models.parametric.details.tables import follow_up_tables
from interbirth.models.parametric.details.time_varying import negative_hazard_remarks
from interbirth.models.parametric.errors import check_errors, is_all_thin
from interbirth.models.parametric.estimates import estimate_tables
from interbirth.models.parametric.estimation import Estimator
from interbirth.models.parametric.inference import infer
from interbirth.models.parametric.model import build_designs, set_up
from interbirth.models.parametric.proportionality import proportionality_test
from interbirth.models.parametric.remarks import fit_facts, fit_notes, fit_warnings
from interbirth.models.parametric.selection import arrange, check_groups, select_rows
from interbirth.models.parametric.variances import covariance_entries, random_effects_table
from interbirth.models.result import Fit, fingerprint
from interbirth.models.rows import Selection
from interbirth.models.survey_errors import thin_columns, thin_warnings, without_thin_errors
from interbirth.study.kinds.parametric import ParametricSettings

# The part of the estimates that each formula's columns are in.
PARTS = {"formula": "covariates", "stopping": "stopping"}


def fit(rows: pd.DataFrame, settings: ParametricSettings, context: Context) -> Fit:
    # Trial steps overflow as a matter of course; results are checked for being finite.
    with np.errstate(all="ignore"):
        selection = select_rows(rows, settings)
        # Otherwise a pool would be in memory twice.
        del rows
        return _fit_selected(selection, settings, context)


def _fit_selected(selection: Selection, settings: ParametricSettings, context: Context) -> Fit:
    spans = arrange(selection, settings.random, context.sampling)
    rows, warnings = selection.rows, [*selection.warnings, *check_groups(spans, settings)]
    designs = build_designs(rows, settings)
    thin = {
        part: thin_columns(designs[key], rows, context.sampling)
        for key, part in PARTS.items()
        if key in designs
    }
    all_thin = reduce(or_, thin.values())

    started = time.perf_counter()
    model = set_up(rows, settings, designs, spans, context.changing)
    estimator = Estimator(model.intervals, model.baseline)
    fitted = infer(model, estimator.solve(model.effects))
    checked = check_errors(fitted, context, proportionality_test(fitted))
    fitted, seconds = checked.fitted, time.perf_counter() - started

    entries = covariance_entries(fitted)
    random = random_effects_table(fitted, entries, estimator, settings)
    estimates, covariance = estimate_tables(fitted, entries, random)
    estimates = _without_thin_errors(estimates, thin)
    if is_all_thin(all_thin):
        random[[name for name in random if name.endswith(("error", "low", "high")) or name == "p_value"]] = (
            np.nan
        )
    details, failures = follow_up_tables(fitted, context, all_thin)
    negative, slightly_negative = negative_hazard_remarks(fitted)
    return Fit(
        kind=settings.kind,
        converged=True,
        estimates=estimates,
        covariance=covariance,
        loglik=fitted.solution.optimum.loglik,
        n_params=len(fitted.parameters) + model.baseline.held_parameters,
        effective_params=checked.effective_params if settings.weighted else None,
        n_obs=len(spans.intervals),
        n_events=int(spans.times.event.sum()),
        n_mothers=int(spans.mother.max()) + 1,
        seconds=seconds,
        warnings=[
            *warnings,
            *negative,
            *fit_warnings(fitted),
            *thin_warnings(all_thin),
            *checked.warnings,
            *failures,
        ],
        notes=[*fit_notes(model, settings, designs), *slightly_negative],
        dropped=selection.dropped,
        likelihood="weighted" if settings.weighted else "full",
        rows=fingerprint(rows),
        log_time_shift=float((spans.weight * spans.times.event) @ spans.times.log),
        ratio=model.baseline.family.ratio,
        terms=reduce(or_, (design.terms for design in designs.values())),
        facts=fit_facts(fitted, settings, details),
        details={"random_effects": random, **details},
    )


def _without_thin_errors(estimates: pd.DataFrame, thin: dict[str, dict[str, str]]) -> pd.DataFrame:
    if is_all_thin(thin["covariates"]):
        return without_thin_errors(estimates, dict.fromkeys(estimates["term"], ""), list(estimates["part"]))
    estimates = without_thin_errors(estimates, thin["covariates"], ["covariates", "baseline"])
    return without_thin_errors(estimates, thin["stopping"], ["stopping"]) if "stopping" in thin else estimates
