"""Unpacking zip, gzip, bzip2 and xz files into a scratch folder."""

import bz2
import gzip
import lzma
import re
import zipfile
import zlib
from pathlib import Path, PurePosixPath
from typing import IO, Any

from interbirth.errors import InterbirthError, did_you_mean
from interbirth.surveys.containers.limits import check_bytes
from interbirth.surveys.containers.table import SeveralTables, damaged

# From most to least likely to be the data: a .txt beside a .dta is a read-me.
_DATA_SUFFIXES = (
    (".dta", ".sav", ".zsav", ".sas7bdat", ".xpt", ".parquet", ".rds", ".rda", ".rdata"),
    (".csv", ".tsv", ".xlsx", ".gz", ".zip"),
    (".dat",),
    (".txt", ".tab"),
)
# Whole birth histories, from best to worst: DHS births, MICS births, DHS women.
_USUAL_NAMES = (r"[a-z]{2}br\w\wfl\.\w+", r"bh\.sav", r"[a-z]{2}ir\w\wfl\.\w+")
STREAMS: dict[str, Any] = {"gzip": gzip.open, "bzip2": bz2.open, "xz": lzma.open}
_BLOCK_BYTES = 2**22
_ZIP_FAILURES = (zipfile.BadZipFile, zlib.error, EOFError, UnicodeDecodeError)


def is_workbook(path: Path) -> bool:
    """Say whether a zip is an Excel workbook, and refuse one that cannot be read."""
    try:
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
            if "xl/workbook.bin" in names or {"mimetype", "content.xml"} <= set(names):
                raise InterbirthError("it is an xlsb or OpenDocument workbook. Save it as xlsx or CSV.")
            if "xl/workbook.xml" not in names:
                return False
            check_bytes(sum(entry.file_size for entry in archive.infolist()), path.stat().st_size)
            if b"purl.oclc.org/ooxml/spreadsheetml" in archive.read("xl/workbook.xml"):
                raise InterbirthError(
                    "it is a Strict Open XML workbook. In Excel, choose Save As, and then the type "
                    "Excel Workbook (.xlsx)."
                )
    except _ZIP_FAILURES as error:
        raise damaged("zip or Excel", error) from None
    return True


def unzip(path: Path, member: str | None, folder: Path) -> Path:
    with zipfile.ZipFile(path) as archive:
        name = _choose_member(archive.namelist(), member)
        check_bytes(archive.getinfo(name).file_size, path.stat().st_size)
        try:
            with archive.open(name) as packed:
                # Only the suffix is taken from the archive, so it cannot choose where to write.
                return _unpack(packed, path, folder / f"data{PurePosixPath(name).suffix[:12]}")
        except _ZIP_FAILURES as error:
            raise damaged("zip", error) from None
        except RuntimeError:
            raise InterbirthError(
                "it has a password, or is packed in a way that Python cannot read. Unzip it yourself, "
                f"and give the path of {name}."
            ) from None


def decompress(path: Path, kind: str, folder: Path) -> Path:
    try:
        with STREAMS[kind](path) as packed:
            return _unpack(packed, path, folder / f"data{Path(path.stem).suffix}")
    except (OSError, zlib.error, lzma.LZMAError, EOFError) as error:
        # A full disk has an error number, and bad data has none.
        if getattr(error, "errno", None):
            raise
        raise damaged(kind, error) from None


def _unpack(packed: IO[bytes], archive: Path, target: Path) -> Path:
    with target.open("wb") as file:
        while block := packed.read(_BLOCK_BYTES):
            check_bytes(file.tell() + len(block), archive.stat().st_size)
            file.write(block)
    return target


def _choose_member(names: list[str], member: str | None) -> str:
    files = {
        name: PurePosixPath(name.lower())
        for name in names
        if not name.endswith("/") and not PurePosixPath(name).name.startswith("._")
    }
    listing = f" It holds {', '.join(list(files)[:20]) or 'nothing'}."
    if member is not None:
        found = [name for name, path in files.items() if member.lower() in (str(path), path.name)]
        if not found:
            raise InterbirthError(f"it has no file '{member}'.{did_you_mean(member, files) or listing}")
    else:
        tiers = ([name for name, path in files.items() if path.suffix in tier] for tier in _DATA_SUFFIXES)
        data = next(filter(None, tiers), None)
        if data is None:
            raise InterbirthError(f"it has no Stata, SPSS, SAS, R, CSV, xlsx or Parquet file.{listing}")
        usual = ([name for name in data if re.fullmatch(form, files[name].name)] for form in _USUAL_NAMES)
        found = next(filter(None, usual), data)
    if len(found) > 1:
        raise SeveralTables("member", found)
    return found[0]
