"""Tables of median intervals and probabilities of a next birth: the answers in months."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from interbirth.models.result import Fit
from interbirth.rendering import numbers
from interbirth.rendering.exhibits import Role, Table
from interbirth.rendering.labels import Labels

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
MEANING = (
    "The median is the time by which half have had a next birth. The other figures are the per cent who "
    "have had one within so many months."
)
STANDARDISED = (
    "All are averaged over the sample and any random effects, with 95% confidence limits. A model with a "
    "mother effect gives longer medians than those observed, in which mothers who give birth sooner count "
    "more often."
)


def months_table(
    name: str,
    title: str,
    answers: Mapping[str, pd.DataFrame],
    labels: Labels,
    measures: Sequence[str] = tuple(MEASURES),
    notes: Sequence[str] = (MEANING, STANDARDISED),
) -> Table:
    """Set tables of `variable, level, measure, estimate` and limits side by side, each under its key."""
    cells: dict[str, dict[str, dict[tuple[str, str], str]]] = {}
    for heading, table in answers.items():
        for row in table.fillna({"variable": "", "level": ""}).to_dict("records"):
            levels = cells.setdefault(row["variable"], {})
            levels.setdefault(row["level"], {})[heading, row["measure"]] = _cell(row)
    columns = [(heading, measure) for heading in answers for measure in measures]
    rows: list[list[str]] = []
    roles: list[Role] = []
    for variable, levels in cells.items():
        if variable:
            rows.append([labels.expression(variable), *[""] * len(columns)])
            roles.append("heading")
        for level, word in level_words(variable, levels, labels).items():
            found = levels[level]
            rows.append(
                [word if variable else "Whole sample", *(found.get(column, "") for column in columns)]
            )
            roles.append("level" if variable else "plain")
    words = MEASURES | STOPPING_MEASURES
    headers = [
        (heading, words[measure]) if len(measures) > 1 else (words[measure], heading)
        for heading, measure in columns
    ]
    return Table(
        name,
        title,
        pd.DataFrame(rows, columns=pd.MultiIndex.from_tuples([("", ""), *headers])),
        notes,
        roles=roles,
    )


def path_notes(fits: dict[str, Fit]) -> list[str]:
    paths = dict.fromkeys(words for fit in fits.values() for words in fit.facts.get("paths", []))
    return [f"Where a model has columns that change within an interval, {'; '.join(paths)}."] if paths else []


def level_words(variable: str, levels: Iterable[str], labels: Labels) -> dict[str, str]:
    levels = list(levels)
    is_binary = {str(level).removesuffix(".0") for level in levels} == {"0", "1"}
    return {
        level: ("No", "Yes")[int(float(level))] if is_binary else labels.level(variable, level)
        for level in levels
    }


def _cell(row: Mapping[str, Any]) -> str:
    unit, absent = (1, "not reached") if row["measure"].startswith("median") else (100, numbers.NOT_ESTIMABLE)
    estimate, low, high = (unit * row.get(key, math.nan) for key in ("estimate", "ci_low", "ci_high"))
    return numbers.with_limits(estimate, low, high, 1) or absent
