"""`interbirth init`: look into survey files, and write a study that runs as it is."""

from collections.abc import Sequence
from pathlib import Path

from interbirth.commands.init.inspection import Finding, inspect
from interbirth.commands.init.models import propose_models
from interbirth.commands.init.terms import as_one_study
from interbirth.commands.init.text import printable, study_text
from interbirth.errors import InterbirthError
from interbirth.files import whole_file
from interbirth.intervals.histories.sense import shared_women
from interbirth.study.surveys import Survey
from interbirth.surveys.locating import find_file
from interbirth.system import quoted


def init(files: Sequence[Path], output: Path = Path("study.yaml")) -> None:
    if output.exists() or output.is_symlink():
        raise InterbirthError(
            f"{output} exists already, and init never overwrites a study. Choose another name with --output."
        )
    findings: dict[str, Finding] = {}
    for path in dict.fromkeys([_located(each) for file in files for each in _expanded(file)]):
        for finding in inspect(path, {"path": path.as_posix()}):
            name = _unused(finding.name, findings)
            findings[name] = finding
            _show(name, path, finding)

    profiles = {name: finding.profile for name, finding in findings.items() if finding.profile}
    is_ready = len(profiles) == len(findings)
    for message in shared_women({name: each.fingerprints for name, each in profiles.items()}):
        print(f"doubtful: {message}")
    profiles, variables = as_one_study(profiles)
    models = list(propose_models(profiles))
    study = next(iter(findings)) if len(findings) == 1 else "birth_intervals"
    try:
        with whole_file(output) as scratch:
            scratch.write_text(study_text(study, findings, variables, models), encoding="utf-8")
    except OSError as error:
        raise InterbirthError(
            f"{output} cannot be written ({error.strerror}). Choose another --output."
        ) from None

    print(
        f"Wrote {output}. Models: {', '.join(model.name for model in models if not model.is_commented_out)}."
    )
    if not is_ready:
        print("It cannot run yet: settle what is marked TO DO in it.")
    elif any("columns" in finding.settings for finding in findings.values()):
        print("The roles of the columns are guesses: check them in it.")
    print(f"Next: interbirth run {quoted(str(output))}")


def _expanded(file: Path) -> list[Path]:
    """Windows's shells hand over a pattern such as *.dta as it is."""
    if file.exists() or not set(str(file)) & set("*?"):
        return [file]
    return sorted(Path(file.anchor).glob(str(file.relative_to(file.anchor)))) or [file]


def _located(file: Path) -> Path:
    path = find_file(Survey(path=[str(file)]))
    if path is None:
        cause = (
            "this is a folder. Name the files in it"
            if file.is_dir()
            else "there is no such file. Check the path"
        )
        raise InterbirthError(f"{file}: {cause}.")
    return path


def _unused(name: str, taken: dict[str, Finding]) -> str:
    numbered = (f"{name}_{number}" for number in range(2, len(taken) + 2))
    return next(each for each in (name, *numbered) if each not in taken)


def _show(name: str, path: Path, finding: Finding) -> None:
    print(printable(f"{name}: {path}"))
    for line in [*finding.lines, *([f"TO DO: {finding.problem}"] if finding.problem else [])]:
        print(f"  {printable(line)}")
