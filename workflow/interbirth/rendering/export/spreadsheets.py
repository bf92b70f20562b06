"""Tables as CSV and xlsx. Text stays text, and plain numbers become numbers."""

import calendar
import csv
import re
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, Font, Side
from openpyxl.utils import get_column_letter

from interbirth.rendering.export.grid import Grid
from interbirth.tidy import inert

_PLAIN_NUMBER = re.compile(r"−?(0|[1-9]\d{0,2}(,\d{3})*|[1-9]\d*)(\.(?P<decimals>\d+))?")
_MONTH = "|".join(f"{name}|{name[:3]}" for name in calendar.month_name[1:])
# What a spreadsheet would read as a date or a time: 2-3, 1/2, 1.2.2000, 1:30, May 2011.
_DATE = re.compile(
    rf"\s*(\d+( ?[-/:] ?\d+)+|\d+\.\d+\.\d*|({_MONTH})[-/. ]*\d[\d, /-]*|\d+[-/. ]*({_MONTH})[\d, /-]*)\s*",
    re.IGNORECASE,
)
SHEET_WIDTH = 1000
# What Excel opens. A few rows are left for the title, the headers and the notes.
MOST_COLUMNS, MOST_ROWS, WIDEST_COLUMN = 16_384, 1_048_000, 250
_RULE = Side(style="thin")


def write_csv(grid: Grid, path: Path, simulated: bool) -> None:
    headers = [
        f"{group}: {header}" if group else header
        for group, header in zip(grid.groups, grid.headers, strict=True)
    ]
    rows = [[_unformatted(cell, column >= grid.stub) for column, cell in enumerate(row)] for row in grid.rows]
    if simulated:
        headers, rows = [*headers, "Data"], [[*row, "simulated"] for row in rows]
    # Excel takes a file without the byte-order mark for a legacy encoding.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(map(_kept_as_text, row) for row in [headers, *rows])


def write_xlsx(grid: Grid, path: Path) -> None:
    """A table that is too wide or too long for a worksheet goes on over several."""
    book, room = Workbook(), MOST_COLUMNS - grid.stub
    book.remove(book.active)
    for left in range(grid.stub, max(len(grid.headers), grid.stub + 1), room):
        columns = [*range(grid.stub), *range(left, min(left + room, len(grid.headers)))]
        for top in range(0, max(len(grid.rows), 1), MOST_ROWS):
            part = grid.part(columns, range(top, min(top + MOST_ROWS, len(grid.rows))))
            _fill(
                book.create_sheet(f"Table {len(book.worksheets) + 1}" if book.worksheets else "Table"), part
            )
    book.save(path)


def _fill(sheet: Any, grid: Grid) -> None:
    _put(sheet, 1, 1, grid.title).font = Font(bold=True)
    line, column = 2, 1
    if any(grid.groups):
        for group, size in grid.spans:
            _put(sheet, line, column, group).alignment = Alignment(horizontal="center", wrap_text=True)
            if size > 1:
                sheet.merge_cells(
                    start_row=line, end_row=line, start_column=column, end_column=column + size - 1
                )
            column += size
        line += 1
    sides = [
        Alignment(horizontal="right" if numeric else "left", wrap_text=True) for numeric in grid.is_numeric
    ]
    for column, (header, width) in enumerate(
        zip(grid.headers, grid.widths(SHEET_WIDTH), strict=True), start=1
    ):
        cell = _put(sheet, line, column, header)
        cell.alignment, cell.border = sides[column - 1], Border(bottom=_RULE)
        sheet.column_dimensions[get_column_letter(column)].width = min(round(width) + 2, WIDEST_COLUMN)
    sheet.freeze_panes = sheet.cell(line + 1, grid.stub + 1).coordinate
    for row, role in zip(grid.rows, grid.roles, strict=True):
        line += 1
        for column, text in enumerate(row, start=1):
            _put(sheet, line, column, text, as_number=column > grid.stub).alignment = sides[column - 1]
        if role == "heading":
            sheet.cell(line, 1).font, sheet.cell(line, 1).alignment = Font(bold=True), Alignment()
        elif role == "level":
            sheet.cell(line, 1).alignment = Alignment(indent=1)
    for offset, note in enumerate(grid.notes, start=2):
        _put(sheet, line + offset, 1, note)


def _kept_as_text(cell: str) -> object:
    return f"'{cell}" if _DATE.fullmatch(cell) else inert(cell)


def _unformatted(text: str, as_number: bool) -> str:
    return text.replace(",", "").replace("−", "-") if as_number and _PLAIN_NUMBER.fullmatch(text) else text


def _put(sheet: Any, line: int, column: int, text: str, as_number: bool = False) -> Any:
    cell = sheet.cell(line, column)
    if as_number and (number := _PLAIN_NUMBER.fullmatch(text)):
        cell.value = float(_unformatted(text, True))
        decimals = f".{'0' * len(number['decimals'])}" if number["decimals"] else ""
        cell.number_format = ("#,##0" if "," in text else "0") + decimals
    elif text:
        # openpyxl would store =1+1 as a formula, and #N/A as an error.
        cell.value = text
        cell.data_type = "s"
        cell.quotePrefix = _kept_as_text(text) != text
    return cell
