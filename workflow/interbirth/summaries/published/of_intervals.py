"""Working out a published count, share, average or progression ratio from an interval table."""

import re
from functools import cached_property

import numpy as np
import pandas as pd

from interbirth.errors import did_you_mean
from interbirth.simulation.terms import factors_of
from interbirth.summaries.progression.ratios import progression_tables
from interbirth.summaries.published.number import (
    UNITS,
    NotObtained,
    Obtained,
    PublishedNumber,
    from_limits,
)

METHOD = re.compile(r"(?:life_table|yadava_kumar)\[(?:60|72|84|96|108|120)\]|yadava_kumar_median|cohort")
# The text comes from a data file, so it is matched and never evaluated.
CONDITION = re.compile(r"\s*([^\[\]]+?)\s*\[(?:T\.)?([^\]]+)\]\s*")
_NUMBER = r"\s*(-?\d+(?:\.\d+)?)\s*"
_RANGE = re.compile(rf"{_NUMBER}(?:(\+)\s*|[-–]{_NUMBER})?")


class Sample:
    """The intervals of one dataset and sample."""

    def __init__(self, intervals: pd.DataFrame, seed: int) -> None:
        self.intervals, self.seed = intervals, seed

    def obtain(self, number: PublishedNumber) -> Obtained:
        if number.quantity == "progression":
            return self._progression_ratio(number)
        rows = self._units[number.part]
        rows = rows[_meets(number.among, rows).fillna(False)]
        if number.quantity == "count":
            return Obtained(_meets(number.term, rows).sum())
        values = (
            100 * _meets(number.term, rows) if number.quantity == "percent" else _column(number.term, rows)
        )
        if not pd.api.types.is_numeric_dtype(values):
            raise NotObtained(f"{number.term} is a category, so it has no {number.quantity}.")
        if values.isna().all():
            raise NotObtained(f"No row of this sample has {number.term}.")
        statistic = {"percent": "mean", "sd": "std"}.get(number.quantity, number.quantity)
        return Obtained(values.astype(float).agg(statistic))

    @cached_property
    def _units(self) -> dict[str, pd.DataFrame]:
        intervals = self.intervals
        if "index_infant_death" in intervals:
            deaths = intervals.groupby("mother")["index_infant_death"].transform("sum")
            intervals = intervals.assign(infant_deaths=deaths)
        women = intervals.drop_duplicates("mother", keep="last")
        has_delivered = [women[women["order"] > 0], intervals[intervals["order"] > 0]]
        return dict(zip(UNITS, [women, *has_delivered], strict=True))

    @cached_property
    def _progression(self) -> pd.DataFrame:
        return progression_tables(self.intervals, self.seed, equal_surveys=False)["progression"]

    def _progression_ratio(self, number: PublishedNumber) -> Obtained:
        method, _, horizon = number.term.removesuffix("]").partition("[")
        table = self._progression
        rows = table[
            (table["order"] == int(number.part.removeprefix("order_"))) & (table["method"] == method)
        ]
        rows = rows[rows["horizon"] == int(horizon)] if horizon else rows
        if rows.empty:
            raise NotObtained(f"This sample has no interval of {number.part.replace('_', ' ')}.")
        row = rows.iloc[0]
        return from_limits(number, row["ratio"], row["ci_low"], row["ci_high"])._replace(
            remark=row["note"] or ""
        )


def _meets(conditions: str, rows: pd.DataFrame) -> pd.Series:
    """Say which rows meet conditions such as education[primary]:parity[5+]. Missing where a value is."""
    meets, unknown = np.ones(len(rows), bool), np.zeros(len(rows), bool)
    for condition in filter(None, map(CONDITION.fullmatch, factors_of(conditions))):
        name, wanted = condition.groups()
        column = _column(name, rows)
        meets &= _matches(column, wanted).to_numpy()
        unknown |= column.isna().to_numpy()
    return pd.Series(pd.arrays.BooleanArray(meets, unknown), rows.index)


def _matches(column: pd.Series, wanted: str) -> pd.Series:
    if isinstance(column.dtype, pd.CategoricalDtype):
        level = wanted.strip().lower()
        if level not in column.cat.categories:
            advice = did_you_mean(level, column.cat.categories)
            raise NotObtained(f"{column.name} has no level '{level}'.{advice}")
        return column == level
    if not (numbers := _RANGE.fullmatch(wanted)):
        raise NotObtained(f"{column.name} is a number, so write [2], [2-4] or [5+] in place of [{wanted}].")
    low, and_more, high = numbers.groups()
    return column.between(float(low), np.inf if and_more else float(high or low))


def _column(name: str, rows: pd.DataFrame) -> pd.Series:
    if name not in rows:
        raise NotObtained(
            f"The interval table has no {name}. If the survey has it, list it under describe.variables."
        )
    return rows[name]
