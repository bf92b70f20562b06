"""A spline model's hazard by month: the effects that change with duration, and where it turns negative."""

import numpy as np
import pandas as pd

from interbirth.models.parametric.model import Fitted
from interbirth.models.parametric.spline_baseline import SplineBaseline
from interbirth.models.result import Z_95

MOST_MONTHS = 240
ROWS_CHECKED = 2000


def time_varying_table(fitted: Fitted) -> pd.DataFrame:
    """Compare 1 with 0, or the mean plus 1 with the mean. Other varying columns stay at 0 or their mean."""
    model, baseline = fitted.model, fitted.model.baseline
    times, fixed = model.spans.times, fitted.parameters[: baseline.size]
    first, last = np.quantile(times.months[times.event > 0], [0.005, 0.995])
    months = np.arange(np.ceil(first), min(np.ceil(last), MOST_MONTHS) + 1).astype(int)
    reference = np.zeros(len(baseline.centre))
    for column in baseline.varying:
        raw = model.design.matrix[:, column] + baseline.centre[column]
        if np.isin(raw.round(9), (0, 1)).all():
            reference[column] = -baseline.centre[column]

    def log_hazard(centred: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Without the terms that cancel in a ratio; and its gradient."""
        gradient, shape = baseline.columns(np.tile(centred, (len(months), 1)), np.log(months))
        slope = shape @ fixed[len(centred) :]
        value = gradient @ fixed + np.log(slope)
        gradient[:, len(centred) :] += shape / slope[:, None]
        return value, gradient

    base, base_gradient = log_hazard(reference)
    tables = []
    for column in baseline.varying:
        value, gradient = log_hazard(reference + (np.arange(len(reference)) == column))
        estimate, margin = value - base, Z_95 * fitted.std_errors(gradient - base_gradient)
        limits = {"ci_low": estimate - margin, "ci_high": estimate + margin}
        table = pd.DataFrame(
            {"term": model.design.names[column], "month": months, "estimate": estimate, **limits}
        )
        # A negative hazard has no ratio, nor has a changing column before it first differs.
        values, entry = model.design.matrix[:, column], model.spans.entry
        since = entry[values != values[entry.argmin()]].min()
        tables.append(table[np.isfinite(estimate) & (months > since)])
    return pd.concat(tables, ignore_index=True)


def negative_hazard_warnings(fitted: Fitted) -> list[str]:
    """The likelihood keeps the hazard positive at each birth, but not between or beyond them."""
    model, baseline = fitted.model, fitted.model.baseline
    if not isinstance(baseline, SplineBaseline):
        return []
    covariates = model.design.matrix[:, baseline.varying]
    extremes = np.vstack([covariates[covariates.argmin(axis=0)], covariates[covariates.argmax(axis=0)]])
    patterns = np.vstack([extremes, covariates[:: 1 + len(covariates) // ROWS_CHECKED]])
    log_months = np.linspace(baseline.spline.knots[0], baseline.spline.knots[-1], 400)
    coefficients = baseline.whitening @ fitted.parameters[len(baseline.centre) : baseline.size]
    slopes = baseline.spline.slopes_by_pattern(
        patterns + baseline.centre[baseline.varying], log_months, coefficients
    )
    negative = np.exp(log_months[(slopes < 0).any(axis=0)])
    if len(negative) == 0:
        return []
    who = " for some values of the covariates" if baseline.varying else ""
    return [
        f"The fitted hazard is negative{who} at some durations from {negative[0]:.0f} to {negative[-1]:.0f} "
        f"months, so predictions there are unreliable. Lower `{'time_varying_df' if who else 'df'}`."
    ]
