"""How effects differ from one survey to the next."""

import textwrap
from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from interbirth.models.result import Fit
from interbirth.rendering import entries, style
from interbirth.rendering.entries import Contents
from interbirth.rendering.exhibits import Exhibit, Figure, Heading, Table, applying
from interbirth.rendering.fits.coefficients import coefficient_table
from interbirth.rendering.fits.terms import Block, Row, by_variable, term_rows, unlike_notes
from interbirth.rendering.results import Key, Needs, Outline, Results
from interbirth.rendering.words import numbers
from interbirth.rendering.words.labels import sentence, shortened

MOST_LEVELS = len(style.COLOURS)


def contents(outline: Outline) -> Contents:
    rivals: dict[str, list[Key]] = {}
    for keys in outline.fits_of("parametric", outline.surveys).values():
        for key in keys:
            shared = {"formula", "sample", "orders", "weighted", "stopping"}
            rivals.setdefault(outline.settings(key[1]).model_dump_json(include=shared), []).append(key)
    needs = {
        model: Needs(keys, outline.study.datasets)
        for keys in rivals.values()
        for model, surveys in Counter(model for _, model in keys).items()
        if surveys > 1
    }
    yield Heading("Effects across surveys")
    yield from (
        entries.figure(f"by_survey_{model}", own, _by_survey, model, True) for model, own in needs.items()
    )
    for dataset, keys in outline.fits_of("parametric", [outline.main_dataset]).items():
        yield entries.table("by_year_pooled", Needs(keys), _pooled_trends, dataset)
    yield from [Heading("Effects in each survey", folded=True)] * outline.has_many_surveys
    yield from (
        entries.table(f"by_survey_{model}", own, _by_survey, model, False) for model, own in needs.items()
    )


def _by_survey(results: Results, model: str, drawn: bool) -> Exhibit | None:
    """Of the models that differ only in baseline and random effects, show the best over all surveys."""
    rivals: dict[str, dict[str, Fit]] = {}
    for (survey, name), fit in results.in_pool_labels().items():
        if fit.converged:
            rivals.setdefault(name, {})[survey] = fit
    best = min(
        rivals, key=lambda name: (-len(rivals[name]), sum(fit.aic or 0 for fit in rivals[name].values()))
    )
    blocks = {survey: Block(results.labels.dataset(survey), fit) for survey, fit in rivals[best].items()}
    if best != model or len(blocks) < 2 or not any(block.estimates for block in blocks.values()):
        return None
    ratio = sentence(str(next(iter(blocks.values())).fit.ratio))
    title = f"{ratio}s in each survey: model '{results.labels.model(model)}'"
    if drawn:
        return _figure(results, title, ratio, blocks)
    across = coefficient_table(title, list(blocks.values()), results.labels)
    return _surveys_down(across) if results.has_many_surveys else across


def _places(results: Results, surveys: list[str]) -> pd.DataFrame:
    """Return each survey's place along the axis, and its population. One that names none stands alone."""
    places = pd.DataFrame(index=surveys)
    places["year"] = pd.Series(
        {survey: results.size(survey)["first_year"] for survey in surveys}, dtype=float
    )
    places["population"] = pd.factorize(
        places.index.map(lambda name: results.remark(name, "population") or name)
    )[0]
    is_series = places["population"].nunique() == 1 and places["year"].is_unique
    by_year = places["year"].notna().all() and (
        is_series or (results.has_many_surveys and places["year"].nunique() > 1)
    )
    places = places.sort_values(["population", "year"], kind="stable")
    return places.assign(place=places["year"] if by_year else np.arange(len(places)), by_year=by_year)


