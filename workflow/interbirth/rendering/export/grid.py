"""A table as rows of text, with the column widths and page splits that every format shares."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import groupby

import pandas as pd

from interbirth.rendering.exhibits import Role, Table

# Widths are in digits. Longer text wraps.
WIDEST_TEXT = 60
NARROW_TEXT = 17
INDENT = 2
PADDING = 1.7
_SYMBOLS = dict.fromkeys(" .,:;'()[]iljftr-", 0.65) | dict.fromkeys("<>=+−×%&mw", 1.6)
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_NUMERIC = re.compile(r"[(<>−+\-]*[\d.∞]|–|Ref\.$")


@dataclass(frozen=True)
class Grid:
    title: str
    # The upper header, by column; blank throughout if there is none.
    groups: list[str]
    headers: list[str]
    rows: list[list[str]]
    roles: list[Role]
    notes: list[str]
    stub: int

    @property
    def spans(self) -> list[tuple[str, int]]:
        """The upper header's cells, each with the number of columns under it."""
        runs = [(group, len(list(run))) for group, run in groupby(self.groups)]
        return [span for group, size in runs for span in ([(group, size)] if group else [("", 1)] * size)]

    @cached_property
    def is_numeric(self) -> list[bool]:
        """By column: whether it holds mostly numbers, and so is set flush right."""
        columns = [[row[column] for row in self.rows if row[column]] for column in range(len(self.headers))]
        return [
            position >= self.stub and 2 * sum(bool(_NUMERIC.match(cell)) for cell in cells) >= len(cells)
            for position, cells in enumerate(columns)
        ]

    def widths(self, page_width: int) -> list[float]:
        """Return the columns' widths. Text wraps as far as it must for the table to fit the page."""
        narrow, wide = self._widths(NARROW_TEXT), self._widths(WIDEST_TEXT)
        slack = sum(wide) - sum(narrow)
        share = min(max((page_width - sum(narrow)) / slack, 0), 1) if slack else 0
        return [least + share * (most - least) for least, most in zip(narrow, wide, strict=True)]

    def split(self, page_width: int) -> list["Grid"]:
        """Cut a wide table between its blocks into parts of similar size, each with the row labels."""
        widths, start = self._widths(NARROW_TEXT), 0
        room = int(max(page_width - sum(widths[: self.stub]), page_width / 2))
        pieces = []
        for _, size in self.spans:
            block = [column for column in range(start, start + size) if column >= self.stub]
            too_wide = sum(widths[column] for column in block) > room
            pieces += [[column] for column in block] if too_wide else [block]
            start += size

        def packed(limit: int) -> list[list[int]]:
            parts: list[list[int]] = [[]]
            for piece in pieces:
                if parts[-1] and sum(widths[column] for column in parts[-1] + piece) > limit:
                    parts.append([])
                parts[-1] += piece
            return parts

        fewest = len(packed(room))
        parts = next(parts for parts in map(packed, range(room + 1)) if len(parts) == fewest)
        return [
            self._part([*range(self.stub), *columns], first=index == 0, last=index == len(parts) - 1)
            for index, columns in enumerate(parts)
        ]

    def spans_all_columns(self, row: int) -> bool:
        return self.roles[row] == "heading" and not any(self.rows[row][1:])

    def part(self, columns: Sequence[int], rows: Sequence[int]) -> "Grid":
        return replace(
            self,
            groups=[self.groups[column] for column in columns],
            headers=[self.headers[column] for column in columns],
            rows=[[self.rows[index][column] for column in columns] for index in rows],
            roles=[self.roles[index] for index in rows],
        )

    def _widths(self, text_width: int) -> list[float]:
        rows = [row for index, row in enumerate(self.rows) if not self.spans_all_columns(index)]
        widths = []
        for column, (header, numeric) in enumerate(zip(self.headers, self.is_numeric, strict=True)):
            cells = {row[column] for row in rows}
            longest = max(map(_width, cells), default=0)
            longest_word = max((_width(word) for cell in cells for word in cell.split()), default=0)
            width = max(min(longest, WIDEST_TEXT if numeric else text_width), longest_word)
            widths.append(max(width + (INDENT if column == 0 else 0), _wrapped_width(header), 2) + PADDING)
        start = 0
        for group, size in self.spans:
            widths[start] += max(_wrapped_width(group) + PADDING - sum(widths[start : start + size]), 0)
            start += size
        return widths

    def _part(self, columns: list[int], first: bool, last: bool) -> "Grid":
        """Return some columns, without the rows that are blank in them and the headings of only those."""
        kept: list[int] = []
        has_levels = False
        for index in reversed(range(len(self.rows))):
            row = self.rows[index]
            if self.spans_all_columns(index):
                kept += [index] if has_levels else []
                has_levels = False
            elif any(row[column] for column in columns[self.stub :]) or not any(row[self.stub :]):
                kept.append(index)
                has_levels = has_levels or self.roles[index] == "level"
        kept = sorted(kept) if not (first and last) else list(range(len(self.rows)))
        # A rule above a row that is left out moves down to the next.
        roles: list[Role] = [
            "total" if "total" in self.roles[previous + 1 : index + 1] else self.roles[index]
            for previous, index in zip([-1, *kept], kept, strict=False)
        ]
        title = self.title if first else f"{self.title} (continued)"
        return replace(self.part(columns, kept), title=title, roles=roles, notes=self.notes if last else [])


def as_grid(table: Table) -> Grid:
    table = table.without_blank_columns()
    lines, pairs = table.lines, [("", each) if isinstance(each, str) else each for each in table.columns]
    return Grid(
        title=printable(table.title),
        groups=[printable(group) for group, _ in pairs],
        headers=[printable(header) for _, header in pairs],
        rows=[list(map(printable, line.cells)) for line in lines],
        roles=[line.role for line in lines],
        notes=[printable(note) for note in table.notes],
        stub=table.stub,
    )


def printable(value: object) -> str:
    """Return a value as text without control characters, which Word and Excel files cannot hold."""
    return "" if pd.isna(value) else _CONTROL.sub(" ", str(value))


@lru_cache(maxsize=100_000)
def _width(text: str) -> float:
    return sum(_SYMBOLS.get(symbol, 1.45 if symbol.isupper() else 1.0) for symbol in text)


def _wrapped_width(header: str) -> float:
    """Return the width at which a header takes about three lines at most."""
    return max([_width(header) / 3 + 2, *map(_width, header.split())]) + 0.3 if header else 0
