"""The rows of a Stata file, which have a fixed width, read straight into arrays.

pyreadstat makes a Python object of every cell, which takes most of the time of reading a large survey. It
still reads the names and labels, and whatever is not plain here. The layout is that of Stata's `help dta`.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import IO

import numpy as np
import pandas as pd

from interbirth.surveys.column import tag_code
from interbirth.surveys.containers.encodings import BYTES

_OLD_TYPES = {251: "i1", 252: "i2", 253: "i4", 254: "f4", 255: "f8"}
_NEW_TYPES = {65530: "i1", 65529: "i2", 65528: "i4", 65527: "f4", 65526: "f8", 32768: "V8"}
# Each type's plain missing value, and the step from it to .a, from .a to .b, and so on.
_MISSING = {
    "i1": (101, 1),
    "i2": (32741, 1),
    "i4": (2147483621, 1),
    "f4": (2.0**127, 2.0**115),
    "f8": (2.0**1023, 2.0**1011),
}
_BLOCK_BYTES = 2**22


def read_cells(path: Path, names: Sequence[str], rows: int, wanted: Sequence[str]) -> dict[str, np.ndarray]:
    """Return those of the wanted columns that can be read so: numbers as floats, and text as `BYTES`."""
    with path.open("rb") as file:
        found = _seek_rows(file, len(names))
        if found is None or not rows:
            return {}
        whole = np.dtype(list(zip(names, found, strict=True)))
        if file.tell() + rows * whole.itemsize > path.stat().st_size:
            return {}
        columns = {name: np.empty(rows, whole[name]) for name in wanted if whole[name].kind != "V"}
        step = max(_BLOCK_BYTES // whole.itemsize, 1)
        for start in range(0, rows, step):
            block = np.fromfile(file, whole, min(step, rows - start))
            for name, column in columns.items():
                column[start : start + step] = block[name]
    return {name: (_texts if each.dtype.kind == "S" else _numbers)(each) for name, each in columns.items()}


def _seek_rows(file: IO[bytes], count: int) -> list[str] | None:
    """Move to the first row, and return each column's type. Formats before Stata 8's have others."""
    start = file.read(1024)
    if start.startswith(b"<stata_dta>") and b"</header><map>" in start:
        order = ">" if b"<byteorder>MSF" in start[:64] else "<"
        file.seek(start.index(b"</header><map>") + len("</header><map>"))
        sections = np.frombuffer(file.read(80), f"{order}i8").tolist()
        file.seek(max(sections[2], 0) + len("<variable_types>"))
        types, codes = _NEW_TYPES, np.frombuffer(file.read(2 * count), f"{order}u2")
        file.seek(max(sections[9], 0))
        if file.read(6) != b"<data>":
            return None
    elif start[0] in (113, 114, 115):
        order = ">" if start[1] == 1 else "<"
        file.seek(109)
        types, codes = _OLD_TYPES, np.frombuffer(file.read(count), "u1")
        # Names, the order of sorting, formats, the names of labels, and titles; then notes of any length.
        file.seek(count * (33 + 2 + (12 if start[0] == 113 else 49) + 33 + 81) + 2, 1)
        while any(note := file.read(5)):
            file.seek(int.from_bytes(note[1:], "big" if order == ">" else "little"), 1)
    else:
        return None
    return [order + types.get(code, f"S{code}") for code in codes.tolist()] if len(codes) == count else None


def _numbers(stored: np.ndarray) -> np.ndarray:
    missing, step = _MISSING[stored.dtype.str[1:]]
    numbers = stored.astype(float)
    places = np.flatnonzero(numbers >= missing)
    letters = np.nan_to_num((numbers[places] - missing) // step, posinf=0)
    tags = np.array([np.nan, *(tag_code(chr(ord("a") + letter)) for letter in range(26))])
    numbers[places] = tags[np.where(letters <= 26, letters, 0).astype(int)]
    return numbers


def _texts(stored: np.ndarray) -> np.ndarray:
    # A woman's rows come together, so most cells repeat the one above.
    is_new = np.append(True, stored[1:] != stored[:-1])
    index, cells = pd.factorize(stored[is_new].astype(object))
    texts = np.array([cell.partition(b"\0")[0].decode(BYTES) for cell in cells], object)
    return texts[index[np.cumsum(is_new) - 1]]
