"""A spline model's hazard by month: the effects that change with duration, and where it turns negative."""

import numpy as np
import pandas as pd

from interbirth.errors import Message, note
from interbirth.inference.limits import Z_95
from interbirth.models.mixed.fitted import Fitted
from interbirth.models.parametric.baselines.spline import SplineBaseline
from interbirth.models.protocol import HORIZONS

MOST_MONTHS = 240
ROWS_CHECKED = 2000
SMALLEST_SHARE = 0.01


def time_varying_table(fitted: Fitted) -> pd.DataFrame:
    """Compare 1 with 0, or the mean plus 1 with the mean. Other varying columns stay at 0 or their mean."""
    problem, baseline = fitted.problem, fitted.problem.baseline
    times, fixed = problem.spans.times, fitted.parameters[: baseline.size]
    first, last = np.quantile(times.months[times.event > 0], [0.005, 0.995])
    months = np.arange(np.ceil(first), min(np.ceil(last), MOST_MONTHS) + 1).astype(int)
    reference = np.zeros(len(baseline.centre))
    for column in baseline.varying:
        raw = problem.design.matrix[:, column] + baseline.centre[column]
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
        estimate, margin = value - base, Z_95 * fitted.usable_errors(gradient - base_gradient)
        limits = {"ci_low": estimate - margin, "ci_high": estimate + margin}
        table = pd.DataFrame(
            {"term": problem.design.names[column], "month": months, "estimate": estimate, **limits}
        )
        # A negative hazard has no ratio, nor has a changing column before it first differs.
        values, entry = problem.design.matrix[:, column], problem.spans.entry
        since = entry[values != values[entry.argmin()]].min()
        tables.append(table[np.isfinite(estimate) & (months > since)])
    return pd.concat(tables, ignore_index=True)


def negative_hazard_remarks(fitted: Fitted, baseline: SplineBaseline) -> list[Message]:
    """Return a warning if the hazard is negative where it matters, or else a note if it is anywhere.

    The likelihood keeps the hazard positive at each birth, but not between or beyond them.
    """
    problem = fitted.problem
    spans, covariates = problem.spans, problem.design.matrix[:, baseline.varying]
    spread = np.arange(0, len(spans), 1 + len(spans) // ROWS_CHECKED)
    rows = np.concatenate([spread, covariates.argmin(axis=0), covariates.argmax(axis=0)])
    log_months = np.linspace(baseline.spline.knots[0], baseline.spline.knots[-1], 400)
    coefficients = baseline.whitening @ fitted.parameters[len(baseline.centre) : baseline.size]
    patterns, months = covariates[rows] + baseline.centre[baseline.varying], np.exp(log_months)
    negative = baseline.spline.slopes_by_pattern(patterns, log_months, coefficients) < 0
    if not negative.any():
        return []
    # Each row's own months, and those for which chances of a birth are reported.
    until = np.maximum(spans.times.months[spread], max(HORIZONS))
    used = negative[: len(spread)] & (months > spans.entry[spread, None]) & (months <= until[:, None])
    who, share = " for some values of the covariates" if baseline.varying else "", used.any(axis=1).mean()
    if share < SMALLEST_SHARE:
        first, last = months[negative.any(axis=0)][[0, -1]]
        gist = (
            f"The fitted hazard is negative{who} at some durations from {first:.0f} to {last:.0f} months. "
            f"That touches under {SMALLEST_SHARE:.0%} of the intervals."
        )
        return [note("negative_hazard", gist)]
    first, last = months[used.any(axis=0)][[0, -1]]
    advice = "`time_varying_df`, or let fewer terms vary" if who else "`df`"
    gist = f"The fitted hazard is negative{who} at some durations, so predictions there are unreliable. "
    particular = f"From {first:.0f} to {last:.0f} months, in {share:.0%} of the intervals."
    return [Message("negative_hazard", f"{gist}Lower {advice}.", particular)]
