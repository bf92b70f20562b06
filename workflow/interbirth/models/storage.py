"""Fits on disk: a folder of plain JSON and CSV files with a format version."""

import json
import math
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from interbirth.errors import InterbirthError, as_message, stored_messages
from interbirth.files import whole_file
from interbirth.models.result import Factor, Fit, Terms
from interbirth.tidy import read_tables, read_tidy, write_tables, write_tidy

FORMAT_VERSION = 1
_TABLES = ("estimates", "covariance", "details")


def write_fit(fit: Fit, folder: str | Path) -> None:
    """Store a fit. fit.json comes last, so a folder that has it is complete."""
    folder = Path(folder)
    write_tidy(fit.estimates, folder / "estimates.csv")
    write_tidy(fit.covariance.rename_axis("parameter").reset_index(), folder / "covariance.csv")
    write_tables(fit.details, folder / "details")
    record = {field.name: getattr(fit, field.name) for field in fields(fit) if field.name not in _TABLES}
    record |= {"aic": fit.aic, "bic": fit.bic, "terms": asdict(fit.terms)}
    record["messages"] = [vars(as_message(text)) for text in fit.warnings]
    record["messages"] += [vars(as_message(text, "note")) for text in fit.notes]
    # A script that reads only `warnings` still learns why a fit failed.
    record["warnings"] = list(dict.fromkeys([*filter(None, [fit.failure]), *fit.warnings]))
    text = json.dumps(_plain({"format_version": FORMAT_VERSION, **record}), indent=2, ensure_ascii=False)
    with whole_file(folder / "fit.json") as scratch:
        scratch.write_text(text + "\n", encoding="utf-8")


def read_fit(folder: str | Path) -> Fit:
    """Open a fit that the workflow stored, such as results/demo/fits/pooled/weibull."""
    folder = Path(folder)
    if not (folder / "fit.json").is_file():
        raise InterbirthError(
            f"{folder} has no fit.json. Name a folder under results/<study>/fits/<dataset>/."
        )
    record = json.loads((folder / "fit.json").read_text(encoding="utf-8"))
    if record["format_version"] > FORMAT_VERSION:
        raise InterbirthError(f"{folder} was written by a newer interbirth. Upgrade interbirth to open it.")
    stored = record["terms"]
    columns = {name: [Factor(**factor) for factor in factors] for name, factors in stored["columns"].items()}
    covariance = read_tidy(folder / "covariance.csv", {"parameter": "text"}).set_index("parameter")
    messages = stored_messages(record)
    record |= {
        "warnings": [each for each in messages if each.severity == "warning"],
        "notes": [each for each in messages if each.severity == "note"],
        "terms": Terms(columns, stored["levels"], stored.get("learnt", {})),
        "estimates": read_tidy(folder / "estimates.csv", dict.fromkeys(["part", "term", "note"], "text")),
        "covariance": covariance.rename_axis(None),
        "details": read_tables(folder / "details"),
    }
    return Fit(**{field.name: record[field.name] for field in fields(Fit) if field.name in record})


def _plain(value: Any) -> Any:
    """Return a value that strict JSON can hold: no NumPy types, and null for what is not a number."""
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray | pd.Index):
        return [_plain(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value
