"""Tables and manuscripts as Word files, with horizontal rules only, as journals ask.

The XML comes from templates, because python-docx took longer over a study's tables than all its fits did.
"""

from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import jinja2

from interbirth.rendering.export.grid import Grid, printable
from interbirth.rendering.export.saved import Item, Picture, Saved

# A digit of Times takes a little less than this many twentieths of a point, for each point of its size.
CHARACTER = 10.42
# A4 within 20 mm margins: in twentieths of a point, and the room for a figure in inches.
PORTRAIT_WIDTH, LANDSCAPE_WIDTH = 9630, 14560
FIGURE_WIDTH, FIGURE_HEIGHT = 6.68, 8.3
# A computer without Times shows a font that is wider by this much.
SLACK = 1.25
_EMU_PER_INCH = 914400
_PARTS = {
    "[Content_Types].xml": "types",
    "_rels/.rels": "package",
    "word/_rels/document.xml.rels": "relations",
    "word/settings.xml": "settings",
    "word/styles.xml": "styles",
    "word/document.xml": "document",
}


def write_word(grid: Grid, path: Path) -> None:
    _write(path, size=8, exhibits=[_table(grid, 8, 1.0)])


def write_word_paper(title: str, methods: Sequence[Item], exhibits: Sequence[Saved], path: Path) -> None:
    """The figures are read from the folder of `path`."""
    tables = [each.content for each in exhibits if isinstance(each.content, Grid)]
    size = 9 if all(_is_narrow(grid, 9, SLACK) for grid in tables) else 8
    laid_out = [
        {"number": each.number}
        | (_table(each.content, size, SLACK) if isinstance(each.content, Grid) else _figure(each.content))
        for each in exhibits
    ]
    images = [f"figure-{each['number']}.png" for each in laid_out if "picture" in each]
    _write(path, images, size=size, title=title, methods=methods, exhibits=laid_out)


def _is_narrow(grid: Grid, size: int, slack: float) -> bool:
    return sum(grid.widths(0)) * CHARACTER * size * slack < PORTRAIT_WIDTH * 1.01


def _table(grid: Grid, size: int, slack: float) -> dict[str, Any]:
    """Lay a table out with room to spare. It turns to landscape only when little of that is left."""
    character, landscape = CHARACTER * size, not _is_narrow(grid, size, slack**0.5)
    page_width = int((LANDSCAPE_WIDTH if landscape else PORTRAIT_WIDTH) / character)
    parts = []
    for part in grid.split(int(page_width / slack**0.5)) if landscape else [grid]:
        widths = part.widths(int(page_width / slack))
        stretch = min(page_width / sum(widths), 1.2 * slack)
        parts.append((part, [int(width * character * stretch) for width in widths]))
    return {"parts": parts, "landscape": landscape}


def _figure(picture: Picture) -> dict[str, Any]:
    scale = _EMU_PER_INCH * min(1, FIGURE_WIDTH / picture.width, FIGURE_HEIGHT / picture.height)
    extent = int(picture.width * scale), int(picture.height * scale)
    return {"picture": picture, "extent": extent, "landscape": False}


def _write(path: Path, images: Sequence[str] = (), **content: Any) -> None:
    with ZipFile(path, "w") as package:
        for name, part in _PARTS.items():
            package.writestr(
                ZipInfo(name), _template().render(part=part, images=images, **content), ZIP_DEFLATED
            )
        for name in images:
            package.writestr(ZipInfo(f"word/media/{name}"), (path.parent / name).read_bytes())


@cache
def _template() -> jinja2.Template:
    loader = jinja2.FileSystemLoader(Path(__file__).parent / "templates")
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters["printable"] = printable
    return environment.get_template("word.xml")
