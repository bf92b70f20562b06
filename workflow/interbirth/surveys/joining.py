"""Adding the columns of a file of women or households to a survey's rows."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from interbirth.errors import InterbirthError
from interbirth.surveys.codes.fields import as_identifier
from interbirth.surveys.codes.numerals import spell
from interbirth.surveys.column import Column, as_label
from interbirth.surveys.containers.table import Table, no_rows
from interbirth.surveys.quality import Quality


def prefixed(table: Table, prefix: str, keys: Collection[str]) -> Table:
    """Return the table with a prefix before the name of each column but the keys."""
    old = {name if name in keys else prefix + name: name for name in table.names}

    def load(names: Sequence[str]) -> list[Column]:
        columns = table.load([old[name] for name in names])
        return [replace(column, name=name) for name, column in zip(names, columns, strict=True)]

    titles = {new: table.titles[name] for new, name in old.items() if name in table.titles}
    return Table(list(old), load, titles) if prefix else table


def joined(table: Table, other: Table, pairs: Mapping[str, str], file: str, quality: Quality) -> Table:
    """Return the table with the columns that only `other` has. `pairs` holds their key for each of ours."""
    matches: np.ndarray | None = None

    def load(names: Sequence[str]) -> list[Column]:
        nonlocal matches
        keys = pairs if matches is None else {}
        spellings = {name: found for name in names if name not in pairs and (found := other.find(name))}
        ours = _loaded(table, [*(name for name in names if table.has(name)), *keys])
        theirs = _loaded(other, [*spellings.values(), *keys.values()])
        if matches is None:
            matches = _matches([(ours[one], theirs[two]) for one, two in pairs.items()], file, quality)
        added = {
            name: theirs[found].with_index(np.append(theirs[found].index, -1)[matches])
            for name, found in spellings.items()
        }
        for name in (name for name in added if name in ours):
            _compare(ours[name], added[name], file, quality)
        return [(added | ours)[name] for name in names]

    both = [name for name in other.names if table.has(name) and name not in pairs.values()]
    advice = f" {clash(both, file)}" if both else table.advice
    names = [*table.names, *(name for name in other.names if not table.has(name))]
    return Table(names, load, {**other.titles, **table.titles}, advice)


def clash(names: Sequence[str], file: str) -> str:
    return (
        f"Both the survey and {file} have {', '.join(names[:8])}. To reach the second, give that file a "
        f"`prefix`, such as her_, and write her_{names[0]}."
    )


def _compare(ours: Column, theirs: Column, file: str, quality: Quality) -> None:
    one, other = np.split(key_numbers([(ours, theirs)]), 2)
    differing = ((one != other) & (other >= 0)).sum()
    detail = f"The file that is listed first is believed. {clash([ours.name], file)}"
    quality.count("doubtful", f"{ours.name} differs between two files", differing, "rows", detail)
    if not differing:
        quality.remark("note", "Columns in two files", f"{file} has {ours.name} too, with the same values.")


def _loaded(table: Table, names: Sequence[str]) -> dict[str, Column]:
    names = list(dict.fromkeys(names))
    return dict(zip(names, table.load(names), strict=True)) if names else {}


def _matches(keys: Sequence[tuple[Column, Column]], file: str, quality: Quality) -> np.ndarray:
    """Return for each of our rows the place of its match, or -1."""
    rows = len(keys[0][0].index)
    if not rows:
        raise no_rows()
    ours, theirs = np.split(key_numbers(keys), [rows])
    size = max(ours.max(), theirs.max(initial=0)) + 2
    # The last place, which no key has, serves the blanks.
    found = np.bincount(theirs[theirs >= 0], minlength=size)[ours]
    if (found > 1).any():
        row = int(found.argmax())
        raise InterbirthError(
            f"{spelt_key([key for key, _ in keys], row)} matches {found[row]} rows of {file}; rows that "
            f"match more than one: {(found > 1).sum():,}. List more columns under `by`, or remove the "
            "repeats. The file of births goes under `path`, and that of women or households under `join`."
        )
    if not found.any():
        their_first = spelt_key([key for _, key in keys], 0) if len(theirs) else ""
        example = their_first and f", and there {their_first}"
        raise InterbirthError(
            f"no row finds a match in {file}. Here the first row has "
            f"{spelt_key([key for key, _ in keys], 0)}{example}. Check `by` under `join`."
        )
    places = np.full(size, -1)
    places[theirs[theirs >= 0]] = np.flatnonzero(theirs >= 0)
    matches: np.ndarray = places[ours]
    detail = "That file's columns are missing for them."
    quality.count("doubtful", f"No match in {file}", (matches < 0).sum(), "rows", detail)
    unused = len(theirs) - len(np.unique(matches[matches >= 0]))
    detail = "They are not part of the survey. In a file of women, these include the childless."
    quality.count("note", f"Rows of {file} that nothing matches", unused, "rows", detail)
    return matches


def key_numbers(keys: Sequence[tuple[Column, Column]]) -> np.ndarray:
    """Number the distinct keys of our rows and then of theirs; -1 if any part is blank."""
    numbers, blank = np.array(0), np.array(False)
    for pair in keys:
        ours, theirs = (as_identifier(column) for column in pair)
        our_texts, their_texts = _comparable(ours, theirs)
        codes, texts = pd.factorize(np.array([*our_texts, *their_texts], object))
        part = np.append(ours.by_row(codes[: len(our_texts)], -1), theirs.by_row(codes[len(our_texts) :], -1))
        numbers, blank = pd.factorize(numbers * (len(texts) + 1) + part + 1)[0], blank | (part < 0)
    return np.where(blank, -1, numbers)


def _comparable(*columns: Column) -> list[list[str]]:
    """Spell the cells of two columns so that the same key is the same text, whatever program saved it."""
    # Stata's `encode` and R's factors number the same names differently in each file.
    if any(column.labels for column in columns):
        texts = [column.spellings if column.is_text else column.words for column in columns]
        one, other = ([_loosely(text) for text in each] for each in texts)
        if all(one) and all(other) and 2 * len(set(one) & set(other)) > min(len(one), len(other)):
            return [one, other]
    loose = [[_loosely(text) for text in column.spellings] for column in columns]
    # Where one file has both 007 and 7, they are two people.
    if all(len(set(texts)) == len(texts) for texts in loose):
        return loose
    return [column.spellings for column in columns]


def _loosely(text: str) -> str:
    # R writes 100000 as 1e+05.
    if re.fullmatch(r"\d(\.\d+)?[eE]\+0\d", text):
        text = spell(float(text))
    digits = re.fullmatch(r"0*(\d+)([.,]0+)?", text)
    return digits[1] if digits else as_label(text)


def spelt_key(key: Sequence[Column], row: int) -> str:
    return ", ".join(f"{column.name} = {[*column.spellings, 'blank'][column.index[row]]}" for column in key)
