"""Standardised answers of any kind of model: medians and chances of a next birth, and risks."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from interbirth.errors import as_message
from interbirth.intervals.columns.standard import CHILD
from interbirth.models.courses import DIES, LIVES
from interbirth.models.result import EXTRAPOLATED, Fit
from interbirth.rendering import entries
from interbirth.rendering.entries import Contents
from interbirth.rendering.exhibits import Rows, Table, grouped
from interbirth.rendering.results import Needs, Results
from interbirth.rendering.words import numbers
from interbirth.rendering.words.labels import Labels, sentence
from interbirth.rendering.words.models import of_deaths, specifications

MEASURES = {
    "median": "Median, months",
    "within_24": "Within 24 months, %",
    "within_33": "Within 33 months, %",
    "within_60": "Within 60 months, %",
}
STOPPING_MEASURES = {
    "stops": "Never have another birth, %",
    "median_wait": "Median wait of the others, months",
}
PER_THOUSAND = "Deaths per 1,000"
MEANING = (
    "The median is the time by which half have had a next birth. The other figures are the per cent who "
    "have had one within so many months."
)
STANDARDISED = (
    "All are averaged over the sample and any random effects, with 95% confidence limits. A model with a "
    "mother effect gives longer medians than those observed, in which mothers who give birth sooner count "
    "more often."
)
MARK = "†"
EXTRAPOLATED_NOTE = f"{MARK} Extrapolated: few or none of the rows are observed that far."
_DEATH = f"variable == {CHILD!r} and level in {[LIVES, DIES]}"
_DEATH_NOTE = (
    "Every interval is given each fate of the index child in turn, and keeps its other covariates. A "
    "negative difference in months means a shorter interval after a death. Limits are 95%."
)


def in_months(name: str, needs: Needs, dataset: str) -> Contents:
    """Yield the tables of medians and chances of one dataset's fits. `name` ends their names."""
    yield entries.table(f"death_{name}", needs, _death_table, dataset)
    yield entries.table(f"medians_{name}", needs, _standardised, dataset, "median interval", ["median"])
    chances = list(MEASURES)[1:]
    yield entries.table(
        f"probabilities_{name}", needs, _standardised, dataset, "probability of a next birth", chances
    )


def _standardised(results: Results, dataset: str, subject: str, measures: list[str]) -> Table | None:
    fits, labels = results.converged(dataset, "standardised"), results.labels
    answers = {labels.model(name): fit.details["standardised"] for name, fit in fits.items()}
    title = f"Standardised {subject}: {labels.dataset(dataset)}"
    notes = [MEANING, STANDARDISED, *answer_notes(fits.values())]
    return months_table(title, answers, labels, measures, notes) if fits else None


def months_table(
    title: str,
    answers: Mapping[str, pd.DataFrame],
    labels: Labels,
    measures: Sequence[str],
    notes: Sequence[str],
) -> Table:
    """Set tables of `variable, level, measure, estimate` and limits side by side, each under its key."""
    columns = [(heading, measure) for heading in answers for measure in measures]
    parts = [answers[heading][answers[heading]["measure"] == measure] for heading, measure in columns]
    words = MEASURES | STOPPING_MEASURES
    headers = [
        (heading, words[measure]) if len(measures) > 1 else (words[measure], heading)
        for heading, measure in columns
    ]
    rows = _by_level([(part, months_cell) for part in parts], labels)
    return Table(title, ["", *headers], rows, [*notes, *_extrapolated_notes(parts)])


