"""Reading the columns that hold identifiers and amounts."""

import re
from collections.abc import Sequence

import numpy as np

from interbirth.errors import InterbirthError
from interbirth.surveys.codes.missing import says_no_answer
from interbirth.surveys.column import Column
from interbirth.surveys.quality import Quality

_FULL_WIDTH = {0xFF10 + digit: str(digit) for digit in range(10)}


def identifiers(columns: Sequence[Column], quality: Quality) -> Column:
    """Return one identifier from one or several columns; blank if any of them is."""
    columns = [as_identifier(column) for column in columns]
    for column in columns:
        _check_spelling(column, quality)
    if len(columns) == 1:
        return columns[0]
    _, first, key = np.unique(combined(columns), return_index=True, return_inverse=True)
    # The slash is escaped, so that 1/2 with 3 stays apart from 1 with 2/3.
    parts = [
        column.by_row(np.array([text.replace("/", "\\/") for text in column.spellings], object), "")[first]
        for column in columns
    ]
    names = np.array(["/".join(texts) for texts in zip(*parts, strict=True)], object)
    whole = Column(" + ".join(column.name for column in columns), key.astype(np.int32), names)
    return whole.with_index(np.where(np.any([column.blank for column in columns], axis=0), -1, whole.index))


def combined(columns: Sequence[Column]) -> np.ndarray:
    """Return a number for each row, which is the same where all the columns are."""
    key = np.zeros(len(columns[0].index), np.int64)
    for column in columns:
        # Numbering the keys afresh keeps the next product from overflowing.
        if key.max(initial=0) > 2**32:
            key = np.unique(key, return_inverse=True)[1]
        key = key * (len(column.cells) + 1) + column.index + 1
    return key


def amounts(column: Column) -> np.ndarray:
    """Return each row's value in a column that must hold numbers."""
    return column.by_row(cell_amounts(column))


def cell_amounts(column: Column) -> np.ndarray:
    unknown = says_no_answer(column)
    for place in np.flatnonzero(np.isnan(column.numbers) & ~unknown):
        raise unreadable(column, place, "a number")
    return np.where(unknown, np.nan, column.numbers)


def unreadable(column: Column, place: int | np.integer, expected: str) -> InterbirthError:
    text = column.spellings[place]
    return InterbirthError(
        f"'{text}' in column {column.name} is not {expected}. Correct it or, if it means that the value "
        f"is not known, add `codes: {{unknown: ['{text}']}}` to the survey."
    )


def numbers_from_labels(column: Column) -> Column:
    """Undo a factor of R or Stata's `encode`, which count from 1 and keep the real numbers as labels."""
    if not column.labels or column.is_text or not all(column.words):
        return column
    is_numeral = np.array([bool(re.fullmatch(r"-?\d+(\.\d+)?", word)) for word in column.words], bool)
    if 2 * is_numeral.sum() <= len(is_numeral) or column.words == column.spellings:
        return column
    return column.respelt(column.words)


def as_identifier(column: Column) -> Column:
    """Blank what is declared missing, and undo full-width digits and the 12.0 that programs write for 12."""
    column = column.without(column.is_declared)
    if column.is_text and not all(map(str.isascii, column.cells)):
        column = column.respelt([text.translate(_FULL_WIDTH) for text in column.cells])
    if column.is_text and all(re.fullmatch(r"\d+[.,]0", text) for text in column.cells):
        return Column.of_text(column.name, column.index, [text[:-2] for text in column.cells])
    return column


def _check_precision(column: Column, quality: Quality) -> None:
    """Refuse numbers too long for their type if some are as close as it allows, as rounding leaves them."""
    if not column.is_rounded:
        return
    numbers = np.sort(np.abs(column.numbers))
    long = numbers[numbers >= column.exact_below]
    steps = 2.0 ** np.floor(np.log2(long / column.exact_below) + 1)
    cause = (
        f"the identifiers in column {column.name} are too long for its type of number, which is exact only "
        f"below {column.exact_below:,.0f}"
    )
    advice = "Make the column again as text, or list the columns that it was made from."
    if (np.diff(long) <= steps[:-1]).any():
        raise InterbirthError(f"{cause}, so they no longer tell people apart. {advice}")
    detail = f"T{cause[1:]}, so some may have been merged. {advice}"
    quality.count(
        "doubtful", f"{column.name}: identifiers that may be rounded", len(long), "identifiers", detail
    )


def _check_spelling(column: Column, quality: Quality) -> None:
    if not column.is_text:
        _check_precision(column, quality)
        return
    for text in column.cells if "+" in "".join(column.cells) else ():
        if re.fullmatch(r"\d([.,]\d{1,8})?[eE]\+(1[1-9]|[2-9]\d)", text):
            raise InterbirthError(
                f"a spreadsheet has rounded the identifiers in column {column.name}, as in {text}, so they "
                "no longer tell people apart. Export the file again with that column as text."
            )
    quality.count(
        "doubtful",
        f"{column.name}: identifiers that differ only in leading zeros or letter case",
        len(column.cells) - len({text.lstrip("0").lower() for text in column.cells}),
        "identifiers",
        "They are kept apart.",
    )
