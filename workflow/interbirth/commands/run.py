"""`interbirth run`: Snakemake, with the Snakefile and the usual options filled in."""

import gc
import os
import re
import runpy
import shutil
import sys
from argparse import ArgumentParser
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext, redirect_stderr, suppress
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

import platformdirs
import yaml

from interbirth.errors import InterbirthError, did_you_mean
from interbirth.files import checksum, own_or_shipped, whole_file, workflow_home
from interbirth.study.loading import read_study_file
from interbirth.system import (
    IS_WINDOWS,
    UNQUOTABLE,
    Forgiving,
    lock_until_exit,
    plain_python,
    usable_memory,
)

SLURM = "--slurm"
# Jobs on one machine may together ask for this share of its memory.
MEMORY_SHARE = 0.9
# Snakemake's options whose value may be a YAML file.
_TAKES_YAML = re.compile(r"--.*(profile|config|configfiles?|metadata)")
# Snakemake's options that bear on ours, by how many values they take. -k, -f and -F are often joined to -n.
_SWITCHES = ["--dry-run --dryrun -n", "--printshellcmds -p", "--verbose", "--no-hooks", "--unlock"]
_SWITCHES += ["--ignore-incomplete --ii", "-k", "-f", "-F"]
_SINGLE = ["--executor -e", "--cores -c", "--jobs -j", "--directory -d", "--slurm-logdir", "--logger"]
_SINGLE += ["--workflow-profile", "--scheduler"]
_SEVERAL = ["--resources --res", "--configfile --configfiles", "--config -C"]


def run(arguments: Sequence[str]) -> int:
    """Run Snakemake's command line in this process, so that a signal to one is a signal to both."""
    if UNQUOTABLE & set(sys.executable):
        # Snakemake starts each job by this path, which is the same Python's.
        sys.executable = str(plain_python())
        if UNQUOTABLE & set(sys.executable):
            raise InterbirthError(
                f"Snakemake cannot run from {sys.prefix}. Install in a path without spaces."
            )
    if Path.cwd().drive.startswith("\\\\"):
        raise InterbirthError(
            f"Windows cannot start jobs in {Path.cwd()}. Map it to a drive letter, and run from there."
        )
    sys.argv = ["snakemake", *snakemake_arguments(arguments)]
    # Imports make many objects and no garbage.
    gc.set_threshold(100_000)
    with _jobs_held_back() if "--logger=interbirth" in sys.argv else nullcontext():
        try:
            runpy.run_module("snakemake")
        except SystemExit as ending:
            if isinstance(ending.code, str):
                print(ending.code, file=sys.stderr)
            return int(bool(ending.code))
    return 0


def snakemake_arguments(arguments: Sequence[str]) -> list[str]:
    study, options = _split([argument for argument in arguments if argument != SLURM])
    ours = ["--snakefile", str(workflow_home() / "Snakefile")]
    if study:
        ours += ["--configfile", str(_study_file(study))]
    elif Path("study.yaml").exists() and not any(option.startswith("--configfile") for option in options):
        print("This is the demo. For your own study: interbirth run study.yaml", file=sys.stderr)
    if SLURM in arguments:
        if IS_WINDOWS:
            raise InterbirthError(
                "--slurm cannot be used on Windows. Leave it out, or run the study on the cluster itself."
            )
        if not shutil.which("sbatch"):
            raise InterbirthError("--slurm needs SLURM's sbatch. Run this on a cluster's login node.")
        # Later profiles win, and naming any would hide the one in the environment.
        ours += ["--profile", str(workflow_home() / "workflow/profiles/slurm")]
        own_profile = os.environ.get("SNAKEMAKE_PROFILE")
        if own_profile and not any(option.startswith("--profile") for option in options):
            ours += ["--profile", own_profile]
    end = options.index("--") if "--" in options else len(options)
    given = [*ours, "--rerun-triggers=mtime", *options[:end]]
    # Of an option that is given twice, the last counts.
    return [*given, *_usual_options(_settings_in(given)), *options[end:]]


def _settings_in(arguments: list[str]) -> dict[str, Any]:
    """Return what Snakemake will make of the command line and the profiles, for the options that we mind."""
    parser = ArgumentParser("interbirth run", add_help=False, allow_abbrev=False)
    parser.add_argument("--profile", action="append")
    for names in _SWITCHES:
        parser.add_argument(*names.split(), action="store_true")
    for names in _SINGLE:
        parser.add_argument(*names.split(), nargs="?", const="all")
    for names in _SEVERAL:
        parser.add_argument(*names.split(), nargs="*")
    typed = {key: value for key, value in vars(parser.parse_known_args(arguments)[0]).items() if value}
    profiles = typed.get("profile") or [os.environ.get("SNAKEMAKE_PROFILE")]
    profiles += [typed.get("workflow_profile"), f"profiles/{typed.get('workflow_profile', 'default')}"]
    settings: dict[str, Any] = {}
    for name in filter(None, profiles):
        settings |= {key.replace("-", "_"): value for key, value in _profile(name).items()}
    return settings | typed


