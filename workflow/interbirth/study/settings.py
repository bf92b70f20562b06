"""The base class and the field types of every part of a study file."""

import re
from collections.abc import Collection
from typing import Annotated, Any, ClassVar, Literal, get_args, get_origin

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, model_validator

from interbirth.errors import did_you_mean
from interbirth.system import is_reserved


class Off(str):
    """YAML's false, no or off, without quotes. It stays a word where a label is wanted."""


class Settings(BaseModel):
    """A mapping in the study file. Each field's docstring is its entry on the reference page."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        coerce_numbers_to_str=True,
        defer_build=True,
    )

    # The keys whose value may be the word no, as a label or a column's name may.
    literal_keys: ClassVar[Collection[str]] = ()

    @model_validator(mode="before")
    @classmethod
    def _read_keys(cls, given: Any) -> Any:
        """Refuse an unknown key, and take false, no or null on an optional one to mean that it is off."""
        if not isinstance(given, dict):
            return given
        known = {field.alias or name: field for name, field in cls.model_fields.items()}
        for key in given:
            if key not in known:
                advice = did_you_mean(str(key), known) or f" The keys here are {', '.join(known)}."
                if given[key] is None and str(key).endswith((")", "]")):
                    advice = " If it is the end of a formula with a comma, put the formula in quotes."
                raise ValueError(f"unknown key '{key}'.{advice}")
        read = {}
        for key, value in given.items():
            field = known[key]
            if isinstance(value, dict) and _has_fixed_keys(field.annotation):
                value = {inner: each for inner, each in value.items() if not _is_off(each)}
            if field.is_required() or not _is_off(value) or (value is not None and key in cls.literal_keys):
                read[key] = str(value) if isinstance(value, Off) else value
            elif bool in (field.annotation, *get_args(field.annotation)) and (
                value is not None or field.default
            ):
                read[key] = False
            elif field.default and type(None) in get_args(field.annotation):
                read[key] = None
        return read


def _is_off(value: Any) -> bool:
    return value is None or value is False or isinstance(value, Off)


def _has_fixed_keys(annotation: Any) -> bool:
    return get_origin(annotation) is dict and get_origin(get_args(annotation)[0]) is Literal


def _usable_in_paths(name: str) -> str:
    if not re.fullmatch(r"\w[\w.-]*", name):
        raise ValueError(f"'{name}' cannot be a name: use letters, digits, _, - and . only, without spaces.")
    if is_reserved(name):
        raise ValueError(f"Windows cannot use '{name}' as a file's name. Rename it.")
    return name


def _as_label(value: Any) -> Any:
    # From Python, or from YAML that another program has read, a bare yes or no comes as a boolean.
    if isinstance(value, bool):
        return "yes" if value else "no"
    return str(value).strip().lower() if isinstance(value, str | int | float) else value


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


Name = Annotated[str, AfterValidator(_usable_in_paths)]
Label = Annotated[str, BeforeValidator(_as_label)]
# Annotates a list that may be written as its single item.
OneOrMore = BeforeValidator(_as_list)
Labels = Annotated[list[Label], OneOrMore]
