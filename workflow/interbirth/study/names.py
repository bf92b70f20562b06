"""The columns that a study may refer to, found without importing a formula parser."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from interbirth.study.expressions.spelling import candidate_names
from interbirth.study.kinds.base import ModelSettings
from interbirth.study.variables import Variable

if TYPE_CHECKING:
    from interbirth.study.definition import Study


def names_in_model(study: Study, model: ModelSettings) -> list[str]:
    """Return the candidate columns of one model and its sample."""
    return candidate_names([*model.expressions(), study.samples.get(model.sample or "", "")])


def names_in_study(study: Study) -> list[str]:
    """Return the candidate columns of the whole study: what a reader loads besides the standard ones."""
    expressions = [text for model in study.models.values() for text in model.expressions()]
    sources = [source for name, variable in study.variables.items() for source in variable.sources(name)]
    shown = [name for names in study.paper_fits.values() for name in names]
    names = [*candidate_names([*expressions, *study.samples.values()]), *shown]
    asked = [name for question in study.questions.values() for name in question.columns]
    return sorted({*names, *sources, *asked, *(study.describe.variables or [])})


def variables_behind(variables: Mapping[str, Variable], names: Iterable[str]) -> dict[str, Variable]:
    """Return the entries under `variables` on which these columns depend."""
    needed = set(names)
    for name, variable in reversed(list(variables.items())):
        if name in needed:
            needed.update(variable.sources(name))
    return {name: variable for name, variable in variables.items() if name in needed}


def origins(name: str, variables: Mapping[str, Variable]) -> list[tuple[str, int | None]]:
    """Return every column that goes into a name through these variables, with its `lag`, if any is given."""
    made: dict[str, list[tuple[str, int | None]]] = {}
    for key, variable in variables.items():
        found = (each for source in variable.sources(key) for each in made.get(source, [(source, None)]))
        later = (
            (origin, lag if variable.lag is None else (lag or 0) + variable.lag) for origin, lag in found
        )
        made[key] = list(dict.fromkeys(later))
    return made.get(name, [(name, None)])
