"""Parity progression ratios by order, method and survey."""

import re
import string
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MultipleLocator

from interbirth.rendering import numbers, style
from interbirth.rendering.exhibits import Figure, Paragraph, Role, Table
from interbirth.rendering.orders import order_words
from interbirth.rendering.results import Results
from interbirth.rendering.sections.descriptions import INDEPENDENT, design_note
from interbirth.summaries.progression.ratios import COMPLETED_AT_AGE, CONDITIONAL
from interbirth.summaries.progression.yadava_kumar import (
    FAILED_ASSUMPTIONS,
    OUT_OF_RANGE,
    WEIGHTED_OUT_OF_RANGE,
)

# DHS reports print nothing that rests on fewer cases.
FEWEST_WOMEN = 25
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
        return f"{text} [{','.join(sorted(marks))}]" if marks else text

    @property
    def notes(self) -> list[str]:
        lettered = [f"[{letter}] {sentence}" for sentence, letter in self._letters.items()]
        return [*lettered, SUPPRESSED] if self._suppressed else lettered


def order_zero_warning(results: Results) -> Iterator[Paragraph]:
    conditional = [
        results.labels.dataset(survey)
        for survey in results.study.surveys
        if (results.summaries[survey]["progression"]["note"] == CONDITIONAL).any()
    ]
    if conditional:
        yield Paragraph(
            f"Order 0, from first union to first birth, is conditional on a birth in "
            f"{numbers.listed(conditional)}: the data hold no childless women. It shows how soon mothers had "
            "their first child, not how many women have one. For that, use a file that lists all women, "
            "such as the DHS women's recode.",
            warning=True,
        )


def method_tables(results: Results, dataset: str) -> Iterator[Table]:
    """Yield the weighted ratios, if there are weights, and then the unweighted."""
    table = _shown(results, [dataset])
    if table.empty:
        return
    orders = table["order"].unique()
    for weighted in [True, False] if table["weighted_ratio"].notna().any() else [False]:
        footnotes, rows = Footnotes(), []
        roles: list[Role] = []
        for method, words in METHODS.items():
            own = table[table["method"].str.startswith(method)]
            if method != "cohort":
                rows.append([words, *[""] * len(orders)])
                roles.append("heading")
            for horizon, line in own.groupby("horizon", sort=False):
                label = words if method == "cohort" else f"{horizon:.0f} months" if horizon else "Median"
                rows.append([label, *(footnotes.cell(each, weighted) for each in _by_order(line, orders))])
                roles.append("plain" if method == "cohort" else "level")
        for method, label in (("life_table", "Women"), ("cohort", f"Women aged {COMPLETED_AT_AGE} or more")):
            counts = table[table["method"] == method].groupby("order")["women"].first()
            rows.append([label, *map(numbers.count, counts.replace(0, np.nan))])
        kind = "Weighted parity progression ratios" if weighted else "Parity progression ratios"
        yield Table(
            f"{'weighted_' * weighted}ratios_{dataset}",
            f"{kind} (95% CI): {results.labels.dataset(dataset)}",
            pd.DataFrame(rows, columns=["Method and horizon", *map(order_words, orders)]),
            [MEANING, design_note(results, dataset) if weighted else UNWEIGHTED, *footnotes.notes, SCOPE],
            roles=[*roles, "total", "plain"],
        )


def survey_table(results: Results) -> Iterator[Table]:
    table = _shown(results, list(results.study.surveys))
    orders = np.unique(table["order"])
    footnotes, rows = Footnotes(), []
    roles: list[Role] = []
    for headline, words in HEADLINES.items():
        rows.append([words, *[""] * len(orders)])
        roles.append("heading")
        ratios = {(each["dataset"], each["order"]): each for each in _of(table, headline).to_dict("records")}
        for survey in results.study.surveys:
            cells = (footnotes.cell(ratios.get((survey, order))) for order in orders)
            rows.append([results.labels.dataset(survey), *cells])
            roles.append("level")
    if len(orders):
        frame = pd.DataFrame(rows, columns=["Method and survey", *map(order_words, orders)])
        notes = [MEANING, UNWEIGHTED, *footnotes.notes, SCOPE]
        yield Table(
            "ratios_by_survey", "Parity progression ratios (95% CI) by survey", frame, notes, roles=roles
        )


def figure(results: Results) -> Iterator[Figure]:
    drawn = _shown(results, results.datasets).dropna(subset="ratio")
    drawn = drawn[(drawn["women"] >= FEWEST_WOMEN) & (drawn["note"] != CONDITIONAL)]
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
    yield Figure("ratios", "Parity progression ratios by order and method", picture, notes)


def _draw(axes: Axes, line: pd.DataFrame, index: int, shift: float, label: str) -> None:
    look, order = style.point_style(index), line["order"] + shift
    axes.vlines(order, line["ci_low"], line["ci_high"], color=look["color"], linewidth=0.7)
    axes.plot(order, line["ratio"], linewidth=0.9, label=label, **look)
    doubted = line["note"].str.contains("|".join(map(re.escape, FAILED_ASSUMPTIONS)))
    axes.plot(order[doubted], line["ratio"][doubted], linestyle="", markerfacecolor="white", **look)


def _shown(results: Results, datasets: list[str]) -> pd.DataFrame:
    """Return the first orders that enough women reach."""
    tables = {name: results.summaries[name]["progression"].astype({"note": object}) for name in datasets}
    table = pd.concat(tables, names=["dataset"]).reset_index("dataset").reset_index(drop=True)
    table = table.assign(horizon=table["horizon"].fillna(0), note=table["note"].astype("string").fillna(""))
    reached = table.groupby(["dataset", "order"])["women"].transform("max") >= FEWEST_WOMEN
    return table[reached & (table["order"] <= LAST_ORDER)]


def _of(table: pd.DataFrame, headline: tuple[str, int]) -> pd.DataFrame:
    return table[(table["method"] == headline[0]) & (table["horizon"] == headline[1])]


def _by_order(line: pd.DataFrame, orders: np.ndarray) -> list[dict[str, Any] | None]:
    ratios = {ratio["order"]: ratio for ratio in line.to_dict("records")}
    return [ratios.get(order) for order in orders]
