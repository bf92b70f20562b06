"""Writing a section's tables and figures to files, and keeping what the page needs of them."""

import base64
import re
import shutil
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from interbirth.rendering.exhibits import Bullets, Exhibit, Figure, Heading, Paragraph, Table
from interbirth.rendering.export.grid import Grid, as_grid
from interbirth.rendering.export.images import figure_fingerprint, write_images
from interbirth.rendering.export.latex import write_latex
from interbirth.rendering.export.spreadsheets import write_csv, write_xlsx
from interbirth.rendering.export.word import write_word

# Snakemake empties tables/ and figures/. This folder stays, so that only what has changed is drawn again.
KEPT = ".exhibits"


@dataclass(frozen=True)
class SavedTable:
    file: str
    grid: Grid


@dataclass(frozen=True)
class SavedFigure:
    file: str
    title: str
    notes: list[str]
    picture: str
    inches: float


@dataclass
class Subsection:
    heading: Heading | None
    items: list[Paragraph | Bullets | SavedTable | SavedFigure] = field(default_factory=list)


def save_section(
    section: str, exhibits: Iterable[Exhibit], folder: Path, simulated: bool
) -> list[Subsection]:
    """Save each exhibit as it comes, so that a study of many surveys never holds all its figures."""
    subsections = [Subsection(None)]
    taken: set[str] = set()
    for exhibit in exhibits:
        if isinstance(exhibit, Heading):
            subsections.append(Subsection(exhibit))
        elif isinstance(exhibit, Table | Figure):
            stem = _unused(
                f"{section}-{re.sub(r'[^0-9A-Za-z_]+', '_', exhibit.name)}"[:150], type(exhibit), taken
            )
            if simulated:
                exhibit = replace(exhibit, title=f"{exhibit.title} (simulated data)")
            subsections[-1].items.append(_save(exhibit, stem, folder, simulated))
        elif isinstance(exhibit, Paragraph) or exhibit.items:
            subsections[-1].items.append(exhibit)
    return [subsection for subsection in subsections if subsection.items]


def _save(exhibit: Table | Figure, stem: str, folder: Path, simulated: bool) -> SavedTable | SavedFigure:
    if isinstance(exhibit, Figure):
        figure = exhibit.figure
        write = partial(write_images, figure, simulated)
        kept = _write_if_new(folder, f"figures/{stem}", (figure_fingerprint(figure), simulated), write)
        picture = "data:image/png;base64," + base64.b64encode((kept / "small.png").read_bytes()).decode()
        return SavedFigure(stem, exhibit.title, list(exhibit.notes), picture, figure.get_figwidth())
    grid = as_grid(exhibit)
    _write_if_new(folder, f"tables/{stem}", (grid, simulated), partial(_write_table, grid, simulated))
    return SavedTable(stem, grid)


def _write_table(grid: Grid, simulated: bool, folder: Path) -> None:
    write_csv(grid, folder / "exhibit.csv", simulated)
    write_xlsx(grid, folder / "exhibit.xlsx")
    write_word(grid, folder / "exhibit.docx")
    write_latex(grid, folder / "exhibit.tex")


def _write_if_new(folder: Path, name: str, content: object, write: Callable[[Path], None]) -> Path:
    """Copy an exhibit's files into place from the folder that keeps them, and return that folder."""
    kept, text = folder / KEPT / name, repr(content)
    record = kept / "content.txt"
    if not record.exists() or record.read_text(encoding="utf-8") != text:
        kept.mkdir(parents=True, exist_ok=True)
        record.unlink(missing_ok=True)
        write(kept)
        record.write_text(text, encoding="utf-8")
    for file in kept.glob("exhibit.*"):
        shutil.copy2(file, folder / f"{name}{file.suffix}")
    return kept


def forget_other_versions(folder: Path, version: str) -> None:
    """Remove the kept exhibits if other code made them."""
    mark = folder / KEPT / f"version-{version}"
    if not mark.exists():
        shutil.rmtree(mark.parent, ignore_errors=True)
        mark.parent.mkdir(parents=True, exist_ok=True)
        mark.touch()


def forget_unused(folder: Path) -> None:
    used = {
        path.relative_to(folder).with_suffix("")
        for path in [*folder.glob("tables/*"), *folder.glob("figures/*")]
    }
    for kept in (folder / KEPT).glob("*/*"):
        if kept.relative_to(folder / KEPT) not in used:
            shutil.rmtree(kept)


def _unused(stem: str, kind: type, taken: set[str]) -> str:
    while (key := f"{kind.__name__} {stem.lower()}") in taken:
        stem += "_"
    taken.add(key)
    return stem
