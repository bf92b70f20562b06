"""Opening a survey's files as one table."""

from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

from interbirth.errors import InterbirthError
from interbirth.study.surveys import Columns, DataFile, Join, Survey
from interbirth.surveys.containers.opening import open_table
from interbirth.surveys.containers.table import Table
from interbirth.surveys.joining import clash, joined, prefixed
from interbirth.surveys.locating import require_file
from interbirth.surveys.quality import Quality

__all__ = ["column_names", "naming", "open_beside", "open_survey", "open_table"]


def column_names(path: Path, survey: Survey) -> list[str]:
    """Return the names in the files' headers, without reading their rows."""
    with naming(path), open_survey(path, survey, Quality("")) as table:
        names = list(table.names)
        for timeline in survey.timelines:
            with open_beside(require_file(timeline, "timelines"), timeline, "timelines", Quality("")) as (
                other,
                _,
            ):
                names += other.names
        return names


@contextmanager
def naming(path: Path | str) -> Iterator[None]:
    """Put the file's name in front of every message about it."""
    try:
        yield
    except InterbirthError as error:
        error.args = (f"{path}: {error}",)
        raise
    except OSError as error:
        advice = "Check the path and the permissions, and that the temporary folder (TMPDIR) has room."
        raise InterbirthError(f"{path}: it cannot be read ({error.strerror or error}). {advice}") from None


@contextmanager
def open_survey(path: Path, survey: Survey, quality: Quality) -> Iterator[Table]:
    """Yield the survey's table, with the columns of the files under `join`."""
    with ExitStack() as files:
        table = files.enter_context(open_table(path, survey, quality))
        for join in survey.join:
            other_path = require_file(join, "join")
            other, keys = files.enter_context(open_beside(other_path, join, "join", quality))
            pairs = {table.require(ours, "join: by"): theirs for ours, theirs in keys.items()}
            _refuse_two_roles(survey, table, other, other_path.name)
            table = joined(table, other, pairs, other_path.name, quality)
        yield table


@contextmanager
def open_beside(path: Path, join: Join, key: str, quality: Quality) -> Iterator[tuple[Table, dict[str, str]]]:
    """Yield the table of a file under this key of a survey, and its column for each of the survey's."""
    # The names that the study gives show which row is the header.
    header = Columns(mother=join.named_columns() or None)
    settings = Survey(**join.model_dump(include=set(DataFile.model_fields)), columns=header)
    place = f"{key}: {path}"
    with ExitStack() as file:
        with naming(place):
            table = file.enter_context(open_table(path, settings, quality))
            pairs = {ours: table.require(theirs, "by") for ours, theirs in join.pairs().items()}
            named = [table.require(name, key) for name in join.named_columns()]
        yield prefixed(replace(table, load=naming(place)(table.load)), join.prefix, named), pairs


def _refuse_two_roles(survey: Survey, table: Table, other: Table, file: str) -> None:
    """One name for two dates must mean the column of each file, and only the first can be reached."""
    sources = survey.columns.sources() if survey.columns else {}
    dates = Counter(source for role, source in sources.items() if role.endswith("_date"))
    for source in (source for source, uses in dates.items() if uses > 1):
        if table.has(str(source[0])) and other.has(str(source[0])):
            raise InterbirthError(f"`columns` gives two dates one name. {clash([str(source[0])], file)}")
