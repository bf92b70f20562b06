"""`interbirth run`: Snakemake, with the Snakefile and the usual options filled in."""

import fcntl
import gc
import hashlib
import os
import re
import shutil
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext, redirect_stderr
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

from interbirth.errors import InterbirthError, did_you_mean
from interbirth.files import UNQUOTABLE, own_or_shipped, whole_file, workflow_home
from interbirth.study.loading import read_study_file

SLURM = "--slurm"
# Jobs on one machine may together ask for this share of its memory.
MEMORY_SHARE = 0.9
# Snakemake's options whose value may be a YAML file.
_TAKES_YAML = re.compile(r"--.*(profile|config|configfiles?|metadata)")


def run(arguments: Sequence[str]) -> bool:
    """Run Snakemake in this process, so that a signal to one is a signal to both. Say if all went well."""
    if UNQUOTABLE & set(sys.executable):
        _start_again_by_a_plain_path(arguments)
    # Imports make many objects and no garbage.
    gc.disable()
    from snakemake.cli import args_to_api, parse_args
    from snakemake.exceptions import CliException, WorkflowError

    try:
        parser, options = parse_args(snakemake_arguments(arguments))
        gc.freeze()
        gc.enable()
        usual = usual_options(options, parser)
        with _jobs_held_back() if "logger" in usual else nullcontext():
            return bool(args_to_api(Namespace(**vars(options) | usual), parser))
    except (WorkflowError, CliException) as error:
        raise InterbirthError(str(error)) from None


def snakemake_arguments(arguments: Sequence[str]) -> list[str]:
    study, options = _split([argument for argument in arguments if argument != SLURM])
    ours = ["--snakefile", str(workflow_home() / "Snakefile")]
    if study:
        ours += ["--configfile", str(_study_file(study))]
    elif Path("study.yaml").exists() and not any(option.startswith("--configfile") for option in options):
        print("This is the demo. For your own study: interbirth run study.yaml", file=sys.stderr)
    if SLURM in arguments:
        if not shutil.which("sbatch"):
            raise InterbirthError("--slurm needs SLURM's sbatch. Run this on a cluster's login node.")
        # Later profiles win, and naming any would hide the one in the environment.
        ours += ["--profile", str(workflow_home() / "workflow/profiles/slurm")]
        own_profile = os.environ.get("SNAKEMAKE_PROFILE")
        if own_profile and not any(option.startswith("--profile") for option in options):
            ours += ["--profile", own_profile]
    # The default scheduler starts a solver whenever a job ends.
    return [*ours, "--scheduler", "greedy", *options]


def usual_options(given: Namespace, parser: ArgumentParser) -> dict[str, Any]:
    """Return what interbirth adds to the options of the command line and the profiles."""
    usual: dict[str, Any] = {"rerun_incomplete": not given.ignore_incomplete}
    folder = Path(given.directory or ".")
    if given.dryrun or (_has_locks(folder) and not given.no_hooks and not given.unlock):
        # Snakemake's lock outlives a crash. The workflow takes one that does not.
        usual["nolock"] = True
    if not (given.logger or given.dryrun or given.verbose or given.printshellcmds):
        usual["logger"] = ["interbirth"]
    if given.executor in (None, "local"):
        # The limit is meant for a cluster's queue, and its timers pile up as jobs finish.
        usual["max_jobs_per_timespan"] = None
        if given.cores is None and given.jobs is None:
            usual["cores"] = parser.parse_args(["--cores", "all"]).cores
        if not given.resources:
            memory = MEMORY_SHARE * os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 1e6
            usual["resources"] = parser.parse_args(["--resources", f"mem_mb={memory:.0f}"]).resources
    elif given.configfile and not given.dryrun:
        # A cluster's job reads the study again when it starts, and must not see a later edit.
        usual["configfile"] = [_frozen(Path(path), folder) for path in given.configfile]
        name = read_study_file(given.configfile[-1]).get("name")
        if name and not getattr(given, "slurm_logdir", True):
            # In a shared folder, a study that ends would remove the log folders of another's queued jobs.
            usual["slurm_logdir"] = str(folder.resolve() / f"results/{name}/logs/slurm")
    return usual


@contextmanager
def _jobs_held_back() -> Iterator[None]:
    """Show at the end what jobs print outside their logs, unless Ctrl-C caught them as Python started."""
    with TemporaryFile() as held, os.fdopen(os.dup(2), "w", buffering=1, errors="replace") as terminal:
        os.dup2(held.fileno(), 2)
        try:
            with redirect_stderr(terminal):
                yield
        finally:
            os.dup2(terminal.fileno(), 2)
            held.seek(0)
            text = held.read().decode(errors="replace")
            terminal.write("" if "KeyboardInterrupt" in text else text)


def _has_locks(folder: Path) -> bool:
    try:
        with TemporaryFile(dir=folder) as file:
            fcntl.flock(file, fcntl.LOCK_EX)
    except OSError:
        return False
    return True


def _frozen(study: Path, folder: Path) -> Path:
    copy = folder.resolve() / ".snakemake/studies" / _digest(study.read_bytes()) / study.name
    with whole_file(copy) as scratch:
        shutil.copy2(study, scratch)
    return copy


def _start_again_by_a_plain_path(arguments: Sequence[str]) -> None:
    """Snakemake puts Python's path into shell commands without quotes. A cluster's nodes see the home too."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    link = cache / "interbirth" / _digest(sys.prefix.encode())
    python = link / Path(sys.executable).relative_to(sys.prefix)
    if UNQUOTABLE & set(str(python)):
        raise InterbirthError(f"Snakemake cannot run from {sys.prefix}. Install in a path without spaces.")
    link.parent.mkdir(parents=True, exist_ok=True)
    if not link.is_symlink():
        link.symlink_to(sys.prefix)
    os.execv(python, [str(python), "-m", "interbirth.commands.main", "run", *arguments])


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def _split(arguments: list[str]) -> tuple[str | None, list[str]]:
    """Take out the study: the first argument, or a YAML file among the options that belongs to none."""
    for place, argument in enumerate(arguments):
        is_loose_yaml = argument.endswith((".yaml", ".yml")) and not _TAKES_YAML.fullmatch(
            arguments[place - 1]
        )
        if not argument.startswith("-") and (place == 0 or is_loose_yaml):
            return argument, arguments[:place] + arguments[place + 1 :]
    return None, arguments


def _study_file(name: str) -> Path:
    shipped = {path.stem: path for path in sorted((workflow_home() / "config").glob("*.yaml"))}
    for path in (own_or_shipped(name), Path(f"{name}.yaml"), shipped.get(name.removesuffix(".yaml"))):
        if path and path.is_file():
            # Snakemake would be the first to read it, and explains mistakes less well.
            read_study_file(path)
            return path
    del shipped["config"]
    advice = did_you_mean(name, [*map(str, Path(name).parent.glob("*.y*ml")), *shipped])
    raise InterbirthError(
        f"there is no study file {name}.{advice} `interbirth init FILE` writes one. "
        f"These come with interbirth: {', '.join(shipped)}."
    )
