"""Parity progression ratios: the share of women with i deliveries who go on to another."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from interbirth.errors import Message, note
from interbirth.inference.groups import GroupErrors
from interbirth.inference.limits import limits, wilson_limits
from interbirth.models.kaplan_meier import ROUNDING, distinct_times, kaplan_meier
from interbirth.summaries.descriptive.groups import rows_by_code
from interbirth.summaries.life_tables import LifeTables
from interbirth.summaries.progression import yadava_kumar
from interbirth.summaries.progression.yadava_kumar import HORIZONS
from interbirth.summaries.weights import SurveyDesign, share

COLUMNS = ["survey", "mother", "order", "duration", "event", "age_at_interview", "months_to_interview"]
COMPLETED_AT_AGE = 45

CONDITIONAL = note(
    "conditional",
    "Order 0 is conditional on a birth: with no childless women in the data, the life table shows how soon "
    "mothers had their first child, and no method gives the share of women who have one.",
)
SOME_SURVEYS = note("some_surveys", "Only the surveys that hold childless women count at order 0.")
FROM_UNION = note("from_union", "Among women who were childless at their first union.")
UNION_OR_BIRTH = note(
    "union_or_birth",
    "Among women who have been in a union or have given birth; other childless women are left out.",
)
ALL_CLOSED = note(
    "all_closed",
    "No interval of this order is open; if the file lists only closed ones, the ratio is too high.",
)
NOT_FOLLOWED = note("not_followed", "Undefined: no interval lasts as long as the horizon.")
NO_AGES = note("no_ages", "Undefined: the women's ages at interview are not known.")
SOME_AGES = note("some_ages", "Women whose age at interview is not known are left out.")
NO_OLDER_WOMEN = note(
    "no_older_women", f"Undefined: no woman aged {COMPLETED_AT_AGE} or more has reached this order."
)


Estimate = tuple[float, float, float]
UNKNOWN = (np.nan, np.nan, np.nan)


class Ratio(NamedTuple):
    method: str
    horizon: float
    # Each with its limits.
    plain: Estimate
    weighted: Estimate
    women: int
    notes: list[Message]


@dataclass(frozen=True)
class Women:
    """Some rows of the interval table, at most one for each woman."""

    table: pd.DataFrame
    design: SurveyDesign
    rows: np.ndarray
    closed: np.ndarray

    def __getitem__(self, chosen: np.ndarray | slice) -> "Women":
        return replace(self, rows=self.rows[chosen], closed=self.closed[chosen])

    def column(self, name: str) -> np.ndarray:
        if name not in self.table:
            return np.full(len(self.rows), np.nan)
        return self.table[name].iloc[self.rows].to_numpy(float, na_value=np.nan)

    @cached_property
    def weight(self) -> np.ndarray:
        return np.zeros(len(self.rows)) if self.design.weight is None else self.design.weight[self.rows]

    @cached_property
    def errors(self) -> GroupErrors:
        return GroupErrors(self.design.clusters, self.rows, np.zeros(len(self.rows), int), 1)


class Resampling(NamedTuple):
    shortfall: float
    mothers: int
    rng: np.random.Generator


def progression_tables(
    table: pd.DataFrame, seed: int, equal_surveys: bool, design: SurveyDesign | None = None
) -> dict[str, pd.DataFrame]:
    """Return the ratios by order, method and horizon."""
    everyone = Women(
        table,
        design or SurveyDesign(table, equal_surveys),
        np.arange(len(table)),
        table["event"].to_numpy(bool),
    )
    mothers, shortfall = (
        table["mother"].nunique(),
        yadava_kumar.shortfall_of(table["duration"].to_numpy(float)),
    )
    records = []
    for order, rows in rows_by_code(table["order"].to_numpy()).items():
        women, how = everyone[rows], Resampling(shortfall, mothers, np.random.default_rng([seed, order]))
        ratios = (
            _from_union(women, everyone, how) if order == 0 else [*_by_horizon(women, how), _cohort(women)]
        )
        for method, horizon, plain, (weighted, *its_limits), count, notes in ratios:
            words, codes = " ".join(notes) or None, " ".join(each.code for each in notes) or None
            records.append((order, method, horizon, *plain, weighted, count, words, *its_limits, codes))
    columns = ["order", "method", "horizon", "ratio", "ci_low", "ci_high", "weighted_ratio", "women", "note"]
    progression = pd.DataFrame(records, columns=[*columns, "weighted_ci_low", "weighted_ci_high", "codes"])
    return {"progression": progression.astype({"horizon": "Int64"})}


def _from_union(women: Women, everyone: Women, how: Resampling) -> list[Ratio]:
    """Return order 0's ratios, which mean little unless the surveys hold childless women."""
    if women.closed.all():
        # With no open interval Yadava-Kumar is undefined, and the cohort ratio would be 1 by construction.
        ratios = [*_by_horizon(women, how), _cohort(women[:0])]
        return [ratio._replace(notes=[CONDITIONAL]) for ratio in ratios]
    table = everyone.table
    survey = table.get("survey", pd.Series("", table.index))
    is_complete = survey.isin(survey.iloc[women.rows[~women.closed]].unique()).to_numpy()
    scope = [] if is_complete[women.rows].all() else [SOME_SURVEYS]
    timed = _by_horizon(women[is_complete[women.rows]], how)
    # A mother whose first birth came before her union has no order 0, but she is not childless.
    order = table["order"].to_numpy()
    by_order = np.flatnonzero(is_complete)[np.argsort(order[is_complete], kind="stable")]
    first = everyone[by_order[~table["mother"].iloc[by_order].duplicated().to_numpy()]]
    cohort = _cohort(replace(first, closed=first.closed | (order[first.rows] > 0)))
    return [
        *(ratio._replace(notes=[*ratio.notes, *scope, FROM_UNION]) for ratio in timed),
        cohort._replace(notes=[*cohort.notes, *scope, UNION_OR_BIRTH]),
    ]


