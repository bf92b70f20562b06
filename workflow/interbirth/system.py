"""All that differs between Linux, macOS and Windows."""

import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

if sys.platform != "win32":
    import resource

_OWN_GROUPS, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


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
