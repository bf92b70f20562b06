"""A question's figure: curves with their bands, or points with their limits."""

import textwrap
from typing import Any

import matplotlib.figure
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from interbirth.models.result import EXTRAPOLATED
from interbirth.rendering import style
from interbirth.rendering.exhibits import Figure
from interbirth.rendering.fits.answers import PER_THOUSAND
from interbirth.rendering.results import Results
from interbirth.rendering.sections.questions.answered import BY_TERM, Answered, joined
from interbirth.rendering.sections.questions.tables import in_reading_order
from interbirth.rendering.words.labels import in_sentence, shortened
from interbirth.rendering.words.models import clock_words
from interbirth.study.questions import Asked, Question

# With more months than this, they make the axis of one curve and not a panel each.
_MOST_MONTHS = 4
# Beyond this, curves or points of different groups cannot be told apart.
_MOST_SERIES = len(style.COLOURS)
_MOST_ROWS = 60


def answers_figure(results: Results, asked: Asked, question: Question) -> Figure | None:
    own = Answered(results, asked, question)
    rows = own.rows[own.rows["contrast"] == ("difference" if question.decompose else "")]
    if rows["estimate"].isna().all():
        return None
    numbers = ["estimate", "ci_low", "ci_high"]
    rows = rows.assign(**{name: rows[name] * rows["measure"].map(own.unit) for name in numbers})
    rows = rows.assign(panel=rows["measure"].map(own.measures), series=rows["group"].map(own.groups))
    is_many = len(question.within) > _MOST_MONTHS
    if is_many and not (own.along or question.decompose):
        figure, omitted = _curves(_by_month(own, rows), clock_words(results.settings(asked.model)))
    else:
        if is_many:
            months = [measure for measure in own.measures if measure.startswith("within_")]
            shown = [months[round(place)] for place in np.linspace(0, len(months) - 1, 3)]
            rows = rows[~rows["measure"].isin(set(months) - set(shown))]
        rows = rows[rows.groupby("measure")["estimate"].transform("count") > 0]
        if own.along:
            figure, omitted = _curves(own.on_curves(rows, own.along), own.labels.variable(own.along))
        else:
            figure, omitted = _points(own, rows)
    notes = ["Open symbols mark what is extrapolated."] * own.is_extrapolated
    notes += [f"{omitted:,} more are left out here. The table has them."] * bool(omitted)
    return Figure(own.title, figure, [*own.notes, *notes])


def _by_month(own: Answered, rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows[rows["measure"].str.startswith("within_")]
    names = [own.scenarios[name] * (len(own.scenarios) > 1) for name in rows["scenario"]]
    return rows.assign(
        x=rows["measure"].str.removeprefix("within_").astype(float),
        series=list(map(joined, rows["series"], names)),
        panel=PER_THOUSAND if own.of_deaths else "Have had a next birth, %",
    )


def _curves(rows: pd.DataFrame, axis: str) -> tuple[matplotlib.figure.Figure, int]:
    """Draw a panel for each measure and a line for each series. Return how many lines are left out too."""
    panels, series = rows["panel"].unique(), list(rows["series"].unique())
    figure, axes = style.new_figure(len(panels), columns=2 if len(panels) == 4 else 3, sharex=True)
    for each, panel in zip(axes, panels, strict=True):
        for index, name in enumerate(series[:_MOST_SERIES]):
            line = rows[(rows["panel"] == panel) & (rows["series"] == name)].sort_values("x")
            look = style.line_style(index)
            each.fill_between(
                line["x"], line["ci_low"], line["ci_high"], color=look["color"], alpha=0.15, linewidth=0
            )
            each.plot(line["x"], line["estimate"], label=shortened(name, 60), **look)
            beyond = line[line["note"] == EXTRAPOLATED]
            each.plot(beyond["x"], beyond["estimate"], "o", color=look["color"], markerfacecolor="white")
        each.set_title(panel)
        each.xaxis.set_major_locator(
            MaxNLocator(6, steps=[1, 2, 5, 10], integer=bool((rows["x"] % 1 == 0).all()))
        )
    _label_lowest(axes, axis)
    style.legend_below(figure)
    return figure, len(series[_MOST_SERIES:])


def _label_lowest(axes: list[Axes], text: str) -> None:
    for each in axes:
        if each.xaxis.get_tick_params().get("labelbottom", True):
            each.set_xlabel(text)


def _points(own: Answered, rows: pd.DataFrame) -> tuple[matplotlib.figure.Figure, int]:
    """Draw a row for each scenario, and a series for each group. Return how many rows are left out too."""
    is_gap = bool(own.question.decompose)
    rows = in_reading_order(rows) if is_gap else rows
    rows = rows.assign(key=rows["scenario"], label=rows["scenario"].map(own.scenarios))
    if own.question.by and (len(own.scenarios) == 1 or len(own.groups) > _MOST_SERIES):
        # The groups go down the side, since they are all that differs or too many for a symbol each.
        words = list(map(joined, rows["series"], rows["label"] * (len(own.scenarios) > 1)))
        rows = rows.assign(key=words, label=words, series="").sort_index()
    labels = dict(zip(rows["key"], rows["label"], strict=True))
    places = {key: place for place, key in enumerate(list(labels)[:_MOST_ROWS])}
    panels, series = rows["panel"].unique(), rows["series"].unique()
    figure, axes = style.new_figure(
        len(panels),
        columns=2 if len(panels) == 4 else 3,
        height=0.85 + len(places) * max(0.2, 0.1 * len(series)),
        width=4.5 if len(panels) == 1 else None,
        sharey=True,
    )
    for each, panel in zip(axes, panels, strict=True):
        for index, name in enumerate(series):
            some = rows[(rows["panel"] == panel) & (rows["series"] == name)]
            offset = (index - (len(series) - 1) / 2) * 0.6 / len(series)
            _draw_points(each, some, some["key"].map(places) + offset, name, style.point_style(index))
        if is_gap:
            each.axvline(0, color=style.GREY, linewidth=0.6, zorder=0)
        each.set_xlabel(
            textwrap.fill(f"Gap in {in_sentence(panel).replace('%', 'points')}" if is_gap else panel, 36)
        )
        each.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        each.tick_params(axis="y", length=0)
        each.spines["left"].set_visible(False)
    axes[0].set_yticks(range(len(places)), [shortened(labels[key], 45) for key in places])
    for each in axes if is_gap else ():
        for text, key in zip(each.get_yticklabels(), places, strict=False):
            text.set_fontweight("normal" if key.startswith(BY_TERM) else "bold")
    figure.set_layout_engine("constrained", wspace=0.06)
    axes[0].set_ylim(len(places) - 0.4, -0.6)
    style.legend_below(figure)
    return figure, len(labels) - len(places)


def _draw_points(axes: Axes, rows: pd.DataFrame, places: pd.Series, name: str, look: dict[str, Any]) -> None:
    axes.hlines(places, rows["ci_low"], rows["ci_high"], color=look["color"], linewidth=0.9)
    axes.plot(rows["estimate"], places, linestyle="", label=shortened(name, 60), **look)
    beyond = rows["note"] == EXTRAPOLATED
    axes.plot(rows["estimate"][beyond], places[beyond], linestyle="", markerfacecolor="white", **look)
