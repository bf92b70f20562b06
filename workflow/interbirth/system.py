"""All that differs between Linux, macOS and Windows."""

import ctypes
import hashlib
import os
import re
import shlex
import subprocess
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal, TextIO

import psutil

if sys.platform != "win32":
    import resource

IS_WINDOWS = sys.platform == "win32"
# Snakemake puts Python's path into a shell's commands without quotes, so it cannot hold one of these.
UNQUOTABLE = set(" &();,=^" if IS_WINDOWS else " '&();")
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)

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


def native_path(written: str | Path) -> Path:
    """Return a path from a study file, which may have been written on Windows, with backslashes."""
    path = Path(written).expanduser()
    return path if path.exists() else Path(str(written).replace("\\", "/")).expanduser()


def is_reserved(name: str) -> bool:
    """Say whether this system refuses the name for a file, as Windows does `con` and a last full stop."""
    return IS_WINDOWS and (name.endswith(".") or bool(_DEVICES.fullmatch(name)))


def quoted(argument: str) -> str:
    """Return an argument as the user should type it."""
    return subprocess.list2cmdline([argument]) if IS_WINDOWS else shlex.quote(argument)


def is_held_open(path: Path) -> bool:
    """Say whether another program keeps a file from being replaced, as Word and Excel do on Windows."""
    if sys.platform != "win32":
        return False
    windows = ctypes.WinDLL("kernel32", use_last_error=True)
    windows.CreateFileW.restype = ctypes.c_ssize_t
    to_delete, shared_with_all, existing, sharing_violation = 0x10000, 7, 3, 32
    handle = windows.CreateFileW(str(path), to_delete, shared_with_all, None, existing, 0, None)
    if handle == -1:
        return ctypes.get_last_error() == sharing_violation
    windows.CloseHandle(ctypes.c_void_p(handle))
    return False


def explain(error: OSError) -> str:
    """Return why a file could not be read or written, and what to do."""
    path = Path(error.filename2 or error.filename or "a file")
    if is_held_open(path):
        return f"{path} is open in another program, such as Word or Excel. Close it, and run again."
    if IS_WINDOWS and len(os.path.abspath(error.filename or "")) >= 260:  # noqa: PTH100
        return (
            "Windows allows a path of only 260 characters. Run from a folder with a shorter path than "
            f"{Path.cwd()}, or shorten the names of the study, its surveys and its models."
        )
    return f"{path} cannot be read or written ({error.strerror or error}). Check free space and permissions."


def plain_python() -> Path:
    """Return another path to this Python that may lack what is UNQUOTABLE: its short name, or a link."""
    if sys.platform == "win32":
        short = ctypes.create_unicode_buffer(sys.executable, 1000)
        ctypes.WinDLL("kernel32").GetShortPathNameW(sys.executable, short, len(short))
        return Path(short.value)
    # A cluster's nodes see the home too.
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    link = cache / "interbirth" / hashlib.sha256(sys.prefix.encode()).hexdigest()[:16]
    link.parent.mkdir(parents=True, exist_ok=True)
    if not link.is_symlink():
        link.symlink_to(sys.prefix)
    return link / Path(sys.executable).relative_to(sys.prefix)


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
