"""Choosing and loading the columns that fill each role, and those that the study names."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from interbirth.errors import InterbirthError
from interbirth.study.surveys import INTERVAL_ROLES, INTERVIEW_YEAR, Calendar, Survey
from interbirth.surveys.column import Column
from interbirth.surveys.containers.table import Table
from interbirth.surveys.dates import DATE_ROLES, read_dates, year_of
from interbirth.surveys.layouts import DHS, IPUMS, OWN_TABLE, Layout, unrecognised
from interbirth.surveys.local_dates import in_one_calendar
from interbirth.surveys.quality import Quality
from interbirth.surveys.rounds import in_years
from interbirth.surveys.selection import Selection, SeveralSamples
from interbirth.surveys.strata import USUAL_STRATA, design_strata
from interbirth.surveys.unknowns import Sources, with_unknowns
from interbirth.surveys.wide import PLACE, ROW

__all__ = ["Loaded", "SeveralSamples", "load_roles"]

Source = tuple[str | int, ...]
Options = dict[str, list[Source]]


@dataclass(frozen=True)
class Loaded:
    """The rows of one survey."""

    roles: dict[str, tuple[Column | int, ...]]
    extras: dict[str, Column]
    selection: Selection
    # A DHS file's country and phase, or an IPUMS sample.
    sample: str
    # The calendar, if the names of the columns show it.
    calendar: Calendar | None
    # Why these strata, if they are not the layout's usual ones.
    why_strata: str


def load_roles(
    table: Table, layout: Layout, survey: Survey, extras: Iterable[str], quality: Quality
) -> Loaded:
    options = _options(table, layout, survey)
    wanted = {name: found for name in extras if (found := table.find(name))}
    by_year = INTERVIEW_YEAR in survey.select and not table.has(INTERVIEW_YEAR)
    filters = {
        table.require(name, "select"): values
        for name, values in survey.select.items()
        if not (by_year and name == INTERVIEW_YEAR)
    }
    outcome = _names(options.pop("pregnancy_outcome", []))
    sample = [found] if (found := table.find(layout.sample or "")) else []
    # One pass over the file serves all but old surveys, some of whose usual columns are empty or wrong.
    first = [*(sources[0] for sources in options.values()), *_versions(options, layout).values()]
    selection = Selection(table, [*_names(first), *wanted.values(), *filters, *sample, *outcome])
    selection.select(filters, layout, quality)
    if by_year:
        dates = _chosen(table, layout, survey, options, selection, "", Quality("")).roles
        selection.keep(
            in_years(_interviews(dates, survey, len(selection)), survey.select[INTERVIEW_YEAR], quality)
        )
    code = selection.sample(sample[0]) if sample else ""
    if outcome:
        selection.keep_live_births(outcome[0], quality)
    loaded = _chosen(table, layout, survey, options, selection, code, quality)
    return replace(loaded, extras=dict(zip(wanted, selection.load(list(wanted.values())), strict=True)))


def _chosen(
    table: Table,
    layout: Layout,
    survey: Survey,
    options: Options,
    selection: Selection,
    code: str,
    quality: Quality,
) -> Loaded:
    """Choose each role's columns, as the selected rows and the survey's code call for."""
    versions = {role: selection.load(_names([names])) for role, names in _versions(options, layout).items()}
    dates, calendar = in_one_calendar(versions, quality)
    published: list[Source] = []
    if layout is DHS and not (survey.columns and survey.columns.stratum):
        published = list(design_strata(code, _year(selection, options)))
    usable = [
        _names([each]) for each in (*published, *USUAL_STRATA) if published and table.has(*_names([each]))
    ]
    if usable:
        strata: list[Source] = [tuple(table.require(name, "stratum") for name in names) for names in usable]
        options = options | {"stratum": list(dict.fromkeys(strata + options.get("stratum", [])))}
    roles = _filled(
        {role: each for role, each in options.items() if role not in dates}, selection, survey, quality
    )
    roles |= {role: (column,) for role, column in dates.items() if column}
    why = _why_strata(code, published, roles.get("stratum", ()), quality) if published else ""
    return Loaded(
        {role: roles[role] for role in options if role in roles}, {}, selection, code, calendar, why
    )


def _versions(options: Options, layout: Layout) -> dict[str, Source]:
    """Return the columns that hold each of an IPUMS extract's dates, in whatever calendar."""
    roles = [role for role in DATE_ROLES if role in options and layout.name == IPUMS.name]
    return {role: tuple(_names(options[role])) for role in roles}


