"""The study's `variables`: each is read or computed, and then grouped, banded, filled and put in order."""

import re
from collections.abc import Iterable, Mapping
from typing import TypeAlias

import numpy as np
import pandas as pd

from interbirth.intervals.columns.changing_names import entry_of
from interbirth.intervals.columns.standard import LEVEL_ORDERS, filled_column, learnt_column
from interbirth.intervals.recodes.computing import RecodeMistake, blaming, columns_read, computed, mean_by
from interbirth.study.codes import code_ranges, is_number
from interbirth.study.expressions.operands import is_category
from interbirth.study.variables import Variable
from interbirth.surveys.codes.covariates import as_covariate, known_labels
from interbirth.surveys.codes.numerals import spell
from interbirth.surveys.column import Column, as_label, label_among
from interbirth.surveys.layouts.known import CATEGORIES
from interbirth.surveys.quality import Quality

MOST_LEVELS_COUNTED = 40
Values: TypeAlias = np.ndarray | pd.Categorical


def recoded(table: pd.DataFrame, variables: Mapping[str, Variable]) -> pd.DataFrame:
    """Return a copy of any table with the variables added."""
    table = table.copy(deep=False)
    apply_variables(table, {}, variables, Quality(""))
    return table


def filled_rows(rows: pd.DataFrame, name: str) -> np.ndarray:
    """Say which rows have a value of this column only because `if_missing` gave them one."""
    marks = rows.get(filled_column(name))
    return np.zeros(len(rows), bool) if marks is None else marks.to_numpy(float, na_value=0) == 1


def fills_first_births(rows: pd.DataFrame, name: str) -> bool:
    """Say whether `if_missing` gave every first birth its value. Such a birth can then have no real one."""
    is_first = rows["order"].to_numpy(float, na_value=np.nan) == 1 if "order" in rows else np.zeros(0, bool)
    return bool(is_first.any() and filled_rows(rows, name)[is_first].all())


def apply_variables(
    table: pd.DataFrame, originals: Mapping[str, Column], variables: Mapping[str, Variable], quality: Quality
) -> dict[str, list[str]]:
    """Add the variables to the table, and return the labels that each one's source has.

    `originals` are the file's columns, which still have their codes. A recode of a column that changes within
    an interval is left for the fit to make.
    """
    originals, labels, changing = dict(originals), {}, set()
    for name, variable in variables.items():
        coded = {variable.source or name} & originals.keys() if variable.compute is None else set()
        if absent := [
            each for each in columns_read(name, variable) if each not in table and each not in coded
        ]:
            if any(each in changing or entry_of(each, table) for each in absent):
                changing.add(name)
            else:
                quality.remark("note", f"No {name}", f"The file has no {absent[0]} to make it from.")
            if name in table:
                del table[name]
        else:
            values, labels[name] = _read(name, variable, table, originals, quality)
            table[name] = finished(name, variable, values, table, quality)
        originals.pop(name, None)
    return labels


def _read(
    name: str, variable: Variable, table: pd.DataFrame, originals: Mapping[str, Column], quality: Quality
) -> tuple[Values, list[str]]:
    """Return a variable's numbers or groups, and the labels that its source has."""
    source = variable.source or name
    marks = [table[each] for each in map(learnt_column, variable.sources(name)) if each in table]
    if variable.compute is not None:
        with blaming(name):
            series, digests = computed(variable.compute, table)
        marks += [] if digests is None else [pd.Series(digests, table.index)]
        if not is_category(series) and (infinite := np.isinf(series)).any():
            detail = "They come of a division by 0, or the logarithm of 0, and are missing."
            quality.count(
                "doubtful", f"{name}: values that are not finite", infinite.sum(), "intervals", detail
            )
            series = series.mask(infinite)
    if marks:
        table[learnt_column(name)] = sum(marks[1:], marks[0])
    if variable.compute is None and source in originals:
        if variable.mean_by and not variable.type and is_category(table.get(source)):
            return from_table(name, variable, table[source], quality)
        column = _in_whole_numbers(name, originals[source], variable, quality)
        values = as_covariate(name, column, variable, quality, source in CATEGORIES or name in CATEGORIES)
        return values, _labels_found(column, variable)
    return from_table(name, variable, table[source] if variable.compute is None else series, quality)


