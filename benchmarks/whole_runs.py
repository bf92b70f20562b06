"""Running a study as a user would, and reading from its logs what each job used."""

import os
import re
import resource
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd
import psutil
import yaml

from interbirth.files import workflow_home

RELEASED = "7a445f2"
BIN = Path(sys.executable).parent
_USAGE = re.compile(r"Used (\S+) CPU seconds and (\d+) MB; asked for (\d+) minutes and (\d+) MB")


@dataclass(frozen=True)
class Run:
    seconds: float
    cpu_seconds: float
    # Of all its processes at once.
    peak_mb: float
    results: Path

    def jobs(self) -> pd.DataFrame:
        """Return a row for each job, under a name such as fit_model/pooled/weibull."""
        logs = self.results / "logs"
        found = {log.relative_to(logs): _USAGE.search(log.read_text()) for log in sorted(logs.rglob("*.log"))}
        rows = {str(log.with_suffix("")): usage.groups() for log, usage in found.items() if usage}
        columns = ["cpu_seconds", "mb", "asked_minutes", "asked_mb"]
        return pd.DataFrame.from_dict(rows, orient="index", columns=columns).astype(float)

    def by_rule(self) -> Iterator[tuple[str, int, float, float]]:
        jobs = self.jobs()
        for rule, own in jobs.groupby(jobs.index.str.partition("/").get_level_values(0)):
            yield rule, len(own), own["cpu_seconds"].sum(), own["mb"].max()


BY_RULE = ["Rule", "Jobs", "CPU seconds", "Largest peak, MB"]


def run_study(study: str | dict[str, Any], folder: Path, code: Path | None = None) -> Run:
    """Run a shipped study by its name, or one that is given in full, with this code or that in `code`."""
    name = study if isinstance(study, str) else study["name"]
    if isinstance(study, dict):
        (folder / f"{name}.yaml").write_text(yaml.safe_dump(study, sort_keys=False))
    return Run(*measure([BIN / "interbirth", "run", name], folder, code), folder / "results" / name)


def measure(command: list[str | Path], folder: Path, code: Path | None = None) -> tuple[float, float, float]:
    """Return the seconds, CPU seconds and peak MB of a command on two cores."""
    environment = os.environ | ({"PYTHONPATH": str(code)} if code else {})
    started, cpu_before, peak = time.perf_counter(), _children_cpu(), 0
    with subprocess.Popen(
        [*command, "--cores", "2"], cwd=folder, env=environment, stdout=sys.stderr
    ) as running:
        while running.poll() is None:
            with suppress(psutil.Error):
                tree = psutil.Process().children(recursive=True)
                peak = max(peak, sum(process.memory_info().rss for process in tree))
            time.sleep(0.2)
    if running.returncode:
        sys.exit(running.returncode)
    return time.perf_counter() - started, _children_cpu() - cpu_before, peak / 1e6


def released_code(folder: Path) -> Path:
    """Install the first release from the clone's history. It runs on the same installed packages."""
    archive = subprocess.check_output(["git", "archive", RELEASED], cwd=workflow_home())
    with TemporaryDirectory() as source:
        subprocess.run(["tar", "-x"], input=archive, cwd=source, check=True)
        pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--no-build-isolation"]
        subprocess.run([*pip, "--target", folder / "released-code", source], check=True)
    return folder / "released-code"


@contextmanager
def empty_folder(keep: Path | None = None) -> Iterator[Path]:
    if keep:
        keep.mkdir(parents=True)
        yield keep
    else:
        with TemporaryDirectory() as folder:
            yield Path(folder)


def _children_cpu() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
