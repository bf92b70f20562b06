"""paper.docx and paper.tex: the Methods, and then the numbered exhibits."""

from pathlib import Path
from typing import Any

from interbirth.files import whole_file
from interbirth.rendering.export.keeping import Keeper
from interbirth.rendering.export.latex import write_latex_paper
from interbirth.rendering.export.saved import Saved
from interbirth.rendering.export.word import write_word_paper
from interbirth.rendering.paper import methods
from interbirth.rendering.paper.exhibits import numbered
from interbirth.rendering.results import Outline


def write_paper(keeper: Keeper) -> tuple[list[Any], list[Path]]:
    """Return the paper's exhibits, and the two manuscripts' files."""
    outline = Outline(keeper.study)
    entries = numbered(outline)
    text, *built = keeper.items([methods.entry(outline, entries), *entries])
    exhibits = [item for own in built for item in own if isinstance(item, Saved)]
    title = (keeper.study.title or keeper.study.name) + " (simulated data)" * keeper.simulated
    files = {
        keeper.folder / "paper/paper.docx": write_word_paper,
        keeper.folder / "paper/paper.tex": write_latex_paper,
    }
    for path, write in files.items():
        with whole_file(path) as scratch:
            write(title, text, exhibits, scratch)
    return exhibits, list(files)
