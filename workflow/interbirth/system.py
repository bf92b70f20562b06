"""All that differs between Linux, macOS and Windows."""

import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal, TextIO

import psutil

if sys.platform != "win32":
    import resource

_OWN_GROUPS, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
# A lock is dropped with its object.
_LOCKS: list[object] = []


def usable_memory() -> int:
    """Return the most bytes that this process may take: the machine's, or a container's or ulimit's."""
    limits = [psutil.virtual_memory().total, *_container_limits()]
    if sys.platform != "win32":
        limits += [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    # No limit is -1, or a huge number.
    return int(min(limit for limit in limits if limit > 0))


def _container_limits() -> Iterator[int]:
    """Docker and SLURM limit memory through Linux's control groups. An enclosing group binds too."""
    lines = _OWN_GROUPS.read_text(encoding="utf-8").splitlines() if _OWN_GROUPS.exists() else []
    for _, controllers, group in (line.split(":", 2) for line in lines):
        own = Path(group.lstrip("/"))
        name = "memory.limit_in_bytes" if controllers else "memory.max"
        for folder in (own, *own.parents):
            # The file is absent under other controllers, and says "max" where there is no limit.
            with suppress(OSError, ValueError):
                yield int((_GROUPS / controllers / folder / name).read_text(encoding="utf-8"))


def usage(workers: int) -> tuple[float, int]:
    """Return the CPU seconds and peak bytes of this process and its workers. Windows forgets the workers'."""
    process = psutil.Process()
    seconds = sum(process.cpu_times()[:4])
    if sys.platform == "win32":
        return seconds, process.memory_info().peak_wset
    own, worker = (
        resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    )
    return seconds, (own + worker * workers) * (1 if sys.platform == "darwin" else 1024)


def lock_until_exit(path: Path) -> Literal["ours", "taken", "unsupported"]:
    """Take a lock that the system drops when this process ends, however it does."""
    from filelock import FileLock, Timeout

    lock = FileLock(path, blocking=False, thread_local=False, fallback_to_soft=False)
    try:
        lock.acquire()
    except Timeout:
        return "taken"
    except OSError:
        return "unsupported"
    _LOCKS.append(lock)
    return "ours"


class Forgiving:
    """A terminal or pipe that stops nothing, whatever its encoding, or if it closes as `head` does."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        encoding = self._stream.encoding or "utf-8"
        try:
            self._stream.write(text.encode(encoding, "backslashreplace").decode(encoding))
            self._stream.flush()
        except OSError:
            # Python flushes the stream once more as it ends.
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())
        return len(text)
