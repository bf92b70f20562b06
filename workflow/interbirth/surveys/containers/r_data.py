"""R's .rds and .rda files.

rdata parses them, and nothing in them is run. Its own conversion to pandas would drop haven's labels, and
would convert every column, so columns are taken from the parsed objects.
"""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from rdata.parser import CharFlags, RObject, RObjectType, parse_data

from interbirth.errors import InterbirthError, did_you_mean
from interbirth.study.surveys import Survey
from interbirth.surveys.codes.missing import with_declared
from interbirth.surveys.column import Column, as_label, tag_code
from interbirth.surveys.containers.date_formats import counted_from
from interbirth.surveys.containers.encodings import BYTES, Decoder
from interbirth.surveys.containers.limits import check_rows
from interbirth.surveys.containers.table import SeveralTables, Table, UnreadableColumn, damaged
from interbirth.surveys.quality import Quality

# The parser has no error of its own for a damaged file.
_FAILURES = (AssertionError, LookupError, ValueError, TypeError, AttributeError, RecursionError, MemoryError)
_NUMBERS = (RObjectType.REAL, RObjectType.INT, RObjectType.LGL)


def open_r_data(path: Path, survey: Survey, quality: Quality) -> Table:
    with path.open("rb") as file:
        extension = ".rda" if file.read(2) == b"RD" else ".rds"
    try:
        with warnings.catch_warnings(action="ignore"):
            parsed = parse_data(path.read_bytes(), extension=extension)
    except (NotImplementedError, *_FAILURES):
        raise InterbirthError(
            f"{damaged('R', 'or it holds objects that only R can read')} "
            "In R, `saveRDS(births, 'births.rds')` saves one data frame alone."
        ) from None
    decode = Decoder(quality, survey.encoding, parsed.extra.encoding)
    frame = _choose(dict(_frames(parsed.object, "", decode)), survey.member)
    names = _texts(_attributes(frame).get("names"), decode)
    vectors = dict(zip(names, frame.value, strict=True))
    plain = (vector for vector in frame.value if vector.info.type in (*_NUMBERS, RObjectType.STR))
    rows = min((len(vector.value) for vector in plain), default=0)
    check_rows(rows)

    def load(wanted: Sequence[str]) -> list[Column]:
        return [_column(name, vectors[name], rows, decode) for name in wanted]

    quiet = Decoder(Quality(""), BYTES)
    titles = {name: "".join(_texts(_attributes(each).get("label"), quiet)) for name, each in vectors.items()}
    return Table(names, load, titles)


def _frames(value: RObject, name: str, decode: Decoder) -> Iterator[tuple[str, RObject]]:
    """Yield the data frames, by name, among an .rda file's objects or in a list."""
    if value.info.type == RObjectType.LIST:
        for key, item in _pairs(value):
            yield from _frames(item, decode(key), decode)
    elif value.info.type == RObjectType.VEC:
        about = _attributes(value)
        if "data.frame" in _texts(about.get("class"), decode):
            yield name, value
        elif "class" not in about:
            keys = _texts(about.get("names"), decode) or [""] * len(value.value)
            for number, (key, item) in enumerate(zip(keys, value.value, strict=True), 1):
                yield from _frames(item, f"{name}${key or number}".lstrip("$"), decode)


def _choose(frames: dict[str, RObject], member: str | None) -> RObject:
    # rdhs keeps a list of the variables' names beside the data.
    choices = [name for name in frames if not name.endswith("variable_names")]
    if not choices:
        raise InterbirthError("it holds no data frame. In R, save one with `saveRDS(births, 'births.rds')`.")
    if member is not None and choices != [""]:
        found = [name for name in frames if name == member or as_label(name) == as_label(member)]
        if not found:
            advice = did_you_mean(member, frames) or f" It holds {', '.join(frames)}."
            raise InterbirthError(f"it has no data frame '{member}'.{advice}")
        choices = [member] if member in frames else found
    if len(choices) > 1:
        raise SeveralTables("member", choices)
    return frames[choices[0]]


