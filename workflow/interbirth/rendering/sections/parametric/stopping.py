"""Models with `stopping`: who has no further birth, and how long the others wait."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from interbirth.models.result import Fit
from interbirth.rendering import style
from interbirth.rendering.coefficients import coefficient_table
from interbirth.rendering.exhibits import Exhibit, Figure
from interbirth.rendering.forest import MOST_LEVELS, label_rows
from interbirth.rendering.labels import Labels
from interbirth.rendering.months import STOPPING_MEASURES, months_table, path_notes
from interbirth.rendering.results import Results
from interbirth.rendering.terms import Block, Row

MOST_IN_A_FIGURE = 4
ODDS_NOTE = (
    "An odds ratio above 1 means more stopping: no birth ever follows. The ratios in the tables of "
    "effects are for those who go on."
)
MEANING = (
    "Each row gives every interval that level, and averages over the sample and any mother's effect. Limits "
    "are 95%. Half of those who do not stop have their next birth within the median wait."
)


def exhibits(results: Results, dataset: str, fits: dict[str, Fit], drawn: bool) -> Iterator[Exhibit]:
    fits = {name: fit for name, fit in fits.items() if (fit.estimates["part"] == "stopping").any()}
    labels, where = results.labels, results.labels.dataset(dataset)
    blocks = [Block(labels.model(name), _odds_of_stopping(fit), "stopping") for name, fit in fits.items()]
    if any(block.estimates for block in blocks):
        yield coefficient_table(
            f"stopping_odds_{dataset}", f"Who stops: {where}", blocks, labels, notes=[ODDS_NOTE]
        )
    answers = {
        labels.model(name): fit.details["standardised"]
        for name, fit in fits.items()
        if "standardised" in fit.details
    }
    if not answers:
        return
    title, notes = f"The share who stop, and how long the others wait: {where}", [MEANING, *path_notes(fits)]
    yield months_table(f"stopping_{dataset}", title, answers, labels, list(STOPPING_MEASURES), notes)
    for index, names in enumerate(style.even_parts(list(answers), MOST_IN_A_FIGURE) if drawn else []):
        name = f"stopping_and_waiting_{dataset}" + (f"_{index + 1}" if index else "")
        yield from _figure(name, title, {model: answers[model] for model in names}, labels, notes)


def _odds_of_stopping(fit: Fit) -> Fit:
    return replace(fit, ratio="odds ratio", estimates=fit.estimates[fit.estimates["term"] != "Intercept"])


def _figure(
    name: str, title: str, answers: dict[str, pd.DataFrame], labels: Labels, notes: list[str]
) -> Iterator[Figure]:
    answers = {model: table.fillna({"variable": "", "level": ""}) for model, table in answers.items()}
    rows, places = _rows(pd.concat(answers.values()), labels)
    if len(rows) == 1:
        return
    figure, panels = style.new_figure(
        2, columns=2, height=1.0 + len(rows) * max(0.17, 0.07 * len(answers)), sharey=True
    )
    for axes, (measure, words), unit in zip(panels, STOPPING_MEASURES.items(), (100, 1), strict=True):
        for index, (model, table) in enumerate(answers.items()):
            table, look = table[table["measure"] == measure], style.point_style(index)
            height = np.array(
                [places.get(key, np.nan) for key in zip(table["variable"], table["level"], strict=True)]
            )
            height = height + (index - (len(answers) - 1) / 2) * 0.7 / len(answers)
            axes.hlines(
                height, unit * table["ci_low"], unit * table["ci_high"], color=look["color"], linewidth=0.9
            )
            axes.plot(unit * table["estimate"], height, linestyle="", label=model, **look)
        axes.set_xlabel(words)
        axes.tick_params(axis="y", length=0)
        axes.spines["left"].set_visible(False)
        axes.grid(axis="x", linewidth=0.4, color="#dddddd")
    panels[0].set_xlim(left=0)
    label_rows(panels[0], rows)
    if len(answers) > 1:
        style.legend_below(figure)
    yield Figure(name, title, figure, notes)


def _rows(answers: pd.DataFrame, labels: Labels) -> tuple[list[Row], dict[tuple[str, str], int]]:
    """Return the figure's rows, and the place among them of each variable's level."""
    rows, places = [Row("Whole sample", "plain")], {("", ""): 0}
    for variable, table in answers.groupby("variable", sort=False):
        levels = table["level"].unique()
        if not variable or len(levels) > MOST_LEVELS:
            continue
        rows.append(Row(labels.expression(str(variable)), "heading"))
        is_binary = {str(level).removesuffix(".0") for level in levels} == {"0", "1"}
        for level in levels:
            places[str(variable), level] = len(rows)
            rows.append(
                Row(
                    ("No", "Yes")[int(float(level))] if is_binary else labels.level(str(variable), level),
                    "level",
                )
            )
    return rows, places
