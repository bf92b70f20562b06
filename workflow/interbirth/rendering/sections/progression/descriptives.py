"""Women by delivery, median intervals, sex ratios, and the DHS table of months since the preceding birth."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from interbirth.rendering import numbers
from interbirth.rendering.exhibits import Role, Table
from interbirth.rendering.labels import Labels
from interbirth.rendering.orders import order_words, ordinal
from interbirth.rendering.results import Results
from interbirth.rendering.sections.descriptions import INDEPENDENT, sample_notes
from interbirth.rendering.sections.progression.ratios import FEWEST_WOMEN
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


def tables(results: Results, dataset: str) -> Iterator[Table]:
    summaries, labels = results.summaries[dataset], results.labels
    scope = sample_notes(results, dataset)
    makers = {
        "delivery_frequencies": ("Women by delivery", _frequencies, scope),
        "median_intervals": ("Median interval in months, by order", _medians, scope),
        "sex_ratios": ("Sex ratio at birth, by delivery", _sex_ratios, scope),
        "preceding_birth": ("Months since the preceding birth", _preceding_birth, []),
    }
    for name, (title, make, more_notes) in makers.items():
        if name in summaries:
            frame, notes, roles = make(summaries[name], labels)
            if len(frame):
                title = f"{title}: {labels.dataset(dataset)}"
                yield Table(f"{name}_{dataset}", title, frame, [*notes, *more_notes], roles=roles)


def preceding_birth_by_survey(results: Results) -> Iterator[Table]:
    table = results.stacked("preceding_birth")
    if len(table):
        totals = table[table["variable"] == TOTAL].to_dict("records")
        frame = _dhs_frame([[results.labels.dataset(row["dataset"]), *_dhs_cells(row)] for row in totals])
        yield Table(
            "preceding_birth_by_survey", "Months since the preceding birth, by survey", frame, DHS_NOTES
        )


# A table's cells, its notes and the roles of its rows.
Contents = tuple[pd.DataFrame, list[str], list[Role] | None]


def _frequencies(table: pd.DataFrame, labels: Labels) -> Contents:
    women = table[table["kind"] == "women"]
    women = women[women["order"] <= LAST_DELIVERY].set_index("order")["women"]
    rows: list[list[str]] = []
    roles: list[Role] = []
    covariates = table[table["order"].isin(women.index) & (table["kind"] != "women")]
    for variable, own in covariates.groupby("variable", sort=False):
        rows.append([labels.variable(variable), *[""] * (2 * len(women))])
        roles.append("heading")
        lines = own.groupby(["kind", own["level"].astype(str)], sort=False)
        for (kind, level), line in sorted(lines, key=lambda line: line[0][0] == "missing"):
            words = {"mean": "Mean (SD)", "missing": "Missing", "binary": "Yes" if level == "1" else "No"}
            cells = line.set_index("order").reindex(women.index).to_dict("records")
            label = words.get(kind) or labels.level(variable, level)
            rows.append([label, *(cell for each in cells for cell in _frequency_cells(each))])
            roles.append("level")
    rows.append(["All women", *(cell for count in women for cell in (numbers.count(count), "100.0"))])
    columns = [
        ("", ""),
        *((f"{ordinal(order)} delivery", unit) for order in women.index for unit in ("n", "%")),
    ]
    notes = [
        "Women who had each delivery, unweighted, with their values at it. Per cents are of the known values."
    ]
    return pd.DataFrame(rows, columns=pd.MultiIndex.from_tuples(columns)), notes, [*roles, "total"]


def _frequency_cells(row: dict[str, Any]) -> list[str]:
    if row["kind"] != "mean":
        return [numbers.count(row["women"]), numbers.fixed(row["value"], 1)]
    if pd.isna(row["sd"]):
        return ["", ""]
    decimals = numbers.decimals_for(row["sd"], least=1)
    return [numbers.fixed(row["value"], decimals), f"({numbers.fixed(row['sd'], decimals)})"]


def _medians(table: pd.DataFrame, _: Labels) -> Contents:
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
    return _without_blank_columns(rows), notes, None


def _sex_ratios(table: pd.DataFrame, _: Labels) -> Contents:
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
    return _without_blank_columns(rows), [f"Each twin counts. {LATER_ORDERS}"], None


def _without_blank_columns(rows: list[dict[str, str]]) -> pd.DataFrame:
    frame = pd.DataFrame(rows)
    return frame.loc[:, (frame != "").any()]


def _preceding_birth(table: pd.DataFrame, labels: Labels) -> Contents:
    rows: list[list[str]] = []
    roles: list[Role] = []
    for variable, own in table.groupby("variable", sort=False):
        if variable != TOTAL:
            rows.append([DHS_HEADINGS.get(variable) or labels.variable(variable), *[""] * (len(BANDS) + 3)])
            roles.append("heading")
        for row in own.to_dict("records"):
            rows.append(
                ["Total" if variable == TOTAL else labels.level(variable, row["level"]), *_dhs_cells(row)]
            )
            roles.append("total" if variable == TOTAL else "level")
    return _dhs_frame(rows), DHS_NOTES, roles


def _dhs_cells(row: dict[str, Any]) -> list[str]:
    figures = [*(numbers.fixed(row[band], 1) for band in BANDS), numbers.fixed(row["median"], 2)]
    if row["births"] < FEWEST_WOMEN:
        figures = ["*"] * len(figures)
    return [*figures, numbers.count(row["births"]), numbers.count(row["weighted_births"])]


def _dhs_frame(rows: list[list[str]]) -> pd.DataFrame:
    columns = [
        ("", ""),
        *(("Months since the preceding birth (%)", band) for band in BANDS),
        ("", "Median"),
        ("Births", "Number"),
        ("Births", "Weighted"),
    ]
    frame = pd.DataFrame(rows, columns=pd.MultiIndex.from_tuples(columns))
    return frame if any(row[-1] for row in rows) else frame.iloc[:, :-1]
