"""Period life tables: spacing and progression in each five years before the interview."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from interbirth.inference.groups import GroupErrors
from interbirth.inference.limits import Z_95, limits
from interbirth.models.kaplan_meier import ROUNDING
from interbirth.summaries.descriptive.groups import MOST_GROUPS, everyone, groupings
from interbirth.summaries.life_tables import LifeTables, whole_months
from interbirth.summaries.weights import SurveyDesign

COLUMNS = ["order", "duration", "event", "months_to_interview"]
TABLE_COLUMNS = ["variable", "level", "order", "years_before", "measure", "estimate", "std_error"]
TABLE_COLUMNS += ["ci_low", "ci_high", "intervals", "births"]
ORDERS = ["1", "2", "3", "4", "5+"]
ALL = "all"
YEARS_BEFORE = [0, 5, 10]
SHARES = {"within_24": 24, "within_60": 60, "within_120": 120}
# Each is a mean of the months at which B reaches these fractions of B(horizon), or of 1, with these weights.
MONTHS: dict[str, tuple[int | None, dict[float, float]]] = {
    "median": (None, {0.5: 1.0}),
    "median_closed": (120, {0.5: 1.0}),
    "trimean": (60, {0.25: 0.25, 0.5: 0.5, 0.75: 0.25}),
}
WINDOW_MONTHS = 60
LAST_MONTH = 240
# Known only at the interview, so its groups would be chosen by what came after.
LOOKS_AHEAD = "index_alive"


def period_table(table: pd.DataFrame, variables: Sequence[str], design: SurveyDesign) -> pd.DataFrame:
    """Return each measure by group, order and window. A cell with no interval in its window has no rows."""
    if "months_to_interview" not in table:
        return pd.DataFrame()
    order = table["order"].to_numpy()
    rows = np.flatnonzero((order >= 1) & table["months_to_interview"].notna().to_numpy())
    rows = rows[design.weights_at(rows) > 0]
    order = (np.minimum(order[rows], len(ORDERS)) - 1).astype(np.int8)
    months = np.ceil(table["duration"].to_numpy(float)[rows] * (1 - ROUNDING)).astype(np.int32)
    elapsed = whole_months(table["months_to_interview"].to_numpy(float)[rows]).astype(np.int32)
    event = table["event"].to_numpy(bool)[rows]
    windows = {years: _window(months, elapsed - 12 * years, event) for years in YEARS_BEFORE}

    parts = []
    named = [name for name in variables if name != LOOKS_AHEAD]
    for variable, levels, codes in [everyone(len(rows)), *groupings(table, named, rows, MOST_GROUPS)]:
        cells = []
        for orders, of_order in ((ORDERS, order), ([ALL], np.zeros_like(order))):
            count = len(levels) * len(orders)
            for years, (inside, *spans) in windows.items():
                known = codes[inside] >= 0
                chosen = inside[known]
                group = codes[chosen].astype(int) * len(orders) + of_order[chosen]
                entry, exit, closed = (each[known] for each in spans)
                weight = design.weights_at(rows[chosen])
                curves = LifeTables(group, entry, exit, closed, weight, (count, LAST_MONTH + 1))
                measures = _measures(curves, GroupErrors(design.clusters, rows[chosen], group, count))
                keys = {"level": np.repeat(levels, len(orders)), "order": np.tile(orders, len(levels))}
                sizes = {
                    "intervals": np.bincount(group, minlength=count),
                    "births": curves.births.sum(axis=1),
                }
                keys["years_before"] = np.full(count, years)
                cells += [keys | each | sizes for each in measures]
        part = pd.DataFrame({name: np.concatenate([each[name] for each in cells]) for name in cells[0]})
        sequence = [pd.Index(values).get_indexer(part[name]) for name, values in _sorting(levels)]
        parts.append(part.iloc[np.lexsort(sequence)].assign(variable=variable))
    period = pd.concat(parts, ignore_index=True)
    return period.loc[period["intervals"] > 0, TABLE_COLUMNS]


def _sorting(levels: list[str]) -> list[tuple[str, list[str]]]:
    return [("order", [*ORDERS, ALL]), ("level", list(dict.fromkeys(levels)))]


def _window(months: np.ndarray, to_end: np.ndarray, event: np.ndarray) -> tuple[np.ndarray, ...]:
    """Return the intervals with a month in the window, their entries and exits, and whether they close in it.

    `to_end` counts from an interval's start to the month that follows the window.
    """
    entry = np.maximum(to_end - WINDOW_MONTHS - 1, 0)
    exit = np.minimum(np.minimum(months, to_end - 1), LAST_MONTH)
    inside = np.flatnonzero(exit > entry)
    return inside, entry[inside], exit[inside], (event & (exit == months))[inside]


def _measures(curves: LifeTables, errors: GroupErrors) -> Iterator[dict[str, np.ndarray]]:
    # From a month in which nobody is at risk the curve is unknown, unless it has already reached 1.
    unseen = (curves.at_risk[:, 1:] == 0) & (curves.survival[:, 1:] > 0)
    born = 1 - curves.survival
    born[:, 1:][np.logical_or.accumulate(unseen, axis=1)] = np.nan

    def measure(name: str, *values: np.ndarray) -> dict[str, np.ndarray]:
        columns = zip(["estimate", "std_error", "ci_low", "ci_high"], values, strict=True)
        return {"measure": np.full(len(born), name), **dict(columns)}

    for name, month in SHARES.items():
        yield measure(name, *np.where(np.isnan(born[:, month]), np.nan, curves.closed_by(month, errors)))
    for name, (horizon, fractions) in MONTHS.items():
        quantiles = [_quantile(born, curves.births, horizon, fraction) for fraction in fractions]
        weights = list(fractions.values())
        estimate, slopes = (np.tensordot(weights, part, 1) for part in zip(*quantiles, strict=True))
        error = curves.std_errors(np.nan_to_num(slopes), errors) + 0 * slopes.sum(axis=1)
        # On the log scale, since a median is less sure upwards.
        yield measure(name, estimate, error, *limits(estimate, error, "log"))


def _quantile(
    born: np.ndarray, births: np.ndarray, horizon: int | None, fraction: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the month at which B reaches a fraction of B(horizon), and its derivative in each month's B."""
    top = np.ones(len(born)) if horizon is None else np.where(born[:, horizon] > 0, born[:, horizon], np.nan)
    month = _reaching(born, fraction * top)
    # One month's rise is too noisy a slope. As in Woodruff's limits, take it across the level's own error.
    seen = np.maximum(births[:, : None if horizon is None else horizon + 1].sum(axis=1), 1)
    reach = top * np.minimum(Z_95 * np.sqrt(fraction * (1 - fraction) / seen), 0.2)
    months_per_share = (_reaching(born, fraction * top + reach) - _reaching(born, fraction * top - reach)) / (
        2 * reach
    )
    slopes = -np.maximum(1 - np.abs(np.arange(LAST_MONTH + 1) - month[:, None]), 0)
    if horizon is not None:
        slopes[:, horizon] += fraction
    return month, slopes * months_per_share[:, None]


def _reaching(born: np.ndarray, level: np.ndarray) -> np.ndarray:
    """Return the month at which each curve first reaches its level, between months by a straight line."""
    reached = born >= level[:, None] * (1 - 1e-12)
    month = reached.argmax(axis=1)
    before, after = (born[np.arange(len(born)), each] for each in (month - 1, month))
    return month - (after - level) / np.where(reached.any(axis=1), after - before, np.nan)
