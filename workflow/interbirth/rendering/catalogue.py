"""Every exhibit that a study can give, known from the study alone."""

import re
from dataclasses import dataclass, replace
from typing import Any

from interbirth.rendering.entries import Entry
from interbirth.rendering.exhibits import Heading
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


@dataclass(frozen=True)
class Section:
    name: str
    title: str
    # Each entry has its full name, which is that of its files.
    contents: list[Heading | Entry]


def catalogue(study: Study) -> list[Section]:
    """Return the report's sections in order. Each comes from a module with NAME, TITLE and `contents`."""
    used = {model.kind for model in study.models.values()}
    kinds = [section_of(settings) for kind, settings in KINDS.items() if kind in used]
    modules: list[Any] = [summary, questions, methods, data, comparison, *kinds, across_surveys]
    modules += [progression, period, mortality, published, quality]
    outline, taken = Outline(study), set[tuple[str, str]]()
    return [
        Section(each.NAME, each.TITLE, [_named(item, each.NAME, taken) for item in each.contents(outline)])
        for each in modules
    ]


def _named(item: Heading | Entry, section: str, taken: set[tuple[str, str]]) -> Heading | Entry:
    if isinstance(item, Heading) or item.form == "text":
        return item
    name = f"{section}-{re.sub(r'[^0-9A-Za-z_]+', '_', item.name)}"[:150]
    while (item.form, name.lower()) in taken:
        name += "_"
    taken.add((item.form, name.lower()))
    return replace(item, name=name)
