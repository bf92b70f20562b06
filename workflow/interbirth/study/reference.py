"""The study file's reference page, written from its typed definition by `make docs`."""

import ast
import inspect
import json
from collections.abc import Iterator
from itertools import pairwise
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from interbirth.study.definition import Study
from interbirth.study.kinds import KINDS
from interbirth.study.kinds.base import ModelSettings
from interbirth.study.settings import OneOrMore, Settings

INTRODUCTION = """\
# The study file

<!-- Written by `make docs` from workflow/interbirth/study/. Edit the definitions there. -->

A study is one YAML file. An unknown or repeated key is an error, and a relative path starts at the
working directory. [The tutorial](tutorial.md) builds a study step by step, and
[Formulas and samples](formulas.md) gives the syntax of those.

```yaml
name: bangladesh
surveys:
  bd2007: {path: resources/BDBR51FL.DTA}
  bd2011: {path: resources/BDBR61DT.ZIP}
variables:
  education: {reference: higher}
samples:
  recent: months_to_interview < 60
models:
  mother_frailty:
    kind: parametric
    baseline: [weibull, spline]
    formula: age_at_first_birth + parity + education
    random: {mother: gamma}
    sample: recent
labels:
  bd2007: BDHS 2007
  education.no education: None
```
"""
_WORDS = {str: "text", int: "whole number", float: "number", bool: "true or false"}


def reference_page() -> str:
    return "\n".join([INTRODUCTION, *_sections(Study, "Top level", set())])


def _sections(model: type[BaseModel], title: str, done: set[type]) -> Iterator[str]:
    done.add(model)
    yield f"## {title}\n\n{' '.join((model.__doc__ or '').split())}\n"
    yield "| Key | Value | Default | Meaning |\n|---|---|---|---|"
    fields = {field.alias or name: field for name, field in model.model_fields.items() if name != "kind"}
    meanings = _docstrings(model)
    # What is required comes first.
    for key, field in sorted(fields.items(), key=lambda item: not item[1].is_required()):
        value = _words(field.annotation, OneOrMore in field.metadata)
        yield f"| `{key}` | {value} | {_default(field)} | {' '.join(meanings.get(key, '').split())} |"
    yield ""
    for key, field in fields.items():
        for part in _settings_in(field.annotation):
            if part is ModelSettings:
                for kind, settings in KINDS.items():
                    yield from _sections(settings, f"`models`, with `kind: {kind}`", done)
            elif part not in done:
                yield from _sections(part, f"`{key}`", done)


def _docstrings(model: type[BaseModel]) -> dict[str, str]:
    """Return the string under each key. pydantic can collect these, but then every job pays for it."""
    found = {}
    for owner in reversed([base for base in model.__mro__ if issubclass(base, Settings)]):
        definition: Any = ast.parse(inspect.getsource(owner)).body[0]
        for field, below in pairwise(definition.body):
            match field, below:
                case ast.AnnAssign(ast.Name(name)), ast.Expr(ast.Constant(str(text))) if (
                    name in model.model_fields
                ):
                    found[model.model_fields[name].alias or name] = text
    return found


def _settings_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _settings_in(argument)


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    if field.default_factory or field.default in (None, [], {}):
        return ""
    return "`" + json.dumps(field.default).replace('"', "") + "`"


def _words(annotation: Any, one_or_more: bool = False) -> str:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _words(arguments[0], OneOrMore in arguments)
    if origin is Literal:
        return ", ".join(f"`{choice}`" for choice in arguments)
    if origin in (Union, UnionType):
        return " or ".join(
            dict.fromkeys(_words(each, one_or_more) for each in arguments if each is not NoneType)
        )
    if origin is list:
        return f"{_words(arguments[0])}; or a list" if one_or_more else f"list of {_words(arguments[0])}"
    if origin is tuple:
        return "list of two"
    if origin is dict:
        key = _words(arguments[0])
        return f"{'name' if key == 'text' else key} → {_words(arguments[1])}"
    return _WORDS.get(annotation, "keys below")


if __name__ == "__main__":
    print(reference_page(), end="")
