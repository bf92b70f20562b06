"""The fitted birth curve and hazard beside the Kaplan-Meier ones."""

import numpy as np
import pandas as pd

from interbirth.models.kaplan_meier import distinct_times, kaplan_meier, product_limit
from interbirth.models.mixed.fitted import Fitted
from interbirth.models.mixed.spans import Spans
from interbirth.models.parametric.cells import condense
from interbirth.models.parametric.prediction import of_fit

MOST_MONTHS = 240
MOST_PIECES = 100_000
# The curves are compared while this many intervals, and this share of them, are still at risk.
FEWEST_AT_RISK = 30
SMALLEST_SHARE = 0.01


def curve_table(fitted: Fitted, seed: int) -> pd.DataFrame:
    """Each hazard is the chance of a birth in that month, among the intervals open at its start."""
    spans = fitted.problem.spans
    times = spans.times
    months = np.arange(1, np.clip(int(times.months.max()), 1, MOST_MONTHS) + 1)
    # A duration recorded in whole months stands for the half month on either side.
    until = months + 0.5 * np.array_equal(times.months, times.months.round())
    if spans.are_whole:
        some = of_fit(fitted)
        rows = fitted.problem.rows.take(some.chosen)
        own = condense(fitted, rows, some.weight, given=_own_effects(fitted, some.chosen, seed))
        # A spline's hazard can turn negative, but no birth is taken back.
        expected = np.minimum.accumulate(own.survival(until))
        standardised = 1 - np.minimum.accumulate(condense(fitted, rows, some.weight).survival(months))
        estimate = kaplan_meier(times.months, times.event, spans.weight)
        observed, at_risk = estimate.survival_at(months), estimate.at_risk_at(months)
    else:
        expected, standardised = _among_those_at_risk(fitted, until, seed), np.full(len(months), np.nan)
        observed, at_risk = _observed_with_entry(spans, months)
    curves = {"fitted": expected, "observed": observed}
    table = pd.DataFrame({"month": months, **{name: 1 - survival for name, survival in curves.items()}})
    for name, survival in curves.items():
        table[f"{name}_hazard"] = 1 - survival / np.append(1, survival[:-1])
    return table.assign(at_risk=at_risk, standardised=standardised)


def _observed_with_entry(spans: Spans, months: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return Kaplan-Meier's survival, and the number of intervals at risk, at each month."""
    grid, place = distinct_times(np.concatenate([months, spans.entry, spans.times.months]))
    of_months, entries, exits = np.split(place, [len(months), len(months) + len(spans)])

    def at_risk(weight: np.ndarray | None) -> np.ndarray:
        return (np.bincount(exits, weight, len(grid)) - np.bincount(entries, weight, len(grid)))[
            ::-1
        ].cumsum()[::-1]

    births = np.bincount(exits, spans.weight * spans.times.event, len(grid))
    return product_limit(births, at_risk(spans.weight))[of_months], at_risk(None)[of_months]


def _among_those_at_risk(fitted: Fitted, until: np.ndarray, seed: int) -> np.ndarray:
    """Chain the months' chances of a birth, each averaged over the pieces that are at risk in it."""
    spans, width = fitted.problem.spans, len(until) + 1
    chosen = np.arange(len(spans))
    if len(spans) > MOST_PIECES:
        chosen = np.sort(np.random.default_rng(seed).choice(len(spans), MOST_PIECES, replace=False))
    weight = spans.weight[chosen]
    own = condense(fitted, fitted.problem.rows.take(chosen), weight, given=_own_effects(fitted, chosen, seed))
    survival = np.vstack([np.ones(len(own.share)), own.by_cell(until)])
    chance = np.nan_to_num(1 - survival[1:] / survival[:-1], nan=1).clip(0, 1)

    def passed(months: np.ndarray) -> np.ndarray:
        place = own.cell_of_row * width + np.minimum(np.ceil(months[chosen]), width - 1).astype(int)
        return np.bincount(place, weight, len(own.share) * width).reshape(-1, width).cumsum(axis=1)[:, :-1].T

    at_risk = passed(spans.entry) - passed(spans.times.months)
    at_risk[at_risk < 1e-9] = 0
    return product_limit((at_risk * chance).sum(axis=1), at_risk.sum(axis=1))


def _own_effects(fitted: Fitted, rows: np.ndarray, seed: int) -> np.ndarray:
    """Quick mothers have more intervals, so they weigh more in the Kaplan-Meier curve than among mothers.

    Giving each interval its own mother's effects lets them weigh as much in the fitted curve.
    """
    effects = fitted.draw_effects(rows, seed)
    if fitted.problem.baseline.family.proportional:
        # The two are then the same thing, and one feature makes finer cells than two.
        effects = np.array([effects.sum(axis=0), np.zeros(effects.shape[1])])
    return effects.T


def largest_gap(curve: pd.DataFrame) -> float | None:
    enough = curve[curve["at_risk"] >= max(FEWEST_AT_RISK, SMALLEST_SHARE * curve["at_risk"].max())]
    return float((enough["fitted"] - enough["observed"]).abs().max()) if len(enough) else None
