"""The columns that could fill each role, and the first of them that is not empty."""

from collections.abc import Iterable, Sequence

from interbirth.errors import InterbirthError
from interbirth.study.surveys import INTERVAL_ROLES, Survey
from interbirth.surveys.column import Column
from interbirth.surveys.containers.table import Table
from interbirth.surveys.layouts.known import OWN_TABLE, Layout, unrecognised
from interbirth.surveys.layouts.wide.lengthening import PLACE, ROW
from interbirth.surveys.quality import Quality
from interbirth.surveys.selection import Selection

Source = tuple[str | int, ...]
Options = dict[str, list[Source]]


def role_options(table: Table, layout: Layout, survey: Survey) -> Options:
    """Return for each role the sources that the file has, best first."""
    options: Options = {}
    for role in layout.roles:
        present = [names for names in layout.alternatives(role) if table.has(*names)]
        if present:
            options[role] = [tuple(table.require(name, role) for name in names) for names in present]
    given = survey.columns.sources() if survey.columns else {}
    for role, source in given.items():
        key = f"columns: {role}"
        options[role] = [
            tuple(table.require(part, key) if isinstance(part, str) else part for part in source)
        ]
    if "death_date" in given:
        options.pop("age_at_death", None)
    if table.has(ROW):
        options["row"] = [(ROW,)]
        options.setdefault("mother", []).append((ROW,))
        options.setdefault("child", [(PLACE,)])
    absent = [role for role in _essentials(survey) if role not in options]
    if absent and "duration" not in options:
        if layout is OWN_TABLE and not given:
            raise unrecognised(table)
        role = absent[0]
        usual = (
            f" In a {layout.name} file it is {layout.roles[role].split()[0]}." if role in layout.roles else ""
        )
        advice = {
            "interview_date": ", or `join` the file that has it. For a register, give `observed_until_age`",
            "mother_birth_date": ": `observed_until_age` needs it",
        }
        raise InterbirthError(
            f"no column is known to hold `{role}`.{usual} Name one under `columns`{advice.get(role, '')}."
        )
    return options


def _essentials(survey: Survey) -> tuple[str, ...]:
    return ("birth_date", "mother", "mother_birth_date" if survey.observed_until_age else "interview_date")


def first_filled(
    options: Options, selection: Selection, survey: Survey, quality: Quality
) -> dict[str, tuple[Column | int, ...]]:
    """Return each role's first source that is not empty."""

    def columns(source: Source) -> tuple[Column | int, ...]:
        return tuple(selection.load([part])[0] if isinstance(part, str) else part for part in source)

    selection.load(names_in(sources[0] for sources in options.values()))
    empty = [role for role, sources in options.items() if _is_empty(role, columns(sources[0]))]
    selection.load(names_in(source for role in empty for source in options[role]))
    roles = {}
    for role, sources in options.items():
        source = next((source for source in sources if not _is_empty(role, columns(source))), None)
        if source is None and role in ("age_at_death", "death_date"):
            # No age at death is what a file has in which no child died.
            roles[role] = columns(sources[0])
            continue
        if source:
            roles[role] = columns(source)
        elif role in (*_essentials(survey), *INTERVAL_ROLES):
            raise InterbirthError(
                f"{spelt(sources[0])}, which should hold `{role}`, is empty. Check the file."
            )
        if role in empty:
            instead = f"{spelt(source)} is used instead" if source else "The study goes on without it"
            quality.remark("note", f"No {role} in {spelt(sources[0])}", f"The column is empty. {instead}.")
    return roles


def _is_empty(role: str, source: Sequence[Column | int]) -> bool:
    columns = [part for part in source if isinstance(part, Column)]
    # Where there is no design to record, DHS writes zeros.
    is_filler = role in ("community", "stratum", "weight") and all(
        each.spellings == ["0"] for each in columns
    )
    return is_filler or any(column.is_declared.all() for column in columns)


def names_in(sources: Iterable[Source]) -> list[str]:
    return [part for source in sources for part in source if isinstance(part, str)]


def spelt(source: Source) -> str:
    return " and ".join(names_in([source]))
