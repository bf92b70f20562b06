"""Opening a survey's files as one table."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from interbirth.errors import InterbirthError
from interbirth.study.surveys import Columns, Survey
from interbirth.surveys.containers.opening import open_table
from interbirth.surveys.containers.table import Table
from interbirth.surveys.joining import joined
from interbirth.surveys.locating import survey_files
from interbirth.surveys.quality import Quality

__all__ = ["column_names", "naming", "open_survey", "open_table"]


def column_names(path: Path, survey: Survey) -> list[str]:
    """Return the names in the files' headers, without reading their rows."""
    with naming(path), open_survey(path, survey, Quality("")) as table:
        return table.names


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
        for join, other_path in zip(survey.join, survey_files(path, survey)[1:], strict=True):
            # The names of the keys show which row is the header.
            keys = Columns(mother=list(join.pairs().values()))
            settings = Survey(**join.model_dump(exclude={"by"}), columns=keys)
            place = f"join: {other_path}"
            with naming(place):
                other = files.enter_context(open_table(other_path, settings, quality))
                pairs = {ours: other.require(theirs, "by") for ours, theirs in join.pairs().items()}
            pairs = {table.require(ours, "join: by"): theirs for ours, theirs in pairs.items()}
            other = Table(other.names, naming(place)(other.load))
            table = joined(table, other, pairs, other_path.name, quality)
        yield table
