"""Opening a file, whose format is told by its content and not by its name."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from interbirth.errors import InterbirthError
from interbirth.study.surveys import Survey
from interbirth.surveys.containers import archives
from interbirth.surveys.containers.delimited import open_delimited
from interbirth.surveys.containers.limits import check_bytes
from interbirth.surveys.containers.statistical import open_statistical
from interbirth.surveys.containers.table import Table
from interbirth.surveys.quality import Quality

_SIGNATURES = {
    "zip": rb"PK[\x03\x05]",
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh\d1AY&SY",
    "xz": rb"\xfd7zXZ\x00",
    "Parquet": rb"PAR1[\x00-\x1f]",
    "new Stata": rb"<stata_dta><header><release>1[2-9]\d",
    "Stata": rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01",
    "SPSS": rb"\$FL[23]",
    "SAS": rb"\x00{12}\xc2\xea\x81\x60",
    "SAS transport": rb"HEADER RECORD\*{7}LIB",
    "R": rb"RD[ABX][23]\r?\n|X\n\x00{3}[\x02\x03]|B\n[\x02\x03]\x00{3}|A\r?\n[23]\r?\n\d{6}",
    "old Excel": rb"\xd0\xcf\x11\xe0",
    "SAS CPORT": rb"\*\*COMPRESSED\*\*",
    "zstd": rb"\x28\xb5\x2f\xfd",
    "web page": rb"(?i)\s*<(!doctype )?html",
}
_REFUSALS = {
    "new Stata": "it is in Stata's format 120 or later, which no Python library reads. In Stata, "
    "`frunalias` any alias variables, and save it again with `saveold`.",
    "old Excel": "it is an old or protected Excel file. Save it as xlsx or CSV, with no password.",
    "SAS CPORT": "it was written by SAS's PROC CPORT, which only SAS reads. Save it there as sas7bdat.",
    "zstd": "it is packed with zstd. Unpack it or, in R, save it again with `compress = TRUE`.",
    "web page": "it is a web page, perhaps a login page saved by mistake. Download it again.",
}
_BINARY_SUFFIXES = (".dta", ".sav", ".sas7bdat", ".zip", ".xlsx", ".rds", ".rda", ".rdata")
_MAX_NESTING = 3


@contextmanager
def open_table(path: Path, survey: Survey, quality: Quality) -> Iterator[Table]:
    """Yield the file's table. What had to be unpacked is deleted afterwards."""
    check_bytes(path.stat().st_size, path.stat().st_size)
    with ExitStack() as scratch:
        for _ in range(_MAX_NESTING):
            with path.open("rb") as file:
                start = file.read(4096)
            kind = next((kind for kind, mark in _SIGNATURES.items() if re.match(mark, start)), "text")
            if kind not in ("zip", *archives.STREAMS) or (kind == "zip" and archives.is_workbook(path)):
                yield _open(path, kind, start, survey, quality)
                return
            folder = Path(scratch.enter_context(TemporaryDirectory(prefix="interbirth-")))
            if kind == "zip":
                path = archives.unzip(path, survey.member, folder)
                survey = survey.model_copy(update={"member": None})
            else:
                path = archives.decompress(path, kind, folder)
    raise InterbirthError("it is an archive of archives. Unpack it, and give the path of the data file.")


def _open(path: Path, kind: str, start: bytes, survey: Survey, quality: Quality) -> Table:
    # openpyxl, the Parquet reader and rdata take longer to import than most surveys take to read.
    if kind == "zip":
        from interbirth.surveys.containers.workbook import open_workbook

        return open_workbook(path, survey, quality)
    if kind == "Parquet":
        from interbirth.surveys.containers.parquet import open_parquet

        return open_parquet(path, survey, quality)
    if kind == "R":
        from interbirth.surveys.containers.r_data import open_r_data

        return open_r_data(path, survey, quality)
    if kind in _REFUSALS:
        raise InterbirthError(_REFUSALS[kind])
    if kind != "text":
        return open_statistical(path, kind, survey, quality)
    _refuse_unreadable_text(path.suffix.lower(), start)
    return open_delimited(path, start, survey, quality)


def _refuse_unreadable_text(suffix: str, start: bytes) -> None:
    if not start:
        raise InterbirthError("it is empty. Download or save it again.")
    if suffix in _BINARY_SUFFIXES and len(start) < 32:
        raise InterbirthError("it is cut off after a few bytes. Download or save it again.")
    # The first line of a flat file has no names: it is digits and spaces, with a rare word among them.
    line = start.splitlines()[0]
    is_flat = len(line) > 8 and len(re.findall(rb"[\d ]", line)) > 0.8 * len(line)
    has_separator = re.search(rb"[,;\t|]", line if is_flat else start)
    if suffix in (".dcf", ".dct") or ((is_flat or suffix == ".dat") and not has_separator):
        raise InterbirthError(
            "it is a flat (fixed-width) file, or the dictionary of one, which interbirth does not read. "
            "From DHS, download the Stata version of the births recode, whose name ends in DT.ZIP, such as "
            "BDBR61DT.ZIP. From IPUMS, ask for a Stata or CSV extract."
        )