def _interviews(roles: Sources, survey: Survey, rows: int) -> np.ndarray:
    if "interview_date" not in roles:
        raise InterbirthError(f"`select` names {INTERVIEW_YEAR}, but `columns` has no `interview_date`.")
    roles = with_unknowns(roles, survey.codes, Quality(""))
    return read_dates(roles, survey, rows, Quality(""))["interview_date"]


def _essentials(survey: Survey) -> tuple[str, ...]:
    return ("birth_date", "mother", "mother_birth_date" if survey.observed_until_age else "interview_date")


def _options(table: Table, layout: Layout, survey: Survey) -> Options:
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


def _filled(
    options: Options, selection: Selection, survey: Survey, quality: Quality
) -> dict[str, tuple[Column | int, ...]]:
    """Return each role's first source that is not empty."""

    def columns(source: Source) -> tuple[Column | int, ...]:
        return tuple(selection.load([part])[0] if isinstance(part, str) else part for part in source)

    selection.load(_names(sources[0] for sources in options.values()))
    empty = [role for role, sources in options.items() if _is_empty(role, columns(sources[0]))]
    selection.load(_names(source for role in empty for source in options[role]))
    roles = {}
    for role, sources in options.items():
        source = next((source for source in sources if not _is_empty(role, columns(source))), None)
        if source is None and role == "age_at_death":
            # No age at death is what a file has in which no child died.
            roles[role] = columns(sources[0])
            continue
        if source:
            roles[role] = columns(source)
        elif role in (*_essentials(survey), *INTERVAL_ROLES):
            raise InterbirthError(
                f"{_spelt(sources[0])}, which should hold `{role}`, is empty. Check the file."
            )
        if role in empty:
            instead = f"{_spelt(source)} is used instead" if source else "The study goes on without it"
            quality.remark("note", f"No {role} in {_spelt(sources[0])}", f"The column is empty. {instead}.")
    return roles


def _is_empty(role: str, source: Sequence[Column | int]) -> bool:
    columns = [part for part in source if isinstance(part, Column)]
    # Where there is no design to record, DHS writes zeros.
    is_filler = role in ("community", "stratum", "weight") and all(
        each.spellings == ["0"] for each in columns
    )
    return is_filler or any(column.is_declared.all() for column in columns)


def _year(selection: Selection, options: Options) -> float:
    columns = selection.load(_names(options.get("interview_date", [])[:1]))
    return float(year_of(np.median(columns[0].by_row(columns[0].numbers, 0)))) if columns else np.nan


def _why_strata(code: str, published: list[Source], used: Sequence[Column | int], quality: Quality) -> str:
    if tuple(part.name.lower() for part in used if isinstance(part, Column)) in published:
        return (
            f"The DHS Program gives these for {code}, in place of v022. For a malaria, AIDS or interim "
            "survey, check them against its report."
        )
    detail = (
        f"The DHS Program gives {_spelt(published[0])} for {code}, and the file does not have that. "
        "Design-based standard errors may be off. Use the whole file, or name `stratum` under `columns`."
    )
    quality.remark("doubtful", "The design's strata are not in the file", detail)
    return ""


def _names(sources: Iterable[Source]) -> list[str]:
    return [part for source in sources for part in source if isinstance(part, str)]


def _spelt(source: Source) -> str:
    return " and ".join(_names([source]))
