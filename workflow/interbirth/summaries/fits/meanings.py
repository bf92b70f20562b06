"""What a coefficient means, so that only those that mean the same are combined or compared unmarked."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from interbirth.models.result import Factor, Fit

Key = tuple[str, str]


class Meaning(NamedTuple):
    """Beyond its name. In an interaction, a main effect holds at the other variable's reference, or zero."""

    references: str
    partners: str
    # What its columns learnt from the fit's own rows, such as a mean or knots.
    scale: str


def meanings(fit: Fit, part: str) -> dict[str, Meaning]:
    columns, known = fit.terms.columns, references(fit, part)
    products = {term: {factor.expression for factor in columns[term]} for term in _terms(fit, part)}
    distinct, found = set(map(frozenset, products.values())), {}
    for term, own in products.items():
        linked = sorted({name for product in distinct if own <= product for name in product})
        against: list[object] = [(name, known[name][:1]) for name in linked if name in known]
        # Under another contrast than a reference's, every level counts.
        against += [fit.terms.levels[name] for name in linked if re.search(r"contr\.(?!treatment)", name)]
        against += [] if own else [fit.facts.get("knots"), fit.facts.get("cuts")]
        learnt = [fit.terms.learnt.get(without_column(name)) for name in linked]
        found[term] = Meaning(repr(against), repr(linked), repr(list(filter(None, learnt))))
    return found


def references(fit: Fit, part: str) -> dict[str, list[str]]:
    """Return each category's levels that have no coefficient in one part: as a rule, only its reference."""
    factors = {factor for term in _terms(fit, part) for factor in fit.terms.columns[term]}
    # A fit whose parts have rows of their own states each part's reference, alone or in a list.
    stated = fit.facts.get("references", {}).get(part.removesuffix("_averaged"), {})
    return {
        name: [level for level in _as_list(stated.get(name, levels)) if Factor(name, level) not in factors]
        for name, levels in fit.terms.levels.items()
    }


def without_column(expression: str) -> str:
    """Return the whole of a basis: ns(age, 3) for its column ns(age, 3)[2]."""
    return re.sub(r"(?<=\))\[[^\]]+\]$", "", expression)


def in_pool_labels(fits: Mapping[Key, Fit], translations: pd.DataFrame | None) -> dict[Key, Fit]:
    """Give each survey's levels the names that they have in the pool, which joins those of one meaning."""
    changes: dict[str, dict[Key, str]] = {}
    for row in [] if translations is None else translations.to_dict("records"):
        changes.setdefault(row["dataset"], {})[row["variable"], row["level"]] = row["pooled_level"]
    return {key: _renamed(fit, changes[key[0]]) if key[0] in changes else fit for key, fit in fits.items()}


def _renamed(fit: Fit, changes: Mapping[Key, str]) -> Fit:
    def level(expression: str, old: str) -> str:
        names = [expression, *re.findall(r"[\w.]+", expression)]
        return next((changes[name, old] for name in names if (name, old) in changes), old)

    terms, columns = {}, {}
    for term, factors in fit.terms.columns.items():
        terms[term], renamed = term, []
        for factor in factors:
            if (old := factor.level) is not None:
                factor = replace(factor, level=level(factor.expression, old))
                for coding in ("T.", ""):
                    start = f"{factor.expression}[{coding}"
                    terms[term] = terms[term].replace(f"{start}{old}]", f"{start}{factor.level}]")
            renamed.append(factor)
        columns[terms[term]] = renamed
    levels = {name: [level(name, old) for old in own] for name, own in fit.terms.levels.items()}
    stated = {
        part: {name: [level(name, old) for old in _as_list(own)] for name, own in by_name.items()}
        for part, by_name in fit.facts.get("references", {}).items()
    }
    varying = [terms.get(term, term) for term in fit.facts.get("time_varying", [])]
    return replace(
        fit,
        estimates=fit.estimates.assign(term=[terms.get(term, term) for term in fit.estimates["term"]]),
        terms=replace(fit.terms, columns=columns, levels=levels),
        facts=fit.facts | {"references": stated, "time_varying": varying},
    )


def _terms(fit: Fit, part: str) -> list[str]:
    rows = zip(fit.estimates["part"], fit.estimates["term"], strict=True)
    return [term for own, term in rows if own == part and term in fit.terms.columns]


def _as_list(levels: str | list[str]) -> list[str]:
    return [levels] if isinstance(levels, str) else levels
