"""What the terminal shows when a run ends."""

import json
import os
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from interbirth.errors import stored_messages
from interbirth.jobs.receipts import read_receipt
from interbirth.system import explain

ERROR_MARK = "interbirth stopped: "
# The environment variable that tells a job, on any machine, when its run began and which lock it holds.
RUN = "INTERBIRTH_RUN"
_MOST_SHOWN = 10
_PRODUCTS = {"Paper": "paper/paper.docx", "Report": "report.html"}


def stop(message: object) -> NoReturn:
    sys.exit(marked(explain(message) if isinstance(message, OSError) else message))


def marked(message: object) -> str:
    """On a cluster the study is read from a copy, and it is the original that the user must edit."""
    return ERROR_MARK + re.sub(r"\S*\.snakemake/studies/\w+/", "", str(message))


def opening_message(outline: str, repairs: list[str]) -> str:
    return "\n".join([outline, *_first(repairs, "jobs whose files are missing or damaged")])


def closing_message(folder: Path, fits: Sequence[tuple[str, str]], stamp: str) -> str:
    """Give each failure and warning of the fits once, and name the report; nothing if that is out of date."""
    if not (made := read_receipt(folder / stamp)):
        return ""
    failures: dict[str, list[str]] = {}
    warnings: dict[str, list[tuple[str, str]]] = {}
    for name in (f"{dataset}/{model}" for dataset, model in fits):
        fit = json.loads((folder / "fits" / name / "fit.json").read_bytes())
        if fit["failure"]:
            failures.setdefault(fit["failure"], []).append(name)
        for text in (each for each in stored_messages(fit) if each.severity == "warning"):
            warnings.setdefault(text.gist, []).append((name, text))
    lines = [
        f"Warning, in {_named([name for name, _ in cases])}: {text if len(cases) > 1 else cases[0][1]}"
        for text, cases in warnings.items()
    ]
    failed = [
        f"The fit{'s' * (len(names) > 1)} {_named(names)} failed. {why}" for why, names in failures.items()
    ]
    log = folder / "logs/render_report.log"
    printed = log.read_text("utf-8", "replace").splitlines() if log.exists() else []
    lines += [line for line in printed if line.startswith("Warning")]
    products = [f"{name}: {folder.resolve() / path}" for name, path in _PRODUCTS.items() if path in made]
    return "\n".join([*_first(lines, "warnings"), *_first(failed, "failures"), *products])


def refusals(folder: Path) -> str:
    """Gather from their logs why this run's jobs stopped, each cause once."""
    logs = (log.read_text(encoding="utf-8", errors="replace") for log in sorted(folder.glob("logs/**/*.log")))
    causes = [text.partition(ERROR_MARK)[2].strip() for text in logs if text.startswith(log_heading())]
    causes = _first(list(dict.fromkeys(filter(None, causes))), "messages in the logs")
    return marked("\n\n".join(causes)) if causes else ""


def log_heading() -> str:
    return f"Run {os.environ[RUN].split()[0] if RUN in os.environ else 'as a module'}\n"


def _named(names: list[str]) -> str:
    names = list(dict.fromkeys(names))
    return ", ".join(names) if len(names) <= 4 else f"{', '.join(names[:3])} and {len(names) - 3:,} more"


def _first(lines: list[str], what: str) -> list[str]:
    more = len(lines) - _MOST_SHOWN
    return [*lines[:_MOST_SHOWN], f"There are {more:,} more {what}."] if more > 1 else lines
