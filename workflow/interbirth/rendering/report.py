"""The report: its sections in order, set on one self-contained page."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import jinja2

from interbirth.files import whole_file
from interbirth.rendering.export.section import Subsection, forget_unused, save_section
from interbirth.rendering.kinds import kind_sections
from interbirth.rendering.results import Results
from interbirth.rendering.sections import (
    across_surveys,
    comparison,
    data,
    methods,
    mortality,
    overview,
    period,
    progression,
    published,
    quality,
)
from interbirth.study.definition import Study
from interbirth.summaries.descriptive.child_mortality import TABLE_COLUMNS as MORTALITY_COLUMNS
from interbirth.summaries.progression.period import TABLE_COLUMNS as PERIOD_COLUMNS
from interbirth.tidy import write_tidy

# The digits that fit across the page, on screen and in print.
PAGE_WIDTH = 112


def sections_of(study: Study) -> dict[str, Any]:
    """Each has a TITLE, and `exhibits(results)`, which yields nothing if it has nothing to show."""
    return {
        "overview": overview,
        "methods": methods,
        "data": data,
        "comparison": comparison,
        **{section.NAME: section for section in kind_sections(study)},
        "across": across_surveys,
        "progression": progression,
        "period": period,
        "mortality": mortality,
        "published": published,
        "quality": quality,
    }


def write_report(results: Results, folder: Path, processes: int = 1) -> None:
    """Write report.html, and each of its tables and figures under tables/ and figures/."""
    for name in ("tables", "figures"):
        (folder / name).mkdir(parents=True, exist_ok=True)
    _write_tidy_tables(results, folder / "tables")
    modules = sections_of(results.study)
    render = partial(_render_section, results, folder)
    if processes > 1:
        with ProcessPoolExecutor(processes) as pool:
            rendered = list(pool.map(render, modules))
    else:
        rendered = list(map(render, modules))
    forget_unused(folder)
    sections = [
        {"name": name, "title": modules[name].TITLE, "subsections": subsections}
        for name, subsections in zip(modules, rendered, strict=True)
        if subsections
    ]
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template("report.html").render(
        title=results.study.title or results.study.name,
        simulated=results.simulated,
        sections=sections,
        page_width=PAGE_WIDTH,
    )
    with whole_file(folder / "report.html") as scratch:
        scratch.write_text(page, encoding="utf-8")


def _render_section(results: Results, folder: Path, name: str) -> list[Subsection]:
    return save_section(name, sections_of(results.study)[name].exhibits(results), folder, results.simulated)


def _write_tidy_tables(results: Results, folder: Path) -> None:
    """Write the unrounded tables that users' own scripts read."""
    tables = {
        "comparison": results.comparison,
        **{name: results.stacked(name) for name in ("progression", "quality")},
        **results.across,
        **{
            name: results.stacked(name).reindex(columns=["dataset", *columns])
            for name, columns in (("period", PERIOD_COLUMNS), ("child_mortality", MORTALITY_COLUMNS))
        },
    }
    for name, table in tables.items():
        write_tidy(table.assign(data="simulated") if results.simulated else table, folder / f"{name}.csv")
