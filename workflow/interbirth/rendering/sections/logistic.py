"""Logistic models of short intervals and of children's deaths."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce
from operator import or_
from typing import Any

import pandas as pd

from interbirth.models.result import Fit
from interbirth.rendering import entries
from interbirth.rendering.entries import Contents
from interbirth.rendering.exhibits import Heading, Table
from interbirth.rendering.fits.answers import risk_table
from interbirth.rendering.fits.coefficients import RATIOS, coefficient_table
from interbirth.rendering.fits.risks import at_risk_table, by_outcome, risk_figure
from interbirth.rendering.fits.terms import Block
from interbirth.rendering.results import Key, Needs, Outline, Results
from interbirth.rendering.words import numbers
from interbirth.rendering.words.labels import Labels
from interbirth.rendering.words.models import outcome_words, specifications
from interbirth.rendering.words.numbers import listed
from interbirth.study.kinds.logistic import LogisticSettings

NAME = "logistic"
TITLE = "Short intervals and child survival"
# Each with its unit and decimals.
MEASURES = {
    "var": ("Variance", 1, 3),
    "icc": ("Intraclass correlation", 100, 1),
    "mor": ("Median odds ratio", 1, 2),
}
Cells = Sequence[str | Sequence[str]]


def contents(outline: Outline) -> Contents:
    for place, (dataset, keys) in enumerate(outline.fits_of("logistic", outline.detailed).items()):
        yield from by_outcome(outline, keys, not place, _of_outcome)
        if not place and (deaths := [key for key in keys if outline.settings(key[1]).of_deaths]):
            yield Heading("The risk of death and the preceding interval")
            yield entries.figure(f"risk_of_death_{dataset}", Needs(deaths), risk_figure, dataset)


def _of_outcome(outline: Outline, keys: list[Key], outcome: str) -> Contents:
    (dataset, model), needs = keys[0], Needs(keys)
    settings = outline.settings(model)
    name = f"{settings.outcome}_{settings.under}_{dataset}"
    yield entries.table(f"at_risk_{name}", needs, at_risk_table, dataset, outcome)
    for key in keys:
        yield entries.table(f"odds_ratios_{'_'.join(key)}", needs, odds_ratio_table, key, outcome)
    yield entries.table(f"risks_{name}", needs, risk_table, dataset, outcome)


def model_words(settings: LogisticSettings, labels: Labels) -> list[str]:
    return [
        f"logistic, for {outcome_words(settings)}",
        "closed intervals only" if settings.among == "closed" else "",
        listed([f"normal effect by {level}" for level in settings.random]),
        "within mothers" if settings.within_mother else "",
    ]


def methods(models: Sequence[LogisticSettings]) -> Iterator[str]:
    yield f"We fitted logistic models of {listed(list(dict.fromkeys(map(outcome_words, models))))}."
    if any(each.among == "exposed" and not each.of_deaths for each in models):
        yield "An interval, open or closed, was at risk if it began at least that long before the interview."
    if any(each.among == "closed" for each in models):
        yield "Where so marked, only closed intervals were used, which overstates the share that are short."
    if any(each.of_deaths for each in models):
        yield "The children at risk were singletons born at least that long before the interview."
    if levels := dict.fromkeys(level for each in models for level in each.random):
        yield (
            f"Normal effects by {listed(list(levels))} were integrated out by adaptive quadrature, and are "
            "given as intraclass correlations on the latent scale and as median odds ratios."
        )
    if any(each.within_mother for each in models):
        yield "Comparisons within mothers used the exact likelihood, given each one's number of deaths."


def odds_ratio_table(results: Results, key: Key, outcome: str) -> Table | None:
    """Fits with the same crude ratios and the same empty model share a table, under the first one's name."""
    settings, labels = results.settings(key[1]), results.labels

    def basis(model: str) -> tuple[object, ...]:
        fit, own = results.fits[key[0], model], results.settings(model)
        return fit.likelihood, fit.rows, own.design_based, *sorted(own.random)

    fits = {model: fit for model, fit in results.converged(key[0]).items() if basis(model) == basis(key[1])}
    if next(iter(fits), None) != key[1]:
        return None
    names = numbers.listed([f"'{labels.model(model)}'" for model in fits])
    title = f"Odds ratios of {outcome}: {labels.dataset(key[0])}, model{'s' * (len(fits) > 1)} {names}"
    adjusted = [
        Block("Adjusted" if len(fits) == 1 else f"Adjusted: {labels.model(model)}", fit)
        for model, fit in fits.items()
    ]
    crude, empty = _crude(list(fits.values())), _empty(adjusted[0].fit)
    models = [block.fit for block in [*empty, *adjusted]]
    footer = _variation(models, settings, bool(empty))
    footer["Log-likelihood"] = [numbers.fixed(fit.loglik, 1) for fit in models]
    footer["AIC"] = [numbers.fixed(fit.aic, 1) for fit in models]
    footer = {label: [*[""] * len(crude), *cells] for label, cells in footer.items()}
    blocks = [*crude, *empty, *adjusted]
    footer[settings.unit.capitalize()] = [numbers.count(block.fit.n_obs) for block in blocks]
    notes = [*_notes(settings, bool(crude)), *specifications(fits, results.study, labels)]
    return coefficient_table(title, blocks, labels, RATIOS, footer, notes)