def _profile(name: str) -> dict[str, Any]:
    """Read a profile from where Snakemake looks for it. Snakemake reports one that is missing or wrong."""
    homes = platformdirs.PlatformDirs("snakemake", "snakemake")
    for home in ("", homes.user_config_dir, homes.site_config_dir):
        place = Path(home, name)
        for file in (place, *place.glob("profile*.yaml"), *place.glob("config*.yaml")):
            with suppress(OSError, yaml.YAMLError, TypeError, ValueError):
                return dict(yaml.safe_load(file.read_bytes()))
    return {}


def _usual_options(given: dict[str, Any]) -> list[str]:
    folder, is_dry = Path(given.get("directory", ".")), given.get("dry_run")
    usual = [] if given.get("ignore_incomplete") else ["--rerun-incomplete"]
    if "scheduler" not in given:
        # The default scheduler starts a solver whenever a job ends.
        usual += ["--scheduler=greedy"]
    if "workflow_profile" not in given and not Path("profiles/default").exists():
        # Ours says only what the command line has said.
        usual += ["--workflow-profile=none"]
    if _has_locks(folder) and not (given.get("no_hooks") or given.get("unlock")):
        # Snakemake's lock outlives a crash. The workflow takes one that does not.
        usual += ["--nolock"]
    if not (is_dry or given.get("logger") or given.get("verbose") or given.get("printshellcmds")):
        usual += ["--logger=interbirth"]
    if given.get("executor", "local") == "local":
        return usual + _on_this_machine(given)
    return usual if is_dry or "configfile" not in given else usual + _on_a_cluster(given, folder)


def _on_this_machine(given: dict[str, Any]) -> list[str]:
    # The limit is meant for a cluster's queue.
    options = ["--max-jobs-per-timespan=100000/1s"]
    if "cores" not in given and "jobs" not in given:
        options += ["--cores=all"]
    limits = _pairs(given.get("resources"))
    if not any(name.startswith("mem") for name in limits):
        # The option replaces the whole set, so the user's own are given again.
        limits["mem_mb"] = round(MEMORY_SHARE * usable_memory() / 1e6)
        options += ["--resources", *(f"{name}={limit}" for name, limit in limits.items())]
    return options


def _on_a_cluster(given: dict[str, Any], folder: Path) -> list[str]:
    files = [given["configfile"]] if isinstance(given["configfile"], str) else given["configfile"]
    # A cluster's job reads the study again when it starts, and must not see a later edit.
    options = ["--configfile", *(str(_frozen(Path(path), folder)) for path in files)]
    name = _pairs(given.get("config")).get("name") or read_study_file(files[-1]).get("name")
    if name and given["executor"] == "slurm" and "slurm_logdir" not in given:
        # In a shared folder, a study that ends would remove the log folders of another's queued jobs.
        options += [f"--slurm-logdir={folder.resolve() / 'results' / name / 'logs/slurm'}"]
    return options


def _pairs(given: Any) -> dict[str, Any]:
    """Return NAME=VALUE settings, which a profile may also give as a mapping."""
    if isinstance(given, dict):
        return dict(given)
    pairs = [given] if isinstance(given, str) else given or []
    return {name: value for name, _, value in (pair.partition("=") for pair in pairs)}


@contextmanager
def _jobs_held_back() -> Iterator[None]:
    """Show at the end what jobs print outside their logs, unless Ctrl-C caught them as Python started."""
    with TemporaryFile() as held, os.fdopen(os.dup(2), "w", encoding=sys.stderr.encoding) as stream:
        terminal = Forgiving(stream)
        os.dup2(held.fileno(), 2)
        try:
            with redirect_stderr(terminal):
                yield
        finally:
            os.dup2(stream.fileno(), 2)
            held.seek(0)
            text = held.read().decode(errors="replace")
            terminal.write("" if "KeyboardInterrupt" in text else text)


def _has_locks(folder: Path) -> bool:
    """Say whether the disk has locks. This is the run's first write, so it finds a read-only folder too."""
    trial = folder / ".snakemake/trial.lock"
    try:
        trial.parent.mkdir(parents=True, exist_ok=True)
        TemporaryFile(dir=trial.parent).close()
    except OSError as error:
        raise InterbirthError(
            f"{folder.resolve()} cannot be written: {error.strerror}. Run from a folder of your own, "
            "and give the study's files by their full paths."
        ) from None
    return lock_until_exit(trial) != "unsupported"


def _frozen(study: Path, folder: Path) -> Path:
    copy = folder.resolve() / ".snakemake/studies" / str(checksum(study))[:16] / study.name
    with whole_file(copy) as scratch:
        shutil.copy2(study, scratch)
    return copy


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
