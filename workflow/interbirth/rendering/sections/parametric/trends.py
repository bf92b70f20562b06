"""How effects change from one survey to the next."""

import textwrap
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from interbirth.models.result import Fit
from interbirth.rendering import numbers, style
from interbirth.rendering.coefficients import coefficient_table
from interbirth.rendering.exhibits import Exhibit, Figure, Heading, Table
from interbirth.rendering.labels import sentence, shortened
from interbirth.rendering.results import Results
from interbirth.rendering.terms import Block, Row, by_variable, term_rows

MOST_LEVELS = len(style.COLOURS)


def exhibits(results: Results) -> Iterator[Exhibit]:
    tables = []
    for model, fits in _best_of_each_formula(results).items():
        blocks = {survey: Block(results.labels.dataset(survey), fit) for survey, fit in fits.items()}
        title = (
            f"{sentence(str(next(iter(fits.values())).ratio))}s in each survey: model "
            f"'{results.labels.model(model)}'"
        )
        if any(block.estimates for block in blocks.values()):
            yield _trend_figure(results, f"by_survey_{model}", title, blocks)
            table = coefficient_table(f"by_survey_{model}", title, list(blocks.values()), results.labels)
            tables.append(_surveys_down(table) if results.has_many_surveys else table)
    yield from _pooled_trends(results)
    if results.has_many_surveys:
        yield Heading("Effects in each survey", folded=True)
    yield from tables


def _best_of_each_formula(results: Results) -> dict[str, dict[str, Fit]]:
    """Of the models that differ only in baseline and random effects, keep the best over all surveys."""
    best: dict[str, tuple[tuple[int, float], str, dict[str, Fit]]] = {}
    for model, settings in results.study.expanded_models.items():
        fits = {
            survey: fit
            for survey in results.study.surveys
            if (fit := results.fits.get((survey, model))) and fit.converged
        }
        if settings.kind == "parametric" and len(fits) > 1:
            key = settings.model_dump_json(include={"formula", "sample", "orders", "weighted", "stopping"})
            score = (-len(fits), sum(fit.aic or 0 for fit in fits.values()))
            if key not in best or score < best[key][0]:
                best[key] = (score, model, fits)
    return {model: fits for _, model, fits in best.values()}


def _trend_figure(results: Results, name: str, title: str, blocks: dict[str, Block]) -> Figure:
    years = pd.Series({survey: results.size(survey)["first_year"] for survey in blocks}, dtype=float)
    # Surveys of one year, or of none, are told apart by name while there is room.
    by_year = years.notna().all() and (years.is_unique or (results.has_many_surveys and years.nunique() > 1))
    positions = years if by_year else pd.Series(np.arange(len(years), dtype=float), years.index)
    variables = [
        (first.label, rows) for first, rows in by_variable(term_rows(list(blocks.values()), results.labels))
    ]
    omitted = [label for label, rows in variables if len(rows) > MOST_LEVELS + 1]
    variables = [(label, rows) for label, rows in variables if label not in omitted] or [
        (variables[0][0], variables[0][1][:MOST_LEVELS])
    ]

    figure, panels = style.new_figure(len(variables), height=2.0 if len(variables) > 1 else 2.6, sharex=True)
    for axes, (label, rows) in zip(panels, variables, strict=True):
        reference = _draw_variable(
            axes, rows, blocks, positions, joined=by_year and not results.has_many_surveys
        )
        axes.set_title(textwrap.fill(label + (f" (reference: {reference})" if reference else ""), 34))
        if not results.has_many_surveys:
            texts = (
                [f"{year:.0f}" for year in years] if by_year else [block.title for block in blocks.values()]
            )
            axes.set_xticks(positions, texts, rotation=0 if by_year and len(years) < 4 else 45)
    figure.supxlabel("Survey year" if by_year else "Survey")
    figure.supylabel(f"{sentence(str(next(iter(blocks.values())).fit.ratio))} (95% CI)")
    notes = [
        "Each survey is fitted alone. One that lacks a variable's usual reference level is left out of that "
        "panel."
    ]
    return Figure(
        name,
        title,
        figure,
        notes + ([f"Too many levels to draw: {numbers.listed(omitted)}."] if omitted else []),
    )


