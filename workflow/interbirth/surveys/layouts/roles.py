"""Choosing and loading the columns that fill each role, and those that the study names."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from interbirth.errors import InterbirthError
from interbirth.study.surveys import INTERVIEW_YEAR, Calendar, Survey
from interbirth.surveys.codes.unknowns import Sources, with_unknowns
from interbirth.surveys.column import Column
from interbirth.surveys.containers.table import Table
from interbirth.surveys.dates.ipums_calendars import in_one_calendar
from interbirth.surveys.dates.month_codes import DATE_ROLES, read_dates, year_of
from interbirth.surveys.layouts.dhs_strata import USUAL_STRATA, design_strata
from interbirth.surveys.layouts.known import DHS, IPUMS, Layout
from interbirth.surveys.layouts.role_candidates import (
    Options,
    Source,
    first_filled,
    names_in,
    role_options,
    spelt,
)
from interbirth.surveys.layouts.rounds import in_years
from interbirth.surveys.quality import Quality
from interbirth.surveys.selection import Selection, SeveralSamples

__all__ = ["Loaded", "SeveralSamples", "load_roles"]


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
    options = role_options(table, layout, survey)
    wanted = {name: found for name in extras if (found := table.find(name))}
    by_year = INTERVIEW_YEAR in survey.select and not table.has(INTERVIEW_YEAR)
    filters = {
        table.require(name, "select"): values
        for name, values in survey.select.items()
        if not (by_year and name == INTERVIEW_YEAR)
    }
    outcome = names_in(options.pop("pregnancy_outcome", []))
    sample = [found] if (found := table.find(layout.sample or "")) else []
    # One pass over the file serves all but old surveys, some of whose usual columns are empty or wrong.
    first = [*(sources[0] for sources in options.values()), *_versions(options, layout).values()]
    selection = Selection(table, [*names_in(first), *wanted.values(), *filters, *sample, *outcome])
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
    versions = {role: selection.load(names_in([names])) for role, names in _versions(options, layout).items()}
    dates, calendar = in_one_calendar(versions, quality)
    published: list[Source] = []
    if layout is DHS and not (survey.columns and survey.columns.stratum):
        published = list(design_strata(code, _year(selection, options)))
    usable = [
        names_in([each]) for each in (*published, *USUAL_STRATA) if published and table.has(*names_in([each]))
    ]
    if usable:
        strata: list[Source] = [tuple(table.require(name, "stratum") for name in names) for names in usable]
        options = options | {"stratum": list(dict.fromkeys(strata + options.get("stratum", [])))}
    roles = first_filled(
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
    return {role: tuple(names_in(options[role])) for role in roles}


def _interviews(roles: Sources, survey: Survey, rows: int) -> np.ndarray:
    if "interview_date" not in roles:
        raise InterbirthError(f"`select` names {INTERVIEW_YEAR}, but `columns` has no `interview_date`.")
    roles = with_unknowns(roles, survey.codes, Quality(""))
    return read_dates(roles, survey, rows, Quality(""))["interview_date"]


def _year(selection: Selection, options: Options) -> float:
    columns = selection.load(names_in(options.get("interview_date", [])[:1]))
    return float(year_of(np.median(columns[0].by_row(columns[0].numbers, 0)))) if columns else np.nan


def _why_strata(code: str, published: list[Source], used: Sequence[Column | int], quality: Quality) -> str:
    if tuple(part.name.lower() for part in used if isinstance(part, Column)) in published:
        return (
            f"The DHS Program gives these for {code}, in place of v022. For a malaria, AIDS or interim "
            "survey, check them against its report."
        )
    detail = (
        f"The DHS Program gives {spelt(published[0])} for {code}, and the file does not have that. "
        "Design-based standard errors may be off. Use the whole file, or name `stratum` under `columns`."
    )
    quality.remark("doubtful", "The design's strata are not in the file", detail)
    return ""
