"""What openpyxl does not tell when it streams a sheet: merged cells, and formulas with no saved value."""

import re
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import IO
from xml.etree.ElementTree import fromstring, iterparse

from openpyxl.utils.cell import column_index_from_string, range_boundaries

_MARK = re.compile(rb"[<:](mergeCell|f)[ >/]")
_BLOCK_BYTES = 2**22


@dataclass(frozen=True)
class Marks:
    """Rows and columns count from 0."""

    # By the first row of a merged range: its first column, and its last row.
    merged: dict[int, list[tuple[int, int]]]
    # By row: the columns whose formulas have never been worked out.
    unsaved: dict[int, list[int]]


def read_marks(path: Path, title: str) -> Marks:
    marks = Marks({}, {})
    with zipfile.ZipFile(path) as archive:
        book = fromstring(archive.read("xl/workbook.xml"))
        sheet = next(each for each in book.iterfind(".//{*}sheet") if each.get("name") == title)
        key = next(value for name, value in sheet.items() if name.endswith("}id"))
        links = fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        target = next(link.get("Target", "") for link in links if link.get("Id") == key)
        part = target[1:] if target.startswith("/") else f"xl/{target}"
        with archive.open(part) as file:
            if not _has_marks(file):
                return marks
        is_stale = any(each.get("fullCalcOnLoad") in ("1", "true") for each in book.iterfind("{*}calcPr"))
        with archive.open(part) as file:
            _gather(file, marks, is_stale)
    return marks


def _has_marks(file: IO[bytes]) -> bool:
    """Search the bytes, which is far quicker than parsing them."""
    tail = b""
    while block := file.read(_BLOCK_BYTES):
        if _MARK.search(tail + block):
            return True
        tail = block[-16:]
    return False


def _gather(file: IO[bytes], marks: Marks, is_stale: bool) -> None:
    row, zeros = -1, []
    for _, element in iterparse(file):
        if element.tag.endswith("}mergeCell"):
            column, first, _, last = range_boundaries(element.get("ref"))
            marks.merged.setdefault(first - 1, []).append((column - 1, last - 1))
        elif element.tag.endswith("}row"):
            row, column = int(element.get("r", row + 2)) - 1, -1
            for cell in element:
                letters = cell.get("r", "").rstrip("0123456789")
                column = column_index_from_string(letters) - 1 if letters else column + 1
                if cell.find("{*}f") is None:
                    continue
                value = cell.findtext("{*}v")
                if value == "0":
                    zeros.append((row, column))
                elif value or (value == "" and cell.get("t") == "str"):
                    is_stale = False
                elif cell.find("{*}is") is None:
                    marks.unsaved.setdefault(row, []).append(column)
            element.clear()
    # Some programs save 0 for every formula, and ask Excel to work them out when it opens the file.
    for row, column in zeros if is_stale else ():
        marks.unsaved.setdefault(row, []).append(column)
