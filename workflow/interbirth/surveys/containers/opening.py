"""Opening a survey file, whose format is told by its content and not by its name."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from interbirth.errors import InterbirthError
from interbirth.study.surveys import Survey
from interbirth.surveys.containers import archives
from interbirth.surveys.containers.delimited import open_delimited
from interbirth.surveys.containers.statistical import open_statistical
from interbirth.surveys.containers.table import Table
from interbirth.surveys.limits import check_bytes
from interbirth.surveys.quality import Quality

_SIGNATURES = {
    "zip": rb"PK[\x03\x05]",
    "gzip": rb"\x1f\x8b",
    "Parquet": rb"PAR1[\x00-\x1f]",
    "Stata": rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01",
    "SPSS": rb"\$FL[23]",
    "SAS": rb"\x00{12}\xc2\xea\x81\x60",
    "SAS transport": rb"HEADER RECORD\*{7}LIB",
    "old Excel": rb"\xd0\xcf\x11\xe0",
    "web page": rb"(?i)\s*<(!doctype )?html",
}
_MAX_NESTING = 3


@contextmanager
def open_table(path: Path, survey: Survey, quality: Quality) -> Iterator[Table]:
    """Yield the file's table. What had to be unpacked is deleted afterwards."""
    check_bytes(path.stat().st_size, path.stat().st_size)
    member = survey.member
    with ExitStack() as scratch:
        for _ in range(_MAX_NESTING):
            with path.open("rb") as file:
                start = file.read(4096)
            kind = next((kind for kind, mark in _SIGNATURES.items() if re.match(mark, start)), "text")
            if kind not in ("zip", "gzip") or (kind == "zip" and archives.is_workbook(path)):
                yield _open(path, kind, start, survey, quality)
                return
            folder = Path(scratch.enter_context(TemporaryDirectory(prefix="interbirth-")))
            if kind == "zip":
                path, member = archives.unzip(path, member, folder), None
            else:
                path = archives.gunzip(path, folder)
    raise InterbirthError("it is an archive of archives. Unpack it, and give the path of the data file.")


def _open(path: Path, kind: str, start: bytes, survey: Survey, quality: Quality) -> Table:
    # openpyxl and pyarrow take longer to import than most surveys take to read.
    if kind == "zip":
        from interbirth.surveys.containers.workbook import open_workbook

        return open_workbook(path, survey, quality)
    if kind == "Parquet":
        from interbirth.surveys.containers.parquet import open_parquet

        return open_parquet(path)
    _refuse_unreadable(path, kind, start)
    if kind == "text":
        return open_delimited(path, start, survey, quality)
    return open_statistical(path, kind, survey, quality)


def _refuse_unreadable(path: Path, kind: str, start: bytes) -> None:
    suffix = path.suffix.lower()
    if not start:
        raise InterbirthError("it is empty. Download or save it again.")
    if kind == "old Excel":
        raise InterbirthError(
            "it is an old or protected Excel file. Save it as xlsx or CSV, with no password."
        )
    if kind == "web page":
        raise InterbirthError("it is a web page, perhaps a login page saved by mistake. Download it again.")
    if kind == "text" and suffix in (".dta", ".sav", ".sas7bdat", ".zip", ".xlsx") and len(start) < 32:
        raise InterbirthError("it is cut off after a few bytes. Download or save it again.")
    if kind == "text" and suffix in (".dat", ".dcf", ".dct") and not re.search(rb"[,;\t|]", start):
        raise InterbirthError(
            "it is a flat (fixed-width) file. From DHS, download the Stata version of the births recode, "
            "whose name ends in DT.ZIP, such as BDBR61DT.ZIP. From IPUMS, ask for a Stata or CSV extract."
        )
