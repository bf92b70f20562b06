"""The flow chart, from the rows read to those analysed."""

import textwrap
from collections.abc import Iterator
from typing import Any

from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from interbirth.rendering import entries, style
from interbirth.rendering.exhibits import Figure
from interbirth.rendering.results import Key, Results
from interbirth.rendering.samples.stored import needs, rows_note, stored, where
from interbirth.rendering.words.labels import sentence
from interbirth.rendering.words.numbers import count
from interbirth.study.names import names_in_model

# In inches, which are also the drawing's units.
_WIDTH, _TOTAL_WIDTH, _SIDE_START = 6.0, 2.3, 2.0
_LINE, _PAD, _GAP = 0.16, 0.08, 0.16
_COUNT_WIDTH, _LETTERS = 0.65, 52
_ARROW = {"arrowstyle": "-|>", "color": "black", "linewidth": 0.7, "shrinkA": 0, "shrinkB": 0}
# A line of a side box: its count, its words, and whether it is a heading.
Line = tuple[str, str, bool]


def entry(name: str, key: Key) -> entries.Entry:
    return entries.figure(name, needs(key), _chart, key)


def steps(results: Results, key: Key) -> list[dict[str, Any]]:
    """Return the flow's rows, with the sample and a reason's variable under their labels."""
    settings = results.settings(key[1])
    names = names_in_model(results.study, settings)
    rows = stored(results, key, "flow").to_dict("records")
    for row in rows:
        first, _, rest = row["step"].partition(" ")
        if row["is_sample"]:
            row["step"] = f"not among {results.labels.sample(settings.sample)}"
        elif first in names:
            row["step"] = f"{results.labels.variable(first)} {rest}"
    return rows


def _chart(results: Results, key: Key) -> Figure:
    picture, (axes,) = style.new_figure(width=_WIDTH)
    depth, changes = 0.0, []
    for step in steps(results, key):
        if step["role"] != "total":
            changes.append(step)
            continue
        if depth:
            depth = _between(axes, depth, list(_lines(changes)))
        depth, changes = _total(axes, depth, step), []
    picture.set_layout_engine("none")
    picture.set_figheight(depth + 0.04)
    axes.set(position=(0, 0, 1, 1), xlim=(-0.02, _WIDTH + 0.02), ylim=(depth + 0.02, -0.02))
    axes.set_axis_off()
    notes = [
        rows_note(results, key),
        "Counts are unweighted. Each row is counted under the first reason that applies.",
    ]
    return Figure(
        f"Selection of the {results.settings(key[1]).unit} analysed{where(results, key)}", picture, notes
    )


def _lines(changes: list[dict[str, Any]]) -> Iterator[Line]:
    for role in ("excluded", "added"):
        own = [step for step in changes if step["role"] == role]
        if own:
            yield count(sum(step["intervals"] for step in own)), role, True
        for step in own:
            for place, words in enumerate(textwrap.wrap(sentence(step["step"]), _LETTERS)):
                yield count(step["intervals"]) * (place == 0 and len(own) > 1), words, False


def _total(axes: Axes, top: float, step: dict[str, Any]) -> float:
    """Draw a box, and return how far down it ends."""
    bottom = _box(axes, 0, _TOTAL_WIDTH, top, 2)
    size = f"{count(step['intervals'])} {step['unit']} of {count(step['mothers'])} women"
    for line, (words, weight) in enumerate([(sentence(step["step"]), "bold"), (size, "normal")]):
        axes.text(_TOTAL_WIDTH / 2, _baseline(top, line), words, ha="center", weight=weight)
    return bottom


def _between(axes: Axes, top: float, lines: list[Line]) -> float:
    """Draw the arrow to the next total, and beside it what changes on the way."""
    stem, start = _TOTAL_WIDTH / 2, top + _GAP
    bottom = _box(axes, _SIDE_START, _WIDTH, start, len(lines)) + _GAP if lines else start + _GAP
    for line, (number, words, is_heading) in enumerate(lines):
        level, weight = _baseline(start, line), "bold" if is_heading else "normal"
        axes.text(_SIDE_START + _COUNT_WIDTH + _PAD, level, number, ha="right", weight=weight)
        axes.text(_SIDE_START + _COUNT_WIDTH + 2 * _PAD, level, words, weight=weight)
    axes.annotate("", (stem, bottom), (stem, top), arrowprops=_ARROW)
    if lines:
        axes.annotate("", (_SIDE_START, (top + bottom) / 2), (stem, (top + bottom) / 2), arrowprops=_ARROW)
    return bottom


def _box(axes: Axes, left: float, right: float, top: float, lines: int) -> float:
    height = lines * _LINE + 2 * _PAD
    axes.add_patch(Rectangle((left, top), right - left, height, fill=False, linewidth=0.7))
    return top + height


def _baseline(top: float, line: int) -> float:
    return top + _PAD + (line + 0.75) * _LINE
