"""The columns that a study may refer to, found without importing a formula parser."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from interbirth.study.expressions.spelling import KEYWORDS, straightened
from interbirth.study.kinds.base import ModelSettings
from interbirth.study.variables import Variable

if TYPE_CHECKING:
    from interbirth.study.definition import Study

_TOKEN = re.compile(
    r"""`(?P<quoted>[^`]+)` | \bQ\(\s*["'](?P<called>[^"']+)["']\s*\) | "[^"]*" | '[^']*'
    | \b(?P<word>[^\W\d][\w.]*) (?P<bracket>\s*\()?""",
    re.VERBOSE,
)


def candidate_names(expressions: Iterable[str]) -> list[str]:
    """Return every word that could be a column: all but labels in quotes, keywords and functions."""
    names = []
    for token in (token for expression in expressions for token in _TOKEN.finditer(straightened(expression))):
        if word := token["word"]:
            # prev.ivl may be one column, as R names them, and region.isin( is a column's method.
            parts = word.split(".")
            names += [".".join(parts[:length]) for length in range(1, len(parts))]
            names += [] if token["bracket"] or word in KEYWORDS else [word]
        elif name := token["quoted"] or token["called"]:
            names.append(name)
    return list(dict.fromkeys(names))


def names_in_model(study: Study, model: ModelSettings) -> list[str]:
    """Return the candidate columns of one model and its sample."""
    return candidate_names([*model.expressions(), study.samples.get(model.sample or "", "")])


def names_in_study(study: Study) -> list[str]:
    """Return the candidate columns of the whole study: what a reader loads besides the standard ones."""
    expressions = [text for model in study.models.values() for text in model.expressions()]
    sources = [source for name, variable in study.variables.items() for source in variable.sources(name)]
    shown = [name for names in study.paper_fits.values() for name in names]
    names = [*candidate_names([*expressions, *study.samples.values()]), *shown]
    return sorted({*names, *sources, *(study.describe.variables or [])})


def recodes_behind(study: Study, names: Iterable[str]) -> dict[str, Variable]:
    return variables_behind(study.variables, names)


def variables_behind(variables: Mapping[str, Variable], names: Iterable[str]) -> dict[str, Variable]:
    """Return the entries under `variables` on which these columns depend."""
    needed = set(names)
    for name, variable in reversed(list(variables.items())):
        if name in needed:
            needed.update(variable.sources(name))
    return {name: variable for name, variable in variables.items() if name in needed}


def source_of(name: str, variables: Mapping[str, Variable]) -> str:
    """Return the column from which a name is made, through any number of recodes."""
    for made, variable in reversed(list(variables.items())):
        if made == name:
            name = variable.source or name
    return name
