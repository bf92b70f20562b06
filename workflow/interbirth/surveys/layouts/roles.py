"""Choosing and loading the columns that fill each role, and those that the study names."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from interbirth.errors import InterbirthError
from interbirth.study.surveys import INTERVIEW_YEAR, Calendar, Survey
from interbirth.surveys.codes.unknowns import Sources, with_unknowns
from interbirth.surveys.column import Column
from interbirth.surveys.containers.table import Table
from interbirth.surveys.dates.calendars import shift_of
from interbirth.surveys.dates.ipums_calendars import in_one_calendar
from interbirth.surveys.dates.month_codes import DATE_ROLES, read_dates, year_of
from interbirth.surveys.dates.rounds import in_years
from interbirth.surveys.layouts.dhs_strata import USUAL_STRATA, design_strata, recode_of
from interbirth.surveys.layouts.known import IPUMS, Layout
from interbirth.surveys.layouts.role_candidates import (
    Options,
    Source,
    first_filled,
    names_in,
    role_options,
    spelt,
)
from interbirth.surveys.quality import Quality
from interbirth.surveys.selection import Selection


@dataclass(frozen=True)
class Loaded:
    """The rows of one survey."""

    roles: dict[str, tuple[Column | int, ...]]
    extras: dict[str, Column]
    selection: Selection
    # A DHS file's country and phase, or an IPUMS sample.
    sample: str
    # The country and phase, also of an IPUMS sample, if the file shows them.
    recode: str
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
    first_date = next(iter(selection.load(names_in(options.get("interview_date", [])[:1]))), None)
    year = _year(dates.get("interview_date") or first_date, calendar)
    recode, names = _as_in_dhs(selection, options, year) if layout.name == IPUMS.name else (code, {})
    published = [] if survey.columns and survey.columns.stratum else design_strata(recode, year)
    published, usual = (
        [tuple(names.get(part, part) for part in each) for each in group]
        for group in (published[:1] if names else published, USUAL_STRATA)
    )
    if usable := [each for each in (*published, *usual) if published and table.has(*each)]:
        strata: list[Source] = [tuple(table.require(name, "stratum") for name in each) for each in usable]
        options = options | {"stratum": list(dict.fromkeys(strata + options.get("stratum", [])))}
    roles = first_filled(
        {role: each for role, each in options.items() if role not in dates}, selection, survey, quality
    )
    roles |= {role: (column,) for role, column in dates.items() if column}
    why = _why_strata(recode, published, roles.get("stratum", ()), quality) if published else ""
    chosen = {role: roles[role] for role in options if role in roles}
    return Loaded(chosen, {}, selection, code, recode, calendar, why)


def _as_in_dhs(selection: Selection, options: Options, year: float) -> tuple[str, dict[str, str]]:
    """Return an IPUMS sample's v000, by its columns of regions, and its names for DHS's design variables."""
    regions = [
        found
        for column in selection.load(names_in(options.get("region", [])))
        if (found := re.fullmatch(r"geo_([a-z]{2})\d{4}(_\d{4})?", column.name.lower()))
        and not column.is_declared.all()
    ]
    if not regions or np.isnan(year):
        return "", {}
    # Regions that are harmonised over the years are coarser than the design's, so they are only a fallback.
    own = min(regions, key=lambda found: len(found[0]))
    wanted = f"geo_{own[1]}{year:.0f}" if own[2] else own[0]
    return recode_of(own[1], year), {
        "v023": "domain",
        "v024": wanted,
        "v101": own[0],
        "v025": "urban",
        "v102": "urban",
    }


def _versions(options: Options, layout: Layout) -> dict[str, Source]:
    """Return the columns that hold each of an IPUMS extract's dates, in whatever calendar."""
    roles = [
        role for role in DATE_ROLES if role in options and role in layout.roles and layout.name == IPUMS.name
    ]
    return {role: tuple(names_in(options[role])) for role in roles}


def _interviews(roles: Sources, survey: Survey, rows: int) -> np.ndarray:
    if "interview_date" not in roles:
        raise InterbirthError(f"`select` names {INTERVIEW_YEAR}, but `columns` has no `interview_date`.")
    roles = with_unknowns(roles, survey.codes, Quality(""))
    return read_dates(roles, survey, rows, Quality(""))["interview_date"]


def _year(interviews: Column | None, calendar: Calendar | None) -> float:
    if interviews is None:
        return np.nan
    middle = np.median(interviews.by_row(interviews.numbers, 0))
    return float(year_of(middle + (shift_of(middle, calendar) if calendar else 0)))


def _why_strata(
    code: str, published: list[tuple[str, ...]], used: Sequence[Column | int], quality: Quality
) -> str:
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
