"""Period life tables, and their trend across windows and surveys."""

import textwrap
from collections.abc import Iterator
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator

from interbirth.rendering import entries, style
from interbirth.rendering.entries import Contents
from interbirth.rendering.exhibits import Figure, Heading, Line, Paragraph, Rows, Table
from interbirth.rendering.results import Needs, Outline, Results
from interbirth.rendering.sections.descriptive.notes import design_note, surveys_with
from interbirth.rendering.words import numbers
from interbirth.rendering.words.numbers import order_words
from interbirth.summaries.progression.period import ALL, SHARES, YEARS_BEFORE

NAME = "period"
TITLE = "Trends in spacing"
FEWEST_INTERVALS = 50
MEASURES = {
    "within_24": ("Next birth within (%)", "24 months"),
    "within_60": ("Next birth within (%)", "60 months"),
    "median": ("Months to the next birth", "Median"),
    "median_closed": ("Months to the next birth", "Median if in 10 years"),
}
DRAWN = {"within_60": "Next birth within 5 years (%)", "median_closed": "Median if in 10 years (months)"}
DRAWN_ORDERS = ["1", "2", "3", ALL]
OLDER_WOMEN = (
    "Surveys of women under 50 reach only those under 45 in the second window, and under 40 in the third. "
    "So earlier windows lack older mothers, and overstate progression, above all at high orders."
)
MARKS = f"* Fewer than {FEWEST_INTERVALS} intervals. {numbers.NOT_ESTIMABLE} The curve does not get that far."


def contents(outline: Outline) -> Contents:
    main, needs = outline.main_dataset, Needs((), outline.study.datasets, ["period"])
    yield entries.text(needs, _opening)
    yield entries.figure("trend", needs, _figure)
    yield entries.table(f"orders_{main}", needs, _by_order, main)
    yield Heading("Trends by group", folded=True)
    yield entries.table(f"groups_{main}", needs, _by_group, main)


def _opening(results: Results) -> Iterator[Paragraph]:
    surveys, undated = surveys_with(results, "period")
    if not surveys and not undated:
        return
    yield Paragraph(
        "A period life table shows how soon the next birth would come if the rates of one five-year window "
        "held throughout. The study's samples do not apply. tables/period.csv has every order, group and "
        "measure."
    )
    yield from undated


def _is_dated(results: Results) -> bool:
    surveys, undated = surveys_with(results, "period")
    return bool(surveys) and not undated


def _period(results: Results, dataset: str) -> pd.DataFrame:
    return results.summaries[dataset]["period"].fillna({"variable": "", "level": ""})


def _by_order(results: Results, dataset: str) -> Table | None:
    if not _is_dated(results):
        return None
    rows: Rows = []
    for order, windows in _period(results, dataset).query("variable == ''").groupby("order", sort=False):
        rows.append(Line("heading", [_order_words(order)]))
        for years, window in windows.groupby("years_before"):
            cells = {row["measure"]: _cell(row) for row in window.to_dict("records")}
            count = numbers.count(window["intervals"].iloc[0])
            rows.append(
                Line("level", [_window_words(years), *(cells[measure] for measure in MEASURES), count])
            )
    return Table(
        f"Period life tables (95% CI), by birth order: {results.labels.dataset(dataset)}",
        ["Years before", *MEASURES.values(), "Intervals"],
        rows,
        [
            "The median is the time by which half of all women have the next birth. The other is among those "
            "who have it within ten years, so it shows spacing apart from stopping.",
            *_notes(results, dataset),
        ],
    )


def _by_group(results: Results, dataset: str) -> Iterator[Table]:
    if not _is_dated(results):
        return
    surveys = [] if results.has_many_surveys else surveys_with(results, "period")[0]
    labels, table = results.labels, _period(results, dataset).query("order == @ALL and variable != ''")
    blocks = {
        labels.variable(variable): {
            labels.level(variable, level): own for level, own in part.groupby("level", sort=False)
        }
        for variable, part in table.groupby("variable", sort=False)
    }
    if len(surveys) > 1:
        whole = "order == @ALL and variable == ''"
        blocks["Survey"] = {labels.dataset(name): _period(results, name).query(whole) for name in surveys}
    shown = [*(("within_60", years) for years in YEARS_BEFORE), ("median_closed", 0)]
    rows: Rows = []
    for heading, levels in blocks.items():
        rows.append(Line("heading", [heading]))
        for level, own in levels.items():
            cells = {(row["measure"], row["years_before"]): row for row in own.to_dict("records")}
            rows.append(Line("level", [level, *(_cell(cells.get(key)) for key in shown)]))
    if rows:
        yield Table(
            f"Period life tables (95% CI) of all orders, by group: {labels.dataset(dataset)}",
            ["", *((DRAWN[measure], f"{_window_words(years)} years before") for measure, years in shown)],
            rows,
            [
                "Most characteristics are as at the interview, not as in the window.",
                *_notes(results, dataset),
            ],
        )


