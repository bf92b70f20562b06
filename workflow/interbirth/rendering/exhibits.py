"""What the report and the paper are made of. All text is plain: the writers escape it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import matplotlib.figure

# A heading row is bold; the level rows under it are indented; a rule sets off a total.
Role = Literal["plain", "heading", "level", "total"]
# A header, or the upper header that spans several columns and the one under it.
Column = str | Sequence[str]


@dataclass(frozen=True)
class Heading:
    """Opens a subsection, which runs to the next heading. A folded one starts closed on screen."""

    text: str
    folded: bool = False


@dataclass(frozen=True)
class Paragraph:
    text: str
    warning: bool = False


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]
    warning: bool = False


class Line(NamedTuple):
    """A table's row with a role. Any other row is just its cells."""

    role: Role
    cells: Sequence[str]


Rows = list[Line | list[str]]


@dataclass(frozen=True)
class Table:
    """A table's content. A cell is text, or a `numbers.Number`, which can be printed to other digits."""

    title: str
    columns: Sequence[Column]
    # A short row ends in blanks.
    rows: Sequence[Line | list[str]]
    notes: Sequence[str] = ()
    # How many leading columns label the rows. They are repeated when a wide table is split.
    stub: int = 1
    # The headers of columns that are left out if they are blank.
    optional: Sequence[str] = ()
    # Where one entry of the catalogue gives several exhibits, what follows its name.
    page: int | None = None

    @property
    def lines(self) -> list[Line]:
        lines = [row if isinstance(row, Line) else Line("plain", row) for row in self.rows]
        return [Line(role, [*cells, *[""] * (len(self.columns) - len(cells))]) for role, cells in lines]

    def without_blank_columns(self) -> "Table":
        lines = self.lines
        kept = [
            at
            for at, column in enumerate(self.columns)
            if (column if isinstance(column, str) else column[1]) not in self.optional
            or any(line.cells[at] for line in lines)
        ]
        rows = [Line(role, [cells[at] for at in kept]) for role, cells in lines]
        return replace(self, columns=[self.columns[at] for at in kept], rows=rows)


@dataclass(frozen=True)
class Figure:
    """A figure from `style.new_figure`. The title is its caption, and is not drawn."""

    title: str
    figure: matplotlib.figure.Figure
    notes: Sequence[str] = ()
    page: int | None = None


Exhibit = Heading | Paragraph | Bullets | Table | Figure


def grouped(heading: str, rows: Iterable[Sequence[str]]) -> Rows:
    """Return rows indented under a heading."""
    return [Line("heading", [heading]), *(Line("level", cells) for cells in rows)]


def applying(notes: Mapping[str, object]) -> list[str]:
    """Return the notes whose conditions hold."""
    return [note for note, applies in notes.items() if applies]
