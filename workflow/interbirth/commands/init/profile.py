"""The counts from which models are chosen, so that no more than one survey is in memory at a time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from interbirth.intervals.columns.changing import Changing
from interbirth.intervals.columns.standard import GESTATION
from interbirth.intervals.histories.sense import fingerprints
from interbirth.intervals.pools.translating import translations
from interbirth.intervals.runs import Runs
from interbirth.surveys.layouts.known import CATEGORIES

NUMBERS = ("age", "index_dead", "index_alive", "index_male")
_MOST_MISSING = 0.1


@dataclass(frozen=True)
class Profile:
    """What one survey can support."""

    mothers: int
    communities: int
    is_weighted: bool
    is_followed_to_the_end: bool
    # Closed intervals by order.
    births: pd.Series
    # For each usable covariate, the closed intervals by level (one row for a number) and order.
    births_by_level: dict[str, pd.DataFrame]
    # Infant deaths among first children, and among later ones.
    deaths: tuple[int, int]
    # Deaths under five that came after the next child's conception.
    deaths_after_conception: int
    attrs: Mapping[str, Any]
    fingerprints: np.ndarray

    def coefficients(self, name: str) -> int:
        return max(len(self.births_by_level[name]) - 1, 1)


def shared_covariates(profiles: Sequence[Profile]) -> list[str]:
    names = [name for name in profiles[0].births_by_level if all(name in p.births_by_level for p in profiles)]
    # Survival at the interview looks ahead: a short interval can cause the index child's death.
    return [name for name in names if name != "index_alive" or "index_dead" not in names]


def _index_dead(table: pd.DataFrame) -> pd.Series | None:
    """Return `index_dead` in the last month of each interval, if the file has ages at death."""
    if "index_death_age" not in table or "index_alive" not in table:
        return None
    changing = Changing.among(["index_dead"], {}, table)
    dead = changing.at(table, np.ceil(table["duration"].to_numpy())) if changing else table
    return (
        dead["index_dead"] if dead.loc[table["index_alive"] == 0, "index_dead"].notna().mean() > 0.8 else None
    )


def profile_of(table: pd.DataFrame, others: list[str]) -> Profile:
    order, is_closed = table["order"].to_numpy(), table["event"].to_numpy() == 1
    later, by_level = order > 0, {}
    for name in (*NUMBERS, *CATEGORIES, *others):
        column = _index_dead(table) if name == "index_dead" else table.get(name)
        if column is None:
            continue
        distinct = column[later].nunique()
        if column[later].isna().mean() <= _MOST_MISSING and distinct > 1:
            is_amount = column.dtype != "category" and distinct > 2
            level = pd.Categorical.from_codes(np.zeros(len(order), int), [name]) if is_amount else column
            by_level[name] = _counts(pd.Categorical(level)[is_closed], order[is_closed])
    died = table["index_infant_death"].to_numpy() == 1 if "index_infant_death" in table else False
    death_age, conceived = table.get("index_death_age", np.nan), table["duration"] - GESTATION
    mothers = len(Runs(table["mother"].to_numpy()[later]))
    communities = pd.unique(table["community"]) if "community" in table else np.zeros(0)
    weight = table["weight"].to_numpy()[later] if "weight" in table else np.zeros(1)
    return Profile(
        mothers=mothers,
        communities=0 if pd.isna(communities).any() else len(communities),
        is_weighted=bool(np.mean(weight > 0) > 0.95 and np.nanmin(weight) < np.nanmax(weight)),
        is_followed_to_the_end="months_to_interview" in table or (later & ~is_closed).sum() > 0.95 * mothers,
        births=pd.Series(np.bincount(order[is_closed])),
        births_by_level=by_level,
        deaths=(int((died & (order == 1)).sum()), int((died & (order > 1)).sum())),
        deaths_after_conception=int((is_closed & (death_age < 60) & (death_age >= conceived)).sum()),
        attrs=table.attrs,
        fingerprints=fingerprints(table),
    )


def _counts(level: pd.Categorical, order: np.ndarray) -> pd.DataFrame:
    width = order.max(initial=0) + 1
    counts = np.bincount(
        (level.codes.astype(int) + 1) * width + order, minlength=(len(level.categories) + 1) * width
    )
    return pd.DataFrame(counts.reshape(-1, width)[1:], level.categories)


def as_pooled(profiles: Mapping[str, Profile]) -> dict[str, Profile]:
    """Return the profiles with the labels that the pool gives to levels that differ only in language."""
    tables = {survey: dict(each.births_by_level) for survey, each in profiles.items()}
    attrs = {survey: each.attrs for survey, each in profiles.items()}
    for name in {name for each in tables.values() for name in each}.difference(NUMBERS):
        levels = {survey: list(map(str, each[name].index)) for survey, each in tables.items() if name in each}
        for survey, labels in translations(name, levels, attrs).items():
            tables[survey][name] = tables[survey][name].rename(index=labels)
    return {survey: replace(each, births_by_level=tables[survey]) for survey, each in profiles.items()}