def _crude(fits: list[Fit]) -> list[Block]:
    tables = [fit.details["crude"] for fit in fits if "crude" in fit.details]
    if not tables:
        return []
    rows = pd.DataFrame([row for table in tables for row in table.to_dict("records")])
    terms = reduce(or_, (fit.terms for fit in fits))
    return [Block("Crude", replace(fits[0], estimates=rows.drop_duplicates("term"), terms=terms))]


def _empty(fit: Fit) -> list[Block]:
    if "empty" not in fit.details:
        return []
    return [Block("Empty model", replace(fit, estimates=fit.details["empty"], **fit.facts["empty"]))]


def _variation(fits: list[Fit], settings: LogisticSettings, first_is_empty: bool) -> dict[str, Cells]:
    footer: dict[str, Cells] = {}
    estimates = [fit.estimates.query("part == 'random'").set_index("term") for fit in fits]
    for level in sorted(settings.random):
        for measure, (words, unit, decimals) in MEASURES.items():
            rows = (table.loc[f"{measure}({level})"] for table in estimates)
            footer[f"{words}, {level}{' (%)' * (unit > 1)}"] = [_cells(row, unit, decimals) for row in rows]
        if first_is_empty:
            changes = (fit.facts.get("change_in_variance", {}).get(level) for fit in fits[1:])
            shown = (numbers.percent(change) or numbers.NOT_ESTIMABLE for change in changes)
            footer[f"Change in variance, {level} (%)"] = ["Ref.", *shown]
    return footer


def _cells(row: Any, unit: int, decimals: int) -> list[str]:
    estimate, low, high = (unit * row[key] for key in ("estimate", "ci_low", "ci_high"))
    return [numbers.fixed(estimate, decimals), numbers.limits(low, high, decimals)]


def _notes(settings: LogisticSettings, has_crude: bool) -> Iterator[str]:
    if has_crude:
        how = (
            ", also within mothers"
            if settings.within_mother
            else ", without random effects but with clustered errors"
            if settings.random
            else ""
        )
        yield f"A crude ratio is that of the variable alone, on the same rows{how}."
    if settings.within_mother:
        yield "Each child is compared with its siblings. That gives odds ratios, but no risks."
    if settings.random:
        yield (
            "An adjusted ratio compares rows with the same random effects. The change in variance is the "
            "share of the empty model's that the covariates remove; it is negative if the variance grows."
        )
    if len(settings.random) == 2:
        yield "Two rows of one mother share her community too, so her intraclass correlation includes it."
