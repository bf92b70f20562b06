"""Exhibits once their files are written: what a page or a manuscript needs of them."""

from dataclasses import dataclass

from interbirth.rendering.exhibits import Bullets, Heading, Paragraph
from interbirth.rendering.export.grid import Grid


@dataclass(frozen=True)
class Picture:
    title: str
    notes: list[str]
    # About its drawing, such as a font that is lacking.
    warnings: list[str]
    # A PNG file in base 64.
    small: str
    # In inches.
    width: float
    height: float


FORMATS = {Grid: ("csv", "docx", "tex", "xlsx"), Picture: ("png", "pdf")}


@dataclass(frozen=True)
class Saved:
    """A table or a figure, with its files' path in the results folder, less their endings."""

    stem: str
    content: Grid | Picture

    @property
    def files(self) -> list[str]:
        return [f"{self.stem}.{ending}" for ending in FORMATS[type(self.content)]]

    @property
    def number(self) -> str:
        """That of one of the paper's exhibits."""
        return self.stem.rpartition("-")[2]


Item = Heading | Paragraph | Bullets | Saved
