"""Parity progression ratios by order, method and survey, and the order of their section."""

import re
import string
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MultipleLocator

from interbirth.rendering import entries, style
from interbirth.rendering.entries import Contents
from interbirth.rendering.exhibits import Figure, Heading, Line, Paragraph, Rows, Table, grouped
from interbirth.rendering.results import Needs, Outline, Results
from interbirth.rendering.sections.descriptive import deliveries
from interbirth.rendering.sections.descriptive.notes import FEWEST_WOMEN, INDEPENDENT, design_note
from interbirth.rendering.words import numbers
from interbirth.rendering.words.numbers import order_words
from interbirth.summaries.progression.ratios import COMPLETED_AT_AGE, CONDITIONAL
from interbirth.summaries.progression.yadava_kumar import (
    FAILED_ASSUMPTIONS,
    OUT_OF_RANGE,
    WEIGHTED_OUT_OF_RANGE,
)

NAME = "progression"
TITLE = "Parity progression and spacing"
LAST_ORDER = 7
METHODS = {
    "life_table": "Life table",
    "cohort": f"Cohort, aged {COMPLETED_AT_AGE} or more",
    "yadava_kumar": "Yadava-Kumar",
}
# One ratio of each method, for comparing surveys. The horizon is 0 where there is none.
HEADLINES = {
    ("life_table", 60): "Life table, within 60 months",
    ("cohort", 0): METHODS["cohort"],
    ("yadava_kumar_median", 0): "Yadava-Kumar, median",
}
MEANING = "Of the women who have reached a delivery, the share who go on to the next."
UNWEIGHTED = f"Unweighted. {INDEPENDENT}"
SCOPE = "The study's samples do not apply here. tables/progression.csv has every order and horizon."
SUPPRESSED = f"* Fewer than {FEWEST_WOMEN} women."


def contents(outline: Outline) -> Contents:
    (main, *surveys), every = outline.datasets, Needs((), outline.datasets, ["progression"])
    yield Heading("Parity progression ratios")
    yield entries.text(every, _order_zero_warning)
    yield from _of_methods(main)
    yield entries.figure("ratios", every, _figure)
    if surveys:
        yield Heading("Progression and spacing by survey", folded=outline.has_many_surveys)
        yield entries.table("ratios_by_survey", every, _survey_table)
        needs = Needs((), outline.study.datasets, ["preceding_birth"])
        yield entries.table("preceding_birth_by_survey", needs, deliveries.preceding_birth_by_survey)
    yield Heading("Deliveries and their spacing")
    yield from deliveries.contents(main)
    for survey in outline.detailed[1:]:
        yield Heading(f"Progression and spacing: {outline.labels.dataset(survey)}", folded=True)
        yield from _of_methods(survey)
        yield from deliveries.contents(survey)


def _of_methods(dataset: str) -> Contents:
    needs = Needs((), [dataset], ["progression"])
    yield entries.table(f"weighted_ratios_{dataset}", needs, _method_table, dataset, True)
    yield entries.table(f"ratios_{dataset}", needs, _method_table, dataset, False)


class Footnotes:
    """Gives each sentence of the ratios' notes a letter."""

    def __init__(self) -> None:
        self._letters: dict[str, str] = {}
        self._suppressed = False

    def cell(self, ratio: dict[str, Any] | None, weighted: bool = False) -> str:
        if ratio is None:
            return ""
        value = ratio["weighted_ratio" if weighted else "ratio"]
        if pd.notna(value) and ratio["women"] < FEWEST_WOMEN:
            self._suppressed = True
            return "*"
        low, high = (ratio[f"{'weighted_' * weighted}ci_{end}"] for end in ("low", "high"))
        about_the_other = OUT_OF_RANGE if weighted else WEIGHTED_OUT_OF_RANGE
        marks = [
            self._letters.setdefault(sentence, string.ascii_lowercase[len(self._letters)])
            for sentence in re.split(r"(?<=\.) ", ratio["note"])
            if sentence not in ("", about_the_other)
        ]
        text = numbers.with_limits(value, low, high, 3) or numbers.NOT_ESTIMABLE
        return text + f" [{','.join(sorted(marks))}]" if marks else text

    @property
    def notes(self) -> list[str]:
        lettered = [f"[{letter}] {sentence}" for sentence, letter in self._letters.items()]
        return [*lettered, SUPPRESSED] if self._suppressed else lettered


def _order_zero_warning(results: Results) -> Iterator[Paragraph]:
    conditional = [
        results.labels.dataset(survey)
        for survey in results.study.surveys
        if (results.summaries[survey]["progression"]["codes"] == CONDITIONAL.code).any()
    ]
    if conditional:
        yield Paragraph(
            f"Order 0, from first union to first birth, is conditional on a birth in "
            f"{numbers.listed(conditional)}: the data hold no childless women. It shows how soon mothers had "
            "their first child, not how many women have one. For that, use a file that lists all women, "
            "such as the DHS women's recode.",
            warning=True,
        )


