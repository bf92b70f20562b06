"""Is a covariate's effect steady over the months of an interval? For any model with proportional hazards."""

import textwrap
from collections.abc import Iterator
from typing import Any

import numpy as np

from interbirth.models.result import Fit
from interbirth.rendering import entries, style
from interbirth.rendering.entries import Contents
from interbirth.rendering.exhibits import Figure, Line, Rows, Table
from interbirth.rendering.fits.forest import WIDEST_RATIO
from interbirth.rendering.fits.terms import part_words
from interbirth.rendering.results import Key, Needs, Results
from interbirth.rendering.words import numbers
from interbirth.rendering.words.models import clock_words

MOST_PANELS = 6
TEST_HEADERS = ["χ²", "df", "p"]
ALL_TERMS = "(all)"


def proportionality(key: Key, drawn: bool = True) -> Contents:
    name = "_".join(key)
    yield entries.table(f"proportionality_{name}", Needs([key]), _table, key)
    if drawn:
        yield entries.figure(f"effects_by_duration_{name}", Needs([key]), _figure, key)


def _table(results: Results, key: Key) -> Table | None:
    fit = results.fits[key]
    if not len(fit.details.get("proportionality", ())):
        return None
    tests = {(test["part"], test["term"]): test for test in fit.details["proportionality"].to_dict("records")}
    parts = list(dict.fromkeys(part for part, _ in tests))
    cells = {
        term: [cell for part in parts for cell in test_cells(tests.get((part, term)))] for _, term in tests
    }
    together = cells.pop(ALL_TERMS, [])
    rows: Rows = [[results.labels.formula_term(term), *own] for term, own in cells.items()]
    notes = [
        "Grambsch and Therneau's score tests. A small p says that the effect changes as time goes on, so its "
        "hazard ratio is an average. In a large sample even a slight change gives a small p.",
        *test_notes(fit, results.settings(key[1])),
    ]
    return Table(
        f"Tests of proportional hazards: {results.labels.fit(*key)}",
        ["Covariate", *((part_words(part), header) for part in parts for header in TEST_HEADERS)],
        [*rows, Line("total", ["All together", *together])],
        notes,
    )


def _figure(results: Results, key: Key) -> Figure | None:
    fit, labels = results.fits[key], results.labels
    if not len(fit.details.get("effects_by_duration", ())):
        return None
    tests = fit.details["proportionality"][["part", "term", "p_value"]]
    bands = fit.details["effects_by_duration"].merge(tests).sort_values("p_value", kind="stable")
    effects = list(bands.groupby(["part", "coefficient"], sort=False))
    constant = fit.estimates.set_index(["part", "term"])["estimate"]
    picture, panels = style.new_figure(min(len(effects), MOST_PANELS), height=2.0, sharex=True)
    for axes, ((part, name), effect) in zip(panels, effects, strict=False):
        steady, reach = constant[part, name], np.log(WIDEST_RATIO)
        ratios = np.exp(effect[["estimate", "ci_low", "ci_high"]].clip(steady - reach, steady + reach))
        axes.fill_between(effect["months"], ratios["ci_low"], ratios["ci_high"], alpha=0.2, linewidth=0)
        axes.plot(effect["months"], ratios["estimate"], marker="o", markersize=2.5)
        axes.axhline(np.exp(steady), linewidth=0.9, **style.line_style(1))
        words = textwrap.shorten(labels.term(fit.terms.columns[name]), 70, placeholder="…")
        axes.set_title(textwrap.fill(words, 36) + f"\n{part_words(part)}" * (part != "covariates"))
        style.ratio_axis(axes, "y", most_ticks=7)
    picture.supxlabel(clock_words(results.settings(key[1])))
    picture.supylabel("Hazard ratio (95% CI)")
    notes = [
        "Each point is the ratio fitted within a band of durations; the bands have about equal numbers of "
        "events. Under proportional hazards the points follow the dashed line, which is the model's ratio."
    ]
    if len(effects) > MOST_PANELS:
        notes.append(f"Of {len(effects)} coefficients, these belong to the tests with the smallest p.")
    return Figure(f"Hazard ratios by duration: {labels.fit(*key)}", picture, notes)


def test_cells(test: dict[str, Any] | None) -> list[str]:
    if test is None:
        return [""] * len(TEST_HEADERS)
    return [
        numbers.fixed(test["chi_square"], 1) or numbers.NOT_ESTIMABLE,
        numbers.count(test["df"]),
        numbers.p_value(test["p_value"]) or numbers.NOT_ESTIMABLE,
    ]


def test_notes(fit: Fit, settings: Any) -> Iterator[str]:
    if "flag" in fit.estimates and fit.estimates["flag"].notna().any():
        yield "Coefficients that rest on few events or few clusters are left out."
    if settings.design_based:
        yield "The variances follow the survey's design, and p is from the adjusted Wald F test."