def _draw_variable(
    axes: Axes, rows: list[Row], blocks: dict[str, Block], positions: pd.Series, joined: bool
) -> str:
    """Draw a line for each level, and return the reference's label."""
    references = {
        survey: next((row.label for row in rows if block.is_reference(row)), "")
        for survey, block in blocks.items()
    }
    reference = str(pd.Series(references).mode().iloc[0])
    drawn = [row for row in rows if row.label != reference]
    handles, texts = [], []
    for index, row in enumerate(drawn):
        shift = (index - (len(drawn) - 1) / 2) * 0.025 * np.ptp(positions) * joined
        points = sorted(
            (positions[survey] + shift, found["estimate"], found["ci_low"], found["ci_high"])
            for survey, block in blocks.items()
            if references[survey] == reference
            and (found := block.estimate(row))
            and not block.changes_with_duration(row)
        )
        if points:
            position, estimate, low, high = np.array(points).T
            look = style.point_style(index)
            axes.vlines(
                position,
                np.exp(low),
                np.exp(high),
                color=look["color"],
                linewidth=0.7,
                alpha=1 if joined else 0.35,
            )
            handles += axes.plot(
                position,
                np.exp(estimate),
                linestyle="-" if joined else "",
                linewidth=0.8,
                markersize=3,
                **look,
            )
            texts.append(shortened(row.label, 18))
    style.ratio_axis(axes, "y")
    if handles and rows[0].role == "level":
        # The legend gets a band of its own, above the data.
        low, high = axes.get_ylim()
        axes.set_ylim(low, high * (high / low) ** (0.14 * ((len(handles) + 1) // 2)))
        axes.legend(
            handles,
            texts,
            loc="upper left",
            ncols=2,
            fontsize=6.5,
            labelspacing=0.15,
            columnspacing=0.8,
            handlelength=1.2,
            borderaxespad=0,
        )
    return reference


def _surveys_down(table: Table) -> Table:
    """Turn a table with a block for each of many surveys into one with a row for each."""
    frame, heading, columns = table.frame, "", {}
    for (_, row), role in zip(frame.iterrows(), table.roles or [], strict=True):
        label, cells = row.iloc[0], row.iloc[1:].to_list()
        heading = label if role == "heading" else heading if role == "level" else ""
        if role != "heading":
            columns[heading, label] = [
                f"{ratio} {limits}".strip() for ratio, limits in zip(cells[::2], cells[1::2], strict=True)
            ]
    # Each country has regions of its own, which would make hundreds of nearly empty columns.
    common = {key: cells for key, cells in columns.items() if 2 * sum(map(bool, cells)) >= len(cells)}
    notes = ["In brackets are 95% confidence limits.", *table.notes]
    if len(common) < len(columns):
        notes.append("Levels that most surveys lack are only in each fit's estimates.csv.")
    turned = pd.DataFrame({("", "Survey"): [title for title, _ in frame.columns[1::2]], **common})
    return replace(table, frame=turned, roles=None, notes=notes)


def _pooled_trends(results: Results) -> Iterator[Table]:
    rows: dict[tuple[str, str], dict[int, str]] = {}
    for model, fit in results.converged("parametric", results.main_dataset).items():
        for effect in fit.details.get("effects_by_year", pd.DataFrame()).to_dict("records"):
            cells = numbers.ratio_cells(effect["estimate"], effect["ci_low"], effect["ci_high"])
            key = (
                f"{results.labels.model(model)} ({fit.ratio})",
                results.labels.term(fit.terms.columns[effect["term"]]),
            )
            rows.setdefault(key, {})[int(effect["survey_year"])] = " ".join(cells)
    if rows:
        years = sorted({year for by_year in rows.values() for year in by_year})
        years = (
            years
            if len(years) <= 6
            else [years[round(position)] for position in np.linspace(0, len(years) - 1, 5)]
        )
        frame = pd.DataFrame(
            [[*key, *(cells.get(year, "") for year in years)] for key, cells in rows.items()],
            columns=["Model", "Covariate", *map(str, years)],
        )
        note = (
            "Each covariate's main effect and its interaction with the survey year together, with 95% "
            "confidence limits."
        )
        yield Table("by_year_pooled", "Effects by survey year, from the pooled fits", frame, [note], stub=2)
