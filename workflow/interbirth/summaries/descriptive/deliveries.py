"""Descriptives by delivery: who has it, how long the next one takes, and the children's sex."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from interbirth.inference.limits import wilson_limits
from interbirth.models.kaplan_meier import kaplan_meier
from interbirth.summaries.descriptive import preceding_birth
from interbirth.summaries.descriptive.groups import categories, is_binary, rows_by_code
from interbirth.summaries.weights import share

COLUMNS = [*preceding_birth.COLUMNS, "index_boys"]
# Later deliveries are so few that their means would describe single women.
LAST_DELIVERY = 8
# A column with more levels than this is an identifier, not a characteristic.
MOST_LEVELS = 60
FREQUENCY_COLUMNS = ["variable", "kind", "level", "order", "women", "value", "weighted_value", "sd"]


def delivery_tables(
    table: pd.DataFrame, described: pd.DataFrame, variables: Sequence[str], weight: np.ndarray | None
) -> dict[str, pd.DataFrame]:
    """Describe the rows in `described`, which keep their index in `table`. The DHS table has its own rows."""
    own_weight = (
        np.zeros(len(described)) if weight is None else weight[table.index.get_indexer(described.index)]
    )
    by_order = rows_by_code(described["order"].to_numpy()).items()
    delivered = [(order, rows) for order, rows in by_order if 1 <= order <= LAST_DELIVERY]

    frequencies: list[tuple[Any, ...]] = [
        (None, "women", None, order, len(rows), np.nan, np.nan, np.nan) for order, rows in delivered
    ]
    for name in variables:
        if name in described and name not in ("mother", "order"):
            frequencies += [(name, *row) for row in _frequencies(described[name], own_weight, delivered)]
    duration, closed = described["duration"].to_numpy(float), described["event"].to_numpy(bool)
    tables = {
        "delivery_frequencies": pd.DataFrame(frequencies, columns=FREQUENCY_COLUMNS),
        "median_intervals": pd.DataFrame(
            {"order": order, **_medians(duration[rows], closed[rows], own_weight[rows])}
            for order, rows in by_order
        ),
    }
    if "index_boys" in described and "children" in described:
        boys, children = (described[name].to_numpy(float) for name in ("index_boys", "children"))
        tables["sex_ratios"] = pd.DataFrame(
            {"order": order, **_sex_ratio(boys[rows], children[rows], own_weight[rows])}
            for order, rows in by_order
            if order > 0 and np.isfinite(boys[rows]).any()
        )
    if "months_to_interview" in table:
        tables["preceding_birth"] = preceding_birth.preceding_birth_table(table, weight)
    return {name: each for name, each in tables.items() if len(each)}


def _frequencies(
    column: pd.Series, weight: np.ndarray, delivered: Sequence[tuple[int, np.ndarray]]
) -> Iterator[tuple[Any, ...]]:
    """Yield each delivery's percentages by level, or its mean, among the women whose value is known."""
    if pd.api.types.is_numeric_dtype(column):
        values = column.to_numpy(float, na_value=np.nan)
        kind, levels = ("binary", ["0", "1"]) if is_binary(values) else ("mean", [])
    else:
        _, levels, codes = categories("", column)
        kind, values = "level", np.where(codes < 0, np.nan, codes)
    if len(levels) > MOST_LEVELS or np.isnan(values).all():
        return
    for order, rows in delivered:
        known = rows[~np.isnan(values[rows])]
        own, own_weight = values[known], weight[known]
        if kind == "mean":
            sd = own.std(ddof=1) if len(own) > 1 else np.nan
            yield kind, None, order, len(own), share(own), share(own, own_weight), sd
        else:
            counts = [np.bincount(own.astype(int), each, len(levels)) for each in (None, own_weight)]
            percents = [100 * (each / (each.sum() or np.nan)) for each in counts]
            for level, *figures in zip(levels, counts[0], *percents, strict=True):
                yield kind, level, order, *figures, np.nan
        if len(known) < len(rows):
            yield "missing", None, order, len(rows) - len(known), np.nan, np.nan, np.nan


def _medians(duration: np.ndarray, closed: np.ndarray, weight: np.ndarray) -> dict[str, float]:
    curve, counted = kaplan_meier(duration, closed), weight > 0
    low, high = curve.median_limits()
    return {
        "intervals": len(duration),
        "births": int(closed.sum()),
        "median": curve.median(),
        "ci_low": low,
        "ci_high": high,
        "weighted_median": kaplan_meier(duration[counted], closed[counted], weight[counted]).median(),
        "closed_median": float(np.median(duration[closed])) if closed.any() else np.nan,
    }


def _sex_ratio(boys: np.ndarray, children: np.ndarray, weight: np.ndarray) -> dict[str, float]:
    """Return boys per 100 girls, in the deliveries whose children's sexes are all known."""
    known = np.isfinite(boys + children)
    boys, children, weight = boys[known], children[known], weight[known]
    with np.errstate(divide="ignore", invalid="ignore"):
        male = boys.sum() / children.sum()
        shares = np.array([male, *wilson_limits(male, children.sum()), weight @ boys / (weight @ children)])
        ratios = np.where(shares < 1, 100 * shares / (1 - shares), np.nan)
    counts = {"boys": int(boys.sum()), "girls": int((children - boys).sum())}
    return counts | dict(zip(["ratio", "ci_low", "ci_high", "weighted_ratio"], ratios, strict=True))
