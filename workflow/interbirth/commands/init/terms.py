"""Choosing the covariates that the surveys have the births for."""

from collections.abc import Sequence

from interbirth.commands.init.profile import Profile, shared_covariates

BIRTHS_PER_COEFFICIENT = 20
_EVENTS_PER_LEVEL = 15
_MOST_LEVELS = 12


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
