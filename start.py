"""Install interbirth in .venv, and run the demo. On any system, with nothing but Python.

python start.py            install, and run the demo
python start.py test       install, and run the tests
python start.py install    only install
"""

import os
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
VENV = HERE / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
# Snakemake needs the package `immutables`, which has no wheel for a later Python.
OLDEST, NEWEST = (3, 11), (3, 13)
COMMANDS = {
    "demo": ["interbirth.commands.main", "run", "demo"],
    "test": ["pytest", "--quiet", "--numprocesses", "2", "--dist", "loadfile"],
    "install": [],
}


def call(*command: object) -> None:
    if status := subprocess.call(list(map(str, command)), cwd=HERE):
        sys.exit(status)


def install() -> None:
    done, pins = VENV / "installed", HERE / "envs/requirements.txt"
    if done.exists() and all(
        each.stat().st_mtime <= done.stat().st_mtime for each in (pins, HERE / "pyproject.toml")
    ):
        return
    if not any(PYTHON.parent.glob("pip*")):
        if not OLDEST <= sys.version_info[:2] <= NEWEST:
            oldest, newest, this = (
                ".".join(map(str, each[:2])) for each in (OLDEST, NEWEST, sys.version_info)
            )
            again = f"py -{newest} start.py" if os.name == "nt" else f"make PYTHON=python{newest}"
            sys.exit(
                f"interbirth needs Python {oldest} to {newest}, and this is {this}. "
                f"Install Python {newest} beside it, and then give this command: {again}"
            )
        call(sys.executable, "-m", "venv", VENV)
    print("Installing interbirth in .venv. This takes a few minutes, once.", flush=True)
    pip = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-deps"]
    call(*pip, "--requirement", pins)
    call(*pip, "--no-build-isolation", "--editable", ".")
    # Older Pythons on Windows misread an accent in this file, such as one in the name of the user's home.
    for link in VENV.glob("[Ll]ib/**/site-packages/*interbirth.pth"):
        link.write_text(os.path.relpath(HERE / "workflow", link.parent), encoding="utf-8")
    call(
        PYTHON, "-m", "compileall", "-q", "workflow/interbirth", "workflow/snakemake_logger_plugin_interbirth"
    )
    done.touch()


if __name__ == "__main__":
    task, *options = sys.argv[1:] or ["demo"]
    if task not in COMMANDS:
        sys.exit(__doc__)
    try:
        install()
        if COMMANDS[task]:
            call(PYTHON, "-m", *COMMANDS[task], *options)
    except KeyboardInterrupt:
        sys.exit(130)
