"""CSV and TSV files.

The standard library's parser is used because it shows each row as it is. Asked for some columns
only, pandas passes over a row with too many cells, and pyarrow cannot take one with too few.
"""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Generator, Iterable
from itertools import islice
from pathlib import Path

from interbirth.errors import InterbirthError
from interbirth.study.surveys import Survey
from interbirth.surveys.containers import limits
from interbirth.surveys.containers.encodings import BYTES, Decoder, wide_encoding, wrong_encoding
from interbirth.surveys.containers.grid import TOP_ROWS, Rows, is_note, open_grid
from interbirth.surveys.containers.table import Table, damaged
from interbirth.surveys.quality import Quality

# The comma comes last, as it also turns up in decimals and titles.
_DELIMITERS = "\t;|,"
_SAMPLE_CHARACTERS = 2**20
_LONGEST_CELL = 2**28


def open_delimited(path: Path, start: bytes, survey: Survey, quality: Quality) -> Table:
    encoding = wide_encoding(start) or survey.encoding
    is_wide = (encoding or "").startswith(("utf-16", "utf-32"))
    if not is_wide and len(re.findall(rb"[\x00-\x08\x0e-\x19]", start)) > len(start) / 50:
        raise InterbirthError(
            "its format is not one that interbirth reads. "
            "Save it as Stata, SPSS, SAS, R, CSV, xlsx or Parquet."
        )

    if path.stat().st_size > limits.MAX_ROWS:
        limits.check_rows(_count_lines(path))

    # The module's own limit on a cell is 131,072 characters, which a field of notes can pass.
    csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_CELL))

    def read_rows() -> Generator[list[str], None, None]:
        with path.open("rb") as raw, io.TextIOWrapper(raw, encoding or BYTES, newline="") as file:
            first = len(codecs.BOM_UTF8) if start.startswith(codecs.BOM_UTF8) else 0
            try:
                raw.seek(first)
                sample = file.read(_SAMPLE_CHARACTERS)
                file.seek(0)
                raw.seek(first)
                yield from _rows(file, _delimiter(sample), quality)
            except UnicodeError:
                raise wrong_encoding(str(encoding)) from None
            except csv.Error as error:
                raise damaged("text", f"{error}; a quotation mark may not be closed") from None

    return open_grid(read_rows, str if encoding else Decoder(quality), survey, quality)


def _count_lines(path: Path) -> int:
    """Count line ends, which is far quicker than parsing, and stop at the limit."""
    count = 0
    with path.open("rb") as file:
        while count <= limits.MAX_ROWS and (block := file.read(2**22)):
            count += block.count(b"\n") or block.count(b"\r")
    return count


def _parse(lines: Iterable[str], delimiter: str) -> Rows:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _delimiter(sample: str) -> str:
    """Return the character that cuts the most rows into the same number of cells."""

    def agreement(delimiter: str) -> int:
        lines = islice(filter(str.strip, io.StringIO(sample, newline="")), TOP_ROWS)
        widths = Counter(len(row) for row in _parse(lines, delimiter) if len(row) > 1)
        return widths.total() + max(widths.values(), default=0)

    return max(_DELIMITERS, key=agreement)


def _rows(file: Iterable[str], delimiter: str, quality: Quality) -> Rows:
    last_line, lines_read = "", 0

    def lines() -> Iterable[str]:
        nonlocal last_line, lines_read
        for last_line in file:
            lines_read += 1
            yield last_line

    row: list[str] = []
    before = row
    first_line = 1
    for next_row in _parse(lines(), delimiter):
        before, row = row, next_row
        if lines_read > first_line and any(cell.count(delimiter) >= len(before) > 1 for cell in row):
            raise InterbirthError(
                f"a quotation mark on line {first_line} is not closed, and swallows the rows below. "
                "Close it or remove it."
            )
        first_line = lines_read + 1
        yield row
    if last_line.endswith(("\n", "\r")) or not last_line.strip() or is_note(row) or not before:
        return
    if len(row) < len(before):
        raise damaged("text", f"line {lines_read} stops after {len(row)} of {len(before)} cells")
    if len(row[-1]) < len(before[-1]):
        detail = "It stops without a line break, and its last cell is short. Check the last row."
        quality.remark("doubtful", "The file may be cut off", detail)
