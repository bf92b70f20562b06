"""An interval table as a labelled Stata file."""

import re
from collections.abc import Iterable, Mapping
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd

from interbirth.files import whole_file
from interbirth.intervals.columns.standard import COLUMNS, filled_column, learnt_column
from interbirth.study.surveys import timeline_column

_LONGEST_NAME, _LONGEST_LABEL = 32, 80
_RESERVED = (
    "aggregate|array|boolean|break|byte|case|catch|class|colvector|complex|const|continue|default|delegate|"
    "delete|do|double|else|eltypedef|end|enum|explicit|export|external|float|for|friend|function|global|goto|"
    r"if|in|inline|int|local|long|NULL|pragma|protected|quad|rowvector|short|str\d+|strL|typedef|typename|"
    "using|virtual|with|_.*|[0-9].*"
)
# So that the same table gives the same file. Windows cannot read a date before 1970.
_NO_DATE = datetime(2000, 1, 1)


def write_stata(table: pd.DataFrame, labels: Mapping[str, str], title: str, path: Path) -> None:
    """Write format 118, of Stata 14. A category's codes count from 1, which is its reference level."""
    # These are records for the fits, and of no use elsewhere.
    records = (timeline_column(""), filled_column(""), learnt_column(""))
    kept = [name for name in table if not name.endswith(records)]
    columns, variable_labels, value_labels = {}, {}, {}
    for name, own in zip(kept, _stata_names(kept), strict=True):
        column = table[name]
        label = labels.get(name) or (COLUMNS[name].label if name in COLUMNS else None) or name
        variable_labels[own] = label[:_LONGEST_LABEL]
        if isinstance(column.dtype, pd.CategoricalDtype):
            levels = enumerate(column.cat.categories, 1)
            value_labels[own] = {code: labels.get(f"{name}.{level}", str(level)) for code, level in levels}
            columns[own] = (column.cat.codes.astype("Int32") + 1).mask(column.isna())
        elif pd.api.types.is_numeric_dtype(column):
            columns[own] = column.replace([np.inf, -np.inf], np.nan)
        else:
            columns[own] = column.astype(object).where(column.notna(), "")
    with whole_file(path) as scratch:
        pd.DataFrame(columns, copy=False).to_stata(
            scratch,
            write_index=False,
            version=118,
            time_stamp=_NO_DATE,
            data_label=title[:_LONGEST_LABEL],
            variable_labels=variable_labels,
            value_labels=value_labels,
        )


def _stata_names(names: Iterable[str]) -> list[str]:
    """Change only the names that Stata does not take. Their labels keep them."""
    plain = {name: re.sub(r"\W+", "_", name).rstrip("_") or "v" for name in names}
    plain = {name: f"v{each}" if re.fullmatch(_RESERVED, each) else each for name, each in plain.items()}
    found = {name: name for name, each in plain.items() if each[:_LONGEST_NAME] == name}
    for number, (name, each) in enumerate(plain.items(), 1):
        if name not in found:
            is_taken = each[:_LONGEST_NAME] in found.values()
            found[name] = f"{each[: _LONGEST_NAME - 5]}_{number}" if is_taken else each[:_LONGEST_NAME]
    return [found[name] for name in plain]
