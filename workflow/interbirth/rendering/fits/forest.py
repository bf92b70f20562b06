"""Forest plots of hazard or time ratios."""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes

from interbirth.rendering import style
from interbirth.rendering.exhibits import Figure
from interbirth.rendering.fits.coefficients import blocks_of
from interbirth.rendering.fits.terms import Block, Row, by_variable, term_rows, unlike_notes
from interbirth.rendering.results import Results
from interbirth.rendering.words import numbers
from interbirth.rendering.words.labels import Labels, sentence, shortened
from interbirth.rendering.words.models import ratio_notes
from interbirth.rendering.words.numbers import listed

# One wild interval must not squeeze all the others into a dot.
WIDEST_RATIO = 30.0
MOST_LEVELS = 25
MOST_SERIES = 4


def forests(results: Results, dataset: str, ratio: str) -> Iterator[Figure]:
    """Draw one dataset's fits that have this kind of ratio, a few to a page."""
    fits = {name: fit for name, fit in results.converged(dataset).items() if fit.ratio == ratio}
    blocks = [block for block in blocks_of(fits, results) if block.estimates]
    title, notes = f"{sentence(ratio)}s: {results.labels.dataset(dataset)}", ratio_notes(fits, results.study)
    for page, chosen in style.pages(blocks, MOST_SERIES):
        yield replace(forest_figure(title, chosen, results.labels, notes=notes), page=page)


def forest_figure(
    title: str,
    blocks: Sequence[Block],
    labels: Labels,
    panels: bool = False,
    notes: Sequence[str] = (),
    rows: Sequence[Row] = (),
    printed: bool = False,
    digits: int | None = None,
) -> Figure:
    """Draw a few blocks, as series or in a panel each. `printed` gives the first's numbers too."""
    rows = rows or term_rows(blocks, labels)
    notes = [*notes, *_legend_notes(blocks, rows), *unlike_notes(rows)]
    # A variable that no block can estimate, as when strata absorb it, gets no rows.
    estimated = {row.expressions for row in rows for block in blocks if block.drawable(row)}
    rows, omitted = _drawable([row for row in rows if row.expressions in estimated] or rows)
    notes = [*notes, *([f"Too many levels to draw: {listed(omitted)}."] if omitted else [])]
    ratios = {block.fit.ratio for block in blocks}
    series = 1 if panels else len(blocks)
    figure, axes = style.new_figure(
        len(blocks) if panels else 1,
        columns=len(blocks),
        height=0.9 + len(rows) * max(0.15, 0.09 + 0.05 * series),
        width=style.PAGE_WIDTH if panels and len(blocks) > 1 else 6.0 if printed else 5.0,
        sharex=len(ratios) == 1,
        sharey=True,
    )
    for index, block in enumerate(blocks):
        _draw(axes[index if panels else 0], block, rows, 0 if panels else index, series)
        if panels:
            axes[index].set_title(textwrap.fill(block.title, 18))
    for each in axes:
        style.ratio_axis(each, most_ticks=6 if len(axes) < 3 else 3)
        each.tick_params(axis="y", length=0)
        each.spines["left"].set_visible(False)
    label_rows(axes[0], rows)
    for at in range(len(axes)) if len(ratios) > 1 else [(len(axes) - 1) // 2]:
        axes[at].set_xlabel(f"{sentence(blocks[at].fit.ratio or 'ratio')} (95% CI)")
    if printed:
        _print_ratios(axes[0], blocks[0], rows, digits)
    if series > 1:
        style.legend_below(figure)
    return Figure(title, figure, notes)


def _print_ratios(axes: Axes, block: Block, rows: Sequence[Row], digits: int | None) -> None:
    cells = [
        numbers.ratio_with_limits(found)
        if (found := block.drawable(row))
        else "Ref." * block.is_reference(row)
        for row in rows
    ]
    right = axes.secondary_yaxis("right")
    right.set_yticks(range(len(rows)), [numbers.to_digits(cell, digits) for cell in cells], fontsize=7)
    right.tick_params(length=0, pad=8)
    right.spines["right"].set_visible(False)


def _drawable(rows: Sequence[Row]) -> tuple[list[Row], list[str]]:
    """Leave out categories that would fill the page, such as the survey in a large pool, unless all would."""
    variables = by_variable(rows)
    omitted = [first.label for first, members in variables if len(members) > MOST_LEVELS]
    kept = [
        row
        for first, members in variables
        if first.label not in omitted
        for row in dict.fromkeys([first, *members])
    ]
    return (kept, omitted) if kept else (list(rows), [])


def _legend_notes(blocks: Sequence[Block], rows: Sequence[Row]) -> list[str]:
    notes = {
        "Open symbols mark reference levels.": Block.is_reference,
        "Effects that change with duration have a figure of their own.": Block.changes_with_duration,
        "Ratios that cannot be estimated, or rest on too little, are not drawn.": Block.is_unsound,
    }
    return [
        note
        for note, applies in notes.items()
        if any(applies(block, row) for block in blocks for row in rows)
    ]


def label_rows(axes: Axes, rows: Sequence[Row]) -> None:
    """Write the rows' labels down the left side, from the top, with the variables in bold."""
    axes.set_yticks(range(len(rows)), [shortened(row.label, 52) for row in rows])
    for text, row in zip(axes.get_yticklabels(), rows, strict=True):
        text.set(fontweight="normal" if row.role == "level" else "bold", fontsize=7)
    axes.set_ylim(len(rows) - 0.4, -0.6)


def _draw(axes: Axes, block: Block, rows: Sequence[Row], index: int, series: int) -> None:
    places, look = style.dodged(range(len(rows)), index, series), style.point_style(index)
    references = places[list(map(block.is_reference, rows))]
    axes.plot(
        [1] * len(references), references, linestyle="", markerfacecolor="white", markeredgewidth=0.6, **look
    )
    if shown := {at: estimate for at, row in enumerate(rows) if (estimate := block.drawable(row))}:
        limited = np.array([[each["estimate"], each["ci_low"], each["ci_high"]] for each in shown.values()])
        edge = max(np.log(WIDEST_RATIO), np.abs(limited[:, 0]).max() + 0.5)
        style.whiskers(axes, places[list(shown)], np.exp(limited.clip(-edge, edge)), index, block.title)
