"""Stata, SPSS and SAS files."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyreadstat

from interbirth.study.surveys import Survey
from interbirth.surveys.codes.missing import with_declared
from interbirth.surveys.column import Column, tag_code
from interbirth.surveys.containers.date_formats import as_dates
from interbirth.surveys.containers.encodings import BYTES, Decoder
from interbirth.surveys.containers.limits import check_rows
from interbirth.surveys.containers.stata_rows import read_cells
from interbirth.surveys.containers.table import Table, damaged
from interbirth.surveys.quality import Quality

_READERS: dict[str, Any] = {
    "Stata": pyreadstat.read_dta,
    "SPSS": pyreadstat.read_sav,
    "SAS": pyreadstat.read_sas7bdat,
    "SAS transport": pyreadstat.read_xport,
}
_FAILURES = (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeDecodeError)


def open_statistical(path: Path, kind: str, survey: Survey, quality: Quality) -> Table:
    def read(**options: Any) -> tuple[dict[str, Any], Any]:
        try:
            return _READERS[kind](
                str(path), output_format="dict", disable_datetime_conversion=True, **options
            )
        except _FAILURES as error:
            raise damaged(kind, error) from None

    # pyreadstat cannot give the special missing values of a transport file.
    declaring = {} if kind == "SAS transport" else {"user_missing": True}
    header = read(metadataonly=True, encoding=BYTES, **declaring)[1]
    check_rows(header.number_rows or 0)
    _require_ending(path, kind)
    decode = Decoder(quality, survey.encoding, _declared_encoding(path, kind))
    stored_names = {decode(name): name for name in header.column_names}

    def load(names: Sequence[str]) -> list[Column]:
        wanted = [stored_names[name] for name in names]
        long_texts = [stored for stored in wanted if kind == "Stata" and _is_strl(stored, header)]
        apart = _old_strls(path, long_texts) if long_texts else {}
        if kind == "Stata":
            apart |= read_cells(path, header.column_names, header.number_rows, wanted)
        left = [name for name in wanted if name not in apart]
        data, of_left = read(usecols=left, encoding=BYTES, **declaring) if left else ({}, header)
        sets = header.variable_to_label
        lost = [name for name in wanted if name in sets and sets[name] not in header.value_labels]
        # In SAS, every format counts as the name of a set of labels, even a date's.
        if lost and not kind.startswith("SAS"):
            detail = f"The file names labels for {decode(', '.join(lost))} but lacks them. It may be cut off."
            quality.remark("doubtful", "Value labels are missing", detail)
        columns = []
        for name, stored in zip(names, wanted, strict=True):
            values, about = (data.pop(stored), of_left) if stored in left else (apart.pop(stored), header)
            if header.readstat_variable_types[stored] != "string":
                column = _numbers(name, values, stored, about, decode)
                columns.append(as_dates(column, kind, about.original_variable_types[stored] or ""))
            else:
                # ReadStat hands over strL text already decoded, whatever encoding it is asked for.
                is_decoded = stored in long_texts and stored in left
                # Old DHS calendars mark some methods by a run of one accented letter, which is no language.
                own = replace(decode, declared=BYTES) if name.lower().startswith("vcal") else decode
                columns.append(_texts(name, values, stored, about, str if is_decoded else own))
        return columns

    # Titles only help to guess, so their encoding is not worth a refusal or a finding.
    titles = {
        name: title.encode(BYTES, "replace").decode("utf-8", "ignore")
        for name, title in zip(stored_names, header.column_labels, strict=False)
        if title
    }
    return Table(list(stored_names), load, titles)


def _numbers(name: str, values: Any, stored: str, about: Any, decode: Decoder) -> Column:
    if stored in about.missing_user_values:
        values = [_code(value) for value in values]
    labels = {_code(code): decode(text) for code, text in about.variable_value_labels.get(stored, {}).items()}
    column = Column.of_numbers(name, _as_array(values), labels)
    if about.readstat_variable_types[stored] == "float":
        column = column.as_typed()
    declared = np.zeros(len(column.cells), bool)
    for span in about.missing_ranges.get(stored, []):
        declared |= (column.cells >= span["lo"]) & (column.cells <= span["hi"])
    return with_declared(column, declared)


def _as_array(values: Any) -> np.ndarray:
    """Convert a list. NumPy is slow at small codes and at blanks, which fill most of a recode."""
    if not isinstance(values, list):
        return np.asarray(values, float)
    try:
        return np.frombuffer(bytes(values), np.uint8).astype(float)
    except (TypeError, ValueError):
        pass
    if values[-1] is None:
        return pa.array(values, pa.float64()).to_numpy(zero_copy_only=False)
    return np.fromiter(values, float, len(values))


def _code(value: Any) -> float:
    """Return a value as a number. Stata's .a to .z arrive as letters."""
    return tag_code(value) if isinstance(value, str) else np.nan if value is None else float(value)


def _texts(name: str, values: Any, stored: str, about: Any, decode: Callable[[str], str]) -> Column:
    labels = about.variable_value_labels.get(stored, {})
    index, texts = pd.factorize(np.asarray(values, object))
    column = Column.of_text(name, index, [decode(labels.get(text, text)) for text in texts])
    codes = (span["lo"] for span in about.missing_ranges.get(stored, []))
    declared = [decode(labels.get(code, code)).strip() for code in codes]
    return with_declared(column, np.isin(column.cells, declared))


def _is_strl(stored: str, header: Any) -> bool:
    return header.readstat_variable_types[stored] == "string" and not header.variable_storage_width[stored]


def _old_strls(path: Path, names: list[str]) -> dict[str, np.ndarray]:
    """Read the strL columns of Stata 13, whose text is not UTF-8. pyreadstat fails on them."""
    with path.open("rb") as file:
        if b"<release>117" not in file.read(64):
            return {}
    data = pd.read_stata(path, columns=names, convert_categoricals=False, convert_dates=False)
    return {name: data[name].to_numpy(object) for name in names}


def _declared_encoding(path: Path, kind: str) -> str | None:
    if kind == "Stata":
        return None
    try:
        return str(_READERS[kind](str(path), metadataonly=True, output_format="dict")[1].file_encoding)
    except _FAILURES:
        return None


def _require_ending(path: Path, kind: str) -> None:
    """Catch the cuts that pyreadstat passes over, which would lose rows or labels without a word."""
    with path.open("rb") as file:
        is_tagged = file.read(11) == b"<stata_dta>"
        size = file.seek(0, 2)
        file.seek(max(size - 64, 0))
        if (is_tagged and b"</stata_dta>" not in file.read()) or (kind == "SAS transport" and size % 80):
            raise damaged(kind, "its end is missing")
