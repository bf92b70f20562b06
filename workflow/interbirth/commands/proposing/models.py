"""Choosing models that the surveys have the columns and the births for."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from interbirth.commands.proposing.profile import Profile, as_pooled, shared_covariates

_BIRTHS_PER_COEFFICIENT = 20
_BIRTHS_PER_LEVEL = 15
_MOST_LEVELS = 12
_LAST_ORDER = 4
_FEWEST_MOTHERS = 100
_FEWEST_BIRTHS_FOR_SPLINE = 300
_FEWEST_COMMUNITIES = 20
# Errors by cluster cannot be estimated from fewer.
_FEWEST_CLUSTERS = 10
_FEWEST_DEATHS = 100
# Past this size the dynamic panel takes many minutes, which a first run should not.
_MOST_MOTHERS_FOR_PANEL = 30_000


@dataclass(frozen=True)
class Proposal:
    name: str
    comment: str
    settings: dict[str, Any]
    is_commented_out: bool = False


def propose_models(profiles: Mapping[str, Profile]) -> Iterator[Proposal]:
    """Yield the models. With no survey read, there is a single one that needs no covariate."""
    has_clusters = any(each.communities >= _FEWEST_CLUSTERS for each in profiles.values())
    for model in _models(as_pooled(profiles)):
        yield replace(model, settings=model.settings | {"errors": "design"}) if has_clusters else model


def _models(profiles: Mapping[str, Profile]) -> Iterator[Proposal]:
    surveys = list(profiles.values())
    covariates = _covariates(surveys, [range(1, 100)])
    has_spline = bool(surveys) and all(each.births.sum() >= _FEWEST_BIRTHS_FOR_SPLINE for each in surveys)
    flexible = ["spline"] if has_spline else []
    formula = _formula(["order", *covariates])
    common = {"kind": "parametric", "baseline": ["weibull", *flexible], "formula": formula}
    if "index_dead" in covariates:
        comment = "index_dead turns 1 nine months after the index child's death. "
        comment += "The exponential, gompertz and piecewise baselines can take it too."
        baselines = ["weibull", *flexible]
    else:
        comment = "Others are exponential, gompertz, loglogistic, gamma and piecewise."
        baselines = ["weibull", "lognormal", *flexible]
    yield Proposal(
        "no_frailty", f"A fit for each baseline, ranked by AIC. {comment}", common | {"baseline": baselines}
    )
    able = {
        "mother": [name for name, each in profiles.items() if each.mothers >= _FEWEST_MOTHERS],
        "community": [
            name
            for name, each in profiles.items()
            if _FEWEST_COMMUNITIES <= each.communities <= each.mothers / 2
        ],
    }
    for level, names in able.items():
        if names:
            datasets = {"datasets": names} if len(names) < len(profiles) else {}
            comment = f"The intervals of one {level} resemble each other. `normal` may stand for `gamma`."
            yield Proposal(f"{level}_frailty", comment, common | {"random": {level: "gamma"}} | datasets)
    if surveys:
        yield from _by_order(surveys)
        yield from _panel(profiles)
        yield _short_intervals(surveys, covariates)


def _short_intervals(surveys: Sequence[Profile], covariates: Sequence[str]) -> Proposal:
    fixed = [name for name in covariates if name not in ("index_dead", "index_alive")]
    settings = {"kind": "logistic", "outcome": "short_interval", "under": 33}
    if not all(each.has_interview for each in surveys):
        settings["among"] = "closed"
    comment = (
        "The odds of a next birth within 33 months, which WHO's advice on spacing implies is too soon. "
        "Remove the # signs below to run it."
    )
    return Proposal("short", comment, settings | {"formula": _formula(["order", *fixed])}, True)


def _by_order(surveys: Sequence[Profile]) -> Iterator[Proposal]:
    orders = [
        order
        for order in range(1, _LAST_ORDER + 1)
        if all(
            each.births.get(order, 0) >= (100 if order > 2 else _BIRTHS_PER_COEFFICIENT) for each in surveys
        )
    ]
    covariates = _covariates(surveys, [range(order, order + 1) for order in orders])
    if orders and covariates:
        comment = "A Cox model for each birth order (PWP gap time)."
        if all(each.births.get(0, 0) for each in surveys):
            comment += " Order 0, from union to first birth, is there too."
        if all(each.is_weighted for each in surveys):
            comment += " Add `weighted: true` to any model for survey weights."
        settings = {"kind": "pwp", "formula": _formula(covariates), "orders": [orders[0], orders[-1]]}
        yield Proposal("by_order", comment, settings)


def _panel(profiles: Mapping[str, Profile]) -> Iterator[Proposal]:
    able = {
        name: each
        for name, each in profiles.items()
        if min(each.deaths) >= _FEWEST_DEATHS and {"age", "index_male"} <= set(each.births_by_level)
    }
    if not able:
        return
    # Deaths are far rarer than births, so only covariates without small groups go in.
    shared = [
        name
        for name in ("residence",)
        if name in _covariates(list(able.values()), [range(1, 100)])
        and all(_rarest_share(each, name) * min(each.deaths) >= _BIRTHS_PER_LEVEL for each in able.values())
    ]
    common = _formula(["age", "index_male", *shared])
    equations = {
        "first_mortality": common,
        "mortality": f"log(preceding_interval) + previous_infant_death + order + {common}",
        "interval": f"index_infant_death + order + {common}",
        "progression": f"index_infant_death + order + {common}",
    }
    is_slow = sum(each.mothers for each in able.values()) > _MOST_MOTHERS_FOR_PANEL
    comment = "Infant death, spacing and stopping, estimated together (van Soest and Saha 2018)."
    if is_slow:
        comment += " It is slow on so many mothers. Remove the # signs to run it."
    datasets = {"datasets": list(able)} if len(profiles) > 1 else {}
    yield Proposal("joint", comment, {"kind": "dynamic_panel", "equations": equations} | datasets, is_slow)


def _covariates(surveys: Sequence[Profile], groups: Sequence[range]) -> list[str]:
    """Return the covariates that every survey can estimate within each group of orders."""
    if not surveys or not groups:
        return []
    births = min(each.births[each.births.index.isin(orders)].sum() for each in surveys for orders in groups)
    room, chosen = births // _BIRTHS_PER_COEFFICIENT, []
    for name in shared_covariates(surveys):
        tables = [each.births_by_level[name] for each in surveys]
        first = tables[0]
        is_usable = len(first) <= _MOST_LEVELS and all(
            set(table.index) == set(first.index)
            and table.loc[:, table.columns.isin(orders)].sum(axis=1).min() >= _BIRTHS_PER_LEVEL
            for table in tables
            for orders in groups
        )
        if is_usable and surveys[0].coefficients(name) <= room:
            chosen.append(name)
            room -= surveys[0].coefficients(name)
    return chosen


def _rarest_share(profile: Profile, name: str) -> float:
    births = profile.births_by_level[name].sum(axis=1)
    return float(births.min() / births.sum())


def _formula(terms: Sequence[str]) -> str:
    return " + ".join(terms)
