"""The sample under `describe`."""

from collections.abc import Collection, Sequence

import pandas as pd

from interbirth.intervals.columns.changing_names import CHANGING_COLUMNS
from interbirth.intervals.samples import AbsentColumn, select_sample
from interbirth.study.names import candidate_names

_DESCRIBED = ["mother", "order", "parity", "children", "duration", "event", "index_boys"]


def columns_in_sample(query: str) -> list[str]:
    return candidate_names([query])


def described_rows(
    table: pd.DataFrame, variables: Sequence[str], query: str, changing: Collection[str]
) -> pd.DataFrame | None:
    """Return the sample, or None if it keeps months: the descriptive tables are of whole intervals."""
    names = columns_in_sample(query)
    if any(name not in table and name in (*CHANGING_COLUMNS, *changing) for name in names):
        return None
    # A sample is a copy, so it gets only the columns that it needs.
    wanted = [name for name in (*_DESCRIBED, *variables, *names) if name in table]
    narrow = pd.DataFrame({name: table[name] for name in wanted}, copy=False)
    try:
        return select_sample(narrow, query)
    except AbsentColumn:
        return narrow.iloc[:0]
