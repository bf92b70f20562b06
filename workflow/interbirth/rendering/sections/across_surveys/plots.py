"""A forest plot of each main term. A page of them shares one pair of axes, which draws many times quicker."""

import textwrap
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator

from interbirth.rendering import style
from interbirth.rendering.exhibits import Figure
from interbirth.rendering.fits.forest import MOST_LEVELS
from interbirth.rendering.results import Results
from interbirth.rendering.sections.across_surveys.terms import Term, model_terms
from interbirth.rendering.words import numbers
from interbirth.rendering.words.labels import sentence, shortened

# With more surveys than this they are drawn in order of size, without names.
MOST_NAMED = 30
COLUMNS = 4
# In inches.
MARGIN = 0.15
STUB, GAP, ROW, TITLE, SCALE, CROWD, PAGE = 1.25, 0.2, 0.115, 0.36, 0.24, 1.1, 9.0
WIDTH = (style.PAGE_WIDTH - STUB) / COLUMNS - GAP
LINES: dict[str, dict[str, Any]] = {
    "no effect": {"color": "#bbbbbb", "linewidth": 0.6},
    "axis": {"color": "black", "linewidth": 0.6},
    "crowd": {"color": "#c4c4c4", "linewidth": 0.4},
    "survey": {"color": style.GREY, "linewidth": 0.7},
    "prediction": {"color": "#a6d3ef", "linewidth": 5},
    "mean": {"color": style.COLOURS[0], "linewidth": 1.1},
    "pooled": {"color": style.COLOURS[1], "linewidth": 1.1},
}
POINTS: dict[str, dict[str, Any]] = {
    "crowd": {"color": "black", "marker": "o", "markersize": 1.1, "markeredgewidth": 0},
    "survey": {"color": "black", "marker": "o", "markersize": 2},
    "mean": {"color": style.COLOURS[0], "marker": "D", "markersize": 3},
    "pooled": {"color": style.COLOURS[1], "marker": "s", "markersize": 3},
}


def forest_plots(results: Results, model: str) -> Iterator[Figure]:
    terms, surveys, labels = model_terms(results, model), results.surveys, results.labels
    main = [term for term in terms if len(term.factors) == 1]
    levels = Counter((term.part, term.factors[0].expression) for term in main)
    drawn = [term for term in main if levels[term.part, term.factors[0].expression] <= MOST_LEVELS]
    if not drawn:
        return
    named = [name for name in surveys if any(name in term.surveys.index for term in drawn)]
    named = named if len(named) <= MOST_NAMED else []
    has_pooled = any(term.pooled for term in drawn)
    body = ROW * len(named) or CROWD
    height = TITLE + body + ROW * (1.4 + has_pooled) + SCALE
    notes = [
        "The pale band is the 95% prediction interval. Each term has its own scale, and lines are cut at its "
        "ends.",
        *["Surveys are in order of their estimates."] * (not named),
        *["Interactions, and categories of very many levels, are only in the table."]
        * (len(drawn) < len(terms)),
    ]
    rows = [drawn[first : first + COLUMNS] for first in range(0, len(drawn), COLUMNS)]
    for page, own in style.pages(rows, max(int(PAGE / height), 1)):
        sheet = _Sheet(height * len(own), body)
        for place, row in enumerate(own):
            sheet.stub(place * height + TITLE, [labels.dataset(name) for name in named], has_pooled)
            for column, term in enumerate(row):
                sheet.panel(term, STUB + column * (WIDTH + GAP), place * height + TITLE, named, has_pooled)
        scales = numbers.listed(list(dict.fromkeys(f"{term.scale}s" for row in own for term in row)))
        title = f"{sentence(scales)} (95% CI) in each survey: {labels.model(model)}"
        yield Figure(title, sheet.finished(), notes, page)


