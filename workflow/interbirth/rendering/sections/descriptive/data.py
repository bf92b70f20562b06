"""What was read and left out, and a description of the mothers and their intervals."""

import textwrap
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from interbirth.rendering import entries, style
from interbirth.rendering.entries import Contents
from interbirth.rendering.exhibits import Bullets, Exhibit, Figure, Heading, Line, Rows, Table, grouped
from interbirth.rendering.results import Needs, Outline, Results
from interbirth.rendering.sections.descriptive.notes import sample_notes
from interbirth.rendering.words import numbers
from interbirth.rendering.words.labels import shortened
from interbirth.rendering.words.numbers import order_words
from interbirth.summaries.descriptive.by_parity import ALL, PARITIES

NAME = "data"
TITLE = "The mothers and their intervals"
KAPLAN_MEIER_NOTE = "Kaplan-Meier estimates, unweighted. A curve ends where fewer than 10 intervals remain."


def contents(outline: Outline) -> Contents:
    main = outline.main_dataset
    curves = Needs(datasets=[main], summaries=["birth_curves", "by_parity"])
    yield Heading("Birth curves")
    yield entries.figure("birth_curves_by_order", curves, _curves_by_order)
    if len(outline.surveys) > 1:
        yield entries.figure(
            "birth_curves_by_survey", replace(curves, datasets=outline.datasets), _curves_by_survey
        )
    yield entries.figure("birth_curves_by_covariate", curves, _curves_by_covariate)
    for dataset in outline.detailed:
        yield Heading(f"By parity: {outline.labels.dataset(dataset)}", folded=dataset != main)
        yield entries.table(
            f"by_parity_{dataset}", Needs((), [dataset], ["by_parity"]), _parity_table, dataset
        )


def _parity_table(results: Results, dataset: str) -> Exhibit:
    table, labels = results.summaries[dataset]["by_parity"], results.labels
    if table.empty:
        return Bullets(["The sample has no mother in this survey."])
    rows: Rows = []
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
        rows += grouped(labels.variable(variable) + unit, lines)
    rows.append(
        Line("total", ["All mothers", *_count_cells(table[table["variable"] == ""], by_column=False)])
    )
    columns = ["", *(("Children born by the interview", parity) for parity in PARITIES), "Overall"]
    notes = [
        (
            "Cells give the number of mothers, unweighted, with their values at the last delivery. In"
            " brackets is the per cent of the row; for family composition, all deliveries and Overall it is"
            " the per cent of the column."
        ),
        *sample_notes(results, dataset),
    ]
    return Table(f"Covariates by parity: {labels.dataset(dataset)}", columns, rows, notes)


def _count_cells(cells: pd.DataFrame, by_column: bool) -> list[str]:
    shares = cells["column_share"].where(by_column | (cells["parity"] == ALL), cells["row_share"])
    return [
        f"{numbers.count(count)} ({numbers.percent(share)})" if count else "0"
        for count, share in zip(cells["count"], shares, strict=True)
    ]


def _curves(results: Results) -> tuple[pd.DataFrame, str, list[str]]:
    """Return the main dataset's curves, its name, and the notes of a figure."""
    main = results.main_dataset
    curves = results.summaries[main]["birth_curves"].reindex(columns=["variable", "level", "month", "share"])
    return curves, results.labels.dataset(main), [KAPLAN_MEIER_NOTE, *sample_notes(results, main)]


def _curves_by_order(results: Results) -> Iterator[Figure]:
    curves, where, notes = _curves(results)
    by_order = {
        ("Later" if level.endswith("+") else order_words(int(level))): curve
        for level, curve in curves[curves["variable"] == "order"].groupby("level", sort=False)
    }
    if order_words(0) in by_order:
        notes.append(
            "If the file lists no childless women, the curve from the union is conditional on a birth and"
            " must reach 100%."
        )
    if by_order:
        picture, (axes,) = style.new_figure(height=2.6)
        _draw_curves(axes, by_order)
        axes.set(xlabel="Months since the start of the interval", ylabel="Had the next birth (%)")
        yield Figure(f"Birth curves by order: {where}", picture, notes)


def _curves_by_survey(results: Results) -> Iterator[Figure]:
    curves, where, notes = _curves(results)
    if curves.empty:
        return
    tables = {
        results.labels.dataset(name): results.summaries[name]["birth_curves"] for name in results.surveys
    }
    by_survey = {name: curve for name, each in tables.items() if len(curve := each[each["variable"].isna()])}
    picture, (axes,) = style.new_figure(height=2.6)
    if results.has_many_surveys:
        lines = [np.c_[curve["month"], 100 * curve["share"]] for curve in by_survey.values()]
        axes.add_collection(LineCollection(lines, color=style.GREY, linewidth=0.4, alpha=0.5))
        by_survey = {where: curves[curves["variable"].isna()]}
    _draw_curves(axes, by_survey)
    axes.set(xlabel="Months since the last birth", ylabel="Had the next birth (%)")
    yield Figure("Birth curves of each survey, all orders together", picture, notes)


def _curves_by_covariate(results: Results) -> Iterator[Figure]:
    (curves, where, notes), labels = _curves(results), results.labels
    if covariates := list(curves[curves["variable"] != "order"].groupby("variable", sort=False)):
        picture, panels = style.new_figure(
            len(covariates), height=2.1 if len(covariates) > 1 else 2.6, sharex=True, sharey=True
        )
        for axes, (variable, part) in zip(panels, covariates, strict=True):
            levels = part.groupby("level", sort=False)
            _draw_curves(axes, {labels.level(variable, level): curve for level, curve in levels})
            axes.set_title(textwrap.fill(labels.variable(variable), 34))
        picture.supxlabel("Months since the last birth")
        picture.supylabel("Had the next birth (%)")
        yield Figure(f"Birth curves by covariate: {where}", picture, notes)


def _draw_curves(axes: Axes, curves: dict[str, pd.DataFrame]) -> None:
    lines = [
        axes.step(curve["month"], 100 * curve["share"], where="post", **style.line_style(index))[0]
        for index, curve in enumerate(curves.values())
    ]
    texts = [shortened(text, 30) for text in curves]
    axes.legend(lines, texts, loc="lower right", fontsize=6.5, labelspacing=0.2, borderaxespad=0.1)
    axes.set(xlim=(0, 120), ylim=(0, 101), xticks=range(0, 121, 24))
