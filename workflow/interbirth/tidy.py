"""CSV files of results, which come back exactly and are safe to open in a spreadsheet."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import pandas as pd

from interbirth.files import whole_file

# Spreadsheets evaluate a cell that starts like this. A leading apostrophe keeps it text.
_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")
_NUMBER = re.compile(r"[+-]?[\d.,]+(e[+-]?\d+)?%?", re.IGNORECASE)
# From pandas 3.1, every number is read exactly, and the option is deprecated.
_EXACTLY = {"float_precision": "round_trip"} if pd.__version__.startswith(("2.", "3.0.")) else {}


def inert(cell: object) -> object:
    """Return a cell that no spreadsheet takes for a formula."""
    if isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell):
        return f"'{cell}"
    return cell


def _restored(cell: object) -> object:
    return cell[1:] if isinstance(cell, str) and cell.startswith("'") and inert(cell[1:]) == cell else cell


def _column_types(table: pd.DataFrame) -> dict[str, str]:
    """Say which columns are text, so that a label such as 01 or NA is not read back as something else."""
    return {str(name): "text" if _is_text(table[name]) else "number" for name in table}


def _is_text(column: pd.Series) -> bool:
    return isinstance(column.dtype, pd.CategoricalDtype) or pd.api.types.infer_dtype(column) in (
        "string",
        "mixed",
        "mixed-integer",
    )


def write_tidy(table: pd.DataFrame, path: str | Path) -> None:
    safe = table.assign(
        **{name: table[name].astype(object).map(inert) for name in table if _is_text(table[name])}
    )
    with whole_file(path) as scratch:
        safe.rename(columns=inert).to_csv(scratch, index=False, encoding="utf-8", lineterminator="\n")


def read_tidy(path: str | Path, types: Mapping[str, str]) -> pd.DataFrame:
    """Read what `write_tidy` wrote. Only a blank cell is missing."""
    text = [name for name, kind in types.items() if kind == "text"]
    try:
        table = pd.read_csv(
            path,
            dtype=dict.fromkeys(text, object),
            keep_default_na=False,
            na_values=[""],
            **_EXACTLY,
        )
    except pd.errors.EmptyDataError:
        return pd.DataFrame()
    restored = {name: table[name].map(_restored).astype(object) for name in text if name in table}
    return table.assign(**restored).rename(columns=_restored)


def write_tables(tables: Mapping[str, pd.DataFrame], folder: str | Path) -> None:
    """Store named tables as a CSV file each, with an index of their columns' types."""
    index = Path(folder) / "index.json"
    with suppress(FileNotFoundError, ValueError):
        outdated = {f"{name}.csv" for name in json.loads(index.read_bytes()) if name not in tables}
        for path in [path for path in Path(folder).iterdir() if path.name in outdated]:
            path.unlink()
    for name, table in tables.items():
        write_tidy(table, Path(folder) / f"{name}.csv")
    types = {name: _column_types(table) for name, table in tables.items()}
    with whole_file(index) as scratch:
        scratch.write_text(json.dumps(types, indent=2) + "\n", encoding="utf-8", newline="\n")


def read_tables(folder: str | Path) -> dict[str, pd.DataFrame]:
    index = json.loads((Path(folder) / "index.json").read_text(encoding="utf-8"))
    return {name: read_tidy(Path(folder) / f"{name}.csv", types) for name, types in index.items()}
