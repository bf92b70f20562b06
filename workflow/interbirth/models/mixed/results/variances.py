"""The random effects' variances, with their limits and their tests against zero."""

from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
import pandas as pd
from scipy.special import ndtr

from interbirth.inference.hypotheses import boundary_p_value
from interbirth.inference.limits import Z_95, variance_limits
from interbirth.models.mixed.effects import Effect, without
from interbirth.models.mixed.estimation import Estimator
from interbirth.models.mixed.fitted import Fitted
from interbirth.models.mixed.results.kendall import nested_taus, own_tau
from interbirth.models.newton import ascent_step
from interbirth.study.kinds.base import ModelSettings

OWN_TAU = ["kendall_tau", "tau_low", "tau_high"]
MARGINAL_TAU = ["marginal_tau", "marginal_tau_low", "marginal_tau_high"]
COLUMNS = [
    *["term", "level", "distribution", "estimate", "std_error", "ci_low", "ci_high", "p_value"],
    *["on_boundary", *OWN_TAU, "lr_statistic", "lr_p_value", "correlation", "note", *MARGINAL_TAU],
]
AT_ZERO = "On the boundary: the data show no such variation."
SINGULAR = "On the boundary: one of the mother's effects follows exactly from the rest."


@dataclass(frozen=True)
class Entry:
    """One entry of an effect's covariance matrix, on the covariates' own scale."""

    effect: Effect
    row: int
    column: int
    term: str
    estimate: float
    # By all the optimiser's parameters.
    gradient: np.ndarray


def covariance_entries(fitted: Fitted) -> list[Entry]:
    """Return each level's variances, then its covariances."""
    problem, entries = fitted.problem, []
    for effect, place in problem.effect_places.items():
        rescale = problem.slopes.to_reported() if problem.slopes and effect.slopes else np.eye(1)
        root, names = rescale @ effect.root(fitted.parameters[place]), problem.components(effect)
        pairs = combinations_with_replacement(range(effect.dimension), 2)
        for row, column in sorted(pairs, key=lambda pair: pair[0] != pair[1]):
            by_root = np.outer(rescale[row], root[column]) + np.outer(rescale[column], root[row])
            gradient = np.zeros(len(fitted.parameters))
            gradient[place] = by_root[np.tril_indices(effect.dimension)]
            term = f"var({names[row]})" if row == column else f"cov({names[row]},{names[column]})"
            entries.append(Entry(effect, row, column, term, float(root[row] @ root[column]), gradient))
    return entries


def random_effects_table(
    fitted: Fitted, entries: list[Entry], estimator: Estimator, settings: ModelSettings
) -> pd.DataFrame:
    if not entries:
        return pd.DataFrame(np.empty((0, len(COLUMNS)), object), columns=COLUMNS)
    variances: dict[tuple[Effect, int], dict] = {}
    records = []
    for entry in entries:
        effect = entry.effect
        record: dict = {"term": entry.term, "level": effect.level, "distribution": effect.distribution}
        record |= {"estimate": entry.estimate, "std_error": fitted.std_errors(entry.gradient[None])[0]}
        if entry.row == entry.column:
            record |= _variance_limits(fitted, entry, record["std_error"])
            record |= {} if settings.weighted else _ratio_test(fitted, entry, estimator)
            record |= _wald_test(record) if settings.design_based else {}
            variances[effect, entry.row] = record
        else:
            record |= _covariance(
                fitted, entry, variances[effect, entry.row], variances[effect, entry.column]
            )
        records.append(record)
    _add_taus(fitted, [variances[effect, 0] for effect in fitted.problem.effects])
    return pd.DataFrame(records, columns=COLUMNS)


def _variance_limits(fitted: Fitted, entry: Entry, error: float) -> dict:
    if entry.estimate == 0:
        upper = _profile_limit(fitted, entry)
        limits = {"std_error": upper / Z_95, "ci_low": 0.0, "ci_high": upper}
        return {**limits, "on_boundary": True, "note": AT_ZERO}
    low, high = variance_limits(entry.estimate, error)
    return {"ci_low": low, "ci_high": high, "on_boundary": False}


