"""What was read and left out, and a description of the mothers and their intervals."""

import textwrap
from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from interbirth.rendering import numbers, style
from interbirth.rendering.exhibits import Bullets, Exhibit, Figure, Heading, Role, Table
from interbirth.rendering.labels import Labels, shortened
from interbirth.rendering.orders import order_words
from interbirth.rendering.results import Results
from interbirth.rendering.sections.descriptions import sample_notes
from interbirth.summaries.descriptive.by_parity import ALL, PARITIES

TITLE = "The mothers and their intervals"
KAPLAN_MEIER_NOTE = "Kaplan-Meier estimates, unweighted. A curve ends where fewer than 10 intervals remain."


def exhibits(results: Results) -> Iterator[Exhibit]:
    yield Heading("Birth curves")
    yield from _curve_figures(results, sample_notes(results, results.main_dataset))
    for dataset in results.datasets[:1] if results.has_many_surveys else results.datasets:
        name = results.labels.dataset(dataset)
        yield Heading(f"By parity: {name}", folded=dataset != results.main_dataset)
        table = results.summaries[dataset]["by_parity"]
        if table.empty:
            yield Bullets(["The sample has no mother in this survey."])
        else:
            yield _parity_table(table, dataset, results.labels, sample_notes(results, dataset))


def _parity_table(table: pd.DataFrame, dataset: str, labels: Labels, scope: list[str]) -> Table:
    rows: list[list[str]] = []
    roles: list[Role] = []
    table = table.fillna({"variable": "", "level": ""})
    for variable, part in table[table["variable"] != ""].groupby("variable", sort=False):
        unit = " (all deliveries)" if part["unit"].iloc[0] == "deliveries" else ""
        if part["mean"].notna().any():
            moments = list(zip(part["mean"], part["sd"], strict=True))
            lines = [
                [
                    "Mean (SD)",
                    *(
                        f"{numbers.fixed(mean, 1)} ({numbers.fixed(sd, 1)})".replace(" ()", "")
                        for mean, sd in moments
                    ),
                ],
                ["Median", *(numbers.fixed(median, 1) for median in part["median"])],
            ]
        else:
            # Composition decides the parity, so only its shares within a parity say anything.
            by_column = variable == "composition" or bool(unit)
            lines = [
                [labels.level(variable, level), *_count_cells(cells, by_column)]
                for level, cells in part.groupby("level", sort=False)
            ]
        rows += [[labels.variable(variable) + unit, *[""] * (len(PARITIES) + 1)], *lines]
        roles.append("heading")
        roles.extend("level" for _ in lines)
    rows.append(["All mothers", *_count_cells(table[table["variable"] == ""], by_column=False)])
    columns = [
        ("", ""),
        *(("Children born by the interview", parity) for parity in PARITIES),
        ("", "Overall"),
    ]
    notes = [
        (
            "Cells give the number of mothers, unweighted, with their values at the last delivery. In"
            " brackets is the per cent of the row; for family composition, all deliveries and Overall it is"
            " the per cent of the column."
        ),
        *scope,
    ]
    frame = pd.DataFrame(rows, columns=pd.MultiIndex.from_tuples(columns))
    return Table(
        f"by_parity_{dataset}",
        f"Covariates by parity: {labels.dataset(dataset)}",
        frame,
        notes,
        roles=[*roles, "total"],
    )


def _count_cells(cells: pd.DataFrame, by_column: bool) -> list[str]:
    shares = cells["column_share"].where(by_column | (cells["parity"] == ALL), cells["row_share"])
    return [
        f"{numbers.count(count)} ({numbers.percent(share)})" if count else "0"
        for count, share in zip(cells["count"], shares, strict=True)
    ]


def _curve_figures(results: Results, scope: list[str]) -> Iterator[Figure]:
    labels, notes = results.labels, [KAPLAN_MEIER_NOTE, *scope]
    curves = results.summaries[results.main_dataset]["birth_curves"]
    if curves.empty:
        return
    where = labels.dataset(results.main_dataset)
    by_order = {
        ("Later" if level.endswith("+") else order_words(int(level))): curve
        for level, curve in curves[curves["variable"] == "order"].groupby("level", sort=False)
    }
    if by_order:
        figure, (axes,) = style.new_figure(height=2.6)
        _draw_curves(axes, by_order)
        axes.set(xlabel="Months since the start of the interval", ylabel="Had the next birth (%)")
        from_union = (
            []
            if order_words(0) not in by_order
            else [
                "If the file lists no childless women, the curve from the union is conditional on a birth and"
                " must reach 100%."
            ]
        )
        yield Figure(
            "birth_curves_by_order", f"Birth curves by order: {where}", figure, [*notes, *from_union]
        )

    if len(results.study.surveys) > 1:
        tables = {
            labels.dataset(name): results.summaries[name]["birth_curves"] for name in results.study.surveys
        }
        by_survey = {
            name: curve for name, each in tables.items() if len(curve := each[each["variable"].isna()])
        }
        figure, (axes,) = style.new_figure(height=2.6)
        if results.has_many_surveys:
            lines = [np.c_[curve["month"], 100 * curve["share"]] for curve in by_survey.values()]
            axes.add_collection(LineCollection(lines, color=style.GREY, linewidth=0.4, alpha=0.5))
            by_survey = {where: curves[curves["variable"].isna()]}
        _draw_curves(axes, by_survey)
        axes.set(xlabel="Months since the last birth", ylabel="Had the next birth (%)")
        yield Figure(
            "birth_curves_by_survey", "Birth curves of each survey, all orders together", figure, notes
        )

    covariates = list(curves[curves["variable"] != "order"].groupby("variable", sort=False))
    if covariates:
        figure, panels = style.new_figure(
            len(covariates), height=2.1 if len(covariates) > 1 else 2.6, sharex=True, sharey=True
        )
        for axes, (variable, part) in zip(panels, covariates, strict=True):
            _draw_curves(
                axes,
                {labels.level(variable, level): curve for level, curve in part.groupby("level", sort=False)},
            )
            axes.set_title(textwrap.fill(labels.variable(variable), 34))
        figure.supxlabel("Months since the last birth")
        figure.supylabel("Had the next birth (%)")
        yield Figure("birth_curves_by_covariate", f"Birth curves by covariate: {where}", figure, notes)


def _draw_curves(axes: Axes, curves: dict[str, pd.DataFrame]) -> None:
    lines = [
        axes.step(curve["month"], 100 * curve["share"], where="post", **style.line_style(index))[0]
        for index, curve in enumerate(curves.values())
    ]
    texts = [shortened(text, 30) for text in curves]
    axes.legend(lines, texts, loc="lower right", fontsize=6.5, labelspacing=0.2, borderaxespad=0.1)
    axes.set(xlim=(0, 120), ylim=(0, 101), xticks=range(0, 121, 24))
