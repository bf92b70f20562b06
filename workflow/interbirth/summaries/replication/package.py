"""The files of paper/replication that are put together from all the paper's fits."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any

import pandas as pd
import yaml

from interbirth.tidy import read_tables


def stacked(name: str, folders: Iterable[Path]) -> pd.DataFrame:
    """Join one table of each <dataset>/<model> folder that has it."""
    rows = [
        {"dataset": folder.parent.name, "model": folder.name, **row}
        for folder in folders
        for row in read_tables(folder).get(name, pd.DataFrame()).to_dict("records")
    ]
    # So that a column of counts with blanks is still written in whole numbers.
    return pd.DataFrame(rows, columns=None if rows else ["dataset", "model"]).convert_dtypes(
        convert_string=False
    )


def refit_script(parts: Iterable[str]) -> str:
    frame = Path(__file__).with_name("refit.R").read_text(encoding="utf-8")
    return frame.replace("# MODELS\n", "\n".join(parts))


def study_file(written: Mapping[str, Any], provenance: Mapping[str, Any]) -> str:
    """Return a study that runs as it is, so the checksums and versions are in its comments."""
    lines = [
        "The study behind this paper. With the files that it names, run `interbirth run study.yaml`.",
        *["Its results are from SIMULATED data."] * provenance["simulated"],
        "",
        "inputs:",
        *(f"  {json.dumps(key)}: {json.dumps(file)}" for key, file in provenance["inputs"].items()),
        "versions:",
        *(f'  {name}: "{version}"' for name, version in provenance["versions"].items()),
    ]
    study = {**written, "seed": provenance["seed"], "surveys": _without_folders(written["surveys"])}
    study |= {key: _portable(study[key]) for key in ("stand_in", "published") if study.get(key)}
    text = yaml.safe_dump(study, sort_keys=False, allow_unicode=True, default_flow_style=None, width=110)
    return "".join(f"# {line}".rstrip() + "\n" for line in lines) + "\n" + text


def _without_folders(settings: Any, is_path: bool = False) -> Any:
    if isinstance(settings, dict):
        return {key: _without_folders(value, key == "path") for key, value in settings.items()}
    if isinstance(settings, list):
        return [_without_folders(each, is_path) for each in settings]
    return _portable(settings) if is_path and isinstance(settings, str) else settings


def _portable(path: str) -> str:
    """A folder outside the project is of no use to a referee, and may give the author's name away."""
    is_outside = (
        PurePosixPath(path).is_absolute() or PureWindowsPath(path).anchor or path.startswith(("~", ".."))
    )
    return PureWindowsPath(path).name if is_outside else path
