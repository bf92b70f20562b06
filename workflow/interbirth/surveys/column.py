"""A column of a survey file, the same whatever format it came from."""

import math
import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from interbirth.study.codes import code_ranges
from interbirth.surveys.codes.numerals import read_numbers, spell

# How programs write an empty cell. Excel's #N/A has a spelling in each language.
_BLANK = re.compile(r"|\.|-+|nan|null|n/a|<na>|#null!|\\n|#(n/[abd]!?|nv|i/t|yok|н/д)", re.IGNORECASE)
# Stata and SAS have missing values with letters, .a to .z. Among numbers they are kept above all others.
_TAGGED = re.compile(r"\.[a-z_]", re.IGNORECASE)
_TAG_UNIT = 2.0**1000
_ZERO_DECIMALS = re.compile(r"[.,]0+$")
# +880, the section 1.10, the code 12e3 and a long serial number.
_NOT_A_QUANTITY = re.compile(r"\+\d+|\d+\.\d*[1-9]0+|\d+e\d+|\d{16,}")
_LARGEST_COUNTED = 9999


def tag_code(letter: str) -> float:
    """Return the number that stands for a missing value such as .a among a column's cells."""
    return _TAG_UNIT * ord(letter.lower())


def as_label(text: str) -> str:
    """Return the spelling by which labels and column names are compared."""
    return " ".join(unicodedata.normalize("NFC", text).lower().split())


def label_among(text: str, known: Collection[str]) -> str:
    """Return the label that a study's word means: itself, the yes of YAML's true, or the one 1.50 of 1.5."""
    label = as_label(text)
    if label in known:
        return label
    answer = {"true": "yes", "on": "yes", "false": "no", "off": "no"}.get(label)
    alike = [each for each in known if each == answer or _as_quantity(each) == _as_quantity(label)]
    return alike[0] if len(alike) == 1 else label


def _as_quantity(text: str) -> str | float:
    return float(text) if re.fullmatch(r"\+?\d+(\.\d+)?", text) else text


