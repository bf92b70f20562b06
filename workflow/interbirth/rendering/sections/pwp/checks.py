"""Are a covariate's effects equal across orders, and steady over the months of an interval?"""

import textwrap
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from interbirth.models.pwp.flags import ALL_TERMS
from interbirth.rendering import numbers, style
from interbirth.rendering.exhibits import Figure, Role, Table
from interbirth.rendering.forest import WIDEST_RATIO
from interbirth.rendering.sections.pwp.shown import Shown, part_words

MOST_PANELS = 6
TEST_HEADERS = ["χ²", "df", "p"]


def equal_effects_table(shown: Shown) -> Iterator[Table]:
    tests = shown.fit.details.get("equal_effects")
    if tests is None or tests.empty:
        return
    rows = [
        [shown.term_words(test["term"]), test["orders"], *_cells(test)] for test in tests.to_dict("records")
    ]
    notes = [
        "A small p says that the effect differs between orders. The tests allow for the link between one "
        "mother's intervals. Order 1 runs from the first birth to the second.",
        *_test_notes(shown),
    ]
    frame = pd.DataFrame(rows, columns=["Covariate", "Orders compared", *TEST_HEADERS])
    title = f"Wald tests of equal effects across orders: {shown.title}"
    yield Table(f"equal_effects_{shown.name}", title, frame, notes, stub=2)


def proportionality_table(shown: Shown) -> Iterator[Table]:
    if "proportionality" not in shown.fit.details:
        return
    tests = {
        (test["part"], test["term"]): test for test in shown.fit.details["proportionality"].to_dict("records")
    }
    parts = list(dict.fromkeys(part for part, _ in tests))
    terms = [term for term in shown.fit.facts["term_factors"] if any((part, term) in tests for part in parts)]
    rows = [
        [
            "All together" if term == ALL_TERMS else shown.term_words(term),
            *(cell for part in parts for cell in _cells(tests.get((part, term)))),
        ]
        for term in [*terms, ALL_TERMS]
    ]
    columns = [("", "Covariate"), *((part_words(part), header) for part in parts for header in TEST_HEADERS)]
    notes = [
        "Grambsch and Therneau's score tests. A small p says that the effect changes as the interval goes "
        "on, so its hazard ratio is an average. In a large sample even a slight change gives a small p.",
        *_test_notes(shown),
    ]
    roles: list[Role] = ["total" if term == ALL_TERMS else "plain" for term in [*terms, ALL_TERMS]]
    frame = pd.DataFrame(rows, columns=pd.MultiIndex.from_tuples(columns))
    title = f"Tests of proportional hazards: {shown.title}"
    yield Table(f"proportionality_{shown.name}", title, frame, notes, roles=roles)


def proportionality_figure(shown: Shown) -> Iterator[Figure]:
    if "effects_by_duration" not in shown.fit.details:
        return
    tests = shown.fit.details["proportionality"][["part", "term", "p_value"]]
    bands = shown.fit.details["effects_by_duration"].merge(tests).sort_values("p_value", kind="stable")
    effects = list(bands.groupby(["part", "coefficient"], sort=False))
    constant = shown.fit.estimates.set_index(["part", "term"])["estimate"]
    figure, panels = style.new_figure(min(len(effects), MOST_PANELS), height=2.0, sharex=True)
    for axes, ((part, name), effect) in zip(panels, effects, strict=False):
        steady, reach = constant[part, name], np.log(WIDEST_RATIO)
        ratios = np.exp(effect[["estimate", "ci_low", "ci_high"]].clip(steady - reach, steady + reach))
        axes.fill_between(effect["months"], ratios["ci_low"], ratios["ci_high"], alpha=0.2, linewidth=0)
        axes.plot(effect["months"], ratios["estimate"], marker="o", markersize=2.5)
        axes.axhline(np.exp(steady), linewidth=0.9, **style.line_style(1))
        words = textwrap.shorten(shown.labels.term(shown.fit.terms.columns[name]), 70, placeholder="…")
        axes.set_title(textwrap.fill(words, 36) + (f"\n{part_words(part)}" if shown.by_order else ""))
        style.ratio_axis(axes, "y", most_ticks=7)
    figure.supxlabel("Months since the start of the interval")
    figure.supylabel("Hazard ratio (95% CI)")
    notes = [
        "Each point is the mean scaled Schoenfeld residual of a band of durations; the bands have about "
        "equal numbers of births.",
        "Under proportional hazards the points follow the dashed line, which is the fitted ratio.",
    ]
    if len(effects) > MOST_PANELS:
        notes.append(f"Of {len(effects)} coefficients, these belong to the tests with the smallest p.")
    yield Figure(
        f"effects_by_duration_{shown.name}", f"Hazard ratios by duration: {shown.title}", figure, notes
    )


def _cells(test: dict[str, Any] | None) -> list[str]:
    if test is None:
        return [""] * len(TEST_HEADERS)
    return [
        numbers.fixed(test["chi_square"], 1) or numbers.NOT_ESTIMABLE,
        numbers.count(test["df"]),
        numbers.p_value(test["p_value"]) or numbers.NOT_ESTIMABLE,
    ]


def _test_notes(shown: Shown) -> Iterator[str]:
    if shown.fit.estimates["flag"].notna().any():
        yield "Coefficients that rest on few births or few clusters are left out."
    if shown.design_based:
        yield "The variances follow the survey's design, and p is from the adjusted Wald F test."
