"""Tables as Word files, with horizontal rules only, as journals ask.

The XML comes from templates, because python-docx took longer over a study's tables than all its fits did.
"""

from functools import cache
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import jinja2

from interbirth.rendering.export.grid import Grid

# A digit of 8-point Times takes a little less than this many twentieths of a point.
CHARACTER = 83.3
# A4 with 20 mm margins holds this many.
PORTRAIT_WIDTH = 115
LANDSCAPE_WIDTH = 174
_PARTS = {
    "[Content_Types].xml": "types",
    "_rels/.rels": "package",
    "word/_rels/document.xml.rels": "relations",
    "word/settings.xml": "settings",
    "word/styles.xml": "styles",
    "word/document.xml": "document",
}


def write_word(grid: Grid, path: Path) -> None:
    landscape = sum(grid.widths(PORTRAIT_WIDTH)) > PORTRAIT_WIDTH + 1
    page_width = LANDSCAPE_WIDTH if landscape else PORTRAIT_WIDTH
    tables = [(part, _column_widths(part, page_width)) for part in grid.split(page_width)]
    with ZipFile(path, "w") as package:
        for name, part in _PARTS.items():
            text = _template().render(part=part, tables=tables, landscape=landscape)
            package.writestr(ZipInfo(name), text, ZIP_DEFLATED)


def _column_widths(grid: Grid, page_width: int) -> list[int]:
    widths = grid.widths(page_width)
    stretch = min(page_width / sum(widths), 1.2)
    return [int(width * CHARACTER * stretch) for width in widths]


@cache
def _template() -> jinja2.Template:
    loader = jinja2.FileSystemLoader(Path(__file__).parent / "templates")
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    return environment.get_template("word.xml")