def from_table(
    name: str, variable: Variable, source: pd.Series, quality: Quality
) -> tuple[Values, list[str]]:
    """Do the same for what interbirth has worked out, which holds no codes for missing."""
    levels = (source.name in CATEGORIES or name in CATEGORIES) and not variable.wants_numbers
    if not (levels or is_category(source) or variable.wants_levels or variable.missing):
        return source.to_numpy(float, na_value=np.nan), []
    column = _in_whole_numbers(name, _as_column(str(source.name or name), source), variable, quality)
    if variable.mean_by and is_category(source) and np.isnan(column.numbers).any():
        raise RecodeMistake(
            name,
            f"a category has no mean. For the share of one level, write {{compute: {column.name} == "
            f"'{column.words[0]}', mean_by: {variable.mean_by[0]}}}.",
        )
    kind = variable.type or ("category" if column.is_text or variable.wants_levels else "number")
    values = as_covariate(
        name, column, variable.model_copy(update={"type": kind}), quality, levels, from_file=False
    )
    return values, _labels_found(column, variable)


def finished(name: str, variable: Variable, values: Values, table: pd.DataFrame, quality: Quality) -> Values:
    """Take means, cut bands, fill gaps and order levels. The table gets a record of the last two."""
    if variable.mean_by:
        values = mean_by(np.asarray(values, float), table, variable.mean_by)
    missing = pd.isna(values)
    if variable.bands:
        values = _banded(name, np.asarray(values), variable.bands, quality)
    if variable.if_missing:
        values = _filled(name, values, missing, as_label(variable.if_missing))
        table[filled_column(name)] = missing
    if isinstance(values, pd.Categorical):
        if variable.reference:
            order = arranged(values.remove_unused_categories().categories, variable, reference=False)
            table.attrs.setdefault(LEVEL_ORDERS, {})[name] = order
        values = _in_order(name, values, variable, quality)
    _count_levels(name, values, variable, quality)
    if variable.bands and variable.type == "number":
        return _band_numbers(name, pd.Categorical(values), variable, quality)
    return values


def arranged(levels: Iterable[str], variable: Variable, reference: bool = True) -> list[str]:
    """Put the levels that a variable lists in its order, in the places they hold, and the reference first."""
    levels = list(levels)
    bands = variable.bands or {}
    listed = [as_label(level) for level in variable.groups or sorted(bands, key=bands.__getitem__)]
    in_turn = iter([level for level in listed if level in levels])
    levels = [next(in_turn) if level in listed else level for level in levels]
    if variable.if_missing and (last := as_label(variable.if_missing)) not in listed:
        levels.sort(key=last.__eq__)
    for level in reversed(variable.leading_levels() if reference else variable.levels):
        levels.sort(key=label_among(level, levels).__ne__)
    return levels


def _labels_found(column: Column, variable: Variable) -> list[str]:
    """Return the column's labels, and the codes and ranges of the variable that it has or defines."""
    entries = [
        *variable.missing,
        *(entry for members in (variable.groups or {}).values() for entry in members),
    ]
    defined = {spell(float(code)) for code in column.labels}
    found = [as_label(entry) for entry in entries if entry in defined or column.matches([entry]).any()]
    return [*known_labels(column, codes=bool(variable.groups)), *found]


def is_continuous(numbers: np.ndarray) -> bool:
    """Say whether a column's distinct numbers fill the gaps between whole ones, as ages do."""
    wholes = len(np.unique(np.floor(numbers)))
    return wholes >= 5 and len(numbers) > 3 * wholes


def _in_whole_numbers(name: str, column: Column, variable: Variable, quality: Quality) -> Column:
    """Take completed units where `groups` name whole numbers, as 15-24 does, of a column with fractions."""
    entries = [entry for members in (variable.groups or {}).values() for entry in members]
    if not entries or column.labels or not is_continuous(column.numbers[~np.isnan(column.numbers)]):
        return column
    if any(re.search(r"\d\.\d", entry) for entry in entries):
        named = column.matches([*entries, *variable.missing])
        if any(map(code_ranges, entries)) and (~named).sum() > MOST_LEVELS_COUNTED:
            raise RecodeMistake(
                name, "each number between its `groups` would be a level. Cut it into `bands` instead."
            )
        return column
    detail = f"{column.name} has fractions, so its groups take the whole part: 24.9 counts as 24."
    quality.remark("note", f"{name}: whole numbers", detail)
    unlisted = column.without(column.matches(variable.missing))
    return Column.of_numbers(column.name, unlisted.by_row(np.floor(unlisted.numbers)))


