"""Models with `stopping`: who has no further birth, and how long the others wait."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from interbirth.models.result import Fit
from interbirth.rendering import entries, style
from interbirth.rendering.entries import Contents
from interbirth.rendering.exhibits import Exhibit, Figure, Table
from interbirth.rendering.fits.answers import STOPPING_MEASURES, answer_notes, level_words, months_table
from interbirth.rendering.fits.coefficients import blocks_of, coefficient_table
from interbirth.rendering.fits.forest import MOST_LEVELS, MOST_SERIES, label_rows
from interbirth.rendering.fits.terms import Row
from interbirth.rendering.results import Needs, Results
from interbirth.rendering.words.labels import Labels

ODDS_NOTE = (
    "An odds ratio above 1 means more stopping: no birth ever follows. The ratios in the tables of "
    "effects are for those who go on."
)
MEANING = (
    "Each row gives every interval that level, and averages over the sample and any mother's effect. Limits "
    "are 95%. Half of those who do not stop have their next birth within the median wait."
)


def contents(dataset: str, needs: Needs, drawn: bool) -> Contents:
    yield entries.table(f"stopping_odds_{dataset}", needs, _odds_table, dataset)
    yield entries.table(f"stopping_{dataset}", needs, _answers, dataset, False)
    if drawn:
        yield entries.paged(entries.figure(f"stopping_and_waiting_{dataset}", needs, _answers, dataset, True))


def _odds_table(results: Results, dataset: str) -> Iterator[Table]:
    fits = {name: _odds_of_stopping(fit) for name, fit in results.converged(dataset).items()}
    if blocks := [block for block in blocks_of(fits, results, "stopping") if block.estimates]:
        title = f"Who stops: {results.labels.dataset(dataset)}"
        yield coefficient_table(title, blocks, results.labels, notes=[ODDS_NOTE])


def _answers(results: Results, dataset: str, drawn: bool) -> Iterator[Exhibit]:
    fits, labels = results.converged(dataset, "standardised"), results.labels
    answers = {labels.model(name): fit.details["standardised"] for name, fit in fits.items()}
    title = f"The share who stop, and how long the others wait: {labels.dataset(dataset)}"
    notes = [MEANING, *answer_notes(fits.values())]
    if answers and not drawn:
        yield months_table(title, answers, labels, list(STOPPING_MEASURES), notes)
    for page, names in style.pages(list(answers), MOST_SERIES) if drawn else []:
        yield from _figure(page, title, {model: answers[model] for model in names}, labels, notes)


def _odds_of_stopping(fit: Fit) -> Fit:
    return replace(fit, ratio="odds ratio", estimates=fit.estimates[fit.estimates["term"] != "Intercept"])


def _figure(
    page: int | None, title: str, answers: dict[str, pd.DataFrame], labels: Labels, notes: list[str]
) -> Iterator[Figure]:
    answers = {model: own.fillna({"variable": "", "level": ""}) for model, own in answers.items()}
    rows, places = _rows(pd.concat(answers.values()), labels)
    if len(rows) == 1:
        return
    picture, panels = style.new_figure(
        2, columns=2, height=1.0 + len(rows) * max(0.17, 0.07 * len(answers)), sharey=True
    )
    for axes, (measure, words), unit in zip(panels, STOPPING_MEASURES.items(), (100, 1), strict=True):
        for index, (model, own) in enumerate(answers.items()):
            own = own[own["measure"] == measure]
            at = [places.get(key, np.nan) for key in zip(own["variable"], own["level"], strict=True)]
            limited = unit * own[["estimate", "ci_low", "ci_high"]]
            style.whiskers(axes, style.dodged(at, index, len(answers)), limited, index, model)
        axes.set_xlabel(words)
        axes.tick_params(axis="y", length=0)
        axes.spines["left"].set_visible(False)
        axes.grid(axis="x", linewidth=0.4, color="#dddddd")
    panels[0].set_xlim(left=0)
    label_rows(panels[0], rows)
    if len(answers) > 1:
        style.legend_below(picture)
    yield Figure(title, picture, notes, page)


def _rows(answers: pd.DataFrame, labels: Labels) -> tuple[list[Row], dict[tuple[str, str], int]]:
    """Return the figure's rows, and the place among them of each variable's level."""
    rows, places = [Row("Whole sample", "plain")], {("", ""): 0}
    for variable, own in answers.groupby("variable", sort=False):
        levels = own["level"].unique()
        if not variable or len(levels) > MOST_LEVELS:
            continue
        rows.append(Row(labels.expression(str(variable)), "heading"))
        for level, words in level_words(str(variable), levels, labels).items():
            places[str(variable), level] = len(rows)
            rows.append(Row(words, "level"))
    return rows, places