@dataclass(frozen=True)
class Column:
    """A column as its distinct cells, so that each is interpreted once however long the file is."""

    name: str
    # For each row, the position of its cell, or -1 if it is blank.
    index: np.ndarray
    # Floats, or strings as they were written.
    cells: np.ndarray
    labels: Mapping[float, str] = field(default_factory=dict)
    # Whether the cells are in an order that the file gives.
    ordered: bool = True
    # The decimal mark, where the study or the rest of the file shows it.
    decimal: str | None = None
    # The spellings of the cells that the file itself declares missing.
    declared: frozenset[str] = frozenset()
    # From here up, the file's type of number cannot hold every whole number.
    exact_below: float = 2.0**53
    # For dates that the file keeps in quarters or the like: the unit, and the format's name.
    period: str | None = None

    @classmethod
    def of_numbers(cls, name: str, values: np.ndarray, labels: Mapping[float, str] | None = None) -> Self:
        index, cells = _factorized(values)
        cells = cells.astype(float)
        tagged = frozenset(map(_spelt, cells[cells.searchsorted(_TAG_UNIT) :]))
        return cls(name, index.astype(np.int32), cells, labels or {}, declared=tagged)

    @classmethod
    def of_text(cls, name: str, index: np.ndarray, texts: Sequence[str], ordered: bool = False) -> Self:
        """Make a column from each row's position in `texts`, which may be padded, blank or repeated."""
        stripped = [text.replace("_x000D_", "").strip().strip("\0") for text in texts]
        cells = [text for text in dict.fromkeys(stripped) if len(text) > 6 or not _BLANK.fullmatch(text)]
        if "NA" in cells and not are_abbreviations(cells):
            cells.remove("NA")
        if not ordered:
            cells.sort(key=_place)
        position = {text: place for place, text in enumerate(cells)}
        moved = np.array([*(position.get(text, -1) for text in stripped), -1], np.int32)
        tagged = frozenset(text for text in cells if len(text) == 2 and _TAGGED.fullmatch(text))
        return cls(name, moved[index], np.array(cells, object), ordered=ordered, declared=tagged)

    @classmethod
    def of_dates(cls, name: str, dates: np.ndarray) -> Self:
        index, days = pd.factorize(dates.astype("datetime64[D]").astype("datetime64[s]"))
        return cls.of_text(name, index, np.datetime_as_string(days, "D").tolist())

    @classmethod
    def stacked(cls, name: str, parts: Sequence[Self]) -> Self:
        """Return the columns one below the other."""
        if not any(part.is_text for part in parts):
            values = np.concatenate([part.by_row(part.cells.astype(float)) for part in parts])
            column = cls.of_numbers(name, values, {k: v for part in parts for k, v in part.labels.items()})
        else:
            offsets = np.cumsum([0, *(len(part.cells) for part in parts)])
            index = [np.where(part.blank, -1, part.index + offsets[at]) for at, part in enumerate(parts)]
            texts = [text for part in parts for text in part.spellings]
            column = cls.of_text(name, np.concatenate(index), texts)
        return replace(
            column,
            decimal=parts[0].decimal,
            declared=frozenset(text for part in parts for text in part.declared),
            exact_below=min(part.exact_below for part in parts),
            period=next((part.period for part in parts if part.period), None),
        )

    @property
    def is_text(self) -> bool:
        return self.cells.dtype == object and len(self.cells) > 0

    @property
    def blank(self) -> np.ndarray:
        return self.index < 0

    @cached_property
    def counts(self) -> np.ndarray:
        """The number of rows with each cell."""
        return np.bincount(self.index + 1, minlength=len(self.cells) + 1)[1:]

    @cached_property
    def numbers(self) -> np.ndarray:
        """Each cell as a number; missing if it is a word, or a value such as Stata's .a."""
        if self.is_text:
            return read_numbers(self.name, self.cells, self.decimal)
        return np.where(self.cells < _TAG_UNIT, self.cells, np.nan).astype(float)

    @cached_property
    def words(self) -> list[str]:
        """Each cell's value label or, if it is not a number, its text; otherwise nothing."""
        labels = {code: as_label(label) for code, label in self.labels.items()}
        return [
            labels.get(cell) or as_label(_spelt(cell)) if math.isnan(number) else labels.get(number, "")
            for cell, number in zip(self.cells, self.numbers.tolist(), strict=True)
        ]

    @cached_property
    def spellings(self) -> list[str]:
        """Each cell as it is written."""
        return list(self.cells) if self.is_text else [_spelt(number) for number in self.cells.tolist()]

    @cached_property
    def level_names(self) -> list[str]:
        """Each cell as a level: its word or its number, but its text where the number would say less."""
        plain = [
            word or spell(number) for word, number in zip(self.words, self.numbers.tolist(), strict=True)
        ]
        if not self.is_text:
            return plain
        written = [word or as_label(cell) for word, cell in zip(self.words, self.cells, strict=True)]
        would_merge = len(set(plain)) < len({_ZERO_DECIMALS.sub("", text) for text in written})
        return written if would_merge or any(map(_NOT_A_QUANTITY.fullmatch, written)) else plain

    @cached_property
    def is_declared(self) -> np.ndarray:
        """Whether the file declares each cell missing. Unlike a blank, such a cell means "not known"."""
        if not self.declared:
            return np.zeros(len(self.cells), bool)
        return np.array([text in self.declared for text in self.spellings], bool)

    @property
    def is_rounded(self) -> bool:
        """Whether some numbers are too long for their type, as a Stata float's are from 16,777,216."""
        return not self.is_text and bool((np.abs(self.numbers[~self.is_declared]) >= self.exact_below).any())

    def matches(self, wanted: Collection[str]) -> np.ndarray:
        """Say of each cell whether it is one of these codes or labels, or in one of these ranges of codes."""
        if not wanted:
            return np.zeros(len(self.cells), bool)
        spoken = {word for word in self.words if word in ("yes", "no", "true", "false", "on", "off")}
        entries = {label_among(entry, spoken) for entry in wanted}
        found = np.array([word in entries for word in self.words], bool)
        for place in np.flatnonzero(self.is_declared):
            found[place] |= as_label(self.spellings[place]) in entries
        labels = {*filter(None, self.words), *map(as_label, self.labels.values())}
        for entry, code in zip(entries, read_numbers(self.name, entries, "."), strict=True):
            found |= self._with_code(entry, code)
            for low, high in code_ranges(entry, labels):
                found |= (self.numbers >= low) & (self.numbers <= high)
        return found

    def _with_code(self, entry: str, code: float) -> np.ndarray:
        """Match by number, unless the text has the code as it was typed: then 1.10 is not 1.1, nor 010 10."""
        same = self.numbers == code
        if self.is_text and entry in self.cells[same]:
            same[same] = [
                _ZERO_DECIMALS.sub("", cell) == _ZERO_DECIMALS.sub("", entry) for cell in self.cells[same]
            ]
        return same

    def by_row(self, of_cells: np.ndarray, blank: object = np.nan) -> np.ndarray:
        """Spread a value for each cell over the rows."""
        return np.append(of_cells, np.array([blank]))[self.index]

    def with_index(self, index: np.ndarray) -> Self:
        """Return the column for other rows, without the cells that none of them has."""
        used = np.bincount(index + 1, minlength=len(self.cells) + 1)[1:] > 0
        moved = np.append(np.cumsum(used) - 1, -1).astype(np.int32)
        return replace(self, index=moved[index], cells=self.cells[used])

    def take(self, rows: np.ndarray) -> Self:
        return self.with_index(self.index[rows])

    def without(self, cells: np.ndarray) -> Self:
        """Return the column with these cells blank."""
        return self.with_index(np.where(self.by_row(cells, False), -1, self.index)) if cells.any() else self

    def as_typed(self) -> Self:
        """Return numbers that were kept in four bytes as they were typed: 13.4, and not 13.3999996."""
        cells = self.cells.copy()
        has_decimals = cells % 1 > 0
        cells[has_decimals] = cells[has_decimals].astype(np.float32).astype(str).astype(float)
        return replace(self, cells=cells, exact_below=2.0**24)

    def respelt(self, texts: Sequence[str]) -> Self:
        """Return the column with a text in place of each cell."""
        column = self.of_text(self.name, self.index, texts)
        declared = frozenset(texts[place].strip() for place in np.flatnonzero(self.is_declared).tolist())
        return replace(column, decimal=self.decimal, declared=declared)


