"""Tables of coefficients, with a block of columns for each model, order or equation."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd

from interbirth.models.result import FEW_CLUSTERS
from interbirth.rendering import numbers
from interbirth.rendering.exhibits import Role, Table
from interbirth.rendering.labels import Labels, sentence
from interbirth.rendering.terms import Block, Row, term_rows

# "ratio": exp(estimate) and its limits; "ratio_p": with a p-value too; "estimate": with stars and the error.
Style = Literal["ratio", "ratio_p", "estimate"]
# Rows under the coefficients: for each block, the cell of its first column, or the cells of several.
Footer = Mapping[str, Sequence[str | Sequence[str]]]
VARIES = "varies"


def coefficient_table(
    name: str,
    title: str,
    blocks: Sequence[Block],
    labels: Labels,
    style: Style = "ratio",
    footer: Footer | None = None,
    notes: Sequence[str] = (),
) -> Table:
    rows = term_rows(blocks, labels)
    headers = [(block.title, header) for block in blocks for header in _headers(block, style)]
    width = 3 if style == "ratio_p" else 2
    body = [
        [row.label, *(cell for block in blocks for cell in _padded(_cells(block, row, style), width))]
        for row in rows
    ]
    roles: list[Role] = [row.role for row in rows]
    for position, (label, cells) in enumerate((footer or {}).items()):
        body.append([label, *(cell for given in cells for cell in _padded(given, width))])
        roles.append("plain" if position else "total")
    frame = pd.DataFrame(body, columns=pd.MultiIndex.from_tuples([("", ""), *headers]))
    printed = set(frame.to_numpy().flat)
    explanations = {
        numbers.STARS_NOTE: style == "estimate",
        f"{numbers.NOT_ESTIMABLE} The data cannot estimate this.": numbers.NOT_ESTIMABLE in printed,
        "An estimate without limits or an error rests on too few clusters to have them.": any(
            row.get("note") == FEW_CLUSTERS for block in blocks for row in block.estimates.values()
        ),
        "An effect that varies with duration has a figure of its own.": VARIES in printed,
    }
    return Table(
        name,
        title,
        frame,
        [*notes, *(text for text, applies in explanations.items() if applies)],
        roles=roles,
    )


def estimate_cells(row: Mapping[str, Any]) -> list[str]:
    """Return a row of the estimates table as the estimate, with stars, and its standard error."""
    decimals = numbers.decimals_for(row["std_error"], least=3)
    marks = "" if pd.isna(row.get("p_value")) else numbers.stars(row["p_value"])
    return [numbers.fixed(row["estimate"], decimals) + marks, numbers.fixed(row["std_error"], decimals)]


def _headers(block: Block, style: Style) -> list[str]:
    if style == "estimate":
        return ["Estimate", "SE"]
    return [sentence(block.fit.ratio or "ratio"), "95% CI", *(["p"] if style == "ratio_p" else [])]


def _cells(block: Block, row: Row, style: Style) -> list[str]:
    if block.is_reference(row):
        return ["Ref."]
    estimate = block.estimate(row)
    if estimate is None:
        return []
    if block.changes_with_duration(row):
        return [VARIES]
    if not np.isfinite(estimate["estimate"]):
        return [numbers.NOT_ESTIMABLE]
    if style == "estimate":
        return estimate_cells(estimate)
    cells = list(numbers.ratio_cells(estimate["estimate"], estimate["ci_low"], estimate["ci_high"]))
    return [*cells, numbers.p_value(estimate["p_value"])] if style == "ratio_p" else cells


def _padded(cells: str | Sequence[str], width: int) -> list[str]:
    given = [cells] if isinstance(cells, str) else list(cells)
    return given + [""] * (width - len(given))
