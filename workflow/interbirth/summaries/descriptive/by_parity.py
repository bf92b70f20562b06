"""Mothers' covariates by the number of children that they had borne at the interview."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from interbirth.summaries.descriptive.groups import MISSING, MOST_GROUPS, everyone, grouped

COLUMNS = ["mother", "order", "parity"]
PARITIES = ["1", "2", "3", "4", "5+"]
ALL = "all"
_COUNTS = ["count", "row_share", "column_share"]
_MOMENTS = ["mean", "sd", "median"]


def by_parity(described: pd.DataFrame, variables: Sequence[str]) -> pd.DataFrame:
    """Return counts for categories and 0/1 variables, and the mean, SD and median for other numbers.

    A mother counts once, with her values at her last delivery. A 0/1 variable that changes from one
    delivery to the next, such as the child's survival, is counted over all her deliveries.
    """
    births = np.flatnonzero(described["order"].to_numpy() >= 1)
    if not len(births):
        return pd.DataFrame()
    mother, mothers = pd.factorize(described["mother"].iloc[births])

    def her_highest(values: np.ndarray) -> np.ndarray:
        highest = np.zeros(len(mothers), values.dtype)
        np.maximum.at(highest, mother, values)
        return highest[mother]

    order = described["order"].to_numpy()[births]
    size = described["parity"].to_numpy(float, na_value=0)[births] if "parity" in described else order
    parity = np.minimum(her_highest(size), len(PARITIES)).astype(int) - 1
    last = np.flatnonzero(order == her_highest(order))
    _, levels, codes = everyone(len(last))
    records = [{"variable": "", "unit": "mothers", **row} for row in _counts(levels, codes, parity[last])]
    for name in (name for name in variables if name in described):
        column = described[name].iloc[births]
        grouping = grouped(name, column)
        if grouping is None:
            unit, rows = "mothers", _moments(column.iloc[last].to_numpy(float, na_value=np.nan), parity[last])
        elif 0 < len(grouping.levels) <= MOST_GROUPS:
            _, levels, codes = grouping
            varies = (
                pd.api.types.is_numeric_dtype(column) and ((her_highest(codes) > codes) & (codes >= 0)).any()
            )
            unit, chosen = ("deliveries", slice(None)) if varies else ("mothers", last)
            rows = _counts(levels, codes[chosen], parity[chosen])
        else:
            continue
        records += [{"variable": name, "unit": unit, **row} for row in rows]
    return pd.DataFrame(records, columns=["variable", "level", "unit", "parity", *_COUNTS, *_MOMENTS])


def _counts(levels: list[str], codes: np.ndarray, parity: np.ndarray) -> Iterator[dict[str, Any]]:
    names, width = [*levels, MISSING], len(PARITIES) + 1
    # An unknown level or parity, -1, wraps round to the last place.
    cell = codes.astype(int) % len(names) * width + parity % width
    counts = np.bincount(cell, minlength=len(names) * width).reshape(-1, width)
    counts[:, -1] = counts.sum(axis=1)
    with np.errstate(invalid="ignore"):
        figures = [counts, counts / counts[:, -1:], counts / counts.sum(axis=0)]
    for row in np.flatnonzero(counts[:, -1]):
        for column, name in enumerate([*PARITIES, ALL]):
            cells = zip(_COUNTS, (each[row, column] for each in figures), strict=True)
            yield {"level": names[row], "parity": name, **dict(cells)}


def _moments(values: np.ndarray, parity: np.ndarray) -> Iterator[dict[str, Any]]:
    for place, name in enumerate([*PARITIES, ALL]):
        own = pd.Series(values[~np.isnan(values) & ((parity == place) | (name == ALL))])
        yield {"parity": name, "count": len(own), "mean": own.mean(), "sd": own.std(), "median": own.median()}
