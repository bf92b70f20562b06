"""Deciding whether a column holds numbers or categories, and which of its values are missing."""

import re
from collections import Counter
from collections.abc import Iterable

import numpy as np
import pandas as pd

from interbirth.errors import InterbirthError
from interbirth.study.codes import code_ranges
from interbirth.study.variables import Variable
from interbirth.surveys.codes.missing import far_heap, is_special, says_no_answer, special_codes, stands_apart
from interbirth.surveys.column import Column, as_label
from interbirth.surveys.quality import Quality

# Text has no codes to order it by. These scales keep the order that they have in DHS and MICS.
_SCALES = (
    ("no education", "none", "pre-primary or none", "primary", "secondary", "higher", "tertiary"),
    (
        "poorest",
        "lowest",
        "poorer",
        "second",
        "poor",
        "middle",
        "rich",
        "richer",
        "fourth",
        "richest",
        "highest",
    ),
    ("low", "medium", "middle", "high"),
    ("urban", "rural"),
)
_MOST_NAMES = 1000
_TRUTH = {"false": 0.0, "true": 1.0}


def as_covariate(
    name: str,
    column: Column,
    variable: Variable,
    quality: Quality,
    levels: bool = False,
    from_file: bool = True,
) -> np.ndarray | pd.Categorical:
    """Return a column's values: categories if `levels` or the study asks for them, or its labels show it."""
    levels = (levels or variable.wants_levels) and not variable.wants_numbers
    listed, special = column.matches(variable.missing), special_codes(column)
    no_answer = says_no_answer(column, levels=True)
    # What the study names is wanted, even if it is "don't know".
    group = _groups_of(name, column, variable, no_answer | special | listed)
    kept = (group != "") | column.matches(variable.leading_levels())
    kept |= _starts_band(column, variable, no_answer | special)
    missing = listed | (no_answer & ~kept)
    if not levels and not variable.wants_numbers:
        levels = _holds_levels(column, ~missing)
    if not levels:
        missing |= (says_no_answer(column) | special) & ~kept
    quality.count(
        "note",
        f"{name}: codes for missing or don't know",
        column.counts[missing].sum(),
        "intervals",
        f"Read as missing: {_listed(column, missing)}.",
    )
    if variable.type is None:
        missing |= _unlabelled_specials(name, column, ~missing & ~kept, levels, quality)
    if levels:
        return _levels(name, column, missing, group, quality)
    if from_file:
        _doubt_heap(name, column, ~missing & ~kept, quality)
        if not variable.wants_numbers:
            _doubt_spellings(name, column, quality)
    return _numbers(name, column, missing)


def natural_order(labels: Iterable[str]) -> list[str]:
    """Sort labels as a known scale, or else by the alphabet with numbers in order of size."""
    labels = list(labels)
    for scale in _SCALES:
        if set(labels) <= set(scale):
            return sorted(labels, key=scale.index)
    return sorted(labels, key=lambda label: re.sub(r"\d+", lambda digits: digits[0].zfill(20), label))


def _holds_levels(column: Column, valid: np.ndarray) -> bool:
    words = [word for word, is_valid in zip(column.words, valid, strict=True) if is_valid]
    if set(words) <= set(_TRUTH):
        return False
    numbers = column.numbers[valid]
    if np.isnan(numbers).any():
        # A few words among many numbers are slips or codes, and not levels. Nor are (0.5) and 0.5-.
        is_word = np.isnan(numbers) & [not re.fullmatch(r"\([\d., ]+\)|[\d., ]+-", word) for word in words]
        return not np.isfinite(numbers).sum() > max(5, is_word.sum())
    # A label such as "95+" or "non-numeric response" says nothing about the other values.
    telling = ~is_special(numbers)
    named = np.array([bool(re.search(r"[^\W\d]|\d ?[-–] ?\d", word)) for word in words])
    if not telling.any():
        return bool(named.all())
    return bool(named[telling].mean() > 0.5)


def _doubt_heap(name: str, column: Column, valid: np.ndarray, quality: Quality) -> None:
    unlabelled = np.array([not word for word in column.words], bool)
    heap = far_heap(np.where(valid & unlabelled, column.numbers, np.nan), column.counts)
    source = "" if as_label(column.name) == as_label(name) else f"from: {column.name}, "
    quality.count(
        "doubtful",
        f"{name}: a heap of values far above the others",
        column.counts[heap].sum(),
        "intervals",
        f"They look like codes, but are kept as numbers. If they are codes, write "
        f"variables: {{{name}: {{{source}missing: [{_listed(column, heap)}]}}}}.",
    )


def _doubt_spellings(name: str, column: Column, quality: Quality) -> None:
    """Numbers that are written in two ways, as 1.1 and 1.10 are, may be the names of two places."""
    if not column.is_text or len(column.cells) > _MOST_NAMES:
        return
    names = pd.Series(column.numbers, column.level_names).dropna()
    names = names[~names.index.duplicated()]
    if alike := list(names.index[names.duplicated(keep=False)]):
        detail = (
            f"{', '.join(alike[:6])} are read as numbers. If they are names, give {name} `type: category`."
        )
        quality.remark("doubtful", f"{name}: values that differ only as text", detail)


