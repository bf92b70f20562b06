"""Reading and validating a study file, with messages that say where the mistake is."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError
from pydantic_core import ErrorDetails

from interbirth.errors import InterbirthError, did_you_mean
from interbirth.study.definition import Study
from interbirth.study.yaml_text import TypedLoader, located, written_keys


def read_study_file(path: str | Path) -> dict[str, Any]:
    """Return the mapping in a study file, not yet validated."""
    try:
        content = yaml.load(Path(path).read_text(encoding="utf-8-sig"), TypedLoader)
    except OSError as error:
        raise InterbirthError(
            f"{path}: {error.strerror}. `interbirth init FILE` writes a study file."
        ) from None
    except (UnicodeDecodeError, yaml.reader.ReaderError):
        raise InterbirthError(
            f"{path} is not UTF-8 text. If it is a study file, save it again as UTF-8. "
            f"If it is a survey, write a study for it with `interbirth init {path}`."
        ) from None
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        advice = "" if type(error) is yaml.MarkedYAMLError else _YAML_ADVICE
        raise InterbirthError(f"{path}{line}: {error.problem}.{advice}") from None
    if not isinstance(content, dict):
        raise InterbirthError(
            f"{path} is not a study file, which needs `name`, `surveys` and `models`. "
            "`interbirth init FILE` writes one."
        )
    return content


def validate_study(content: Mapping[str, Any], source: str | Path) -> Study:
    """Return the study. If `source` is its file, a message gives the line of each mistake."""
    try:
        return Study.model_validate(dict(content))
    except ValidationError as error:
        written = written_keys(source)
        lines = (
            f"{located(source, _keys_at_fault(mistake), written)}: {_explain_one(mistake)}"
            for mistake in error.errors()
        )
        raise InterbirthError("\n".join(dict.fromkeys(lines))) from None


def load_study(path: str | Path) -> Study:
    return validate_study(read_study_file(path), path)


def explain(error: ValidationError, prefix: str = "") -> str:
    """Return a line for each mistake that pydantic found."""
    return "\n".join(dict.fromkeys(prefix + _explain_one(mistake) for mistake in error.errors()))


_YAML_ADVICE = (
    " Indent with spaces, not tabs. Put single quotes around a Windows path, and around a value "
    "that holds ': ' or starts with a symbol. Inside {}, also around one that holds a comma or [ ]."
)
_EXPECTED = {
    "dict_type": "keys and values, as in {key: value}",
    "model_type": "keys and values, as in {key: value}",
    "tuple_type": "a list of two, as in [1, 4]",
    "bool_parsing": "true or false",
    "string_type": "text",
    "int_parsing": "a whole number",
}


def _keys(mistake: ErrorDetails) -> list[str]:
    # Positions in lists and pydantic's names for the branches of a union mean nothing to the user.
    return [
        key for key in mistake["loc"] if isinstance(key, str) and "[" not in key and key not in ("int", "str")
    ]


def _keys_at_fault(mistake: ErrorDetails) -> list[str]:
    """Add the keys that a check of a whole mapping names at the start of its message."""
    named = re.match(r"unknown key '(.+?)'|([\w.-]+): ", str(mistake.get("ctx", {}).get("error", "")))
    further = [] if not named else [named[1]] if named[1] else named[2].split(".")
    return [*_keys(mistake), *further]


def _explain_one(mistake: ErrorDetails) -> str:
    keys = _keys(mistake)
    place, given, context = ".".join(keys), mistake["input"], mistake.get("ctx", {})
    if mistake["type"] == "value_error":
        cause = str(context["error"])
    elif mistake["type"] == "missing":
        cause = (
            "this is required, and missing." if isinstance(mistake["loc"][-1], str) else "give two values."
        )
    elif mistake["type"] == "literal_error":
        advice = did_you_mean(str(given), context["expected"].split("'")[1::2])
        cause = f"'{given}' is not one of {context['expected']}.{advice}"
    elif mistake["type"] == "too_short":
        cause = "this is empty. Give at least one entry."
    elif given is None and place.endswith((")", "]")):
        cause = "this looks like the end of a value that holds a comma. Put the value in quotes."
    elif given is None:
        cause = "this has no value. Give one, or remove the key."
    elif mistake["type"] in _EXPECTED:
        cause = f"expected {_EXPECTED[mistake['type']]}, not {given!r}."
    else:
        cause = f"{mistake['msg'].replace('Input', 'this')}, not {given!r}."
    return f"{place}: {cause}" if place else cause
