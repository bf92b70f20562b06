"""Child mortality by the length of the preceding interval, as DHS reports tabulate it."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from interbirth.rendering import numbers
from interbirth.rendering.exhibits import Exhibit, Heading, Paragraph, Role, Table
from interbirth.rendering.results import Results
from interbirth.rendering.sections.descriptions import design_note, surveys_with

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


def exhibits(results: Results) -> Iterator[Exhibit]:
    surveys, undated = surveys_with(results, "child_mortality")
    yield from undated
    dataset, labels = results.main_dataset, results.labels
    if not surveys or undated or "child_mortality" not in results.summaries[dataset]:
        return
    table = results.summaries[dataset]["child_mortality"]
    total = _total(results, dataset)
    deaths, left_out = total["deaths"].max(), total["left_out"].max()
    if not deaths:
        return
    if left_out > MOST_LEFT_OUT * deaths:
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
    title = "Deaths per 1,000 (95% CI), by {}: "
    first = [blocks.pop("preceding_interval")] if "preceding_interval" in blocks else []
    crude = "First births enter only the total. A difference is crude, and not the interval's effect."
    yield _table(
        f"intervals_{dataset}",
        title.format("preceding interval") + labels.dataset(dataset),
        first,
        total,
        [crude, *notes],
    )
    groups = list(blocks.values())
    if len(surveys) > 1 and not results.has_many_surveys:
        groups.append(("Survey", {labels.dataset(name): _total(results, name) for name in surveys}))
    if groups:
        yield Heading("Child mortality by group", folded=True)
        yield _table(
            f"groups_{dataset}", title.format("group") + labels.dataset(dataset), groups, total, notes
        )


def _total(results: Results, dataset: str) -> pd.DataFrame:
    table = results.summaries[dataset]["child_mortality"]
    return table[table["variable"].isna()]


def _table(name: str, title: str, blocks: list[Block], total: pd.DataFrame, notes: list[str]) -> Table:
    rows: list[list[str]] = []
    roles: list[Role] = []
    for heading, levels in blocks:
        rows += [[heading, *[""] * len(RATES)], *([level, *_cells(own)] for level, own in levels.items())]
        roles.append("heading")
        roles.extend("level" for _ in levels)
    frame = pd.DataFrame([*rows, ["All children", *_cells(total)]], columns=["", *RATES.values()])
    return Table(name, title, frame, notes, roles=[*roles, "total"])


def _cells(rates: pd.DataFrame) -> list[str]:
    by_name = {row["rate"]: row for row in rates.to_dict("records")}
    return [_cell(by_name[name]) for name in RATES]


def _cell(row: dict[str, Any]) -> str:
    if row["exposed"] < FEWEST_CHILDREN:
        return "*"
    return numbers.with_limits(row["estimate"], row["ci_low"], row["ci_high"], 0)
