"""Table 1: the rows of a fit by each of its variables."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from interbirth.rendering import entries
from interbirth.rendering.exhibits import Line, Table, applying
from interbirth.rendering.results import Key, Results
from interbirth.rendering.samples.stored import is_binary, needs, rows_note, stored, test_words, where
from interbirth.rendering.sections.descriptive.notes import FEWEST_WOMEN
from interbirth.rendering.words.labels import Labels, in_sentence, sentence
from interbirth.rendering.words.models import of_deaths
from interbirth.rendering.words.numbers import (
    NOT_ESTIMABLE,
    Number,
    count,
    decimals_for,
    listed,
    p_value,
    percent,
    with_limits,
)
from interbirth.summaries.descriptive.groups import MISSING

_SHARE, _MEAN, _P = "%", "Mean (SD)", "p"


def methods(results: Results, key: Key) -> str:
    tests = (
        "Rao and Scott's corrected chi-square test or, for a number, a design-based t-test"
        if is_binary(results, key)
        else "the design-based log-rank test, in its form as the score test of a Cox model"
    )
    return f"The unadjusted association of each characteristic with the outcome was tested by {tests}."


def entry(name: str, key: Key, terms: Sequence[str] = ()) -> entries.Entry:
    """`terms` are the variables to show, in order. By default they are the model's."""
    return entries.table(name, needs(key), _table, key, tuple(terms))


def _table(results: Results, key: Key, terms: Sequence[str]) -> Table:
    settings, labels = results.settings(key[1]), results.labels
    table = stored(results, key, "characteristics").astype({"variable": object, "level": object})
    names = list(terms or table["variable"][table["in_model"]].unique())
    shown, everyone = table[table["variable"].isin(names)], table.iloc[0].to_dict()
    events, outcome, unit = _outcome_words(results, key, has_risks=bool(table["risk"].notna().any()))
    rows = [
        line for name in names for line in _variable(name, shown[shown["variable"] == name], labels, unit)
    ]
    rows.append(Line("total", ["All", *_cells(everyone, unit)]))
    columns = ["Characteristic", sentence(settings.unit), _SHARE, _MEAN, events, outcome, _P]
    changing = [in_sentence(labels.variable(name)) for name in shown["variable"][shown["changing"]].unique()]
    absent = [in_sentence(labels.variable(name)) for name in names if name not in set(shown["variable"])]
    of_numbers = f", and for a number from {'a t-test' if is_binary(results, key) else 'a test of trend'}"
    measure, has_means = "median" if unit == 1 else "risk", bool(shown["mean"].notna().any())
    has_gaps = any(NOT_ESTIMABLE in row.cells for row in rows)
    notes = {
        rows_note(results, key): True,
        "Counts are unweighted, and all else is weighted." if settings.weighted else "Unweighted.": True,
        f"The {measure}s are Kaplan-Meier's, and are unadjusted.": not is_binary(results, key),
        f"The p-values are from {test_words(results, key)}{of_numbers * has_means}. They and the limits "
        "allow for the clusters and strata, where the data have them.": True,
        f"{NOT_ESTIMABLE} Fewer than {FEWEST_WOMEN} {settings.unit}, or too short a follow-up.": has_gaps,
        f"Changing over time: {listed(changing)}. Each of the {settings.unit} counts at every level that it "
        "reaches, and per cents and means are of the months at risk.": changing,
        f"Not shown, as it identifies rows or this dataset lacks it: {listed(absent)}.": absent,
    }
    title = f"Characteristics of the {settings.unit} analysed{where(results, key)}"
    return Table(title, columns, rows, applying(notes), optional=[_MEAN, outcome, _P])


def _outcome_words(results: Results, key: Key, has_risks: bool) -> tuple[str, str, int]:
    """Return the headings of the events and of their measure, and what a risk is multiplied by."""
    settings = results.settings(key[1])
    if of_deaths(settings):
        return "Deaths", f"Deaths per 1,000 before month {settings.under} (95% CI)", 1000
    if has_risks:
        return "Short intervals", f"% under {settings.under} months (95% CI)", 100
    return "Births", "Median, months (95% CI)", 1


def _variable(name: str, own: pd.DataFrame, labels: Labels, unit: int) -> Iterator[Line]:
    rows = own.to_dict("records")
    if not rows:
        return
    test = p_value(rows[0]["p_value"])
    if pd.isna(rows[0]["level"]):
        yield Line("plain", [labels.variable(name), *_cells(rows.pop(0), unit), test])
    else:
        yield Line("heading", [labels.variable(name), *[""] * 5, test])
    for row in rows:
        level = "Missing" if row["level"] == MISSING else labels.level(name, row["level"])
        yield Line("level", [level, *_cells(row, unit)])


def _cells(row: dict[str, Any], unit: int) -> list[str]:
    counts = [count(row[name]) for name in ("intervals", "events")]
    mean = Number("{} ({})", [row["mean"], row["sd"]], decimals_for(row["sd"] / 5, least=1))
    return [
        counts[0],
        percent(row["share"]),
        mean if pd.notna(row["mean"]) else "",
        counts[1],
        _outcome(row, unit),
    ]


def _outcome(row: dict[str, Any], unit: int) -> str:
    if pd.isna(row["share"]) or row["changing"]:
        return ""
    measure = "median" if unit == 1 else "risk"
    estimate, low, high = figures = [unit * row[measure + ending] for ending in ("", "_low", "_high")]
    if row["intervals"] < FEWEST_WOMEN or pd.isna(estimate):
        return NOT_ESTIMABLE
    in_whole_months = unit == 1 and not any(each % 1 > 0 for each in figures)
    return with_limits(estimate, low, high, 0 if in_whole_months else 1)
