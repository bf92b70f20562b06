"""The base class and the field types of every part of a study file."""

import re
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, model_validator

from interbirth.errors import did_you_mean


class Settings(BaseModel):
    """A mapping in the study file. Each field's docstring is its entry on the reference page."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        coerce_numbers_to_str=True,
        defer_build=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        known = [field.alias or name for name, field in cls.model_fields.items()]
        for key in given if isinstance(given, dict) else ():
            if key not in known:
                advice = did_you_mean(str(key), known) or f" The keys here are {', '.join(known)}."
                if given[key] is None and str(key).endswith((")", "]")):
                    advice = " If it is the end of a formula with a comma, put the formula in quotes."
                raise ValueError(f"unknown key '{key}'.{advice}")
        return given


def _usable_in_paths(name: str) -> str:
    if not re.fullmatch(r"\w[\w.-]*", name):
        raise ValueError(f"'{name}' cannot be a name: use letters, digits, _, - and . only, without spaces.")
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