class _Sheet:
    """A figure on which places are in inches from the top left."""

    def __init__(self, height: float, body: float) -> None:
        self._figure, (self._axes,) = style.new_figure(height=height + MARGIN, width=style.PAGE_WIDTH)
        self._figure.set_layout_engine("none")
        self._axes.set(position=(0, 0, 1, 1), xlim=(0, style.PAGE_WIDTH), ylim=(height, -MARGIN))
        self._axes.set_axis_off()
        self._body = body
        self._lines: dict[str, list[Any]] = defaultdict(list)
        self._points: dict[str, list[tuple[float, float]]] = defaultdict(list)

    def stub(self, top: float, names: list[str], has_pooled: bool) -> None:
        places = {top + ROW * (row + 0.5): shortened(name, 22) for row, name in enumerate(names)}
        places = places or {top + CROWD / 2: "Surveys"}
        places |= dict(zip(self._summary_rows(top), ["Mean", "Pooled fit"][: 1 + has_pooled], strict=False))
        for y, text in places.items():
            self._axes.text(STUB - 0.08, y, text, ha="right", va="center", fontsize=6.5)

    def panel(self, term: Term, left: float, top: float, named: list[str], has_pooled: bool) -> None:
        low, high = _range(term)

        def x(value: Any) -> Any:
            return left + WIDTH * np.clip((value - low) / (high - low), 0, 1)

        def interval(look: str, y: float, row: Any) -> None:
            self._lines[look].append([(x(row["ci_low"]), y), (x(row["ci_high"]), y)])
            self._points[look].append((x(row["estimate"]), y))

        for rank, (name, row) in enumerate(term.surveys.sort_values("estimate").to_dict("index").items()):
            y = ROW * (named.index(name) + 0.5) if named else CROWD * (rank + 0.5) / len(term.surveys)
            interval("survey" if named else "crowd", top + y, row)
        mean, pooled = self._summary_rows(top)
        self._lines["prediction"].append(
            [(x(term.combined[f"prediction_{end}"]), mean) for end in ("low", "high")]
        )
        interval("mean", mean, term.combined)
        if term.pooled:
            interval("pooled", pooled, term.pooled)

        bottom = (pooled if has_pooled else mean) + 0.7 * ROW
        self._lines["no effect"].append([(x(0), top), (x(0), bottom)])
        self._lines["axis"].append([(left, bottom), (left + WIDTH, bottom)])
        for value, text in _ticks(low, high, term.is_ratio).items():
            self._lines["axis"].append([(x(value), bottom), (x(value), bottom + 0.03)])
            self._axes.text(x(value), bottom + 0.05, text, ha="center", va="top", fontsize=6)
        title = textwrap.wrap(shortened(term.label, 46 if term.part else 68), 25)
        self._axes.text(
            left, top - 0.03, "\n".join([*filter(None, [term.part]), *title][:3]), va="bottom", fontsize=6.5
        )

    def finished(self) -> Any:
        for look, settings in LINES.items():
            self._axes.add_collection(LineCollection(self._lines[look], **settings), autolim=False)
        for look, points in self._points.items():
            self._axes.plot(*np.transpose(points), linestyle="", zorder=3, **POINTS[look])
        return self._figure

    def _summary_rows(self, top: float) -> tuple[float, float]:
        return top + self._body + 0.8 * ROW, top + self._body + 1.8 * ROW


def _range(term: Term) -> tuple[float, float]:
    """Hold every estimate, the prediction interval, 0, and all but the wildest limits."""
    surveys, combined = term.surveys, term.combined
    reach = 2 * (surveys["ci_high"] - surveys["estimate"]).median()
    values = np.r_[surveys["estimate"], 0, term.pooled["estimate"] if term.pooled else 0]
    values = np.r_[values, combined["prediction_low"], combined["prediction_high"]]
    limits = np.clip(surveys[["ci_low", "ci_high"]].to_numpy(), values.min() - reach, values.max() + reach)
    low, high = min(values.min(), limits.min()), max(values.max(), limits.max())
    return low - 0.04 * (high - low), high + 0.04 * (high - low)


def _ticks(low: float, high: float, is_ratio: bool) -> dict[float, str]:
    if is_ratio:
        least, most = np.exp(np.clip([low, high], -50, 50))
        ratios = style.ratio_ticks(least, most, 4)
        # So near 1, or so far from it, no ratio is round.
        if len(ratios) < 2:
            ratios = [ratio for ratio in MaxNLocator(2).tick_values(least, most) if least <= ratio <= most]
        return {np.log(ratio): f"{ratio:g}" for ratio in ratios}
    values = MaxNLocator(3, steps=[1, 2, 5, 10]).tick_values(low, high)
    return {value: f"{value:z.3g}".replace("-", "−") for value in values if low <= value <= high}
