"""In a file with a row per woman, each row is a woman, whatever her identifier says."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from interbirth.surveys.column import Column
from interbirth.surveys.quality import Quality


def one_woman_a_row(mother: Column, row: Column, dates: Mapping[str, np.ndarray], quality: Quality) -> Column:
    """Keep apart the rows that share an identifier, or have none. A row's copy stays the same woman."""
    identifier = np.empty(len(row.cells), int)
    identifier[row.index] = mother.index
    is_shared = pd.Series(identifier).duplicated(keep=False).to_numpy() & (identifier >= 0)
    if not is_shared.any() and (identifier >= 0).all():
        return mother
    history = np.zeros(len(identifier), np.uint64)
    np.add.at(history, row.index, pd.util.hash_pandas_object(pd.DataFrame(dates), index=False).to_numpy())
    women = pd.DataFrame({"identifier": identifier, "history": history, "place": np.arange(len(identifier))})
    first = women.groupby(["identifier", "history"])["place"].transform("min").to_numpy()
    is_distinct = women.groupby("identifier")["history"].transform("nunique").to_numpy() > 1
    is_distinct &= identifier >= 0
    names = [
        f"row {row.spellings[place]}"
        if cell < 0
        else f"{mother.spellings[cell]} (row {row.spellings[first[place]]})"
        if is_distinct[place]
        else mother.spellings[cell]
        for place, cell in enumerate(identifier)
    ]
    detail = "Each row is taken for a woman of her own."
    quality.count(
        "doubtful", f"Rows that share an identifier in {mother.name}", is_distinct.sum(), "women", detail
    )
    quality.count(
        "note", f"Rows with no identifier in {mother.name}", (identifier < 0).sum(), "women", detail
    )
    return Column.of_text(mother.name, row.index, names)
