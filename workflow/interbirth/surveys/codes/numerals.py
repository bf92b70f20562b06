"""Numbers as people and spreadsheets write them: decimal commas and thousands separators."""

import re
from collections.abc import Iterable

import numpy as np

from interbirth.errors import InterbirthError


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(\d+|[1-9]\d{{0,2}}([{thousands} '’\xa0\u202f]\d{{3}})+)"
    return re.compile(rf"[+\-−]?({whole}([{decimal}]\d*)?|[{decimal}]\d+)([eE][+-]?\d{{1,2}})?")


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_SEPARATORS = {
    ".": str.maketrans("−", "-", ", '’\xa0\u202f"),
    ",": str.maketrans("−,", "-.", ". '’\xa0\u202f"),
}


def spell(number: float) -> str:
    """Write a code as a label or an identifier."""
    return str(int(number)) if number.is_integer() else f"{number:.15g}"


def decimal_mark(texts: Iterable[str]) -> str | None:
    """Return the decimal mark, if some of these cells can be read with it alone, and none with the other."""
    marks = _marks_shown(texts)
    return marks.pop() if len(marks) == 1 else None


def read_numbers(name: str, texts: Iterable[str], decimal: str | None) -> np.ndarray:
    """Return the number in each cell, or missing. `decimal` settles what the cells themselves do not."""
    texts = list(texts)
    shown = _marks_shown(texts)
    mark = next(iter(shown)) if len(shown) == 1 else None if shown else decimal
    numbers = np.full(len(texts), np.nan)
    for place, text in enumerate(texts):
        readings = _readings(text)
        if len(set(readings.values())) == 1:
            numbers[place] = next(iter(readings.values()))
        elif readings and (mark or "," not in text):
            numbers[place] = readings[mark or "."]
        elif readings:
            raise InterbirthError(
                f"'{text}' in column {name} is ambiguous: the comma may mark decimals or thousands. "
                "Add `decimal: comma` or `decimal: point` beside its `path`."
            )
    # No measurement is this large, and arithmetic on it would overflow.
    return np.where(np.abs(numbers) < 1e30, numbers, np.nan)


def _readings(text: str) -> dict[str, float]:
    """Return the cell's value under each decimal mark that makes it a number."""
    if text.isdecimal():
        return dict.fromkeys(_NUMBER, float(text))
    return {
        mark: float(text.translate(_SEPARATORS[mark]))
        for mark, pattern in _NUMBER.items()
        if pattern.fullmatch(text)
    }


def _marks_shown(texts: Iterable[str]) -> set[str]:
    readings = (_readings(text) for text in texts if "," in text or "." in text)
    return {mark for reading in readings if len(reading) == 1 for mark in reading}