def _by_horizon(women: Women, how: Resampling) -> list[Ratio]:
    counted = women[women.weight > 0]
    life_table, recent = list(_life_table(women, counted)), list(_yadava_kumar(women, counted, how))
    # The median is held against the shortest horizon, the least that it should reach.
    for ratio, yardstick in zip(recent, [*life_table, life_table[0]], strict=True):
        if ratio.plain[2] < yardstick.plain[1]:
            ratio.notes.append(yadava_kumar.BELOW_LIFE_TABLE)
    return [*life_table, *recent]


def _life_table(women: Women, counted: Women) -> Iterator[Ratio]:
    curve = kaplan_meier(women.column("duration"), women.closed)
    ratios, (high, low) = 1 - curve.survival_at(HORIZONS), 1 - np.array(curve.limits_at(HORIZONS))
    for place, weighted in enumerate(_weighted_life_table(counted)):
        notes = [NOT_FOLLOWED] if np.isnan(ratios[place]) else [ALL_CLOSED] if women.closed.all() else []
        plain = ratios[place], low[place], high[place]
        yield Ratio("life_table", HORIZONS[place], plain, weighted, len(women.rows), notes)


def _weighted_life_table(women: Women) -> list[Estimate]:
    if not len(women.rows):
        return [UNKNOWN] * len(HORIZONS)
    duration = women.column("duration")
    times, step = distinct_times(duration)
    none = np.zeros(len(step), int)
    curves = LifeTables(none, none, step + 1, women.closed, women.weight, (1, len(times) + 1))
    steps = np.searchsorted(times, HORIZONS * (1 + ROUNDING), side="right")
    ratio, _, low, high = np.hstack([curves.closed_by(each, women.errors) for each in steps])
    unseen = (times[-1] < HORIZONS * (1 - ROUNDING)) & (ratio < 1)
    return list(zip(*np.where(unseen, np.nan, [ratio, low, high]), strict=True))


def _yadava_kumar(women: Women, counted: Women, how: Resampling) -> Iterator[Ratio]:
    counts = yadava_kumar.tally(women.column("duration"), women.closed, how.shortfall)
    low, high = yadava_kumar.bootstrap_limits(counts, how.mothers, how.rng)
    duration = counted.column("duration")
    totals = yadava_kumar.tally(duration, counted.closed, how.shortfall, counted.weight)
    weighted = yadava_kumar.ratios(totals)
    errors = np.full(len(weighted), np.nan)
    # Where resamples are often undefined, the ratio is too far from linear for such limits.
    if len(duration) and np.isfinite(low).any():
        influences = yadava_kumar.influences(totals, duration, counted.closed)
        errors = np.concatenate([counted.errors(counted.weight * each) for each in influences])
    columns = zip(
        [*["yadava_kumar"] * len(HORIZONS), "yadava_kumar_median"],
        [*HORIZONS, np.nan],
        zip(yadava_kumar.ratios(counts), low, high, strict=True),
        zip(weighted, *limits(weighted, np.where(np.isfinite(low), errors, np.nan)), strict=True),
        [len(women.rows)] * (len(HORIZONS) + 1),
        yadava_kumar.doubts(counts, weighted, women.column("months_to_interview")),
        strict=True,
    )
    return map(Ratio._make, columns)


def _cohort(women: Women) -> Ratio:
    age = women.column("age_at_interview")
    older = women[age >= COMPLETED_AT_AGE]
    ratio, count = share(older.closed), len(older.rows)
    if count:
        notes = [SOME_AGES] if np.isnan(age).any() else []
    else:
        notes = [NO_AGES if np.isnan(age).all() else NO_OLDER_WOMEN]
    plain = ratio, *wilson_limits(ratio, count)
    return Ratio("cohort", np.nan, plain, _weighted_share(older[older.weight > 0]), count, notes)


def _weighted_share(women: Women) -> Estimate:
    """Return Wilson's limits for the number of independent women that the sample is worth."""
    ratio = share(women.closed, women.weight)
    if women.closed.all() or not women.closed.any():
        return ratio, np.nan, np.nan
    (error,) = women.errors(women.weight * (women.closed - ratio) / women.weight.sum())
    return ratio, *wilson_limits(ratio, ratio * (1 - ratio) / error**2)
