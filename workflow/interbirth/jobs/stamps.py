"""Which jobs are due. Content decides: that of the study, its files, the code and the results.

Each job has a stamp, stamps/<job>/<count>.<settings>.<basis>, named after fingerprints of its own settings
and of all that it rests on. The job fills the stamp with a receipt for its files. While they match it,
the job is done. Otherwise the job is given a new stamp, and a new input is what makes Snakemake run it.
"""

import hashlib
import json
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from interbirth.files import PACKAGE, checksum, workflow_home
from interbirth.jobs.receipts import STAMP, read_receipt, remove_with_files, stamps_in
from interbirth.summaries.provenance import package_versions

# Declarations that are not jobs, but what jobs rest on.
DATA = "data/"
# These start the jobs, and cannot change a result.
_MACHINERY = ("snakemake", "filelock", "platformdirs", "psutil")


@dataclass
class Declared:
    settings: Any
    after: list[str]
    files: list[str]
    fingerprints: tuple[str, str] = ("", "")
    stamp: str = ""
    is_due: bool = False


class Stamps:
    def __init__(self) -> None:
        self.code = _code_version()
        self.jobs: dict[str, Declared] = {}
        self.checksums: dict[str, str | None] = {}
        # A line for each job that is due only because of an accident to its files.
        self.repairs: list[str] = []

    def declare(self, job: str, settings: Any, after: Iterable[str] = (), files: Iterable[str] = ()) -> None:
        """Say what decides a job's result: its settings, earlier declarations, and the user's files."""
        self.jobs[job] = Declared(settings, list(after), list(files))

    @property
    def due(self) -> list[str]:
        return [name for name, job in self.jobs.items() if job.is_due]

    def plan(self, folder: Path) -> None:
        """Give each job its stamp, in the light of what the study's folder holds."""
        paths = list({path for job in self.jobs.values() for path in job.files})
        with ThreadPoolExecutor(4) as pool:
            self.checksums = dict(zip(paths, pool.map(checksum, paths), strict=True))
            for name, job in self.jobs.items():
                job.fingerprints = self._own(name), self._basis(job.after, job.files)
            names = [name for name in self.jobs if not name.startswith(DATA)]
            found = list(pool.map(lambda name: self._examine(name, folder), names))
        for name, (stamp, repair) in zip(names, found, strict=True):
            job = self.jobs[name]
            job.is_due = not stamp or any(self.jobs[earlier].is_due for earlier in job.after)
            if job.is_due:
                count = max((_count(each) for each in stamps_in(folder / "stamps" / name)), default=0)
                stamp = ".".join([str(count + 1), *job.fingerprints])
            job.stamp = f"stamps/{name}/{stamp}"
            self.repairs += [repair] if repair else []

    def follow(self, folder: Path) -> None:
        """Find the stamps that the run has chosen. A cluster's job does this, and so reads no checksums."""
        for name, job in self.jobs.items():
            own = self._own(name)
            stamps = [each for each in stamps_in(folder / "stamps" / name) if each.name.split(".")[1] == own]
            job.stamp = f"stamps/{name}/{max(stamps, key=_count).name if stamps else 'edited-during-the-run'}"

    def remove_unused(self, folder: Path) -> None:
        """Remove stamps that were never filled, and the files of jobs that have left the study.

        A fit stays while its data does, so that putting a model back costs nothing.
        """
        current = {folder / job.stamp for job in self.jobs.values()}
        of_data = {self._basis([name], []) for name in self.jobs if name.startswith(DATA)}
        for stamp in [each for each in folder.glob("stamps/**/*") if STAMP.fullmatch(each.name)]:
            has_left = stamp.parent.relative_to(folder / "stamps").as_posix() not in self.jobs
            is_outdated = has_left and stamp.name.split(".")[2] not in of_data
            if stamp not in current and (is_outdated or read_receipt(stamp) is None):
                remove_with_files(stamp, folder)

    def files_to_replace(self, folder: Path) -> list[Path]:
        stamps = [stamp for job in self.due for stamp in stamps_in(folder / "stamps" / job)]
        return [folder / name for stamp in stamps for name in read_receipt(stamp) or ()]

    def _own(self, name: str) -> str:
        return _fingerprint(self.code, name, self.jobs[name].settings)

    def _basis(self, after: list[str], files: list[str]) -> str:
        return _fingerprint(
            [self.jobs[name].fingerprints for name in after], [self.checksums[path] for path in files]
        )

    def _examine(self, name: str, folder: Path) -> tuple[str, str]:
        """Return the name of the stamp by which the job is done, or else any accident to its files."""
        ending = ".".join(self.jobs[name].fingerprints)
        for stamp in sorted(stamps_in(folder / "stamps" / name), key=_count, reverse=True):
            if stamp.name.endswith(ending) and (receipt := read_receipt(stamp)) is not None:
                faults = [folder / file for file, made in receipt.items() if checksum(folder / file) != made]
                return ("", _repair(faults)) if faults else (stamp.name, "")
        return "", ""


def _repair(faults: list[Path]) -> str:
    others = f", with {len(faults) - 1:,} more" if len(faults) > 1 else ""
    state = "has been changed or damaged" if faults[0].exists() else "is missing"
    return f"{faults[0]} {state}, and will be made again{others}."


def _count(stamp: Path) -> int:
    return int(stamp.name.partition(".")[0])


def _fingerprint(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:12]


def _code_version() -> str:
    """The same for a clone and a wheel, and on any system. Snakemake follows no imports or packages."""
    sources = [path for path in PACKAGE.rglob("[!.]*.*") if path.relative_to(PACKAGE).parts[0] != "bundled"]
    sources += [*workflow_home().glob("workflow/scripts/[!.]*.py")]
    contents = [
        hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()
        for path in sources
        if path.suffix not in (".pyc", ".db", ".ini") and "__pycache__" not in path.parts
    ]
    versions = {name: version for name, version in package_versions().items() if name not in _MACHINERY}
    return _fingerprint(sorted(contents), versions)
