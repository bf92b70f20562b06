"""The study in Snakemake's `config`, with its values as the study file spells them."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from interbirth.study.definition import Study
from interbirth.study.loading import read_study_file, validate_study


def configured_study(config: Mapping[str, Any], files: Sequence[str | Path]) -> tuple[Study, str]:
    """Return the study and its file.

    Snakemake's reading turns a code such as 010 into 8. So whatever came unchanged from a file is read again.
    What --config or a host workflow changed is kept. A module's study may lie under a key of the file.
    """
    content, source = {key: value for key, value in config.items() if key != "pathvars"}, "config"
    for path in files:
        plain = yaml.safe_load(Path(path).read_bytes())
        if key := next((key for key, value in plain.items() if value == config), None):
            content, source = _respelt(content, plain[key], read_study_file(path)[key]), _short(path)
        elif plain.keys() & config.keys():
            content, source = _respelt(content, plain, read_study_file(path)), _short(path)
    return validate_study(content, source), source


def _short(path: str | Path) -> str:
    return str(path).removeprefix(f"{Path.cwd()}{os.sep}")


def _respelt(given: Any, plain: Any, exact: Any) -> Any:
    if given == plain:
        return exact
    if all(isinstance(each, dict) for each in (given, plain, exact)):
        return {
            key: _respelt(value, plain[key], exact[key]) if key in plain and key in exact else value
            for key, value in given.items()
        }
    return given
