"""Finding the files that ship with interbirth, and writing files whole or not at all."""

import hashlib
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from interbirth.system import native_path

PACKAGE = Path(__file__).resolve().parent
# What `whole_file` has written in this process, from which a job makes its receipt.
WRITTEN: set[Path] = set()


def workflow_home() -> Path:
    """Return the folder with the Snakefile, config/ and resources/: in the wheel, or the checkout."""
    bundled = PACKAGE / "bundled"
    return bundled if (bundled / "Snakefile").exists() else PACKAGE.parent.parent


def own_or_shipped(path: str | Path) -> Path:
    """Return the user's file at this path or, failing that, the one that interbirth ships under it."""
    own = native_path(path)
    shipped = workflow_home() / own
    return shipped if shipped.is_file() and not own.exists() else own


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
        try:
            scratch.replace(path)
        except PermissionError:
            # On Windows, a virus scanner or a sync client may hold a new file for a moment.
            time.sleep(1)
            scratch.replace(path)
        WRITTEN.add(path)
    finally:
        scratch.unlink(missing_ok=True)