def _profile_limit(fitted: Fitted, entry: Entry) -> float:
    """Return the variance at which the profile log-likelihood lies 1.92 below its top at zero."""
    problem, solution, row = fitted.problem, fitted.solution, entry.row
    place = problem.effect_places[entry.effect]
    position = place.start + np.flatnonzero(entry.effect.on_diagonal)[row]
    others = np.flatnonzero(np.diag(fitted.covariance) > 0)
    others = others[others != position]
    # Unequal weights overstate the information by about their mean square.
    allowed = Z_95**2 / 2 * np.mean(problem.spans.weight[problem.spans.intervals.first_rows] ** 2)
    parameters, root = fitted.parameters.copy(), 0.05
    for _ in range(12):
        parameters[position] = root
        loglik, gradient, hessian = solution.likelihood.derivatives(parameters, solution.rungs)
        step = ascent_step(gradient[others], hessian[np.ix_(others, others)])
        fall = solution.optimum.loglik - loglik - gradient[others] @ step / 2
        if not np.isfinite(fall) or abs(fall / allowed - 1) < 0.005:
            break
        # The fall grows as a power of the root, usually between the second and the fourth.
        slope = gradient[position] + hessian[position, others] @ step
        power = np.clip(-slope * root / max(fall, 1e-9), 1, 4)
        root *= np.clip((allowed / max(fall, 1e-9)) ** (1 / power), 1 / 3, 3)
        parameters[others] += step
    return float((root / problem.slopes.scale[row] if row and problem.slopes else root) ** 2)


def _ratio_test(fitted: Fitted, entry: Entry, estimator: Estimator) -> dict:
    effects = fitted.problem.effects
    full, reduced = fitted.solution, estimator.solve(without(effects, entry.effect, entry.row))
    if entry.estimate == 0:
        return {"lr_statistic": 0.0, "lr_p_value": 1.0, "p_value": 1.0}
    if not reduced.optimum.converged:
        return {"note": "No test: the model without this effect did not converge."}
    statistic = max(2 * (full.optimum.loglik - reduced.optimum.loglik), 0.0)
    removed = len(full.optimum.parameters) - len(reduced.optimum.parameters)
    p_value = boundary_p_value(statistic, removed)
    return {"lr_statistic": statistic, "lr_p_value": p_value, "p_value": p_value}


def _wald_test(record: dict) -> dict:
    """A ratio test ignores the design, so this one is one-sided on the design-based error."""
    return {"p_value": 1.0 if record["on_boundary"] else ndtr(-record["estimate"] / record["std_error"])}


def _add_taus(fitted: Fitted, records: list[dict]) -> None:
    """Add Kendall's τ to each level's record: with the other level's effect held fixed, and without."""
    effects, proportional = fitted.problem.effects, fitted.problem.baseline.family.proportional
    variances = np.array([[record[key] for key in ("estimate", "ci_low", "ci_high")] for record in records])
    has_tau = [effect.multiplies_hazard(proportional) for effect in effects]
    for level in np.flatnonzero(has_tau):
        tau = own_tau(effects[level], variances[level])
        for columns in [OWN_TAU, MARGINAL_TAU] if len(effects) == 1 else [OWN_TAU]:
            records[level] |= zip(columns, tau, strict=True)
    if sum(has_tau) == 2:
        (first, cross), (_, second) = fitted.covariance[-2:, -2:]
        correlation = cross and np.sign(fitted.parameters[-2:].prod()) * cross / np.sqrt(first * second)
        for record, tau in zip(records, nested_taus(effects, variances, correlation), strict=True):
            record |= zip(MARGINAL_TAU, tau, strict=True)


def _covariance(fitted: Fitted, entry: Entry, first: dict, second: dict) -> dict:
    problem = fitted.problem
    if first["on_boundary"] or second["on_boundary"]:
        bound = np.sqrt(first["ci_high"] * second["ci_high"])
        limits = {"std_error": bound / Z_95, "ci_low": -bound, "ci_high": bound, "p_value": 1.0}
        return {**limits, "on_boundary": True, "note": AT_ZERO}
    place = problem.effect_places[entry.effect]
    singular = not np.diag(entry.effect.root(fitted.parameters[place])).all()
    error = fitted.std_errors(entry.gradient[None])[0]
    return {
        "ci_low": entry.estimate - Z_95 * error,
        "ci_high": entry.estimate + Z_95 * error,
        "p_value": 2 * ndtr(-abs(entry.estimate) / error),
        "correlation": entry.estimate / np.sqrt(first["estimate"] * second["estimate"]),
        "on_boundary": singular,
        "note": SINGULAR if singular else None,
    }
