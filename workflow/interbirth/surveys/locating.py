"""Finding a survey's files. This runs while the Snakefile is read, so it imports nothing heavy."""

from pathlib import Path

from interbirth.errors import InterbirthError, did_you_mean
from interbirth.study.surveys import DataFile, Survey
from interbirth.system import native_path


def find_file(file: DataFile) -> Path | None:
    """Return the first of the paths that exists. DHS file names come in any letter case."""
    for written in file.path:
        path = native_path(written)
        if path.is_file():
            return path
        neighbours = sorted(path.parent.glob("*"))
        for neighbour in neighbours:
            if neighbour.name.lower() == path.name.lower() and neighbour.is_file():
                return neighbour
    return None


def survey_files(path: Path, survey: Survey) -> list[Path]:
    """Return every file that is read: the survey's own, which was found at `path`, and those beside it."""
    joins = [require_file(join, "join") for join in survey.join]
    return [path, *joins, *(require_file(timeline, "timelines") for timeline in survey.timelines)]


def require_file(file: DataFile, key: str) -> Path:
    found = find_file(file)
    if found is None:
        first = native_path(file.path[0])
        advice = did_you_mean(first.name, [beside.name for beside in first.parent.glob("*")])
        raise InterbirthError(
            f"there is no file {' or '.join(file.path)}, which `{key}` names.{advice} "
            f"A relative path starts at the working directory, {Path.cwd()}."
        )
    return found
