"""Finding the table in rows of text that a person typed or a spreadsheet saved."""

import re
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import islice
from operator import itemgetter

import numpy as np
import pandas as pd

from interbirth.errors import InterbirthError
from interbirth.study.surveys import Survey
from interbirth.surveys.codes.numerals import decimal_mark
from interbirth.surveys.column import Column, as_label
from interbirth.surveys.containers.excel_dates import unswapped
from interbirth.surveys.containers.table import Table
from interbirth.surveys.quality import Quality

Rows = Iterator[list[str]]
TOP_ROWS = 200
_ROWS_AT_A_TIME = 20_000
_TOTALS = {"total", "totals", "grand total"}


def open_grid(
    read_rows: Callable[[], Generator[list[str], None, None]],
    decode: Callable[[str], str],
    survey: Survey,
    quality: Quality,
    mend: Callable[[Column], Column] = lambda column: column,
) -> Table:
    """Return the table in the rows. `mend` deals with what a format does to a column."""
    # Windows cannot delete an unpacked file that is still open.
    with closing(read_rows()) as rows:
        top = [[decode(cell).strip() for cell in row] for row in islice(rows, TOP_ROWS)]
    header = header_row(top, survey)
    if header is None:
        raise InterbirthError(
            "it holds no table. It needs a row of column names, with commas, semicolons or tabs between them."
        )
    names = top[header]
    shown = decimal_mark(cell for row in top[header + 1 :] for cell in row)
    decimal = {"point": ".", "comma": ",", None: shown}[survey.decimal]

    def load(wanted: Sequence[str]) -> list[Column]:
        with closing(read_rows()) as rows:
            return columns_in(_records(islice(rows, header, None), header, quality), wanted)

    def columns_in(records: Rows, wanted: Sequence[str]) -> list[Column]:
        # The extra position keeps the result a tuple when one column is wanted.
        picked = map(itemgetter(*(names.index(name) for name in wanted), 0), records)
        texts: list[dict[str, int]] = [{} for _ in wanted]
        indexes = [[np.zeros(0, np.int32)] for _ in wanted]
        while block := list(islice(picked, _ROWS_AT_A_TIME)):
            for cells, seen, index in zip(np.array(block, object).T, texts, indexes, strict=False):
                codes, distinct = pd.factorize(cells)
                index.append(
                    np.array([seen.setdefault(text, len(seen)) for text in distinct], np.int32)[codes]
                )
        columns = [
            replace(Column.of_text(name, np.concatenate(index), list(map(decode, seen))), decimal=decimal)
            for name, seen, index in zip(wanted, texts, indexes, strict=True)
        ]
        return unswapped([mend(column) for column in columns], quality)

    return Table([name for name in names if name], load)


def names_given(header: list[str], survey: Survey) -> set[str]:
    """Return the columns that the study names, if this is the header."""
    return {as_label(name) for name in survey.columns.names_in(header)} if survey.columns else set()


def header_row(top: list[list[str]], survey: Survey) -> int | None:
    """Return the row with the most names that the study gives or, failing that, the first full one."""
    hits = [len(names_given(row, survey).intersection(map(as_label, row))) for row in top]
    filled = [sum(map(bool, row)) for row in top]
    if any(hits):
        found = hits.index(max(hits))
    else:
        full = [row for row, count in enumerate(filled) if count >= max(2, 0.75 * max(filled))]
        if not full:
            return None
        found = full[0]
    # Where names are merged over two rows, the lower one has them all.
    for lower in range(found + 1, len(top))[:1]:
        is_merged = any(name == cell != "" for name, cell in zip(top[found], top[lower], strict=False))
        if is_merged and filled[lower] > filled[found] and hits[lower] == hits[found]:
            return lower
    return found


def _records(rows: Rows, rows_above: int, quality: Quality) -> Rows:
    """Yield the rows below the header that hold data, each as wide as the header."""
    header = next(rows)
    width = len(header)
    short = notes = 0
    for number, row in enumerate(rows, rows_above + 2):
        # Most rows are settled by their first two cells, however wide the file is.
        is_plain = len(row) == width > 1 and row[0].strip() and row[1].strip()
        if not is_plain and not any(cell.strip() for cell in row):
            continue
        if row == header or row[0].lower() in _TOTALS or (not is_plain and is_note(row)):
            notes += 1
            continue
        if len(row) == width:
            yield row
            continue
        if any(cell.strip() for cell in row[width:]):
            raise InterbirthError(
                f"row {number} has {len(row)} cells, but the header has {width}. Put quotes around any "
                "cell that holds the separator, and give every column a name."
            )
        short += len(row) < width and bool(header[-1].strip())
        yield row + [""] * (width - len(row))
    quality.count("note", "Notes, totals and repeated headers", notes, "rows", "They are not data.")
    quality.count(
        "doubtful", "Rows with fewer cells than the header", short, "rows", "Their last cells count as blank."
    )


def is_note(row: list[str]) -> bool:
    """Say whether a row is a comment, or a lone cell of words."""
    filled = [cell.strip() for cell in row if cell.strip()]
    is_prose = len(filled) == 1 and " " in filled[0] and any(map(str.isalpha, filled[0]))
    # #N/A and #REF! are cells.
    return is_prose or (row[0].startswith("#") and not re.fullmatch(r"#(N/?\w|\S+[!?])", row[0]))
