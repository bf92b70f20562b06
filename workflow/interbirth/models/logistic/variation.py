"""The random effects' variances as intraclass correlations and median odds ratios."""

from dataclasses import replace
from statistics import NormalDist

import numpy as np
import pandas as pd

from interbirth.inference.limits import Z_95, variance_limits
from interbirth.models.mixed.fitted import Fitted
from interbirth.models.mixed.results.variances import Entry

# Of a row's own error, on the latent scale.
LOGISTIC_VARIANCE = np.pi**2 / 3
UPPER_QUARTILE = NormalDist().inv_cdf(0.75)


def with_measures(
    fitted: Fitted, variances: list[Entry], table: pd.DataFrame
) -> tuple[list[Entry], pd.DataFrame]:
    """Follow each level's variance with its two measures. The levels come from the inside out."""
    entries, records = [], []
    limits = table[["ci_low", "ci_high"]].to_numpy(float)
    for depth, (variance, record) in enumerate(zip(variances, table.to_dict("records"), strict=True)):
        entries.append(variance)
        records.append(record)
        measures = {
            "icc": _correlation(fitted, variances, limits, depth),
            "mor": _median_odds_ratio(variance, limits[depth]),
        }
        for name, ((estimate, low, high), gradient) in measures.items():
            term = f"{name}({variance.effect.level})"
            entries.append(replace(variance, term=term, estimate=estimate, gradient=gradient))
            # On the boundary there is no gradient, so the error follows from the limit.
            error = fitted.std_errors(gradient[None])[0] or (high - estimate) / Z_95
            numbers = {"estimate": estimate, "std_error": error, "ci_low": low, "ci_high": high}
            records.append({"term": term, **numbers, "p_value": np.nan, "note": record["note"]})
    return entries, pd.DataFrame(records)


def _median_odds_ratio(variance: Entry, limits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    roots = np.sqrt(2 * np.append(variance.estimate, limits))
    ratios = np.exp(UPPER_QUARTILE * roots)
    return ratios, variance.gradient * ratios[0] * UPPER_QUARTILE / (roots[0] or 1)


def _correlation(
    fitted: Fitted, variances: list[Entry], limits: np.ndarray, depth: int
) -> tuple[np.ndarray, np.ndarray]:
    """Two rows of one group share its effect, and those of the groups around it."""
    values, gradients = (
        np.array([getattr(each, key) for each in variances]) for key in ("estimate", "gradient")
    )
    shared, rest = values[depth:].sum(), values[:depth].sum() + LOGISTIC_VARIANCE
    odds = shared / rest
    gradient = (gradients[depth:].sum(axis=0) - odds * gradients[:depth].sum(axis=0)) / rest
    if len(values) == 1 or not values[depth:].all():
        # A variance of zero has a limit but no error.
        below, above = np.linalg.norm(limits[depth:] - values[depth:, None], axis=0)
        low, high = max(shared - below, 0) / rest, (shared + above) / rest
    else:
        low, high = variance_limits(odds, fitted.std_errors(gradient[None])[0])
    all_odds = np.array([odds, low, high])
    return all_odds / (1 + all_odds), gradient / (1 + odds) ** 2