def _notes(results: Results, dataset: str) -> list[str]:
    pooled = ["Years count back from each survey's own interviews."] * (dataset not in results.study.surveys)
    return [*pooled, OLDER_WOMEN, design_note(results, dataset), MARKS]


def _cell(row: dict[str, Any] | None) -> str:
    if row is None or row["intervals"] < FEWEST_INTERVALS:
        return "*"
    return numbers.limited(row, 1, _scale(row["measure"])) or numbers.NOT_ESTIMABLE


def _scale(measure: str) -> int:
    return 100 if measure in SHARES else 1


def _order_words(order: str) -> str:
    return {ALL: "All orders", "5+": "5th to 6th, and later"}.get(order) or order_words(int(order))


def _window_words(years: int) -> str:
    return f"{years}–{years + 4}"


def _figure(results: Results) -> Iterator[Figure]:
    if not (surveys := surveys_with(results, "period")[0]):
        return
    sizes = pd.DataFrame([results.size(name) for name in surveys], surveys)
    interviewed = sizes["fieldwork_middle"].astype(float).fillna(sizes["first_year"].astype(float) + 0.5)
    is_dated = interviewed.notna().all()
    tables = {name: results.summaries[name]["period"] for name in surveys}
    table = pd.concat(
        {name: each[each["variable"].isna()] for name, each in tables.items()}, names=["survey"]
    )
    table = table[table["intervals"] >= FEWEST_INTERVALS].dropna(subset="estimate").reset_index("survey")
    if not table["measure"].isin(list(DRAWN)).any():
        return
    table["time"] = (table["survey"].map(interviewed) if is_dated else 0) - table["years_before"] - 2.5
    figure, panels = style.new_figure(
        len(DRAWN) * len(DRAWN_ORDERS), columns=len(DRAWN_ORDERS), height=2.1, sharex=True, sharey="row"
    )
    for place, axes in enumerate(panels):
        measure, order = list(DRAWN)[place // len(DRAWN_ORDERS)], DRAWN_ORDERS[place % len(DRAWN_ORDERS)]
        own = table[(table["measure"] == measure) & (table["order"] == order)]
        _draw(axes, own, _scale(measure), results, surveys)
        axes.xaxis.set_major_locator(MaxNLocator(3, integer=True, steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        axes.set_title(_order_words(order) if place < len(DRAWN_ORDERS) else "")
        axes.set_ylabel(textwrap.fill(DRAWN[measure], 22) if order == DRAWN_ORDERS[0] else "")
    for axes in panels[len(DRAWN_ORDERS) :]:
        axes.set_xlabel("Year" if is_dated else "Years from interview")
    if len(surveys) > 1:
        style.legend_below(figure)
    notes = [
        "Each line is a survey, and each point the middle of a window. A filled point is the latest window.",
        *[
            "Surveys of one population should agree where they overlap. A gap points to misdated or omitted "
            "births, or to samples that differ."
        ]
        * (len(surveys) > 1),
        *["The black line is the median of the points in each five years."] * results.has_many_surveys,
        OLDER_WOMEN,
        f"Weighted where there are weights. Points from fewer than {FEWEST_INTERVALS} intervals are left "
        "out.",
    ]
    limits = "" if results.has_many_surveys else " (95% CI)"
    yield Figure(f"Progression and spacing over time{limits}", figure, notes)


def _draw_crowd(axes: Axes, points: pd.DataFrame, scale: int) -> None:
    places = points[["time", "estimate"]].to_numpy() * [1, scale]
    lines = [places[rows] for rows in points.groupby("survey").indices.values()]
    faint = {"color": style.COLOURS[0], "alpha": min(0.8, 4 / max(len(lines), 1) ** 0.5)}
    axes.add_collection(LineCollection(lines, linewidth=0.6, **faint))
    axes.plot(*places[points["years_before"] == 0].T, "o", markersize=2, markeredgewidth=0, **faint)
    periods = pd.DataFrame(places).groupby(places[:, 0] // 5)
    axes.plot(*periods.median()[periods.size() >= 3].to_numpy().T, color="black")


def _draw(axes: Axes, points: pd.DataFrame, scale: int, results: Results, surveys: list[str]) -> None:
    if results.has_many_surveys:
        _draw_crowd(axes, points, scale)
        return
    for index, survey in enumerate(surveys):
        if len(line := points[points["survey"] == survey]):
            look, earlier = style.point_style(index), line["years_before"] > 0
            # Side by side, so that limits do not hide each other.
            time = line["time"] + 0.25 * (index - (len(surveys) - 1) / 2)
            axes.vlines(time, scale * line["ci_low"], scale * line["ci_high"], look["color"], linewidth=0.7)
            axes.plot(
                time, scale * line["estimate"], linewidth=0.9, label=results.labels.dataset(survey), **look
            )
            axes.plot(
                time[earlier], scale * line["estimate"][earlier], ls="", markerfacecolor="white", **look
            )