def risk_table(results: Results, dataset: str, subject: str) -> Table | None:
    """Set side by side the standardised risks of fits with one outcome, which `subject` puts into words."""
    fits, labels = results.converged(dataset, "risks"), results.labels
    if not fits:
        return None
    deaths = of_deaths(results.settings(next(iter(fits))))
    unit = 1000 if deaths else 100

    def risk(row: Mapping[str, Any]) -> str:
        return _marked(numbers.limited(row, 1, unit), row)

    def difference(row: Mapping[str, Any]) -> str:
        value, low, high = (unit * row[f"difference{end}"] for end in ("", "_low", "_high"))
        return "Ref." if row["reference"] else numbers.with_limits(value, low, high, 1)

    parts = [fit.details["risks"] for fit in fits.values()]
    measures = [PER_THOUSAND, "Difference"] if deaths else ["Per cent", "Difference, points"]
    notes = [
        "Each figure gives every row at risk that value and leaves its other covariates as they are. It is "
        "averaged over the sample and any random effects, with 95% confidence limits.",
        *answer_notes(fits.values()),
        *_extrapolated_notes(parts),
        *specifications(fits, results.study, labels),
    ]
    return Table(
        f"Standardised risk of {subject}: {labels.dataset(dataset)}",
        ["", *((labels.model(model), measure) for model in fits for measure in measures)],
        _by_level([(part, cell) for part in parts for cell in (risk, difference)], labels),
        notes,
    )


def _by_level(columns: Sequence[tuple[pd.DataFrame, Callable[[Any], str]]], labels: Labels) -> Rows:
    """Return a row for each level of each variable. A column is a table, and what prints a row of it."""
    cells: dict[str, dict[str, list[str]]] = {}
    for at, (answers, cell) in enumerate(columns):
        for row in answers.fillna({"variable": "", "level": ""}).to_dict("records"):
            cells.setdefault(row["variable"], {}).setdefault(row["level"], [""] * len(columns))[at] = cell(
                row
            )
    rows: Rows = [["Whole sample", *found] for found in cells.pop("", {}).values()]
    for variable, levels in cells.items():
        words = level_words(variable, levels, labels)
        rows += grouped(labels.expression(variable), ([words[level], *own] for level, own in levels.items()))
    return rows


def _death_table(results: Results, dataset: str) -> Table | None:
    rows, fits = [], results.converged(dataset, "differences")
    for name, fit in fits.items():
        fates = pd.concat([fit.details[each].query(_DEATH) for each in ("standardised", "differences")])
        for measure in ("median", "within_24") if len(fates) else ():
            cells = map(months_cell, fates[fates["measure"] == measure].to_dict("records"))
            rows.append([results.labels.model(name), sentence(MEASURES[measure]), *cells])
    columns = ["Model", "Next birth", "Child lives", "Died in the first month", "Difference"]
    title = f"A child's death and the next birth: {results.labels.dataset(dataset)}"
    marked = any(cell.endswith(MARK) for row in rows for cell in row)
    return Table(title, columns, rows, [_DEATH_NOTE, *[EXTRAPOLATED_NOTE] * marked], stub=2) if rows else None


def answer_notes(fits: Iterable[Fit]) -> list[str]:
    """Say what path the changing columns take, and whether the dates are too rough for months."""
    fits = list(fits)
    paths = dict.fromkeys(words for fit in fits for words in fit.facts.get("paths", []))
    rough = (text for fit in fits for text in fit.warnings if as_message(text).code == "whole_years")
    path = f"Where a model has columns that change within an interval, {'; '.join(paths)}."
    return [*[path] * bool(paths), *dict.fromkeys(rough)]


def level_words(variable: str, levels: Iterable[str], labels: Labels) -> dict[str, str]:
    levels = list(levels)
    is_binary = {str(level).removesuffix(".0") for level in levels} == {"0", "1"}
    return {
        level: ("No", "Yes")[int(float(level))] if is_binary else labels.level(variable, level)
        for level in levels
    }


def months_cell(row: Mapping[str, Any]) -> str:
    unit, absent = (1, "not reached") if row["measure"].startswith("median") else (100, numbers.NOT_ESTIMABLE)
    return _marked(numbers.limited(row, 1, unit), row) or absent


def _marked(cell: str, row: Mapping[str, Any]) -> str:
    return cell + MARK if cell and row.get("note") == EXTRAPOLATED else cell


def _extrapolated_notes(parts: Iterable[pd.DataFrame]) -> list[str]:
    return [EXTRAPOLATED_NOTE] * any(EXTRAPOLATED in set(part.get("note", ())) for part in parts)
