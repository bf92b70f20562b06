"""A user's folder with a small study in it, and the two ways to run that."""

import os
import re
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil
import yaml

from interbirth.files import workflow_home
from interbirth.simulation.example import write_example_survey
from interbirth.system import IS_WINDOWS

BIN = Path(sys.executable).parent
INTERBIRTH = [BIN / "interbirth", "run", "study.yaml"]
SNAKEMAKE = [BIN / "snakemake", "--snakefile", workflow_home() / "Snakefile", "--configfile", "study.yaml"]
NORTH = "données {2008}/north survey.dta"
PIPED = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "encoding": "utf-8", "errors": "replace"}


def small_study():
    return {
        "name": "small",
        "surveys": {"north": {"path": NORTH}, "south": {"path": "south.dta"}},
        "models": {
            "frailty": {
                "kind": "parametric",
                "formula": "parity + residence",
                "random": {"mother": "gamma"},
                "datasets": ["north", "pooled"],
            },
            "collinear": {
                "kind": "pwp",
                "formula": "age + I(2 * age)",
                "orders": [1, 1],
                "datasets": ["north"],
            },
        },
    }


@cache
def _survey(seed):
    with TemporaryDirectory() as folder:
        write_example_survey(Path(folder, "survey.dta"), 1500, seed, 2008 + seed)
        return Path(folder, "survey.dta").read_bytes()


class Folder:
    def __init__(self, path, study):
        self.path, self.study = path, study
        self.environment = {name: value for name, value in os.environ.items() if name != "SNAKEMAKE_PROFILE"}
        self.environment["PYTHONIOENCODING"] = "utf-8"
        for seed, survey in enumerate([NORTH, "south.dta"]):
            (path / survey).parent.mkdir(parents=True, exist_ok=True)
            (path / survey).write_bytes(_survey(seed))

    @property
    def results(self):
        return self.path / "results" / self.study["name"]

    def save(self):
        (self.path / "study.yaml").write_text(yaml.safe_dump(self.study, sort_keys=False))

    def run(self, *command):
        self.save()
        return subprocess.run(command, cwd=self.path, env=self.environment, timeout=1200, **PIPED)

    def jobs_run_by(self, *command):
        """Run to the end, and return the jobs that ran, such as fit_model/north/frailty."""
        before = self.logs()
        done = self.run(*command)
        assert done.returncode == 0, done.stdout
        return {job for job, written in self.logs().items() if before.get(job) != written}

    def logs(self):
        """Return each job's log, which names its run."""
        logs = self.results / "logs"
        return {
            log.relative_to(logs).with_suffix("").as_posix(): log.read_bytes()
            for log in logs.rglob("*.log")
            if log.relative_to(logs).parts[0] != "slurm"
        }

    @contextmanager
    def running(self, *command):
        """Start a run in a process group of its own, of which nothing is left afterwards."""
        self.save()
        apart = (
            {"creationflags": subprocess.CREATE_NO_WINDOW}
            if IS_WINDOWS
            else {"preexec_fn": _as_in_a_terminal}
        )
        with subprocess.Popen(command, cwd=self.path, env=self.environment, **apart, **PIPED) as process:
            try:
                yield process
            finally:
                for each in freeze(process):
                    with suppress(psutil.Error):
                        each.kill()

    def tables(self, study="small"):
        """Return the bytes of every table, stored or printed."""
        results = self.path / "results" / study
        files = [file for file in results.rglob("*") if file.suffix in (".csv", ".tex", ".parquet")]
        files = [file for file in files if ".exhibits" not in file.parts]
        assert len(files) > 20
        return {file.relative_to(results).as_posix(): file.read_bytes() for file in files}

    def pictures(self):
        return {path.name: path.read_bytes() for path in self.results.glob("figures/*.png")}


def _as_in_a_terminal():
    os.setsid()
    # Tests that were started in the background would pass on their deafness to Ctrl-C.
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def freeze(process):
    """Suspend a run with all its jobs, and return them."""
    frozen, waiting = [], [process.pid] if process.poll() is None else []
    while waiting:
        with suppress(psutil.Error):
            (each := psutil.Process(waiting.pop())).suspend()
            frozen.append(each)
            waiting += [child.pid for child in each.children()]
    return frozen


def press_ctrl_c(process):
    if not IS_WINDOWS:
        return os.killpg(process.pid, signal.SIGINT)
    # Only a process on the same console can press it.
    press = "import ctypes; k = ctypes.windll.kernel32; k.FreeConsole(); "
    press += (
        f"k.AttachConsole({process.pid}); k.SetConsoleCtrlHandler(None, 1); k.GenerateConsoleCtrlEvent(0, 0)"
    )
    subprocess.run([sys.executable, "-c", press], check=False)


def wait_until(condition, seconds=600):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return found


def cause_in(done):
    """Return what follows interbirth's message in a run that failed. It comes once, with no traceback."""
    assert done.returncode != 0
    assert "Traceback" not in done.stdout, done.stdout
    assert done.stdout.count("interbirth stopped: ") == 1, done.stdout
    return done.stdout.partition("interbirth stopped: ")[2]


def stop_message(done):
    """Return the message of an `interbirth run` that failed. It comes last, and without noise."""
    assert "Error in rule" not in done.stdout and "Exception" not in done.stdout, done.stdout
    assert "jobs done" not in cause_in(done)
    return cause_in(done)


def planned(folder, *options, command=INTERBIRTH):
    """Return the jobs that a dry run would start."""
    done = folder.dry_run = folder.run(*command, "--dry-run", *options)
    assert done.returncode == 0, done.stdout
    assert "Report:" not in done.stdout
    return set(re.findall(r"Job \d+: (.*)", done.stdout))