def _unlabelled_specials(
    name: str, column: Column, valid: np.ndarray, levels: bool, quality: Quality
) -> np.ndarray:
    unlabelled = np.array([not word for word in column.words], bool)
    apart = stands_apart(np.where(valid, column.numbers, np.nan), column.counts, levels) & unlabelled
    quality.count(
        "doubtful",
        f"{name}: unlabelled values that look like codes for missing",
        column.counts[apart].sum(),
        "intervals",
        f"Read as missing: {_listed(column, apart)}. If they are real, write "
        f"variables: {{{name}: {{type: {'category' if levels else 'number'}}}}}.",
    )
    return apart


def _numbers(name: str, column: Column, missing: np.ndarray) -> np.ndarray:
    numbers = np.where(missing, np.nan, column.numbers)
    for place in np.flatnonzero(np.isnan(numbers) & ~missing):
        word = column.words[place]
        if word not in _TRUTH and not re.fullmatch(r"\d+ ?\+", word):
            raise InterbirthError(
                f"'{column.cells[place]}' in column {column.name} is not a number. Correct it or, under "
                f"`variables`, give {name} either `missing: ['{word}']` or `type: category`."
            )
        numbers[place] = _TRUTH[word] if word in _TRUTH else float(word.rstrip("+ "))
    return column.by_row(numbers)


def _levels(
    name: str, column: Column, missing: np.ndarray, group: np.ndarray, quality: Quality
) -> pd.Categorical:
    places = np.flatnonzero(~missing)
    if not column.ordered:
        places = places[np.argsort(column.numbers[places], kind="stable")]
    labels = [column.level_names[place] for place in places]
    levels = list(dict.fromkeys(labels))
    if not column.ordered and np.isnan(column.numbers[places]).any():
        levels = natural_order(levels)
    if column.labels and not column.is_text:
        _remark_on_labels(name, column, places, quality)
    rank = {label: code for code, label in enumerate(levels)}
    gathered = [group[place] or label for place, label in zip(places, labels, strict=True)]
    levels = list(
        dict.fromkeys(gathered[cell] for cell in np.argsort([rank[label] for label in labels], kind="stable"))
    )
    position = {label: code for code, label in enumerate(levels)}
    codes = np.full(len(column.cells), -1)
    codes[places] = [position[label] for label in gathered]
    return pd.Categorical.from_codes(column.by_row(codes, blank=-1), pd.Index(levels, dtype=object))


def _remark_on_labels(name: str, column: Column, places: np.ndarray, quality: Quality) -> None:
    uses = Counter(column.words[place] for place in places)
    if "" in uses and len(uses) > 1:
        codes = ", ".join(column.spellings[place] for place in places if not column.words[place])
        quality.remark("doubtful", f"{name}: codes without a label", f"Each is a level of its own: {codes}.")
    if repeated := [label for label, count in uses.items() if label and count > 1]:
        quality.remark(
            "doubtful",
            f"{name}: one label for several codes",
            f"Codes that share a label form one level: {', '.join(repeated)}.",
        )


def known_labels(column: Column, codes: bool = True) -> list[str]:
    """Return every label that the column has or defines and, with `codes`, each code that has none."""
    written = column.level_names if codes else column.words
    return list(filter(None, dict.fromkeys([*written, *map(as_label, column.labels.values())])))


def _listed(column: Column, chosen: np.ndarray) -> str:
    return ", ".join(column.level_names[place] for place in np.flatnonzero(chosen))


def _groups_of(name: str, column: Column, variable: Variable, special: np.ndarray) -> np.ndarray:
    """Return the group of each cell, or nothing."""
    found = np.full(len(column.cells), "", object)
    for group, entries in (variable.groups or {}).items():
        for entry in map(as_label, entries):
            # Where a label is a numeral, it is the label that is meant, and not that code.
            is_label = np.array([word == entry for word in column.words], bool)
            cells = (
                is_label
                if entry in {*column.words, *map(as_label, column.labels.values())}
                else column.matches([entry])
            )
            if code_ranges(entry) and (cells & ~special).any():
                # 5+ gathers the large values, and not the codes for don't know that lie beyond them.
                cells &= ~special
            for place in np.flatnonzero(cells & (found != "") & (found != as_label(group))):
                raise InterbirthError(
                    f"variables.{name}: {column.spellings[place]} is in two groups, {found[place]} and "
                    f"{group}. Keep it in one."
                )
            found[cells] = as_label(group)
    return found


def _starts_band(column: Column, variable: Variable, special: np.ndarray) -> np.ndarray:
    """Say which special codes have a band of their own, as in never: 94. In 7+: 7, the 7 is only a limit."""
    bands, numbers = variable.bands or {}, column.numbers
    starts = np.zeros(len(numbers), bool)
    for band, start in bands.items():
        end = min((other for other in bands.values() if other > start), default=np.inf)
        has_numbers = (~special & (numbers > start) & (numbers < end)).any()
        if not re.search(r"\d", band) and (not has_numbers or (start > 0 and is_special(np.array(start)))):
            starts |= numbers == start
    return starts
