"""Reading and validating a study file, with messages that say where the mistake is."""

import re
import reprlib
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
# What was wanted, by the first word of pydantic's code for the mistake.
_EXPECTED = {
    **dict.fromkeys(["dict", "model", "mapping"], "keys and values, as in {key: value}"),
    **dict.fromkeys(["list", "set"], "a list, as in [a, b]"),
    **dict.fromkeys(["float", "finite"], "a number"),
    "tuple": "a list of two, as in [1, 4]",
    "bool": "true or false",
    "string": "text",
    "int": "a whole number",
}
_LIMITS = {"gt": "above {}", "ge": "of {} or more", "lt": "below {}", "le": "of {} or less"}


def _keys(mistake: ErrorDetails) -> list[str]:
    # Positions in lists and pydantic's names for the branches of a union mean nothing to the user.
    branch = r".*\[.*|int|str|float|bool|constrained-\w+"
    return [key for key in mistake["loc"] if isinstance(key, str) and not re.fullmatch(branch, key)]


def _keys_at_fault(mistake: ErrorDetails) -> list[str]:
    """Add the keys that a check of a whole mapping names at the start of its message."""
    named = re.match(r"unknown key '(.+?)'|([\w.-]+): ", str(mistake.get("ctx", {}).get("error", "")))
    further = [] if not named else [named[1]] if named[1] else named[2].split(".")
    return [*_keys(mistake), *further]


def _explain_one(mistake: ErrorDetails) -> str:
    place = ".".join(_keys(mistake))
    return f"{place}: {_cause(mistake, place)}" if place else _cause(mistake, place)


def _cause(mistake: ErrorDetails, place: str) -> str:
    kind, given, context = mistake["type"], mistake["input"], mistake.get("ctx", {})
    shown = reprlib.repr(given)
    if kind == "value_error":
        return str(context["error"])
    if kind in ("missing", "union_tag_not_found"):
        if isinstance(mistake["loc"][-1], int):
            return f"give the first and the last, as in [1, 4], not {shown}."
        return f"{'this' if kind == 'missing' else '`kind`'} is required, and missing."
    if kind in ("literal_error", "union_tag_invalid"):
        given, known = context.get("tag", given), context.get("expected") or context["expected_tags"]
        advice = did_you_mean(str(given), known.split("'")[1::2])
        return f"'{given}' is not one of {known}.{advice}"
    if kind == "too_short":
        least = context["min_length"]
        return "this is empty. Give at least one entry." if least == 1 else f"give at least {least} entries."
    if kind == "too_long" and context["field_type"] == "Tuple":
        return f"give only the first and the last, as in [{given[0]}, {given[-1]}]."
    if kind == "too_long":
        return f"give at most {context['max_length']} entries."
    if given is None and place.endswith((")", "]")):
        return "this looks like the end of a value that holds a comma. Put the value in quotes."
    if given is None:
        return "this has no value. Give one, or remove the key."
    limits = (f"a number {words.format(context[key])}" for key, words in _LIMITS.items() if key in context)
    expected = next(limits, None) or _EXPECTED.get(kind.split("_")[0])
    return f"expected {expected}, not {shown}." if expected else f"{shown} cannot stand here."