def _figure(results: Results, title: str, ratio: str, blocks: dict[str, Block]) -> Figure:
    places = _places(results, list(blocks))
    variables = [
        (first.label, rows) for first, rows in by_variable(term_rows(list(blocks.values()), results.labels))
    ]
    omitted = [label for label, rows in variables if len(rows) > MOST_LEVELS + 1]
    variables = [(label, rows) for label, rows in variables if label not in omitted] or [
        (variables[0][0], variables[0][1][:MOST_LEVELS])
    ]

    picture, panels = style.new_figure(len(variables), height=2.3 if len(variables) > 1 else 2.9, sharex=True)
    for axes, (label, rows) in zip(panels, variables, strict=True):
        reference = _draw_variable(axes, rows, blocks, places, crowded=results.has_many_surveys)
        axes.set_title(textwrap.fill(label + (f" (reference: {reference})" if reference else ""), 34))
        if not results.has_many_surveys:
            names = [shortened(blocks[survey].title, 20) for survey in places.index]
            axes.set_xticks(places["place"], names, rotation=30, horizontalalignment="right")
    if results.has_many_surveys:
        picture.supxlabel("Survey year" if places["by_year"].all() else "Survey")
    picture.supylabel(f"{ratio} (95% CI)")
    notes = {
        "Each survey is fitted alone. Only rounds of one population are joined.": True,
        "A survey with another reference level than the usual one is left out of that panel.": True,
        f"Too many levels to draw: {numbers.listed(omitted)}.": omitted,
    }
    return Figure(
        title, picture, [*applying(notes), *unlike_notes([row for _, own in variables for row in own])]
    )


def _draw_variable(
    axes: Axes, rows: list[Row], blocks: dict[str, Block], places: pd.DataFrame, crowded: bool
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
        shift = (index - (len(drawn) - 1) / 2) * 0.025 * np.ptp(places["place"]) * (not crowded)
        found = {
            survey: estimate
            for survey, block in blocks.items()
            if references[survey] == reference
            and (estimate := block.estimate(row))
            and not block.changes_with_duration(row)
        }
        if found:
            points, look = (
                places.join(pd.DataFrame(found.values(), list(found)), how="inner"),
                style.point_style(index),
            )
            points = points.assign(place=points["place"] + shift, ratio=np.exp(points["estimate"]))
            low, high = np.exp(points["ci_low"]), np.exp(points["ci_high"])
            axes.vlines(
                points["place"], low, high, look["color"], linewidth=0.7, alpha=0.35 if crowded else 1
            )
            handles += axes.plot(points["place"], points["ratio"], linestyle="", markersize=3, **look)
            for _, rounds in [] if crowded else points.groupby("population"):
                axes.plot(rounds["place"], rounds["ratio"], linewidth=0.8, color=look["color"])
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


def _surveys_down(across: Table) -> Table:
    """Turn a table with a block for each of many surveys into one with a row for each."""
    heading, columns = "", {}
    for role, (label, *cells) in across.lines:
        heading = label if role == "heading" else heading if role == "level" else ""
        if role != "heading":
            columns[heading, label] = [
                f"{ratio} {limits}".strip() for ratio, limits in zip(cells[::2], cells[1::2], strict=True)
            ]
    # Each country has regions of its own, which would make hundreds of nearly empty columns.
    common = {key: cells for key, cells in columns.items() if 2 * sum(map(bool, cells)) >= len(cells)}
    notes = ["In brackets are 95% confidence limits.", *across.notes]
    if len(common) < len(columns):
        notes.append("Levels that most surveys lack are only in each fit's estimates.csv.")
    surveys = [column[0] for column in across.columns[1::2]]
    rows = [list(row) for row in zip(surveys, *common.values(), strict=True)]
    return Table(across.title, ["Survey", *common], rows, notes)


def _pooled_trends(results: Results, dataset: str) -> Iterator[Table]:
    rows: dict[tuple[str, str], dict[int, str]] = {}
    for model, fit in results.converged(dataset, "effects_by_year").items():
        for effect in fit.details["effects_by_year"].to_dict("records"):
            key = (
                f"{results.labels.model(model)} ({fit.ratio})",
                results.labels.term(fit.terms.columns[effect["term"]]),
            )
            rows.setdefault(key, {})[int(effect["survey_year"])] = numbers.ratio_with_limits(effect)
    if rows:
        years = sorted({year for by_year in rows.values() for year in by_year})
        years = (
            years
            if len(years) <= 6
            else [years[round(position)] for position in np.linspace(0, len(years) - 1, 5)]
        )
        lines = [[*key, *(cells.get(year, "") for year in years)] for key, cells in rows.items()]
        note = (
            "Each covariate's main effect and its interaction with the survey year together, with 95% "
            "confidence limits."
        )
        yield Table(
            "Effects by survey year, from the pooled fits",
            ["Model", "Covariate", *map(str, years)],
            lines,
            [note],
            stub=2,
        )
