"""Choosing the covariates that the surveys have the births for."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from interbirth.commands.init.profile import Profile, as_pooled, shared_covariates
from interbirth.surveys.codes.missing import plain

ALL_ORDERS = [range(1, 100)]
BIRTHS_PER_COEFFICIENT = 20
_EVENTS_PER_LEVEL = 15
_MOST_LEVELS = 12
# The first words that fit a label give its stage: 0 for no school, 1 for primary and 2 for more.
_STAGES = {
    2: r"sec[ou]nd|middle|high|super|tertia|universi|college|lycee|vocation|\b[js]ss\b|upper basic|mental 2",
    1: r"(?<!pre.)(?<!pre)prima|basi[cq]|fondamental|elementa",
    0: r"none|\bnon?\b|\bpre|\bece\b|aucun|\bsans\b|ningun|\bsin\b|nenhum|\bsem\b|[ck]orani|madras",
}
# The names of the three stages, and then coarser ones for surveys that have too few births in one.
_SCHOOLING = (
    ("no education", "primary", "secondary or more"),
    ("primary or less", "primary or less", "secondary or more"),
    ("no education", "some schooling", "some schooling"),
)


def as_one_study(profiles: Mapping[str, Profile]) -> tuple[dict[str, Profile], dict[str, Any]]:
    """Return the profiles as they are pooled, and the `variables` that keep schooling in the models."""
    pooled = as_pooled(profiles)
    tables = {name: each.births_by_level.get("education", pd.DataFrame()) for name, each in profiles.items()}
    if len(tables) < 2 or any(table.empty for table in tables.values()) or _has_schooling(pooled):
        return pooled, {}
    stages = {label: stage for table in tables.values() for label, stage in _stages(table.index).items()}
    for names in _SCHOOLING:
        gathered = {}
        for survey, each in pooled.items():
            births = tables[survey].groupby([names[stages[label]] for label in tables[survey].index]).sum()
            gathered[survey] = replace(each, births_by_level=each.births_by_level | {"education": births})
        groups = {name: [label for label in stages if names[stages[label]] == name] for name in names}
        if all(groups.values()) and _has_schooling(gathered):
            return gathered, {"education": {"groups": groups}}
    return pooled, {}


def _has_schooling(profiles: Mapping[str, Profile]) -> bool:
    return "education" in covariates_for(list(profiles.values()), ALL_ORDERS)


def _stages(labels: Iterable[str]) -> dict[str, int]:
    """Place one survey's levels by their words. One that says nothing goes with the level before it."""
    stages, stage = {}, 0
    for label in labels:
        stage = next((each for each, words in _STAGES.items() if re.search(words, plain(label))), stage)
        stages[label] = stage
    return stages


def covariates_for(surveys: Sequence[Profile], groups: Sequence[range]) -> list[str]:
    """Return the covariates that every survey can estimate within each group of orders."""
    if not surveys or not groups:
        return []
    births = min(each.births[each.births.index.isin(orders)].sum() for each in surveys for orders in groups)
    room, chosen = births // BIRTHS_PER_COEFFICIENT, []
    for name in shared_covariates(surveys):
        tables = [each.births_by_level[name] for each in surveys]
        is_usable = len(tables[0]) <= _MOST_LEVELS and all(
            set(table.index) == set(tables[0].index)
            and table.loc[:, table.columns.isin(orders)].sum(axis=1).min() >= _EVENTS_PER_LEVEL
            for table in tables
            for orders in groups
        )
        if is_usable and surveys[0].coefficients(name) <= room:
            chosen.append(name)
            room -= surveys[0].coefficients(name)
    return chosen


def common_enough(profile: Profile, name: str, events: int) -> bool:
    """Say whether a covariate's rarest level can expect enough of these events."""
    births = profile.births_by_level[name].sum(axis=1)
    return bool(events * births.min() / births.sum() >= _EVENTS_PER_LEVEL)


def formula(terms: Sequence[str], age_is_curved: bool = False) -> str:
    return " + ".join("age + I(age ** 2)" if term == "age" and age_is_curved else term for term in terms)
