"""Tables of coefficients, with a block of columns for each model, order or equation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from interbirth.models.result import FEW_CLUSTERS, Fit
from interbirth.rendering.exhibits import Line, Table, applying
from interbirth.rendering.fits.terms import THIN_FLAGS, Block, Row, term_rows, unlike_notes
from interbirth.rendering.results import Results
from interbirth.rendering.words import numbers
from interbirth.rendering.words.labels import Labels, sentence
from interbirth.rendering.words.models import of_deaths, ratio_notes, specifications

# Rows under the coefficients: for each block, the cell of its first column, or the cells of several.
Footer = Mapping[str, Sequence[str | Sequence[str]]]
VARIES = "varies"


@dataclass(frozen=True)
class Style:
    """How a block prints each coefficient."""

    as_ratio: bool = True
    precision: Literal["95% CI", "SE"] = "95% CI"
    significance: Literal["p", "stars", "none"] = "none"
    # In place of the ratio's name, where blocks must be narrow.
    header: str = ""
    # Whether a category's heading has the test of all its levels.
    joint: bool = False

    def headers(self, block: Block) -> list[str]:
        value = self.header or (sentence(block.fit.ratio or "ratio") if self.as_ratio else "Estimate")
        return [value, self.precision, *["p"] * (self.significance == "p")]

    def cells(self, row: Mapping[str, Any]) -> list[str]:
        decimals = numbers.decimals_for(row["std_error"], least=3)
        value, error = (numbers.fixed(row[key], decimals) for key in ("estimate", "std_error"))
        limits = numbers.limits(row["ci_low"], row["ci_high"], decimals)
        if self.as_ratio:
            value, limits = numbers.ratio_cells(row["estimate"], row["ci_low"], row["ci_high"])
        value += numbers.stars(row["p_value"]) if self.significance == "stars" else ""
        p_value = [numbers.p_value(row["p_value"])] * (self.significance == "p")
        return [value, error if self.precision == "SE" else limits, *p_value]


RATIOS, ESTIMATES = Style(), Style(False, "SE", "stars")


def coefficient_table(
    title: str,
    blocks: Sequence[Block],
    labels: Labels,
    style: Style = RATIOS,
    footer: Footer | None = None,
    notes: Sequence[str] = (),
    rows: Sequence[Row] = (),
) -> Table:
    """By default there are rows for all the blocks' terms."""
    rows, width = rows or term_rows(blocks, labels), len(style.headers(blocks[0]))
    lines = [
        _line(row.role, row.label, [_cells(block, row, style) for block in blocks], width) for row in rows
    ]
    for position, (label, cells) in enumerate((footer or {}).items()):
        lines.append(_line("plain" if position else "total", label, cells, width))
    printed = {cell for line in lines for cell in line.cells}
    shown = [estimate for block in blocks for row in rows if (estimate := block.estimate(row))]
    thin = dict.fromkeys(each["note"] for each in shown if each.get("flag") in THIN_FLAGS)
    explanations = {
        "The p beside a variable's name tests all its levels together.": any(
            line.role == "heading" and any(line.cells[1:]) for line in lines
        ),
        numbers.STARS_NOTE: style.significance == "stars",
        f"{numbers.NOT_ESTIMABLE} The data cannot estimate this.": numbers.NOT_ESTIMABLE in printed,
        "An estimate without limits or an error rests on too few clusters to have them.": any(
            each.get("note") == FEW_CLUSTERS for each in shown
        ),
        "An effect that varies with duration has a figure of its own.": VARIES in printed,
        " ".join(["A figure in square brackets is no evidence of an effect.", *thin]): thin,
    }
    columns = ["", *((block.title, header) for block in blocks for header in style.headers(block))]
    return Table(title, columns, lines, [*notes, *applying(explanations), *unlike_notes(rows)])


def ratio_table(results: Results, dataset: str) -> Table:
    """Set one dataset's fits side by side."""
    fits = results.converged(dataset)
    ratios = numbers.listed(list(dict.fromkeys(f"{fit.ratio}s" for fit in fits.values())))
    title = f"{sentence(ratios)}: {results.labels.dataset(dataset)}"
    notes = [*ratio_notes(fits, results.study), *specifications(fits, results.study, results.labels)]
    blocks = blocks_of(fits, results)
    return coefficient_table(title, blocks, results.labels, RATIOS, sizes(blocks, results), notes)


def blocks_of(fits: Mapping[str, Fit], results: Results, part: str = "covariates") -> list[Block]:
    return [Block(results.labels.model(model), fit, part, model) for model, fit in fits.items()]


def sizes(blocks: Sequence[Block], results: Results) -> dict[str, list[str]]:
    """Return the footer that counts each block's rows."""
    footer: dict[str, list[str]] = {}
    for at, block in enumerate(blocks):
        settings, fit = results.settings(block.model), block.fit
        events = "Short" if fit.ratio == "odds ratio" else "Closed by a birth"
        names = sentence(settings.unit), "Deaths" if of_deaths(settings) else events, "Mothers"
        for name, number in zip(names, (fit.n_obs, fit.n_events, fit.n_mothers), strict=True):
            if number is not None:
                footer.setdefault(name, [""] * len(blocks))[at] = numbers.count(number)
    return dict(sorted(footer.items(), key=lambda row: row[0] == "Mothers"))


def _cells(block: Block, row: Row, style: Style) -> list[str]:
    estimate = block.estimate(row)
    if not block.fit.converged:
        return ["failed"] * (row.role != "heading")
    if row.role == "heading" and style.joint:
        p_value = block.joint_p_value(row)
        return (
            ["", "", numbers.p_value(p_value)]
            if style.significance == "p"
            else ["", numbers.p_equals(p_value)]
        )
    if estimate is None:
        return ["Ref."] * block.is_reference(row)
    if block.changes_with_duration(row):
        return [VARIES]
    # A flag's reason stands where the measures of precision would.
    flag = "" if pd.isna(estimate.get("flag")) else estimate["flag"]
    reason = flag.replace("_", " ").replace("reference", "ref.")
    if not np.isfinite(estimate["estimate"]):
        return [numbers.NOT_ESTIMABLE, reason]
    if flag in THIN_FLAGS:
        return [f"[{style.cells(estimate)[0].rstrip('*')}]", reason]
    return style.cells(estimate)


def _line(role: Any, label: str, blocks: Sequence[str | Sequence[str]], width: int) -> Line:
    given = [[cells] if isinstance(cells, str) else cells for cells in blocks]
    return Line(role, [label, *(cell for cells in given for cell in [*cells, *[""] * width][:width])])
