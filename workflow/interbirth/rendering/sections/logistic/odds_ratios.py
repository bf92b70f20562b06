"""Crude and adjusted odds ratios side by side, with the measures of variation of multilevel models."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce
from operator import or_
from typing import Any

import pandas as pd

from interbirth.models.result import Fit
from interbirth.rendering import numbers
from interbirth.rendering.coefficients import coefficient_table
from interbirth.rendering.exhibits import Table
from interbirth.rendering.model_words import specifications
from interbirth.rendering.results import Results
from interbirth.rendering.terms import Block
from interbirth.study.kinds.logistic import LogisticSettings

# Each with its unit and decimals.
MEASURES = {
    "var": ("Variance", 1, 3),
    "icc": ("Intraclass correlation", 100, 1),
    "mor": ("Median odds ratio", 1, 2),
}
Cells = Sequence[str | Sequence[str]]


def odds_ratio_tables(dataset: str, subject: str, fits: dict[str, Fit], results: Results) -> Iterator[Table]:
    """Yield a table for each set of fits that have the same crude ratios and the same empty model."""
    alike: dict[tuple[object, ...], dict[str, Fit]] = {}
    for model, fit in fits.items():
        settings = results.settings(model)
        key = (fit.likelihood, fit.rows, settings.design_based, *sorted(settings.random))
        alike.setdefault(key, {})[model] = fit
    for chosen in alike.values():
        models = numbers.listed([f"'{results.labels.model(model)}'" for model in chosen])
        title = f"Odds ratios of {subject}, model{'s' * (len(chosen) > 1)} {models}"
        yield _table(f"odds_ratios_{dataset}_{next(iter(chosen))}", title, chosen, results)


def _table(name: str, title: str, fits: dict[str, Fit], results: Results) -> Table:
    settings, labels = results.settings(next(iter(fits))), results.labels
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
    return coefficient_table(name, title, blocks, labels, "ratio", footer, notes)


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
