"""One run of a study at a time, with nothing to unlock after a crash."""

import errno
import os
import time
from contextlib import suppress
from pathlib import Path

from interbirth.jobs.messages import RUN, stop
from interbirth.system import is_held_open, lock_until_exit


def begin_run(folder: Path) -> None:
    """Take a lock that the system drops when this process dies, and tell the jobs which run is theirs."""
    started, record = str(time.time_ns()), folder.resolve() / ".run"
    folder.mkdir(parents=True, exist_ok=True)
    # On a disk without locks, Snakemake's own lock is in force.
    if lock_until_exit(folder / ".lock") == "taken":
        stop(
            f"another run is writing to {folder.resolve()}. Wait for it to end, stop it, "
            "or give this study another `name`."
        )
    record.write_text(started, encoding="utf-8")
    os.environ[RUN] = f"{started} {record}"


def require_writable(replaced: list[Path], stamps: list[Path]) -> None:
    """Meet Windows' limits before Snakemake removes any result. An OSError here is for `explain`."""
    for path in filter(is_held_open, replaced):
        raise PermissionError(errno.EACCES, "in use", path)
    # Snakemake names its record of a file after the file's path, in base 64.
    longest = max((len(bytes(stamp)) for stamp in stamps), default=0) * 4 // 3 + len("incomplete/") + 4
    (trial := Path(".snakemake", "x" * min(longest, 250))).touch()
    trial.unlink(missing_ok=True)


def is_superseded() -> bool:
    """Say whether this job has outlived its run, and a later run of the study has begun."""
    with suppress(KeyError, OSError, ValueError):
        started, path = os.environ[RUN].split(" ", 1)
        return int(Path(path).read_bytes()) > int(started)
    return False


def exit_when_superseded() -> None:
    """Watch, in a thread of a job, so that it cannot overwrite what a later run writes."""
    while not is_superseded():
        time.sleep(0.5)
    os._exit(1)
