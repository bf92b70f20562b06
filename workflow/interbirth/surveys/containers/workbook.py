"""Excel workbooks."""

import datetime
import warnings
import zipfile
import zlib
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager
from itertools import islice
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import openpyxl
from openpyxl.utils.escape import unescape

from interbirth.errors import InterbirthError, did_you_mean
from interbirth.study.surveys import Survey
from interbirth.surveys.column import Column, as_label
from interbirth.surveys.containers.excel_dates import without_codes
from interbirth.surveys.containers.grid import TOP_ROWS, Rows, header_row, names_given, open_grid
from interbirth.surveys.containers.sheet_marks import Marks, read_marks
from interbirth.surveys.containers.table import SeveralTables, Table, UnreadableColumn, damaged
from interbirth.surveys.quality import Quality

# Stands in a cell whose formula has no saved value. No workbook can hold it.
_UNSAVED = "\x01formula"


def open_workbook(path: Path, survey: Survey, quality: Quality) -> Table:
    with _workbook(path) as book:
        tops = {sheet.title: list(islice(_rows(sheet), TOP_ROWS)) for sheet in book.worksheets}
        title = _choose_sheet(tops, survey)
        marks, epoch = read_marks(path, title), book.epoch
    width = max(map(len, tops[title]), default=0)

    def read_rows() -> Generator[list[str], None, None]:
        with _workbook(path) as book:
            # A workbook does not store the blank cells at the end of a row.
            yield from (row + [""] * (width - len(row)) for row in _marked(_rows(book[title]), marks))

    def mend(column: Column) -> Column:
        if column.is_text and _UNSAVED in column.cells:
            raise UnreadableColumn(
                column.name,
                "has formulas with no saved value. Open the workbook in Excel or LibreOffice, have it "
                "recalculate them, and save it.",
            )
        return without_codes(column, epoch, quality)

    return open_grid(read_rows, str, survey, quality, mend)


def _marked(rows: Rows, marks: Marks) -> Rows:
    """Yield the rows, with a merged cell's value in every row that it spans."""
    spans: dict[int, tuple[int, str]] = {}
    for number, row in enumerate(rows):
        values = dict.fromkeys(marks.unsaved.get(number, ()), _UNSAVED)
        # A row with nothing of its own is the lower half of a tall row, and no twin.
        if spans and any(row):
            values |= {column: text for column, (last, text) in spans.items() if number <= last}
        row += [""] * (max(values, default=0) + 1 - len(row))
        for column, text in values.items():
            row[column] = text
        for column, last in marks.merged.get(number, ()):
            spans[column] = last, row[column] if column < len(row) else ""
        yield row


@contextmanager
def _workbook(path: Path) -> Iterator[Any]:
    try:
        with path.open("rb") as file:
            with warnings.catch_warnings(action="ignore"):
                # Formulas are never evaluated: their saved values are read.
                book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            with closing(book):
                yield book
    except InterbirthError:
        raise
    except (zipfile.BadZipFile, zlib.error, ParseError, KeyError, ValueError) as error:
        raise damaged("Excel", error) from None


def _rows(sheet: Any) -> Rows:
    # Some programs declare a wrong size, which would cut the sheet short.
    sheet.reset_dimensions()
    return ([_text(cell) for cell in row] for row in sheet.iter_rows(values_only=True))


def _text(cell: object) -> str:
    if isinstance(cell, datetime.datetime):
        return cell.date().isoformat()
    if isinstance(cell, float):
        # An exponent keeps 1.234 from being read as a thousand, whatever the decimal mark of typed cells.
        return str(int(cell)) if cell.is_integer() else f"{cell:.16e}"
    if isinstance(cell, datetime.time):
        # 0 in a cell that is formatted as a date.
        return cell.isoformat() if cell != datetime.time() else "0"
    if isinstance(cell, str):
        return unescape(cell) if "_x" in cell else cell
    return "" if cell is None else str(cell)


def _choose_sheet(tops: dict[str, list[list[str]]], survey: Survey) -> str:
    if survey.sheet is not None:
        for title in tops:
            if as_label(title) == as_label(survey.sheet):
                return title
        advice = did_you_mean(survey.sheet, tops) or f" Its sheets are {', '.join(tops)}."
        raise InterbirthError(f"it has no sheet '{survey.sheet}'.{advice}")
    if not tops:
        raise InterbirthError("it has no worksheet. Save the table as xlsx or CSV.")
    headers = {title: top[row] for title, top in tops.items() if (row := header_row(top, survey)) is not None}
    fitting = [
        title for title, names in headers.items() if names_given(names, survey) <= set(map(as_label, names))
    ] or [*headers]
    if len(fitting) > 1:
        raise SeveralTables("sheet", fitting)
    return next(iter(fitting or tops))
