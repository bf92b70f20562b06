"""Every exhibit that a study can give, known from the study alone."""

import re
from dataclasses import dataclass, replace
from typing import Any

from interbirth.errors import InterbirthError, did_you_mean
from interbirth.rendering.entries import Entry
from interbirth.rendering.exhibits import Heading
from interbirth.rendering.fits import side_by_side
from interbirth.rendering.results import Outline
from interbirth.rendering.sections import (
    across_surveys,
    comparison,
    methods,
    published,
    quality,
    questions,
    summary,
)
from interbirth.rendering.sections.descriptive import data, mortality, period, progression
from interbirth.rendering.words.models import section_of
from interbirth.study.definition import Study
from interbirth.study.kinds import KINDS
from interbirth.study.yaml_text import located, written_keys


@dataclass(frozen=True)
class Section:
    name: str
    title: str
    # Each entry has its full name, which is that of its files.
    contents: list[Heading | Entry]


def catalogue(study: Study) -> list[Section]:
    """Return the report's sections in order. Each comes from a module with NAME, TITLE and `contents`."""
    used = {model.kind for model in study.models.values()}
    kinds = {section_of(settings): kind for kind, settings in KINDS.items() if kind in used}
    modules: list[Any] = [summary, questions, methods, data, comparison, *kinds, across_surveys]
    modules += [progression, period, mortality, published, quality]
    outline, taken, sections = Outline(study), set[tuple[str, str]](), []
    for module in modules:
        shared = side_by_side.contents(outline, kinds[module]) if module in kinds else ()
        contents = [_named(item, module.NAME, taken) for item in (*module.contents(outline), *shared)]
        sections.append(Section(module.NAME, module.TITLE, contents))
    return sections


def find(sections: list[Section], form: str, name: str) -> tuple[Entry, int | None]:
    """Return the entry with this name, and the page that the name asks for. A file's name will do."""
    name = re.sub(r"^(tables|figures)[/\\]|\.(csv|docx|tex|xlsx|png|pdf)$", "", name)
    every = [each for section in sections for each in section.contents if isinstance(each, Entry)]
    own = {each.name: each for each in every if each.form == form}
    start, _, page = name.rpartition("_")
    if name in own:
        return own[name], None
    if start in own and own[start].paged and page.isdecimal():
        return own[start], int(page)
    other = "figure" if form == "table" else "table"
    if any((each.form, each.name) == (other, name) for each in every):
        raise InterbirthError(f"'{name}' is a {other}. Write {{{other}: {name}}}.")
    advice = did_you_mean(name, own) or " Each one's name stands beneath it in report.html."
    raise InterbirthError(f"the report has no {form} '{name}'.{advice}")


def require_known_exhibits(study: Study, source: str) -> None:
    """Refuse a `paper` that names what the report will not have. `source` is the study's file."""
    sections = catalogue(study)
    for wanted in (each for each in study.paper if each.table or each.figure):
        try:
            find(sections, wanted.form, wanted.names[0])
        except InterbirthError as error:
            raise InterbirthError(
                f"{located(source, ['paper'], written_keys(source))}: paper: {error}"
            ) from None


def _named(item: Heading | Entry, section: str, taken: set[tuple[str, str]]) -> Heading | Entry:
    if isinstance(item, Heading) or item.form == "text":
        return item
    name = f"{section}-{re.sub(r'[^0-9A-Za-z_]+', '_', item.name)}"[:150]
    while (item.form, name.lower()) in taken:
        name += "_"
    taken.add((item.form, name.lower()))
    return replace(item, name=name)
