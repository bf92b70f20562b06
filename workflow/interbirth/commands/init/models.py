"""Choosing models that the surveys have the columns and the births for."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from interbirth.commands.init.profile import Profile
from interbirth.commands.init.terms import (
    ALL_ORDERS,
    BIRTHS_PER_COEFFICIENT,
    common_enough,
    covariates_for,
    formula,
)

_LAST_ORDER = 4
_FEWEST_MOTHERS = 100
_FEWEST_BIRTHS_FOR_SPLINE = 300
# With this many births, age gets a square, and effects may change with duration.
_MANY_BIRTHS = 3_000
_FEWEST_COMMUNITIES = 20
# Errors by cluster cannot be estimated from fewer.
_FEWEST_CLUSTERS = 10
_FEWEST_DEATHS, _FEWEST_DEATHS_FOR_COX = 100, 40
_MOST_SURVEY_TERMS = 50
# Past this size the dynamic panel takes many minutes, which a first run should not.
_MOST_MOTHERS_FOR_PANEL = 30_000
# These bear on whether a birth follows as well as on when, so their hazard ratios are seldom constant.
_SELDOM_PROPORTIONAL = ("order", "age", "index_dead", "index_alive", "education", "residence", "region")


@dataclass(frozen=True)
class Proposal:
    name: str
    comment: str
    settings: dict[str, Any]
    is_commented_out: bool = False


def propose_models(profiles: Mapping[str, Profile]) -> Iterator[Proposal]:
    """Yield the models. With no survey read, there is a single one that needs no covariate."""
    surveys = list(profiles.values())
    design: dict[str, Any] = {}
    if surveys and all(each.is_weighted for each in surveys):
        design["weighted"] = True
    if any(each.communities >= _FEWEST_CLUSTERS for each in surveys):
        design["errors"] = "design"
    covariates = covariates_for(surveys, ALL_ORDERS)
    models = [*_parametric(profiles, covariates)]
    if surveys:
        models = [
            _cox(surveys, covariates),
            *models,
            *_by_order(surveys, covariates),
            *_child_deaths(profiles, covariates),
            *_panel(profiles, covariates),
            _short(surveys, covariates),
        ]
    for model in models:
        settings = model.settings | design
        if "formula" in settings and "datasets" not in settings and 1 < len(surveys) <= _MOST_SURVEY_TERMS:
            # Without it, what differs between the surveys would pass for the effects of covariates.
            settings["formula"] += " + survey"
        yield replace(model, settings=settings)


def propose_paper(models: Sequence[Proposal]) -> list[dict[str, Any]]:
    """Return the usual exhibits, of the models that are fitted to all the data."""
    formulas = {
        model.name: model.settings["formula"].split(" + ")
        for model in models
        if "formula" in model.settings and "datasets" not in model.settings
    }
    if "spacing" not in formulas:
        return []
    groups = [name for name in ("residence", "education", "wealth", "survey") if name in formulas["spacing"]]
    paper: list[dict[str, Any]] = [
        {"flow": "spacing"},
        {"characteristics": "spacing"},
        {"curves": "spacing"} | ({"by": groups[0]} if groups else {}),
        {"ratios": [name for name in ("spacing", "mother_frailty") if name in formulas]},
        {"forest": "spacing"},
    ]
    return paper + [{"ratios": "child_deaths"}] * ("child_deaths" in formulas)


def _cox(surveys: Sequence[Profile], covariates: Sequence[str]) -> Proposal:
    has_many = min(each.births.sum() for each in surveys) >= _MANY_BIRTHS
    comment = "A Cox model of the time to the next birth. `strata: region` gives each region a baseline."
    return Proposal("spacing", comment, {"kind": "cox", "formula": formula(["order", *covariates], has_many)})


def _child_deaths(profiles: Mapping[str, Profile], covariates: Sequence[str]) -> Iterator[Proposal]:
    able = {name: each for name, each in profiles.items() if each.deaths[1] >= _FEWEST_DEATHS_FOR_COX}
    if not able:
        return
    terms = [
        "log(preceding_interval)",
        "order",
        *(name for name in ("age", "index_male") if name in covariates),
    ]
    comment = (
        "A Cox model of death before age five. First births have no preceding interval, and are left out."
    )
    terms += _background(able.values(), covariates, deaths=1)
    if all(each.deaths_after_conception >= _FEWEST_DEATHS_FOR_COX for each in able.values()):
        terms.append("next_conceived")
        comment += " next_conceived turns 1 when the next child is conceived."
    settings = {"kind": "cox", "outcome": "child_death", "under": 60, "orders": [2, None]}
    datasets = {"datasets": list(able)} if len(able) < len(profiles) else {}
    yield Proposal("child_deaths", comment, settings | {"formula": formula(terms)} | datasets)


def _background(surveys: Collection[Profile], covariates: Sequence[str], deaths: int | None) -> list[str]:
    """Deaths are far rarer than births, so only covariates without small groups go into their models."""
    return [
        name
        for name in ("education", "wealth", "residence")
        if name in covariates
        if deaths is None or all(common_enough(each, name, each.deaths[deaths]) for each in surveys)
    ]


def _parametric(profiles: Mapping[str, Profile], covariates: Sequence[str]) -> Iterator[Proposal]:
    births = min((each.births.sum() for each in profiles.values()), default=0)
    has_spline = births >= _FEWEST_BIRTHS_FOR_SPLINE
    terms = ["order", *covariates]
    # A baseline that fits poorly passes for frailty, so the frailty models take the flexible one.
    common = {
        "kind": "parametric",
        "baseline": "spline" if has_spline else "weibull",
        "formula": formula(terms, births >= _MANY_BIRTHS),
    }
    comment = "A fit for each baseline, ranked by AIC. "
    if "index_dead" in terms:
        comment += "index_dead turns 1 nine months after the index child's death."
    else:
        comment += "Others are exponential, gompertz, lognormal, loglogistic, gamma and piecewise."
    second = "spline" if has_spline else "piecewise" if "index_dead" in terms else "lognormal"
    yield Proposal("no_frailty", comment, common | {"baseline": ["weibull", second]})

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
    if births >= _MANY_BIRTHS:
        first = next(iter(profiles.values()))
        varying = [
            name
            for name in terms
            if name in _SELDOM_PROPORTIONAL and (name == "order" or first.coefficients(name) <= 4)
        ]
        comment = "As mother_frailty, with effects that change as the interval goes on."
        yield Proposal(
            "by_duration", comment, common | {"time_varying": varying, "random": {"mother": "gamma"}}
        )


def _by_order(surveys: Sequence[Profile], of_all: Sequence[str]) -> Iterator[Proposal]:
    orders = [
        range(order, order + 1)
        for order in range(1, _LAST_ORDER + 1)
        if all(
            each.births.get(order, 0) >= (100 if order > 2 else BIRTHS_PER_COEFFICIENT) for each in surveys
        )
    ]
    # Better to lose the last orders than a covariate, whose effect the others would take up.
    choices = [orders[:count] for count in range(len(orders), 1, -1)] or [orders]
    orders = max(choices, key=lambda choice: len(covariates_for(surveys, choice)))
    if covariates := covariates_for(surveys, orders):
        comment = "A Cox model for each birth order (PWP gap time)."
        if all(each.births.get(0, 0) for each in surveys):
            comment += " Order 0, from union to first birth, is there too."
        if lost := [name for name in of_all if name not in covariates]:
            comment += f" Some orders have too few births for {', '.join(lost)}."
        span = [orders[0].start, orders[-1].start]
        yield Proposal("by_order", comment, {"kind": "pwp", "formula": formula(covariates), "orders": span})


def _panel(profiles: Mapping[str, Profile], covariates: Sequence[str]) -> Iterator[Proposal]:
    able = {
        name: each
        for name, each in profiles.items()
        if min(each.deaths) >= _FEWEST_DEATHS and {"age", "index_male"} <= set(each.births_by_level)
    }
    if not able:
        return

    def terms(deaths: int | None = None) -> str:
        return formula(["age", "index_male", *_background(able.values(), covariates, deaths)])

    equations = {
        "first_mortality": terms(0),
        "mortality": f"log(preceding_interval) + previous_infant_death + order + {terms(1)}",
        "interval": f"index_infant_death + order + {terms()}",
        "progression": f"index_infant_death + order + {terms()}",
    }
    is_slow = sum(each.mothers for each in able.values()) > _MOST_MOTHERS_FOR_PANEL
    comment = "Infant death, spacing and stopping, estimated together (van Soest and Saha 2018)."
    if is_slow:
        comment += " It is slow on so many mothers. Remove the # signs below to run it."
    datasets = {"datasets": list(able)} if len(profiles) > 1 else {}
    yield Proposal("joint", comment, {"kind": "dynamic_panel", "equations": equations} | datasets, is_slow)


def _short(surveys: Sequence[Profile], covariates: Sequence[str]) -> Proposal:
    fixed = [name for name in covariates if name not in ("index_dead", "index_alive")]
    settings = {"kind": "logistic", "outcome": "short_interval", "under": 33}
    if not all(each.is_followed_to_the_end for each in surveys):
        settings["among"] = "closed"
    comment = "The odds of a next birth in under 33 months. Remove the # signs below to run it."
    return Proposal("short_intervals", comment, settings | {"formula": formula(["order", *fixed])}, True)
