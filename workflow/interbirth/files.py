"""Finding the files that ship with interbirth, and writing files whole or not at all."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
# Snakemake cannot start a Python whose path has one of these.
UNQUOTABLE = set(" '&();")
# What `whole_file` has written in this process, from which a job makes its receipt.
WRITTEN: set[Path] = set()


def workflow_home() -> Path:
    """Return the folder with the Snakefile, config/ and resources/: in the wheel, or the checkout."""
    bundled = PACKAGE / "bundled"
    return bundled if (bundled / "Snakefile").exists() else PACKAGE.parent.parent


def own_or_shipped(path: str | Path) -> Path:
    """Return the user's file at this path or, failing that, the one that interbirth ships under it."""
    shipped = workflow_home() / path
    return shipped if shipped.is_file() and not Path(path).exists() else Path(path)


def checksum(path: str | Path) -> str | None:
    """Return a file's SHA-256, or None if there is no such file."""
    if not Path(path).is_file():
        return None
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def whole_file(path: str | Path) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` only if the block succeeds."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{os.getpid()}.{path.name}")
    try:
        yield scratch
        scratch.replace(path)
        WRITTEN.add(path)
    finally:
        scratch.unlink(missing_ok=True)