def _column(name: str, vector: RObject, rows: int, decode: Decoder) -> Column:
    if vector.info.type not in (*_NUMBERS, RObjectType.STR) or len(vector.value) != rows:
        raise UnreadableColumn(name, "holds lists or a matrix. Save it with one value in each cell.")
    about = _attributes(vector)
    classes = _texts(about.get("class"), decode)
    # haven's name for the value labels, or foreign's.
    codes = about.get("labels") or about.get("value.labels")
    labels = _texts(_attributes(codes).get("names"), decode) if codes else []
    if "factor" in classes:
        index = np.ma.filled(vector.value, 0) - 1
        return Column.of_text(name, index, _texts(about.get("levels"), decode), ordered=True)
    if vector.info.type == RObjectType.STR:
        by_code = dict(zip(_texts(codes, decode), labels, strict=False))
        index, texts = pd.factorize(np.array(_texts(vector, decode), object))
        column = Column.of_text(name, index, [by_code.get(text, text) for text in texts])
        declared = [by_code.get(text, text).strip() for text in _texts(about.get("na_values"), decode)]
        return with_declared(column, np.isin(column.cells, declared))
    if "integer64" in classes:
        index, wholes = pd.factorize(vector.value.view(np.int64))
        return Column.of_text(name, index, ["" if whole == -(2**63) else str(whole) for whole in wholes])
    if "POSIXct" in classes:
        return Column.of_dates(
            name, _local_times(vector.value, "".join(_texts(about.get("tzone"), decode)[:1]))
        )
    column = Column.of_numbers(
        name, _numbers(vector), dict(zip(_numbers(codes).tolist(), labels, strict=False))
    )
    low, high = _numbers(about["na_range"]) if "na_range" in about else (np.inf, -np.inf)
    in_range = (column.numbers >= low) & (column.numbers <= high)
    column = with_declared(column, in_range | np.isin(column.cells, _numbers(about.get("na_values"))))
    if "yearqtr" in classes:
        return replace(column, period="quarters (R's yearqtr)")
    return counted_from(column, "1970", "D") if "Date" in classes else column


def _numbers(vector: RObject | None) -> np.ndarray:
    if vector is None or vector.info.type not in _NUMBERS:
        return np.zeros(0)
    numbers = np.ma.filled(np.ma.asarray(vector.value).astype(float), np.nan)
    # haven keeps the letter of Stata's .a to .z in the fifth byte of an NA.
    letters = np.where(np.isnan(numbers), (numbers.view(np.uint64) >> np.uint64(32)) & np.uint64(0x7F), 0)
    numbers[~np.isfinite(numbers)] = np.nan
    for letter in np.unique(letters[letters > 0]):
        numbers[letters == letter] = tag_code(chr(letter))
    return numbers


def _local_times(seconds: np.ndarray, zone: str) -> np.ndarray:
    times = pd.DatetimeIndex(
        np.datetime64("1970") + np.ma.filled(seconds.astype(float), np.nan).astype("m8[s]")
    )
    try:
        return times.tz_localize("UTC").tz_convert(zone).tz_localize(None).to_numpy()
    except (LookupError, ValueError):
        # With no zone, the times are those of the machine that saved them. Most stand for a midnight there.
        is_midnight = (
            times.dropna().floor("15min").equals(times.dropna()) and len(set(times.dropna().hour)) <= 3
        )
        return (times.round("D") if is_midnight else times).to_numpy()


def _texts(vector: RObject | None, decode: Decoder) -> list[str]:
    if vector is None or vector.info.type != RObjectType.STR:
        return []
    western = replace(decode, declared="cp1252")
    return [
        (western if text.info.gp & CharFlags.LATIN1 else decode)((text.value or b"").decode(BYTES))
        for text in vector.value
    ]


def _attributes(value: RObject) -> dict[str, RObject]:
    return dict(_pairs(value.attributes))


def _pairs(pair: Any) -> Iterator[tuple[str, RObject]]:
    while pair is not None and pair.info.type == RObjectType.LIST:
        if pair.tag is not None:
            symbol = pair.tag.referenced_object or pair.tag
            yield symbol.value.value.decode(BYTES), pair.value[0]
        pair = pair.value[1]