def _method_table(results: Results, dataset: str, weighted: bool) -> Table | None:
    table = _shown(results, [dataset])
    if table.empty or (weighted and table["weighted_ratio"].isna().all()):
        return None
    orders, footnotes = table["order"].unique(), Footnotes()
    rows: Rows = []
    for method, words in METHODS.items():
        lines = []
        for horizon, line in table[table["method"].str.startswith(method)].groupby("horizon", sort=False):
            label = words if method == "cohort" else f"{horizon:.0f} months" if horizon else "Median"
            lines.append([label, *(footnotes.cell(each, weighted) for each in _by_order(line, orders))])
        rows += lines if method == "cohort" else grouped(words, lines)
    for method, label in (("life_table", "Women"), ("cohort", f"Women aged {COMPLETED_AT_AGE} or more")):
        counts = table[table["method"] == method].groupby("order")["women"].first().replace(0, np.nan)
        rows.append(Line("plain" if method == "cohort" else "total", [label, *map(numbers.count, counts)]))
    kind = "Weighted parity progression ratios" if weighted else "Parity progression ratios"
    return Table(
        f"{kind} (95% CI): {results.labels.dataset(dataset)}",
        ["Method and horizon", *map(order_words, orders)],
        rows,
        [MEANING, design_note(results, dataset) if weighted else UNWEIGHTED, *footnotes.notes, SCOPE],
    )


def _survey_table(results: Results) -> Iterator[Table]:
    table = _shown(results, results.surveys)
    orders, footnotes = np.unique(table["order"]), Footnotes()
    rows: Rows = []
    for headline, words in HEADLINES.items():
        ratios = {(each["dataset"], each["order"]): each for each in _of(table, headline).to_dict("records")}
        lines = [
            [
                results.labels.dataset(survey),
                *(footnotes.cell(ratios.get((survey, order))) for order in orders),
            ]
            for survey in results.surveys
        ]
        rows += grouped(words, lines)
    if len(orders):
        headers = ["Method and survey", *map(order_words, orders)]
        notes = [MEANING, UNWEIGHTED, *footnotes.notes, SCOPE]
        yield Table("Parity progression ratios (95% CI) by survey", headers, rows, notes)


def _figure(results: Results) -> Iterator[Figure]:
    drawn = _shown(results, results.datasets).dropna(subset="ratio")
    drawn = drawn[(drawn["women"] >= FEWEST_WOMEN) & (drawn["codes"] != CONDITIONAL.code)]
    headlines = [each for each in HEADLINES if len(_of(drawn, each))]
    if not headlines:
        return
    picture, panels = style.new_figure(len(headlines), height=2.7, sharex=True, sharey=True)
    series = results.datasets[:1] if results.has_many_surveys else list(results.study.surveys)
    for axes, headline in zip(panels, headlines, strict=True):
        own = _of(drawn, headline)
        if results.has_many_surveys:
            points = own[["order", "ratio"]].to_numpy(float)
            lines = [
                points[rows] for name, rows in own.groupby("dataset").indices.items() if name not in series
            ]
            axes.add_collection(LineCollection(lines, color=style.GREY, linewidth=0.4, alpha=0.5))
        for index, dataset in enumerate(series):
            shift = 0.08 * (index - (len(series) - 1) / 2)
            _draw(axes, own[own["dataset"] == dataset], index, shift, results.labels.dataset(dataset))
        axes.axhline(1, color=style.GREY, linewidth=0.6, zorder=0)
        axes.xaxis.set_major_locator(MultipleLocator(1))
        axes.set(title=HEADLINES[headline], xlabel="Deliveries so far", ylim=(0, 1.2))
    panels[0].set_ylabel("Share who go on to the next (95% CI)")
    if len(series) > 1:
        style.legend_below(picture)
    notes = [
        UNWEIGHTED,
        "Open symbols mark ratios whose assumptions are in doubt; the tables' notes say why.",
        f"Ratios off the scale, from fewer than {FEWEST_WOMEN} women or conditional on a birth are left out.",
        *["Grey lines are the single surveys."] * results.has_many_surveys,
    ]
    yield Figure("Parity progression ratios by order and method", picture, notes)


def _draw(axes: Axes, line: pd.DataFrame, index: int, shift: float, label: str) -> None:
    look, order = style.point_style(index), line["order"] + shift
    axes.vlines(order, line["ci_low"], line["ci_high"], color=look["color"], linewidth=0.7)
    axes.plot(order, line["ratio"], linewidth=0.9, label=label, **look)
    doubted = (
        line["codes"]
        .map(lambda codes: any(each.code in str(codes).split() for each in FAILED_ASSUMPTIONS))
        .astype(bool)
    )
    axes.plot(order[doubted], line["ratio"][doubted], linestyle="", markerfacecolor="white", **look)


def _shown(results: Results, datasets: list[str]) -> pd.DataFrame:
    """Return the first orders that enough women reach."""
    tables = {
        name: results.summaries[name]["progression"].astype({"note": object, "codes": object})
        for name in datasets
    }
    table = pd.concat(tables, names=["dataset"]).reset_index("dataset").reset_index(drop=True)
    table = table.assign(horizon=table["horizon"].fillna(0), note=table["note"].astype("string").fillna(""))
    reached = table.groupby(["dataset", "order"])["women"].transform("max") >= FEWEST_WOMEN
    return table[reached & (table["order"] <= LAST_ORDER)]


def _of(table: pd.DataFrame, headline: tuple[str, int]) -> pd.DataFrame:
    return table[(table["method"] == headline[0]) & (table["horizon"] == headline[1])]


def _by_order(line: pd.DataFrame, orders: np.ndarray) -> list[dict[str, Any] | None]:
    ratios = {ratio["order"]: ratio for ratio in line.to_dict("records")}
    return [ratios.get(order) for order in orders]