def _as_column(name: str, values: pd.Series) -> Column:
    if pd.api.types.is_numeric_dtype(values):
        return Column.of_numbers(name, values.to_numpy(float, na_value=np.nan))
    levels = values.astype("category").cat
    return Column(name, levels.codes.to_numpy(np.int32), levels.categories.astype(str).to_numpy(object))


def _banded(name: str, numbers: np.ndarray, bands: Mapping[str, float], quality: Quality) -> pd.Categorical:
    levels = sorted(bands, key=bands.__getitem__)
    starts = [bands[level] for level in levels]
    below = (numbers < starts[0]).sum()
    quality.count(
        "doubtful",
        f"{name}: below the first band",
        below,
        "intervals",
        "They are missing. Each band's number is where it starts.",
    )
    return pd.cut(numbers, [*starts, np.inf], right=False, labels=list(map(as_label, levels)))


def _band_numbers(name: str, values: pd.Categorical, variable: Variable, quality: Quality) -> Values:
    """Return bands as numbers, such as their midpoints, if they are named so."""
    if all(map(is_number, [*(variable.bands or ()), *values.categories])):
        numbers = [float(label.replace(",", ".")) for label in values.categories]
        return np.array([*numbers, np.nan])[values.codes]
    quality.remark(
        "doubtful",
        f"{name}: a category, in spite of `type: number`",
        "Its bands have words for names. Remove `type`, or name each band by the number that it is to have.",
    )
    return values


def _filled(name: str, values: Values, missing: np.ndarray, filling: str) -> Values:
    if isinstance(values, pd.Categorical):
        values = values.set_categories(list(dict.fromkeys([*values.categories, filling])))
        codes = np.where(missing, values.categories.get_loc(filling), values.codes)
        return pd.Categorical.from_codes(codes, dtype=values.dtype)
    if not is_number(filling):
        raise RecodeMistake(
            name,
            f"it holds numbers, so `if_missing` cannot be '{filling}'. Give a number, or `bands`.",
        )
    return np.where(missing, float(filling.replace(",", ".")), values)


def _count_levels(name: str, values: Values, variable: Variable, quality: Quality) -> None:
    """Record how many rows fell in each level, so that the user can see that the recode was understood."""
    missing = int(pd.isna(values).sum())
    counts = {"(a value)": len(values) - missing}
    if isinstance(values, pd.Categorical) and len(values.categories) <= MOST_LEVELS_COUNTED:
        named = map(as_label, variable.groups or variable.bands or ())
        counts = dict.fromkeys(arranged(dict.fromkeys([*values.categories, *named]), variable), 0)
        counts |= values.value_counts(dropna=True).to_dict()
    for level, count in (counts | {"(missing)": missing}).items():
        quality.count("recoded", f"{name}: {level}", count, "intervals")


def _in_order(name: str, values: pd.Categorical, variable: Variable, quality: Quality) -> pd.Categorical:
    values = values.remove_unused_categories()
    levels = arranged(values.categories, variable)
    made = {as_label(level) for level in (*(variable.groups or ()), variable.if_missing or "")}
    if variable.groups and (rest := [label for label in values.categories if label not in made]):
        quality.remark(
            "note", f"{name}: labels outside its groups", f"They stay as they are: {', '.join(rest)}."
        )
    if variable.reference and levels and label_among(variable.reference, levels) not in levels:
        detail = f"This survey has no {variable.reference}, so its reference is {levels[0]}."
        quality.remark("doubtful", f"{name}: another reference", detail)
    codes = np.array([*map(levels.index, values.categories), -1])
    return pd.Categorical.from_codes(codes[values.codes], pd.Index(levels, dtype=object))
