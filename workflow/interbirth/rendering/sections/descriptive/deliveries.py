"""Women by delivery, median intervals, sex ratios, and the DHS table of months since the preceding birth."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from interbirth.rendering import entries
from interbirth.rendering.entries import Contents
from interbirth.rendering.exhibits import Line, Rows, Table, grouped
from interbirth.rendering.results import Needs, Results
from interbirth.rendering.sections.descriptive.notes import FEWEST_WOMEN, INDEPENDENT, sample_notes
from interbirth.rendering.words import numbers
from interbirth.rendering.words.labels import Labels
from interbirth.rendering.words.numbers import order_words, ordinal
from interbirth.summaries.descriptive.preceding_birth import BANDS, RECENT_MONTHS, TOTAL

LAST_DELIVERY = 5
LATER_ORDERS = f"Orders with fewer than {FEWEST_WOMEN} cases are left out."
DHS_HEADINGS = {"index_male": "Sex of the preceding birth", "index_alive": "Survival of the preceding birth"}
DHS_NOTES = [
    f"As in DHS reports: children born in the {RECENT_MONTHS} months before the interview, first deliveries "
    "aside, with each twin counted. After twins, the preceding birth is the last-born.",
    "Only closed intervals enter, so the median is not comparable with Kaplan-Meier's.",
    f"Per cents and medians are weighted where there are weights. * Fewer than {FEWEST_WOMEN} births.",
]


def contents(dataset: str) -> Contents:
    for name in _TABLES:
        # The table by parity shows which variables are described.
        yield entries.table(
            f"{name}_{dataset}", Needs((), [dataset], [name, "by_parity"]), _table, dataset, name
        )


def _table(results: Results, dataset: str, name: str) -> Iterator[Table]:
    summaries, labels = results.summaries[dataset], results.labels
    if name in summaries and (made := _TABLES[name](summaries[name], labels)).rows:
        scope = [] if name == "preceding_birth" else sample_notes(results, dataset)
        yield replace(made, title=f"{made.title}: {labels.dataset(dataset)}", notes=[*made.notes, *scope])


def preceding_birth_by_survey(results: Results) -> Iterator[Table]:
    if len(stacked := results.stacked("preceding_birth")):
        totals = stacked[stacked["variable"] == TOTAL].to_dict("records")
        rows: Rows = [[results.labels.dataset(row["dataset"]), *_dhs_cells(row)] for row in totals]
        yield _dhs_table("Months since the preceding birth, by survey", rows)


def _frequencies(table: pd.DataFrame, labels: Labels) -> Table:
    women = table[table["kind"] == "women"]
    women = women[women["order"] <= LAST_DELIVERY].set_index("order")["women"]
    rows: Rows = []
    covariates = table[table["order"].isin(women.index) & (table["kind"] != "women")]
    for variable, own in covariates.groupby("variable", sort=False):
        rows.append(Line("heading", [labels.variable(variable)]))
        lines = own.groupby(["kind", own["level"].astype(str)], sort=False)
        for (kind, level), line in sorted(lines, key=lambda line: line[0][0] == "missing"):
            words = {"mean": "Mean (SD)", "missing": "Missing", "binary": "Yes" if level == "1" else "No"}
            cells = line.set_index("order").reindex(women.index).to_dict("records")
            label = words.get(kind) or labels.level(variable, level)
            rows.append(Line("level", [label, *(cell for each in cells for cell in _frequency_cells(each))]))
    totals = (cell for count in women for cell in (numbers.count(count), "100.0"))
    columns = ["", *((f"{ordinal(order)} delivery", unit) for order in women.index for unit in ("n", "%"))]
    notes = [
        "Women who had each delivery, unweighted, with their values at it. Per cents are of the known values."
    ]
    return Table("Women by delivery", columns, [*rows, Line("total", ["All women", *totals])], notes)


def _frequency_cells(row: dict[str, Any]) -> list[str]:
    if row["kind"] != "mean":
        return [numbers.count(row["women"]), numbers.fixed(row["value"], 1)]
    if pd.isna(row["sd"]):
        return ["", ""]
    decimals = numbers.decimals_for(row["sd"], least=1)
    return [numbers.fixed(row["value"], decimals), f"({numbers.fixed(row['sd'], decimals)})"]


def _medians(table: pd.DataFrame, _: Labels) -> Table:
    rows = [
        {
            "Interval": order_words(row["order"]),
            "Intervals": numbers.count(row["intervals"]),
            "Closed": numbers.count(row["births"]),
            "Median (95% CI)": numbers.with_limits(row["median"], row["ci_low"], row["ci_high"], 1)
            or "not reached",
            "Weighted median": numbers.fixed(row["weighted_median"], 1),
            "Median of closed intervals": numbers.fixed(row["closed_median"], 1),
        }
        for row in table[table["intervals"] >= FEWEST_WOMEN].to_dict("records")
    ]
    notes = [
        "The median is Kaplan-Meier's: the time by which half of the women have had the next birth.",
        "The median of closed intervals ignores the women who are still waiting, so it is too short.",
        INDEPENDENT,
        LATER_ORDERS,
    ]
    if ((table["order"] == 0) & (table["intervals"] == table["births"])).any():
        notes.append(
            "The interval from the union is conditional on a birth: these rows hold no childless woman."
        )
    return _filled_columns("Median interval in months, by order", rows, notes)


def _sex_ratios(table: pd.DataFrame, _: Labels) -> Table:
    rows = [
        {
            "Delivery": ordinal(row["order"]),
            "Boys": numbers.count(row["boys"]),
            "Girls": numbers.count(row["girls"]),
            "Boys per 100 girls (95% CI)": numbers.with_limits(
                row["ratio"], row["ci_low"], row["ci_high"], 1
            ),
            "Weighted": numbers.fixed(row["weighted_ratio"], 1),
        }
        for row in table[table["boys"] + table["girls"] >= FEWEST_WOMEN].to_dict("records")
    ]
    return _filled_columns("Sex ratio at birth, by delivery", rows, [f"Each twin counts. {LATER_ORDERS}"])


def _filled_columns(title: str, rows: list[dict[str, str]], notes: list[str]) -> Table:
    headers = list(rows[0]) if rows else []
    return Table(title, headers, [list(row.values()) for row in rows], notes, optional=headers)


def _preceding_birth(table: pd.DataFrame, labels: Labels) -> Table:
    rows: Rows = []
    for variable, own in table.groupby("variable", sort=False):
        lines = [[labels.level(variable, row["level"]), *_dhs_cells(row)] for row in own.to_dict("records")]
        if variable == TOTAL:
            rows.append(Line("total", ["Total", *lines[0][1:]]))
        else:
            rows += grouped(DHS_HEADINGS.get(variable) or labels.variable(variable), lines)
    return _dhs_table("Months since the preceding birth", rows)


def _dhs_cells(row: dict[str, Any]) -> list[str]:
    figures = [*(numbers.fixed(row[band], 1) for band in BANDS), numbers.fixed(row["median"], 2)]
    if row["births"] < FEWEST_WOMEN:
        figures = ["*"] * len(figures)
    return [*figures, numbers.count(row["births"]), numbers.count(row["weighted_births"])]


def _dhs_table(title: str, rows: Rows) -> Table:
    bands = (("Months since the preceding birth (%)", band) for band in BANDS)
    columns = ["", *bands, "Median", ("Births", "Number"), ("Births", "Weighted")]
    return Table(title, columns, rows, DHS_NOTES, optional=["Weighted"])


_TABLES = {
    "delivery_frequencies": _frequencies,
    "median_intervals": _medians,
    "sex_ratios": _sex_ratios,
    "preceding_birth": _preceding_birth,
}
