"""One run of a study at a time, with nothing to unlock after a crash."""

import fcntl
import os
import time
from contextlib import suppress
from pathlib import Path

from interbirth.files import remove_scratch_files
from interbirth.jobs.messages import RUN, stop


def begin_run(folder: Path) -> None:
    """Take a lock that the system drops when this process dies, and tell the jobs which run is theirs."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = os.open(folder / ".lock", os.O_WRONLY | os.O_CREAT, 0o666)
    except OSError as error:
        stop(f"{folder.resolve()} cannot be written: {error.strerror}. Run from a folder of your own.")
    # On a disk without locks, Snakemake's own lock is in force.
    with suppress(OSError):
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            stop(
                f"another run is writing to {folder.resolve()}. Wait for it to end, stop it, "
                "or give this study another `name`."
            )
    started = str(time.time_ns())
    os.write(lock, f"{started}\n".encode())
    os.environ[RUN] = f"{started} {folder.resolve() / '.lock'}"
    remove_scratch_files(folder)


def is_superseded() -> bool:
    """Say whether this job has outlived its run, and a later run of the study has begun."""
    with suppress(KeyError, OSError, ValueError):
        started, path = os.environ[RUN].split(" ", 1)
        return int(Path(path).read_text()) > int(started)
    return False


def exit_when_superseded() -> None:
    """Watch, in a thread of a job, so that it cannot overwrite what a later run writes."""
    while not is_superseded():
        time.sleep(0.5)
    os._exit(1)
