"""Checking a study's expressions as far as is possible without its data."""

from collections.abc import Iterator
from pathlib import Path

from interbirth.errors import InterbirthError
from interbirth.study.definition import Study
from interbirth.study.expressions.reading import read_expression
from interbirth.study.formulas import parse_formula
from interbirth.study.yaml_text import Keys, Written, located, written_keys


def check_syntax(study: Study, source: str | Path) -> None:
    """Refuse what cannot be read. If `source` is the study's file, the message gives the line."""
    for keys, text in expressions_of(study):
        try:
            parse_formula(text) if keys[0] == "models" else read_expression(text)
        except InterbirthError as error:
            raise InterbirthError(placed(source, keys, str(error), written_keys(source))) from None


def expressions_of(study: Study) -> Iterator[tuple[Keys, str]]:
    for name, model in study.models.items():
        yield from ((("models", name, key), formula) for key, formula in model.formulas().items())
    yield from ((("samples", name), query) for name, query in study.samples.items())
    for name, variable in study.variables.items():
        if variable.compute is not None:
            yield ("variables", name, "compute"), variable.compute


def keys_in_file(keys: Keys, written: dict[Keys, Written]) -> Keys:
    """Return the full keys of a model's formula, which may stand a level deeper, as equations do."""
    alike = (each for each in written if len(keys) == 3 and (*each[:2], each[-1]) == keys)
    return keys if keys in written else next(alike, keys)


def placed(source: str | Path, keys: Keys, cause: str, written: dict[Keys, Written]) -> str:
    place = ", ".join([".".join(keys[:2]), *keys[2:]])
    return f"{located(source, keys_in_file(keys, written), written)}: {place}: {cause}"
