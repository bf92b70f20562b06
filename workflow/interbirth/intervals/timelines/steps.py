"""A timeline's values over the months, kept in one column of the interval table.

A cell holds every step of one woman or region, so the column follows its rows through samples, pools and
files, and rows of one group share a cell. In `1040=2.5;1052=;1060=3` each month code starts a value, and
nothing starts a gap. A category is its rank and its label, as in `1040=1:modern`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self
from urllib.parse import unquote

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from interbirth.errors import InterbirthError

# Month codes lie well within this of 0, so a group and a month make one sorted key.
_REACH = 2**20
_ESCAPES = str.maketrans({"%": "%25", ";": "%3B", "=": "%3D"})
# The cell of a group that has no value in any month.
_EMPTY = f"{-_REACH}="


def steps_column(
    group_of_row: np.ndarray, group: np.ndarray, month: np.ndarray, values: np.ndarray | pd.Categorical
) -> pd.Categorical:
    """Return the column for rows of these groups, or of none (-1).

    Each step is a `group`, the `month` from which it holds, and a value that is missing for a gap. They are
    sorted by group and month.
    """
    codes, texts = _spelt(values)
    is_first = np.diff(group, prepend=-1) != 0
    is_new = codes != np.where(is_first, -1, np.roll(codes, 1))
    group, month, codes = group[is_new], month[is_new].astype(np.int64), codes[is_new]
    spelt = pa.array([*texts, ""]).take(np.where(codes < 0, len(texts), codes))
    steps = pc.binary_join_element_wise(pa.array(month).cast(pa.string()), spelt, "=")
    groups, starts = np.unique(group, return_index=True)
    joined = pc.binary_join(pa.ListArray.from_arrays(np.append(starts, len(group)), steps), ";")
    cell_of_group, cells = pd.factorize(np.append(joined.to_numpy(zero_copy_only=False), _EMPTY))
    # A row whose group is not found takes the last cell, which is the empty one.
    cell = cell_of_group[pd.Index(groups).get_indexer(pd.Index(group_of_row))]
    return pd.Categorical.from_codes(cell, pd.Index(cells, dtype=object)).remove_unused_categories()


def _spelt(values: np.ndarray | pd.Categorical) -> tuple[np.ndarray, list[str]]:
    if isinstance(values, pd.Categorical):
        labels = [f"{rank}:{label.translate(_ESCAPES)}" for rank, label in enumerate(values.categories)]
        return values.codes, labels
    codes, numbers = pd.factorize(values)
    return codes, [repr(number).removesuffix(".0") for number in numbers.tolist()]


@dataclass(frozen=True)
class Steps:
    """The step function of each row. Months are Gregorian month codes."""

    # The first is the reference. Numbers have none.
    levels: list[str] | None
    # By row: the key of month 0 of its group.
    _zeros: np.ndarray
    # By step, in order: its key, and its number or the position of its level. Each group opens with a gap.
    _keys: np.ndarray
    _values: np.ndarray

    @classmethod
    def of(cls, column: pd.Series) -> Self:
        """Read a column of the table. A row whose survey lacks the timeline has no value in any month."""
        coded = column.astype("category").cat
        cells = pc.split_pattern(pa.array([_EMPTY, *coded.categories], pa.large_string()), ";")
        parts = pc.split_pattern(cells.flatten(), "=")
        spelt = pc.list_element(parts, 1).dictionary_encode()
        values, levels = _read(str(column.name), spelt.dictionary.to_pylist())
        zeros = 2 * _REACH * np.arange(len(cells))
        months = pc.list_element(parts, 0).cast(pa.int64()).to_numpy()
        starts = cells.offsets.to_numpy()[:-1]
        return cls(
            levels,
            zeros[coded.codes.to_numpy(int) + 1],
            np.insert(zeros[pc.list_parent_indices(cells).to_numpy()] + months, starts, zeros - _REACH),
            np.insert(values[spelt.indices.to_numpy()], starts, np.nan),
        )

    def take(self, rows: np.ndarray) -> Self:
        return replace(self, _zeros=self._zeros[rows])

    def at(self, month: np.ndarray) -> np.ndarray | pd.Categorical:
        """Return each row's value in its month."""
        values = np.where(np.isnan(month), np.nan, self._values[self._step_at(month)])
        if self.levels is None:
            return values
        codes = np.nan_to_num(values, nan=-1).astype(int)
        return pd.Categorical.from_codes(codes, pd.Index(self.levels, dtype=object))

    def changes(self, first: np.ndarray, last: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the row and the month of each change after a row's `first` month, up to its `last`."""
        before = self._step_at(first)
        counts = np.where(last > first, self._step_at(last) - before, 0)
        row = np.repeat(np.arange(len(counts)), counts)
        step = np.arange(len(row)) + (before + 1 - np.cumsum(counts) + counts)[row]
        return row, self._keys[step] - self._zeros[row]

    def months_with_a_value(self, first: np.ndarray, last: np.ndarray) -> np.ndarray:
        """Count them after each row's `first` month, up to its `last`."""
        is_known = ~np.isnan(self._values)
        before = np.append(0, np.cumsum(np.diff(self._keys) * is_known[:-1]))

        def up_to(month: np.ndarray) -> np.ndarray:
            step = self._step_at(month)
            return before[step] + is_known[step] * (self._zeros + month - self._keys[step] + 1)

        return up_to(last) - up_to(first)

    def _step_at(self, month: np.ndarray) -> np.ndarray:
        whole = np.floor(np.clip(np.nan_to_num(month), -_REACH, _REACH - 1)).astype(np.int64)
        return np.searchsorted(self._keys, self._zeros + whole, side="right") - 1


def _read(name: str, texts: Sequence[str]) -> tuple[np.ndarray, list[str] | None]:
    """Return the number, or the position of the level, that each text stands for; and the levels."""
    ranked = {text: text.split(":", 1) for text in texts if ":" in text}
    if not ranked:
        return np.array([float(text or "nan") for text in texts]), None
    if any(text and text not in ranked for text in texts):
        raise InterbirthError(
            f"{name} is a category in one survey but a number in another, so it cannot be pooled. "
            "Give it a `type` under `variables`."
        )
    labels = dict.fromkeys(label for _, label in sorted(ranked.values(), key=lambda each: int(each[0])))
    place = {label: position for position, label in enumerate(labels)}
    return np.array([place[ranked[text][1]] if text else np.nan for text in texts]), [*map(unquote, labels)]
