"""A question's table: scenarios with their contrasts, a curve's values, or the parts of a gap."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from interbirth.models.result import EXTRAPOLATED
from interbirth.rendering.exhibits import Line, Rows, Table, applying, grouped
from interbirth.rendering.fits.answers import MARK
from interbirth.rendering.results import Results
from interbirth.rendering.sections.questions.answered import BY_TERM, Answered, joined
from interbirth.rendering.words import numbers
from interbirth.study.questions import Asked, Question

# More measures than this do not fit side by side.
_MOST_COLUMNS = 6
_FRACTION = "Attributable fraction, %"
_EXTRAPOLATED_NOTE = (
    f"{MARK} Extrapolated: it rests on a value beyond those in the fit, or on months for "
    "which few rows are observed."
)
_FRACTION_NOTE = (
    "The attributable fraction is the share of the events that the scenario would remove, and is negative if "
    "it adds some. It is causal only if the model is right and holds every common cause of the outcome and "
    "of what is set."
)
Row = Mapping[str, Any]


def answers_table(results: Results, asked: Asked, question: Question) -> Table | None:
    own = Answered(results, asked, question)
    if own.rows.empty:
        return None
    is_plain = (own.along or len(own.scenarios) == 1) and len(own.measures) <= _MOST_COLUMNS
    columns, rows = (_gap if question.decompose else _values if is_plain else _contrasts)(own)
    notes = {
        _FRACTION_NOTE: (own.rows["contrast"] == "attributable_fraction").any(),
        _EXTRAPOLATED_NOTE: own.is_extrapolated,
    }
    return Table(own.title, columns, rows, [*own.notes, *applying(notes)], optional=columns[2:])


def _contrasts(own: Answered) -> tuple[list[str], Rows]:
    """A block for each group and measure, and in it a row for each scenario."""
    rows: Rows = []
    first = next(iter(own.question.named_scenarios))
    for heading, block in _blocks(own):
        lines = []
        for scenario, found in block.groupby("scenario", sort=False):
            by = {row["contrast"]: row for row in found.to_dict("records")}
            unit = own.unit(by[""]["measure"])
            is_reference = scenario == first and len(own.scenarios) > 1
            lines.append(
                [
                    own.scenarios[str(scenario)],
                    _cell(by[""], unit),
                    "Ref." if is_reference else _cell(by.get("difference"), unit),
                    numbers.p_value(by.get("difference", {}).get("p_value")),
                    "Ref." if is_reference else _cell(by.get("ratio"), 1, 2),
                    _cell(by.get("attributable_fraction"), 100),
                ]
            )
        rows += grouped(heading, lines)
    return ["", "Estimate", "Difference", "p", "Ratio", _FRACTION], rows


def _values(own: Answered) -> tuple[list[str], Rows]:
    """The measures side by side. The contrasts of a curve's many points are left to answers.csv."""
    answers = own.rows[own.rows["contrast"] == ""]
    if own.along:
        answers = own.on_curves(answers, own.along)
        answers = answers.assign(label=answers["x"].map("{:.10g}".format))
    else:
        only = next(iter(own.scenarios.values()))
        answers = answers.assign(series="", label=[own.groups[each] or only for each in answers["group"]])
    rows: Rows = []
    for series, block in answers.groupby("series", sort=False):
        lines = [
            [
                found["label"].iloc[0],
                *(_cell(row, own.unit(row["measure"])) for row in found.to_dict("records")),
            ]
            for _, found in block.groupby(["group", "scenario"], sort=False)
        ]
        rows += grouped(str(series), lines) if series else lines
    return [own.labels.variable(own.along) if own.along else "", *own.measures.values()], rows


def _gap(own: Answered) -> tuple[list[str], Rows]:
    rows: Rows = []
    for heading, block in _blocks(own):
        rows.append(Line("heading", [heading]))
        total = block.iloc[0]
        # Shares of a gap that may well be 0 would mean nothing.
        has_shares = total["ci_low"] * total["ci_high"] > 0
        for row in in_reading_order(block).to_dict("records"):
            cells = [
                own.scenarios[row["scenario"]],
                _cell(row, own.unit(row["measure"]), 1 if own.of_deaths else 2),
                numbers.p_value(row["p_value"]),
                numbers.percent(row["estimate"] / total["estimate"], 0) if has_shares else "",
            ]
            rows.append(Line("level", cells) if row["scenario"].startswith(BY_TERM) else cells)
    return ["", "Difference", "p", "Share of the gap, %"], rows


def in_reading_order(parts: pd.DataFrame) -> pd.DataFrame:
    """Put the terms straight under the composition that they make up."""
    return parts.sort_values("scenario", key=lambda names: names == "effects", kind="stable")


def _blocks(own: Answered) -> Iterator[tuple[str, pd.DataFrame]]:
    for group, name in own.groups.items():
        for measure, words in own.measures.items():
            block = own.rows[(own.rows["group"] == group) & (own.rows["measure"] == measure)]
            if len(block):
                yield joined(name, words), block


def _cell(row: Row | None, unit: float, decimals: int = 1) -> str:
    if row is None:
        return ""
    cell = numbers.limited(row, decimals, unit)
    return cell + MARK if cell and row["note"] == EXTRAPOLATED else cell or numbers.NOT_ESTIMABLE