def are_abbreviations(cells: Iterable[str]) -> bool:
    """Say whether cells are codes such as EU and SA, beside which NA and DK are places and not blanks."""
    others = set(cells) - {"NA", "DK", "NS", "NR", "NO", "SI"}
    are_short = all(cell.isalpha() and cell.isupper() and len(cell) <= 4 for cell in others)
    return are_short and any(len(cell) == 2 for cell in others)


def _factorized(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each value's position among the sorted values. Small codes are counted, which beats hashing."""
    known = ~np.isnan(values)
    codes = values[known]
    if not len(codes) or codes.min() < 0 or codes.max() > _LARGEST_COUNTED:
        return pd.factorize(values, sort=True)
    wholes = codes.astype(np.int32)
    if (wholes != codes).any():
        return pd.factorize(values, sort=True)
    occurs = np.bincount(wholes) > 0
    index = np.full(len(values), -1, np.int32)
    index[known] = (np.cumsum(occurs, dtype=np.int32) - 1)[wholes]
    return index, np.flatnonzero(occurs)


def _spelt(cell: str | float) -> str:
    if isinstance(cell, str):
        return cell
    return f".{chr(int(cell / _TAG_UNIT))}" if cell >= _TAG_UNIT else spell(float(cell))


def _place(text: str) -> str:
    # Digits sort as numbers, so that leading zeros do not move a row.
    return f"{text.lstrip('0'):>32} {text}" if text[0].isdigit() else f"~{text.lower()} {text}"
