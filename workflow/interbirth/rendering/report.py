"""The report: the catalogue's sections on one self-contained page, and each exhibit as files."""

from dataclasses import dataclass, field
from pathlib import Path

import jinja2

from interbirth.files import whole_file
from interbirth.rendering.catalogue import Section, catalogue
from interbirth.rendering.entries import Entry
from interbirth.rendering.exhibits import Bullets, Heading
from interbirth.rendering.export.keeping import Keeper
from interbirth.rendering.export.saved import Item, Picture, Saved
from interbirth.rendering.paper.manuscript import write_paper
from interbirth.rendering.results import Needs, read_results
from interbirth.rendering.sections.questions import tidy_answers
from interbirth.study.definition import Study
from interbirth.summaries.descriptive.child_mortality import TABLE_COLUMNS as MORTALITY_COLUMNS
from interbirth.summaries.progression.period import TABLE_COLUMNS as PERIOD_COLUMNS
from interbirth.tidy import write_tidy

# The digits that fit across the page, on screen and in print.
PAGE_WIDTH = 112
OF_FITS = "summaries/fits"


@dataclass
class Subsection:
    heading: Heading | None
    items: list[Item] = field(default_factory=list)


def write_report(
    study: Study, folder: Path, code: str = "", processes: int = 1
) -> tuple[list[Path], list[str]]:
    """Write the paper, report.html and their exhibits. Return the files, and any warnings about figures."""
    keeper = Keeper(folder, study, code, processes)
    paper, files = write_paper(keeper) if study.paper else ([], [])
    sections = catalogue(study) if study.report else []
    items = [paper, *_items(sections, keeper)]
    saved = (item.content for own in items for item in own if isinstance(item, Saved))
    warnings = list(
        dict.fromkeys(text for each in saved if isinstance(each, Picture) for text in each.warnings)
    )
    if study.report:
        named = zip([Section("paper", "The paper", []), *sections], items, strict=True)
        files.append(
            _write_page([(section, parts) for section, own in named if (parts := _parts(own))], keeper)
        )
    return [*files, *_write_tidy_tables(study, folder), *keeper.close()], warnings


def _items(sections: list[Section], keeper: Keeper) -> list[list[Item]]:
    built = iter(keeper.items([each for one in sections for each in one.contents if isinstance(each, Entry)]))
    return [
        [item for each in section.contents for item in (next(built) if isinstance(each, Entry) else [each])]
        for section in sections
    ]


def _parts(items: list[Item]) -> list[Subsection]:
    """Cut a section at its headings, and leave out those with nothing under them."""
    subsections = [Subsection(None)]
    for item in items:
        if isinstance(item, Heading):
            subsections.append(Subsection(item))
        elif not isinstance(item, Bullets) or item.items:
            subsections[-1].items.append(item)
    return [subsection for subsection in subsections if subsection.items]


def _write_page(sections: list[tuple[Section, list[Subsection]]], keeper: Keeper) -> Path:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template("report.html").render(
        title=keeper.study.title or keeper.study.name,
        simulated=keeper.simulated,
        sections=sections,
        has_paper=bool(keeper.study.paper),
        page_width=PAGE_WIDTH,
    )
    with whole_file(keeper.folder / "report.html") as scratch:
        scratch.write_text(page, encoding="utf-8")
    return keeper.folder / "report.html"


def _write_tidy_tables(study: Study, folder: Path) -> list[Path]:
    """Write the unrounded tables that users' own scripts read."""
    folders = [OF_FITS, *(each.folder for each in study.asked)]
    needs = Needs((), study.datasets, ["progression", "period", "child_mortality"], folders)
    results = read_results(folder, study, [needs]).only(needs)
    tables = {
        **results.tables[OF_FITS],
        **({"answers": tidy_answers(results)} if study.questions else {}),
        **{name: results.stacked(name) for name in ("progression", "quality")},
        **{
            name: results.stacked(name).reindex(columns=["dataset", *columns])
            for name, columns in (("period", PERIOD_COLUMNS), ("child_mortality", MORTALITY_COLUMNS))
        },
    }
    tables |= {"answers": tidy_answers(results)} if study.questions else {}
    for name, table in tables.items():
        marked = table.assign(data="simulated") if results.simulated else table
        write_tidy(marked, folder / "tables" / f"{name}.csv")
    return [folder / "tables" / f"{name}.csv" for name in tables]
