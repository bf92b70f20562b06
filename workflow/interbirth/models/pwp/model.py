"""Fitting a gap-time model: a Cox model of the interval, with a baseline hazard for each order."""

import time
from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

from interbirth.errors import FitFailure
from interbirth.inference.design import SamplingDesign
from interbirth.models.context import Context
from interbirth.models.identification import dependent_columns, require_independent
from interbirth.models.pieces import ENTRY
from interbirth.models.pwp.blocks import blocks_by_order, common_block
from interbirth.models.pwp.clock import two_ages_warnings, with_clock_terms
from interbirth.models.pwp.covariance import variance_of_sums
from interbirth.models.pwp.equal_effects import equal_effects
from interbirth.models.pwp.estimation import Solution, solve
from interbirth.models.pwp.flags import Flag
from interbirth.models.pwp.proportionality import effects_by_duration, trend_tests
from interbirth.models.pwp.remarks import (
    cluster_warnings,
    design_notes,
    flag_columns,
    flag_warnings,
    order_zero_warnings,
)
from interbirth.models.result import Fit, fingerprint, wald_rows
from interbirth.models.rows import duration_rows
from interbirth.models.survey_errors import effective_parameters
from interbirth.study.kinds.pwp import PwpSettings

LIKELIHOOD = "partial likelihood, stratified by order"


def fit(rows: pd.DataFrame, settings: PwpSettings, context: Context) -> Fit:
    selection = duration_rows(rows if "order" in rows else rows.assign(order=1), settings)
    selection.require(["mother"])
    sampling, by_order = context.sampling, settings.coefficients == "by_order"

    started = time.perf_counter()
    formula = with_clock_terms(settings.formula, context.changing)
    blocks, terms = (blocks_by_order if by_order else common_block)(selection, formula, context.changing)
    rows = selection.rows
    intervals = _intervals(rows)
    solutions = [solve(block, _weights(block.rows, intervals, sampling), sampling) for block in blocks]
    _require_a_sound_block(solutions)
    influence = [solution.influence() for solution in solutions]
    covariance = variance_of_sums([block.rows for block in blocks], influence, sampling)
    seconds = time.perf_counter() - started

    estimate = np.concatenate([solution.estimate for solution in solutions])
    thin = np.array([name in each.thin for each in solutions for name in each.block.names], bool)
    known = np.where(np.isnan(estimate) | thin, np.nan, 1.0)
    std_error = np.sqrt(np.diag(covariance)) * known
    std_errors = np.split(std_error, np.cumsum([len(block.names) for block in blocks])[:-1])
    estimates = pd.concat(
        [
            wald_rows(each.block.part, each.block.names, each.estimate, error).join(flag_columns(each, terms))
            for each, error in zip(solutions, std_errors, strict=True)
        ],
        ignore_index=True,
    )
    labels = [f"{block.part}/{name}" for block in blocks for name in block.names]
    details = {"orders": _counts_by_order(intervals)}
    if by_order:
        details["equal_effects"] = equal_effects(solutions, covariance, sampling)
    if context.details:
        details |= _proportionality(solutions, std_errors, sampling)
    return Fit(
        settings.kind,
        converged=True,
        estimates=estimates,
        covariance=pd.DataFrame(covariance * np.outer(known, known), labels, labels),
        loglik=sum(solution.loglik for solution in solutions),
        n_params=sum(solution.n_params for solution in solutions),
        effective_params=_effective_parameters(solutions, covariance) if settings.weighted else None,
        n_obs=len(intervals),
        n_events=int(rows["event"].sum()),
        n_mothers=intervals["mother"].nunique(),
        seconds=seconds,
        warnings=[
            *dict.fromkeys(selection.warnings),
            *order_zero_warnings(intervals),
            *two_ages_warnings(formula, context.changing),
            *flag_warnings(estimates),
            *cluster_warnings(solutions, influence, std_error, context),
        ],
        notes=design_notes(blocks),
        dropped=selection.dropped,
        likelihood=f"weighted {LIKELIHOOD}" if settings.weighted else LIKELIHOOD,
        rows=fingerprint(rows),
        ratio="hazard ratio",
        terms=terms,
        facts={
            "coefficients": settings.coefficients,
            "weighted": settings.weighted,
            "design_based": settings.design_based,
            "term_factors": {term: each for block in blocks for term, each in block.term_factors.items()},
            "references": {block.part: block.references for block in blocks},
        },
        details=details,
    )


def _intervals(rows: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each interval: its last piece, which says whether a birth ends it."""
    if ENTRY not in rows:
        return rows
    return rows[np.diff(rows.index, append=-1) != 0]


def _weights(rows: pd.DataFrame, intervals: pd.DataFrame, sampling: SamplingDesign | None) -> np.ndarray:
    """Return the rows' weights, on the scale that gives all the fit's intervals a mean of 1."""
    if sampling is None:
        return np.ones(len(rows))
    return sampling.weight[rows.index] / sampling.weight[intervals.index].mean()


def _effective_parameters(solutions: Sequence[Solution], covariance: np.ndarray) -> float:
    information = [
        np.outer(each.scale, each.scale) * (0 if each.information is None else each.information)
        for each in solutions
    ]
    return effective_parameters(covariance, block_diag(*information))


def _require_a_sound_block(solutions: Sequence[Solution]) -> None:
    """Fail if the trouble is the formula's, not that of one order or one cell."""
    tried = [(each.null_information, each.block) for each in solutions if each.null_information is not None]
    if not tried:
        flags = {flag for solution in solutions for flag in solution.failed.values()}
        if Flag.NOT_CONVERGED in flags:
            raise FitFailure("The partial likelihood has no maximum that could be found. Use fewer terms.")
        if flags:
            raise FitFailure("There are no more births than coefficients. Use fewer terms or more rows.")
    elif all(any(dependent_columns(information).values()) for information, _ in tried):
        information, largest = max(tried, key=lambda pair: len(pair[1].rows))
        require_independent(information, largest.names)


def _counts_by_order(rows: pd.DataFrame) -> pd.DataFrame:
    counts = rows["event"].astype(int).groupby(rows["order"].astype(int))
    return counts.agg(intervals="size", births="sum").reset_index()


def _proportionality(
    solutions: Sequence[Solution], std_errors: Sequence[np.ndarray], sampling: SamplingDesign | None
) -> dict[str, pd.DataFrame]:
    checked = [
        (solution, error)
        for solution, error in zip(solutions, std_errors, strict=True)
        if solution.reliable()
    ]
    if not checked:
        return {}
    return {
        "proportionality": pd.concat([trend_tests(each, sampling) for each, _ in checked], ignore_index=True),
        "effects_by_duration": pd.concat([effects_by_duration(*each) for each in checked], ignore_index=True),
    }
