"""One run of a study at a time, with nothing to unlock after a crash."""

import os
import time
from contextlib import suppress
from pathlib import Path

from interbirth.jobs.messages import RUN, stop
from interbirth.system import lock_until_exit


def begin_run(folder: Path) -> None:
    """Take a lock that the system drops when this process dies, and tell the jobs which run is theirs."""
    started, record = str(time.time_ns()), folder.resolve() / ".run"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # On a disk without locks, Snakemake's own lock is in force.
        if lock_until_exit(folder / ".lock") == "taken":
            stop(
                f"another run is writing to {folder.resolve()}. Wait for it to end, stop it, "
                "or give this study another `name`."
            )
        record.write_text(started, encoding="utf-8")
    except OSError as error:
        stop(f"{folder.resolve()} cannot be written: {error.strerror}. Run from a folder of your own.")
    os.environ[RUN] = f"{started} {record}"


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
