"""Kaplan-Meier curves of the share of mothers who have had their next birth."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from interbirth.models.kaplan_meier import kaplan_meier
from interbirth.summaries.descriptive.groups import Grouping, everyone, groupings, rows_by_code

COLUMNS = ["order", "duration", "event"]
MONTHS = np.arange(121)
ORDERS = ["0", "1", "2", "3", "4", "5+"]
MOST_LEVELS = 7
# A curve's tail is noise once fewer intervals than this remain.
FEWEST_AT_RISK = 10


def birth_curve_tables(described: pd.DataFrame, variables: Sequence[str]) -> dict[str, pd.DataFrame]:
    """Return the curves for all intervals, by order and by each category, and the figures read off them."""
    duration, closed = described["duration"].to_numpy(float).round(9), described["event"].to_numpy(bool)
    curves, answers = [], []
    for variable, level, rows in _groups(described, variables):
        if len(rows) < FEWEST_AT_RISK:
            continue
        curve = kaplan_meier(duration[rows], closed[rows])
        at_risk = curve.at_risk_at(MONTHS)
        months = MONTHS[at_risk >= FEWEST_AT_RISK]
        share = dict(zip(months.tolist(), (1 - curve.survival_at(months)).tolist(), strict=True))
        curves += [(variable, level, month, share[month], at_risk[month]) for month in share]
        if variable != "order":
            median = next(iter(curve.time[curve.survival <= 0.5 + 1e-12]), np.nan)
            within = {f"within_{month}": share.get(month, np.nan) for month in (24, 33, 60)}
            answers += [(variable, level, *item) for item in {"median": median, **within}.items()]
    return {
        "birth_curves": pd.DataFrame(curves, columns=["variable", "level", "month", "share", "at_risk"]),
        "observed_months": pd.DataFrame(answers, columns=["variable", "level", "measure", "estimate"]),
    }


def _groups(described: pd.DataFrame, variables: Sequence[str]) -> Iterator[tuple[str, str, np.ndarray]]:
    lasting = np.flatnonzero(described["duration"].to_numpy() > 0)
    order = described["order"].to_numpy()[lasting]
    yield from _levels(Grouping("order", ORDERS, np.minimum(order, len(ORDERS) - 1)), lasting)
    between_births = lasting[order >= 1]
    yield from _levels(everyone(len(between_births)), between_births)
    for grouping in groupings(described, variables, between_births, MOST_LEVELS):
        yield from _levels(grouping, between_births)


def _levels(grouping: Grouping, rows: np.ndarray) -> Iterator[tuple[str, str, np.ndarray]]:
    for code, members in rows_by_code(grouping.codes).items():
        yield grouping.variable, grouping.levels[code], rows[members]
