"""Kaplan-Meier curves of a fit's rows, with their bands and the numbers at risk beneath."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from interbirth.rendering import entries, style
from interbirth.rendering.exhibits import Figure, Paragraph, applying
from interbirth.rendering.results import Key, Results
from interbirth.rendering.samples.stored import needs, rows_note, stored, test_words, where
from interbirth.rendering.words.labels import in_sentence, sentence, shortened
from interbirth.rendering.words.models import clock_words, of_deaths
from interbirth.rendering.words.numbers import count, p_value

# More bands than this hide each other, and more curves than there are styles cannot be told apart.
_MOST_BANDS, _MOST_CURVES = 4, 7
# In inches.
_WIDTH, _HEIGHT, _LINE = 6.0, 2.9, 0.16
_DASHES = [*style.DASHES, (0, (8, 2)), (0, (5, 1, 1, 1, 1, 1)), (0, (1, 3))]


def methods(results: Results, key: Key) -> str:
    weights = "weighted" if results.settings(key[1]).weighted else "unweighted"
    return (
        f"Curves are {weights} Kaplan-Meier estimates. Their pointwise limits are on the log-log scale, with "
        "standard errors linearised over the clusters within strata."
    )


def entry(name: str, key: Key, by: str | None = None) -> entries.Entry:
    return entries.figure(name, needs(key), _figure, key, by)


def _figure(results: Results, key: Key, by: str | None) -> Figure | Paragraph:
    settings, labels, table = results.settings(key[1]), results.labels, stored(results, key, "curves")
    table = table[table["variable"] == by if by else table["variable"].isna()]
    variable = in_sentence(labels.variable(by)) if by else ""
    if table["share"].isna().all():
        return Paragraph(
            f"No curves can be drawn{f' by {variable}' * bool(by)}. A curve needs 10 rows at risk, and a "
            "variable at most 40 levels. One that changes over time must be in the model.",
            warning=True,
        )
    table = table[table["month"] <= table["month"][table["share"].notna()].max()]
    curves = {
        labels.level(by, level) if by else "All": curve
        for level, curve in table.groupby("level", sort=False, dropna=False)
    }
    parts = style.even_parts(list(curves), _MOST_CURVES)
    longest = max(map(len, parts))
    picture, panels = style.new_figure(
        2 * len(parts),
        columns=1,
        height=(_HEIGHT + _LINE * (longest + 1 + 3 * bool(by))) / 2,
        width=_WIDTH,
        height_ratios=[_HEIGHT - 0.6, _LINE * longest] * len(parts),
    )
    unit, words = (1000, "Deaths per 1,000") if of_deaths(settings) else (100, "Had the next birth (%)")
    has_bands = longest <= _MOST_BANDS and table["ci_low"].notna().any()
    for names, axes, beneath in zip(parts, panels[::2], panels[1::2], strict=True):
        own = {name: curves[name] for name in names}
        _draw(axes, own, unit, has_bands)
        axes.set(xlabel=clock_words(settings), ylabel=words)
        if by:
            _legend_above(axes, sentence(variable))
        _numbers_at_risk(beneath, axes, own)
    outcome = "Child's death" if of_deaths(settings) else "Time to the next birth"
    title = f"{outcome}{f', by {variable}' * bool(by)}{where(results, key)}"
    return Figure(title, picture, _notes(results, key, table, has_bands))


def _draw(axes: Axes, curves: dict[str, pd.DataFrame], unit: int, has_bands: bool) -> None:
    for place, (name, curve) in enumerate(curves.items()):
        look: dict[str, Any] = style.line_style(place) | {"linestyle": _DASHES[place]}
        month, share, low, high = (curve[column] for column in ("month", "share", "ci_low", "ci_high"))
        axes.step(month, unit * share, where="post", label=shortened(name, 40), **look)
        if has_bands:
            axes.fill_between(
                month, unit * low, unit * high, step="post", color=look["color"], alpha=0.2, linewidth=0
            )
    last = max(month.max(), 1)
    # Each tick has its numbers beneath, and long ones need more room.
    most = 10 if max(curve["at_risk"].max() for curve in curves.values()) < 10_000 else 5
    spacing = next(each for each in (1, 3, 6, 12, 24, last) if last / each <= most)
    axes.set(xlim=(0, last), xticks=np.arange(0, last + 1, spacing), ylim=(0, None))


def _legend_above(axes: Axes, title: str) -> None:
    widest = max(len(str(line.get_label())) for line in axes.lines)
    columns = max(1, int(_WIDTH * 13 / (widest + 9)))
    place: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0.2}
    axes.legend(title=title, alignment="left", ncols=columns, handlelength=3, **place)


def _numbers_at_risk(beneath: Axes, above: Axes, curves: dict[str, pd.DataFrame]) -> None:
    for line, curve in enumerate(curves.values()):
        for row in curve[curve["month"].isin(above.get_xticks())].itertuples():
            beneath.text(row.month, line, count(row.at_risk), ha="center", va="center", size=7)
    beneath.set(xlim=above.get_xlim(), xticks=[], ylim=(len(curves) - 0.5, -0.5), frame_on=False)
    beneath.set_yticks(range(len(curves)), [shortened(name, 24) for name in curves], size=7)
    beneath.tick_params(length=0, pad=22)
    beneath.set_title("Number at risk", weight="bold", size=7, pad=3)


def _notes(results: Results, key: Key, table: pd.DataFrame, has_bands: bool) -> list[str]:
    settings, first = results.settings(key[1]), table.iloc[0]
    weights = "weighted" if settings.weighted else "unweighted"
    p = p_value(first["p_value"])
    test = f"By {test_words(results, key)}, p {p.replace('<', '< ') if '<' in p else f'= {p}'}."
    changes, missing = first["changing"], first["missing"]
    starts_late = (table["at_risk"][table["month"] == 0] == 0).any()
    return applying(
        {
            rows_note(results, key): True,
            f"Kaplan-Meier estimates, {weights} and unadjusted, drawn while at least 10 are at risk.": True,
            "The bands are pointwise 95% limits that allow for the clusters and strata, where the data have "
            "them.": has_bands,
            "The numbers at risk are unweighted.": settings.weighted,
            "Each counts at its level in each month, so a curve follows no fixed group.": changes,
            "A curve that starts late is among those who had not had the event by then.": starts_late,
            f"Left out for having no value: {count(missing)} {settings.unit}.": missing,
            test: p,
        }
    )
