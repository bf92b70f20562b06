"""The record of the files that a job made, by which they are checked, and are told from the user's own."""

import json
import os
import re
import time
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path

from interbirth.files import checksum, whole_file

STAMP = re.compile(r"\d+\.[0-9a-f]{12}\.[0-9a-f]{12}")
# The stamps and the copies of interval tables that version 0.2 kept, and what a killed `whole_file` leaves.
_LEFTOVER = re.compile(
    r"(stamps/.*/[0-9a-f]{16}|episodes/versions/[^/]+/[0-9a-f]{16}-[0-9a-f]{16}\..*|(.*/)?\.\d+\.[^/ ]+\.\w+)"
)
_IN_QUALITY = ("quality.csv", "translations.csv", "index.json", ".snakemake_timestamp")


def stamps_in(folder: Path) -> list[Path]:
    return [path for path in folder.glob("*") if STAMP.fullmatch(path.name)]


def read_receipt(stamp: Path) -> dict[str, str] | None:
    """Return each file's checksum, by its path in the study's folder; None if the job never ended."""
    try:
        return dict(json.loads(stamp.read_bytes()))
    except (FileNotFoundError, ValueError, TypeError):
        return None


def write_receipt(stamp: Path, files: Iterable[Path], folder: Path) -> None:
    """Fill the stamp, and remove the job's earlier stamps with the files that it no longer makes."""
    receipt = {
        path.relative_to(folder).as_posix(): checksum(path) for path in sorted(set(files)) if path.exists()
    }
    for earlier in stamps_in(stamp.parent):
        if earlier != stamp:
            remove_with_files(earlier, folder, receipt)
    with whole_file(stamp) as scratch:
        scratch.write_text(json.dumps(receipt, indent=0), encoding="utf-8")


def remove_with_files(stamp: Path, folder: Path, keep: Collection[str] = ()) -> None:
    kept = {name.lower(): folder / name for name in keep}
    for name in read_receipt(stamp) or ():
        path, twin = folder / name, kept.get(name.lower())
        # Windows and macOS ignore letter case, so a new name may stand for the old file.
        is_kept = twin and path.exists() and path.samefile(twin)
        # The results may have come from someone else, whose receipts must not reach outside them.
        if not (is_kept or Path(name).anchor or ".." in Path(name).parts):
            _remove(path)
    _remove(stamp)


def remove_leftovers(folder: Path, datasets: Collection[str]) -> None:
    """Remove what no receipt names: scratch files, and the working files and tables of earlier versions."""
    for path in list(folder.rglob("*")):
        if _LEFTOVER.fullmatch(path.relative_to(folder).as_posix()) and path.is_file():
            _remove(path)
    for quality in [path for path in folder.glob("episodes/*.quality") if path.stem not in datasets]:
        for path in (quality.with_suffix(".parquet"), *(quality / name for name in _IN_QUALITY)):
            _remove(path)
        for place in ("summaries/datasets", "fits"):
            _remove_results(folder / place / quality.stem)


def _remove_results(place: Path) -> None:
    """A dataset's receipts may be lost, but its fits and its indexes of tables still name their own files."""
    for record in list(place.glob("*/fit.json")):
        for name in ("estimates.csv", "covariance.csv", "fit.json"):
            _remove(record.with_name(name))
    for index in [*place.glob("index.json"), *place.glob("*/details/index.json")]:
        with suppress(ValueError):
            names = json.loads(index.read_bytes())
            for table in [each for each in index.parent.glob("*.csv") if each.stem in names]:
                _remove(table)
        _remove(index)


def mend_dates(folder: Path) -> None:
    """Snakemake stops a job whose input is dated in the future, as after a copy between time zones."""
    now = time.time()
    for path in folder.rglob("*"):
        with suppress(OSError):
            if path.stat().st_mtime > now:
                os.utime(path, (now - 2, now - 2))


def _remove(path: Path) -> None:
    """Remove a file, and the folders that this leaves empty."""
    path.unlink(missing_ok=True)
    with suppress(OSError):
        for parent in path.parents:
            parent.rmdir()
