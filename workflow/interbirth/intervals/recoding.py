"""The study's `variables`: groups of labels, bands of numbers and reference levels."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from interbirth.errors import InterbirthError, did_you_mean
from interbirth.intervals.storage import stored_columns, stored_labels, stored_levels
from interbirth.study.variables import Variable
from interbirth.surveys.column import Column, as_label
from interbirth.surveys.covariates import as_covariate, known_labels
from interbirth.surveys.layouts import CATEGORIES
from interbirth.surveys.quality import Quality


def recoded(table: pd.DataFrame, variables: Mapping[str, Variable]) -> pd.DataFrame:
    """Return a copy of any table with the variables added."""
    table = table.copy()
    apply_variables(table, {}, variables, Quality(""))
    return table


def apply_variables(
    table: pd.DataFrame, originals: Mapping[str, Column], variables: Mapping[str, Variable], quality: Quality
) -> dict[str, list[str]]:
    """Add the variables to the table, and return the labels that each one's source has.

    `originals` are the file's columns, which still have their codes.
    """
    originals, labels = dict(originals), {}
    for name, variable in variables.items():
        source = variable.source or name
        if source in originals:
            column = originals[source]
        elif source in table:
            column = _as_column(source, table[source])
            # What interbirth has worked out holds no codes for missing.
            is_category = column.is_text or variable.wants_levels
            variable = variable.model_copy(
                update={"type": variable.type or ("category" if is_category else "number")}
            )
        else:
            quality.remark("note", f"No {name}", f"The file has no {source} to make it from.")
            table.drop(columns=name, errors="ignore", inplace=True)
            continue
        values = as_covariate(
            name, column, variable, quality, levels=source in CATEGORIES or name in CATEGORIES
        )
        if variable.bands:
            values = _banded(name, np.asarray(values), variable.bands, quality)
        if isinstance(values, pd.Categorical):
            values = _regrouped(name, values, variable, quality)
        labels[name] = known_labels(column) if variable.groups else [word for word in column.words if word]
        labels[name] += map(as_label, column.labels.values())
        table[name] = values
        originals.pop(name, None)
    return labels


def arranged(levels: Iterable[str], variable: Variable) -> list[str]:
    """Put the levels that a variable lists in its order, in the places they hold, and the reference first."""
    levels = list(levels)
    bands = variable.bands or {}
    listed = [as_label(level) for level in variable.groups or sorted(bands, key=bands.__getitem__)]
    in_turn = iter([level for level in listed if level in levels])
    levels = [next(in_turn) if level in listed else level for level in levels]
    for level in reversed(_leading(variable)):
        levels.sort(key=level.__ne__)
    return levels


def check_variables(variables: Mapping[str, Variable], paths: Mapping[str, Path]) -> None:
    """Refuse a source, label or reference that no survey has, as it must be a slip."""
    found = [stored_labels(path) for path in paths.values()]
    levels = [stored_levels(path) for path in paths.values()]
    for name, variable in variables.items():
        if not any(name in labels for labels in found):
            source = variable.source or name
            known = {column for path in paths.values() for column in stored_columns(path)}
            advice = did_you_mean(source, known - {source})
            raise InterbirthError(f"variables.{name}: no survey has a column '{source}'.{advice}")
        if variable.allow_absent:
            continue
        words = [label for label in variable.missing if re.search(r"[^\W\d]", label)]
        gathered = [label for members in (variable.groups or {}).values() for label in members]
        _require(name, [*gathered, *words], [label for labels in found for label in labels.get(name, [])])
        _require(name, _leading(variable), [level for each in levels for level in each.get(name, [])])


def _leading(variable: Variable) -> list[str]:
    return [as_label(level) for level in (variable.reference, *variable.levels) if level is not None]


def _require(name: str, labels: Iterable[str], known: list[str]) -> None:
    known = list(dict.fromkeys(known))
    for label in labels:
        if as_label(label) not in known:
            raise InterbirthError(
                f"variables.{name}: no survey has the label '{label}'.{did_you_mean(label, known)} "
                f"The labels are: {', '.join(known[:30]) or 'none'}."
            )


def _as_column(name: str, values: pd.Series) -> Column:
    if pd.api.types.is_numeric_dtype(values):
        return Column.of_numbers(name, values.to_numpy(float))
    levels = values.astype("category").cat
    return Column(name, levels.codes.to_numpy(np.int32), levels.categories.to_numpy(object))


def _banded(name: str, numbers: np.ndarray, bands: Mapping[str, float], quality: Quality) -> pd.Categorical:
    levels = sorted(bands, key=bands.__getitem__)
    starts = [bands[level] for level in levels]
    below = (numbers < starts[0]).sum()
    quality.count("doubtful", f"{name}: below the first band", below, "intervals", "They are missing.")
    return pd.cut(numbers, [*starts, np.inf], right=False, labels=list(map(as_label, levels)))


def _regrouped(name: str, values: pd.Categorical, variable: Variable, quality: Quality) -> pd.Categorical:
    values = values.remove_unused_categories()
    group_of = {
        as_label(label): as_label(group)
        for group, labels in (variable.groups or {}).items()
        for label in labels
    }
    renamed = [group_of.get(label, label) for label in values.categories]
    levels = arranged(dict.fromkeys(renamed), variable)
    if variable.groups and (rest := [label for label in renamed if label not in group_of.values()]):
        quality.remark(
            "note", f"{name}: labels outside its groups", f"They stay as they are: {', '.join(rest)}."
        )
    if variable.reference and levels and as_label(variable.reference) not in levels:
        detail = f"This survey has no {variable.reference}, so its reference is {levels[0]}."
        quality.remark("doubtful", f"{name}: another reference", detail)
    codes = np.array([*map(levels.index, renamed), -1])
    return pd.Categorical.from_codes(codes[values.codes], pd.Index(levels, dtype=object))
