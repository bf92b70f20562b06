"""Child mortality by the length of the preceding interval, as DHS reports tabulate it."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from interbirth.rendering import entries
from interbirth.rendering.entries import Contents
from interbirth.rendering.exhibits import Exhibit, Heading, Line, Paragraph, Rows, Table, grouped
from interbirth.rendering.results import Needs, Outline, Results
from interbirth.rendering.sections.descriptive.notes import design_note, surveys_with
from interbirth.rendering.words import numbers

NAME = "mortality"
TITLE = "Spacing and child mortality"
# DHS reports print no rate that rests on fewer children, in any segment of age.
FEWEST_CHILDREN = 250
MOST_LEFT_OUT = 0.05
RATES = {
    "neonatal": "Neonatal",
    "postneonatal": "Postneonatal",
    "infant": "Infant",
    "child": "Child (1–4 years)",
    "under_five": "Under five",
}
# A heading, and under it each row's label and rates.
Block = tuple[str, dict[str, pd.DataFrame]]


def contents(outline: Outline) -> Contents:
    needs = Needs((), outline.study.datasets, ["child_mortality"])
    yield entries.table(f"intervals_{outline.main_dataset}", needs, _rates, False)
    yield Heading("Child mortality by group", folded=True)
    yield entries.table(f"groups_{outline.main_dataset}", needs, _rates, True)


def _rates(results: Results, by_group: bool) -> Iterator[Exhibit]:
    surveys, undated = surveys_with(results, "child_mortality")
    yield from [] if by_group else undated
    dataset, labels = results.main_dataset, results.labels
    if not surveys or undated or "child_mortality" not in results.summaries[dataset]:
        return
    table = results.summaries[dataset]["child_mortality"]
    total = _total(results, dataset)
    deaths, left_out = total["deaths"].max(), total["left_out"].max()
    if not deaths:
        return
    if left_out > MOST_LEFT_OUT * deaths and not by_group:
        yield Paragraph(
            f"Survival or age at death is not known for {numbers.count(left_out)} children, beside "
            f"{numbers.count(deaths)} deaths that are counted. They are left out, so the rates are too low. "
            "Use an imputed age at death if the file has one.",
            warning=True,
        )
    notes = [
        "The DHS Program's synthetic cohort, for the ten years before the interview. Each twin counts. The "
        "study's samples do not apply.",
        design_note(results, dataset),
        f"* Fewer than {FEWEST_CHILDREN} children were exposed.",
        *[f"Left out, as survival or age at death is not known: {numbers.count(left_out)}."] * bool(left_out),
    ]
    if lacking := [labels.dataset(name) for name in results.study.surveys if name not in surveys]:
        notes.append(f"Left out, for want of ages at death: {numbers.listed(lacking)}.")
    blocks = {
        variable: (
            labels.variable(variable),
            {labels.level(variable, level): own for level, own in part.groupby("level", sort=False)},
        )
        for variable, part in table.groupby("variable", sort=False)
    }
    title = f"Deaths per 1,000 (95% CI), by {'group' if by_group else 'preceding interval'}: "
    first = [blocks.pop("preceding_interval")] if "preceding_interval" in blocks else []
    groups = list(blocks.values())
    if len(surveys) > 1 and not results.has_many_surveys:
        groups.append(("Survey", {labels.dataset(name): _total(results, name) for name in surveys}))
    if not by_group:
        crude = "First births enter only the total. A difference is crude, and not the interval's effect."
        yield _table(title + labels.dataset(dataset), first, total, [crude, *notes])
    elif groups:
        yield _table(title + labels.dataset(dataset), groups, total, notes)


def _total(results: Results, dataset: str) -> pd.DataFrame:
    table = results.summaries[dataset]["child_mortality"]
    return table[table["variable"].isna()]


def _table(title: str, blocks: list[Block], total: pd.DataFrame, notes: list[str]) -> Table:
    rows: Rows = []
    for heading, levels in blocks:
        rows += grouped(heading, ([level, *_cells(own)] for level, own in levels.items()))
    return Table(
        title, ["", *RATES.values()], [*rows, Line("total", ["All children", *_cells(total)])], notes
    )


def _cells(rates: pd.DataFrame) -> list[str]:
    by_name = {row["rate"]: row for row in rates.to_dict("records")}
    return [_cell(by_name[name]) for name in RATES]


def _cell(row: dict[str, Any]) -> str:
    return "*" if row["exposed"] < FEWEST_CHILDREN else numbers.limited(row, 0)
